"""The compiled path: grow a batch of arrivals between one SimPy event and the next."""

import math
import time

import numpy as np

from streamnet._utils.introspection import fingerprint
from streamnet.engine.compiled.loops import AgentLoop, Loop, StrategyLoop
from streamnet.engine.growth import Growth
from streamnet.engine.replay import sample
from streamnet.model.compiled_draws import count_draws
from streamnet.scenario.agent import user_functions
from streamnet.scenario.schedule import ArrivalPlan

# Past the processor's cache, counting degrees waits on memory as long as choosing links does, so a second
# thread does it, this many links at a time.
BACKGROUND_NODES, BACKGROUND_LINKS = 1 << 19, 1 << 19
MAX_LAG = 8  # growth waits for that thread only when it is this many times as far ahead

# Compiled, a user's code can mean something else: integers wrap at 64 bits, and 2 ** -1 is 0. So Python replays
# this many arrivals of every batch, and this many more for each e-fold of growth; the latter while they cost little.
CHECKS_PER_BATCH, CHECKS_PER_E_FOLD = 6, 150
CHECKING_SECONDS, CHECKING_SHARE = 0.3, 0.2


class CompiledPath:
    def __init__(self, growth: Growth) -> None:
        """Compiles the loop, or fetches it from the cache, so that growth does not wait. May raise NotCompilable."""
        self._growth = growth
        agent = growth.schedule.agent
        self._loop: Loop = AgentLoop(growth, agent) if agent else StrategyLoop(growth)
        self._code = next(iter(user_functions(agent, growth.strategy)), None)
        self._frozen = fingerprint(self._code)
        self.first_node = growth.store.nodes
        self.differed = False
        self._counted_links = 0
        self._checking = CHECKING_SECONDS  # what is left
        count_draws(np.uint64(0), 0, np.zeros(0))
        growth.store.count()
        self._loop.grow(growth.schedule.empty_plan(growth.t))

    def advance(self, until: int) -> str | None:
        """Grow a batch that ends by `until` and by the next event.

        If a user's code cannot go on in compiled form, this grows nothing and returns why.
        """
        growth, store, began = self._growth, self._growth.store, time.perf_counter()
        if self._code and fingerprint(self._code) != self._frozen:
            return "reads an outside value that has changed"
        plan, first = growth.plan(int(min(until, growth.clock.peek()))), store.nodes
        growth.make_room(0)
        if not self._loop.grow(plan):
            growth.replay.arrival(store, first, plan)  # if Python meets the same fault, it says exactly where and how
            return "fails in compiled form"
        self._checking += CHECKING_SHARE * (time.perf_counter() - began)
        if self._code and not self._agrees(first, plan):
            store.truncate(first)
            self.differed = True
            return "chooses other links in compiled form than in Python"
        due = MAX_LAG * BACKGROUND_LINKS if store.counting else BACKGROUND_LINKS
        if store.nodes > BACKGROUND_NODES and store.links > self._counted_links + due:
            self._counted_links = store.links
            store.count(wait=False)
        growth.clock.reach(growth.t)
        return None

    def _agrees(self, first: int, plan: ArrivalPlan) -> bool:
        store, began = self._growth.store, time.perf_counter()
        nodes = sample(first, store.nodes, CHECKS_PER_BATCH + int(CHECKS_PER_E_FOLD * math.log(store.nodes / first)))
        for done, node in enumerate(reversed(nodes)):
            if done and time.perf_counter() - began > self._checking:
                break
            if not self._growth.replay.agrees(store, node, plan):
                return False
        self._checking -= time.perf_counter() - began
        return True

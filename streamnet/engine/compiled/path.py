"""The compiled path: grow a batch of arrivals between one SimPy event and the next."""

import functools
import itertools
import math
import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streamnet._utils.dependencies import Dependencies
from streamnet.engine.compiled.loops import AgentLoop, Loop, StrategyLoop
from streamnet.engine.growth import Growth
from streamnet.engine.replay import sample
from streamnet.model.compiled_draws import count_draws
from streamnet.scenario.agent import user_functions
from streamnet.scenario.hashes import scenario_hash
from streamnet.scenario.schedule import ArrivalPlan
from streamnet.scenario.schema import unchecked_copy

# Past the processor's cache, counting degrees waits on memory as long as choosing links does, so a second
# thread does it, this many links at a time.
BACKGROUND_NODES, BACKGROUND_LINKS = 1 << 19, 1 << 19
MAX_LAG = 8  # growth waits for that thread only when it is this many times as far ahead

# Compiled, a user's code can mean something else: integers wrap at 64 bits, and 2 ** -1 is 0. So Python replays some
# arrivals: so many of every batch, and so many more for each e-fold of growth. The light check is always made in full.
LIGHT, THOROUGH = (2, 4), (6, 150)
THOROUGH_SECONDS, THOROUGH_SHARE = 1.0, 0.2  # the most that it adds to a run: so long, and this share of the growth
THOROUGH_SCENARIOS = 3  # after which other scenarios are taken to hold no surprise, as in a sweep


@dataclass
class CheckHistory:
    """How far one function, with the values that it reads, has been checked thoroughly in this process."""

    nodes: int = 0
    scenarios: set[str] = field(default_factory=set)
    differed: bool = False

    def nodes_trusted(self, scenario: str) -> int:
        """Return the size up to which a run of this scenario needs only the light check."""
        known = scenario in self.scenarios or len(self.scenarios) >= THOROUGH_SCENARIOS
        return self.nodes if known and not self.differed else 0


@functools.lru_cache(maxsize=64)
def check_history(key: tuple[Any, ...]) -> CheckHistory:
    return CheckHistory()


class Checker:
    """Compares one run's compiled arrivals with what Python chooses."""

    def __init__(self, growth: Growth, code: Any) -> None:
        self._growth = growth
        self.dependencies = Dependencies(code)
        self._history = check_history(self.dependencies.key)
        self._scenario = scenario_hash(unchecked_copy(growth.scenario, seed=0))
        self._trusted = self._history.nodes_trusted(self._scenario)
        self._seconds_left = THOROUGH_SECONDS

    def agrees(self, first: int, plan: ArrivalPlan, seconds: float) -> bool:
        """Check the batch that starts at node `first`, and took so long to grow."""
        growth, store, history = self._growth, self._growth.store, self._history
        light, further = _sample_batch(first, store.nodes, *LIGHT), []
        start = first if growth.revision else max(first, self._trusted)  # a script's change makes another scenario
        if start < store.nodes:
            further = sorted(set(_sample_batch(start, store.nodes, *THOROUGH)) - set(light), reverse=True)
            history.nodes = max(history.nodes, store.nodes)
            history.scenarios.add(self._scenario)
        deadline = time.perf_counter() + self._seconds_left + THOROUGH_SHARE * seconds
        while_time_lasts = itertools.takewhile(lambda _: time.perf_counter() < deadline, further)
        agreed = all(growth.replay.agrees(store, node, plan) for node in itertools.chain(light, while_time_lasts))
        self._seconds_left = deadline - time.perf_counter()
        history.differed |= not agreed
        return agreed


def _sample_batch(first: int, stop: int, per_batch: int, per_e_fold: int) -> list[int]:
    return sample(first, stop, per_batch + int(per_e_fold * math.log(stop / first)))


class CompiledPath:
    def __init__(self, growth: Growth) -> None:
        """Compiles the loop, or fetches it from the cache, so that growth does not wait. May raise NotCompilable."""
        self._growth = growth
        agent = growth.schedule.agent
        self._loop: Loop = AgentLoop(growth, agent) if agent else StrategyLoop(growth)
        code = user_functions(agent, growth.strategy)
        self._checker = Checker(growth, code[0]) if code else None
        self.first_node = growth.store.nodes
        self.differed = False
        self._counted_links = 0
        count_draws(np.uint64(0), 0, np.zeros(0))
        growth.store.count()
        self._loop.grow(growth.schedule.empty_plan(growth.t))

    def advance(self, until: int) -> str | None:
        """Grow a batch that ends by `until` and by the next event.

        If a user's code cannot go on in compiled form, this grows nothing and returns why.
        """
        growth, store, began = self._growth, self._growth.store, time.perf_counter()
        if self._checker and self._checker.dependencies.changed():
            return "reads an outside value that has changed"
        plan, first = growth.plan(int(min(until, growth.clock.peek()))), store.nodes
        growth.make_room(0)
        if not self._loop.grow(plan):
            growth.replay.arrival(store, first, plan)  # if Python meets the same fault, it says exactly where and how
            return "fails in compiled form"
        if self._checker and not self._checker.agrees(first, plan, time.perf_counter() - began):
            store.truncate(first)
            self.differed = True
            return "chooses other links in compiled form than in Python"
        due = MAX_LAG * BACKGROUND_LINKS if store.counting else BACKGROUND_LINKS
        if store.nodes > BACKGROUND_NODES and store.links > self._counted_links + due:
            self._counted_links = store.links
            store.count(wait=False)
        growth.clock.reach(growth.t)
        return None

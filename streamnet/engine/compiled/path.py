"""The compiled path: grow a batch of arrivals between one SimPy event and the next."""

import functools
import itertools
import math
import time
from collections.abc import Iterator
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
# arrivals. The light check is made in every run, and spares the first arrivals, which can cost far more than the rest.
LIGHT_CHECKS, LIGHT_SPACING = 48, 128  # about so many in a run, but at most one for so many nodes
# The thorough check takes so many arrivals of every batch, and so many more for each e-fold of growth.
CHECKS_PER_BATCH, CHECKS_PER_E_FOLD = 6, 150
# It may take so much CPU time at the start, so much more for each e-fold, and this share of the time spent growing.
CHECKING_SECONDS, SECONDS_PER_E_FOLD, CHECKING_SHARE = 0.3, 0.1, 0.2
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
        self.trusted = self._history.nodes_trusted(self._scenario)
        self._seconds_left = CHECKING_SECONDS

    def agrees(self, first: int, plan: ArrivalPlan, seconds: float) -> bool:
        """Check the batch that starts at node `first`, and took so long to grow."""
        growth = self._growth
        nodes = itertools.chain(self._light_sample(first), self._thorough_sample(first, seconds))
        agreed = all(growth.replay.agrees(growth.store, node, plan) for node in nodes)
        self._history.differed |= not agreed
        return agreed

    def _light_sample(self, first: int) -> list[int]:
        """Return this batch's share of a sample that ends with the run's last node."""
        growth = self._growth
        final = growth.start_nodes + growth.last - 1
        spacing = max(LIGHT_SPACING, final // LIGHT_CHECKS)
        due = range(first + (final - first) % spacing, growth.store.nodes, spacing)
        due = due[1:] if due and due[0] < min(LIGHT_SPACING, final) else due
        return sample(due[0], due[-1] + 1, len(due)) if due else []

    def _thorough_sample(self, first: int, seconds: float) -> Iterator[int]:
        """Yield nodes that are past the trusted size, newest first, while there is time for them."""
        stop, history = self._growth.store.nodes, self._history
        if not self._growth.revision:  # a script's change makes it another scenario
            first = max(first, self.trusted)
        if first >= stop:
            return
        history.nodes = max(history.nodes, stop)
        history.scenarios.add(self._scenario)
        e_folds = math.log(stop / first)
        deadline = time.thread_time() + self._seconds_left + SECONDS_PER_E_FOLD * e_folds + CHECKING_SHARE * seconds
        for node in reversed(sample(first, stop, CHECKS_PER_BATCH + int(CHECKS_PER_E_FOLD * e_folds))):
            yield node
            if time.thread_time() > deadline:
                break
        self._seconds_left = max(0, deadline - time.thread_time())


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
        count_draws(np.uint64(0), 0, 0, np.zeros(0))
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
            doubt = (
                ". Its earlier runs were not all checked thoroughly, and may differ too"
                if self._checker.trusted
                else ""
            )
            return f"chooses other links in compiled form than in Python{doubt}"
        due = MAX_LAG * BACKGROUND_LINKS if store.counting else BACKGROUND_LINKS
        if store.nodes > BACKGROUND_NODES and store.links > self._counted_links + due:
            self._counted_links = store.links
            store.count(wait=False)
        growth.clock.reach(growth.t)
        return None

"""Replay stored arrivals in Python, to recover their views and to check the code that made them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from streamnet.engine.arrival import Arrival, ArrivalMaker
from streamnet.model.draws import COUNT, splitmix, uniform
from streamnet.model.rule import SELF_CONSISTENT, LocalView, Strategy, redirect
from streamnet.model.store import Store
from streamnet.scenario.schedule import ArrivalPlan, Schedule

PLANNED = 256  # arrivals at once, when many are replayed


@dataclass(frozen=True)
class Replay:
    schedule: Schedule
    key: int
    strategy: Strategy

    @property
    def is_redirection(self) -> bool:
        return self.strategy is redirect and self.schedule.agent is None

    def __call__(self, store: Store, node: int) -> tuple[LocalView, ...]:
        t = node - self.schedule.start_nodes + 1
        plan = self.schedule.plan(t - 1, t, self.key)
        if (
            plan.m[0] == SELF_CONSISTENT and not self.schedule.agent
        ):  # its links show what it drew, with no count of degrees
            plan = plan._replace(values=plan.values | {"links": np.diff(store.offsets[node : node + 2])})
        if not self.schedule.agent:  # later links show nothing to the newcomer
            plan = plan._replace(values=plan.values | {"later": np.zeros(1, np.int64)})
        return self.arrival(store.prefix(node), node, plan).views

    def arrival(self, store: Store, node: int, plan: ArrivalPlan) -> Arrival:
        row = node - self.schedule.start_nodes - plan.after
        m = links_wanted(store, self.key, node) if plan.m[row] == SELF_CONSISTENT else int(plan.m[row])
        arrivals = ArrivalMaker(store, self.schedule, self.key, self.strategy)
        return arrivals.arrive(node, m, plan.row(row))[0]

    def agrees(self, store: Store, node: int, plan: ArrivalPlan, past: Store | None = None) -> bool:
        """Tell whether Python chooses the links and the attribute that `store` has for this node."""
        try:
            arrival = self.arrival(past or store, node, plan)
            stored = store.view(node).ancestors, store.later.made_at(node), store.attribute(node)
            return (arrival.links, arrival.later_links, arrival.attribute) == stored
        except MemoryError:
            raise
        except Exception:
            return False

    def first_difference(self, store: Store, nodes: Iterable[int]) -> int | None:
        """Return the time of the first of these nodes, given in rising order, at which Python chooses otherwise."""
        past, plan, last = store.prefix(store.nodes), None, store.nodes - self.schedule.start_nodes
        for node in nodes:
            t, past.nodes = node - self.schedule.start_nodes + 1, node
            if plan is None or t > plan.after + len(plan.m):
                plan = self.schedule.plan(t - 1, min(last, t + PLANNED), self.key)
            if not self.agrees(store, node, plan, past):
                return t
        return None


def links_wanted(store: Store, key: int, node: int) -> int:
    """m under the self-consistent rule: the degree of a uniform node."""
    return store.degree(int(uniform(splitmix(key, node), COUNT) * node), node)


def sample(first: int, stop: int, count: int) -> list[int]:
    """Pick about `count` of the nodes `first`..`stop` - 1, with both ends. They rise in geometric steps."""
    if stop - first <= count:
        return list(range(first, stop))
    return sorted({round(first * ((stop - 1) / first) ** (step / (count - 1))) for step in range(count)})

"""The agent path: one SimPy event for each arrival, in plain Python."""

import itertools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from streamnet.engine.arrival import Arrival, ArrivalMaker, Draws
from streamnet.engine.growth import Growth
from streamnet.engine.replay import links_wanted
from streamnet.model.draws import COIN, PICK, TARGET, counter, splitmix, uniform
from streamnet.model.rule import SELF_CONSISTENT
from streamnet.model.store import CLIPPED

LINKS_AHEAD = 2048  # first draws made at once, with NumPy
SECONDS_PER_STEP = 0.05  # seconds before Ctrl-C and the display get their turn


class AgentPath:
    def __init__(self, growth: Growth) -> None:
        self._growth = growth
        self.hooks: list[Callable[[Arrival], object]] = []

    def advance(self, until: int) -> None:
        """Make at least one arrival, and none past `until`."""
        deadline = time.monotonic() + SECONDS_PER_STEP
        for _ in self.arrivals(until):
            if time.monotonic() > deadline:
                break

    def arrivals(self, until: int) -> Iterator[Arrival]:
        """Yield some of the arrivals up to `until`, making each when it is asked for."""
        growth, store = self._growth, self._growth.store
        plan, revision = growth.plan(min(until, growth.t + LINKS_AHEAD)), growth.revision
        t, counts = plan.after, plan.m
        if store.later.filled > store.later_links:  # an interrupt cut the last arrival short
            store.later.truncate(store.nodes)
        if counts[0] == SELF_CONSISTENT:
            counts = np.array([links_wanted(store, growth.key, store.nodes)])
        nodes = np.arange(store.nodes, store.nodes + len(counts))
        made = (
            np.zeros_like(counts) if growth.schedule.agent else np.minimum(counts, nodes)
        )  # an agent makes its own draws
        made = made[: 1 + np.searchsorted(np.cumsum(made), LINKS_AHEAD)]
        growth.make_room(int(made.sum()))
        first = _first_draws(growth.key, nodes[: len(made)], made)
        arrivals = ArrivalMaker(store, growth.schedule, growth.key, growth.strategy)
        offsets, ancestors = store.offsets.data, store.ancestors.data
        steps = zip(counts.tolist(), made.tolist(), plan.rows(len(made)), strict=False)
        arrival: Any = None

        def arrive(event: Any) -> None:
            nonlocal arrival, offsets, ancestors
            (m, drawn, values), node = next(steps), store.nodes
            arrival, incident = arrivals.arrive(node, m, values, list(itertools.islice(first, drawn)))
            if offsets[node] + len(arrival.links) > len(ancestors):  # an agent's links are not known beforehand
                growth.make_room(len(arrival.links))
                offsets, ancestors = store.offsets.data, store.ancestors.data
            dropped = 0 if growth.schedule.agent else values["later"] - len(arrival.later_links)
            if arrival.later_links:
                self._store_later_links(arrival)
            if arrival.attribute or store.attributes is not None:
                store.add_attributes()[node] = arrival.attribute
            end = offsets[node]
            for ancestor in arrival.links:
                ancestors[end] = ancestor
                end += 1
            offsets[node + 1] = end
            store.nodes = node + 1
            growth.calls += arrivals.calls
            if incident:
                store.log(np.array([node, incident]))
            if dropped:
                store.log(np.array([node, CLIPPED - dropped]))
            for hook in self.hooks:
                with growth.clock.inbox.opened():
                    hook(arrival)

        for now in range(t + 1, t + 1 + len(made)):
            growth.clock.reach(now, arrive)
            yield arrival
            if growth.revision != revision or store.nodes != arrival.node + 1:
                return

    def _store_later_links(self, arrival: Arrival) -> None:
        later, count = self._growth.store.later, len(arrival.later_links)
        self._growth.make_room_for_later(count)
        later.rows[later.filled : later.filled + count] = [(*pair, arrival.node) for pair in arrival.later_links]
        later.filled += count


def _first_draws(key: int, nodes: np.ndarray, counts: np.ndarray) -> Iterator[Draws]:
    """Return the draws of the first attempt for each link of these nodes, as `ArrivalMaker.draws` would."""
    keys = np.repeat(splitmix(key, nodes.astype(np.uint64)), counts)
    links = (np.arange(len(keys)) - np.repeat(np.cumsum(counts) - counts, counts)).astype(np.uint64)
    target, coin, pick = (uniform(keys, counter(links, 0, purpose)).tolist() for purpose in (TARGET, COIN, PICK))
    return zip(target, coin, pick, strict=True)

"""The newcomer: the model in plain Python, and the file to read first.

`kernel.py` is held equal to it, draw for draw.
"""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from streamnet.model.draws import COIN, COUPLE, PICK, TARGET, counter, mix, uniform
from streamnet.model.errors import InputError, shown
from streamnet.model.rule import PATIENCE, LocalView, Strategy, redirect
from streamnet.model.store import Store
from streamnet.scenario.schedule import Schedule

Draws = tuple[float, float, float]  # for the target, the coin and the pick

_make = tuple.__new__  # builds a named tuple in half the time of its own constructor


class Arrival(NamedTuple):
    """A newcomer that has chosen: it made `links[i]` from `views[i]`."""

    t: int
    node: int
    links: tuple[int, ...]
    views: tuple[LocalView, ...]


class Newcomers:
    """Makes the agents of one network. A strategy is handed views, and never the network."""

    def __init__(self, store: Store, start_nodes: int, key: int, strategy: Strategy) -> None:
        self._offsets = store.offsets.data
        self._ancestors = store.ancestors.data
        self._before = start_nodes - 1
        self._key = key
        self._strategy = strategy

    def view(self, target: int) -> LocalView:
        ancestors = self._ancestors[self._offsets[target] : self._offsets[target + 1]]
        return _make(LocalView, (target, tuple(ancestors)))

    def draws(self, node: int, link: int, attempt: int) -> Draws:
        key = mix(self._key, node)
        target, coin, pick = (uniform(key, counter(link, attempt, purpose)) for purpose in (TARGET, COIN, PICK))
        return target, coin, pick

    def clipped(self, node: int) -> Arrival:
        """An arrival that wants more links than there are nodes takes them all."""
        return Arrival(node - self._before, node, tuple(range(node)), tuple(map(self.view, range(node))))

    def arrive(self, node: int, r: float, closure: float, first: Sequence[Draws]) -> tuple[Arrival, int]:
        """Choose one link for each of the `first` draws. Also returns how many links were forced."""
        if closure:
            first = self._coupled(node, r, closure, first)
        made: dict[int, LocalView] = {}
        forced = 0
        for target, coin, pick in first:
            attempt = 0
            while True:
                view = self.view(int(target * node))
                chosen = self._strategy(view, r, coin, pick) if attempt < PATIENCE else view.target
                if self._strategy is not redirect:
                    chosen = local_choice(self._strategy, chosen, view, node - self._before)
                if chosen not in made:
                    break
                attempt += 1  # a repeat: the whole link is drawn again
                forced += attempt == PATIENCE
                target, coin, pick = self.draws(node, len(made), attempt)
            made[chosen] = view
        return _make(Arrival, (node - self._before, node, tuple(made), tuple(made.values()))), forced

    def _coupled(self, node: int, r: float, closure: float, first: Sequence[Draws]) -> list[Draws]:
        """A coupled pair has opposite coins. If just one is redirected they share a view, and close a triangle."""
        draws, key = list(first), mix(self._key, node)
        for second in range(1, len(draws), 2):
            if uniform(key, counter(second, 0, COUPLE)) < closure:
                (shared, coin, _), (own, _, pick) = draws[second - 1], draws[second]
                draws[second] = (shared if (coin < r) != (1 - coin < r) else own, 1 - coin, pick)
        return draws


def name_of(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def local_choice(strategy: Strategy, chosen: int, view: LocalView, t: int) -> int:
    if hasattr(chosen, "__index__") and (chosen == view.target or chosen in view.ancestors):
        return operator.index(chosen)
    raise InputError(
        f"The strategy {name_of(strategy)} returned {shown(chosen)} at t = {t}, outside its local view: "
        f"target {view.target}, ancestors {shown(view.ancestors)}. Return the target or one of its ancestors."
    )


@dataclass(frozen=True)
class Replay:
    """Gives back a node's views by letting it arrive again."""

    schedule: Schedule
    key: int
    strategy: Strategy

    def __call__(self, store: Store, node: int) -> tuple[LocalView, ...]:
        newcomers = Newcomers(store, self.schedule.start_nodes, self.key, self.strategy)
        t = node - self.schedule.start_nodes + 1
        plan = self.schedule.plan(t - 1, t, self.key)
        if plan.m[0] > node:
            return newcomers.clipped(node).views
        first = [newcomers.draws(node, link, 0) for link in range(store.offsets[node + 1] - store.offsets[node])]
        return newcomers.arrive(node, float(plan.r[0]), float(plan.closure[0]), first)[0].views

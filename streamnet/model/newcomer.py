"""What an agent works with, in plain Python. `engine/compiled_newcomer.py` is held equal to it."""

import operator
from collections.abc import Mapping
from typing import Any

from streamnet._utils.errors import quote
from streamnet.model.draws import COIN, TARGET, TRAIT, counter, draw_target, splitmix, uniform
from streamnet.model.rule import LocalView
from streamnet.model.store import Store

MAX_CALLS = 2_000_000  # in one arrival


class LocalityError(Exception):
    """An agent has broken the rules. Catching this does not help it."""


class Newcomer:
    """The `me` of an agent: a node that is arriving, and all that it may know and do.

    `node` and `t` are its id and its time. `r` is the rule's r now, and `m` was drawn from p_m(t); it may ignore both.
    It may touch only nodes that it has seen: those that `look`, `visit` or `neighbours` have shown it.

    >>> def copying(me, q=0.5):
    ...     view = me.look()
    ...     me.link(view.target)
    ...     for node in view.ancestors:
    ...         if me.random() < q:
    ...             me.link(node)
    >>> net = sn.grow(1000, agent=copying, params={"q": 0.3})
    """

    def __init__(self, store: Store, key: int, node: int, t: int, m: int, rule: Mapping[str, Any]) -> None:
        self.node, self.t, self.m, self.r = node, t, m, rule["r"]
        self._store, self._recency = store, rule["recency"]
        self._key, self._own_key = key, splitmix(key, node)
        self._looks = self._draws = self._calls = 0
        self._seen: set[int] = set()
        self._views: list[LocalView] = []
        self._links: dict[int, None] = {}  # a set that keeps its order
        self._trespass: LocalityError | None = None

    def look(self) -> LocalView:
        """The view of a new random target."""
        target = draw_target(uniform(self._own_key, counter(self._looks, 0, TARGET)), self.node, self._recency)
        self._looks += 1
        self._seen.add(target)
        return self.visit(target)

    def visit(self, node: int) -> LocalView:
        """The view of a node that it has seen."""
        view = self._store.view(self._touch(node))
        self._seen.update(view.ancestors)
        self._views.append(view)
        return view

    def neighbours(self, node: int) -> tuple[int, ...]:
        """A seen node's ancestors, then the nodes that link to it, oldest first."""
        around = self._store.neighbours(self._touch(node), self.node)
        self._seen.update(around)
        return around

    def degree(self, node: int) -> int:
        """A seen node's links, in and out. The newcomer's own do not count until it returns."""
        return self._store.degree(self._touch(node), self.node)

    def trait(self, node: int) -> float:
        """A uniform draw in [0, 1) that a seen node keeps for life."""
        return uniform(splitmix(self._key, self._touch(node)), TRAIT)

    def random(self) -> float:
        """Its next uniform draw in [0, 1)."""
        self._count()
        self._draws += 1
        return uniform(self._own_key, counter(self._draws - 1, 0, COIN))

    def link(self, node: int) -> bool:
        """Link to a seen node. False, and nothing happens, if it has linked there already."""
        node = self._touch(node)
        new = node not in self._links
        self._links[node] = None
        return new

    @property
    def links(self) -> int:
        """How many links it has made."""
        self._count()
        return len(self._links)

    def _touch(self, node: Any) -> int:
        self._count()
        if not hasattr(node, "__index__"):
            self._stop(f"it gave {quote(node)} for a node. Give a node's id, such as view.target")
        if node not in self._seen:
            self._stop(f"it touched node {node}, which it has not seen. Keep to what look, visit and neighbours show")
        return operator.index(node)

    def _count(self) -> None:
        self._calls += 1
        if self._calls > MAX_CALLS:
            self._stop(f"it made over {MAX_CALLS:,} calls in one arrival. Give its loop a way to end")

    def _stop(self, problem: str) -> None:
        self._trespass = LocalityError(problem)
        raise self._trespass


def links_and_views(me: Newcomer) -> tuple[tuple[int, ...], tuple[LocalView, ...]]:
    """Its links and the views that it saw, once its agent has returned."""
    if me._trespass:
        raise me._trespass
    return tuple(me._links), tuple(me._views)

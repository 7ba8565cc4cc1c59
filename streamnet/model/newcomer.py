"""The `me` that an agent receives, in plain Python. `engine/compiled/newcomer.py` is its compiled twin."""

import math
import numbers
import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.errors import quote
from streamnet.model.by_degree import node_by_degree
from streamnet.model.draws import BY_DEGREE, COIN, MAX_TRAIT, TARGET, TRAIT, counter, draw_target, splitmix, uniform
from streamnet.model.rule import LocalView
from streamnet.model.store import Store

MAX_CALLS = 2_000_000  # in one arrival


class LocalityError(Exception):
    """An agent has touched what it may not. The run stops even if the agent catches this."""


class Newcomer:
    """The `me` of an agent: a node that is arriving, with all that it may know and do.

    It may touch only nodes that it has seen, which are those that `look`, `visit` or `neighbours` have shown it. The
    network does not change until the agent returns. The simulation constructs it; you do not.

    Attributes
    ----------
    node : int
        Its id.
    t : int
        The time of its arrival.
    m : int
        The number of links drawn for it from p_m(t), at most the number of nodes. The agent may ignore it.
    r : float
        The rule's r at this time. The agent may ignore it.
    later : int
        The number of later links drawn for this arrival. The agent makes them with `connect`, or ignores it.

    Examples
    --------
    >>> def copying(me, q=0.5):
    ...     view = me.look()
    ...     me.link(view.target)
    ...     for node in view.ancestors:
    ...         if me.random() < q:
    ...             me.link(node)
    >>> sn.grow(1000, agent=copying, params={"q": 0}, engine="agents").num_links
    999
    """

    node: int
    t: int
    m: int
    r: float
    later: int

    def __init__(self, store: Store, key: int, node: int, t: int, m: int, rule: Mapping[str, Any]) -> None:
        self.node, self.t, self.m, self.r = node, t, m, rule["r"]
        self.later = rule["later"]
        self._store, self._recency = store, rule["recency"]
        self._key, self._own_key = key, splitmix(key, node)
        self._looks = self._degree_looks = self._draws = self._calls = 0
        self._seen: set[int] = set()
        self._views: list[LocalView] = []
        self._links: dict[int, None] = {}  # a set that keeps its order
        self._later_links: dict[frozenset[int], tuple[int, int]] = {}
        self._attribute = 0.0
        self._violation: LocalityError | None = None

    def look(self) -> LocalView:
        """Look at a new random target. Recency applies.

        Returns
        -------
        LocalView
            The target and its ancestors, which all count as seen.

        Examples
        --------
        >>> def agent(me):
        ...     me.link(me.look().target)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.num_links
        99
        """
        target = draw_target(uniform(self._own_key, counter(self._looks, 0, TARGET)), self.node, self._recency)
        self._looks += 1
        self._seen.add(target)
        return self.visit(target)

    def look_by_degree(self) -> LocalView:
        """Look at a node drawn in proportion to its degree. Recency does not apply.

        This is global knowledge, offered so that local rules can be compared with the classic ones. While the network
        has no links, the node is drawn uniformly.

        Returns
        -------
        LocalView
            The node and its ancestors, which all count as seen.

        Examples
        --------
        >>> def agent(me):
        ...     me.link(me.look_by_degree().target)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.num_links
        99
        """
        draw = uniform(self._own_key, counter(self._degree_looks, 0, BY_DEGREE))
        store, self._degree_looks = self._store, self._degree_looks + 1
        later = store.later.rows[: store.later.count_before(self.node)]
        target = node_by_degree(store.offsets, store.ancestors, later, self.node, draw)
        store.looked_by_degree = True
        self._seen.add(target)
        return self.visit(target)

    def visit(self, node: int) -> LocalView:
        """Look at a node that it has seen.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen.

        Returns
        -------
        LocalView
            That node and its ancestors, which count as seen.

        Examples
        --------
        >>> def agent(me):
        ...     view = me.look()
        ...     while view.ancestors:
        ...         view = me.visit(view.ancestors[0])
        ...     me.link(view.target)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.degree(0)
        99
        """
        view = self._store.view(self._check_seen(node))
        self._seen.update(view.ancestors)
        self._views.append(view)
        return view

    def neighbours(self, node: int) -> tuple[int, ...]:
        """List a node's neighbours, which then count as seen.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen.

        Returns
        -------
        tuple of int
            Its ancestors; then the nodes that have it as an ancestor, oldest first; then its neighbours by later links,
            in the order made.

        Examples
        --------
        >>> def agent(me):
        ...     me.link(me.neighbours(me.look().target)[0])
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.num_links
        99
        """
        around = self._store.neighbours(self._check_seen(node), self.node)
        self._seen.update(around)
        return around

    def degree(self, node: int) -> int:
        """Return a node's degree. The newcomer's own links do not count yet.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen.

        Returns
        -------
        int

        Examples
        --------
        >>> def agent(me):
        ...     node = me.look().target
        ...     if me.degree(node) < 3:
        ...         me.link(node)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.max_degree <= 3
        True
        """
        return self._store.degree(self._check_seen(node), self.node)

    def trait(self, node: int, which: int = 0) -> float:
        """Return a uniform draw that a node keeps for life, such as its fitness or a coordinate.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen, or `me.node`.
        which : int, default 0
            Each value gives another, independent trait.

        Returns
        -------
        float
            A number in [0, 1).

        Examples
        --------
        >>> def agent(me):
        ...     me.attribute = me.trait(me.node, 1)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> bool((net.attributes == net.traits(1))[2:].all())
        True
        """
        node = self._check_seen_or_own(node)
        if not (hasattr(which, "__index__") and 0 <= which <= MAX_TRAIT):
            self._refuse(f"it asked for trait {quote(which)}. Give a whole number from 0 to {MAX_TRAIT:,}")
        return uniform(splitmix(self._key, node), counter(operator.index(which), 0, TRAIT))

    @property
    def attribute(self) -> float:
        """A number that the newcomer may set and then keeps for life, such as its group. It is 0 unless it is set.

        Examples
        --------
        >>> def agent(me):
        ...     me.attribute = me.t
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> float(net.attributes[-1])
        98.0
        """
        return self._attribute

    @attribute.setter
    def attribute(self, value: float) -> None:
        if not (isinstance(value, numbers.Real | np.bool_) and math.isfinite(value)):
            self._refuse(f"it set me.attribute to {quote(value)}. Give a finite number")
        self._attribute = float(value) + 0.0  # which turns -0.0 into 0.0

    def attribute_of(self, node: int) -> float:
        """Return the attribute that a node set as it arrived.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen, or `me.node`.

        Returns
        -------
        float
            It is 0 for a node that set none, such as a start node.

        Examples
        --------
        >>> def agent(me):
        ...     parent = me.look().target
        ...     me.link(parent)
        ...     me.attribute = me.attribute_of(parent) + 1
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> float(net.attributes[2])
        1.0
        """
        node = self._check_seen_or_own(node)
        return self._attribute if node == self.node else self._store.attribute(node)

    def random(self) -> float:
        """Return its next uniform draw. An agent must take all its randomness from `me`.

        Returns
        -------
        float
            A number in [0, 1).

        Examples
        --------
        >>> def agent(me):
        ...     if me.random() < 0.5:
        ...         me.link(me.look().target)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.num_links < 99
        True
        """
        self._count_call()
        self._draws += 1
        return uniform(self._own_key, counter(self._draws - 1, 0, COIN))

    def link(self, node: int) -> bool:
        """Link to a node.

        Parameters
        ----------
        node : int
            A node that the newcomer has seen.

        Returns
        -------
        bool
            False if it has linked there already, in which case nothing happens.

        Examples
        --------
        >>> def agent(me):
        ...     node = me.look().target
        ...     assert me.link(node) and not me.link(node)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> net.num_links
        99
        """
        node = self._check_seen(node)
        new = node not in self._links
        self._links[node] = None
        return new

    def connect(self, a: int, b: int) -> bool:
        """Make a later link: a link between two nodes that were there before the newcomer.

        Parameters
        ----------
        a, b : int
            Two nodes that the newcomer has seen. The link points from `a` to `b`.

        Returns
        -------
        bool
            False if they are the same node or are linked already, in which case nothing happens.

        Examples
        --------
        >>> def agent(me):
        ...     me.connect(me.look().target, me.look().target)
        >>> net = sn.grow(100, agent=agent, engine="agents")
        >>> len(net.later_links.t) == net.num_links - 1
        True
        """
        if self.node in (a, b):
            self._refuse("it gave me.node to connect, which joins two older nodes. For a link of its own, use me.link")
        a, b = self._check_seen(a), self._check_seen(b)
        pair = frozenset((a, b))
        if a == b or pair in self._later_links or self._store.are_linked(a, b, self.node):
            return False
        self._later_links[pair] = a, b
        return True

    @property
    def links(self) -> int:
        """The number of links that it has made so far.

        Examples
        --------
        >>> def agent(me):
        ...     while me.links < me.m:
        ...         me.link(me.look().target)
        >>> net = sn.grow(100, agent=agent, links=2, engine="agents")
        >>> net.num_links
        197
        """
        self._count_call()
        return len(self._links)

    def _check_seen(self, node: Any) -> int:
        self._count_call()
        if not hasattr(node, "__index__"):
            self._refuse(f"it gave {quote(node)} for a node. Give a node's id, such as view.target")
        if node not in self._seen:
            self._refuse(f"it touched node {node}, which it has not seen. Keep to what look, visit and neighbours show")
        return operator.index(node)

    def _check_seen_or_own(self, node: Any) -> int:
        if hasattr(node, "__index__") and node == self.node:
            self._count_call()
            return self.node
        return self._check_seen(node)

    def _count_call(self) -> None:
        self._calls += 1
        if self._calls > MAX_CALLS:
            self._refuse(f"it made over {MAX_CALLS:,} calls in one arrival. Give its loop a way to end")

    def _refuse(self, problem: str) -> None:
        self._violation = LocalityError(problem)
        raise self._violation


class Choices(NamedTuple):
    """What an agent did."""

    links: tuple[int, ...]
    views: tuple[LocalView, ...]
    later_links: tuple[tuple[int, int], ...]
    attribute: float


def choices_of(me: Newcomer) -> Choices:
    """Return what a newcomer did, once its agent has returned."""
    if me._violation:
        raise me._violation
    return Choices(tuple(me._links), tuple(me._views), tuple(me._later_links.values()), me._attribute)

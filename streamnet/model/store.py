"""The arrays behind a network. They only ever grow at the end, so any earlier network is a prefix."""

import bisect
import os
import threading
import weakref
from array import array
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from streamnet._utils.background import run_in_background
from streamnet.model.later_links import NEWCOMER, NO_ROWS, LaterLinks
from streamnet.model.rule import LocalView

if TYPE_CHECKING:
    from streamnet.model.neighbours import NeighbourIndex

MAX_NODES = 2**31 - 1  # ids are int32
# In the incident log, an arrival that wanted more links than there were nodes. A positive entry counts its forced
# links, and CLIPPED - d says that d of its later links were dropped.
CLIPPED = -1


def _enlarged(values: np.ndarray, used: int, size: int) -> np.ndarray:
    # The system hands out a page only when it is first written, so spare room costs no memory.
    wider = np.zeros(size, values.dtype)
    wider[:used] = values[:used]
    return wider


def offsets_from_sources(nodes: int, sources: np.ndarray) -> np.ndarray:
    """Return where each node's links start, among links that are sorted by their sources."""
    offsets = np.zeros(nodes + 1, np.int64)
    for start in range(0, len(sources), 1 << 20):  # in pieces, because NumPy widens what it counts
        piece = sources[start : start + (1 << 20)]
        offsets[piece[0] + 1 : piece[-1] + 2] += np.bincount(piece - piece[0])
    return np.cumsum(offsets, out=offsets)


def link_keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return a number for each link, which sorts by source and then by target."""
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    return keys


class Store:
    """Node i's ancestors are `ancestors[offsets[i]:offsets[i + 1]]`, for i below `nodes`. Those are its *own* links."""

    def __init__(
        self,
        offsets: np.ndarray,
        ancestors: np.ndarray,
        incidents: Any = (),
        nodes: int | None = None,
        later: np.ndarray = NO_ROWS,
        attributes: np.ndarray | None = None,
    ) -> None:
        """With `nodes`, the offsets, ancestors and attributes have room to spare beyond that many."""
        self.offsets = offsets
        self.ancestors = ancestors
        self.later = LaterLinks(later)
        self.attributes = attributes  # by node; None until one is other than 0
        self.nodes = len(offsets) - 1 if nodes is None else nodes
        self.incidents = array("i")  # pairs: a node, then what happened at its arrival
        self.clipped = self.forced = self.dropped = 0
        self.log(np.asarray(incidents, np.int32))
        self.looked_by_degree = False  # whether an agent has used that global knowledge
        self.degrees = np.zeros(len(offsets) - 1, np.int32)
        self.nodes_by_degree = np.zeros(len(offsets) - 1, np.int32)
        self.count_state = np.zeros(3, np.int64)  # see `count_degrees`
        self.index: NeighbourIndex | None = None
        self._counting: Future[None] | None = None
        self._count_lock = threading.RLock()  # a user's thread may ask for the degrees too
        _STORES.add(self)

    @classmethod
    def from_links(cls, nodes: int, sources: np.ndarray, targets: np.ndarray) -> Self:
        """Build a store from distinct links in any order. Each node's ancestors come out sorted."""
        keys = link_keys(sources, targets)
        keys.sort()
        return cls.from_keys(nodes, keys)

    @classmethod
    def from_keys(cls, nodes: int, keys: np.ndarray) -> Self:
        """Build a store from sorted, distinct `link_keys`, and overwrite that array."""
        ancestors = keys.astype(np.int32)
        keys >>= 32
        return cls(offsets_from_sources(nodes, keys), ancestors)

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, self._prefix_arguments(self.nodes)

    @property
    def own_links(self) -> int:
        return int(self.offsets[self.nodes])

    @property
    def later_links(self) -> int:
        return self.later.count_before(self.nodes)

    @property
    def links(self) -> int:
        return self.links_before(self.nodes)

    def links_before(self, node: int) -> int:
        return int(self.offsets[node]) + self.later.count_before(node)

    @property
    def nbytes(self) -> int:
        """The size of the arrays that a folder holds, as far as they are used."""
        per_node = self.offsets.itemsize + (0 if self.attributes is None else self.attributes.itemsize)
        return per_node * self.nodes + self.ancestors.itemsize * (self.own_links + 3 * self.later_links)

    def _prefix_arguments(self, nodes: int) -> tuple[Any, ...]:
        incidents = np.array(self.incidents, np.int32).reshape(-1, 2)
        return (
            self.offsets[: nodes + 1],
            self.ancestors[: self.offsets[nodes]],
            incidents[incidents[:, 0] < nodes].ravel(),
            nodes,
            self.later.rows[: self.later.count_before(nodes)],
            None if self.attributes is None else self.attributes[:nodes],
        )

    def prefix(self, nodes: int) -> "Store":
        """Return the first `nodes` nodes. The arrays are shared, but growing either store leaves the other as it is."""
        return Store(*self._prefix_arguments(nodes))

    def truncate(self, nodes: int) -> None:
        """Take back arrivals that nobody has seen yet."""
        self._await_count()
        kept = self.prefix(nodes)
        self.nodes, self.incidents = nodes, kept.incidents
        self.clipped, self.forced, self.dropped = kept.clipped, kept.forced, kept.dropped
        self.later.truncate(nodes)
        self._forget_derived()

    def _forget_derived(self) -> None:
        self.nodes_by_degree = np.zeros(len(self.nodes_by_degree), np.int32)
        self.count_state[:], self.index = 0, None

    def _after_fork(self) -> None:
        """Drop a count that was under way: its thread exists only in the parent, and has left the work half done."""
        was_locked = not self._count_lock.acquire(blocking=False)
        if was_locked or self._counting:
            self._forget_derived()
        self._counting, self._count_lock = None, threading.RLock()

    def add_attributes(self) -> np.ndarray:
        """Return the array of attributes, which is made when it is first needed."""
        if self.attributes is None:
            self.attributes = np.zeros(len(self.degrees))
        return self.attributes

    def reserve(self, nodes: int, links: int) -> None:
        self._await_count()
        if nodes >= len(self.offsets):
            self.offsets = _enlarged(self.offsets, self.nodes + 1, nodes + 1)
            self.degrees = _enlarged(self.degrees, self.count_state[0], nodes)
            self.nodes_by_degree = _enlarged(self.nodes_by_degree, self.count_state[1] + 1, nodes)
            if self.attributes is not None:
                self.attributes = _enlarged(self.attributes, self.nodes, nodes)
            self.index = None
        if links > len(self.ancestors):
            self.ancestors = _enlarged(self.ancestors, self.own_links, links)

    def log(self, incidents: np.ndarray) -> None:
        if len(incidents):
            kinds = incidents[1::2]
            self.incidents.frombytes(incidents.astype(np.int32).tobytes())
            self.clipped += int(np.count_nonzero(kinds == CLIPPED))
            self.forced += int(kinds[kinds > 0].sum())
            self.dropped += int((CLIPPED - kinds[kinds < CLIPPED]).sum())

    def count(self, wait: bool = True) -> None:
        """Bring the degrees up to date; or, without `wait`, set a second thread to it and return."""
        with self._count_lock:
            self._await_count()
            if self.count_state[0] < self.nodes or self.count_state[2] < self.later_links:
                from streamnet.model.degree_counts import count_all, count_in_background

                if wait:
                    count_all(self, self.nodes)
                else:
                    self._counting = run_in_background(count_in_background, self, self.nodes)

    @property
    def counting(self) -> bool:
        """Whether the second thread is at work."""
        return bool((counting := self._counting) and not counting.done())

    def _await_count(self) -> None:
        if counting := self._counting:
            counting.result()
            self._counting = None

    def neighbour_index(self) -> "NeighbourIndex":
        """Bring the index of neighbours up to date, and return it."""
        from streamnet.model import neighbours

        links = self.offsets, self.ancestors, self.later.rows[: self.later_links]
        if not (self.index and neighbours.extend(*links, self.nodes, self.index)):
            self.count()
            self.index = None  # so that two are never held at once
            self.index = neighbours.build(*links, self.degrees, self.nodes)
        return self.index

    def view(self, node: int) -> LocalView:
        return LocalView(node, tuple(self.ancestors[self.offsets[node] : self.offsets[node + 1]].tolist()))

    def attribute(self, node: int) -> float:
        return 0.0 if self.attributes is None else float(self.attributes[node])

    def degree(self, node: int, size: int) -> int:
        """Return a node's degree when there were `size` nodes. It passes over the links made since."""
        self.count()
        since = self.ancestors[self.offsets[size] : self.own_links]
        gained = int(np.count_nonzero(since == node)) if len(since) else 0
        return int(self.degrees[node]) - gained - self.later.ends_since(node, size, self.nodes)

    def neighbours(self, node: int, size: int) -> tuple[int, ...]:
        """Return a node's neighbours when there were `size` nodes."""
        index = self.neighbour_index()
        start = index.starts[node]
        around = index.pool[start + 1 : start + 1 + index.pool[start]]
        if size < self.nodes:
            around = around[: len(around) - self.later.ends_since(node, size, self.nodes)]
            around = around[around < size]
        return tuple(around.tolist())

    def are_linked(self, a: int, b: int, size: int) -> bool:
        """Tell whether two nodes had a link, in either direction, when there were `size` nodes."""
        return b in self.view(a).ancestors or a in self.view(b).ancestors or self.later.joined_before(a, b, size)

    def link_arrays(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the source, the target and the newcomer of the links start..stop-1, in order of creation.

        At each arrival the newcomer's own links come first, and then the later links.
        """
        rows = self.later.rows

        def position(row: int) -> int:
            return int(self.offsets[rows[row, NEWCOMER] + 1]) + row

        first, last = (bisect.bisect_left(range(self.later_links), link, key=position) for link in (start, stop))
        sources, targets = self.sources(start - first, stop - last), self.ancestors[start - first : stop - last]
        if first == last:
            return sources, targets, sources
        later = rows[first:last]
        after = self.offsets[later[:, NEWCOMER] + 1] - (start - first)  # how many of these own links precede each
        sources, targets, newcomers = (
            np.insert(own, after, later[:, column]) for column, own in enumerate((sources, targets, sources))
        )
        return sources, targets, newcomers

    def sources(self, start: int, stop: int) -> np.ndarray:
        """Return the node that made each of the own links start..stop-1."""
        offsets = self.offsets[: self.nodes + 1]
        first, last = np.searchsorted(offsets, [start, stop], side="right") - 1
        bounds = np.clip(offsets[first : last + 2], start, stop)
        return np.repeat(np.arange(first, first + len(bounds) - 1, dtype=np.int32), np.diff(bounds))


_STORES: weakref.WeakSet[Store] = weakref.WeakSet()


def _reset_after_fork() -> None:
    for store in _STORES:
        store._after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_reset_after_fork)

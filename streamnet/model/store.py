"""The arrays behind a network. They only ever grow at the end, so any earlier network is a prefix."""

import threading
from array import array
from concurrent.futures import Future
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from streamnet._utils.background import run_in_background
from streamnet.model.rule import LocalView

if TYPE_CHECKING:
    from streamnet.model.neighbours import NeighbourIndex

MAX_NODES = 2**31 - 1  # ids are int32
CLIPPED = -1  # in the incident log: this arrival wanted more links than there were nodes


def _enlarged(values: np.ndarray, used: int, size: int) -> np.ndarray:
    # The system hands out a page only when it is first written, so spare room costs no memory.
    wider = np.zeros(size, values.dtype)
    wider[:used] = values[:used]
    return wider


def offsets_of(nodes: int, sources: np.ndarray) -> np.ndarray:
    """Where each node's links start, among links that are sorted by their sources."""
    offsets = np.zeros(nodes + 1, np.int64)
    for start in range(0, len(sources), 1 << 20):  # in pieces, because NumPy widens what it counts
        piece = sources[start : start + (1 << 20)]
        offsets[piece[0] + 1 : piece[-1] + 2] += np.bincount(piece - piece[0])
    return np.cumsum(offsets, out=offsets)


def link_keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """A number for each link, which sorts by source and then by target."""
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    return keys


class Store:
    """Node i's ancestors are `ancestors[offsets[i]:offsets[i + 1]]`, for i below `nodes`."""

    def __init__(
        self, offsets: np.ndarray, ancestors: np.ndarray, incidents: Any = (), nodes: int | None = None
    ) -> None:
        """With `nodes`, the arrays have room to spare beyond that many."""
        self.offsets = offsets
        self.ancestors = ancestors
        self.nodes = len(offsets) - 1 if nodes is None else nodes
        self.incidents = array("i")  # pairs: a node, then its number of forced links or CLIPPED
        self.clipped = self.forced = 0
        self.log(np.asarray(incidents, np.int32))
        self.degrees = np.zeros(len(offsets) - 1, np.int32)
        self.nodes_by_degree = np.zeros(len(offsets) - 1, np.int32)
        self.count_state = np.zeros(2, np.int64)  # see `count_degrees`
        self.index: NeighbourIndex | None = None
        self._counting: Future[None] | None = None
        self._count_lock = threading.RLock()  # a user's thread may ask for the degrees too

    @classmethod
    def from_links(cls, nodes: int, sources: np.ndarray, targets: np.ndarray) -> Self:
        """From distinct links in any order. Each node's ancestors come out sorted."""
        keys = link_keys(sources, targets)
        keys.sort()
        return cls.from_keys(nodes, keys)

    @classmethod
    def from_keys(cls, nodes: int, keys: np.ndarray) -> Self:
        """From sorted, distinct `link_keys`, which are used up."""
        ancestors = keys.astype(np.int32)
        keys >>= 32
        return cls(offsets_of(nodes, keys), ancestors)

    def __reduce__(self) -> tuple[Any, ...]:
        return Store, (self.offsets[: self.nodes + 1], self.ancestors[: self.links], self.incidents)

    @property
    def links(self) -> int:
        return int(self.offsets[self.nodes])

    @property
    def nbytes(self) -> int:
        """The size of the two arrays, as far as they are used."""
        return self.offsets.itemsize * self.nodes + self.ancestors.itemsize * self.links

    def prefix(self, nodes: int) -> "Store":
        """The first `nodes` nodes. The arrays are shared: growing either store leaves the other as it is."""
        incidents = np.array(self.incidents, np.int32).reshape(-1, 2)
        kept = incidents[incidents[:, 0] < nodes].ravel()
        return Store(self.offsets[: nodes + 1], self.ancestors[: self.offsets[nodes]], kept)

    def truncate(self, nodes: int) -> None:
        """Take back arrivals that nobody has seen yet."""
        self._await_count()
        kept = self.prefix(nodes)
        self.nodes, self.incidents, self.clipped, self.forced = nodes, kept.incidents, kept.clipped, kept.forced
        self.nodes_by_degree[: self.count_state[1] + 1] = 0
        self.count_state[:], self.index = 0, None

    def reserve(self, nodes: int, links: int) -> None:
        self._await_count()
        if nodes >= len(self.offsets):
            self.offsets = _enlarged(self.offsets, self.nodes + 1, nodes + 1)
            self.degrees = _enlarged(self.degrees, self.count_state[0], nodes)
            self.nodes_by_degree = _enlarged(self.nodes_by_degree, self.count_state[1] + 1, nodes)
            self.index = None
        if links > len(self.ancestors):
            self.ancestors = _enlarged(self.ancestors, self.links, links)

    def log(self, incidents: np.ndarray) -> None:
        if len(incidents):
            kinds = incidents[1::2]
            self.incidents.frombytes(incidents.astype(np.int32).tobytes())
            self.clipped += int(np.count_nonzero(kinds == CLIPPED))
            self.forced += int(kinds[kinds > 0].sum())

    def count(self, wait: bool = True) -> None:
        """Bring the degrees up to date; or, without `wait`, set a second thread to it and return."""
        with self._count_lock:
            self._await_count()
            if self.count_state[0] < self.nodes:
                from streamnet.model.degree_counts import count_degrees, count_in_background

                arguments = (
                    self.offsets,
                    self.ancestors,
                    self.degrees,
                    self.nodes_by_degree,
                    self.count_state,
                    self.nodes,
                )
                if wait:
                    count_degrees(*arguments)
                else:
                    self._counting = run_in_background(count_in_background, *arguments)

    @property
    def counting(self) -> bool:
        """Whether the second thread is at work."""
        return bool((counting := self._counting) and not counting.done())

    def _await_count(self) -> None:
        if counting := self._counting:
            counting.result()
            self._counting = None

    def neighbour_index(self) -> "NeighbourIndex":
        """The index of neighbours, brought up to date."""
        from streamnet.model import neighbours

        if not (self.index and neighbours.extend(self.offsets, self.ancestors, self.nodes, self.index)):
            self.count()
            self.index = None  # so that two are never held at once
            self.index = neighbours.build(self.offsets, self.ancestors, self.degrees, self.nodes)
        return self.index

    def view(self, node: int) -> LocalView:
        return LocalView(node, tuple(self.ancestors[self.offsets[node] : self.offsets[node + 1]].tolist()))

    def degree(self, node: int, size: int) -> int:
        """When there were `size` nodes. It passes over the links made since; far back, a prefix is quicker."""
        self.count()
        since = self.ancestors[self.offsets[size] : self.links]
        return int(self.degrees[node]) - (int(np.count_nonzero(since == node)) if len(since) else 0)

    def neighbours(self, node: int, size: int) -> tuple[int, ...]:
        """When there were `size` nodes."""
        starts, pool, _ = self.neighbour_index()
        around = pool[starts[node] + 1 : starts[node] + 1 + pool[starts[node]]]
        return tuple((around if size == self.nodes else around[around < size]).tolist())

    def sources(self, start: int, stop: int) -> np.ndarray:
        """The node that made each of the links start..stop-1."""
        offsets = self.offsets[: self.nodes + 1]
        first, last = np.searchsorted(offsets, [start, stop], side="right") - 1
        bounds = np.clip(offsets[first : last + 2], start, stop)
        return np.repeat(np.arange(first, first + len(bounds) - 1, dtype=np.int32), np.diff(bounds))

"""Links as a source lists them, and the simple graph that they make."""

from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.options import Origin
from streamnet.files.times import fields
from streamnet.files.times.stamps import Stamps
from streamnet.model.network import Network
from streamnet.model.numeric_names import NumericNames
from streamnet.model.store import Store, link_keys

MAX_FILE_NODES = 50_000_000


def check_declared(nodes: int, place: object) -> None:
    if nodes > MAX_FILE_NODES:
        raise InputError(f"{place} declares {nodes:,} nodes; a file may have {MAX_FILE_NODES:,}. Check its size.")


def _either_way(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    keys = np.empty(len(sources), np.int64)
    for start in range(0, len(keys), 1 << 18):  # in pieces, to spare memory
        ends = sources[start : start + (1 << 18)], targets[start : start + (1 << 18)]
        keys[start : start + (1 << 18)] = link_keys(np.maximum(*ends), np.minimum(*ends))
    return keys


def _changes(values: np.ndarray) -> np.ndarray:
    """Which values differ from the one before."""
    fresh = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=fresh[1:])
    return fresh


def first_of_each(sources: np.ndarray, targets: np.ndarray) -> np.ndarray | None:
    """Which links join their two ends for the first time. None if all do, which is far cheaper to learn."""
    keys = _either_way(sources, targets)
    keys.sort()
    fresh = _changes(keys)
    if fresh.all():
        return None
    del keys
    first = np.empty_like(fresh)
    first[np.argsort(_either_way(sources, targets), kind="stable")] = fresh
    return first


def note_simplified(listed: int, proper: int, distinct: int, notes: list[str]) -> None:
    if proper < listed:
        notes.append(f"loops dropped: {listed - proper:,}")
    if distinct < proper:
        notes.append(f"repeated or reversed links merged: {proper - distinct:,}")


@dataclass
class Links:
    """Pairs of node numbers, which may hold loops and repeats."""

    nodes: int
    pairs: np.ndarray
    names: Sequence[str] | None = None
    # These matter only to a history.
    node_times: Stamps | None = None
    link_times: Stamps | None = None
    end_times: Stamps | None = None  # the birth of each end in `pairs`
    undirected: bool = False  # the source says that its links point neither way

    @property
    def labels(self) -> Sequence[str]:
        return NumericNames(np.arange(self.nodes)) if self.names is None else self.names

    @classmethod
    def named(cls, ends: Iterable[str]) -> Self:
        """From source, target, source, target, ... Nodes are numbered by first appearance."""
        ids: dict[str, int] = {}
        pairs = np.fromiter((ids.setdefault(name, len(ids)) for name in ends), np.int64)
        return cls(len(ids), pairs, list(ids))

    @classmethod
    def listed(cls, rows: Iterable[Sequence[str]]) -> Self:
        """From rows of a node and its targets, if it has any. Nodes are numbered by first appearance."""
        ids: dict[str, int] = {}
        pairs = array("q")
        for row in rows:
            source, *targets = (ids.setdefault(name, len(ids)) for name in row)
            for target in targets:
                pairs.extend((source, target))
        return cls(len(ids), np.array(pairs, np.int64), list(ids))

    @classmethod
    def of_graph(cls, graph: Any, origin: Origin) -> Self | None:
        """From an igraph or networkx graph; None for anything else."""
        if hasattr(graph, "get_edgelist"):
            names = list(map(str, graph.vs["name"])) if "name" in graph.vs.attributes() else None
            return cls(
                graph.vcount(), np.array(graph.get_edgelist(), np.int64), names, **fields.in_igraph(graph, origin)
            )
        if hasattr(graph, "is_multigraph"):
            ids = {node: index for index, node in enumerate(graph)}
            pairs = np.fromiter((ids[end] for link in graph.edges() for end in link), np.int64)
            born = fields.in_records(graph.nodes.values(), origin, "node")
            made = fields.in_records((data for _, _, data in graph.edges(data=True)), origin, "link")
            return cls(len(ids), pairs, list(map(str, ids)), born, made, undirected=not graph.is_directed())
        return None

    def network(self, directed: bool, notes: list[str]) -> Network:
        """Drop loops and merge repeats. Links point to the lower id unless `directed` keeps their own way."""
        pairs = self.pairs.reshape(-1, 2).astype(np.int32, copy=False)
        loops = pairs[:, 0] == pairs[:, 1]
        proper = pairs[~loops] if loops.any() else pairs
        if directed:
            first = first_of_each(*proper.T)
            store = Store.from_links(self.nodes, *(proper if first is None else proper[first]).T)
        else:
            keys = _either_way(*proper.T)
            keys.sort()
            fresh = _changes(keys)
            store = Store.from_keys(self.nodes, keys if fresh.all() else keys[fresh])
        note_simplified(len(pairs), len(proper), store.links, notes)
        return Network(store, names=None if self._named_by_id() else self.distinct_names(notes))

    def _named_by_id(self) -> bool:
        if isinstance(self.names, NumericNames):
            return np.array_equal(self.names.values, np.arange(self.nodes))
        return self.names is None or all(name == str(index) for index, name in enumerate(self.names))

    def distinct_names(self, notes: list[str]) -> Sequence[str]:
        if self.names is None or isinstance(self.names, NumericNames):
            return self.labels
        shared = {name for name, count in Counter(self.names).items() if count > 1 or not name}
        if not shared:
            return self.names
        notes.append(f"names that are empty or shared by several nodes, told apart by id: {len(shared):,}")
        return [f"{name} ({index})".lstrip() if name in shared else name for index, name in enumerate(self.names)]

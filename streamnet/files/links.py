"""Hold the links that a source lists, and turn them into a simple graph."""

import contextlib
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote
from streamnet.files.arrays import pieces, stable_order
from streamnet.files.options import ReadContext
from streamnet.files.times import fields
from streamnet.files.times.raw_times import RawTimes
from streamnet.model.network import Network
from streamnet.model.numeric_names import NumericNames
from streamnet.model.store import Store, link_keys

MAX_FILE_NODES = 50_000_000
OWN_LIST_COMMENT = "# Written by streamnet, with a link on each line."

# How the links were found: in streamnet's own file, by a format or an option, by a header's titles, or by a guess.
LayoutSource = Literal["own", "declared", "headed", "guessed"]


def check_node_count(nodes: int, place: object) -> None:
    if nodes > MAX_FILE_NODES:
        raise InputError(f"{place} declares {nodes:,} nodes; a file may have {MAX_FILE_NODES:,}. Check its size.")


def _undirected_keys(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Encode each link as one integer that does not depend on its direction."""
    keys = np.empty(len(sources), np.int64)
    for piece in pieces(len(keys)):
        ends = sources[piece], targets[piece]
        keys[piece] = link_keys(np.maximum(*ends), np.minimum(*ends))
    return keys


def _differs_from_previous(values: np.ndarray) -> np.ndarray:
    differs = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    return differs


def first_occurrences(sources: np.ndarray, targets: np.ndarray) -> np.ndarray | None:
    """Mark the links that join their two ends for the first time.

    Return None if all do, which is far cheaper to find out.
    """
    keys = _undirected_keys(sources, targets)
    keys.sort()
    is_new = _differs_from_previous(keys)
    if is_new.all():
        return None
    del keys
    first = np.empty_like(is_new)
    first[stable_order(_undirected_keys(sources, targets))] = is_new
    return first


def note_simplified(listed: int, without_loops: int, distinct: int, notes: list[str]) -> None:
    if without_loops < listed:
        notes.append(f"loops dropped: {listed - without_loops:,}")
    if distinct < without_loops:
        notes.append(f"repeated or reversed links merged: {without_loops - distinct:,}")


@dataclass
class Links:
    """A graph as it was parsed: pairs of node numbers, which may include loops and repeats."""

    nodes: int
    pairs: np.ndarray
    names: Sequence[str] | None = None
    # These matter only to a history.
    node_times: RawTimes | None = None
    link_times: RawTimes | None = None
    end_times: RawTimes | None = None  # the birth of each end in `pairs`
    undirected: bool = False  # the source says that its links point neither way
    placeholders: int = 0  # loops that only stand for a row with a node and no link, and carry its time
    layout: LayoutSource = "declared"
    attributes: Any = None  # by node: the value of its `attribute`, as the source has it

    @property
    def labels(self) -> Sequence[str]:
        return NumericNames(np.arange(self.nodes)) if self.names is None else self.names

    @classmethod
    def from_ends(cls, ends: Iterable[str]) -> Self:
        """Build it from the names source, target, source, target, ... Nodes are numbered by first appearance."""
        ids: dict[str, int] = {}
        pairs = np.fromiter((ids.setdefault(name, len(ids)) for name in ends), np.int64)
        return cls(len(ids), pairs, list(ids))

    @classmethod
    def from_lists(cls, rows: Iterable[Sequence[str]]) -> Self:
        """Build it from rows of a node and its targets, if it has any. Nodes are numbered by first appearance."""
        ids: dict[str, int] = {}
        pairs = array("q")
        for row in rows:
            source, *targets = (ids.setdefault(name, len(ids)) for name in row)
            for target in targets:
                pairs.extend((source, target))
        return cls(len(ids), np.array(pairs, np.int64), list(ids))

    @classmethod
    def from_igraph(cls, graph: Any, names: Sequence[str] | None, context: ReadContext) -> Self:
        links = cls(graph.vcount(), np.array(graph.get_edgelist(), np.int64), names, undirected=not graph.is_directed())
        links.node_times = fields.times_in_attributes(graph.vs.attributes(), graph.vs.__getitem__, context, "node")
        links.link_times = fields.times_in_attributes(graph.es.attributes(), graph.es.__getitem__, context, "link")
        links.attributes = graph.vs["attribute"] if "attribute" in graph.vs.attributes() else None
        return links

    @classmethod
    def from_graph(cls, graph: Any, context: ReadContext) -> Self | None:
        """Build it from an igraph or networkx graph. Return None for anything else."""
        if hasattr(graph, "get_edgelist"):
            names = list(map(str, graph.vs["name"])) if "name" in graph.vs.attributes() else None
            return cls.from_igraph(graph, names, context)
        if hasattr(graph, "is_multigraph"):
            ids = {node: index for index, node in enumerate(graph)}
            pairs = np.fromiter((ids[end] for link in graph.edges() for end in link), np.int64)
            node_times = fields.times_in_records(graph.nodes.values(), context, "node")
            link_times = fields.times_in_records((data for _, _, data in graph.edges(data=True)), context, "link")
            links = cls(
                len(ids), pairs, list(map(str, ids)), node_times, link_times, undirected=not graph.is_directed()
            )
            links.attributes = [record.get("attribute") for record in graph.nodes.values()]
            return links
        return None

    def numeric_attributes(self, notes: list[str]) -> np.ndarray | None:
        """Return the nodes' attributes, if every node has a finite number for one."""
        if self.attributes is None or all(value is None for value in self.attributes):
            return None
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            values = np.array(self.attributes, np.float64) + 0.0  # which turns -0.0 into 0.0
            if values.shape == (self.nodes,) and np.isfinite(values).all():
                return values
        notes.append(
            WarningNote("the nodes' `attribute` was not read, because not every node has a finite number there")
        )
        return None

    def to_network(self, directed: bool, notes: list[str]) -> Network:
        """Drop loops and merge repeats. Links point to the lower id unless `directed` keeps their direction."""
        pairs = self.pairs.reshape(-1, 2).astype(np.int32, copy=False)
        loops = pairs[:, 0] == pairs[:, 1]
        kept = pairs[~loops] if loops.any() else pairs
        if directed:
            first = first_occurrences(*kept.T)
            store = Store.from_links(self.nodes, *(kept if first is None else kept[first]).T)
        else:
            keys = _undirected_keys(*kept.T)
            keys.sort()
            is_new = _differs_from_previous(keys)
            store = Store.from_keys(self.nodes, keys if is_new.all() else keys[is_new])
        note_simplified(len(pairs) - self.placeholders, len(kept), store.links, notes)
        return Network(store, names=None if self._named_by_id() else self.distinct_names(notes))

    def _named_by_id(self) -> bool:
        if isinstance(self.names, NumericNames):
            return np.array_equal(self.names.values, np.arange(self.nodes))
        return self.names is None or all(name == str(index) for index, name in enumerate(self.names))

    def distinct_names(self, notes: list[str]) -> Sequence[str]:
        """Return the names, with the node's id added to any that is empty or shared."""
        if self.names is None or isinstance(self.names, NumericNames):
            return self.labels
        if len({"", *self.names}) > len(self.names):
            return self.names
        shared = {name for name, count in Counter(self.names).items() if count > 1 or not name}
        notes.append(f"names that are empty or shared by several nodes, told apart by id: {len(shared):,}")
        return [f"{name} ({index})".lstrip() if name in shared else name for index, name in enumerate(self.names)]

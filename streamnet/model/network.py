"""A network, as users read it."""

import functools
import hashlib
import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.errors import InputError, StreamnetError, quote
from streamnet._utils.formatting import format_number
from streamnet.model import trajectories
from streamnet.model.histogram import Histogram
from streamnet.model.history import History
from streamnet.model.numeric_names import NumericNames
from streamnet.model.rule import LocalView
from streamnet.model.store import MAX_NODES, Store
from streamnet.reports.blocks import FactList, Report, note_lines, title
from streamnet.reports.results import Reportable

Replay = Callable[[Store, int], tuple[LocalView, ...]]


class Batch(NamedTuple):
    """Links in order of creation: node `source[i]` linked to `target[i]` at time `t[i]`."""

    source: np.ndarray
    target: np.ndarray
    t: np.ndarray


def _within(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, numbers.Real) and low <= float(value) <= high and value == int(float(value)):
        return int(float(value))
    by_name = f" For the node of that name, use names.index({quote(value)})." * (
        name == "node" and isinstance(value, str)
    )
    raise InputError(f"{name} = {quote(value)}: give a whole number from {low:,} to {high:,}.{by_name}")


class Network(Reportable):
    """A simple graph whose links point from a node to its ancestors. Nodes are numbered in order of arrival.

    Networks come from `grow`, `read` and `Simulation.network`. Every array handed out is the caller's own, and of
    int64, so that a square or a product of its values does not overflow.

    >>> net = sn.grow(1000, links=2, seed=1)
    >>> life, early = net.trajectory(10), net.at(100)
    """

    def __init__(
        self,
        store: Store,
        *,
        start_nodes: int | None = None,
        names: Sequence[str] | None = None,
        seed: int | None = None,
        replay: Replay | None = None,
        history: History | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self.store = store  # for the package's own use
        self.start_nodes = store.nodes if start_nodes is None else start_nodes
        self._names = names if names is None or isinstance(names, NumericNames) else tuple(names)
        self.seed = seed
        self.notes = tuple(notes)
        self.replay = replay  # likewise
        self.history = history  # likewise

    def __repr__(self) -> str:
        return f"<Network: {self.num_nodes:,} nodes, {self.num_links:,} links, seed {self.seed}>"

    @functools.cached_property
    def names(self) -> tuple[str, ...] | None:
        """Of the start nodes, or of all the nodes of a history, as their file gave them."""
        return None if self._names is None else tuple(self._names)

    @property
    def num_nodes(self) -> int:
        return self.store.nodes

    @property
    def num_links(self) -> int:
        return self.store.links

    @property
    def clipped(self) -> int:
        """Arrivals that wanted more links than there were nodes, and linked to them all."""
        return self.store.clipped

    @property
    def forced(self) -> int:
        """Links that went to a uniform node after 1,000 repeats in a row."""
        return self.store.forced

    @property
    def max_degree(self) -> int:
        self.store.count()
        return int(self.store.counted[1])

    @property
    def degrees(self) -> np.ndarray:
        """Links in plus links out, by node."""
        self.store.count()
        return self.store.degrees[: self.num_nodes].astype(np.int64)

    @property
    def histogram(self) -> Histogram:
        """How many nodes have each degree. It takes no pass over the nodes."""
        top = self.max_degree
        k = np.flatnonzero(self.store.nodes_by_degree[: top + 1])
        return Histogram(k, self.store.nodes_by_degree[k].astype(np.int64))

    @property
    def edges(self) -> np.ndarray:
        """An array of shape (links, 2): (node, ancestor), in order of creation."""
        links = self.num_links
        return np.stack((self.store.sources(0, links), self.store.ancestors[:links]), axis=1, dtype=np.int64)

    @property
    def times(self) -> np.ndarray | None:
        """Each node's birth: in the data's own time for a history, and in t for a run. Else None."""
        if self.history:
            return self.history.births[: self.num_nodes].copy()
        return None if self.seed is None else np.maximum(np.arange(self.num_nodes) - (self.start_nodes - 1), 0)

    @property
    def digest(self) -> str:
        """The SHA-256 of the offsets (int64), then the ancestors (int32), little-endian."""
        digest = hashlib.sha256()
        for values in (self.store.offsets[: self.num_nodes + 1], self.store.ancestors[: self.num_links]):
            for start in range(0, len(values), 1 << 22):  # in pieces, so that Ctrl-C is heard
                piece = values[start : start + (1 << 22)]
                digest.update(piece.astype(piece.dtype.newbyteorder("<"), copy=False).data)
        return digest.hexdigest()

    def degree(self, node: int) -> int:
        """One node's degree, with no copy. A node that is still to come has 0."""
        node = _within("node", node, 0, MAX_NODES)
        return self.store.degree(node, self.num_nodes) if node < self.num_nodes else 0

    def trajectory(self, node: int) -> trajectories.Trajectory:
        """A node's degree in time: arrays `t` and `degree`, for its birth and then for every link that it gained."""
        return trajectories.trajectory(self.store, self.start_nodes, _within("node", node, 0, self.num_nodes - 1))

    @property
    def leaders(self) -> trajectories.Leaders:
        """Each time that another node took the largest degree outright: arrays `t`, `node` and `degree`."""
        return trajectories.leaders(self.store, self.start_nodes)

    def ancestors(self, node: int) -> np.ndarray:
        """The nodes that `node` linked to, in the order in which it chose them."""
        node = _within("node", node, 0, self.num_nodes - 1)
        return self.store.ancestors[self.store.offsets[node] : self.store.offsets[node + 1]].astype(np.int64)

    def views(self, node: int) -> tuple[LocalView, ...]:
        """The view from which `node` made each of its links, worked out again from the seed and the rule.

        For an agent they are all the views that it saw, in turn. Start nodes have none.
        A clipped or forced link has the view of the node that it went to.
        """
        node = _within("node", node, 0, self.num_nodes - 1)
        if node < self.start_nodes:
            return ()
        if self.replay is None:
            raise StreamnetError(
                "This run used Python code that a folder cannot hold, so its views cannot be worked out. "
                "Run its script again, and read them from the simulation's network."
            )
        return self.replay(self.store, node)

    def at(self, nodes: int) -> "Network":
        """The network as it was when it had this many nodes."""
        store = self.store.prefix(_within("nodes", nodes, self.start_nodes, self.num_nodes))
        names, history = self._names and self._names[: store.nodes], self.history and self.history.prefix(store.offsets)
        return Network(
            store,
            start_nodes=self.start_nodes,
            names=names,
            seed=self.seed,
            replay=self.replay,
            history=history,
            notes=self.notes,
        )

    def to_igraph(self, directed: bool = True) -> Any:
        """A python-igraph snapshot. Named start nodes give every vertex a `name`, as in exported files."""
        import igraph

        graph = igraph.Graph(n=self.num_nodes, edges=self._pairs(), directed=directed)
        if self.names is not None:
            graph.vs["name"] = labels(self)
        return graph

    def to_networkx(self, directed: bool = True) -> Any:
        """A networkx graph on the nodes 0..N-1, with `name` as in `to_igraph`."""
        try:
            import networkx
        except ImportError:
            raise StreamnetError("networkx is not installed. Run: pip install networkx") from None
        graph = networkx.DiGraph() if directed else networkx.Graph()
        graph.add_nodes_from(range(self.num_nodes))
        graph.add_edges_from(self._pairs())
        if self.names is not None:
            networkx.set_node_attributes(graph, dict(enumerate(labels(self))), "name")
        return graph

    def _pairs(self) -> Any:
        # igraph takes pairs of memoryviews in less time and memory than it takes an array.
        links = self.num_links
        return zip(self.store.sources(0, links).data, self.store.ancestors[:links].data, strict=True)

    def _report(self) -> Report:
        sizes = {"nodes": self.num_nodes, "links": self.num_links, "largest degree": self.max_degree}
        facts = [(name, format_number(value)) for name, value in sizes.items()]
        seed = None if self.seed is None else str(self.seed)
        return [title("Network"), FactList([*facts, ("seed", seed)]), *note_lines(self.notes)]


def link_batch(network: Network, start: int, stop: int) -> Batch:
    """Links start..stop-1. The start graph's have t = 0."""
    source = network.store.sources(start, stop).astype(np.int64)
    t = np.maximum(source - (network.start_nodes - 1), 0)
    return Batch(source, network.store.ancestors[start:stop].astype(np.int64), t)


def has_times(network: Network) -> bool:
    """Whether it is a run or a history, and so has earlier sizes."""
    return network.seed is not None or network.history is not None


def label_shift(network: Network) -> int:
    """What to add to a grown node's id so that it is no start node's name."""
    taken = (int(name) for name in network.names or () if name.isascii() and name.isdigit() and len(name) < 19)
    return max(0, max(taken, default=-1) + 1 - network.start_nodes)


def first_links(network: Network, count: int = 3) -> tuple[tuple[str, str], ...]:
    """Return the first links, with their ends by name, so that a reader can see how a file was understood."""
    links, names = link_batch(network, 0, min(count, network.num_links)), network._names or ()
    pairs = zip(links.source.tolist(), links.target.tolist(), strict=True)

    def label(node: int) -> str:
        return names[node] if node < len(names) else str(node + label_shift(network))

    return tuple((label(source), label(target)) for source, target in pairs)


def labels(network: Network) -> list[str]:
    """A distinct label for each node: its name, or else a number."""
    names, shift = network.names or (), label_shift(network)
    return [*names, *map(str, range(len(names) + shift, network.num_nodes + shift))]

"""The class `Network`, through which users read a grown or loaded network."""

import functools
import hashlib
import numbers
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from streamnet._utils.errors import InputError, StreamnetError, quote
from streamnet._utils.formatting import format_number
from streamnet.model import trajectories
from streamnet.model.draws import MAX_TRAIT, TRAIT, counter, seed_key, splitmix, uniform
from streamnet.model.histogram import Histogram
from streamnet.model.history import History, Time
from streamnet.model.later_links import SOURCE
from streamnet.model.numeric_names import NumericNames
from streamnet.model.rule import LocalView
from streamnet.model.store import MAX_NODES, Store
from streamnet.reports.blocks import FactList, Report, note_lines, title
from streamnet.reports.results import Reportable

if TYPE_CHECKING:
    import igraph
    import networkx

ViewReplay = Callable[[Store, int], tuple[LocalView, ...]]


class Batch(NamedTuple):
    """Links in order of creation.

    Attributes
    ----------
    source : numpy.ndarray
        The node that each link points from.
    target : numpy.ndarray
        The node that it points to.
    t : numpy.ndarray
        The arrival at which it was made.

    Examples
    --------
    >>> batch = next(sn.Simulation(sn.Scenario(nodes=100)).batches())
    >>> int(batch.source[0]), int(batch.t[0])
    (2, 1)
    """

    source: np.ndarray
    target: np.ndarray
    t: np.ndarray


def _whole_in_range(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, numbers.Real) and low <= float(value) <= high and value == int(float(value)):
        return int(float(value))
    is_name = name == "node" and isinstance(value, str)
    by_name = f" For the node of that name, use names.index({quote(value)})." if is_name else ""
    raise InputError(f"{name} = {quote(value)}: give a whole number from {low:,} to {high:,}.{by_name}")


class Network(Reportable):
    """A simple directed graph whose nodes are numbered in order of arrival.

    Links point from a node to its ancestors (its out-neighbours). Networks come from `sn.grow`, `sn.read` and
    `Simulation.network`; you do not construct them. Every array handed out is a copy, and whole numbers are int64, so
    that their squares and products do not overflow.

    Attributes
    ----------
    start_nodes : int
        The size of the start graph.
    seed : int or None
        The seed of the run that grew it. It is None for a graph that was read.
    notes : tuple of str
        How its source was read, with every guess that was made.

    Examples
    --------
    >>> net = sn.grow(100, links=2, seed=1)
    >>> net.num_nodes, net.num_links
    (100, 197)
    """

    def __init__(
        self,
        store: Store,
        *,
        start_nodes: int | None = None,
        names: Sequence[str] | None = None,
        seed: int | None = None,
        replay: ViewReplay | None = None,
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
        """The names of the start nodes, or of all the nodes of a history, as their file gave them; or None.

        Examples
        --------
        >>> sn.read([("ann", "bob")]).names
        ('ann', 'bob')
        """
        return None if self._names is None else tuple(self._names)

    @property
    def num_nodes(self) -> int:
        """The number of nodes.

        Examples
        --------
        >>> sn.grow(100).num_nodes
        100
        """
        return self.store.nodes

    @property
    def num_links(self) -> int:
        """The number of links, later ones included.

        Examples
        --------
        >>> sn.grow(100).num_links
        99
        """
        return self.store.links

    @property
    def clipped(self) -> int:
        """The number of arrivals that wanted more links than there were nodes, and so linked to them all.

        Examples
        --------
        >>> sn.grow(100, links=3).clipped
        1
        """
        return self.store.clipped

    @property
    def forced(self) -> int:
        """The number of links that went to a uniform node after 1,000 repeats in a row.

        Examples
        --------
        >>> sn.grow(100).forced
        0
        """
        return self.store.forced

    @property
    def dropped(self) -> int:
        """The number of later links that could not be placed, because 1,000 attempts in a row failed.

        Examples
        --------
        >>> sn.grow(10, links=10, later=1).dropped
        8
        """
        return self.store.dropped

    @property
    def max_degree(self) -> int:
        """The largest degree. It takes no pass over the nodes.

        Examples
        --------
        >>> sn.grow(5, links=4).max_degree
        4
        """
        self.store.count()
        return int(self.store.count_state[1])

    @property
    def degrees(self) -> np.ndarray:
        """An array of each node's degree: its links in plus its links out.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> int(net.degrees.sum()) == 2 * net.num_links
        True
        """
        self.store.count()
        return self.store.degrees[: self.num_nodes].astype(np.int64)

    @property
    def out_degrees(self) -> np.ndarray:
        """An array of the number of links that point from each node: its ancestors, and later links.

        Examples
        --------
        >>> sn.grow(5).out_degrees.tolist()
        [0, 1, 1, 1, 1]
        """
        later = self.store.later.rows[: self.store.later_links, SOURCE]
        return np.diff(self.store.offsets[: self.num_nodes + 1]) + np.bincount(later, minlength=self.num_nodes)

    @property
    def in_degrees(self) -> np.ndarray:
        """An array of the number of links that point to each node.

        Examples
        --------
        >>> sn.grow(5, r=1).in_degrees.tolist()
        [4, 0, 0, 0, 0]
        """
        return self.degrees - self.out_degrees

    @property
    def attributes(self) -> np.ndarray:
        """An array of the number that each node's agent stored in `me.attribute`. It is 0 where none was set.

        Examples
        --------
        >>> sorted(set(sn.grow(100, agent="homophily", seed=1, engine="agents").attributes.tolist()))
        [0.0, 1.0]
        """
        stored = self.store.attributes
        return np.zeros(self.num_nodes) if stored is None else stored[: self.num_nodes].copy()

    def traits(self, which: int = 0) -> np.ndarray:
        """Return the trait of every node, as `me.trait` gives it to agents.

        Parameters
        ----------
        which : int, default 0
            Which of the independent traits.

        Returns
        -------
        numpy.ndarray
            A uniform draw in [0, 1) for each node, which depends only on the seed.

        Examples
        --------
        >>> sn.grow(100).traits().shape
        (100,)
        """
        which = _whole_in_range("which", which, 0, MAX_TRAIT)
        if self.seed is None:
            raise InputError("Traits are drawn from a run's seed, and this network was read from a file. Grow one.")
        node_keys = splitmix(seed_key(self.seed), np.arange(self.num_nodes, dtype=np.uint64))
        return uniform(node_keys, np.full(1, counter(which, 0, TRAIT), np.uint64))

    @property
    def histogram(self) -> Histogram:
        """The degree distribution, as the arrays `k` and `count`. It takes no pass over the nodes.

        Examples
        --------
        >>> int(sn.grow(100).histogram.count.sum())
        100
        """
        top = self.max_degree
        k = np.flatnonzero(self.store.nodes_by_degree[: top + 1])
        return Histogram(k, self.store.nodes_by_degree[k].astype(np.int64))

    @property
    def edges(self) -> np.ndarray:
        """An array with a row (source, target) for each link, in order of creation.

        At each arrival the newcomer's own links come first, and then any later links.

        Examples
        --------
        >>> sn.grow(3, links=2, seed=1).edges.shape
        (3, 2)
        """
        return np.stack(self.store.link_arrays(0, self.num_links)[:2], axis=1, dtype=np.int64)

    @property
    def later_links(self) -> Batch:
        """The links made between nodes that were both there already, as the arrays `source`, `target` and `t`.

        Examples
        --------
        >>> net = sn.grow(100, later=2, seed=1)
        >>> len(net.later_links.t) + net.dropped
        196
        """
        return _batch(self, *self.store.later.rows[: self.store.later_links].T)

    @property
    def times(self) -> np.ndarray | None:
        """An array of each node's birth: t for a run, or the data's own time for a history. Otherwise None.

        Examples
        --------
        >>> sn.grow(5).times.tolist()
        [0, 0, 1, 2, 3]
        """
        if self.history:
            return self.history.births[: self.num_nodes].copy()
        return None if self.seed is None else np.maximum(np.arange(self.num_nodes) - (self.start_nodes - 1), 0)

    @property
    def digest(self) -> str:
        """A hash that identifies the graph.

        It is the SHA-256 of the offsets (int64) and the ancestors (int32), followed by the later links (int32) and the
        attributes (float64) where there are any. All are little-endian, as in a run's folder.

        Examples
        --------
        >>> sn.grow(100, seed=1).digest == sn.grow(100, seed=1, engine="agents").digest
        True
        """
        digest = hashlib.sha256()
        store = self.store.prefix(self.num_nodes)
        arrays = [store.offsets, store.ancestors, store.later.rows.ravel()]
        if has_attributes(self):
            arrays.append(store.add_attributes())
        for values in arrays:
            for start in range(0, len(values), 1 << 22):  # in pieces, so that Ctrl-C is heard
                piece = values[start : start + (1 << 22)]
                digest.update(piece.astype(piece.dtype.newbyteorder("<"), copy=False).data)
        return digest.hexdigest()

    def degree(self, node: int) -> int:
        """Return one node's degree, without copying an array.

        Parameters
        ----------
        node : int
            The node's id, which is its position in the order of arrival.

        Returns
        -------
        int
            It is 0 for a node that is still to come.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> net.degree(99)
        2
        """
        node = _whole_in_range("node", node, 0, MAX_NODES)
        return self.store.degree(node, self.num_nodes) if node < self.num_nodes else 0

    def trajectory(self, node: int) -> trajectories.Trajectory:
        """Return one node's degree as a function of time.

        Parameters
        ----------
        node : int
            The node's id, which is its position in the order of arrival.

        Returns
        -------
        Trajectory
            The arrays `t` and `degree`, with a row for the node's birth and one for each link that it gained.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> int(net.trajectory(5).degree[-1]) == net.degree(5)
        True
        """
        return trajectories.trajectory(
            self.store, self.start_nodes, _whole_in_range("node", node, 0, self.num_nodes - 1)
        )

    @property
    def leaders(self) -> trajectories.Leaders:
        """Each time that another node took the largest degree outright, as the arrays `t`, `node` and `degree`.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> net.degree(net.leaders.node[-1]) == net.max_degree
        True
        """
        return trajectories.leaders(self.store, self.start_nodes)

    def ancestors(self, node: int) -> np.ndarray:
        """Return the nodes that a node linked to as it arrived.

        Parameters
        ----------
        node : int
            The node's id, which is its position in the order of arrival.

        Returns
        -------
        numpy.ndarray
            Their ids, in the order in which it chose them.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> len(net.ancestors(50))
        2
        """
        node = _whole_in_range("node", node, 0, self.num_nodes - 1)
        return self.store.ancestors[self.store.offsets[node] : self.store.offsets[node + 1]].astype(np.int64)

    def views(self, node: int) -> tuple[LocalView, ...]:
        """Return what a node saw as it arrived, worked out again from the seed and the rule.

        Parameters
        ----------
        node : int
            The node's id, which is its position in the order of arrival.

        Returns
        -------
        tuple of LocalView
            The view behind each of its links; for an agent, all the views that it saw. A clipped or forced link
            has the view of the node that it went to. Start nodes have none.

        Examples
        --------
        >>> net = sn.grow(100, links=2, seed=1)
        >>> len(net.views(50))
        2
        """
        node = _whole_in_range("node", node, 0, self.num_nodes - 1)
        if node < self.start_nodes:
            return ()
        if self.replay is None:
            raise StreamnetError(
                "This run used Python code that a folder cannot hold, so its views cannot be worked out. "
                "Run its script again, and read them from the simulation's network."
            )
        return self.replay(self.store, node)

    def at(self, nodes: int | None = None, *, time: Time | None = None) -> "Network":
        """Return the network as it was at an earlier size or time. The result does not grow with this one.

        Parameters
        ----------
        nodes : int, optional
            The size that it had then. The result shares this network's memory.
        time : number, str, date or datetime, optional
            In place of `nodes`: t for a run, or a time in a history's own units. Dates may be ISO text, such as
            "2001-12-31", and a day stands for its first moment. Nodes born by then are included. If the history was
            read with `link_times`, links made after it are left out.

        Returns
        -------
        Network

        Examples
        --------
        >>> sn.grow(100, seed=1).at(50).digest == sn.grow(50, seed=1).digest
        True
        >>> sn.read([("b", "a"), ("c", "a")], times={"a": 1999, "b": 2001, "c": 2004}).at(time=2003).names
        ('a', 'b')
        """
        if (nodes is None) == (time is None):
            raise InputError("Give either a size or a time, as in at(1000) or at(time=2001).")
        history = self.history
        if time is not None and history:
            store, history = history.until(self.store, time)
        else:
            if time is not None:
                if self.seed is None:
                    raise InputError(f"time = {quote(time)}: this network has no times. Read it with times=True.")
                nodes = self.start_nodes + _whole_in_range("time", time, 0, self.num_nodes - self.start_nodes)
            store = self.store.prefix(_whole_in_range("nodes", nodes, self.start_nodes, self.num_nodes))
            history = history and history.prefix(store)
        return Network(
            store,
            start_nodes=self.start_nodes,
            names=self._names and self._names[: store.nodes],
            seed=self.seed,
            replay=self.replay,
            history=history,
            notes=self.notes,
        )

    def to_igraph(self, directed: bool = True) -> "igraph.Graph":
        """Return a copy for python-igraph.

        Parameters
        ----------
        directed : bool, default True
            Whether links keep their direction, from a node to its ancestor.

        Returns
        -------
        igraph.Graph
            If any node has a name, every vertex has the attribute `name`, as in exported files. If any has an
            attribute other than 0, every vertex has `attribute`.

        Examples
        --------
        >>> sn.grow(100).to_igraph().ecount()
        99
        """
        import igraph

        graph = igraph.Graph(n=self.num_nodes, edges=self._pairs(), directed=directed)
        if self.names is not None:
            graph.vs["name"] = labels(self)
        if has_attributes(self):
            graph.vs["attribute"] = self.attributes.tolist()
        return graph

    def to_networkx(self, directed: bool = True) -> "networkx.Graph":
        """Return a copy for networkx, on the nodes 0 to N - 1.

        Parameters
        ----------
        directed : bool, default True
            Whether links keep their direction, from a node to its ancestor.
            For networkx's usual clustering, give False.

        Returns
        -------
        networkx.DiGraph or networkx.Graph
            Nodes have the attributes that `to_igraph` gives them.

        Examples
        --------
        >>> sn.grow(100).to_networkx().number_of_edges()
        99
        """
        try:
            import networkx
        except ImportError:
            raise StreamnetError("networkx is not installed. Run: pip install networkx") from None
        graph = networkx.DiGraph() if directed else networkx.Graph()
        graph.add_nodes_from(range(self.num_nodes))
        graph.add_edges_from(self._pairs())
        if self.names is not None:
            networkx.set_node_attributes(graph, dict(enumerate(labels(self))), "name")
        if has_attributes(self):
            networkx.set_node_attributes(graph, dict(enumerate(self.attributes.tolist())), "attribute")
        return graph

    def _pairs(self) -> Any:
        # igraph takes pairs of memoryviews in less time and memory than it takes an array.
        sources, targets, _ = self.store.link_arrays(0, self.num_links)
        return zip(sources.data, targets.data, strict=True)

    def _report(self) -> Report:
        sizes = {"nodes": self.num_nodes, "links": self.num_links, "largest degree": self.max_degree}
        if self.store.later_links:
            sizes["of the links, later"] = self.store.later_links
        facts = [(name, format_number(value)) for name, value in sizes.items()]
        seed = None if self.seed is None else str(self.seed)
        return [title("Network"), FactList([*facts, ("seed", seed)]), *note_lines(self.notes)]


def _batch(network: Network, sources: np.ndarray, targets: np.ndarray, newcomers: np.ndarray) -> Batch:
    t = np.maximum(newcomers.astype(np.int64) - (network.start_nodes - 1), 0)
    return Batch(sources.astype(np.int64), targets.astype(np.int64), t)


def link_batch(network: Network, start: int, stop: int) -> Batch:
    """Return the links start..stop-1, later ones included. The start graph's have t = 0."""
    return _batch(network, *network.store.link_arrays(start, stop))


def has_attributes(network: Network) -> bool:
    """Tell whether any node has an attribute other than 0."""
    attributes = network.store.attributes
    return attributes is not None and bool(attributes[: network.num_nodes].any())


def has_times(network: Network) -> bool:
    """Tell whether a network is a run or a history, and so has earlier sizes."""
    return network.seed is not None or network.history is not None


def label_shift(network: Network) -> int:
    """Return what to add to a grown node's id so that it is no start node's name."""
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
    """Return a distinct label for each node: its name, or else a number."""
    names, shift = network.names or (), label_shift(network)
    return [*names, *map(str, range(len(names) + shift, network.num_nodes + shift))]

"""The measures that are asked for by name. They are of the undirected graph."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network

OF_DEGREES = ("leaves", "second_moment")
MAX_LINKS = 20_000_000  # and as many nodes. A snapshot of that size takes 2 GB
SEARCH_WORK, LEAST_SOURCES = 30_000_000, 30  # links passed in all the searches behind `distance`; the fewest searches


class Snapshot:
    """A method for each name. The igraph graph is made once, and only if one of them needs it."""

    def __init__(self, network: Any, seed: int) -> None:
        """A histogram will do for `OF_DEGREES`."""
        self._network = network
        self._histogram = getattr(network, "histogram", network)
        self._seed = seed

    @functools.cached_property
    def _graph(self) -> Any:
        return self._network.to_igraph(directed=False)

    @functools.cached_property
    def _giant(self) -> np.ndarray:
        membership = np.array(self._graph.connected_components().membership)
        return np.flatnonzero(membership == np.bincount(membership).argmax())

    def leaves(self) -> float:
        histogram = self._histogram
        return float(histogram.count[histogram.k == 1].sum() / histogram.total)

    def second_moment(self) -> float:
        histogram = self._histogram
        return float(np.sum(histogram.k.astype(float) ** 2 * histogram.count) / histogram.total)

    def assortativity(self) -> float | None:
        value = self._graph.assortativity_degree(directed=False)
        return value if math.isfinite(value) else None  # where every link joins the same two degrees

    def giant(self) -> float:
        return len(self._giant) / self._network.num_nodes

    def core(self) -> int:
        return max(self._graph.coreness())

    def distance(self) -> float | None:
        sources, count = (
            self._giant,
            max(LEAST_SOURCES, SEARCH_WORK // (self._network.num_links + self._network.num_nodes)),
        )
        if len(sources) < 2:
            return None
        if len(sources) > count:
            sources = np.random.default_rng(self._seed).choice(sources, count, replace=False)
        # Closeness is 1 over a node's mean distance to those that it can reach.
        return float(np.mean(1 / np.array(self._graph.closeness(sources.tolist()))))


def too_large(names: Iterable[str], nodes: float, links: float) -> list[str]:
    return [name for name in names if name not in OF_DEGREES and max(nodes, links) > MAX_LINKS]


def check_size(names: Iterable[str], nodes: float, links: float, remedy: str) -> None:
    if refused := too_large(names, nodes, links):
        raise InputError(
            f"{', '.join(refused)}: a snapshot takes up to {MAX_LINKS:,} nodes and as many links, and this would have "
            f"{nodes:,.0f} and {links:,.0f}. Leave that out, or {remedy}."
        )


def take(network: Network | Histogram, names: Iterable[str], seed: int) -> dict[str, Any]:
    """None for one that has no value, or that needs a snapshot that cannot be had."""
    size = (network.num_nodes, network.num_links) if isinstance(network, Network) else (math.inf, math.inf)
    snapshot, skipped = Snapshot(network, seed), too_large(names, *size)
    return {name: None if name in skipped else getattr(snapshot, name)() for name in names}

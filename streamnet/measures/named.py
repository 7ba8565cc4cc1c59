"""The measures that users ask for by name. All are taken on the undirected graph.

To add one, write a function beside the others below, under `@named_measure`. Nothing else needs to change.
"""

import functools
import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.measures.link_statistics import link_correlation
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network

if TYPE_CHECKING:
    import igraph

MAX_LINKS = 20_000_000  # and as many nodes. A copy of that size in igraph takes 2 GB
SEARCH_WORK = 30_000_000  # links followed in all the searches behind `distance`
MIN_SEARCHES = 30
# What "all" stands for. These names enter the hashes of stored runs and sweeps, so a new measure must not join them.
ALL_MEASURES = ("leaves", "second_moment", "assortativity", "giant", "core", "distance")


class MeasureInput:
    """What a named measure may use. The copy in igraph is made once, and only if a measure asks for it."""

    def __init__(self, source: Network | Histogram, seed: int) -> None:
        self._source = source
        self.histogram = source.histogram if isinstance(source, Network) else source
        self.seed = seed

    @property
    def network(self) -> Network:
        assert isinstance(self._source, Network)
        return self._source

    @functools.cached_property
    def graph(self) -> "igraph.Graph":
        return self.network.to_igraph(directed=False)

    @functools.cached_property
    def largest_component(self) -> np.ndarray:
        membership = np.array(self.graph.connected_components().membership)
        return np.flatnonzero(membership == np.bincount(membership).argmax())


MeasureFunction = Callable[[MeasureInput], float | None]
Need = Literal["degrees", "links", "igraph"]  # only a measure that needs igraph has a limit of size


class NamedMeasure(NamedTuple):
    function: MeasureFunction  # it returns None where the measure has no value
    label: str  # for a figure's axis
    needs: Need


NAMED_MEASURES: dict[str, NamedMeasure] = {}


def named_measure(*, label: str, needs: Need = "igraph") -> Callable[[MeasureFunction], MeasureFunction]:
    """Register a function as the measure of the same name."""

    def register(function: MeasureFunction) -> MeasureFunction:
        NAMED_MEASURES[function.__name__] = NamedMeasure(function, label, needs)
        return function

    return register


@named_measure(label="share of leaves", needs="degrees")
def leaves(data: MeasureInput) -> float:
    histogram = data.histogram
    return float(histogram.count[histogram.k == 1].sum() / histogram.total)


@named_measure(label=r"$\langle k^2 \rangle$", needs="degrees")
def second_moment(data: MeasureInput) -> float:
    histogram = data.histogram
    return float(np.sum(histogram.k.astype(float) ** 2 * histogram.count) / histogram.total)


@named_measure(label="assortativity")
def assortativity(data: MeasureInput) -> float | None:
    value = data.graph.assortativity_degree(directed=False)
    return value if math.isfinite(value) else None  # it is NaN if all ends of links have the same degree


@named_measure(label="share in largest component")
def giant(data: MeasureInput) -> float:
    return len(data.largest_component) / data.network.num_nodes


@named_measure(label="highest core")
def core(data: MeasureInput) -> int:
    return max(data.graph.coreness())


@named_measure(label="mean distance")
def distance(data: MeasureInput) -> float | None:
    sources = data.largest_component
    if len(sources) < 2:
        return None
    searches = max(MIN_SEARCHES, SEARCH_WORK // (data.network.num_links + data.network.num_nodes))
    if len(sources) > searches:
        sources = np.random.default_rng(data.seed).choice(sources, searches, replace=False)
    # Closeness is 1 over a node's mean distance to those that it can reach.
    return float(np.mean(1 / np.array(data.graph.closeness(sources.tolist()))))


@named_measure(label="attribute assortativity", needs="links")
def attribute_assortativity(data: MeasureInput) -> float | None:
    return link_correlation(data.network, data.network.attributes)


def needing(names: Collection[str], *needs: Need) -> list[str]:
    return [name for name in names if NAMED_MEASURES[name].needs in needs]


def check_size(names: Collection[str], nodes: float, links: float, remedy: str) -> None:
    """Refuse the measures that a network of this size is too large for."""
    if max(nodes, links) > MAX_LINKS and (refused := needing(names, "igraph")):
        raise InputError(
            f"{', '.join(refused)}: a snapshot takes up to {MAX_LINKS:,} nodes and as many links, and this would have "
            f"{nodes:,.0f} and {links:,.0f}. Leave that out, or {remedy}."
        )


def take(source: Network | Histogram, names: Collection[str], seed: int) -> dict[str, float | None]:
    """Take the named measures. One is None if the source lacks what it needs, or is too large for it."""
    if isinstance(source, Histogram):
        skipped = needing(names, "links", "igraph")
    else:
        skipped = needing(names, "igraph") if max(source.num_nodes, source.num_links) > MAX_LINKS else []
    data = MeasureInput(source, seed)
    return {name: None if name in skipped else NAMED_MEASURES[name].function(data) for name in names}

"""Compute statistics that take one pass over the links: in-degrees, ages, and correlations between the two ends."""

from collections.abc import Iterator

import numpy as np

from streamnet.model.histogram import Histogram
from streamnet.model.network import Batch, Network, link_batch

PIECE = 1 << 18  # links read at a time, which bounds the memory and lets Ctrl-C through


def link_pieces(network: Network, start: int = 0, stop: int | None = None) -> Iterator[Batch]:
    """Yield the links `start` to `stop` - 1 in order of creation, a piece at a time."""
    stop = network.num_links if stop is None else stop
    for first in range(start, stop, PIECE):
        yield link_batch(network, first, min(stop, first + PIECE))


def links_made_by(network: Network, t: int) -> int:
    """Return the number of links that the network had after arrival t."""
    return network.store.links_before(network.start_nodes + t)


def histogram_of_counts(counts: np.ndarray) -> Histogram:
    """Return the histogram in which the value k occurs `counts[k]` times."""
    k = np.flatnonzero(counts)
    return Histogram(k, counts[k])


def count_in_degrees(network: Network, start: int) -> np.ndarray:
    """Count each node's incoming links, among the links from `start` on."""
    in_degrees = np.zeros(network.num_nodes, np.int64)
    for links in link_pieces(network, start):
        np.add.at(in_degrees, links.target, 1)
    return in_degrees


def link_ages(network: Network, start: int, stop: int | None = None) -> Histogram:
    """Count the links `start` to `stop` - 1 by age: the arrivals between the older end's birth and the link.

    The start graph's links have no age, so `start` must lie past them.
    """
    counts = np.zeros(network.num_nodes, np.int64)
    for links in link_pieces(network, start, stop):
        newest_node = links.t + (network.start_nodes - 1)
        np.add.at(counts, newest_node - np.minimum(links.source, links.target), 1)
    return histogram_of_counts(counts)


def link_correlation(network: Network, values: np.ndarray) -> float | None:
    """Return Pearson's correlation between the values of a link's two ends, with each link taken both ways.

    It is None if the ends of links do not differ in value, or if a value is not finite.
    """
    degrees = network.degrees
    values = np.asarray(values, float)
    linked = values[degrees > 0]
    if not len(linked) or not np.isfinite(linked).all() or linked.min() == linked.max():
        return None
    centred = np.where(degrees > 0, values, 0) / np.abs(linked).max()  # scaled, so that squares cannot overflow
    centred -= np.average(centred, weights=degrees)
    products = sum((centred[links.source] * centred[links.target]).sum() for links in link_pieces(network))
    return float(2 * products / (degrees * centred**2).sum())

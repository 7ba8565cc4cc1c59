"""Reduce a network to the few distributions and numbers by which it is compared with another."""

from dataclasses import dataclass

import numpy as np

from streamnet.measures.clustering import clustering
from streamnet.measures.link_statistics import (
    count_in_degrees,
    histogram_of_counts,
    link_ages,
    link_correlation,
    links_made_by,
)
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, has_times


@dataclass(frozen=True, eq=False)
class NetworkSummary:
    """What is compared, kept without the network. It pickles to some tens of kilobytes.

    A table of degrees has only `degrees`, and a graph without times has no `ages`.
    """

    degrees: Histogram
    links: int | None = None
    in_degrees: Histogram | None = None
    ages: Histogram | None = None  # exact up to 100, and then in bins of 1%
    clustering: float | None = None
    clustering_by_degree: dict[int, float] | None = None
    transitivity: float | None = None
    assortativity: float | None = None

    @property
    def nodes(self) -> int | None:
        return self.degrees.nodes

    @property
    def max_degree(self) -> int | None:
        """The largest degree. A table of probabilities has none."""
        return int(self.degrees.k[-1]) if self.nodes else None


def summarize(source: Network | Histogram, since: int = 0) -> NetworkSummary:
    """Summarize a network from its arrays.

    With `since`, the in-degrees and the ages count only the links made after that arrival. All nodes are counted.
    """
    if isinstance(source, Histogram):
        return NetworkSummary(source)
    found, first_new_link = clustering(source), links_made_by(source, since)
    in_degrees = count_in_degrees(source, first_new_link) if since else source.in_degrees
    has_ages = has_times(source) and first_new_link < source.num_links
    return NetworkSummary(
        degrees=source.histogram,
        links=source.num_links,
        in_degrees=histogram_of_counts(np.bincount(in_degrees)),
        ages=_in_bins_of_one_percent(link_ages(source, first_new_link)) if has_ages else None,
        clustering=found.mean,
        clustering_by_degree=found.by_degree,
        transitivity=found.transitivity,
        assortativity=link_correlation(source, source.degrees),
    )


def _in_bins_of_one_percent(ages: Histogram) -> Histogram:
    counts = np.bincount((100 * np.log(ages.k)).astype(np.int64), ages.count)
    return Histogram.of(np.ceil(np.exp(np.arange(len(counts)) / 100)), counts)

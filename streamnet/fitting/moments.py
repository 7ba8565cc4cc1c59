"""Turn a network into the vector of summaries, or moments, that a fit tries to match."""

import itertools
from typing import NamedTuple

import numpy as np

from streamnet.measures.link_statistics import link_ages, links_made_by
from streamnet.measures.summary import NetworkSummary, summarize
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network

QUANTILES = 12  # at which each distribution is compared
# Each moment is divided by its tolerance: the difference from the data that adds 1 to the distance.
CUMULATIVE_TOLERANCE, CLUSTERING_TOLERANCE = 0.02, 0.02
TOP_TEN_TOLERANCE, TOP_PERCENT_TOLERANCE, MEDIAN_AGE_TOLERANCE = 0.4, 0.3, 0.5  # of logarithms


class Measured(NamedTuple):
    """One network, as a fit sees it."""

    summary: NetworkSummary
    moments: np.ndarray


class MomentCalculator:
    """Measures networks at the data's own quantiles. In-degrees and ages count the links made after arrival `since`."""

    def __init__(self, data: Network, since: int) -> None:
        self._start_nodes, self._since = data.start_nodes, since
        self.fits_in_degrees = not data.store.later_links  # whose directions are often arbitrary
        shares = (np.arange(QUANTILES) + 0.5) / QUANTILES
        self._points = [
            np.unique(_quantiles(each, shares)) for each in self._distributions(data, summarize(data, since))
        ]

    def measure(self, network: Network) -> Measured:
        # A trial that starts from the real past is given the data's own clock.
        network = Network(network.store, start_nodes=self._start_nodes, seed=0)
        summary = summarize(network, self._since)
        _, gains, _ = distributions = self._distributions(network, summary)
        assert summary.clustering is not None
        thirds = np.linspace(links_made_by(network, self._since), network.num_links, 4).astype(int).tolist()
        median_ages = [_median(link_ages(network, start, stop)) for start, stop in itertools.pairwise(thirds)]
        moments = [
            *(
                distribution.cumulative(points) / (CUMULATIVE_TOLERANCE * np.sqrt(len(points)))
                for distribution, points in zip(distributions, self._points, strict=True)
            ),
            summary.clustering / CLUSTERING_TOLERANCE,
            np.log(_mean_of_largest(gains, 10)) / TOP_TEN_TOLERANCE,
            np.log(_mean_of_largest(gains, max(1, network.num_nodes // 100))) / TOP_PERCENT_TOLERANCE,
            np.log(median_ages) / MEDIAN_AGE_TOLERANCE,
        ]
        return Measured(summary, np.hstack(moments))

    def _distributions(self, network: Network, summary: NetworkSummary) -> tuple[Histogram, Histogram, Histogram]:
        """Return those of the degrees, of the links that each node gained, and of the links' ages."""
        assert summary.in_degrees is not None and summary.ages is not None
        if self.fits_in_degrees:
            return summary.degrees, summary.in_degrees, summary.ages
        gains, past = network.degrees, Network(network.store.prefix(self._start_nodes + self._since))
        gains[: past.num_nodes] -= past.degrees
        return summary.degrees, Histogram.of(gains), summary.ages


def _quantiles(histogram: Histogram, shares: np.ndarray) -> np.ndarray:
    return histogram.k[np.searchsorted(histogram.cumulative(histogram.k), shares)]


def _median(histogram: Histogram) -> float:
    return float(_quantiles(histogram, np.array([0.5]))[0])


def _mean_of_largest(histogram: Histogram, count: int) -> float:
    taken = np.diff(np.minimum(np.cumsum(histogram.count[::-1]), count), prepend=0)
    return float(np.average(histogram.k[::-1], weights=taken))

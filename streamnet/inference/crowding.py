"""Find the arrivals that had little or no choice of links, for which the likelihood is rough."""

from typing import Any

import numpy as np

from streamnet.model.network import Network

MAX_REACH_SHARE = 1 / 4  # of the nodes within an arrival's reach


def chosen_link_counts(network: Network) -> np.ndarray:
    """Return m of each arrival, or 0 for one that linked to every node and so had no choice."""
    m = np.diff(network.store.offsets[network.start_nodes : network.num_nodes + 1])
    m[m >= np.arange(network.start_nodes, network.num_nodes)] = 0
    return m


def crowding_warnings(network: Network, segments: list[dict[str, Any]]) -> list[str]:
    """Warn where arrivals link to much of what they can reach.

    The order of their links then matters, and the six orders that the likelihood averages over are too few.
    """
    m, warnings = chosen_link_counts(network), []
    for segment, stop in zip(segments, [*(later["at"] for later in segments[1:]), len(m)], strict=True):
        links = m[segment["at"] : stop]
        reach = (network.start_nodes + np.arange(segment["at"], stop)) / (1 + segment["recency"])
        if 2 * links[(links > 3) & (links > MAX_REACH_SHARE * reach)].sum() > links.sum():
            warnings.append(
                f"From t = {segment['at'] + 1:,} to {stop:,}, most links come from arrivals that linked to over a "
                "quarter of the nodes within their reach. The likelihood is rough there: r and recency may be much "
                "further off than their errors say, and a change at either end need not be real."
            )
    return warnings

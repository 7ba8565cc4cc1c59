"""The compiled pass over the links from which `attachment.py` estimates the attachment function."""

import numpy as np

from streamnet._jit.compiler import UInt, compiled, prefetch

PREFETCH_DISTANCE = 16


@compiled
def tally_links(
    t: np.ndarray,
    targets: np.ndarray,
    start_nodes: int,
    in_degrees: np.ndarray,
    bin_of: np.ndarray,
    block_ends: np.ndarray,
    nodes_in_bin: np.ndarray,
    exposure: np.ndarray,
    received: np.ndarray,
    inverse_sums: np.ndarray,
) -> None:
    """Add the links of some whole arrivals to the tallies, and bring `in_degrees` and `nodes_in_bin` up to date.

    For each link, `exposure[block]` gains the share of the nodes that are in each bin. The bin of its target gains 1 in
    `received`, and 1 / k in `inverse_sums`. All links of one arrival see the network as it was before that arrival.
    """
    first, block, nodes = 0, 0, nodes_in_bin.sum()
    while first < len(t):
        stop = first
        while stop < len(t) and t[stop] == t[first]:
            prefetch(in_degrees, targets[min(stop + PREFETCH_DISTANCE, len(t) - 1)])
            k = in_degrees[targets[stop]]
            received[bin_of[k]] += 1
            inverse_sums[bin_of[k]] += 1 / max(k, 1)
            stop += 1
        born = start_nodes + t[first] - 1 - nodes
        nodes_in_bin[0] += born
        nodes += born
        while block_ends[block] < t[first]:
            block += 1
        row, weight = exposure[block], (stop - first) / nodes
        for index in range(UInt(len(row))):
            row[index] += weight * nodes_in_bin[index]
        for link in range(first, stop):
            k = in_degrees[targets[link]]
            in_degrees[targets[link]] = k + 1
            nodes_in_bin[bin_of[k]] -= 1
            nodes_in_bin[bin_of[k + 1]] += 1
        first = stop

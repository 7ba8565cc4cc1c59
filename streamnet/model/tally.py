"""Degrees, counted from the link arrays."""

import numpy as np

from streamnet.model.jit import compiled, prefetch

AHEAD = 48  # links between asking for a degree and using it


@compiled
def tally(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    degrees: np.ndarray,
    at_least: np.ndarray,
    counted: np.ndarray,
    stop: int,
) -> None:
    """Count, at both ends, the links of the nodes below `stop` that have not been counted yet.

    `counted` holds how many nodes are done and the largest degree. It moves here, with the degrees, so that
    no interrupt can come between the two.

    `at_least[k]` is the number of nodes of degree k or more, for k >= 1. It moves in one place when a degree
    does, so the histogram is always at hand without a pass over the nodes.
    """
    start, largest = counted[0], counted[1]
    for node in range(np.uint64(start), np.uint64(stop)):
        before = degrees[node]
        after = before + offsets[node + np.uint64(1)] - offsets[node]
        degrees[node] = after
        largest = max(largest, after)
        for degree in range(before + 1, after + 1):
            at_least[np.uint64(degree)] += 1
    last = offsets[stop] - 1
    for link in range(offsets[start], last + 1):
        prefetch(degrees, ancestors[np.uint64(min(link + AHEAD, last))])
        ancestor = np.uint64(ancestors[np.uint64(link)])
        degree = degrees[ancestor] + 1
        degrees[ancestor] = degree
        at_least[np.uint64(degree)] += 1
        largest = max(largest, degree)
    counted[0], counted[1] = stop, largest

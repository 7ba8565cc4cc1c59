"""Count degrees from the link arrays, in compiled loops."""

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, prefetch, touch

PREFETCH_DISTANCE = 48  # links between asking for a degree and using it
PAGE, TOUCHED = 1 << 12, 1 << 23  # bytes


@compiled
def count_degrees(
    offsets: np.ndarray, ancestors: np.ndarray, degrees: np.ndarray, having: np.ndarray, counted: np.ndarray, stop: int
) -> None:
    """Count, at both ends, the links of the nodes below `stop` that have not been counted yet.

    `having[k]` is the number of nodes of degree k, so the histogram is always at hand without a pass over the
    nodes. `counted` holds how many nodes are done, and the largest degree. It moves here, with the degrees, so
    that no interrupt can come between the two. A start graph, whose links may point forward, goes in whole.
    """
    start, largest = counted[0], counted[1]
    for node in range(UInt(start), UInt(stop)):
        made = offsets[node + UInt(1)] - offsets[node]
        degrees[node] = made
        having[UInt(made)] += 1
        largest = max(largest, made)
    last = offsets[stop] - 1
    for link in range(offsets[start], last + 1):
        prefetch(degrees, ancestors[UInt(min(link + PREFETCH_DISTANCE, last))])
        ancestor = UInt(ancestors[UInt(link)])
        degree = degrees[ancestor] + 1
        degrees[ancestor] = degree
        having[UInt(degree - 1)] -= 1
        having[UInt(degree)] += 1
        largest = max(largest, degree)
    counted[0], counted[1] = stop, largest


@compiled
def _touch_from(values: np.ndarray, start: int) -> None:
    for index in range(start, min(len(values), start + TOUCHED // values.itemsize), PAGE // values.itemsize):
        touch(values, index)


def count_in_background(
    offsets: np.ndarray, ancestors: np.ndarray, degrees: np.ndarray, having: np.ndarray, counted: np.ndarray, stop: int
) -> None:
    """For a second thread. It first has the system hand out the pages that growth will fill next, which is slow."""
    _touch_from(offsets, stop)
    _touch_from(ancestors, int(offsets[stop]))
    count_degrees(offsets, ancestors, degrees, having, counted, stop)


@compiled
def next_leader(
    offsets: np.ndarray, ancestors: np.ndarray, degrees: np.ndarray, stop: int, leader: int, race: np.ndarray
) -> None:
    """Count arrivals in until a node other than `leader` has the largest degree alone, or until there are `stop` nodes.

    `race` holds the number of nodes, the largest degree, how many nodes have it, and the first that reached it.
    """
    size, top, holders, holder = race[0], race[1], race[2], race[3]
    last = offsets[stop] - 1
    while size < stop:
        degree = degrees[size] = offsets[size + 1] - offsets[size]
        if degree >= top:
            top, holders, holder = (degree, 1, size) if degree > top else (top, holders + 1, holder)
        for link in range(offsets[size], offsets[size + 1]):
            prefetch(degrees, ancestors[UInt(min(link + PREFETCH_DISTANCE, last))])
            node = Int(ancestors[UInt(link)])
            degrees[UInt(node)] += 1
            degree = Int(degrees[UInt(node)])
            if degree >= top:
                top, holders, holder = (degree, 1, node) if degree > top else (top, holders + 1, holder)
        size += 1
        if holders == 1 and holder != leader:
            break
    race[0], race[1], race[2], race[3] = size, top, holders, holder

"""Count degrees from the link arrays, in compiled loops."""

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch, touch
from streamnet.model.later_links import NEWCOMER
from streamnet.model.neighbours import END
from streamnet.model.store import Store

PREFETCH_DISTANCE = 160  # links between asking for a degree and using it
PAGE, TOUCHED = 1 << 12, 1 << 23  # bytes
KEEPING_UP = 1 << 20  # a second thread with fewer links than this to count is not holding growth up

# The state of the race for the largest degree: the number of nodes, that degree, how many nodes have it, the first that
# reached it, and how many later links are counted.
SIZE, TOP, HOLDERS, HOLDER, LATER_ROWS = range(5)


@compiled
def count_degrees(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    degrees: np.ndarray,
    nodes_by_degree: np.ndarray,
    count_state: np.ndarray,
    stop: int,
) -> None:
    """Count, at both ends, the own links of the nodes below `stop` that have not been counted yet.

    `nodes_by_degree[k]` is the number of nodes of degree k, so the histogram is always at hand without a pass over the
    nodes. `count_state` holds how many nodes are done, the largest degree, and how many later links are done. It moves
    here, with the degrees, so that no interrupt can come between the two. A start graph, whose links may point
    forward, goes in whole.
    """
    start, largest = count_state[0], count_state[1]
    for node in range(UInt(start), UInt(stop)):
        made = offsets[node + UInt(1)] - offsets[node]
        degrees[node] = made
        nodes_by_degree[UInt(made)] += 1
        largest = max(largest, made)
    last = offsets[stop] - 1
    for link in range(offsets[start], last + 1):
        prefetch(degrees, ancestors[UInt(min(link + PREFETCH_DISTANCE, last))])
        ancestor = UInt(ancestors[UInt(link)])
        degree = degrees[ancestor] + 1
        degrees[ancestor] = degree
        nodes_by_degree[UInt(degree - 1)] -= 1
        nodes_by_degree[UInt(degree)] += 1
        largest = max(largest, degree)
    count_state[0], count_state[1] = stop, largest


@compiled
def count_later(later: np.ndarray, degrees: np.ndarray, nodes_by_degree: np.ndarray, count_state: np.ndarray) -> None:
    """Count both ends of the later links that have not been counted yet. Their nodes must have been."""
    largest = count_state[1]
    for row in range(count_state[2], len(later)):
        for end in range(2):
            prefetch(degrees, later[min(row + PREFETCH_DISTANCE // 2, len(later) - 1), end])
            node = UInt(later[row, end])
            degree = degrees[node] + 1
            degrees[node] = degree
            nodes_by_degree[UInt(degree - 1)] -= 1
            nodes_by_degree[UInt(degree)] += 1
            largest = max(largest, degree)
    count_state[1], count_state[2] = largest, len(later)


@compiled
def _touch_from(values: np.ndarray, start: int) -> None:
    for index in range(start, min(len(values), start + TOUCHED // values.itemsize), PAGE // values.itemsize):
        touch(values, index)


def count_all(store: Store, stop: int) -> None:
    """Count the own and the later links of the nodes below `stop`."""
    count_degrees(store.offsets, store.ancestors, store.degrees, store.nodes_by_degree, store.count_state, stop)
    if later := store.later.count_before(stop):
        count_later(store.later.rows[:later], store.degrees, store.nodes_by_degree, store.count_state)


def count_in_background(store: Store, stop: int) -> None:
    """Count on a second thread. First have the system hand out the pages that growth will fill next, which is slow."""
    if store.offsets[stop] - store.offsets[store.count_state[0]] < KEEPING_UP:  # or else growth can spare the time
        _touch_from(store.offsets, stop)
        _touch_from(store.ancestors, int(store.offsets[stop]))
        if index := store.index:
            _touch_from(index.starts, stop)
            _touch_from(index.pool, int(index.state[END]))
    count_all(store, stop)


@inlined
def _raise_degree(degrees: np.ndarray, race: np.ndarray, node: int, by: int) -> None:
    degrees[UInt(node)] += by
    degree = degrees[UInt(node)]
    if degree > race[TOP]:
        race[TOP], race[HOLDERS], race[HOLDER] = degree, 1, node
    elif degree == race[TOP]:
        race[HOLDERS] += 1


@compiled
def next_leader(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    later: np.ndarray,
    degrees: np.ndarray,
    stop: int,
    leader: int,
    race: np.ndarray,
) -> None:
    """Count arrivals in until a node other than `leader` alone has the largest degree, or there are `stop` nodes."""
    last = offsets[stop] - 1
    while race[SIZE] < stop:
        node = race[SIZE]
        _raise_degree(degrees, race, node, offsets[node + 1] - offsets[node])
        for link in range(offsets[node], offsets[node + 1]):
            prefetch(degrees, ancestors[UInt(min(link + PREFETCH_DISTANCE, last))])
            _raise_degree(degrees, race, Int(ancestors[UInt(link)]), 1)
        while race[LATER_ROWS] < len(later) and later[race[LATER_ROWS], NEWCOMER] == node:
            for end in range(2):
                _raise_degree(degrees, race, Int(later[race[LATER_ROWS], end]), 1)
            race[LATER_ROWS] += 1
        race[SIZE] += 1
        if race[HOLDERS] == 1 and race[HOLDER] != leader:
            break

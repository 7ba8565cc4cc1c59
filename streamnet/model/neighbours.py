"""The index behind `Newcomer.neighbours`. It is derived from the link arrays, and built only when it is asked for.

Each node has a block in one pool: its degree, its ancestors, the nodes that have it as an ancestor, and then its
neighbours by later links. A block's size is a power of two, and one that fills up moves to the pool's end. When the
pool is full, the index is built afresh.

Entering a link reads two random places in memory, so the compiled loop lets links wait, and enters many together. They
are entered sooner if an agent asks for the neighbours of a node that one of them may touch.
"""

from typing import NamedTuple

import numpy as np

from streamnet._jit.compiler import UInt, compiled, inlined, prefetch
from streamnet.model.later_links import NEWCOMER, SOURCE, TARGET

NODES, END, LATER_ROWS = range(3)
PREFETCH_DISTANCE = 32
MOST_FORESEEN, SPARE = 1 << 29, 1 << 16  # entries of the pool
MOST_WAITING = 256  # links and nodes
MARKS = 1 << 14  # a power of two, and far more than that, so that a false alarm is rare


class NeighbourIndex(NamedTuple):
    starts: np.ndarray  # of each node's block
    pool: np.ndarray
    later_degrees: np.ndarray  # how many later links each node has
    marks: np.ndarray  # by the low bits of a node's id, the last newcomer that linked to such a node
    state: np.ndarray  # how many nodes are in, where the free part of the pool begins, and how many later links are in


def _empty_index(nodes: int, pool: int) -> NeighbourIndex:
    # The system hands out a page only when it is first written, so spare room costs no memory.
    pool_array, later_degrees, marks = (np.zeros(size, np.int32) for size in (pool, nodes, MARKS))
    return NeighbourIndex(np.zeros(nodes, np.int64), pool_array, later_degrees, marks, np.zeros(3, np.int64))


NO_INDEX = _empty_index(0, 0)


def build(
    offsets: np.ndarray, ancestors: np.ndarray, later: np.ndarray, degrees: np.ndarray, nodes: int
) -> NeighbourIndex:
    """Index the first `nodes` nodes. If the network stays about as dense, the pool has room for all that will come."""
    needed = _pool_size(degrees, nodes)
    foreseen = min(3 * needed * len(degrees) // max(1, nodes), MOST_FORESEEN)
    index = _empty_index(len(degrees), max(4 * needed, foreseen) + SPARE)
    _fill(offsets, ancestors, later, degrees, nodes, index)
    return index


@inlined
def _block_size(degree: int) -> int:
    size = 2
    while size <= degree:
        size *= 2
    return size


@compiled
def _pool_size(degrees: np.ndarray, nodes: int) -> int:
    total = 0
    for node in range(nodes):
        total += _block_size(degrees[node])
    return total


@inlined
def _open_block(offsets: np.ndarray, ancestors: np.ndarray, node: int, size: int, index: NeighbourIndex) -> None:
    start, made = index.state[END], offsets[node + 1] - offsets[node]
    index.starts[node], index.pool[start] = start, made
    for link in range(made):
        index.pool[start + 1 + link] = ancestors[offsets[node] + link]
    index.state[NODES], index.state[END] = node + 1, start + size


@inlined
def _append(pool: np.ndarray, start: int, node: int) -> None:
    pool[start] += 1
    pool[start + pool[start]] = node


@compiled
def _fill(
    offsets: np.ndarray,
    ancestors: np.ndarray,
    later: np.ndarray,
    degrees: np.ndarray,
    nodes: int,
    index: NeighbourIndex,
) -> None:
    for node in range(nodes):  # all blocks first, because a start graph's links may point forward
        _open_block(offsets, ancestors, node, _block_size(degrees[node]), index)
    last = offsets[nodes] - 1
    for node in range(nodes):
        for link in range(offsets[node], offsets[node + 1]):
            prefetch(index.starts, ancestors[min(link + 2 * PREFETCH_DISTANCE, last)])
            prefetch(index.pool, index.starts[ancestors[min(link + PREFETCH_DISTANCE, last)]])
            _append(index.pool, index.starts[ancestors[link]], node)
    for row in range(len(later)):
        for end in range(2):
            _append(index.pool, index.starts[later[row, end]], later[row, 1 - end])
            index.later_degrees[later[row, end]] += 1
    index.state[LATER_ROWS] = len(later)


@inlined
def _has_room(index: NeighbourIndex, size: int) -> bool:
    """Tell whether the pool has room for a block. If not, mark it as full."""
    if index.state[END] + size > len(index.pool):
        index.state[END] = len(index.pool)
        return False
    return True


@inlined
def _insert(index: NeighbourIndex, owner: int, neighbour: int, before_last: int) -> bool:
    """Add a neighbour to a block, ahead of its last `before_last` entries. Return False if the pool runs out."""
    pool, start = index.pool, index.starts[owner]
    size = pool[start] + 1
    if size > 1 and size & (size - 1) == 0:
        if not _has_room(index, 2 * size):
            return False
        for place in range(size):
            pool[index.state[END] + place] = pool[start + place]
        start = index.starts[owner] = index.state[END]
        index.state[END] += 2 * size
    for place in range(start + size, start + size - before_last, -1):
        pool[place] = pool[place - 1]
    pool[start], pool[start + size - before_last] = size, neighbour
    return True


@compiled
def extend(offsets: np.ndarray, ancestors: np.ndarray, later: np.ndarray, stop: int, index: NeighbourIndex) -> bool:
    """Enter the grown nodes below `stop`. Return False if the pool runs out, which leaves the index unusable."""
    state = index.state
    if state[END] == len(index.pool):
        return False
    waiting = ancestors[offsets[state[NODES]] : offsets[stop]]
    for ancestor in waiting:
        prefetch(index.starts, ancestor)
    for ancestor in waiting:
        prefetch(index.pool, index.starts[UInt(ancestor)])
    for ancestor in waiting:
        start = index.starts[UInt(ancestor)]
        prefetch(index.pool, start + index.pool[UInt(start)] + 1)
    for node in range(state[NODES], stop):
        for link in range(offsets[node], offsets[node + 1]):
            ancestor = ancestors[link]
            if not _insert(index, ancestor, node, index.later_degrees[ancestor] if state[LATER_ROWS] else 0):
                return False
        while state[LATER_ROWS] < len(later) and later[state[LATER_ROWS], NEWCOMER] == node:
            a, b = later[state[LATER_ROWS], SOURCE], later[state[LATER_ROWS], TARGET]
            if not (_insert(index, a, b, 0) and _insert(index, b, a, 0)):
                return False
            index.later_degrees[a] += 1
            index.later_degrees[b] += 1
            state[LATER_ROWS] += 1
        size = _block_size(offsets[node + 1] - offsets[node])
        if not _has_room(index, size):
            return False
        _open_block(offsets, ancestors, node, size, index)
    return True


@inlined
def let_wait(offsets: np.ndarray, ancestors: np.ndarray, node: int, index: NeighbourIndex) -> bool:
    """Note a newcomer's own links without entering them. Return False if it is time to enter all that wait."""
    stop, first_waiting = offsets[UInt(node + 1)], index.state[NODES]
    for link in range(offsets[UInt(node)], stop):
        index.marks[UInt(ancestors[UInt(link)] & (MARKS - 1))] = node
    return stop - offsets[UInt(first_waiting)] + node - first_waiting < MOST_WAITING


@inlined
def is_up_to_date(index: NeighbourIndex, node: int) -> bool:
    """Tell whether a node's block is certain to hold all its neighbours."""
    return max(node, index.marks[UInt(node & (MARKS - 1))]) < index.state[NODES]

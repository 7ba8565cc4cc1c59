"""The index behind `Newcomer.neighbours`. It is derived from the link arrays, and built only when it is asked for.

Each node has a block in one pool: its degree, its ancestors, then the nodes that link to it. A block's size is a power
of two, and one that fills up moves to the pool's end. When the pool is full, the index is built afresh.
"""

from typing import NamedTuple

import numpy as np

from streamnet._jit.compiler import compiled, inlined, prefetch

NODES, END = range(2)
PREFETCH_DISTANCE = 16


class NeighbourIndex(NamedTuple):
    starts: np.ndarray  # of each node's block
    pool: np.ndarray
    state: np.ndarray  # how many nodes are in, and where the free part of the pool begins


NO_INDEX = NeighbourIndex(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(2, np.int64))


def build(offsets: np.ndarray, ancestors: np.ndarray, degrees: np.ndarray, nodes: int) -> NeighbourIndex:
    used = _pool_size(degrees, nodes)
    # The system hands out a page only when it is first written, so spare room costs no memory.
    index = NeighbourIndex(
        np.zeros(len(degrees), np.int64), np.zeros(4 * used + 65_536, np.int32), np.zeros(2, np.int64)
    )
    _fill(offsets, ancestors, degrees, nodes, index)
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
def _fill(offsets: np.ndarray, ancestors: np.ndarray, degrees: np.ndarray, nodes: int, index: NeighbourIndex) -> None:
    for node in range(nodes):  # all blocks first, because a start graph's links may point forward
        _open_block(offsets, ancestors, node, _block_size(degrees[node]), index)
    last = offsets[nodes] - 1
    for node in range(nodes):
        for link in range(offsets[node], offsets[node + 1]):
            prefetch(index.starts, ancestors[min(link + 2 * PREFETCH_DISTANCE, last)])
            prefetch(index.pool, index.starts[ancestors[min(link + PREFETCH_DISTANCE, last)]])
            _append(index.pool, index.starts[ancestors[link]], node)


@compiled
def extend(offsets: np.ndarray, ancestors: np.ndarray, stop: int, index: NeighbourIndex) -> bool:
    """Enter the grown nodes below `stop`. False if the pool runs out, which leaves the index unusable."""
    starts, pool, state = index
    for node in range(state[NODES], stop):
        for link in range(offsets[node], offsets[node + 1]):
            start = starts[ancestors[link]]
            size = pool[start] + 1
            if size > 1 and size & (size - 1) == 0:
                if state[END] + 2 * size > len(pool):
                    state[END] = len(pool)
                    return False
                for place in range(size):
                    pool[state[END] + place] = pool[start + place]
                start = starts[ancestors[link]] = state[END]
                state[END] += 2 * size
            _append(pool, start, node)
        size = _block_size(offsets[node + 1] - offsets[node])
        if state[END] + size > len(pool):
            state[END] = len(pool)
            return False
        _open_block(offsets, ancestors, node, size, index)
    return True

"""Count triangles exactly from the link arrays, without a copy in igraph.

Where links form no directed cycle, each triangle has one node that links to both others, and is found once:
as an ancestor of that node that is also an ancestor's ancestor.
"""

import math
import time

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch
from streamnet.model.network import Network
from streamnet.model.store import Store

STEPS_PER_CALL = 20_000_000  # the compiled loop then returns, so that Ctrl-C is noticed
PREFETCH_DISTANCE = 16


@inlined
def _contains(ancestors: np.ndarray, start: int, stop: int, node: int) -> bool:
    while start < stop and ancestors[start] != node:
        start += UInt(1)
    return start < stop


@compiled
def _count_from(
    offsets: np.ndarray, ancestors: np.ndarray, node: int, nodes: int, marked: np.ndarray, triangles: np.ndarray
) -> int:
    """Add the triangles of the nodes from `node` on, and return the node at which to go on."""
    work, last = 0, offsets[nodes] - 1
    while node < nodes and work < STEPS_PER_CALL:
        start, stop = UInt(offsets[UInt(node)]), UInt(offsets[UInt(node + 1)])
        use_marks = stop - start > 8  # a short list of ancestors is quicker to scan than to mark
        for link in range(start, stop if use_marks else start):
            marked[UInt(ancestors[link])] = True
        for link in range(start, stop if stop - start > 1 else start):
            prefetch(offsets, ancestors[UInt(min(Int(link) + 2 * PREFETCH_DISTANCE, last))])
            prefetch(ancestors, offsets[UInt(ancestors[UInt(min(Int(link) + PREFETCH_DISTANCE, last))])])
            second = UInt(ancestors[link])
            work += 10 + offsets[second + UInt(1)] - offsets[second]
            for onward in range(UInt(offsets[second]), UInt(offsets[second + UInt(1)])):
                third = ancestors[onward]
                if marked[UInt(third)] if use_marks else _contains(ancestors, start, stop, third):
                    triangles[UInt(node)] += 1
                    triangles[second] += 1
                    triangles[UInt(third)] += 1
        for link in range(start, stop if use_marks else start):
            marked[UInt(ancestors[link])] = False
        node += 1
    return node


def _acyclic_store(network: Network) -> Store:
    """Return the links with no directed cycle.

    Grown links point to older nodes already. Any others are turned towards the higher degree, which keeps lists short.
    """
    store, start = network.store.prefix(network.num_nodes), network.start_nodes  # another thread may be growing it
    if start < store.nodes and not store.later_links:
        sources = np.repeat(np.arange(start), np.diff(store.offsets[: start + 1]))
        if np.all(sources > store.ancestors[: len(sources)]):
            return store
    first, second, _ = store.link_arrays(0, store.links)
    rank = network.degrees * network.num_nodes + np.arange(network.num_nodes)
    upward = rank[first] < rank[second]
    return Store.from_links(network.num_nodes, np.where(upward, first, second), np.where(upward, second, first))


def count_triangles(network: Network, seconds: float = math.inf) -> np.ndarray:
    """Count the triangles at each node. Raise TimeoutError as soon as that is expected to take over `seconds`."""
    store = _acyclic_store(network)
    marked, triangles = np.zeros(store.nodes, np.bool_), np.zeros(store.nodes, np.int64)
    # An empty call loads the compiled loop before the clock starts.
    _count_from(store.offsets, store.ancestors, store.nodes, store.nodes, marked, triangles)
    node, began = 0, time.perf_counter()
    while node < store.nodes:
        if store.offsets[node] and (time.perf_counter() - began) * store.links > seconds * store.offsets[node]:
            raise TimeoutError
        node = _count_from(store.offsets, store.ancestors, node, store.nodes, marked, triangles)
    return triangles

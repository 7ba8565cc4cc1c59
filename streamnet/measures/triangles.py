"""Exact triangle counts from the link arrays, with no snapshot.

Where links form no directed cycle, each triangle has one node that links to both others, and is found once:
as an ancestor of that node that is also an ancestor's ancestor.
"""

import math
import time

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch
from streamnet.model.network import Network
from streamnet.model.store import Store

BUDGET = 20_000_000  # steps in one call, so that Ctrl-C is heard
AHEAD = 16


@inlined
def _among(ancestors: np.ndarray, start: int, stop: int, node: int) -> bool:
    while start < stop and ancestors[start] != node:
        start += UInt(1)
    return start < stop


@compiled
def _count(
    offsets: np.ndarray, ancestors: np.ndarray, node: int, nodes: int, marked: np.ndarray, triangles: np.ndarray
) -> int:
    work, last = 0, offsets[nodes] - 1
    while node < nodes and work < BUDGET:
        start, stop = UInt(offsets[UInt(node)]), UInt(offsets[UInt(node + 1)])
        many = stop - start > 8  # few ancestors are scanned, many are marked
        for link in range(start, stop if many else start):
            marked[UInt(ancestors[link])] = True
        for link in range(start, stop if stop - start > 1 else start):
            prefetch(offsets, ancestors[UInt(min(Int(link) + 2 * AHEAD, last))])
            prefetch(ancestors, offsets[UInt(ancestors[UInt(min(Int(link) + AHEAD, last))])])
            second = UInt(ancestors[link])
            work += 10 + offsets[second + UInt(1)] - offsets[second]
            for onward in range(UInt(offsets[second]), UInt(offsets[second + UInt(1)])):
                third = ancestors[onward]
                if marked[UInt(third)] if many else _among(ancestors, start, stop, third):
                    triangles[UInt(node)] += 1
                    triangles[second] += 1
                    triangles[UInt(third)] += 1
        for link in range(start, stop if many else start):
            marked[UInt(ancestors[link])] = False
        node += 1
    return node


def _acyclic(network: Network) -> Store:
    """Grown links point to older nodes. Other graphs are turned towards higher degree, which keeps lists short."""
    store, start = network.store.prefix(network.num_nodes), network.start_nodes  # another thread may be growing it
    if start < store.nodes:
        makers = np.repeat(np.arange(start), np.diff(store.offsets[: start + 1]))
        if np.all(makers > store.ancestors[: len(makers)]):
            return store
    first, second = store.sources(0, store.links), store.ancestors[: store.links]
    rank = network.degrees * network.num_nodes + np.arange(network.num_nodes)
    upward = rank[first] < rank[second]
    return Store.from_links(network.num_nodes, np.where(upward, first, second), np.where(upward, second, first))


def count_triangles(network: Network, seconds: float = math.inf) -> np.ndarray:
    """The number of triangles at each node. Raises TimeoutError as soon as it looks like taking over `seconds`."""
    store = _acyclic(network)
    marked, triangles = np.zeros(store.nodes, np.bool_), np.zeros(store.nodes, np.int64)
    _count(store.offsets, store.ancestors, store.nodes, store.nodes, marked, triangles)  # loading it is not counting
    node, began = 0, time.perf_counter()
    while node < store.nodes:
        if store.offsets[node] and (time.perf_counter() - began) * store.links > seconds * store.offsets[node]:
            raise TimeoutError
        node = _count(store.offsets, store.ancestors, node, store.nodes, marked, triangles)
    return triangles

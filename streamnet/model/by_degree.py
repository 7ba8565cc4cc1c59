"""Draw a node in proportion to its degree, as a uniform end of a uniform link. Python and numba share these lines."""

import numpy as np


def node_by_degree(offsets: np.ndarray, ancestors: np.ndarray, later: np.ndarray, nodes: int, draw: float) -> int:
    """Choose among the first `nodes` nodes, whose later links are `later`. With no links at all, choose uniformly."""
    own_links = offsets[nodes]
    if own_links + len(later) == 0:
        return int(draw * nodes)
    link, end = divmod(int(draw * (2 * (own_links + len(later)))), 2)
    if link >= own_links:
        return int(later[link - own_links, end])
    return int(ancestors[link]) if end else source_of(offsets, nodes, link)


def source_of(offsets: np.ndarray, nodes: int, link: int) -> int:
    """Return the node that made a link. The search starts where equal numbers of links would put it."""
    low = high = min(nodes - 1, int(link / offsets[nodes] * nodes))
    step = 1
    while offsets[low] > link:
        low, high, step = max(0, low - step), low, 2 * step
    while offsets[high + 1] <= link:
        low, high, step = high, min(nodes - 1, high + step), 2 * step
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if offsets[middle + 1] <= link else (low, middle)
    return low

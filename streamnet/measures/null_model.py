"""The null model for clustering: a uniformly random simple graph with the same degrees, sampled by rewiring."""

import itertools

import numpy as np

from streamnet.model.draws import seed_key, splitmix
from streamnet.model.network import Network
from streamnet.model.store import MAX_NODES, Store, link_keys

ROUNDS = 5  # each makes a trial for both ends of every link
ENDS_PER_CALL = 20_000  # the compiled loop then returns, so that Ctrl-C is noticed


def has_unique_realization(degrees: np.ndarray) -> bool:
    """Tell whether only one simple graph has these degrees, so that rewiring cannot change it.

    Those are the threshold graphs, which can be taken apart by removing isolated nodes and nodes linked to all others.
    """
    ordered = np.sort(degrees).tolist()
    low, high, hubs_removed = 0, len(ordered) - 1, 0
    while low <= high:
        if ordered[low] == hubs_removed:
            low += 1
        elif ordered[high] - hubs_removed == high - low:
            high, hubs_removed = high - 1, hubs_removed + 1
        else:
            return False
    return True


def rewiring_memory(nodes: float, links: float) -> float:
    """Return the bytes that a rewiring takes, besides the network itself."""
    return 60 * nodes + 32 * links


def rewire(network: Network, seed: int, repeat: int) -> Network:
    """Return a random simple graph with the same degrees. Its nodes are numbered in order of falling degree."""
    from streamnet.measures.rewiring_loops import add_links, try_swaps

    lists, places, ends = _lay_out(network)
    starts = range(0, len(ends), ENDS_PER_CALL)
    for start in starts:
        add_links(lists, ends[start : start + ENDS_PER_CALL])
    key = splitmix(seed_key(seed), MAX_NODES + repeat)  # no node has this key, so growth has not used its draws
    round_keys = splitmix(key, np.arange(ROUNDS, dtype=np.uint64))
    for round_key, start in itertools.product(round_keys, starts):
        try_swaps(lists, ends, round_key, start, min(start + ENDS_PER_CALL, len(ends)))
    lengths = lists[places]
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    lists[places] = np.arange(len(places))  # so that a node's place leads to its new number
    ancestors = lists[lists[np.repeat(places + 1 - offsets[:-1], lengths) + np.arange(offsets[-1])]]
    # Every link points to a lower number, as in a grown network, so triangles are counted without sorting the links.
    return Network(Store(offsets, ancestors.astype(np.int32)), start_nodes=0)


def _lay_out(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the empty lists that `rewiring_loops` describes, the places at which they start, and the links' ends."""
    degrees, numbers = network.degrees, np.arange(network.num_nodes, dtype=np.int32)
    by_degree = np.sort(link_keys(-degrees, numbers)).astype(np.int32)  # a stable argsort, but many times faster
    room = 1 + np.minimum(degrees[by_degree], numbers)  # a list holds only nodes that come before its own
    lists = np.zeros(room.sum(), np.int32 if room.sum() < 2**31 else np.int64)
    places, place_of_node = np.cumsum(room) - room, np.empty(len(numbers), lists.dtype)
    place_of_node[by_degree] = places
    sources, targets, _ = network.store.link_arrays(0, network.num_links)
    return lists, places, np.column_stack([place_of_node[sources], place_of_node[targets]]).ravel()

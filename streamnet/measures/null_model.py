"""The null model for clustering: random rewiring that keeps every degree."""

import contextlib
import random
import threading

import numpy as np

from streamnet.measures.clustering import local_clustering
from streamnet.model.network import Network

TRIALS_PER_LINK = 10

_GENERATOR_LOCK = threading.Lock()  # igraph has one random generator for the whole process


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


def rewired_clustering(network: Network, repeats: int, seed: int) -> np.ndarray:
    """Return C after each of `repeats` degree-preserving rewirings to a simple graph."""
    import igraph

    original, values = network.to_igraph(directed=False), []
    with _GENERATOR_LOCK, contextlib.ExitStack() as cleanup:
        igraph.set_random_number_generator(random.Random(seed))
        # igraph cannot be asked which generator it had, so it gets its default back.
        cleanup.callback(igraph.set_random_number_generator, random)
        for _ in range(repeats):
            graph = original.copy()
            if graph.ecount() > 1 and graph.vcount() > 3:  # igraph refuses smaller ones
                graph.rewire(TRIALS_PER_LINK * graph.ecount())
            values.append(local_clustering(graph).mean())
    return np.array(values)

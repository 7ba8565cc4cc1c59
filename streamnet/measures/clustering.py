"""Compute clustering coefficients, from the link arrays or through igraph. The two ways agree to the last bit."""

from dataclasses import dataclass

import numpy as np

from streamnet.model.network import Network

SNAPSHOT_LINKS = 1_000_000  # a copy of this size in igraph takes about a second and 100 MB


@dataclass(frozen=True)
class Clustering:
    """The clustering of the undirected graph."""

    mean: float  # C: the mean local coefficient over all nodes, where a node of degree below 2 counts as 0
    transitivity: float
    triangles: int
    er: float  # C of an Erdos-Renyi graph with as many nodes and links
    by_degree: dict[int, float]

    def columns(self) -> dict[str, float | None]:
        """Return the values under the names that they have in tables and in a `Measurement`."""
        values = {"triangles": self.triangles, "clustering": self.mean, "transitivity": self.transitivity}
        return values | {"clustering_er": self.er, "clustering_ratio": self.mean / self.er if self.er else None}


def triangles_by_node(network: Network, snapshot: bool) -> np.ndarray:
    if not snapshot or network.num_links > SNAPSHOT_LINKS or network.num_nodes > 2 * SNAPSHOT_LINKS:
        from streamnet.measures.triangles import count_triangles

        return count_triangles(network)
    degrees = network.degrees
    coefficients = np.array(network.to_igraph(directed=False).transitivity_local_undirected(mode="zero"))
    return np.rint(coefficients * (degrees * (degrees - 1) // 2)).astype(np.int64)


def clustering(network: Network, snapshot: bool = False) -> Clustering:
    """Measure the clustering. With `snapshot`, igraph counts a small network's triangles, which is much slower."""
    return from_triangles(network, triangles_by_node(network, snapshot))


def from_triangles(network: Network, triangles: np.ndarray) -> Clustering:
    """Work out the clustering from the number of triangles at each node."""
    histogram, nodes = network.histogram, network.num_nodes
    in_triangles = np.flatnonzero(triangles > 0)
    rows = np.searchsorted(histogram.k, network.store.degrees[in_triangles])
    triangles_by_degree = np.bincount(rows, triangles[in_triangles], minlength=len(histogram.k))
    pairs = histogram.k * (histogram.k - 1.0) / 2
    coefficient_sums = triangles_by_degree / np.maximum(pairs, 1)
    return Clustering(
        mean=float(coefficient_sums.sum() / nodes),
        transitivity=float(triangles_by_degree.sum() / max(1, (pairs * histogram.count).sum())),
        triangles=int(triangles[in_triangles].sum()) // 3,
        er=2 * network.num_links / max(1, nodes * (nodes - 1)),
        by_degree=dict(zip(histogram.k.tolist(), (coefficient_sums / histogram.count).tolist(), strict=True)),
    )

import itertools
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.threshold import is_threshold_graph
from scipy import stats

import streamnet as sn
from streamnet.measures import null_model
from streamnet.runs import measurement

SAMPLES = 1500


def link_set(pairs):
    return frozenset(map(frozenset, pairs))


def graphs_with(degrees):
    """List every simple graph with these degrees, by trying every set of links."""
    pairs, wanted = itertools.combinations(range(len(degrees)), 2), Counter(dict(enumerate(degrees)))
    candidates = itertools.combinations(pairs, sum(degrees) // 2)
    return [link_set(links) for links in candidates if Counter(itertools.chain(*links)) == wanted]


def uniformity_p_value(samples, graphs):
    counts = Counter(samples)
    assert counts.keys() <= set(graphs)
    return stats.chisquare([counts[graph] for graph in graphs]).pvalue


# The degrees are in falling order, so rewiring keeps the nodes' numbers.
@pytest.mark.parametrize("degrees", [(1, 1, 1, 1), (2, 2, 2, 1, 1), (4, 3, 2, 2, 2, 1)])
def test_every_simple_graph_with_the_degrees_is_equally_likely(degrees):
    graphs = graphs_with(degrees)
    net = sn.read(igraph.Graph(list(map(tuple, graphs[0]))))
    samples = [link_set(null_model.rewire(net, 1, repeat).edges.tolist()) for repeat in range(SAMPLES)]
    assert uniformity_p_value(samples, graphs) > 0.001


def test_that_check_rejects_a_sampler_that_retries_until_a_swap_succeeds():
    graphs, generator = graphs_with((2, 2, 2, 1, 1)), random.Random(1)
    graph, samples = graphs[0], []
    one_swap_away = {graph: [other for other in graphs if len(graph - other) == 2] for graph in graphs}
    for _ in range(SAMPLES):
        for _ in range(40):
            graph = generator.choice(one_swap_away[graph])
        samples.append(graph)
    assert uniformity_p_value(samples, graphs) < 0.001


def test_rewiring_keeps_the_degrees_and_counts_the_triangles_however_the_work_is_divided(monkeypatch):
    net = sn.grow(500, r=0.9, links={0: 1, 2: 3, 12: 1}, later=1, seed=1)
    rewired = null_model.rewire(net, 1, 0)
    graph = rewired.to_networkx(directed=False)  # it would merge repeated links
    assert [degree for _, degree in graph.degree] == sorted(net.degrees, reverse=True)
    assert nx.number_of_selfloops(graph) == 0
    monkeypatch.setattr(null_model, "ENDS_PER_CALL", 14)
    assert sn.measure(net, null=1, seed=1).clustering_random == pytest.approx(nx.average_clustering(graph))


def test_a_network_with_large_hubs_is_mixed_as_by_a_longer_rewiring_in_igraph():
    net, theirs = sn.grow(500, r=0.9, links=2, seed=1), []
    graph, state = net.to_igraph(directed=False), random.getstate()
    random.seed(1)
    for _ in range(20):
        graph.rewire(20 * graph.ecount())
        theirs.append(graph.transitivity_avglocal_undirected(mode="zero"))
    random.setstate(state)
    found = sn.measure(net, null=100, seed=1)
    error = found.clustering_random_spread * (1 / 100 + 1 / 20) ** 0.5
    assert abs(found.clustering_random - np.mean(theirs)) < 4 * error < abs(found.clustering - np.mean(theirs))


def test_a_rewiring_that_would_not_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(measurement, "free_memory", lambda: 1000)
    with pytest.raises(sn.InputError, match=r"null = 2: rewiring 99 links needs .* of memory.*Leave it out"):
        sn.measure(sn.grow(100), null=2)


@pytest.mark.parametrize("graph", [nx.path_graph(2), nx.complete_graph(3), nx.star_graph(9)])
def test_a_null_that_cannot_vary_says_so(graph):
    found = sn.measure(graph, null=3)
    assert found.clustering_random == found.clustering and "cannot vary" in " ".join(found.notes)


def test_degrees_with_one_realization_are_those_of_threshold_graphs():
    for graph in nx.graph_atlas_g()[1:300]:
        degrees = np.array([degree for _, degree in graph.degree])
        assert null_model.has_unique_realization(degrees) == is_threshold_graph(graph)


def test_the_null_model_is_seeded_and_is_networkxs():
    net = sn.grow(300, links=3, closure=1, seed=1)
    first, again, other = (sn.measure(net, null=20, seed=seed) for seed in (1, 1, 2))
    assert first.clustering_random == again.clustering_random != other.clustering_random
    swapped = (nx.double_edge_swap(net.to_networkx(directed=False), 5000, 10**6, seed) for seed in range(10))
    theirs = np.mean([nx.average_clustering(graph) for graph in swapped])
    assert abs(first.clustering_random - theirs) < 4 * first.clustering_random_spread * (1 / 20 + 1 / 10) ** 0.5
    assert first.clustering_random_ratio > 3


def test_threads_do_not_share_the_null_models_draws():
    net = sn.grow(3000, links=3, seed=1)

    def null(seed):
        return sn.measure(net, null=3, seed=seed).clustering_random

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(null, range(4))) == list(map(null, range(4)))

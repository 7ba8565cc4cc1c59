import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import optimize, special, stats
from support import write

import streamnet as sn
from streamnet.measures import clustering, tail_loops
from streamnet.measures.triangles import count_triangles
from streamnet.runs import measurement


@pytest.fixture(params=["snapshot", "arrays"])
def either_way(request, monkeypatch):
    if request.param == "snapshot":
        monkeypatch.setattr(measurement, "clustering", lambda network: clustering.clustering(network, snapshot=True))


def test_a_triangle_with_a_pendant_node(either_way):
    found = sn.measure(nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3)]))
    assert (found.clustering, found.transitivity, found.triangles) == pytest.approx((7 / 12, 3 / 5, 1))
    assert (found.clustering_er, found.clustering_by_degree) == (pytest.approx(2 / 3), {1: 0, 2: 1, 3: 1 / 3})


def test_a_large_star_does_not_overflow(either_way):
    star = igraph.Graph.Star(70_001)
    star.add_edge(1, 2)
    assert sn.measure(star).clustering_by_degree[70_000] == pytest.approx(2 / (70_000 * 69_999), rel=1e-12)


def test_a_link_listed_twice_counts_once(either_way):
    assert sn.measure(write("net.txt", "a b\nb c\nc a\nb a\n")).clustering_by_degree == {2: 1}


@pytest.mark.parametrize("directed", [False, True])
def test_counts_from_the_arrays_equal_igraphs_and_networkxs(directed):
    start = {"graph": nx.gnm_random_graph(40, 300, seed=1, directed=True), "directed": directed}
    net = sn.grow(3000, r=0.7, links={0: 1, 1: 2, 3: 3, 15: 1}, closure=0.5, start=start, seed=1)
    graph = net.to_networkx(directed=False)
    assert (
        count_triangles(net).tolist()
        == clustering.triangles_by_node(net, snapshot=True).tolist()
        == list(nx.triangles(graph).values())
    )
    found = sn.measure(net)
    assert (found.clustering, found.transitivity) == pytest.approx(
        (nx.average_clustering(graph), nx.transitivity(graph))
    )


@pytest.mark.parametrize(
    ("r", "over_er", "over_random"),
    [
        (0.1, [0.4, 1.2, 1.5], [0.4, 0.9, 1.1]),
        (0.5, [2.6, 9.1, 14], [0.4, 0.9, 1.2]),
        (0.9, [200, 560, 840], [0.7, 0.8, 0.9]),
    ],
)
def test_reference_clustering_of_the_two_link_model(r, over_er, over_random):
    rewired = 20 if r == 0.1 else 6  # rewiring is the slow part, and only a graph with few triangles needs so many
    for p, er, random in zip([0.1, 0.5, 1], over_er, over_random, strict=True):
        runs = [
            sn.measure(sn.grow(10_000, r=r, links={"mean": 1 + p}, seed=seed), null=int(seed < rewired), seed=seed)
            for seed in range(20)
        ]
        c, c_rand = np.array([run.clustering for run in runs]), [run.clustering_random for run in runs[:rewired]]
        noise = 3 * stats.sem(c) / c.mean()  # on top of the 25% to which the reference values are good
        assert c.mean() / np.mean([run.clustering_er for run in runs]) == pytest.approx(er, rel=0.25 + noise)
        assert c[:rewired].mean() / np.mean(c_rand) == pytest.approx(random, rel=0.25 + noise)


@pytest.mark.parametrize(("exponent", "within"), [(2.5, 0.03), (5, 0.1)])
def test_zipf_draws(exponent, within):
    tail = sn.measure(np.random.default_rng(1).zipf(exponent, 100_000), kmin=1).tail
    assert tail.exponent == pytest.approx(exponent, abs=within) and (tail.kmin, tail.size) == (1, 100_000)


def test_the_compiled_special_functions_are_scipys():
    for k in (1.0, 2.0, 17.0, 1e3, 1e7):
        for exponent in (1.001, 1.5, 2.5, 7.0, 24.0):
            assert tail_loops.zeta_past(exponent, k) == pytest.approx(
                special.zeta(exponent, k + 1) * k**exponent, rel=1e-12, abs=0
            )
    for x in (0.01, 0.7, 3.0, 11.9, 12.0, 1e6):
        assert tail_loops.digammas(x) == pytest.approx((special.digamma(x), special.zeta(2, x)), rel=1e-12)


def test_the_plain_fit_is_a_plain_maximisation_and_both_distances_are_scipys_laws():
    k = sn.grow(50_000, r=0.6, links=2, seed=1).degrees
    k, found = k[k >= 4], sn.measure(k, kmin=4)
    best = optimize.minimize_scalar(lambda a: a * np.log(k).mean() + np.log(special.zeta(a, 4)), bounds=(1.1, 9))
    assert found.tail.exponent == pytest.approx(best.x, abs=1e-4)
    every = np.arange(4, k.max() + 1)
    seen = np.searchsorted(np.sort(k), every, side="right") / len(k)
    assert found.tail.distance == pytest.approx(
        np.abs(seen - 1 + special.zeta(best.x, every + 1) / special.zeta(best.x, 4)).max(), rel=1e-3
    )
    waring = stats.betanbinom(1, 1.5, 6.0).cdf(every - 4)
    shares = np.bincount(k)[4:] / len(k)
    assert tail_loops.waring_distance(every - 4.0, shares, 1.5, 6.0) == pytest.approx(np.abs(seen - waring).max())


def test_a_steep_tail_is_not_clamped():
    assert sn.measure({1: 2**40, 2: 2**10}, kmin=1).tail.exponent == pytest.approx(30, abs=0.01)


def test_errors_are_the_spread_over_samples():
    rng = np.random.default_rng(2)
    plain = [sn.measure(rng.zipf(2.5, 3000), kmin=1).tail for _ in range(100)]
    shifted = [sn.measure(rng.geometric(rng.beta(2, 4, 3000)), kmin=1).shifted_tail for _ in range(100)]
    for tails, truth in ((plain, 2.5), (shifted, 3)):
        scores = [(tail.exponent - truth) / tail.error for tail in tails]
        assert abs(np.mean(scores)) < 0.4 and np.std(scores) == pytest.approx(1, abs=0.28)


def test_the_shifted_fit_is_a_plain_maximisation():
    k = sn.grow(50_000, r=0.6, links=2, seed=1).degrees
    x = k[k >= 4] - 4

    def loss(logs):
        s, c = np.exp(logs)
        return -np.mean(special.betaln(s + 1, c + x) - special.betaln(s, c))

    best = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-13})
    assert sn.measure(k, kmin=4).shifted_tail.exponent == pytest.approx(1 + np.exp(best.x[0]), abs=1e-3)


@pytest.mark.parametrize(("r", "plain"), [(0.2, 5.04), (0.3, 3.94), (0.5, 2.94), (0.9, 2.13)])
def test_the_shifted_fit_finds_the_exponent_that_the_plain_one_misses(r, plain):
    found = sn.measure(sn.grow(1e6, r=r, seed=1))
    assert found.expected_exponent == 1 + 1 / r and found.shifted_tail.power_law
    assert abs(found.shifted_tail.exponent - (1 + 1 / r)) < 4 * found.shifted_tail.error < 0.15
    assert found.tail.exponent == pytest.approx(plain, rel=0.06)


def test_no_redirection_is_not_presented_as_a_power_law():
    sim = sn.Simulation(sn.Scenario(nodes=200_000, seed=1, rule={"r": 0}))
    found = sn.measure(sim.run())
    assert not found.shifted_tail.power_law and "exponential tail fits as well" in found.notes[0]
    assert found.tail.kmin >= 1 and found.tail.size >= 50 and sim.metrics[-1]["exponent"] is None


@pytest.mark.parametrize("sample", [[1, 2, 3, 9], [5] * 1000, [0] * 100])
def test_too_little_data(sample):
    found = sn.measure(sample)
    assert found.tail is found.shifted_tail is None and "too little data" in found.notes[-1]


def test_no_data():
    with pytest.raises(sn.InputError, match="too little data"):
        sn.measure([])


def test_zeros_are_left_out_and_a_histogram_is_its_sample():
    sample = np.random.default_rng(3).zipf(2.2, 5000)
    fits = [
        sn.measure(source)
        for source in (sample, [0] * 900 + list(sample), dict(zip(*np.unique(sample, return_counts=True), strict=True)))
    ]
    assert len({(found.tail, found.shifted_tail) for found in fits}) == 1

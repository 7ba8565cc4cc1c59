import networkx as nx
import numpy as np
import pytest
from support import PASSES, ROOT, fit_to_law, regrown, write

import streamnet as sn
from streamnet.designs import paper_method
from streamnet.designs.target import make_target
from streamnet.model.histogram import Histogram

PAPER = ROOT / "scenarios" / "paper-target.csv"
MIXED = {1: 0.3, 2: 0.3, 3: 0.2, 4: 0.2}


def test_the_papers_iteration():
    target = make_target(Histogram.of(np.arange(1, 5), np.array([1, 2, 1, 2])), 2.5)
    assert (target.histogram.total, target.mean / 2) == pytest.approx((10.435874, 3.653158), abs=1e-6)
    wanted = [0.212509, 0.335302, 0.023344, 0.311250, 0.042258, 0.020295]
    wanted += [0.011954, 0.007877, 0.005577, 0.004150, 0.003204, 0.002545]
    assert paper_method.iterate(target, 2 / 3, target.mean / 2, 12)[1:] == pytest.approx(wanted, abs=1e-6)
    made = sn.design(PAPER, tail=2.5, method="paper", nodes=100)
    assert list(made.links.values()) == pytest.approx(np.array(wanted) / sum(wanted), abs=2e-6)


@pytest.mark.parametrize(
    ("terms", "plain", "best_a", "best"),
    [(4, 0.154, 0.140, 0.099), (8, 0.073, 0.045, 0.041), (12, 0.055, 0.026, 0.026)],
)
def test_distances_to_the_papers_target(terms, plain, best_a, best):
    def distance(nodes=100, **options):  # the paper's method takes no account of the size
        return round(sn.design(PAPER, tail=2.5, max_links=terms, nodes=nodes, **options).total_variation, 3)

    assert distance(method="paper") == plain
    assert distance(method="paper", optimise="a") <= best_a
    assert distance(method="paper", optimise="all") <= best
    assert distance(60_000, method="fit") < plain


def test_the_bundled_design_grows_the_papers_target():
    made = sn.design(PAPER, tail=2.5, method="paper", nodes=100)
    assert made.target.distance(sn.Simulation(sn.load("designed", {"seed": 1}), observe=False).run().histogram) < 0.015


def test_a_negative_term_is_reported_and_the_nearest_rule_offered():
    made = sn.design({1: 10, 2: 1, 3: 10, 4: 2}, tail=3, method="paper", max_links=6, nodes=100)
    a = made.target_mean / 2
    p_2 = (1 + a / 2) * (1 - 10 * (a / 2) / (1.5 + a / 2)) / made.target.total
    assert f"p_2 = {p_2:.4g}" in made.notes[0] and p_2 < 0 and "nearest feasible" in made.notes[1]
    assert min(made.links.values()) > 0 and sum(made.links.values()) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(("r", "links"), [(0.4, MIXED), (0.7, {1: 0.5, 10: 0.5}), (0.2, {0: 0.2, 2: 0.8})])
def test_a_round_trip_from_a_prediction(r, links):
    law = sn.predict(sn.Scenario(nodes=100_000, rule={"r": r, "links": links}))
    rows = "".join(f"{k},{p!r}\n" for k, p in enumerate(law.probability.tolist()))
    made = sn.design(write("law.csv", "k,probability\n" + rows))
    assert made.r == pytest.approx(r, abs=0.003)
    assert all(made.links.get(m, 0) == pytest.approx(links.get(m, 0), abs=0.003) for m in range(30))


@pytest.mark.parametrize(
    ("links", "r", "wanted"),
    [(2, 0.5, [0.0001, 0.370, 0.739]), (MIXED, 0.4, [0, 0.151, 0.300]), (MIXED, 0.6, [0.0006, 0.173, 0.344])],
)
def test_closure_sets_clustering_and_leaves_the_degrees(links, r, wanted):
    law = sn.predict(sn.Scenario(nodes=1e6, rule={"r": r, "links": links}), kmax=500).probability
    for closure, clustering in zip([0, 0.5, 1], wanted, strict=True):
        net = sn.grow(1e6, r=r, links=links, closure=closure, seed=2)
        assert sn.measure(net).clustering == pytest.approx(clustering, abs=0.002)
        assert fit_to_law(net, law) > PASSES


def test_closure_does_move_the_degrees_when_some_make_no_link():
    shares = [np.mean(sn.grow(1e6, links={0: 1, 2: 1}, closure=closure, seed=1).degrees == 0) for closure in (0, 1)]
    assert shares == pytest.approx([0.250, 0.286], abs=0.002)


def test_closure_at_zero_changes_no_graph(engine):
    def digest(closure):
        return sn.grow(500, links=3, closure=closure, seed=1, engine=engine).digest

    assert digest(None) == digest(0) == digest("0 * t") == digest(1e-300) != digest(0.1)


@pytest.mark.parametrize(
    "graph",
    [
        nx.powerlaw_cluster_graph(6000, 3, 0.3, seed=1),
        nx.expected_degree_graph(400 / np.arange(1, 6001) ** 0.55, seed=1, selfloops=False),
        nx.duplication_divergence_graph(5000, 0.4, seed=1),
    ],
)
def test_networks_of_other_models_are_matched(graph):
    made = sn.design(graph, clustering=0.12)
    made.save("made.toml")
    assert sn.load("made.toml") == made.scenario and made.scenario.nodes == len(graph)
    runs = regrown(made)
    assert np.mean([made.target.distance(run.histogram) for run in runs]) < 0.02
    assert np.mean([run.clustering for run in runs]) == pytest.approx(0.12, abs=0.02)


def test_clustering_out_of_reach_gives_the_nearest_and_the_range():
    made = sn.design(sn.grow(3000, links={1: 1, 2: 1}, seed=1), clustering=0.9)
    low, high = made.clustering_range
    assert made.closure == 1 and f"{low:.4f} to {high:.4f}" in made.notes[0] and "out of reach" in made.notes[0]
    assert made.clustering == pytest.approx(high, abs=0.03) and "try agent='groups'" in made.notes[1]


def test_a_target_that_no_rule_can_grow_gets_an_honest_report():
    made = sn.design(nx.grid_2d_graph(30, 30), clustering="match")
    assert made.ks > 0.2 and "The fit is poor" in " ".join(made.notes)


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ([], {}, "no node with a link"),
        ([0, 0, 0], {}, "no node with a link"),
        ({1: 0, 2: 0}, {}, "no node with a link"),
        ({1: 5}, {"tail": 2}, "above 2"),
        ({1: 5}, {"clustering": "match"}, "no clustering of its own"),
        ({1: 5}, {"clustering": 1.5}, "from 0 to 1"),
        ({1: 5}, {"method": "paper"}, "Give one with tail"),
    ],
)
def test_bad_targets(target, options, words):
    with pytest.raises(sn.InputError, match=words):
        sn.design(target, **options)


def test_groups_matches_the_degrees_and_a_high_clustering(monkeypatch):
    monkeypatch.setattr("streamnet.designs.groups.ROUNDS", 7)
    monkeypatch.setattr("streamnet.designs.groups.GROWTHS", 24)
    target = sn.grow(6000, agent="groups", links={1: 2, 2: 3, 3: 2, 6: 1}, params={"tries": 4}, recency=3, seed=1)
    made = sn.design(target, agent="groups")
    runs = regrown(made)
    assert np.mean([made.target.distance(run.histogram) for run in runs]) < 0.02
    assert np.mean([run.clustering for run in runs]) == pytest.approx(sn.measure(target).clustering, abs=0.03)
    made.save("made.toml")
    sn.plot(made, "made.png")
    assert sn.load("made.toml") == made.scenario and made.max_degree_wanted == target.max_degree
    with pytest.raises(sn.InputError, match="only groups"):
        sn.design(target, agent="copying")


def test_a_tail_that_is_no_number():
    with pytest.raises(sn.InputError, match="give an exponent above 2"):
        sn.design({1: 1, 2: 2}, tail="steep")


@pytest.mark.parametrize("method", ["fit", "paper"])
def test_a_tail_allows_for_arrivals_that_make_no_link(method):
    made = sn.design({0: 1, 1: 4, 2: 3, 3: 2, 4: 1}, tail=3, method=method, max_links=6, nodes=60_000)
    assert made.links[0] > 0.1 and made.r * (1 - made.links[0]) == pytest.approx(0.5, abs=1e-4)
    assert made.prediction.exponent == pytest.approx(3, abs=1e-3) and "out of reach" not in " ".join(made.notes)


def test_a_tail_that_so_few_links_cannot_make_gets_a_warning():
    made = sn.design({0: 6, 1: 4, 2: 2}, tail=2.3, method="paper", nodes=2000)
    assert f"the exponent is {made.prediction.exponent:.3g}." in " ".join(made.notes) and made.prediction.exponent > 2.4


def test_a_target_with_later_links_is_taken_by_its_degrees():
    net = sn.grow(1500, links=2, later=1, seed=1)
    made = sn.design(net, method="paper")
    assert made.target.distance(net.histogram) == 0 and made.target_mean == pytest.approx(net.degrees.mean())
    assert not len(made.network.later_links.t)

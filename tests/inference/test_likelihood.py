"""The likelihood against enumeration of the rule itself: every target, coin and pick, in every order."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import expit

import streamnet as sn
from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import LikelihoodGrid
from streamnet.inference.preferential import fit_with_ageing
from streamnet.scenario.schema import unchecked_copy


def one_draw(graph, r, recency):
    n, chances = len(graph), np.zeros(len(graph))
    if recency is None:
        links_in = np.bincount([node for ancestors in graph for node in ancestors], minlength=n)
        return (1 - r) / n + r * links_in / links_in.sum()
    for target, ancestors in enumerate(graph):
        met = ((target + 1) / n) ** (1 + recency) - (target / n) ** (1 + recency)
        chances[target] += met * (1 - r)
        for node in ancestors or [target]:
            chances[node] += met * r / max(1, len(ancestors))
    return chances


def chance_of_set(chances, links):
    return sum(
        math.prod(chances[node] / (1 - chances[list(order[:place])].sum()) for place, node in enumerate(order))
        for order in itertools.permutations(links)
    )


def enumerated(net, r, recency):
    graph = [net.ancestors(node).tolist() for node in range(net.num_nodes)]
    return [
        math.log(chance_of_set(one_draw(graph[:n], r, recency), graph[n]) * math.comb(n, len(graph[n])))
        for n in range(net.start_nodes, net.num_nodes)
    ]


def by_arrival(net, r, recency):
    return Likelihood(net).by_block(np.arange(net.start_nodes, net.num_nodes + 1), np.array([0.5, r]), recency)[:, 1]


@pytest.mark.parametrize(("r", "recency"), [(0.3, 0), (0.9, 2.5), (0.01, 12), (0.6, None)])
def test_it_is_exact_up_to_three_links(r, recency):
    start = {"graph": np.array([[0, 2], [1, 0], [3, 1]]), "directed": True}
    net = sn.grow(25, links={0: 1, 1: 1, 2: 1, 3: 2}, recency=1, start=start, seed=1)
    assert by_arrival(net, r, recency) == pytest.approx(enumerated(net, r, recency), abs=1e-6)
    assert by_arrival(net, r, recency) != pytest.approx(enumerated(net, r + 0.01, recency), abs=1e-3)


def test_six_orders_stand_for_all_of_them_with_more_links():
    net = sn.grow(70, r=0.7, links={4: 1, 6: 1}, start={"graph": "cycle", "nodes": 20}, seed=1)
    gaps = by_arrival(net, 0.7, 0) - enumerated(net, 0.7, 0)
    assert np.abs(gaps).max() < 0.03 and abs(gaps.mean()) < 0.003


def test_the_enumeration_is_the_simulators_own_law():
    start = sn.grow(4, links=2, seed=1)
    graph = [start.ancestors(node).tolist() for node in range(4)]
    scenario = sn.Scenario(nodes=5, start=start, rule={"r": 0.6, "links": 2, "recency": 1.5})
    made = [
        set(sn.Simulation(unchecked_copy(scenario, seed=seed), observe=False).run().ancestors(4).tolist())
        for seed in range(1500)
    ]
    for links in itertools.combinations(range(4), 2):
        due = 1500 * chance_of_set(one_draw(graph, 0.6, 1.5), links)
        assert abs(made.count(set(links)) - due) < 4 * math.sqrt(due)


def test_wide_arrivals_and_steep_recencies_stay_finite():
    net = sn.grow(1500, r=0.9, links={1: 200, 900: 1}, seed=1)
    assert all(np.isfinite(by_arrival(net, 0.999, recency)).all() for recency in (0, 900, None))


def test_the_surfaces_peak_is_the_likelihoods():
    net = sn.grow(20_000, r=0.7, links=3, recency=4, seed=1)
    likelihood, ends = Likelihood(net), np.array([2, 20_000])
    peak = LikelihoodGrid(likelihood, ends).peak(0, 1)
    r, recency = expit(peak.x[0]), np.expm1(peak.y[0])
    around = np.array(
        [likelihood.by_block(ends, r + np.array([-5e-4, 0, 5e-4]), recency + step)[0] for step in (-0.01, 0, 0.01)]
    )
    assert around.argmax() == 4 and around.max() == pytest.approx(peak.height[0], abs=0.05)


def aged_weights(in_degrees, a, tau):
    weights = (in_degrees + a) * np.exp(-np.arange(len(in_degrees), 0, -1) / tau)
    return weights / weights.sum()


@pytest.mark.parametrize("tau", [1.5, 8, 1e9])
def test_prices_rule_with_ageing_against_enumeration(tau):
    start = {"graph": np.array([[0, 2], [1, 0], [3, 1]]), "directed": True}
    net, offsets = sn.grow(25, links={0: 1, 1: 1, 2: 1, 3: 2}, recency=1, start=start, seed=1), np.array([0.1, 4])
    wanted = np.zeros(2)
    for n in range(net.start_nodes, net.num_nodes):
        links = net.ancestors(n).tolist()
        in_degrees = np.bincount(net.edges[net.edges[:, 0] < n, 1], minlength=n)
        chances = [chance_of_set(aged_weights(in_degrees, a, tau), links) for a in offsets]
        wanted += np.log(np.array(chances) * math.comb(n, len(links)))
    assert Likelihood(net).with_ageing(offsets, tau) == pytest.approx(wanted, abs=1e-6)


def test_prices_rule_with_ageing_is_found_again_and_beats_redirection_on_its_own_network(monkeypatch):
    random, in_degrees, edges = np.random.default_rng(1), np.zeros(2500), [(1, 0), (2, 0), (2, 1)]
    in_degrees[:2] = 2, 1
    for n in range(3, 2500):
        links = random.choice(n, 3, replace=False, p=aged_weights(in_degrees[:n], 1.5, 200))
        in_degrees[links] += 1
        edges += [(n, link) for link in links]
    net = sn.read(np.array(edges), times={node: node for node in range(2500)})
    whole = fit_with_ageing(Likelihood(net), net)
    assert (whole.a, whole.tau) == pytest.approx((1.5, 200), rel=0.1)  # about three standard errors of a
    assert whole.log_likelihood >= Likelihood(net).with_ageing(np.array([1.5]), 200)[0]
    monkeypatch.setattr("streamnet.inference.preferential.SEARCH_LINKS", 2000)
    gains = sn.infer(net, changes=0).gains
    assert gains["preferential_ageing"] == pytest.approx(math.exp(whole.log_likelihood / len(edges)), rel=0.005)
    assert gains["preferential_ageing"] > 1.1 * max(gains["constant"], gains["preferential"])

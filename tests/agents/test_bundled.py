"""The bundled agents, against enumeration and their published laws."""

import itertools
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import PASSES, REJECTED, chi_square, cli_json, is_simple, link_counts

import streamnet as sn
from streamnet.agents.bundled import BUNDLED
from streamnet.scenario.schema import unchecked_copy


def copies(graph, q):
    """Each set of links that the next node can make, with its chance."""
    for target, ancestors in enumerate(graph):
        for kept in itertools.product((0, 1), repeat=len(ancestors)):
            chance = q ** sum(kept) * (1 - q) ** (len(kept) - sum(kept))
            yield {target, *itertools.compress(ancestors, kept)}, chance / len(graph)


def walks(graph, q):
    paths = [([target], 1 / len(graph)) for target in range(len(graph))]
    while paths:
        path, chance = paths.pop()
        onward = graph[path[-1]]
        yield set(path), chance * (1 - q if onward else 1)
        paths += [([*path, node], chance * q / len(onward)) for node in onward]


def enumerated(choices, q, nodes):
    graphs = {((), (0,)): 1.0}
    for _ in range(nodes - 2):
        grown = defaultdict(float)
        for graph, before in graphs.items():
            for links, chance in choices(graph, q):
                grown[(*graph, tuple(sorted(links)))] += before * chance
        graphs = grown
    return graphs


@pytest.mark.parametrize(("agent", "choices"), [("copying", copies), ("walk", walks)])
def test_whole_small_graphs_come_as_often_as_enumeration_says(agent, choices):
    scenario, runs = sn.Scenario(nodes=5, rule={"agent": agent, "params": {"q": 0.4}}), 4000
    seen = Counter()
    for seed in range(runs):
        net = sn.Simulation(unchecked_copy(scenario, seed=seed), engine="agents", observe=False).run()
        seen[tuple(tuple(sorted(net.ancestors(node).tolist())) for node in range(5))] += 1

    def fit(q):
        law = enumerated(choices, q, 5)
        assert set(seen) <= set(law)
        return chi_square([seen[graph] for graph in law], runs * np.array(list(law.values())), least=15)

    assert fit(0.4) > PASSES and fit(0.5) < REJECTED


@pytest.mark.parametrize(("agent", "ends"), [("copying", 1), ("duplication", 2)])
def test_mean_links_follow_their_law_as_q_varies(agent, ends):
    def expected(scale):
        links = 50
        for t in range(1, 1951):
            links += 1 + ends * scale * (0.2 + t / 4000) * links / (49 + t)
        return links

    start, params = {"graph": "cycle", "nodes": 50}, {"q": "0.2 + t / 4000"}
    links = [sn.grow(2000, agent=agent, params=params, start=start, seed=seed).num_links for seed in range(60)]
    assert stats.ttest_1samp(links, expected(1)).pvalue > PASSES
    assert stats.ttest_1samp(links, expected(1.04)).pvalue < REJECTED


def test_full_copying_is_networkx_gnc_graph():
    theirs = [nx.gnc_graph(200, seed=seed) for seed in range(250)]
    theirs = [(graph.size(), graph.degree(1)) for graph in theirs]

    def fits(q):
        ours = [sn.grow(200, agent="copying", params={"q": q}, seed=seed) for seed in range(250)]
        ours = [(net.num_links, net.degrees[1]) for net in ours]
        return stats.ks_2samp(ours, theirs, method="asymp").pvalue.min()

    assert fits(1) > PASSES and fits(0.85) < REJECTED


def test_full_isotropic_redirection_leaves_few_nodes_that_are_not_leaves():
    nucleus = [(sn.grow(200_000, r=r, agent="isotropic", seed=1).degrees > 1).mean() for r in (0, 1)]
    assert nucleus[0] == pytest.approx(0.5, abs=0.005) and nucleus[1] < 0.02


@pytest.mark.parametrize(("agent", "r", "wrong"), [("hindered", 1, 0.9), ("fitness", 0.6, 0.53)])
def test_with_a_power_of_zero_they_are_redirection(agent, r, wrong):
    def moments(seeds, **how):
        return [
            (sn.grow(3000, seed=seed, start={"graph": "cycle", "nodes": 900}, **how).degrees ** 2).sum()
            for seed in seeds
        ]

    ours = moments(range(80), r=r, agent=agent, params={"power": 0})
    assert stats.ttest_ind(ours, moments(range(80, 160), r=r)).pvalue > PASSES
    assert stats.ttest_ind(ours, moments(range(80, 160), r=wrong)).pvalue < REJECTED


def test_hindering_curbs_hubs():
    hubs = [sn.grow(100_000, agent="hindered", params={"power": power}, seed=1).max_degree for power in (0.1, 0.5, 2)]
    assert hubs[0] > 5 * hubs[1] > 10 * hubs[2]


def test_fitness_links_in_proportion_to_the_trait():
    traits = {}

    def fitness(me, power=1.0):
        BUNDLED["fitness"](me, power)
        traits.update((node, me.trait(node)) for node in me._links)

    edges = sn.grow(6000, r=0, agent=fitness, start={"graph": "empty", "nodes": 3000}, seed=1).edges
    chosen = [traits[node] for node in edges[:, 1]]
    assert stats.kstest(chosen, lambda x: x**2).statistic < 0.04 < stats.kstest(chosen, lambda x: x**1.5).statistic


def test_groups_makes_m_links_and_more_triangles_than_closure():
    net = sn.grow(5000, links=4, agent="groups", seed=1)
    assert set(link_counts(net)[3:]) == {4}
    assert sn.measure(net).clustering > 1.5 * sn.measure(sn.grow(5000, links=4, closure=1, seed=1)).clustering


@pytest.mark.parametrize("agent", BUNDLED)
def test_each_ends_in_a_tight_corner(agent):
    ring = {"graph": nx.DiGraph([(0, 1), (1, 2), (2, 0)]), "directed": True}
    params = dict.fromkeys({"q"} & set(sn.Scenario(rule={"agent": agent}).rule.agent.defaults), 1)
    for start in (ring, {"graph": "empty", "nodes": 1}, {"graph": "star", "nodes": 9}):
        assert is_simple(sn.grow(15, r=1, links=4, agent=agent, params=params, start=start, seed=1))
    assert is_simple(sn.grow(15, links=14, recency=50, agent=agent, seed=1))


def test_they_are_listed_with_their_parameters():
    listed = {agent["name"]: agent["params"] for agent in cli_json("scenarios")["agents"]}
    assert len(listed) == 11 and listed["groups"] == {"q": 1, "tries": 10}

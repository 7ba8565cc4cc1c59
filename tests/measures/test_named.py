import networkx as nx
import numpy as np
import pytest
from support import cli_json

import streamnet as sn
from streamnet.measures import named


def by_networkx(net):
    graph = net.to_networkx(directed=False)
    giant = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    degrees = np.array([degree for _, degree in graph.degree])
    return {
        "leaves": np.mean(degrees == 1),
        "second_moment": np.mean(degrees**2),
        "assortativity": nx.degree_assortativity_coefficient(graph),
        "giant": len(giant) / len(graph),
        "core": max(nx.core_number(graph).values()),
        "distance": nx.average_shortest_path_length(giant),
    }


SCENARIO = sn.Scenario(
    nodes=400, seed=1, rule={"links": {0: 1, 1: 3, 3: 1}}, observe={"measures": "all", "clustering": [100, 500]}
)


def test_a_runs_snapshots_and_measure_agree_with_networkx():
    sim = sn.Simulation(SCENARIO, out="run")
    net = sim.run()
    rows = [row for row in sim.metrics if row["core"] is not None]
    assert [row["t"] for row in rows] == [100, 398]
    for row in rows:
        wanted = by_networkx(net.at(row["nodes"]))
        assert {name: row[name] for name in wanted} == pytest.approx(wanted)
    assert sn.measure("run", measures="all").measures == pytest.approx(wanted) and wanted["giant"] < 0.95
    assert cli_json("measure", "run", "--with", "core,Leaves")["measures"] == {
        name: wanted[name] for name in ("leaves", "core")
    }


def test_a_new_measure_is_one_function_and_stays_out_of_all(monkeypatch):
    monkeypatch.setitem(named.NAMED_MEASURES, "diameter", None)  # so that it is removed afterwards

    @named.named_measure(label="diameter")
    def diameter(data):
        return data.graph.diameter()

    sim = sn.Simulation(sn.Scenario(nodes=200, seed=1, observe={"measures": "diameter"}))
    wanted = nx.diameter(sim.run().to_networkx(directed=False))
    assert sim.metrics[-1]["diameter"] == sn.measure(sim.network, measures="diameter").measures["diameter"] == wanted
    assert "diameter" not in sn.measure(sim.network, measures="all").measures


def test_a_sampled_distance_is_seeded_and_near(monkeypatch):
    net = sn.grow(3000, seed=1)
    exact = net.to_igraph(directed=False).average_path_length()
    monkeypatch.setattr(named, "SEARCH_WORK", 600_000)
    first, again, other = (sn.measure(net, measures=["distance"], seed=seed).measures["distance"] for seed in (1, 1, 2))
    assert first == again != other and first == pytest.approx(exact, rel=0.06)


def test_what_has_no_value_is_none():
    assert sn.measure(nx.empty_graph(3), measures="distance, assortativity").measures == {
        "assortativity": None,
        "distance": None,
    }
    found = sn.measure({1: 3, 3: 1}, measures="all")
    assert (found.measures["leaves"], found.measures["second_moment"], found.measures["giant"]) == (0.75, 3, None)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"observe.measures": ["asortativity"]}, "Did you mean assortativity"),
        ({"observe.clustering": False}, "taken at snapshots"),
        ({"nodes": 1e8, "observe.clustering": 10**7}, "up to 20,000,000 nodes"),
    ],
)
def test_wrong_requests_are_refused_early(keys, words):
    with pytest.raises(sn.InputError, match=words):
        sn.Simulation(SCENARIO.replace(keys))


def test_attribute_assortativity_is_networkxs_and_is_not_part_of_all(monkeypatch):
    def inherit(me):
        parent = me.look().target
        me.link(parent)
        me.attribute = me.attribute_of(parent) + me.random()
        me.connect(parent, me.look().target)

    monkeypatch.setattr(named, "MAX_LINKS", 10)  # it needs no copy in igraph
    net = sn.grow(300, agent=inherit, engine="agents", seed=1)
    wanted = nx.numeric_assortativity_coefficient(net.to_networkx(directed=False), "attribute")
    assert sn.measure(net, measures="attribute_assortativity").measures == {
        "attribute_assortativity": pytest.approx(wanted)
    }
    plain = sn.measure(sn.grow(5), measures=["all", "attribute_assortativity"])
    assert plain.measures["attribute_assortativity"] is None and "no attribute other than 0" in plain.notes[-1]
    assert list(sn.measure(sn.grow(5), measures="all").measures) == list(by_networkx(net))


def test_every_measure_counts_later_links():
    net = sn.grow(300, links={0: 1, 1: 2}, later={"poisson": 1}, seed=1)
    graph, found = net.to_networkx(directed=False), sn.measure(net, measures="all")
    assert found.links == graph.number_of_edges() > 450 and found.measures == pytest.approx(by_networkx(net))
    assert found.triangles == sum(nx.triangles(graph).values()) / 3
    assert found.clustering == pytest.approx(nx.average_clustering(graph))

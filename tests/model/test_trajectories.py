"""Trajectories and leaders, against a plain recount."""

import networkx as nx
import pandas as pd
import pytest

import streamnet as sn


@pytest.mark.parametrize(
    "how",
    [
        {"r": 0.1, "links": {0: 1, 1: 1, 3: 1}},
        {"agent": "duplication", "params": {"q": 0.8}, "start": {"graph": "star", "nodes": 4}},
        {"links": {1: 9, 400: 1}, "start": {"graph": "empty", "nodes": 1}},  # newcomers that lead from birth
        {"r": 0, "start": {"graph": nx.DiGraph([(0, 1), (2, 1), (1, 3), (3, 0)]), "directed": True}},
    ],
)
def test_they_are_what_each_earlier_network_shows(how, monkeypatch):
    monkeypatch.setattr("streamnet.model.trajectories.CHUNK", 64)
    net = sn.grow(300, seed=2, **how)
    graph = net.to_networkx(directed=False)
    courses, leaders = {node: [] for node in graph}, []
    for t, size in enumerate(range(net.start_nodes, 301)):
        degrees = dict(graph.subgraph(range(size)).degree)
        for node, degree in degrees.items():
            if not courses[node] or courses[node][-1][1] != degree:
                courses[node].append((t, degree))
        most = max(degrees.values())
        top = [node for node, degree in degrees.items() if degree == most > 0]
        if len(top) == 1 and (not leaders or leaders[-1][1] != top[0]):
            leaders.append((t, top[0], degrees[top[0]]))
    assert {node: list(net.trajectory(node)) for node in graph} == courses
    assert list(net.leaders) == leaders and leaders
    assert [net.degree(node) for node in range(302)] == [*degrees.values(), 0, 0]


def test_tables_go_into_pandas_as_they_are():
    net = sn.grow(500, seed=1)
    law = sn.predict(sn.Scenario(nodes=500))
    for table, columns in [
        (net.histogram, ["k", "count"]),
        (net.trajectory(3), ["t", "degree"]),
        (net.leaders, ["t", "node", "degree"]),
        (law, ["k", "probability"]),
        (law.trajectory(10), ["t", "mean", "spread"]),
    ]:
        frame = pd.DataFrame(table)
        assert list(frame) == columns and all(frame[name].tolist() == getattr(table, name).tolist() for name in columns)

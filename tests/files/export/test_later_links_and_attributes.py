import json
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest

import streamnet as sn

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf, "gml": nx.read_gml}


def scattered(me):
    me.attribute = (me.trait(me.node) - 0.5) * 10.0 ** (me.node - 30)
    me.link(me.look().target)


@pytest.fixture(scope="module")
def run():
    return sn.grow(60, links=2, later=2, seed=1, engine="agents")


@pytest.fixture(scope="module")
def attributed():
    return sn.grow(60, agent=scattered, seed=1, engine="agents")


def timed_links(run):
    own = [(node, int(ancestor), max(node - 1, 0)) for node in range(60) for ancestor in run.ancestors(node)]
    later = np.column_stack(run.later_links).tolist()
    assert len(later) > 100
    return sorted([*own, *map(tuple, later)], key=lambda link: link[2])


@pytest.mark.parametrize("ending", READERS)
def test_other_libraries_read_later_links_with_their_times(run, ending):
    sn.export(run, f"run.{ending}")
    graph, key = READERS[ending](f"run.{ending}"), "start" if ending == "gexf" else "t"
    assert sorted((int(a), int(b), t) for a, b, t in graph.edges(data=key)) == sorted(timed_links(run))
    assert [t for _, t in graph.nodes(data=key)] == run.times.tolist()
    assert "attribute" not in graph.nodes["5"]
    if ending != "gexf":
        assert [(*link.tuple, link["t"]) for link in igraph.read(f"run.{ending}").es] == timed_links(run)


def test_lists_hold_later_links(run, caplog):
    rows = list(map(list, timed_links(run)))
    for ending in ("csv", "jsonl", "npz"):
        sn.export(run, f"run.{ending}")
    assert not caplog.text and np.loadtxt("run.csv", int, delimiter=",", skiprows=1).tolist() == rows
    assert [list(json.loads(line).values()) for line in Path("run.jsonl").read_text().splitlines()] == rows
    with np.load("run.npz") as arrays:
        assert np.column_stack((arrays["edges"], arrays["t"])).tolist() == rows
    for ending, read in (("txt", np.loadtxt), ("npy", np.load), ("net", lambda name: igraph.read(name).get_edgelist())):
        caplog.clear()
        sn.export(run, f"run.{ending}")
        assert np.array_equal(read(f"run.{ending}"), np.array(rows)[:, :2]) and "cannot be told from" in caplog.text


def test_attributes_keep_every_digit(attributed, caplog):
    values = attributed.attributes.tolist()
    for ending in (*READERS, "npz"):
        sn.export(attributed, f"run.{ending}")
        assert np.array_equal(sn.read(f"run.{ending}", times=True).edges, attributed.edges)
    for ending, read in READERS.items():
        assert [value for _, value in read(f"run.{ending}").nodes(data="attribute")] == values
    assert igraph.read("run.graphml").vs["attribute"] == igraph.read("run.gml").vs["attribute"] == values
    with np.load("run.npz") as arrays:
        assert arrays["attribute"].tolist() == values and not caplog.text


@pytest.mark.parametrize("ending", ["csv", "jsonl", "txt", "net", "npy"])
def test_a_format_without_attributes_says_so(attributed, ending, caplog):
    sn.export(attributed, f"run.{ending}")
    assert "cannot hold the nodes' attributes" in caplog.text


@pytest.mark.parametrize("times", [("1999-12-31", "2001-02-03"), ("1999-12-31T08:00:00", "2001-02-03T04:05:06")])
def test_gexf_with_dates(times):
    sn.export([("b", "a")], "dated.gexf", times=dict(zip("ab", times, strict=True)))
    graph = nx.read_gexf("dated.gexf")
    assert graph.graph["mode"] == "dynamic" and graph.edges["b", "a"]["start"] == times[1]
    assert tuple(start for _, start in graph.nodes(data="start")) == times


def test_gexf_without_times_is_static():
    sn.export([("b", "a")], "plain.gexf")
    graph = nx.read_gexf("plain.gexf")
    assert graph.graph["mode"] == "static" and dict(graph.nodes(data=True)) == {name: {"label": name} for name in "ab"}


def test_attributes_are_read_back_but_not_into_a_start_graph(attributed, caplog):
    sources = [attributed.to_networkx(), attributed.to_igraph()]
    Path("run.json").write_text(json.dumps(nx.node_link_data(sources[0], edges="links")))
    for ending in (*READERS, "npz"):
        sn.export(attributed, f"run.{ending}")
        assert sn.read(f"run.{ending}", times=True).digest == attributed.digest
        sources.append(f"run.{ending}")
    for source in (*sources, "run.json"):
        assert np.array_equal(sn.read(source).attributes, attributed.attributes)
    backwards = sn.read(attributed, times={node: -node for node in range(60)})
    assert np.array_equal(backwards.attributes, attributed.attributes[::-1])
    caplog.clear()
    assert not sn.grow(61, start=sources[0], seed=1, engine="agents").attributes.any()
    assert "attributes become 0" in caplog.text


@pytest.mark.parametrize("value", ["red", None, np.inf, [1, 2]])
def test_attributes_that_are_not_all_numbers_are_warned_of(value, caplog):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: 1, 1: value}, "attribute")
    assert not sn.read(graph).attributes.any() and "`attribute` was not read" in caplog.text


@pytest.mark.parametrize("ending", [*READERS, "npz", "csv", "jsonl"])
def test_a_run_that_is_read_without_its_later_links_is_warned_of(run, ending, caplog):
    sn.export(run, f"run.{ending}")
    sn.read(f"run.{ending}", link_times=True)
    assert not caplog.text
    sn.read(f"run.{ending}", times=True)
    assert "add link_times=True" in caplog.text

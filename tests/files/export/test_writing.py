import csv
import json
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
from support import write

import streamnet as sn

NAMES = ["Jos\u00e9 <M>", 'say "hi" & go', "=1+1", "back\\slash", "7", "#tag, too"]


@pytest.fixture(scope="module")
def net():
    return sn.grow(400, links={0: 1, 1: 1, 3: 1}, seed=1)


@pytest.fixture(scope="module")
def named():
    return sn.grow(40, links=2, start=nx.path_graph(NAMES), seed=1)


def labelled(network):
    labels = network.to_igraph().vs["name"]
    return {(labels[a], labels[b]) for a, b in network.edges}


@pytest.mark.parametrize(
    ("ending", "read"), [("graphml", nx.read_graphml), ("gml", nx.read_gml), ("net", nx.read_pajek)]
)
def test_networkx_and_igraph_read_the_graph_files_back_whole(net, ending, read):
    sn.export(net, f"net.{ending}")
    theirs = read(f"net.{ending}")
    assert list(theirs) == [str(node) for node in range(400)]
    assert sorted([int(a), int(b)] for a, b in theirs.edges()) == sorted(net.edges.tolist())
    graph = igraph.read(f"net.{ending}")
    assert (graph.vcount(), graph.get_edgelist()) == (400, list(map(tuple, net.edges.tolist())))


def test_lists_of_links(net, caplog):
    rows = [[a, b, max(0, a - 1)] for a, b in net.edges.tolist()]
    for ending in ("csv", "txt", "jsonl", "npz", "npy", "csv.gz"):
        sn.export(net, f"net.{ending}")
    assert "isolated nodes" in caplog.text
    assert Path("net.csv").read_text() == "source,target,t\n" + "".join(f"{a},{b},{t}\n" for a, b, t in rows)
    assert np.loadtxt("net.csv.gz", int, delimiter=",", skiprows=1).tolist() == rows
    assert [list(json.loads(line).values()) for line in Path("net.jsonl").read_text().splitlines()] == rows
    assert nx.read_edgelist("net.txt").size() == igraph.Graph.Read_Edgelist("net.txt").ecount() == net.num_links
    with np.load("net.npz") as arrays:
        assert np.column_stack((arrays["edges"], arrays["t"])).tolist() == rows and arrays["nodes"] == 400
    assert np.array_equal(np.load("net.npy"), net.edges)


def test_a_file_of_many_pieces_at_an_earlier_size():
    big = sn.grow(200_000, links={0: 1, 3: 1}, seed=1)
    sn.export(big, "net.txt", nodes=150_000)
    assert np.array_equal(np.loadtxt("net.txt", int), big.edges[big.edges[:, 0] < 150_000])


@pytest.mark.parametrize("ending", ["csv", "txt", "jsonl", "graphml", "gexf", "gml", "net", "npz"])
def test_names_come_back_and_grown_nodes_take_none_of_them(named, ending):
    sn.export(named, f"net.{ending}")
    back = sn.read(f"net.{ending}")
    assert back.num_nodes == 40 and set(NAMES) < set(back.names)
    assert set(map(frozenset, labelled(back))) == set(map(frozenset, labelled(named)))


def test_names_are_text_to_other_tools_and_to_spreadsheets(named):
    for ending, read in (("graphml", nx.read_graphml), ("gexf", nx.read_gexf), ("gml", nx.read_gml)):
        sn.export(named, f"net.{ending}")
        assert set(read(f"net.{ending}").edges) == labelled(named)
    sn.export(named, "net.csv")
    with open("net.csv", encoding="utf-8") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert "'=1+1" in cells and "=1+1" not in cells and NAMES[1] in cells


def test_a_refused_export_leaves_files_as_they_were(net):
    sn.grow(50, out="run")
    kept = write("kept.csv", "1,2\n")
    for source, file, nodes in [
        (net, "net.xyz", None),
        (net, kept, 401),
        (kept, kept, None),
        ("run", "run/metrics.csv", None),
    ]:
        with pytest.raises(sn.InputError):
            sn.export(source, file, nodes=nodes)
    assert kept.read_text() == "1,2\n" and sn.resume("run", nodes=60).num_nodes == 60


@pytest.mark.parametrize("ending", ["csv", "jsonl", "graphml", "gml", "npz"])
def test_times_that_are_not_known_are_left_out(net, ending):
    sn.export(net, "stream.csv")
    sn.export("stream.csv", f"copy.{ending}")
    fields = {
        "csv": lambda name: Path(name).read_text().partition("\n")[0].split(","),
        "jsonl": lambda name: json.loads(Path(name).read_text().partition("\n")[0]),
        "npz": lambda name: dict(np.load(name)),
    }.get(ending, lambda name: igraph.read(name).es.attributes())
    sn.export(net, f"grown.{ending}")
    assert set(fields(f"grown.{ending}")) - set(fields(f"copy.{ending}")) == (
        {"t", "births"} if ending == "npz" else {"t"}
    )
    assert sn.read(f"copy.{ending}").digest == sn.read("stream.csv").digest


def test_one_long_name_does_not_swell_a_stored_start(monkeypatch):
    names = ["x" * 1000, "Zo\u00eb", *(f"n{node}" for node in range(3000))]
    net = sn.grow(3010, start=nx.path_graph(names), seed=1, out="run")
    stored = Path("run/scenario.start.npz")
    assert stored.stat().st_size < 100_000 and sn.read("run").names == tuple(names)
    # As release 1.0 stored it, and past the limit of size.
    start = sn.read(stored)
    np.savez(stored, edges=start.edges, t=np.zeros(3001, int), nodes=3002, names=np.array(names))
    monkeypatch.setattr("streamnet.files.text.MAX_BYTES", 1_000_000)
    assert stored.stat().st_size > 12_000_000
    resumed = sn.resume("run", nodes=3020)
    assert resumed.names == tuple(names) and resumed.at(3010).digest == net.digest


def test_converting_a_graph_file_keeps_its_directions():
    sn.export(write("net.txt", "a b\nb c\nc a\nd a\n"), "net.graphml")
    assert list(nx.read_graphml("net.graphml").edges) == [("a", "b"), ("b", "c"), ("c", "a"), ("d", "a")]

"""Random graphs, in every format that networkx and igraph write, come back right or are refused with the cause."""

import json
import re
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import streamnet as sn
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file

PLAIN = ["a", "b", "c", "d", "Zo\u00eb", "\u6771\u4eac", "gene1", "gene2", "x_y", "7", "12", "pp", "A"]
AWKWARD = ["New York", "Ann Lee", "AT&T", "<b>", 'say "hi"', "O'Neil", "a,b", "x;y", "#tag", "50%", "back\\", "(0, 1)"]
AWKWARD += ["=1+1", "a|b", "source", "k", "-3", "0.5", "n 1", "*x", "[1]", "a:b", "Total", "%d"]


@st.composite
def graphs(draw):
    pool = draw(st.sampled_from([range(9), PLAIN, PLAIN + AWKWARD, [(i, j) for i in range(3) for j in range(3)]]))
    names = draw(st.lists(st.sampled_from(pool), min_size=3, max_size=9, unique=True))
    pairs = draw(st.lists(st.permutations(names).map(lambda order: tuple(order[:2])), min_size=2, max_size=14))
    graph = draw(st.sampled_from([nx.Graph, nx.DiGraph]))()
    graph.add_nodes_from(names)
    graph.add_edges_from(pairs)
    return graph


def weighted(graph):
    graph = graph.copy()
    nx.set_edge_attributes(graph, 0.5, "weight")
    return graph


def as_text(graph):
    return nx.relabel_nodes(graph, str)


def as_json(convert, **options):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph, **options)))


def by_igraph(form, **options):
    def write(graph, path):
        index = {node: place for place, node in enumerate(graph)}
        theirs = igraph.Graph(len(graph), [(index[a], index[b]) for a, b in graph.edges], graph.is_directed())
        theirs.vs["name"] = list(map(str, graph))
        getattr(theirs, f"write_{form}")(path, **options)

    return write


def drawn(graph, path):
    by_igraph("svg", layout="circle")(graph, path)


# What a format holds: names or only positions, and all nodes or only those with links.
NAMES, LINKED, POSITIONS, LINKED_POSITIONS = "names", "linked", "positions", "linked positions"
READ = {
    "nx.gexf": (lambda graph, path: nx.write_gexf(as_text(graph), path), NAMES),
    "nx.graphml": (nx.write_graphml, NAMES),
    "nx.gml": (lambda graph, path: nx.write_gml(as_text(graph), path), NAMES),
    "nx.net": (nx.write_pajek, NAMES),
    "nx.edges.json": (as_json(nx.node_link_data, edges="edges"), NAMES),
    "nx.links.json": (as_json(nx.node_link_data, edges="links"), NAMES),
    "nx.adjacency.json": (as_json(nx.adjacency_data), NAMES),
    "nx.cyjs": (as_json(nx.cytoscape_data), NAMES),
    "nx.matrix.csv": (lambda graph, path: nx.to_pandas_adjacency(as_text(graph)).to_csv(path), NAMES),
    "nx.matrix.txt": (lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)), POSITIONS),
    "nx.mtx": (lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph)), POSITIONS),
    "ig.graphml": (by_igraph("graphml"), NAMES),
    "ig.graphmlz": (by_igraph("graphmlz"), NAMES),
    "ig.gml": (by_igraph("gml"), NAMES),
    "ig.net": (by_igraph("pajek"), NAMES),
    "ig.adjacency": (by_igraph("adjacency"), POSITIONS),
    "ig.edgelist": (by_igraph("edgelist"), LINKED_POSITIONS),
}
# These do not quote names, so some names cannot be read back.
UNQUOTED = {
    "nx.adjlist": (nx.write_adjlist, NAMES),
    "nx.edgelist": (nx.write_edgelist, LINKED),
    "nx.bare.edgelist": (lambda graph, path: nx.write_edgelist(graph, path, data=False), LINKED),
    "nx.weighted.edgelist": (lambda graph, path: nx.write_weighted_edgelist(weighted(graph), path), LINKED),
    "ig.ncol": (by_igraph("ncol"), LINKED),
}
REFUSED = {
    "nx.multiline": (nx.write_multiline_adjlist, "multiline adjacency list|quote is never closed"),
    "nx.g6": (lambda graph, path: nx.write_graph6(nx.Graph(graph), path), "graph6"),
    "nx.s6": (
        lambda graph, path: nx.write_sparse6(nx.Graph(nx.convert_node_labels_to_integers(graph)), path),
        "sparse6",
    ),
    "nx.tex": (lambda graph, path: nx.write_latex(nx.path_graph(len(graph)), path), "LaTeX"),
    "nx.text": (lambda graph, path: nx.write_network_text(graph, path), "drawing"),
    "ig.dot": (by_igraph("dot"), "Graphviz DOT"),
    "ig.dimacs": (by_igraph("dimacs", source=0, target=1), "DIMACS"),
    "ig.leda": (by_igraph("leda"), "LEDA"),
    "ig.lgl": (by_igraph("lgl"), "LGL"),
    "ig.pickle": (by_igraph("pickle"), "pickle"),
    "ig.picklez": (by_igraph("picklez"), "pickle"),
    "ig.svg": (drawn, "SVG"),
}


def written(write, graph, name):
    """False where the library itself refuses these names."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            write(graph, name)
        except igraph.InternalError:
            return False
    return True


def is_right(network, graph, holds):
    if holds in (POSITIONS, LINKED_POSITIONS):
        graph = nx.convert_node_labels_to_integers(graph)
    names = network.names if network.names and holds != POSITIONS else list(map(str, range(network.num_nodes)))
    nodes = [str(node) for node in graph if graph.degree(node) or holds in (NAMES, POSITIONS)]
    links = {frozenset((names[a], names[b])) for a, b in network.edges}
    return sorted(names) == sorted(nodes) and links == {frozenset(map(str, link)) for link in graph.edges}


@settings(max_examples=30)
@given(graphs())
def test_formats_that_hold_any_name_come_back_right(graph):
    for name, (write, holds) in READ.items():
        write(graph, name)
        assert is_right(sn.read(name), graph, holds), (name, Path(name).read_bytes())


@settings(max_examples=150)
@given(graphs())
def test_unquoted_lists_come_back_right_or_the_cause_is_named(graph):
    plain = all(not isinstance(node, str) or node in PLAIN for node in graph)
    for name, (write, holds) in UNQUOTED.items():
        if written(write, graph, name):
            try:
                network, notes = read_file(Path(name), ReadOptions(needs_graph=True))
            except sn.InputError as error:
                assert not plain and re.search("quote|spaces|two nodes|header", str(error)), name
            else:
                # `k a,b` is a link of either k and "a,b", or "k a" and b. Then the notes must name the doubt.
                doubted = not plain and re.search("put quotes round|is the header", " ".join(notes))
                assert doubted or is_right(network, graph, holds), (name, Path(name).read_text())


@settings(max_examples=15)
@given(graphs())
def test_other_formats_are_refused_by_name(graph):
    for name, (write, cause) in REFUSED.items():
        if written(write, graph, name):
            with pytest.raises(sn.InputError, match=cause):
                sn.read(name)


def test_the_comparison_can_fail():
    graph = nx.path_graph("abc")
    assert is_right(sn.read(graph), graph, NAMES)
    assert not is_right(sn.read(nx.path_graph("bac")), graph, NAMES)
    graph.add_node("d")
    assert not is_right(sn.read(nx.path_graph("abc")), graph, NAMES)

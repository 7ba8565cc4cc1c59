"""A misread table is refused or warned of, an ordinary one is not, and every guess reaches the caller."""

import logging

import networkx as nx
import pytest
from support import write

import streamnet as sn
from streamnet._utils.messages import WarningNote


def warnings_of(result):
    return [note for note in result.notes if isinstance(note, WarningNote)]


MISREAD = {
    "lists": ([("w", "x;y"), ("v", "x;y;w"), ("u", "x")], "names are lists, such as 'x;y;w'"),
    "brackets": ([("w", "[x]"), ("v", "[x; w]"), ("u", "[]"), ("s", "[w; v]")], "names are lists"),
    "spaced lists": ([("w", "x"), ("v", "x w"), ("u", "w v")], "names are lists"),
    "years": ([("w x", "1998"), ("y x", "1999"), ("y w", "1999")], "joins a year"),
    "NA": ([("w", "NA"), ("x", "NA"), ("y", "NA"), ("y", "w")], "hub is named 'NA'"),
    "-1": ([("w", "-1"), ("x", "-1"), ("y", "-1"), ("y", "w")], "hub is named '-1'"),
    "pairs": ([(f"p{row}", f"title{row}") for row in range(12)], "stands alone"),
}


@pytest.mark.parametrize(("rows", "words"), MISREAD.values(), ids=MISREAD)
def test_a_guessed_layout_is_refused_and_a_declared_one_is_warned_of(rows, words):
    write("t.csv", "".join(f"{source},{target}\n" for source, target in rows))
    with pytest.raises(sn.InputError, match=f"{words}.*kind='edges'"):
        sn.read("t.csv")
    nx.write_graphml(nx.DiGraph(rows), "t.graphml")
    for network in (
        sn.read("t.csv", kind="edges"),
        sn.read("t.csv", columns=(1, 2)),
        sn.read("t.graphml"),
        sn.read(rows),
    ):
        assert network.num_links == len(rows) and words in " ".join(warnings_of(network))


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnm_random_graph(2000, 200, seed=1),
        nx.balanced_tree(2, 5),
        nx.relabel_nodes(nx.star_graph(30), lambda node: f"Saint Town {node}, Upper County"),
        nx.relabel_nodes(nx.star_graph(30), lambda node: f"sp|P{node}|HUMAN"),
        nx.relabel_nodes(nx.path_graph(30), lambda node: 1990 + node),
        nx.relabel_nodes(nx.star_graph(8), lambda node: node - 1 if node < 2 else -node),
        nx.relabel_nodes(nx.wheel_graph(20), {3: "NA"} | {node: f"C{node}" for node in range(20) if node != 3}),
    ],
)
def test_ordinary_graphs_pass(graph):
    network = sn.read(write("t", "".join(f"{source}\t{target}\n" for source, target in graph.edges)))
    assert network.num_links == graph.number_of_edges() and not warnings_of(network)


@pytest.mark.parametrize("ending", ["txt", "csv", "npz"])
def test_its_own_files_are_not_checked(ending):
    sparse = sn.grow(20_000, r=0, links={0: 0.999, 1: 0.001}, seed=2)
    assert sparse.num_links > 10 and (sparse.degrees[sparse.edges] == 1).mean() > 0.98
    sn.export(sparse, f"run.{ending}")
    assert not warnings_of(sn.read(f"run.{ending}"))


@pytest.mark.parametrize("ending", ["txt", "csv", "jsonl"])
@pytest.mark.parametrize("rows", [rows for rows, _ in MISREAD.values()], ids=MISREAD)
def test_its_own_exports_are_never_refused(rows, ending):
    sn.export(nx.DiGraph(rows), f"own.{ending}")
    back = sn.read(f"own.{ending}")
    assert {frozenset(back.names[end] for end in link) for link in back.edges} == set(map(frozenset, rows))


def test_a_guess_is_logged_once_and_stays_with_the_network(caplog):
    with caplog.at_level(logging.INFO, "streamnet"):
        network = sn.read(write("t", "5 4 0\n6 -1 1\n7 5 2\n8 -1 3\n"), times=True)
    assert network.names == tuple("45678") and network.degrees.tolist() == [1, 2, 0, 1, 0]
    assert [record.levelname for record in caplog.records if "target -1" in record.message] == ["WARNING"]
    assert warnings_of(network) == warnings_of(network.at(3)) == warnings_of(sn.measure(network)) != []
    assert sn.measure(network).first_links == (("5", "4"), ("7", "5"))


def test_a_name_in_full_width_letters_is_noted():
    assert "were kept apart: 1" in " ".join(sn.read(write("t", "Bob Cy\nCy Di\nDi \uff22\uff4f\uff42\n")).notes)


def test_a_header_that_could_be_a_link():
    assert "are also nodes" in warnings_of(sn.read(write("t", "source,target\ntarget,x\nx,source\n")))[0]
    assert sn.read(write("t", "src,dst\nsource,target\ntarget,x\nx,source\n")).num_links == 3

"""Links that are written from old to new, and histories that cannot support a rule."""

import numpy as np
import pandas as pd
import pytest
from support import write

import streamnet as sn
from streamnet.measures import history_checks

GROWN = sn.grow(1500, r=0.5, links=3, seed=4)
NEW, OLD = GROWN.edges.T
YEARS = dict(enumerate(1950 + np.arange(1500) // 50))


def arcs(network):
    return {(int(network.names[a]), int(network.names[b])) for a, b in network.edges}


RIGHT = set(zip(NEW.tolist(), OLD.tolist(), strict=True))


@pytest.mark.parametrize("header", ["cited,citing", "cited_paper_id,citing_paper_id", "to_user,from_user", "p,q"])
def test_a_backwards_table_is_reversed_before_ties_are_ordered(header):
    pd.DataFrame(GROWN.edges[:, ::-1], columns=header.split(",")).to_csv("t.csv", index=False)
    history = sn.read("t.csv", times=YEARS)
    assert arcs(history) == RIGHT
    assert any("all were reversed" in note for note in history.notes) == (header == "p,q")


def test_a_header_turns_the_links_but_keeps_the_order_of_the_nodes():
    network = sn.export(write("t.csv", "cited,citing\nx,y\nx,z\n"), "t.gml")
    assert network.names == ("x", "y", "z") and network.edges.tolist() == [[1, 0], [2, 0]]


def test_chosen_columns_keep_their_direction():
    history = sn.read(GROWN.edges, times=YEARS, columns=(2, 1))
    assert {(old, new) for new, old in RIGHT if YEARS[new] == YEARS[old]} <= arcs(history)
    assert any("swap the two columns" in note for note in history.notes)


@pytest.mark.parametrize(("forward", "is_reversed"), [(17, False), (18, True)])
def test_the_share_that_makes_a_file_backwards(forward, is_reversed):
    rows = [(node, node + 1) if node < forward else (node + 1, node) for node in range(20)]
    notes = sn.read(rows, times={node: node for node in range(21)}).notes
    assert any("all were reversed" in note for note in notes) == is_reversed


@pytest.mark.parametrize("dated", [False, True])
def test_an_extract_is_called_partial_first_and_beside_its_changes(dated):
    new, old = GROWN.edges[NEW >= 900].T
    extract = pd.DataFrame({"citing": new, "cited": old, "year": 1950 + new // 50})
    history = sn.read(extract, times={node: YEARS[node] for node in {*new, *old}} if dated else True)
    warning = history_checks.partial_history_warning(history)
    assert f"{len({*old} - {*new}):,} of its {len({*old, *new}):,} nodes appear only as targets" in warning
    if not dated:
        found = sn.infer(history, changes=1)
        assert found.notes[0] == warning and "These changes need not be real" in repr(found).split("Gain")[0]


def test_a_whole_history_is_not_called_partial():
    assert history_checks.partial_history_warning(sn.read(GROWN.edges, times=YEARS)) is None


@pytest.mark.parametrize("rule", [{"r": 0}, {"r": 0.99, "links": 2}, {"recency": 50}, {"links": {0: 0.6, 3: 0.4}}])
def test_only_shuffled_times_explain_nothing(rule):
    graph = sn.grow(1500, seed=1, **rule).to_igraph(directed=False)
    graph.vs["year"] = list(YEARS.values())
    assert history_checks.random_order_warning(sn.read(graph, times=True)) is None
    if rule.get("r") != 0.99:  # a few hubs hold all its links, and chance may well make them old
        graph.vs["year"] = np.random.default_rng(1).permutation(graph.vs["year"]).tolist()
        assert "explains nothing" in history_checks.random_order_warning(sn.read(graph, times=True))

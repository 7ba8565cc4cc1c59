"""Published networks. These run when STREAMNET_DATA names a folder that holds the files, and skip otherwise.

They come from SNAP (Leskovec, Kleinberg and Faloutsos), the SuiteSparse Matrix Collection, KONECT (Opsahl and
Panzarasa), the Pajek data sets (Watts and Strogatz), and M. Newman (Zachary's karate club; word counts).
The hep-th citations are the KDD Cup 2003's (Gehrke, Ginsparg and Kleinberg), put into Pajek's form by V. Batagelj.
Zewail and SciMet are from E. Garfield's HistCite collection, in the same form.
"""

import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support import regrown

import streamnet as sn

FOLDER = Path(os.environ.get("STREAMNET_DATA", os.devnull)).absolute()


def data(name):
    if not (FOLDER / name).is_file():
        pytest.skip(f"STREAMNET_DATA has no {name}")
    return FOLDER / name


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("as20000102.txt", (6474, 12572, 6584, 0.2522, 0.00959)),
        ("CA-GrQc.txt", (5242, 14484, 48260, 0.5296, 0.62984)),
        ("ca-CondMat.mtx", (23133, 93439, 173361, 0.6334, 0.26432)),
        ("out.opsahl-ucsocial", (1899, 13838, 14319, 0.1094, 0.05683)),
        ("USpowerGrid.net", (4941, 6594, 651, 0.0801, 0.10315)),
        ("karate.gml", (34, 78, 45, 0.5706, 0.25568)),
    ],
)
def test_published_figures(name, figures):
    found = sn.measure(data(name))
    assert (
        found.nodes,
        found.links,
        found.triangles,
        round(found.clustering, 4),
        round(found.transitivity, 5),
    ) == figures


def test_histories():
    papers = sn.read(data("hep-th-new.net.gz"), times=data("date-new.vec"))
    assert (papers.num_nodes, papers.num_links, papers.history.late) == (27770, 352285, None)
    messages = sn.read(data("out.opsahl-ucsocial"), times=True)
    assert (messages.num_nodes, messages.num_links) == (1899, 13838) and messages.history.late > 0.5
    messages = sn.read(data("out.opsahl-ucsocial"), link_times=True)
    assert (messages.store.own_links, len(messages.later_links.t)) == (2363, 11475)


def test_citations_that_run_from_cited_to_citing():
    with zipfile.ZipFile(data("Zewail.zip")) as archive:
        archive.extractall(members=["Zewail.net", "ZewailPY.clu"])
    papers = sn.read("Zewail.net", times="ZewailPY.clu")
    assert (papers.num_nodes, papers.num_links) == (6752, 54182) and papers.history.forward < 0.01
    assert any("all were reversed" in note for note in papers.notes)


def test_the_published_fit_to_word_counts():
    found = sn.measure(data("words.txt"))
    assert (found.nodes, found.tail.kmin, round(found.tail.exponent, 2), found.tail.size) == (18855, 7, 1.95, 2958)


@pytest.mark.parametrize(
    ("name", "within", "reachable"),
    [
        ("as20000102.txt", 0.02, True),
        ("CA-GrQc.txt", 0.02, False),
        ("ca-CondMat.mtx", 0.02, False),
        ("out.opsahl-ucsocial", 0.05, True),
        ("USpowerGrid.net", 0.05, True),
    ],
)
def test_designs(name, within, reachable):
    made = sn.design(data(name), clustering="match")
    runs, notes = regrown(made), " ".join(made.notes)
    assert np.mean([made.target.distance(run.histogram) for run in runs]) <= within
    if reachable:
        assert np.mean([run.clustering for run in runs]) == pytest.approx(made.clustering_wanted, abs=0.02)
    assert ("out of reach" in notes) != reachable
    assert "not scale-free" in notes or name != "USpowerGrid.net"


@pytest.mark.parametrize(("name", "low", "high"), [("ca-CondMat.mtx", 0.6034, 0.6634), ("CA-GrQc.txt", 0.45, 0.56)])
def test_designs_by_groups(name, low, high):
    made = sn.design(data(name), agent="groups")
    runs = regrown(made)
    assert np.mean([made.target.distance(run.histogram) for run in runs]) <= 0.02
    assert low <= np.mean([run.clustering for run in runs]) <= high
    assert np.mean([run.mean_degree for run in runs]) == pytest.approx(made.target_mean, rel=0.15)


def test_the_rule_behind_hep_th():
    found = sn.infer(data("hep-th-new.net.gz"), times=data("date-new.vec"))
    wanted = {
        "constant": 2.47,
        "redirection": 1.33,
        "preferential": 1.95,
        "preferential_ageing": 2.88,
        "held_out": 2.64,
    }
    assert found.gains == pytest.approx(wanted, rel=0.03) and len(found.segments) <= 15


def test_a_list_of_messages_gets_the_warning_about_late_links():
    assert "outside the model" in sn.infer(data("out.opsahl-ucsocial")).notes[-1]


@pytest.mark.parametrize(
    ("name", "ks_degree", "ks_age", "clustering", "hub_factor"),
    [
        ("Zewail.zip", 0.03, 0.035, 0.02, 2),
        ("SciMet.zip", 0.03, 0.04, 0.02, 2),
        ("out.opsahl-ucsocial", 0.03, 0.05, 0.02, 2),
        ("hep-th-new.net.gz", 0.05, 0.04, 0.04, 3),
    ],
)
def test_a_fit_regrows_the_network(name, ks_degree, ks_age, clustering, hub_factor):
    source, times = data(name), data("date-new.vec") if name.startswith("hep-th") else None
    if name.endswith(".zip"):
        with zipfile.ZipFile(source) as archive:
            source, times = (archive.extract(source.stem + ending) for ending in (".net", "PY.clu"))
    replay = sn.fit(source, times=times).replay
    assert replay["ks_degree"] <= ks_degree and replay["ks_age"] <= ks_age
    assert replay["clustering"] == pytest.approx(replay["clustering_wanted"], abs=clustering)
    assert 1 / hub_factor <= replay["max_degree"] / replay["max_degree_wanted"] <= hub_factor

import pickle

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import cli_json, write

import streamnet as sn
from streamnet.measures import link_statistics
from streamnet.measures.comparing import compare_summaries, word_verdict
from streamnet.measures.summary import summarize

DATED = "source,target,year\nb,a,2001\nc,a,2002\nc,b,2002\nd,a,2003\ne,d,2004\n"


def ks(first, second):
    return stats.ks_2samp(first, second, method="asymp").statistic


def test_every_field_is_scipys_or_networkxs(monkeypatch):
    monkeypatch.setattr(link_statistics, "PIECE", 50)
    nets = [
        sn.grow(100, r=r, links={0: 1, 1: 2, 4: 3}, closure=r, later=later, seed=1) for r, later in ((0.8, 1), (0.2, 0))
    ]
    found = sn.compare(*nets)
    graphs = [net.to_networkx() for net in nets]
    assert found.ks_degree == pytest.approx(ks(*([k for _, k in graph.degree] for graph in graphs)))
    assert found.ks_in_degree == pytest.approx(ks(*([k for _, k in graph.in_degree] for graph in graphs)))
    ages = [[a - b for a in range(2, 100) for b in net.ancestors(a)] for net in nets]
    ages[0] += [t + 1 - min(a, b) for a, b, t in zip(*nets[0].later_links, strict=True)]
    assert found.ks_age == pytest.approx(ks(*ages))
    for graph, ending in zip(graphs, ("_wanted", ""), strict=True):
        graph = graph.to_undirected()
        wanted = {
            "clustering": nx.average_clustering(graph),
            "transitivity": nx.transitivity(graph),
            "assortativity": nx.degree_assortativity_coefficient(graph),
            "max_degree": max(k for _, k in graph.degree),
        }
        assert {name: getattr(found, name + ending) for name in wanted} == pytest.approx(wanted)
    assert found.notes == ()


def test_a_summary_can_count_only_the_new_links_and_is_small():
    net = sn.grow(100, links=2, start={"graph": "cycle", "nodes": 10}, seed=1)
    summary = pickle.loads(pickle.dumps(summarize(net, since=40)))
    new = net.edges[net.edges[:, 0] >= 50]
    assert np.repeat(summary.ages.k, summary.ages.count).tolist() == sorted(new[:, 0] - new[:, 1])
    in_degrees = np.repeat(summary.in_degrees.k, summary.in_degrees.count)
    assert in_degrees.tolist() == sorted(np.bincount(new[:, 1], minlength=100))
    assert summary.max_degree == net.max_degree
    assert len(pickle.dumps(summarize(sn.grow(200_000, links=3, seed=1)))) < 50_000


def test_several_grown_networks_give_medians():
    real, *grown = (summarize(sn.grow(300, links=2, seed=seed)) for seed in range(4))
    single = [compare_summaries(real, each) for each in grown]
    assert compare_summaries(real, *grown) == {name: sorted(row[name] for row in single)[1] for name in single[0]}


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({}, "It reproduces the degrees, the links' ages, the clustering and the size of the largest hub."),
        ({"ks_degree": 0.031}, "but not the degrees. More."),
        ({"ks_age": 0.031, "max_degree": 49}, "but not the links' ages or the size of the largest hub. More."),
        ({"clustering": 0.33, "transitivity": 0.121}, "but not the clustering. It also misses the transitivity. More."),
        ({"ks_in_degree": 0.031}, "largest hub. However, it misses the in-degrees. More."),
        ({"ks_in_degree": 0.9, "ks_age": None}, "the degrees, the clustering and the size of the largest hub."),
    ],
)
def test_the_verdict_turns_at_its_thresholds(changed, words):
    fields = {"ks_degree": 0.03, "ks_in_degree": 0.03, "ks_age": 0.03, "max_degree": 200, "max_degree_wanted": 100}
    fields |= {"clustering": 0.35, "clustering_wanted": 0.4, "transitivity": 0.119, "transitivity_wanted": 0.1}
    assert word_verdict(fields | changed, (10**6, 10**6), "It", "More.").endswith(words)


def test_a_small_network_is_allowed_its_sampling_error():
    assert "does not" in word_verdict({"ks_degree": 0.17}, (200, 200))  # the limit is 0.163
    assert "does not" not in word_verdict({"ks_degree": 0.17}, (100, 200))  # and here 0.200


def test_reading_options_go_to_the_files_alone():
    dated, run = write("dated.csv", DATED), sn.grow(5, links=2, seed=1)
    other = write("other.csv", DATED.replace("year", "when"))
    untimed = sn.compare(dated, run)
    assert untimed.ks_age is None and "If it is undirected" in repr(untimed) and "b -> a, c -> b" in repr(untimed)
    assert sn.compare(run, dated, times="year").ks_age == sn.compare(sn.read(dated, times="year"), run).ks_age > 0
    assert sn.compare(dated, other, times=("year", "when")).ks_age == 0
    assert sn.compare(dated, other, times=("year", None)).ks_age is None
    with pytest.raises(sn.InputError, match="3 values for 2 files"):
        sn.compare(dated, other, times=[True] * 3)
    with pytest.raises(sn.InputError, match="times is for reading a graph file"):
        sn.compare(run, run, times="year")


def test_sources_with_little_in_them():
    net = sn.grow(500, links=2, seed=1)
    table = sn.compare(net.degrees.tolist(), net)
    assert (table.ks_degree, table.ks_in_degree, table.clustering_wanted) == (0, None, None)
    assert table.verdict == "The second network reproduces the degrees and the size of the largest hub."
    law = sn.compare(sn.predict(sn.Scenario(nodes=500, rule={"links": 2})), net)
    assert law.max_degree_wanted is None and law.verdict == "The second network reproduces the degrees."
    bare = sn.compare(nx.empty_graph(3), sn.grow(50, links=0))
    assert bare.assortativity_wanted is bare.ks_age is None and "3 and 50 nodes" in bare.notes[-1]
    assert [len(sn.plot(each).axes) for each in (table, bare, sn.compare(net, net))] == [1, 3, 4]


def test_infer_reports_what_compare_finds():
    net = sn.grow(1500, r=0.7, links=2, seed=1)
    inferred = sn.infer(net, changes=0)
    found = sn.compare(net, sn.Simulation(inferred.scenario, observe=False).run())
    assert " ".join(inferred.replay) == "ks_degree ks_age clustering clustering_wanted max_degree max_degree_wanted"
    assert inferred.replay == {name: getattr(found, name) for name in inferred.replay}


def test_the_command_takes_times_for_each_file():
    write("a.csv", DATED)
    write("b.csv", DATED.replace("year", "when").replace("e,d", "e,a"))
    found = cli_json("compare", "a.csv", "b.csv", "--times", "--times", "when")
    assert (found["ks_age"], found["max_degree"], found["max_degree_wanted"]) == (
        0.25,
        4,
        3,
    )  # the first link has no age

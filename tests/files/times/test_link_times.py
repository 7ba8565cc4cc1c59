import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import write

import streamnet as sn
from streamnet.cli import app

CONTACTS = "from,to,time\nb,a,1\nc,a,2\nd,c,4\nb,c,5\na,d,6\nc,b,7\ne,a,8\nb,d,9\n"


def frame(rows, time="time"):
    return pd.DataFrame(rows, columns=["source", "target", time])


def contacts(rng, times):
    return [(*rng.sample("abcdefghijkl", 2), time) for time in times]


def named_links(network):
    """Return (source, target, time, newcomer) for each link, in order of creation."""
    names, arrays = network.names, network.store.link_arrays(0, network.num_links)
    made = network.times[arrays[0]] if network.history.made is None else network.history.made
    return [(names[a], names[b], time, names[new]) for a, b, new, time in zip(*arrays, made.tolist(), strict=True)]


def replay(rows, born=None):
    """Play the births and the links one at a time. Without `born`, a node is born with its first link."""
    waiting, nodes, links, seen = list(born or ()), [], [], set()
    for source, target, time in sorted(rows, key=lambda row: row[2]):
        if {source, target} in seen:
            continue
        seen.add(frozenset((source, target)))
        if born:
            time = max(time, born[source], born[target])
            nodes = [node for node in waiting if born[node] <= time]
        nodes += [node for node in (target, source) if node not in nodes]
        older, younger = sorted((source, target), key=nodes.index)
        if younger == nodes[-1] or (born and born[younger] == time):
            links.append((younger, older, time, younger))
        else:
            links.append((source, target, time, nodes[-1]))
    order = waiting or nodes
    return sorted(links, key=lambda link: (order.index(link[3]), link[0] != link[3]))


def test_a_small_list_of_contacts():
    network = sn.read(write("contacts.csv", CONTACTS), link_times=True)
    assert network.names == tuple("abcde")
    assert network.edges.tolist() == [[1, 0], [2, 0], [3, 2], [3, 0], [1, 2], [4, 0], [1, 3]]
    assert [column.tolist() for column in network.later_links] == [[1, 1], [2, 3], [2, 3]]
    assert network.history.made.tolist() == [1, 2, 4, 6, 5, 8, 9]
    assert network.at(4).edges.tolist() == network.edges[:5].tolist()
    assert network.at(4).history.made.tolist() == [1, 2, 4, 6, 5]
    plain = sn.read("contacts.csv", times=True)
    assert not len(plain.later_links.t) and any("link_times=True" in note for note in plain.notes)


def test_against_a_plain_loop():
    rng = random.Random(1)
    for _ in range(40):
        rows = contacts(rng, rng.sample(range(1000), 40))
        assert named_links(sn.read(frame(rows), link_times=True)) == replay(rows)
        rows = contacts(rng, rng.choices(range(12), k=40))
        first = {node: min(row[2] for row in rows if node in row[:2]) for row in rows for node in row[:2]}
        for given in (None, {node: rng.randrange(9) for node in first}):
            network = sn.read(frame(rows), times=given, link_times=True)
            born = dict(zip(network.names, network.times.tolist(), strict=True))
            assert born == (given or first) and named_links(network) == replay(rows, born)
            assert network.degrees.tolist() == [nx.Graph([row[:2] for row in rows]).degree[node] for node in born]


@pytest.mark.parametrize("ending", ["csv", "jsonl", "graphml", "gexf", "gml", "npz"])
@pytest.mark.parametrize(
    "rule",
    [{"links": 2}, {"links": {0: 0.6, 3: 0.4}}, {"links": 0}, {"links": 1, "start": nx.empty_graph(4)}],
    ids=["fixed", "some", "none", "empty start"],
)
def test_a_run_with_later_links_reads_back_as_itself(ending, rule):
    run = sn.grow(60, later=2, seed=2, engine="agents", **rule)
    sn.export(run, f"run.{ending}")
    back = sn.read(f"run.{ending}", link_times=True)
    assert len(run.later_links.t) > 90 and (back.digest, back.start_nodes) == (run.digest, run.start_nodes)
    assert any("link_times=True" in note for note in sn.read(f"run.{ending}", times=True).notes)


def test_the_order_of_a_runs_rows_does_not_matter():
    run = sn.grow(60, links=2, later=2, seed=1, engine="agents")
    sn.export(run, "run.csv")
    back = sn.read(pd.read_csv("run.csv").sort_values(["source", "target"]), link_times=True)
    assert sorted(zip(*back.later_links, strict=True)) == sorted(zip(*run.later_links, strict=True))


@pytest.mark.parametrize("ending", ["csv", "graphml", "gexf", "gml", "npz"])
def test_a_history_with_later_links_and_ties_reads_back_as_itself(ending, caplog):
    rng = random.Random(2)
    for _ in range(5):
        history = sn.read(frame(contacts(rng, rng.choices(range(12), k=30))), link_times=True)
        caplog.clear()
        sn.export(history, f"history.{ending}")
        back = sn.read(f"history.{ending}", link_times=True)
        assert named_links(back) == named_links(history) or "may not keep the order" in caplog.text


def test_numbered_contacts_are_not_taken_for_a_run():
    rng = np.random.default_rng(3)
    for size in (5, 30, 300):
        for first in (0, 1):
            pairs = np.array([rng.choice(4 + size // 3, 2, replace=False) for _ in range(size)])
            for ends in (pairs, pd.factorize(pairs[:, ::-1].ravel())[0].reshape(-1, 2)[:, ::-1]):
                rows = [(str(a), str(b), t) for t, (a, b) in enumerate(ends, first)]
                assert named_links(sn.read(frame(rows, "t"), link_times=True)) == replay(rows)


def test_the_links_times_are_found_beside_those_of_the_nodes():
    born = {"a": 1990, "b": 1991, "c": 1992}
    graph = nx.DiGraph([("c", "a", {"date": 1992}), ("a", "b", {"date": 1995})])
    nx.set_node_attributes(graph, born, "vintage")
    for source, times in ((graph, "vintage"), (write("links.txt", "c a 1992\na b 1995\n"), born)):
        assert named_links(sn.read(source, times=times, link_times=True))[1] == ("a", "b", 1995, "c")


def test_links_to_younger_nodes_are_not_reversed():
    rows = [("a", node, time) for time, node in enumerate("bcdefghijk")] + [("c", "d", 20)]
    assert named_links(sn.read(frame(rows), link_times=True))[-1] == ("c", "d", 20, "k")


def test_refusals():
    write("contacts.csv", CONTACTS)
    for source, options, words in (
        ([("a", "b")], {}, "No times were found"),
        ([("a", "b")], {"times": {"a": 1, "b": 2}}, "needs a time for each link"),
        ("contacts.csv", {"times": dict.fromkeys("abcde", "2001-01-01")}, "on the scale of the nodes' times"),
        ("contacts.csv", {"link_times": "time"}, "give True or False"),
        (sn.read("contacts.csv", times=True), {}, "Read its source again"),
    ):
        with pytest.raises(sn.InputError, match=words):
            sn.read(source, **{"link_times": True} | options)


def test_infer_declines_later_links():
    with pytest.raises(sn.InputError, match="has 2 later links"):
        sn.infer(write("contacts.csv", CONTACTS), link_times=True)


def test_the_commands(capsys):
    def command(*words):
        app([*words, "--json"], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    command("run", "--nodes=80", "--later=1", "--seed=1", "--engine=agents", "--stream=stream.csv", "--out=run")
    run = sn.read("run")
    command("export", "stream.csv", "again.npz", "--link-times")
    assert sn.read("again.npz", link_times=True).digest == run.digest
    assert command("measure", "stream.csv", "--nodes=40", "--link-times")["links"] == run.at(40).num_links
    assert command("compare", "stream.csv", "run", "--link-times")["ks_age"] == 0

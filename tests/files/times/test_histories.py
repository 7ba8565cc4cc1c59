import gzip
import json
import logging
import random
from datetime import UTC, date, datetime
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, cli_json, write

import streamnet as sn
from streamnet.files.options import ReadOptions
from streamnet.runs.sources import open_source

BORN = {"a": 2001, "b": 2002, "c": 2003, "d": 2005}
LINKS = [("d", "c"), ("b", "a"), ("d", "a"), ("c", "b")]
ROWS = [(source, target, BORN[source]) for source, target in LINKS]
EDGES = "source,target\n" + "".join(f"{source},{target}\n" for source, target in LINKS)


def read(source, times=True, **options):
    network, notes = open_source(source, ReadOptions(times=times, **options))
    assert (network.edges[:, 0] > network.edges[:, 1]).all()
    return network, " ".join(notes)


def births(network):
    return dict(zip(network.names, network.times.tolist(), strict=True))


def table(row, top="", rows=ROWS):
    return top + "".join(row.format(*cells) + "\n" for cells in rows)


def check(network, first=2001):
    assert network.names == tuple("abcd")
    assert network.edges.tolist() == [[1, 0], [2, 1], [3, 2], [3, 0]]
    assert network.times.tolist() == [first, 2002, 2003, 2005]


@pytest.mark.parametrize(
    ("content", "times"),
    [
        (table("{},{},{}", "source,target,year\n"), True),
        (table("{};{};x;{}", "A title\n\nwho;whom;kind;Publication Year\n"), True),
        (table("{},{},{},7", "who,whom,jahr,time\n"), "Jahr"),
        (table("{2},{0},{1}", "when,who,whom\n"), True),
        (table("{0}-{1},{0},{1},{2},no", "oci,citing,cited,creation,self\n"), True),
        (table("{}\t{}\tx\t{}\t1\t1,2,3", "SOURCE_SUB\tTARGET_SUB\tPOST_ID\tTIMESTAMP\tSIGN\tVALUES\n"), True),
        (table("{},{},{},2020", "who,whom,start,end\n"), "start"),
        (table("{2} {0} {1}", "t i j\n"), True),
        (table("{2}\t{0}\t{1}\tx\ty"), 1),
        (table("{} {} {}"), True),
        (table("{} {} {}"), "3"),
        (table("{} {} 1 {}", "% asym positive\n% 4 4 4\n"), True),
        (table("{} {} {}", "# SRC DST UNIXTS\n"), "unixts"),
        (table('{{"source": "{}", "target": "{}", "time": {}}}'), True),
        (json.dumps([{"source": s, "target": t, "year": y} for s, t, y in ROWS]), "year"),
    ],
)
def test_times_of_links(content, times):
    network, _ = read(write("links", content), times)
    check(network, first=2002)
    assert (network.start_nodes, network.history.late) == (2, 0)


def test_usual_lists_without_a_header():
    grown = sn.grow(60, links=2, seed=1)
    rows = [(s + 1400, t + 1400, s) for s, t in grown.edges.tolist()]
    for row, step, first in [("{} {} {}", 60, 10**9), ("{},{},-1,{}.5", 1, 10**9), ("{2} {0} {1} 1A 2B", 20, 10**9)]:
        network, _ = read(write("list", table(row, rows=[(s, t, first + step * at) for s, t, at in rows])))
        assert network.digest == grown.digest
    draw = random.Random(1)
    contacts = [(20 * at, *draw.sample(range(5001, 5030), 2)) for at in range(400)]
    network, notes = read(write("tij", table("{} {} {}", rows=contacts)))
    assert network.num_nodes == 29 and network.history.late > 0.5 and "from column 1" in notes


@pytest.mark.parametrize(
    ("row", "top"),
    [
        ("{} {} {}-03-04 10:30:00", ""),
        ("{2}-03-04 10:30 {0} {1}", ""),
        ("{} {} 4 March {} 10:30", ""),
        ("{},{},{}-03-04,10:30", "from,to,date,time\n"),
        ('{},{},"Mar 4, {} 10:30 AM"', "from,to,sent\n"),
    ],
)
def test_dates_in_several_cells(row, top):
    network, _ = read(write("links", table(row, top)))
    assert births(network)["d"] == datetime(2005, 3, 4, 10, 30) and network.names == tuple("abcd")


def graph(on_nodes):
    made = nx.DiGraph()
    made.add_nodes_from((node, {"year": BORN[node]} if on_nodes else {}) for node in "dbca")
    made.add_edges_from((s, t, {} if on_nodes else {"year": y}) for s, t, y in ROWS)
    return made


@pytest.mark.parametrize("on_nodes", [True, False])
@pytest.mark.parametrize("times", [True, "year"])
def test_attributes(on_nodes, times):
    made = graph(on_nodes)
    nx.write_graphml(made, "g.graphml"), nx.write_gml(made, "g.gml"), nx.write_gexf(made, "g.gexf")
    write("g.json", json.dumps(nx.node_link_data(made, edges="links")))
    other = igraph.Graph.from_networkx(made, vertex_attr_hashable="name")
    for source in ("g.graphml", "g.gml", "g.gexf", "g.json", made, other):
        check(read(source, times)[0], 2001 if on_nodes else 2002)
    check(read(pd.DataFrame(ROWS, columns=["citing", "cited", "year"]), times)[0], 2002)


def test_lifetimes_in_gexf_and_pajek():
    nodes = '<node id="d" start="2005"/><node id="c" timestamps="&lt;[2003, 2009]&gt;"/><node id="a" timestamp="2001"/>'
    nodes += '<node id="b"><spells><spell start="2010"/><spell start="2002" end="2003"/></spells></node>'
    edges = table('<edge source="{}" target="{}"/>')
    check(read(write("g", f'<gexf><graph mode="dynamic"><nodes>{nodes}</nodes>{edges}</graph></gexf>'))[0])
    vertices = '*Vertices 4\n1 "d" [2005-*]\n2 "b" [2002,2004]\n3 "c" [2003]\n4 "a" [2001-2002]\n'
    check(read(write("g.net", vertices + "*Arcs\n1 3\n2 4\n1 4\n3 2\n"))[0])


def test_pajek_vectors():
    net = '*Network n\n*Vertices 4\n1 "d"\n2 "b"\n3 "c"\n4 "a"\n*Arcs\n1 3\n2 4\n1 4\n3 2\n'
    years, kinds = "*Vertices 4\n2005\n2002\n2003\n2001\n", "*Partition kinds.clu\n*Vertices 4\n1\n2\n1\n2\n"
    write("g.net", net), write("g.paj", f"{net}{kinds}*Vector pub_year.vec\n{years}")
    for source, times in [("g.net", write("y.clu", years)), ("g.paj", True), ("g.paj", "pub_year"), ("g.net", "g.paj")]:
        check(read(source, times)[0])
    check(read("g.net", write("y.vec", years.replace("2001", "999999998")))[0], 2002)
    with pytest.raises(sn.InputError, match="No times were found"):
        read(write("k.paj", net + kinds))
    with pytest.raises(sn.InputError, match="vertices 1 to 3"):
        read("g.net", write("short.vec", "*Vertices 3\n1\n2\n3\n"))


def test_tables_of_nodes():
    write("g.csv", EDGES)
    book = openpyxl.Workbook()
    book.active.title = "edges"
    for row in [("source", "target"), *LINKS]:
        book.active.append(row)
    sheet = book.create_sheet("papers")
    for row in [("title", "paper", "date"), *(("x", node, date(year, 1, 2)) for node, year in BORN.items())]:
        sheet.append(row)
    book.save("both.xlsx")
    assert births(read("both.xlsx", "both.xlsx")[0]) == {node: date(year, 1, 2) for node, year in BORN.items()}
    series, rows = pd.Series(BORN), BORN.items()
    for times in (
        BORN,
        series,
        series.to_frame("year"),
        series.rename("born").rename_axis("paper").reset_index().assign(pages=3),
        write("1.txt", table("{}\t{}", "# a remark\n", rows)),
        write("2.csv.gz", gzip.compress(table('"x, y",{1},{0}', "title,Year,Id\n", rows).encode())),
        f"{write('3.csv', table('{},1990,{}', 'paper,applied_year,grant_year' + chr(10), rows))}:grant_year",
    ):
        check(read("g.csv", times)[0])
    with pytest.raises(sn.InputError, match=r"several.*3\.csv:applied_year"):
        read("g.csv", "3.csv")
    network, notes = read("g.csv", BORN | {"alone": 2004})
    assert network.names == ("a", "b", "c", "alone", "d") and "added with no links: 1" in notes


def test_ids_with_zeros_and_prefixes():
    dates = "# cross-listed papers have ids 11<true_id>\n0001001\t2000-01-01\n119901002\t1999-01-02\n1001\t2000-05-05\n"
    network, notes = read(write("cit.txt", "1001\t9901002\n"), write("dates.txt", dates))
    assert births(network) == {"9901002": date(1999, 1, 2), "1001": date(2000, 1, 1)} and "again" in notes


def test_nodes_without_times_and_links_that_point_forward():
    write("g.csv", EDGES + "c,old\nd,old\nnew,a\nnew,c\nx,y\na,c\n")
    network, notes = read("g.csv", BORN)
    assert births(network) == BORN | {"old": 2003, "new": 2003}
    assert network.names == ("a", "b", "old", "c", "new", "d") and network.history.guessed == 2
    for words in ("links to them: 1", "they link to: 1", "no neighbour has one: 2", "younger end: 1"):
        assert words in notes


def test_ties_of_an_undirected_graph_keep_their_order():
    made = nx.path_graph("abcd")
    nx.set_node_attributes(made, 1, "t")
    network, notes = read(made)
    assert network.names == tuple("abcd") and "no order of birth" in notes


@settings(max_examples=150)
@given(st.lists(st.tuples(*[st.integers(0, 7)] * 2, st.integers(0, 3)), min_size=1, max_size=16))
def test_the_order_of_birth_against_networkx(rows):
    rows = [(f"n{s}", f"n{t}", at) for s, t, at in rows]
    network, _ = read(pd.DataFrame(rows, columns=["source", "target", "time"]))
    born = {node: min(at for *ends, at in rows if node in ends) for row in rows for node in row[:2]}
    assert births(network) == born and sorted(born.values()) == network.times.tolist()
    assert network.start_nodes == list(born.values()).count(min(born.values()))
    place = {name: node for node, name in enumerate(network.names)}
    wanted = {tuple(sorted((place[s], place[t]), reverse=True)) for s, t, _ in rows if s != t}
    assert sorted(map(tuple, network.edges.tolist())) == sorted(wanted)
    forward = [born[s] < born[t] for s, t, _ in rows if born[s] != born[t]]
    tied = nx.DiGraph((s, t) for s, t, _ in rows if born[s] == born[t])
    if sum(forward) > 0.85 * len(forward):  # the table is written backwards
        tied = tied.reverse()
    assert all(place[t] < place[s] or nx.has_path(tied, t, s) for s, t in tied.edges)


def test_late_links_do_not_depend_on_the_unit_of_time():
    rows = [(node, node - 1, node) for node in range(1, 101)] + [(5, 1, 90.5), (99, 1, 100.5), (6, 1, 95.5)]
    for scale in (lambda t: t, lambda t: t**3 + 7):
        network, notes = read([(s, t, scale(at)) for s, t, at in rows], 3)
        assert network.history.late == 2 / 103 and "1.9%" in notes
    assert network.at(3).history.late == 0
    assert "2 were made after" in " ".join(sn.measure(network, nodes=50).notes)


@pytest.mark.parametrize("ending", ["csv", "jsonl", "graphml", "gml", "npz"])
@pytest.mark.parametrize("start", ["path", {"graph": "star", "nodes": 5}, {"graph": "empty", "nodes": 4}, "named"])
def test_a_run_reads_back_as_itself(ending, start):
    start = write("start.txt", "x 7\n7 y\nq p\np x\n") if start == "named" else start
    grown = sn.grow(300, links={0: 0.2, 1: 0.3, 4: 0.5}, start=start, seed=3)
    grown = grown.at(grown.edges[-1, 0] + 1)  # a list of links cannot show the isolated nodes at its end
    sn.export(grown, f"run.{ending}")
    back = sn.read(f"run.{ending}", times=True)
    assert (back.digest, back.start_nodes) == (grown.digest, grown.start_nodes)
    assert back.times.tolist() == grown.times.tolist()


def test_a_run_shuffled_and_renamed():
    grown = sn.grow(500, links={1: 0.5, 4: 0.5}, start={"graph": "cycle", "nodes": 5}, seed=2)
    draw = random.Random(1)
    names = [str(name) for name in draw.sample(range(500), 500)]
    rows = [(names[s], names[t], grown.times[s]) for s, t in grown.edges]
    draw.shuffle(rows)
    back, _ = read(write("run.csv", table("{},{},{}", "source,target,t\n", rows)))
    assert list(back.names) == names and sorted(back.edges.tolist()) == sorted(grown.edges.tolist())


@pytest.mark.parametrize("ending", ["csv", "jsonl", "graphml", "gexf", "gml", "npz"])
@pytest.mark.parametrize(
    "time", [int, lambda t: t / 7e6 - 1e-6, lambda t: datetime.fromtimestamp(1e9 + t * 999.5, UTC)]
)
def test_a_history_reads_back_as_itself(ending, time):
    draw = random.Random(4)
    rows = [(*(f"n {end}" for end in draw.sample(range(30), 2)), time(at)) for at in range(80)]
    history = sn.export(rows, f"h.{ending}", times=3)
    back = sn.read(f"h.{ending}", times=True)
    assert (back.digest, births(back), back.history.late) == (history.digest, births(history), history.history.late)
    assert history.history.late > 0 and np.array_equal(back.history.made, history.history.made)


def test_earlier_sizes(caplog):
    write("g.csv", EDGES)
    early = sn.export("g.csv", "early.graphml", times=BORN, nodes=3)
    assert dict(nx.read_graphml("early.graphml").nodes(data="t")) == births(early) == {"a": 2001, "b": 2002, "c": 2003}
    grown = sn.grow(100, links=2, seed=1, out="run")
    assert sn.measure("run", nodes=50, times=True).links == grown.at(50).num_links
    with pytest.raises(sn.InputError, match="no earlier sizes"):
        sn.measure("g.csv", nodes=3)
    with caplog.at_level(logging.WARNING):
        sn.export(early, "early.net")
    assert "cannot hold times" in caplog.text


def test_a_start_with_times_stands_alone():
    write("in/g.csv", EDGES), write("in/born.csv", table("{},{}", "id,year\n", BORN.items()))
    scenario = sn.load(write("in/s.toml", 'nodes = 50\nseed = 1\n[start]\nfile = "g.csv"\ntimes = "born.csv"\n'))
    straight = sn.Simulation(scenario.replace({"nodes": 80, "start.directed": True})).run()
    assert straight.names == tuple("abcd")
    assert straight.digest == sn.grow(80, seed=1, start=sn.read("in/g.csv", times=BORN)).digest
    sn.Simulation(scenario, out="run").run()
    Path("in/g.csv").unlink(), Path("in/born.csv").unlink()
    assert sn.resume("run", nodes=80).digest == straight.digest


@pytest.mark.parametrize(
    ("content", "times", "words"),
    [
        (EDGES, True, "No times were found.*times='year'"),
        ("1 2 5\n2 3 1\n3 4 2\n4 5 1\n", True, "No times were found"),
        (table("{},{},{}", "source,target,weight\n"), True, "No times were found"),
        (EDGES, "year", "no column or attribute 'year'"),
        (EDGES, 5, "no column 5"),
        (EDGES, 1, "both the times and a link's end"),
        (table("{},{},", "source,target,time\n"), True, "all are missing"),
        (EDGES, 0, "by number from 1"),
        (EDGES, "absent.csv", "cannot be read"),
        (EDGES, {"x": 1}, "names 0 of the graph's 4"),
        (EDGES, {"a": None}, "all are missing"),
        (table("{},{},{},1", "source,target,year,time\n"), True, "several"),
        (table("{},{},01/02/{}", "source,target,date\n"), True, "line 2.*which is the day"),
        (table("{},{},{}", "source,target,date\n") + "e,a,soon\n", True, "line 6.*'soon'"),
    ],
)
def test_refusals(content, times, words):
    with pytest.raises(sn.InputError, match=words):
        sn.read(write("g.csv", content), times=times)


def test_the_commands():
    write("g.csv", table("{},{},{}", "source,target,year\n"))
    assert cli_json("measure", "g.csv", "--times", "--nodes", "3")["links"] == 2
    assert "--times year" in cli("export", write("h.csv", EDGES), "out.gml", "--times", status=2).stderr

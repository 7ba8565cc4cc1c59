"""Whatever comes in, the answer is a consistent result or an InputError that names its place."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays, scalar_dtypes
from support import is_simple, write

import streamnet as sn
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file
from streamnet.reports.rich_text import recording_console
from streamnet.scenario.loader import bundled_scenarios
from streamnet.scenario.typed_values import parse_typed_value
from streamnet.terminal.controls import RunControls
from streamnet.terminal.dashboard import footer
from streamnet.terminal.progress import ProgressMeter

TOKENS = [
    *"tnm()+-*/^,.<>%[]'\"\\ 019e_",
    "**",
    "sin",
    "min",
    "log",
    "clip",
    " if ",
    " else ",
    " and ",
    "1e308",
    "lambda",
]
KEYS = """description nodes seed start rule change observe r exponent links closure at over graph file directed
every clustering uniform mean poisson weights max sequence 0 1 2""".split()  # noqa: SIM905
leaves = (
    st.integers(-2, 30) | st.integers() | st.floats() | st.booleans() | st.text(max_size=5) | st.none()
) | st.sampled_from(["t", "1 / t", "m", "self-consistent", "cycle", 0.5])
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)
PLACES = [*KEYS[:7], "rule.r", "rule.links", "rule.exponent", "start.nodes", "start.graph", "start.file", "change.0.at"]
PLACES += ["start.kind", "start.columns", "start.times"]
PLACES += ["change.0.over", "change.0.links", "observe.clustering", *(f"rule.links.{key}" for key in KEYS[-9:])]

SAMPLES = [
    b'source,target,w\n"a b",c,1\nc,d,2\n',
    b"k;count\n1;1.500\n2;30\n",
    b"# c\n1\t2\n2\t3\n",
    b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 1 1\n",
    b'graph [\n node [ id 1 label "a" ]\n node [ id 2 ]\n edge [ source 1 target 2 ]\n]\n',
    b'*Vertices 3\n1 "a"\n*Edges\n1 2\n*Arcslist\n3 1 2\n',
    b'<?xml version="1.0"?><graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    b'{"source": 1, "target": "a"}\n',
    b'<gexf><graph><nodes><node id="a" label="A"/><node id="b"/></nodes><edge source="a" target="b"/></graph></gexf>',
    b'<graphml><graph edgedefault="undirected"><edge source="a&amp;" target="b" directed="true"/></graph></graphml>',
    b'{"nodes": [{"id": "a"}, {"id": [1, 2]}], "links": [{"source": "a", "target": [1, 2]}]}',
    b'{"nodes": [{"name": "a"}, {"id": 1}], "adjacency": [[{"id": 1}], []], "edges": [[0, 1]]}',
    b"a\tpp\tb\tc\nb\tpd\tc\nd\n",
    b";a;b;c\na;0;1,5;\nb;1;0;1\nc;0;NA;0\n",
    b"0 1 1\n1 0 1\n1 1 0\n",
    b"#\n# GMT Mon Jan 1\n# \na b c\nb c\nc\n",
    b"% bip unweighted\n1 2\n2 1\n",
    b"id,year,references\na,2001,\nb,2002,a\nc,2003,\"['a', 'b']\"\n",
    b"paper,authors\n1,A; B; C\n2,C; D\n",
    b"user,item\n1,1\n1,2\n2,\n",
    b'{"source": {"0": "b", "1": "c"}, "target": {"0": "a", "1": "a"}}',
    b"3 4\n1 2\n2 3\n3 1\n1 3\n",
    b"4 3 1\n2 1 3 1\n1 1\n1 1 4 1\n3 1\n",
    b"(0, 0) (0, 1) {}\n(0, 1) x {}\n",
    b"Links,,\nt,i,j\n#a,b,#c\n2,#a,b\nTotal,,3\n",
    b"%MatrixMarket matrix coordinate pattern\n% 3 3 2\n2 1\n3 1\n",
    b'*Partition p\n*Vertices 1\n1\n*Network n\n*Vertices 3 1\n1 "a"\n*Matrix :1\n1 0\n*Arcs\n2: 1 2\n',
]
READINGS = [ReadOptions()] * 5 + [
    ReadOptions(kind)
    for kind in ("edges", "histogram", "sample", "matrix", "adjacency", "sif", "lists", "groups", "bipartite")
]
READINGS += [ReadOptions(columns=(3, 1)), ReadOptions(columns="i,j"), ReadOptions(needs_graph=True, directed=True)]


OUTCOMES = Counter()


@contextlib.contextmanager
def refusal_must_name(place):
    """Count the outcome. A refusal must be short, safe to print, and say where the fault is."""
    try:
        yield
    except sn.InputError as error:
        OUTCOMES["refused"] += 1
        assert re.search(place, str(error)) and len(str(error)) < 1500, error
        assert str(error).replace("\n", "").isprintable(), error
    else:
        OUTCOMES["accepted"] += 1


def has_both_outcomes(test):
    """Fail a test whose inputs were nearly all accepted or nearly all refused, since it would show little."""

    def counted():
        OUTCOMES.clear()
        test()
        assert min(OUTCOMES["accepted"], OUTCOMES["refused"]) > 0.01 * OUTCOMES.total(), OUTCOMES

    return counted


@st.composite
def damaged(draw, samples):
    data = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        piece = draw(st.binary(max_size=3) | st.text('019-.,;"\n\t =[]{}e\u00b2\u0663', max_size=4).map(str.encode))
        data[at : at + draw(st.integers(0, 6))] = piece
    return bytes(data)


def runs_or_is_refused(make, place):
    with refusal_must_name(place):
        scenario = make()
        if scenario.start.nodes < 50:
            net = sn.Simulation(scenario.replace({"nodes": 60, "observe": {"clustering": False}})).run()
            assert net.num_nodes == 60 and is_simple(net)


WELL_FORMED = st.recursive(
    st.sampled_from(["0", "0.5", "1", "t", "n", "1e308"]),
    lambda terms: st.builds("({} {} {})".format, terms, st.sampled_from("+-*/%^<"), terms),
    max_leaves=4,
)


@has_both_outcomes
@settings(max_examples=500)
@given(st.lists(st.sampled_from(TOKENS), max_size=10).map("".join) | st.text(max_size=12) | WELL_FORMED)
def test_formulas(text):
    runs_or_is_refused(lambda: sn.Scenario(nodes=60, rule={"r": text}), r"rule\.r")
    runs_or_is_refused(lambda: sn.Scenario(nodes=60, rule={"links": parse_typed_value("links", text)}), "links")


@has_both_outcomes
@settings(max_examples=600)
@given(st.dictionaries(st.sampled_from(PLACES), values, min_size=1, max_size=2))
def test_scenario_values(overrides):
    runs_or_is_refused(
        lambda: sn.load("regime-shift", overrides),
        "|".join([*(key.split(".")[0] for key in overrides), "regime-shift"]),
    )


@has_both_outcomes
@settings(max_examples=300)
@given(
    damaged(
        [path.read_bytes().partition(b"description")[2].partition(b"\n")[2] for path in bundled_scenarios().values()]
    )
    | st.binary()
)
def test_scenario_files(data):
    runs_or_is_refused(lambda: sn.load(write("any.toml", data)), r"any\.toml|rule\.|change")


def reads_or_is_refused(data, reading):
    """Return the content, or None if the file was refused."""
    with refusal_must_name(r"^any\b|^columns="):
        content, notes = read_file(write(Path("any"), data), reading)
        if isinstance(content, sn.Network):
            assert is_simple(content) and notes[0].endswith(
                f"{content.num_nodes:,} nodes, {content.num_links:,} links."
            )
            assert content.names is None or (len(set(content.names)) == content.num_nodes and all(content.names))
        else:
            assert np.all(content.count > 0) and np.all(np.diff(content.k) > 0) and "degree" in notes[0]
        return content
    return None


def test_the_undamaged_samples_are_read():
    contents = [reads_or_is_refused(data, ReadOptions()) for data in SAMPLES]
    links = [content.num_links if isinstance(content, sn.Network) else content and "degrees" for content in contents]
    assert links == [2, "degrees", 2, 2, 1, 3, 1, 1, 1, 1, 1, 1, 3, 2, 3, 3, 2, 3, 4, 2, 2, 3, None, 2, 2, 2, 1]


@has_both_outcomes
@settings(max_examples=150)
@given(damaged([b"source,target\n" + b"a0,a1\na1,a9\na9,a0\na9,a11\n" * 2]))
def test_damage_to_one_row_leaves_the_links_of_the_others(data):
    network = reads_or_is_refused(data, ReadOptions())
    if network is not None and data.startswith(b"source,target\n") and b'"' not in data:
        links = {frozenset(network.names[end] for end in link) for link in network.edges}
        intact = re.findall(r"(?m)^(a\d+),(a\d+)$", data.decode("ascii", "replace"))
        assert {frozenset(row) for row in intact if row[0] != row[1]} <= links


@has_both_outcomes
@settings(max_examples=2000)
@given(damaged(SAMPLES) | st.binary(), st.sampled_from(READINGS))
def test_graph_files_and_tables(data, reading):
    reads_or_is_refused(data, reading)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def members_of(save):
    save(file := io.BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist() if not name.startswith("docProps")}


def save_workbook(file):
    book = openpyxl.Workbook()
    for row in [("source", "target"), ("a", 1), (1, 2.5)]:
        book.active.append(row)
    book.save(file)


ARCHIVES = [
    {"net.txt": b"1 2\n2 3\n"},
    members_of(save_workbook),
    members_of(lambda file: np.savez(file, edges=[[1, 0]], nodes=2, names=["a", "b"])),
]


@has_both_outcomes
@settings(max_examples=100)
@given(st.sampled_from(ARCHIVES), st.data())
def test_archives_and_workbooks(members, data):
    name = data.draw(st.sampled_from(sorted(members)))
    reads_or_is_refused(zipped(members | {name: data.draw(damaged([members[name]]))}), ReadOptions())
    reads_or_is_refused(data.draw(damaged([zipped(members)])), ReadOptions())
    assert reads_or_is_refused(zipped(members), ReadOptions()).num_links == (1 if "edges.npy" in members else 2)


@settings(max_examples=40)
@given(damaged([gzip.compress(b"1 2\n", mtime=0), bz2.compress(b"1 2\n", 1), lzma.compress(b"1 2\n")]))
def test_packed_files(data):
    content = reads_or_is_refused(data, ReadOptions(needs_graph=True))
    assert content is None or content.names == ("1", "2")  # a checksum lets no other content through


HISTORIES = [
    b"source,target,t,source_t,target_t\nb,a,3,2,1\nc,b,4,4,2\n",
    b"source,target,t\n1,0,0\n2,0,1\n4,2,3\n",
    b"i;j;year;month;day\n1;2;2001;12;31\n2;3;2002;1;\n",
    b"% sym unweighted\n1 2 1 1082008561\n2 3 1 1082008562\n",
    b"a b 31 Dec 2001 11:59 PM\nb c 1 Jan 2002 1:00 AM\n",
    b'{"source": 1, "target": 0, "t": 2, "source_t": 2, "target_t": 1}\n{"source": 2, "target": 1, "t": 3}\n',
    b'{"nodes": [{"id": 1, "year": 1999}, {"id": 2}], "links": [{"source": 2, "target": 1, "t": 2000.5}]}',
    b'graph [ node [ id 1 t 5 ] node [ id 2 ] edge [ source 1 target 2 date "2001-02-03" ] ]',
    b'<graphml><key id="t" for="node" attr.name="t" attr.type="double"/><graph><node id="a"><data key="t">1</data>'
    b'</node><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    b'<gexf><graph><node id="a" start="1"/><node id="b"><spell start="2.5"/></node>'
    b'<edge source="a" target="b" timestamps="[3, 4]"/></graph></gexf>',
    b'*Vertices 3\n1 "a" [1-3]\n2 "b" [2-*]\n*Arcs\n2 1 1 [2,4]\n3 1 1 [5]\n',
    b"*Network n\n*Vertices 2\n*Edges\n1 2\n*Vector year\n*Vertices 2\n1999\n999999998\n",
]
NODE_TABLES = [
    b"id,label,born\n1,a,2001-02-03\n2,b,\n4,d,1999\n",
    b"# ids 11<true_id>\n001\t1992-02-24\n110000002\t1993-01-01\n",
    b",node,date,time\n0,1,31/12/2001,10:30\n1,3,1/1/2002,\n",
    b"*Vertices 3\n1990\n1980.5\n999999998\n",
    b"*Partition p\n*Vertices 3\n1\n2\n2\n*Vector year\n*Vertices 3\n1\n2\n3\n",
]
CHAIN = [(2, 1), (3, 2)]


def is_a_history_or_is_refused(source, times):
    with refusal_must_name(r"\bany\b|the table of times"):
        net = sn.read(source, times=times)
        assert is_simple(net) and np.all(net.edges[:, 0] > net.edges[:, 1])
        assert len(net.times) == net.num_nodes and np.all(net.times[1:] >= net.times[:-1])
        assert net.start_nodes == np.count_nonzero(net.times == net.times[0])
        if source is CHAIN:  # the times may add nodes or leave some out, but never make a link
            assert {frozenset(net.names[end] for end in link) for link in net.edges} <= {
                frozenset("12"),
                frozenset("23"),
            }


def test_the_undamaged_histories_are_read():
    assert all(sn.read(write("any", data), times=True).history for data in HISTORIES)
    assert all(sn.read(CHAIN, times=write("any", data)).history for data in NODE_TABLES)


@has_both_outcomes
@settings(max_examples=150)
@given(damaged(HISTORIES), st.sampled_from([True, True, True, "t", 3]))
def test_files_with_times(data, times):
    is_a_history_or_is_refused(write("any", data), times)


@has_both_outcomes
@settings(max_examples=70)
@given(damaged(NODE_TABLES + HISTORIES[-2:]))
def test_files_of_nodes(data):
    is_a_history_or_is_refused(CHAIN, write("any", data))


@has_both_outcomes
@settings(max_examples=80)
@given(
    st.dictionaries(st.integers(1, 3) | leaves, leaves | st.dates(), max_size=3),
    st.sampled_from([dict, pd.Series, lambda times: pd.DataFrame(times.items())]),
)
def test_nodes_in_memory(times, form):
    is_a_history_or_is_refused(CHAIN, form(times))


@has_both_outcomes
@settings(max_examples=60)
@given(st.sampled_from(["t", "births"]), arrays(scalar_dtypes(), st.sampled_from([(), (2,), (3,), (3, 1)])))
def test_arrays_of_times(name, times):
    np.savez("any.npz", edges=[[1, 0], [2, 1]], nodes=3, **{name: times})
    is_a_history_or_is_refused("any.npz", True)


@has_both_outcomes
@settings(max_examples=300)
@given(st.lists(st.lists(leaves, max_size=4), max_size=4) | values, st.sampled_from(READINGS))
def test_tables_in_memory(source, reading):
    with refusal_must_name(r"source|array|list|dict|cannot be read|columns="):
        found = sn.measure(source, kind=reading.kind, columns=reading.columns)
        assert found.max_degree == found.histogram.k[-1] and found.notes
        if found.links is not None:
            assert 2 * found.links == found.histogram.k @ found.histogram.count
            assert found.nodes <= sum(len(row) for row in source) + len(source)


@settings(max_examples=150)
@given(st.dictionaries(st.integers(0, 30) | st.integers(0, 10**6), st.integers(1, 10**7), min_size=1, max_size=12))
def test_tail_fits(counts):
    found = sn.measure(counts)
    assert all(tail.exponent > 1 and tail.size <= found.nodes for tail in (found.tail, found.shifted_tail) if tail)


PIECES = [
    *"=,;: {}[]'\"01t.",
    "r",
    "links",
    "over",
    "q",
    "params",
    "at",
    "poisson",
    "exponent",
    "recency",
    "0.5",
    "1e6",
]


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*PIECES, "r = ", "links = ", "q = "]), max_size=8).map("".join) | st.text(max_size=12))
@example("at.=")
def test_typed_changes(text):
    sim = sn.Simulation(sn.Scenario(nodes=30, seed=1), agent="copying", engine="agents", observe=False)
    sim.run(until=10)
    controls = RunControls(sim._engine, ProgressMeter())
    controls._change(text)
    assert controls.message[1] == ("green" if sim.scenario.change else "red")
    assert sim.run().digest == sn.Simulation(sim.scenario, engine="agents", observe=False).run().digest


KEYSTROKES = [*":\r\t?+- \x1b\x7f\x15", "\x1b[A", "\x1b[Z"]


@settings(max_examples=60)
@given(st.lists(st.sampled_from(KEYSTROKES) | st.characters(exclude_characters="qQ"), max_size=12))
def test_keystrokes(keys):
    controls, console = (
        RunControls(sn.Simulation(sn.Scenario(nodes=30))._engine, ProgressMeter()),
        recording_console(width=20),
    )
    for key in (":", *keys):
        controls.press(key)
        assert all(line.cell_len <= 20 and "\x1b" not in line.plain for line in footer(console, controls))

"""Files of other tools: each is read right, or refused with its cause and a remedy that works."""

import bz2
import gzip
import io
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import cli, cli_json, write

import streamnet as sn
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file


def seen(network):
    """Its nodes in order, and its links as they point."""
    names = network.names or [str(node) for node in range(network.num_nodes)]
    return " ".join(names), " ".join(sorted(f"{names[a]}>{names[b]}" for a, b in network.edges))


def read(content, name="net", **options):
    return seen(read_file(write(name, content), ReadOptions(directed=True, needs_graph=True, **options))[0])


WXYZ = ("w x y z", "w>x w>y y>x")
NUMBERED = ("1 2 3 4", "1>2 1>3 3>2")
FROM_0 = ("0 1 2 3", "0>1 0>2 2>1")
LINKED = ("w x y", WXYZ[1])
VERTICES = '*Vertices 4\n1 "w" 0.1 0.2 [1-*]\n2 x\n3 "y"\n4 "z"\n'
GEXF = """<?xml version="1.1"?><!-- <graph> --><gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="undirected">
<nodes><node id="9" label="w"><nodes><node id="x"/></nodes></node><node id="1" label="y"/><node id="z"/></nodes>
<edges><edge source="9" target="x"/><edge source="9" target="1"/><edge source="1" target="x" type="directed"/></edges>
</graph></gexf>"""


def node_link(key, ends, nodes='{"id": "w"}, {"id": "x"}, {"id": "y"}, {"id": "z"}'):
    links = ", ".join(f'{{"source": {ends[a]}, "target": {ends[b]}}}' for a, b in ((0, 1), (0, 2), (2, 1)))
    return f'{{"nodes": [{nodes}], "{key}": [{links}]}}'


@pytest.mark.parametrize(
    ("content", "right"),
    [
        (VERTICES + "\n*Arcs\n1 2\n\n% more\n1 3\n3 2\n*Edges\n", WXYZ),
        (VERTICES + '*Arcs :1 "likes"\n1 2 0.5 c Blue\n*Arcslist :2 "knows"\n1 -3\n4\n*Arcs\n2: 3 2\n', WXYZ),
        ("*Vector v\n*Vertices 1\n5\n*Network n\n" + VERTICES + "*Arcs\n3 2\n*Edges\n2 1\n3 1\n*Cluster c\n1\n", WXYZ),
        ("*Vertices 4\n*Matrix\n0 1 2.5 0\n0 0 0 0\n0 1 0 0\n0 0 0 0\n", NUMBERED),
        ("*Vertices 3 1\n*Matrix\n0 1\n", ("1 2 3", "1>3")),
        (GEXF, WXYZ),
        (node_link("links", ['"w"', '"x"', '"y"']), WXYZ),
        (node_link("edges", [0, 1, 2]), WXYZ),
        (node_link("links", [0, 1, 2], '{"name": "w"}, {"name": "x"}, {"name": "y"}, {"name": "z"}'), WXYZ),
        (node_link("links", [1, 2, 3], '{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}'), NUMBERED),
        ('[\n{"from": "w", "to": "x"}, ["w", "y"], ["y", "x"]]', LINKED),
        ("w\tpp\tx\ty\ny\tpd\tx\nz\n", WXYZ),
        ("w eats x\nw eats y\ny fears x\n", LINKED),
        ("w 1 x\nw -1 y\ny 1 x\n", LINKED),
        (
            "big cat\tpp\t1,2-diol\nalone here\nalone too\n",
            ("big cat 1,2-diol alone here alone too", "big cat>1,2-diol"),
        ),
        ("0 1 1 0\n0 0 0 0\n0 1 0 0\n0 0 0 0\n", FROM_0),
        ("4\n0 .5 2 0\n0 0 0 0\n0 7 0 0\n0 0 0 0\n", FROM_0),
        ("w,x,y,z\n0,1,1,0\n0,0,0,0\n0,1,0,0\n0,0,0,0\n", WXYZ),
        ("Who likes whom\n;w;x;y;z\ny;;0,5\nw;-;1;1\nx\nz;0;0;0;0\n", WXYZ),
        ("name,w,x,y,z\nw,0,1,1,0\nx,0,0,0,0\ny,0,1,0,0\nz,0,0,0,0\n", WXYZ),
        ('"X1" "X2" "X3" "X4"\n"1" 0 1 1 0\n"2" 0 0 0 0\n"3" 0 1 0 0\n"4" 0 0 0 0\n', NUMBERED),
        (",W,X,Y,Z\nw,0,2,3,0\nx,0,0,0,0\ny,0,4,0,0\nz,0,0,0,0\n", WXYZ),
        ("// saved today\n" + node_link("links", [1.0, 2, 3], '{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}'), NUMBERED),
        (",0,1,2,3\n0,0,1,1,0\n1,0,0,0,0\n2,0,1,0,0\n3,0,0,0,0\n", FROM_0),
        ("% bip posweighted\n1 1 5\n1 2 5\n2 1 5\n", ("L1 R1 R2 L2", "L1>R1 L1>R2 L2>R1")),
        ("%MatrixMarket matrix coordinate pattern general\n4 4 3\n1 2\n1 3\n3 2\n", NUMBERED),
        ("%%MATRIXMARKET Matrix Coordinate double\n4 4 3\n1 2 1\n1 3 1\n3 2 1\n", NUMBERED),
        ("%%MatrixMarket matrix coordinate real general\n% 4 4 3\n1 2 1\n1 3 1\n3 2 1\n", NUMBERED),
        ("%%MatrixMarket matrix coordinate real general\n4 3\n1 2\n1 3\n3 2\n", NUMBERED),
        ("3 4\n0 1\n0 2\n2 1\n1 0\n", ("0 1 2", FROM_0[1])),
        ("4 3\n1 2 9\n1 3 9\n3 2 9\n", NUMBERED),
        ("4 4 3\n1 2\n1 3\n3 2\n", NUMBERED),
        ("4\n3\n0 1\n0 2\n2 1\n", FROM_0),
        ("(0, 1) (1, ('a', 2)) {'w': 1}\n(0, 1) x {}\n", ("(0, 1) (1, ('a', 2)) x", "(0, 1)>(1, ('a', 2)) (0, 1)>x")),
        ("from,to\n#w,x\n# a remark\nx,#y\n", ("#w x #y", "#w>x x>#y")),
        ("tag,user,count\n#w,x,1\n#y,x,2\n", ("#w x #y", "#w>x #y>x")),
        ("time u v\n5 w x\n6 w y\n7 y x\n", LINKED),
        ("# t i j\n5 w x\n6 w y\n7 y x\n", LINKED),
        ("date,sender,receiver\n2020-01-01,w,x\n2020-01-02,w,y\n2020-01-03,y,x\n", LINKED),
        ("id,node_a,node_b,weight\n1,w,x,1\n2,w,y,1\n3,y,x,1\n", LINKED),
        ("Ends,,Value\nFrom,To,Weight\nw,x,1\nw,y,1\ny,x,1\nTotal,,3\n", LINKED),
        ("Ame\u0301lie,x\ny,Am\u00e9lie\n", ("Ame\u0301lie x y", "Ame\u0301lie>x y>Ame\u0301lie")),
        (
            '<graphml><graph edgedefault="undirected"><node id="R&amp;D"/><node id="x"/><node id="y"/>'
            '<edge source="x" target="R&amp;D" directed="true"/><edge source="y" target="x"/></graph></graphml>',
            ("R&D x y", "x>R&D x>y"),
        ),
    ],
)
def test_files_of_other_tools(content, right):
    assert read(content) == right


@pytest.mark.parametrize(
    ("content", "right"),
    [
        ("1 2 3\n2 3 1\n3 1 2\n", ("1 2 3", "1>2 2>3 3>1")),
        ("0 1 1\n1 2 1\n2 0 1\n", ("0 1 2", "0>1 1>2 2>0")),
        ("3 2\n1 2\n1 3\n", ("3 2 1", "1>2 1>3 3>2")),
        ("3 2\n2 1\n1 0\n", ("3 2 1 0", "1>0 2>1 3>2")),
        ("3 3 3\n1 2\n2 3\n3 1\n", ("3 1 2", "1>2 2>3 3>1")),
        ("1 2\n1 3 4\n2 3\n", ("1 2 3", "1>2 1>3 2>3")),
        ("w,x,friend\nw,y,friend\ny,x\n", LINKED),
        ("1,w,5\n2,w,1\n2,x,2\n", ("1 w 2 x", "1>w 2>w 2>x")),
        ("source,target\nw,x\n#x,z\nw,y\ny,x\n", LINKED),
        ("s,t,w\n1,2,1\n1,3,1\n3,2,1\n", ("1 2 3", NUMBERED[1])),
        ("gene1 gene2\ngene3 gene4\n", ("gene1 gene2 gene3 gene4", "gene1>gene2 gene3>gene4")),
        ("w x 1 5\nx y 1 6\nw y 1 7\n", ("w x y", "w>x w>y x>y")),
        ("graph p {}\np dl {}\n", ("graph p dl", "graph>p p>dl")),
    ],
)
def test_edge_lists_that_only_resemble_something_else(content, right):
    assert read(content) == right


def test_a_named_pair_is_taken_after_an_id_and_pointed_out_further_on():
    assert read("oci,citing,cited,creation\n1-2,w,x,2001\n1-3,w,y,2002\n3-2,y,x,2002\n") == LINKED
    notes = " ".join(read_file(write("net", "doi,title,citing,cited\np,q,w,x\nr,s,w,y\n"))[1])
    assert "for 'citing' and its mate" in notes and "(3, 4)" in notes


def test_a_long_list_below_its_counts():
    rows = "".join(f"{node} {node + 1}\n" for node in range(1, 50))
    assert read("50 49\n" + rows) == read(rows)
    assert sn.measure(write("net", "52 49\n" + rows)).histogram.count.tolist() == [2, 2, 48]


def test_the_ending_settles_what_a_sif_file_leaves_open():
    assert read("w x y\nw x z\n", "net.sif.gz") == read("w x y\nw x z\n", kind="sif") == ("w y z", "w>y w>z")
    assert "kind='sif'" in " ".join(read_file(write("net", "w x y\nw x z\n"))[1])
    assert read("w x 1\nw y 1\ny x 1\n", "net.sif") == LINKED


CONTACTS = "".join(f"{1000 + 20 * t} {t % 12} {(5 * t + 1) % 12}\n" for t in range(60))


@pytest.mark.parametrize(
    ("content", "words", "remedy", "right"),
    [
        ("w;x;y\ny;x\nz\n", "kind='adjacency'", {"kind": "adjacency"}, WXYZ),
        ("1 2 3\n3 2\n", "kind='adjacency'", {"kind": "adjacency"}, ("1 2 3", NUMBERED[1])),
        ("1 2 3\n3 2\n", r"columns=\(1, 2\)", {"columns": (1, 2)}, ("1 2 3", "1>2 3>2")),
        ("w: x, y\ny: x\nz:\n", "kind='adjacency'", {"kind": "adjacency"}, WXYZ),
        ("0 1 2\n1 2 0\n2 0 1\n3 4 5\n4 5 3\n5 3 4\n", "adjacency list", {"kind": "adjacency"}, None),
        ("year,lab,paper,author\n1,2,w,x\n", "columns=", {"columns": "Author,3"}, ("x w", "x>w")),
        ("k,count\n1,5\n", "degrees, not links", {"kind": "edges"}, ("1 5", "1>5")),
        (",p,q,r\nw,0,1,1\nx,0,0,0\ny,0,1,0\n", "kind='matrix'", {"kind": "matrix"}, LINKED),
        (CONTACTS, r"columns=\(2, 3\)", {"columns": [2, 3]}, None),
    ],
)
def test_where_two_readings_remain_the_remedy_works(content, words, remedy, right):
    with pytest.raises(sn.InputError, match=words):
        read(content)
    assert read(content, **remedy) == right if right else len(read(content, **remedy)[0].split()) in (6, 12)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('// made by hand\nstrict digraph "G" {\n a -> b\n}\n', "Graphviz DOT.*gv2gml"),
        ("graph{a--b}", "Graphviz DOT"),
        ("c roads\np sp 2 1\nc\na 1 2 7\n", "DIMACS.*awk"),
        ("% mesh\n4 4\n2 3\n1 3 4\n1 2\n2\n", "METIS"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "METIS"),
        ("3 2 011\n9 2 5\n9 1 5 3 6\n9 2 6\n", "METIS"),
        ("4 2\n2\n1 4\n\n2\n", "METIS"),
        ("DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET DL.*igraph"),
        ("DL\nN=2\nDATA:\n0 1\n1 0\n", "UCINET DL"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a\n", "GDF.*Gephi"),
        ('<?xml version="1.0"?><graph label="x"></graph>', "XGMML"),
        (",w,x,y,remark\nw,0,2,3,ok\nx,2,0,0,\ny,3,0,0,\n", "looks like a matrix"),
        ("y,x,w,name\n3,2,0,w\n0,0,2,x\n0,0,3,y\n", "looks like a matrix"),
        ("0 1 1\n1 0 1\n1 1 0\n0 0 1\n", "looks like a matrix"),
        (",p,q\nw,1,0\nx,0,1\ny,1,1\n", "looks like a matrix"),
        ("Id,Label\n1,w\n2,x\n", "table of nodes"),
        ("(1, 2)\n(2, 3)\n", "bracket"),
        ("Ann Lee Bob 1.0\nBob Cy 1.0\n", "quotes round a name"),
        (VERTICES + "*Arcs\n1 2\n*Ties\n2 3\n", "line 8.*not known"),
        (VERTICES + "*Arcs\n1 2\n*Network two\n*Vertices 2\n", "2 networks"),
        (VERTICES + "*Arcs\n1 5\n", "line 7.*from 1 to 4"),
        ("*Vertices 2\n1\n1\n", "vector or partition"),
        ("%%MatrixMarket matrix coordinate pattern general\n% 4 4 3\n1 2\n", "not valid MatrixMarket"),
        ("%%MatrixMarket matrix coordinate pattern general\n1 2\n2 3\n", "size line is missing"),
        ("graph [ node [ id 1 ] ] graph [ ]", "2 graphs"),
        ("graph [ node [ id 1 ] node [ id 2 ] Edge [ source 1 target 2 ] ]", "lower case"),
        ("<graphml><graph><hyperedge></hyperedge></graph></graphml>", "hyperedges"),
        (GEXF.replace('target="x"', ""), "line 3 has no target"),
        (node_link("links", ['"w"', '"x"', '"q"']), "'q', which is not among the nodes"),
        ('{"w": ["x"]}', "not node-link JSON"),
    ],
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(sn.InputError, match=words):
        sn.measure(write("net", content))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Ann Lee,x\nann lee,x\nAnnLee,x\n", "only in case, spaces, apostrophes or width were kept apart: 2"),
        ("O'Neil,x\nO\u2019Neil,x\ny,x\n", "apostrophes or width were kept apart: 1"),
        ("3 2\n1 2\n1 3\n", "if it counts the nodes and links"),
        ("k a,b\n", "Spaces could also be what separates"),
        ("1 2 3\n2 3 1\n3 1 2\n", "kind='matrix'"),
        ('graph [ node [ id 1 label "&eacute;" ] ]', "igraph warns: One or more unknown entities"),
    ],
)
def test_notes(content, words):
    assert words in " ".join(read_file(write("net", content))[1])


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


ROWS = [["My links"], [], ["Source", "Target", "Weight"], ["w", "x", 1], ["w", "y", 2], ["y", "x", 1], ["Sum", None, 4]]


def test_a_zip_with_one_graph():
    beside = {"d/": "", "d/README.txt": "a b", "__MACOSX/d/._g": "\0", "d/g.clu": "1"}
    assert read(zipped(beside | {"d/g.gexf.gz": gzip.compress(GEXF.encode())})) == WXYZ
    assert read(zipped({"g.net": VERTICES, "g.txt": "About it"})) == ("w x y z", "")
    assert read(zipped({"g.xlsx": workbook(one=ROWS)})) == LINKED
    with pytest.raises(sn.InputError, match=r"2 files.*'a.txt', 'b.txt'"):
        read(zipped({"a.txt": "1 2", "b.txt": "1 2"}))


def test_workbooks():
    assert read(workbook(people=[["Id", "Age"], ["w", 3]], ties=[[None, *row] for row in ROWS])) == LINKED
    assert read(workbook(one=[[1.0, 2], [1, 3], [3, "2"]]))[1] == NUMBERED[1]
    assert read(workbook(one=[[None, *"wxy"], ["w", None, 1, 1], ["x"], ["y", 0, 1]])) == LINKED
    with pytest.raises(sn.InputError, match="2 sheets"):
        read(workbook(one=ROWS, two=ROWS))


def test_archives_are_refused_by_their_unpacked_size_before_they_are_unpacked(monkeypatch):
    np.savez_compressed(arrays := io.BytesIO(), edges=np.zeros((9000, 2), int), nodes=1)
    files = [zipped({"g.txt": "1 2\n" * 30_000}), workbook(one=[["w", "x"]] * 2000), arrays.getvalue()]
    monkeypatch.setattr("streamnet.files.text.MAX_BYTES", 100_000)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    for content in files:
        assert len(content) < 100_000
        with pytest.raises(sn.InputError, match="more than the limit"):
            read(content)


@pytest.mark.parametrize("columns", ["1", (0, 1), "a,a", (1, "u"), "u,nope", (1, 9), 3, (1.5, 2)])
def test_columns_that_cannot_be_used(columns):
    with pytest.raises(sn.InputError, match="column"):
        sn.read(write("net", "u,v\n1,2\n"), columns=columns)


def test_the_options_reach_every_call_and_a_start(caplog):
    lists, table = write("lists", "w;x;y\ny;x\n"), write("table", "note,who,whom\np,w,x\nq,w,y\nr,y,x\n")
    for file, options in ((lists, {"kind": "adjacency"}), (table, {"columns": ("who", "whom")})):
        assert seen(sn.export(file, "out.gml", **options)) == LINKED
        assert sn.measure(file, **options).triangles == 1
        scenario = sn.Scenario(nodes=9, start={"file": file, "directed": True, **options})
        assert seen(scenario.replace({"start.directed": True}).start.given) == LINKED
        assert scenario.replace({"start.graph": "star"}).start.nodes == 2
        with pytest.raises(sn.InputError, match=r"choose one of|not matrix"):
            sn.design(file, **options | {"kind": "matrix" if "columns" in options else "list"})
    with pytest.raises(sn.InputError, match=r'kind = "adjacency" under \[start\]'):
        sn.grow(9, start=lists)
    with pytest.raises(sn.InputError, match="Did you mean kind"):
        sn.grow(9, start={"file": lists, "as": "adjacency"})


def test_commands_offer_their_own_flags():
    write("lists", "w;x;y\ny;x\n")
    assert "--as adjacency" in " ".join(cli("export", "lists", "o.csv", status=2).stderr.split())
    assert cli_json("export", "lists", "o.csv", "--as", "adjacency")["links"] == 3
    assert "--set start.kind=adjacency" in " ".join(cli("check", "--set", "start.file=lists", status=2).stderr.split())
    assert cli_json("measure", "lists", "--columns", "2,1")["links"] == 2
    assert Path("o.csv").read_text().startswith("source,target\n")


def test_frames_and_pairs():
    pairs = [("w", "x"), ("w", "y"), ("y", "x")]
    frame = pd.DataFrame(pairs, columns=["p", "q"]).assign(to_network=1.5)
    square = pd.DataFrame([[0, 1, 1], [0, 0, 0], [0, 1, 0]], list("wxy"), list("wxy"))
    renamed = frame.rename(columns={"p": "source", "q": "target"}).iloc[:, ::-1]
    for source in (pairs, iter(pairs), np.array(pairs), frame, renamed, square, square.reset_index()):
        assert seen(sn.export(source, "out.gml")) == LINKED
    assert seen(sn.export(frame, "out.gml", columns=("q", 1))) == ("x w y", "x>w x>y y>w")
    assert seen(sn.export(square.to_numpy(), "out.gml")) == ("0 1 2", FROM_0[1])
    assert sn.grow(9, start={"graph": frame, "columns": "p,q"}).names == ("w", "x", "y")
    assert sn.measure(np.array([[1, 2], [2, 3], [3, 1]], float)).triangles == 1
    assert sn.measure(pd.DataFrame({"k": [1, 2], "count": [5, 7]})).nodes == 12
    with pytest.raises(sn.InputError, match="line 2"):
        sn.read(pd.DataFrame({"source": [1, None], "target": [2, 3]}))
    with pytest.raises(sn.InputError, match="Transpose"):
        sn.read(np.arange(20).reshape(2, 10))


def test_degrees_in_a_series_a_dict_or_a_list():
    graph = nx.barabasi_albert_graph(60, 2, seed=1)
    by_node = dict(graph.degree)
    series, right = pd.Series(by_node), sn.measure(graph).histogram
    for source, kind, words in [
        (series.value_counts(), None, "degrees as its index"),
        (series, None, "kind='histogram'"),
        (by_node, "sample", "sample of degrees"),
        ({f"n{node}": k for node, k in by_node.items()}, None, "sample of degrees"),
        (graph.degree, None, "sample of degrees"),
        (nx.degree_histogram(graph), "histogram", "degrees as its positions"),
    ]:
        found = sn.measure(source, kind=kind)
        assert np.array_equal([found.histogram.k, found.histogram.count], [right.k, right.count])
        assert words in " ".join(found.notes)
    assert "kind='sample'" in sn.measure(by_node).notes[1]


def test_json_lines_from_a_column_of_floats():
    frame = pd.DataFrame({"source": [1, 1, 3], "target": [2.0, 3.0, 2.0]})
    assert read("// by pandas\n" + frame.to_json(orient="records", lines=True)) == ("1 2 3", NUMBERED[1])


@pytest.mark.parametrize("gap", ["null", "NaN", "Infinity"])
@pytest.mark.parametrize(("form", "place"), [("{}\n{}\n", "line 2"), ("[{}, {}]", "link 2")])
def test_a_missing_end_in_json_is_no_node(gap, form, place):
    with pytest.raises(sn.InputError, match=place):
        read(form.format('{"source": 1, "target": 2}', f'{{"source": 1, "target": {gap}}}'))


def test_bzip2_of_any_level():
    assert all(read(bz2.compress(b"w x\nw y\ny x\n", level)) == LINKED for level in range(1, 10))


def test_a_sheet_with_a_margin_says_how_columns_were_counted():
    book = openpyxl.Workbook()
    book.active.append([None, "x", "a", "b"])
    book.save("net.xlsx")
    network, notes = read_file(Path("net.xlsx"), ReadOptions(columns=(2, 3)))
    assert network.names == ("a", "b") and "column 2 of the sheet" in " ".join(notes)

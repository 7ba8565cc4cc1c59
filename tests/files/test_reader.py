import bz2
import gzip
import io
import lzma
from pathlib import Path

import igraph
import networkx as nx
import pytest
import scipy.io
from support import write

import streamnet as sn
from streamnet.files.reader import read_file

PAIRS = [("1", "2"), ("2", "3"), ("3", "1"), ("3", "40")]
COUNTS = {1: 1500, 2: 300, 3: 40, 7: 2}


def gzipped(data):
    return gzip.compress(data, mtime=0)


def named_links(network):
    names = network.names or [str(node) for node in range(network.num_nodes)]
    return {frozenset((names[a], names[b])) for a, b in network.edges}


def table(row, top="", rows=PAIRS, end="\n"):
    return top + "".join(row.format(*cells) + end for cells in rows)


@pytest.mark.parametrize(
    "content",
    [
        *(table("{}" + mark + "{}") for mark in (" ", "\t", ",", ";", "|", " , ", "   ", " -> ", ":")),
        table("  {} {}  ", "# a comment\n% another\n\n"),
        table("{}\t{}").replace("3\t1", "3 1"),
        table("{},{},0.5,x", "source,target,weight,kind\n"),
        table("{};{};0,5", "sep=;\nvon;nach;gewicht\n", end="\r\n"),
        table("{} {} 0,5"),
        table("{},{},,", "My network,,,\n,,,\nFrom,To,,\n") + ",,,\n",
        table("7,{1},{0}", "id,Target,Source\n"),
        table("0,{},{}", ",a,b\n"),
        table('"{}","{}"', '"u","v"\n', end="\r"),
        table("{}.0,{}.0"),
        table("{:.18e} {:.18e}", rows=[tuple(map(float, pair)) for pair in PAIRS]),
        table("{} {} {{'weight': 1, 'kind': 'a b'}}"),
        table("{} {}  # seen twice"),
        table('{},{},"two\nlines"', "source,target,note\n"),
        table('{{"source": {}, "target": {}}}'),
        *(table("{}\t{}", end="\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        *(pack(table("{} {}").encode()) for pack in (gzipped, bz2.compress, lzma.compress)),
    ],
)
def test_edge_lists_as_people_have_them(content):
    assert named_links(sn.read(write("net", content))) == set(map(frozenset, PAIRS))


@pytest.mark.parametrize(
    ("row", "encoding"), [('"{}" "{}"', "utf-8"), ("{}\t{}", "utf-16"), ('"{}",{}', "cp1252"), ("{};{}", "utf-8-sig")]
)
def test_names(row, encoding):
    pairs = [("Jos\u00e9 M", "O'Neil"), ("Lee, Ann", "O'Neil"), ("1st fan", "Jos\u00e9 M")]
    assert named_links(sn.read(write("net.txt", table(row, rows=pairs).encode(encoding)))) == set(map(frozenset, pairs))


def test_the_notes_say_what_was_merged_and_dropped():
    network, notes = read_file(write("net.txt", "a b 1\nb a 1\nc c 1\n#tag a 1\na b 2\n"))
    assert (network.num_nodes, network.num_links) == (3, 1)
    for words in ("edge list separated by spaces", "Loops dropped: 1", "merged: 2", "Extra columns", "first on line 4"):
        assert sum(words in note for note in notes) == 1
    assert network.notes == tuple(notes) and not any(";" in note for note in notes)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1 2\n2 3\n4\n3 5\n", "line 3: '4': a link needs two nodes"),
        ("# c\r\n1,2\r\n\r\n,3\r\n2,5\r\n", "line 4"),
        ('a,b\n"c,d\ne,f\n', "line 2.*never closed"),
        ("Boston Salem\nNew York Boston\nSalem Lynn\n", "line 2.*quotes round a name"),
        ("1 2 3 4 5\n2 3\n3 4 5\n4 5 6 7\n", "adjacency list"),
        ("k,count\n1,5\n2,many\n", "line 3: '2,many'"),
        ("k,count\n1,5\n2,-1\n", "line 3.*0 or more"),
        ("k,count\n1,5\n2.5,1\n", "line 3.*whole number"),
        ("k,count\n1,1,500\n2,300\n", "line 2.*more cells"),
        ("k;weight\n1;1,500\n2;2,250\n", "line 2.*thousands or decimals"),
        ("k,count\n1,0\n2,0\n", "every count is zero"),
        ("3\n4\nx\n5\n", "line 3"),
        ("k,count\n1,5\n#DIV/0!,3\n", "line 3"),
        ("1,2\n2,3\nNaN,3\n1,3\n", "line 3.*node is missing"),
        ("", "no data"),
        ("source,target\n", "header but no data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 a spreadsheet", "save it as CSV"),
        (gzipped(b"1 2\n" * 99)[:-9], "damaged archive"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n2 x\n", "line 4"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n", "not valid MatrixMarket"),
        ("*Vertices 2\n*Edges\n1 2\n1 x\n", "line 4"),
        ("*Vertices 2000000000\n", "declares 2,000,000,000 nodes"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 9 ]\n]", "line 3"),
        ("<graphml><graph><node id='a'><graph></graph></node></graph></graphml>", "holds 2 graphs"),
        ("<graphml><graph><node id='a'></graph>", "not valid GraphML"),
    ],
)
def test_a_malformed_file_is_named_by_its_line(content, words):
    with pytest.raises(sn.InputError, match=words):
        read_file(write("bad.txt", content))


def test_a_word_among_numbers_is_pointed_out():
    assert "line 3 has 'x'" in " ".join(read_file(write("net.txt", "1 2\n2 3\n3 x\n1 3\n"))[1])


@pytest.mark.parametrize(
    "content",
    [
        table("{},{}", "k,count\n", COUNTS.items()),
        table("{} {}", "", COUNTS.items()),
        table("{1}\t{0}", "Frequency\tDegree\n", COUNTS.items(), "\r\n").encode("utf-16"),
        table('{},"{:,}"', "Degrees in 2020,\nk,count\n", COUNTS.items()),
        table("{};{:,}", "k;count\n", COUNTS.items()).replace(",", "."),
        table("{};{:.1f}", "k;weight\n", COUNTS.items()).replace(".", ","),
        table("{} {}", "# k count\n", COUNTS.items()),
        "".join(f"{k}\n" * count for k, count in COUNTS.items()),
        "node,degree\n" + "".join(f"a,{k}\n" * count for k, count in COUNTS.items()),
    ],
)
def test_degree_tables(content):
    histogram = read_file(write("degrees.txt", content))[0]
    assert dict(zip(histogram.k, histogram.count, strict=True)) == COUNTS


def test_an_ambiguous_table_says_which_was_taken_and_how_to_choose():
    counts, tree = write("counts", "1 50\n2 20\n3 5\n"), write("tree", "1 0\n2 0\n3 1\n")
    assert "as a degree histogram" in " ".join(read_file(counts)[1]) and "kind='edges'" in " ".join(
        read_file(counts)[1]
    )
    assert "as an edge list" in " ".join(read_file(tree)[1]) and "kind='histogram'" in " ".join(read_file(tree)[1])
    assert sn.measure(counts, kind="edges").links == 3 and sn.measure(tree, kind="histogram").nodes == 1


def matrix_market(graph, path):
    text = io.BytesIO()
    scipy.io.mmwrite(text, nx.to_scipy_sparse_array(graph))
    Path(path).write_bytes(text.getvalue())


def by_igraph(kind):
    return lambda graph, path: igraph.Graph(len(graph), list(graph.edges)).write(path, kind)


@pytest.mark.parametrize(
    "save",
    [nx.write_gml, nx.write_graphml, nx.write_pajek, matrix_market, *map(by_igraph, ["gml", "graphml", "pajek"])],
)
def test_other_tools_files_keep_their_isolated_nodes(save):
    graph = nx.gnm_random_graph(60, 50, seed=1)
    save(graph, "saved")
    write("windows", Path("saved").read_text().replace("\n", "\r\n").encode("utf-16"))
    for name in ("saved", "windows"):
        assert sorted(sn.read(name).edges[:, ::-1].tolist()) == sorted(map(sorted, graph.edges))
        assert sn.read(name).num_nodes == 60


@pytest.mark.parametrize("cells", [("0,5", "0.25"), ("0,5", "0.250"), ("2,5", "1,234.5"), ("25", "1.2.3")])
def test_a_stray_decimal_mark_is_not_dropped(cells):
    with pytest.raises(sn.InputError, match=r"line 3: .*Write numbers as"):
        sn.measure(write("table.csv", "k;count\n1;{}\n2;{}\n".format(*cells)))


def test_lakhs_are_grouped_digits():
    assert sn.measure(write("table.csv", "k;count\n1;1,00,000\n2;2,500\n")).nodes == 102_500


def test_a_histogram_with_no_counts_is_no_sample():
    with pytest.raises(sn.InputError, match=r"line 2: .*column 2 must hold a count"):
        sn.measure(write("table.csv", "k,count\n1,\n2,\n"))


def test_a_degree_that_is_too_large_is_refused_with_the_limit():
    with pytest.raises(sn.InputError, match="degrees from 0 to 2,"):
        sn.measure([1, 2**32])

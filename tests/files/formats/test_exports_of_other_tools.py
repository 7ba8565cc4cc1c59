"""Details of other tools' files that change the graph or its times."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH
from support import write

import streamnet as sn

ROWS = [("x", "w", 1995), ("y", "w", 1997), ("y", "x", 1997)]
BORN = {"w": 1995, "x": 1995, "y": 1997}
FRAME = pd.DataFrame(ROWS, columns=["Source", "Target", "year"])


def births(content, times=True):
    network = sn.read(write("file", content), times=times)
    return dict(zip(network.names, network.times.tolist(), strict=True))


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def add_hidden_sheet(book):
    sheet = book.create_sheet("edges", 0)
    sheet.append(["p", "q", 1900])
    sheet.sheet_state = "hidden"
    book.active = 1
    book.active.title = "links"


def case_name(content):
    """Leave out an archive's bytes: they hold the time, and every pytest worker must arrive at the same names."""
    return "bytes" if isinstance(content, bytes) else repr(content[:30])


@pytest.mark.parametrize(
    "content",
    [
        *(FRAME.to_json(orient=orient) for orient in ("columns", "index", "split", "records")),
        FRAME.to_json(indent=1),
        FRAME.to_json(orient="records", lines=True),
        "x w\t1995\ny w\t1997\ny x\t1997\n",
        "onset,terminus,tail,head\n1995,2000,x,w\n1997,2000,y,w\n1997,2000,y,x\n",
        'Source,Target,timeset\nx,w,"<[1999.0, Infinity]; [1995.0, 1996.0]>"\ny,w,<[1997.0]>\ny,x,<empty>\n',
        "from,to,year\nw,,1995\nx,w,1995\ny,,1997\n",
        '*Vertices 3\n1 "w" [1999-*,1995]\n2 "x" [1995]\n3 "y" [1997]\n',
        zipped({"citation-graph.txt": FRAME.to_csv(index=False), "CITATION.cff": "a", "citation.txt": "a b"}),
        workbook([list(FRAME), *ROWS], add_hidden_sheet),
        workbook([list(FRAME), *ROWS], lambda book: book.active.merge_cells("B2:B3")),
        workbook([[*FRAME, "weight"], *([*row, "=1+1"] for row in ROWS)]),
    ],
    ids=case_name,
)
def test_one_history_in_many_forms(content):
    assert births(content) == BORN and sn.read("file").num_nodes == 3


@pytest.mark.parametrize(("content", "links"), [("1 2\t7\n2 3\t8\n3 1\t9\n", 3), ("Ann Lee\t7\nBo Ek\t7\n", 2)])
def test_a_space_separates_ends_only_if_the_words_are_nodes(content, links):
    network = sn.read(write("file", content))
    assert (network.num_nodes, network.num_links) == (3, links)


def test_a_merged_target_is_no_missing_link():
    assert sn.read(write("file", workbook(ROWS, lambda book: book.active.merge_cells("B1:B2")))).num_links == 3


def test_serial_dates_of_a_1904_workbook():
    content = workbook([["from", "to", "date"], ["x", "w", 35_000]], lambda book: setattr(book, "epoch", MAC_EPOCH))
    assert births(content)["x"] == date.fromordinal(date(1904, 1, 1).toordinal() + 35_000)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (workbook([list(FRAME), *ROWS, ["=A2", "=A3"]]), "formulas with no saved value, first in cell A5"),
        (workbook([list(FRAME), *ROWS, ["z", "=A3", 1999]]), "formulas.*B5"),
        (workbook([list(FRAME), *ROWS, ["z", "w", "=C4+1"]]), "formulas.*C5"),
        (zipped({"citation-graph.csv": "x,w", "papers.csv": "x,1995"}), "'citation-graph.csv', 'papers.csv'"),
        (zipped({"d/d-nverts.txt": "1", "d/d-simplices.txt": "1"}), "simplices.*groups"),
        ('Authors,Title,Year,Source title,EID\n"A; B",T,1995,J,e\n', "Scopus export.*columns='Authors'"),
        ("FN Clarivate Analytics Web of Science\nVR 1.0\nPT J\nER\n", "Web of Science export"),
        ("PT\tAU\tTI\tSO\tPY\nJ\tA; B\tT\tS\t1995\n", "Web of Science export.*columns='AU'"),
        ('{"a": {"b": {}}, "b": {"a": {}}}', "not node-link JSON"),
        ("source,target,year\nx,,1995\ny,,1997\n", "column 2 is empty"),
    ],
    ids=case_name,
)
def test_refusals(content, words):
    with pytest.raises(sn.InputError, match=words):
        births(content)


def test_the_remedies_for_exports_work():
    write("scopus.csv", 'Authors,Title,Year,Source title,EID\n"A; B; C",T,1995,J,e\n')
    assert sn.read("scopus.csv", kind="groups", columns="Authors", times=True).num_links == 3
    with pytest.raises(sn.InputError, match="simplices"):
        sn.measure(write("d-simplices.txt", "1\n2\n"))


def test_netzschleuder():
    nodes = '# index, name, born, _pos\n0,w,1995,"array([0, 1])"\n1,x,1996,\n2,y,1997,\n3,z,1998,\n'
    members = {"edges.csv": "# source, target, odd\n2,0,5\n1,0,7\n", "nodes.csv": nodes, "gprops.csv": "# prop_name"}
    assert births(zipped(members)) == {"w": 1995, "x": 1996, "y": 1997, "z": 1998}
    assert sn.read("file").degrees.tolist() == [2, 1, 1, 0]
    with pytest.raises(sn.InputError, match="node 9"):
        births(zipped(members | {"edges.csv": "# source, target\n9,0\n"}))


def test_timespans_date_the_cited_papers():
    rows = "x,w,{},P2Y1M3D\ny,x,{},P9Y\ny,z,{},-P1Y\n"
    header = "citing,cited,creation,timespan\n"
    assert births(header + rows.format(1995, 1997, 1997)) == {"w": 1993, "x": 1995, "y": 1997, "z": 1998}
    assert births(header + rows.format("1995-01-10", "1997", "1997"))["w"] == date(1992, 12, 7)


def test_a_short_name_for_the_year_may_be_something_else():
    links = "x,w\ny,w\n"
    assert births(links, write("nodes.csv", "id,px,py,pub_year\nw,1,9,1995\nx,2,8,1995\ny,3,7,1997\n")) == BORN
    with pytest.raises(sn.InputError, match="several"):
        births(links, write("nodes.csv", "id,py,pub_year\nw,9,1995\n"))


def test_a_zone_with_its_offset_counts_once():
    assert births("from,to,date\nx,w,3 Jun 1995 10:00 PDT-0700\n")["x"] == datetime(1995, 6, 3, 17)


def gexf(nodes, graph="", attributes=""):
    return f'<gexf><graph mode="dynamic" {graph}>{attributes}<nodes>{nodes}</nodes></graph></gexf>'


def test_gexf_spells_zones_and_defaults():
    spells = '<node id="x" start="7"/><node id="w"><spells><spell start="9"/><spell end="8"/></spells></node>'
    assert list(births(gexf(spells))) == ["w", "x"]
    spells = '<node id="w"><spell start="1995-06-02T01:00:00+05:00"/><spell start="1995-06-01T22:00:00Z"/></node>'
    assert births(gexf(spells))["w"] == datetime(1995, 6, 1, 20)
    local = '<node id="w" start="1995-01-01T12:00:00"/><node id="x" start="1995-07-01T12:00:00"/>'
    for zone, hours in (("Europe/Paris", [11, 10]), ("-03:00", [15, 15])):
        assert [time.hour for time in births(gexf(local, f'timezone="{zone}"')).values()] == hours
    with pytest.raises(sn.InputError, match="unknown zone 'Moon/Base'"):
        births(gexf(local, 'timezone="Moon/Base"'))
    declared = (
        '<attributes class="node"><attribute id="0" title="year">\n<default>1995</default></attribute></attributes>'
    )
    assert (
        births(gexf('<node id="w"/><node id="x"/><node id="y"><attvalue for="0" value="1997"/></node>', "", declared))
        == BORN
    )


def test_stored_zeros_in_matrix_market_are_counted():
    network = sn.read(write("file", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0\n3 1 4\n"))
    assert network.num_links == 1 and "value 0, dropped as no link: 1." in network.notes[-1]

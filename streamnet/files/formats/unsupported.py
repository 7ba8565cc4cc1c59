"""Formats that are not read. Each is told by its own marks, so that it is never taken for an edge list."""

import itertools
import re

from streamnet._utils.errors import InputError
from streamnet.files.formats.xml_walk import PROLOGUE
from streamnet.files.options import Origin
from streamnet.files.tables.cells import is_number, is_whole
from streamnet.files.tables.table import Table, TextTable

_GEPHI = "Open it in Gephi, and export it as GEXF or GraphML"
_AGAIN = "Save the graph itself as GraphML"
_C_REMARKS = r"(?:\s++|(?://|#)[^\n]*+|/\*(?s:.*?)\*/)*+"
_TEXT = {
    "Graphviz DOT": (
        _C_REMARKS + r"(strict\s+)?(di)?graph\b\s*(\"[^\"]*\"|[^\s{]+)?\s*\{(?!'|\}\s*\S)",
        "Convert it with Graphviz: gv2gml FILE -o FILE.gml",
    ),
    "DIMACS": (
        r"(?:\s++|c\b[^\n]*+)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s*\n(?:\s++|c\b[^\n]*+)*+([aenv][ \t]|\d|$)",
        "Keep the two numbers that follow each e or a, as in: awk '/^[ea] / {print $2, $3}' FILE > edges.txt",
    ),
    "UCINET DL": (
        r"\s*dl(\s*\n|[\s,]+)\s*((n|nr|nc|nm|format)\s*=|n\s+\d+[\s,]+(format|labels|data))",
        "Convert it with igraph: Graph.Read_DL(FILE).write_graphml(...)",
    ),
    "GDF": (r"(?:\s++|#[^\n]*+)*+(node|edge)def\s*>", _GEPHI),
    "Netdraw VNA": (r"\s*\*(node|tie) (data|properties)", _GEPHI),
    "Tulip TLP": (r"\s*\(tlp\s", _GEPHI),
    "LEDA": (r"(?:\s++|#[^\n]*+)*+LEDA\.GRAPH", "Convert it with networkx: write_graphml(read_leda(FILE), ...)"),
    "graph6 or sparse6": (r">>(di)?(graph|sparse)6<<", "Convert it with networkx: read_graph6 or read_sparse6"),
    "a LaTeX drawing": (r"\s*\\(documentclass|begin\{)", _AGAIN),
    "a drawing in text": ("[\u2559\u255f]\u2500\u2500 |\\+-- ", _AGAIN),
}
_XML = {"graph": "XGMML", "svg": "an SVG drawing", "html": "a web page"}
_BINARY = {
    "an old Excel workbook (.xls)": (rb"\xd0\xcf\x11\xe0", "Save it as .xlsx or as CSV"),
    "a tar archive": (rb"(?s).{257}ustar[\0 ]", "Unpack it, and give the graph's file"),
    "a Python pickle": (rb"\x80[\x02-\x05][\x95c(\]}]", f"Opening one can run any code. {_AGAIN}"),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT", "Write the matrix with scipy.io.mmwrite"),
}


def _refusal(origin: Origin, name: str, remedy: str) -> InputError:
    return InputError(f"{origin.path} is {name}, which is not read. {remedy}.")


def refuse_bytes(data: bytes, origin: Origin) -> None:
    for name, (opening, remedy) in _BINARY.items():
        if re.match(opening, data):
            raise _refusal(origin, name, remedy)


def refuse_text(text: str, origin: Origin) -> None:
    for name, (opening, remedy) in _TEXT.items():
        if re.match(opening, text, re.IGNORECASE):
            raise _refusal(origin, name, remedy)
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE|html|svg|graph\s[^>]*=)", text, re.IGNORECASE):
        root = re.match(PROLOGUE + r"<([\w:.-]{1,40})", text, re.IGNORECASE)
        raise _refusal(origin, _XML.get(root[1].lower() if root else "", "XML other than GraphML or GEXF"), _AGAIN)


def refuse_table(table: Table) -> None:
    """Two formats have no mark, only a pattern."""
    if not isinstance(table, TextTable):
        return
    unless = f"; or, if it is an edge list, {table.origin.use('edges')}"
    if _is_metis(table):
        remedy = "Convert it with NetworKit: graphio.convertGraph(Format.METIS, Format.GML, FILE, ...)"
        raise _refusal(table.origin, "a METIS graph", remedy + unless)
    if _is_lgl(table):
        raise _refusal(table.origin, "LGL", "Convert it with igraph: Graph.Read_Lgl(FILE).write_graphml(...)" + unless)


def _is_metis(table: Table) -> bool:
    """`nodes links [weights]`, then the neighbours of node 1, of node 2, and so on: each link from both ends."""
    first, lines = table.cells(0), len(table) - 1
    if not (2 <= len(first) <= 4 and all(map(is_whole, first)) and 2 <= lines <= int(first[0])):
        return False
    nodes, links, flags, several = map(int, first + ["0", "1"][len(first) - 2 :])
    if not re.fullmatch("[01]{3}", code := f"{flags:03}") or links * 2 < lines * (code[:2] == "00"):
        return False
    sizes, node_weights, link_weights = map(int, code)
    expected = 2 * links * (1 + link_weights) + lines * (sizes + node_weights * several)
    widths = set(map(len, table.head()))
    if len(widths) == 1 and expected != lines * len(first):
        return False
    rows = [cells for _, cells in itertools.islice(table.rows(), 1, None)]
    if sum(map(len, rows)) != expected or not all(is_whole(cell) for cells in rows for cell in cells):
        return False
    lists = [set(map(int, cells[sizes + node_weights * several :: 1 + link_weights])) for cells in rows]
    if lines < nodes:  # nodes without links have empty lines, which hide whose line is whose
        named = set().union(*lists)
        return len(widths) > 1 and len(named) <= lines and all(0 < node <= nodes for node in named)
    return all(
        0 < other <= nodes and other != node and node in lists[other - 1]
        for node, others in enumerate(lists, 1)
        for other in others
    )


def _is_lgl(table: Table) -> bool:
    """`# node`, then its neighbours, one a line, each with a weight or without."""
    if 1 not in table.comments or not all(re.fullmatch(r"# \S+", line) for line in table.comments.values()):
        return False
    head = [line.split() for line in table.lines[:200]]
    if not all(len(cells) == 1 or (len(cells) == 2 and is_number(cells[1])) for cells in head):
        return False
    if table.origin.ending() == ".lgl":
        return True
    opening = {line[2:] for line in table.comments.values()}
    weights_or_none = any(not is_whole(cells[-1]) for cells in head) or all(len(cells) == 1 for cells in head)
    return len(opening) > 1 and weights_or_none and any(cells[0] in opening for cells in head)

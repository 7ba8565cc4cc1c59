"""Recognise formats that are not read, and refuse them by name, so that none is taken for an edge list."""

import itertools
import re
from collections.abc import Iterable

from streamnet._utils.errors import InputError
from streamnet.files.formats.xml_walk import PROLOGUE
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import is_number, is_whole_number
from streamnet.files.tables.header import MAX_TITLE_LINES, normalize_titles
from streamnet.files.tables.table import Table, TextTable

_CONVERT_IN_GEPHI = "Open it in Gephi, and export it as GEXF or GraphML"
_SAVE_AS_GRAPHML = "Save the graph itself as GraphML"
_BIBLIOGRAPHY = (
    "Its references are free text. Match them to papers with a tool such as bibliometrix or VOSviewer, and save a "
    "table with the columns id, year and references, whose cells list ids as a;b"
)
_SIMPLICES = (
    "part of a data set of simplices",
    "Write each simplex on a line, by taking as many nodes from the file of simplices as the file of nverts says; "
    "add its time as a first column, and read that as the kind groups",
)
# Sets of titles that only these exports have.
_EXPORTS = {
    "a Scopus export": ({"authors", "sourcetitle", "eid"}, {"authors", "sourcetitle", "citedby"}),
    "a Web of Science export": ({"pt", "au", "ti", "so"}, {"authors", "articletitle", "utuniquewosid"}),
}
_C_COMMENTS = r"(?:\s++|(?://|#)[^\n]*+|/\*(?s:.*?)\*/)*+"
_TEXT = {
    "Graphviz DOT": (
        _C_COMMENTS + r"(strict\s+)?(di)?graph\b\s*(\"[^\"]*\"|[^\s{]+)?\s*\{(?!'|\}\s*\S)",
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
    "GDF": (r"(?:\s++|#[^\n]*+)*+(node|edge)def\s*>", _CONVERT_IN_GEPHI),
    "Netdraw VNA": (r"\s*\*(node|tie) (data|properties)", _CONVERT_IN_GEPHI),
    "Tulip TLP": (r"\s*\(tlp\s", _CONVERT_IN_GEPHI),
    "LEDA": (r"(?:\s++|#[^\n]*+)*+LEDA\.GRAPH", "Convert it with networkx: write_graphml(read_leda(FILE), ...)"),
    "graph6 or sparse6": (r">>(di)?(graph|sparse)6<<", "Convert it with networkx: read_graph6 or read_sparse6"),
    "a Web of Science export": (r"\s*FN [^\n]*\n\s*VR \d\.\d", _BIBLIOGRAPHY),
    "a Scopus export": (r"\s*Scopus\s*\n\s*EXPORT DATE", _BIBLIOGRAPHY),
    "a bibliography in RIS or BibTeX": (r"\s*(TY  - \w+\s*\n|@(article|book|inproceedings)\{)", _BIBLIOGRAPHY),
    "a LaTeX drawing": (r"\s*\\(documentclass|begin\{)", _SAVE_AS_GRAPHML),
    "a drawing in text": ("[\u2559\u255f]\u2500\u2500 |\\+-- ", _SAVE_AS_GRAPHML),
}
_XML = {"graph": "XGMML", "svg": "an SVG drawing", "html": "a web page"}
_BINARY = {
    "an old Excel workbook (.xls)": (rb"\xd0\xcf\x11\xe0", "Save it as .xlsx or as CSV"),
    "an Arrow or Feather file": (rb"ARROW1\0", "Save it as Parquet"),
    "a tar archive": (rb"(?s).{257}ustar[\0 ]", "Unpack it, and give the graph's file"),
    "a Python pickle": (rb"\x80[\x02-\x05][\x95c(\]}]", f"Opening one can run any code. {_SAVE_AS_GRAPHML}"),
    "a MATLAB file": (rb"MATLAB \d\.\d MAT", "Write the matrix with scipy.io.mmwrite"),
}


def _refusal(context: ReadContext, name: str, remedy: str) -> InputError:
    return InputError(f"{context.path} is {name}, which is not read. {remedy}.")


def refuse_bytes(data: bytes, context: ReadContext) -> None:
    for name, (opening, remedy) in _BINARY.items():
        if re.match(opening, data):
            raise _refusal(context, name, remedy)


def refuse_text(text: str, context: ReadContext) -> None:
    for name, (opening, remedy) in _TEXT.items():
        if re.match(opening, text, re.IGNORECASE):
            raise _refusal(context, name, remedy)
    if re.match(r"\s*<(\?xml|!--|!DOCTYPE|html|svg|graph\s[^>]*=)", text, re.IGNORECASE):
        root = re.match(PROLOGUE + r"<([\w:.-]{1,40})", text, re.IGNORECASE)
        raise _refusal(
            context, _XML.get(root[1].lower() if root else "", "XML other than GraphML or GEXF"), _SAVE_AS_GRAPHML
        )


def refuse_simplices(names: Iterable[str], context: ReadContext) -> None:
    """Refuse Benson's files of simplices, which are single columns of numbers and known only by their names."""
    if any(re.search(r"-(nverts|simplices)\.txt(\.\w+)?$", name) for name in names):
        raise _refusal(context, *_SIMPLICES)


def refuse_export(table: Table) -> None:
    """Refuse the tables that other tools export, where none of their columns holds links."""
    if table.context.options.columns:
        return
    head = table.head(MAX_TITLE_LINES)
    if all(len(cells) == 1 for cells in head):
        refuse_simplices([table.path.name], table.context)
    for name, signatures in _EXPORTS.items():
        for titles in (table.titles, *head):
            words = normalize_titles(titles)
            if any(signature.issubset(words) for signature in signatures):
                authors = titles[words.index("authors" if "authors" in words else "au")]
                columns = table.context.options.option("columns", authors)
                remedy = f"{_BIBLIOGRAPHY}. For co-authors, {table.context.suggest_kind('groups')} with {columns}"
                raise _refusal(table.context, name, remedy)


def refuse_table(table: Table) -> None:
    """Refuse the formats that have no signature, only a pattern of rows."""
    if not isinstance(table, TextTable):
        return
    unless = f"; or, if it is an edge list, {table.context.suggest_kind('edges')}"
    if _is_metis(table):
        remedy = "Convert it with NetworKit: graphio.convertGraph(Format.METIS, Format.GML, FILE, ...)"
        raise _refusal(table.context, "a METIS graph", remedy + unless)
    if _is_lgl(table):
        raise _refusal(table.context, "LGL", "Convert it with igraph: Graph.Read_Lgl(FILE).write_graphml(...)" + unless)


def _is_metis(table: Table) -> bool:
    """Recognise `nodes links [weights]`, then the neighbours of each node in turn, with each link at both ends."""
    first, lines = table.cells(0), len(table) - 1
    if not (2 <= len(first) <= 4 and all(map(is_whole_number, first)) and 2 <= lines <= int(first[0])):
        return False
    nodes, links, flags, several = map(int, first + ["0", "1"][len(first) - 2 :])
    if not re.fullmatch("[01]{3}", code := f"{flags:03}") or (code[:2] == "00" and links * 2 < lines):
        return False
    sizes, node_weights, link_weights = map(int, code)
    expected = 2 * links * (1 + link_weights) + lines * (sizes + node_weights * several)
    widths = set(map(len, table.head()))
    if len(widths) == 1 and expected != lines * len(first):
        return False
    rows = [cells for _, cells in itertools.islice(table.rows(), 1, None)]
    if sum(map(len, rows)) != expected or not all(is_whole_number(cell) for cells in rows for cell in cells):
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
    """Recognise `# node`, then its neighbours, one a line, each with a weight or without."""
    if 1 not in table.comments or not all(re.fullmatch(r"# \S+", line) for line in table.comments.values()):
        return False
    head = [line.split() for line in table.lines[:200]]
    if not all(len(cells) == 1 or (len(cells) == 2 and is_number(cells[1])) for cells in head):
        return False
    if table.context.extension() == ".lgl":
        return True
    opening = {line[2:] for line in table.comments.values()}
    weights_or_none = any(not is_whole_number(cells[-1]) for cells in head) or all(len(cells) == 1 for cells in head)
    return len(opening) > 1 and weights_or_none and any(cells[0] in opening for cells in head)

"""Work out what kind of table a file holds. It is an edge list only when nothing suggests another kind."""

from collections import Counter

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.formats import unsupported
from streamnet.files.links import Links
from streamnet.files.options import DEGREE_KINDS
from streamnet.files.tables import adjacency, count_lines, degrees, edge_list, matrix, sif
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import is_number, is_whole_number
from streamnet.files.tables.table import Table
from streamnet.files.times.columns import find_time_header
from streamnet.model.histogram import Histogram

_DESCRIPTIONS = {
    "edges": "an edge list",
    "matrix": "an adjacency matrix",
    "adjacency": "an adjacency list",
    "sif": "SIF",
    "histogram": "a degree histogram",
    "sample": "a sample of degrees",
}
_WITHOUT_HEADER = {"matrix": matrix.read, "adjacency": adjacency.read, "sif": sif.read}


def read_table(table: Table) -> tuple[Links | Histogram, str]:
    """Return the table's content, and a description of what it was read as."""
    options = table.context.options
    header = find_time_header(table)
    is_edge_list = (
        options.columns or options.time_field is not True or header is not None or edge_list.konect_type(table)
    )
    kind = options.kind or ("edges" if is_edge_list else _guess_headerless_kind(table))
    if kind not in _WITHOUT_HEADER:
        table.remove_header(header)
    return read_as(table, kind or guess_kind(table))


def read_as(table: Table, kind: str) -> tuple[Links | Histogram, str]:
    content: Links | Histogram
    if kind in DEGREE_KINDS:
        content = degrees.read_degrees(table, kind)
    else:
        content = _WITHOUT_HEADER.get(kind, edge_list.read)(table)
    return content, _DESCRIPTIONS[kind] + ("" if kind == "sample" else table.separated_by)


def _guess_headerless_kind(table: Table) -> str | None:
    """Recognise the kinds whose first row is no header of columns."""
    if adjacency.is_from_networkx(table):
        return "adjacency"
    unsupported.refuse_table(table)
    if matrix.is_matrix(table):
        return "matrix"
    return "sif" if sif.is_sif(table) else None


def guess_kind(table: Table) -> str:
    """Choose between links and degrees, once the header is known."""
    if table.column(words.SOURCE_WORDS) is not None and table.column(words.TARGET_WORDS) is not None:
        return "edges"
    first, degree = table.first_column, table.column(words.DEGREE_WORDS)
    if words.find_end_pair(table.header) == (first, first + 1):
        return "edges"
    if table.context.options.needs_graph:
        if degree in (first, first + 1):
            raise InputError(
                f"{table.path} holds degrees, not links, as its header says. Give a graph; or, if these are "
                f"links, {table.context.suggest_kind('edges')}."
            )
        return "edges"
    head = [cells[first:] for cells in table.head()]
    width = Counter(map(len, head)).most_common(1)[0][0]
    if degree is not None:
        counted = table.column(words.WEIGHT_WORDS) is not None
        by_node = table.column(words.NODE_WORDS) is not None or width != 2 or not all(map(is_number, head[0]))
        return "histogram" if counted or not by_node else "sample"
    if all(len(cells) == 1 for cells in head) or (width == 1 and is_number(head[0][0] if head[0] else "")):
        return "sample"
    if not all(len(cells) == 2 and cells[0].isdigit() and is_number(cells[1]) for cells in head):
        return "edges"
    if table.column(words.WEIGHT_WORDS) == first + 1:
        return "histogram"
    return _histogram_or_edges(table, first)


def _highest_degree(table: Table, first: int) -> int | None:
    """Return the first column's maximum, if each row has two cells and starts with a whole number of its own."""
    if (column := table.integer_columns((first,))) is not None:
        degrees = np.sort(column.ravel())
        return int(degrees[-1]) if np.diff(degrees).all() and len(table.cells(0)) == first + 2 else None
    k: set[int] = set()
    for _, cells in table.rows():
        cells = cells[first:]
        if len(cells) != 2 or not is_whole_number(cells[0]) or int(cells[0]) in k:
            return None
        k.add(int(cells[0]))
    return max(k)


def _histogram_or_edges(table: Table, first: int) -> str:
    """Decide for two columns of numbers with no helpful header. A histogram lists each degree once."""
    highest = _highest_degree(table, first)
    if highest is None or count_lines.starts_with_counts(table):
        return "edges"
    # So does the edge list of a tree, but its second column stays among the first one's numbers.
    if all(
        is_whole_number(cell) and int(cell) <= highest + 1 for cell in {cells[first + 1] for cells in table.head(1000)}
    ):
        table.notes.append(
            f"it could also be a degree histogram: for that {table.context.suggest_kind('histogram')}, "
            "or the header k,count"
        )
        return "edges"
    table.notes.append(
        f"it could also be an edge list: for that {table.context.suggest_kind('edges')}, or the header source,target"
    )
    return "histogram"

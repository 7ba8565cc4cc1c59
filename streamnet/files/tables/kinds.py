"""Work out what kind of table a file holds. It is an edge list only when nothing suggests another kind."""

import functools
from collections import Counter
from collections.abc import Callable

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote
from streamnet.files.formats import unsupported
from streamnet.files.links import Links
from streamnet.files.options import COLUMN_KINDS, DEGREE_KINDS
from streamnet.files.tables import adjacency, count_lines, degrees, edge_list, lists, matrix, sif
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import LIST_MARKS, is_number, is_whole_number
from streamnet.files.tables.table import Table
from streamnet.files.times.columns import find_time_header
from streamnet.model.histogram import Histogram

_DESCRIPTIONS = {
    "edges": "an edge list",
    "bipartite": "a bipartite edge list",
    "lists": "a table of nodes with lists of targets",
    "groups": "a table of groups",
    "matrix": "an adjacency matrix",
    "adjacency": "an adjacency list",
    "sif": "SIF",
    "histogram": "a degree histogram",
    "sample": "a sample of degrees",
}
_WITHOUT_HEADER = {"matrix": matrix.read, "adjacency": adjacency.read, "sif": sif.read}
_READERS: dict[str, Callable[[Table], Links]] = {
    "edges": edge_list.read,
    "bipartite": functools.partial(edge_list.read, bipartite=True),
    "lists": lists.read_lists,
    "groups": lists.read_groups,
    **_WITHOUT_HEADER,
}


def read_table(table: Table) -> tuple[Links | Histogram, str]:
    """Return the table's content, and a description of what it was read as."""
    options = table.context.options
    kind = options.kind
    if kind in words.LIST_WORDS:
        lists.prefer_commas(table)
    header = find_time_header(table)
    if kind is None:
        unsupported.refuse_export(table)
        if options.columns or options.time_field is not True or header is not None or edge_list.konect_type(table):
            kind = "edges"
        elif not _has_header_of_modes_or_lists(table):
            kind = _guess_headerless_kind(table)
    if kind not in _WITHOUT_HEADER:
        table.remove_header(header)
    return read_as(table, kind)


def read_as(table: Table, kind: str | None) -> tuple[Links | Histogram, str]:
    """Read a table whose header is known. Unless the user gave `kind`, the header can overrule it."""
    if not table.context.options.kind and kind not in _WITHOUT_HEADER:
        kind = _kind_in_header(table) or kind
    kind = kind or guess_kind(table)
    if kind not in COLUMN_KINDS:
        table.require_values(table.uncomputed)
    content = degrees.read_degrees(table, kind) if kind in DEGREE_KINDS else _READERS[kind](table)
    return content, _DESCRIPTIONS[kind] + ("" if kind == "sample" else table.separated_by)


def _has_header_of_modes_or_lists(table: Table) -> bool:
    head = table.head()
    row = words.find_header_row(head)
    return row is not None and words.names_modes_or_lists(words.normalize_titles(head[row]))


def _kind_in_header(table: Table) -> str | None:
    """Return bipartite, lists or groups, where the titles leave no doubt."""
    requested = table.requested_columns() if table.context.options.columns else None
    titles = dict(enumerate(table.header))
    if requested is None and words.find_named_ends(table.header):
        return None
    if words.find_user_and_item([titles.get(column, "") for column in requested or titles]):
        return "bipartite"
    found = []
    for kind, separators in (("lists", "[;|, ]"), ("groups", LIST_MARKS)):
        column = table.column(words.CERTAIN_LIST_WORDS[kind])
        is_chosen = requested is None or (kind == "lists" and column == requested[1])
        if column is not None and is_chosen and lists.has_lists(table, column, separators):
            found.append(kind)
    if requested is None and "groups" not in found and lists.has_written_out_authors(table):
        found.append("groups")
    if len(found) > 1:
        raise InputError(
            f"{table.path} lists both references and authors. For citations, {table.context.suggest_kind('lists')}; "
            f"for co-authors, {table.context.suggest_kind('groups')}."
        )
    return found[0] if found else None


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
    if words.find_source_and_target(table.header):
        return "edges"
    first, degree = table.first_column, table.column(words.DEGREE_WORDS)
    if sorted(words.find_end_pair(table.header) or ()) == [first, first + 1]:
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
        WarningNote(
            f"it could also be an edge list: for that {table.context.suggest_kind('edges')}, "
            "or the header source,target"
        )
    )
    return "histogram"

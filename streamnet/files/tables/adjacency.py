"""Read an adjacency list, in which each line is a node and then its neighbours."""

import re
from collections.abc import Iterable

from streamnet._utils.errors import InputError
from streamnet.files.links import Links
from streamnet.files.tables.header import KNOWN_WORDS, normalize_titles
from streamnet.files.tables.node_names import merge_spellings
from streamnet.files.tables.table import Table, TextTable

_HEADER_WORDS = KNOWN_WORDS | {"targets", "neighbours", "neighbors", "neighbour", "neighbor", "adjacent", "friends"}
_COLON = re.compile(r"\s*[^\s:]+\s*:(\s|$)")


def is_from_networkx(table: Table) -> bool:
    """Recognise networkx's adjacency lists, which have a time stamp, a line for each node, and no quotes."""
    if not re.match(r"# GMT \w{3} \w{3} ", table.comments.get(2, "")):
        return False
    rows = [cells for _, cells in table.rows()]
    if any(line.endswith("}") for line in table.lines) or all(cells[1:] == ["0"] for cells in rows):
        raise InputError(
            f"{table.path} is a multiline adjacency list of networkx, which is not read. "
            "Convert it with networkx: write_graphml(read_multiline_adjlist(...), ...)."
        )
    table.comments = {number: line for number, line in table.comments.items() if number > 3}
    for separator in () if table.comments else (None, "\t", ",", ";"):
        table.separator = separator
        if _each_node_once(table):
            return True
    raise InputError(
        f"{table.path} is an adjacency list of networkx, but not every node opens one line: names seem to hold "
        "spaces or #. Save the graph as GraphML; or, to read it as it stands, "
        f"{table.context.suggest_kind('adjacency')}."
    )


def _each_node_once(table: Table) -> bool:
    rows = [cells for _, cells in table.rows()]
    nodes = {cells[0] for cells in rows if cells}
    if max(map(len, rows)) == 1 and re.search(r"[\s,;]", "".join(nodes)):
        return False  # nothing was cut, so this is not the separator
    if table.separator in (",", ";") and any(" " in node for node in nodes):
        return False
    return len(nodes) == len(rows) and all(nodes.issuperset(cells) for cells in rows)


def read(table: Table) -> Links:
    if isinstance(table, TextTable) and all(map(_COLON.match, table.lines)):
        table.lines = [line.replace(":", " ", 1).replace(",", " ") for line in table.lines]
        table.separator = None
    first = table.cells(0)
    like_header = len(table) > 1 and len(first) > 1 and set(normalize_titles(first)) <= _HEADER_WORDS
    if like_header and not any(first[1] in cells for cells in table.head()[1:]):
        table.notes.append(f"line {table.line_numbers[0]} is the header")
        table.drop(0, 1)
    return read_rows(table, table.rows())


def read_rows(table: Table, rows: Iterable[tuple[int, list[str]]]) -> Links:
    links = Links.from_lists(_node_and_neighbours(table, number, cells) for number, cells in rows)
    table.note_comments()
    return merge_spellings(links, table.notes)


def _node_and_neighbours(table: Table, number: int, cells: list[str]) -> list[str]:
    if not (cells and cells[0]):
        raise table.error(number, "the line must open with a node. Fill it in, or remove the line")
    return [cell for cell in cells if cell]

"""Read the nodes' times from outside the graph: from a table of nodes, or from a Pajek vector."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.tables.header import NODE_WORDS, ROW_INDEX_WORDS
from streamnet.files.tables.node_names import canonical_name
from streamnet.files.tables.table import Table
from streamnet.files.times import columns, fields
from streamnet.files.times.raw_times import RawTimes
from streamnet.model.numeric_names import names_as_numbers

_MIN_MATCHED_SHARE = 0.1  # of the graph's nodes, that a table must name


@dataclass
class NodeTimes:
    times: RawTimes
    nodes: np.ndarray  # the node that each time belongs to


class _NameIndex:
    """Finds nodes by name. A number matches with or without leading zeros, if that is unambiguous."""

    def __init__(self, names: Sequence[str]) -> None:
        self.exact = {canonical_name(name): node for node, name in enumerate(names)}
        self.shared = len(self.exact) < len(names)
        digits = [name for name in self.exact if name.isdecimal()]
        self.loose = {name.lstrip("0"): self.exact[name] for name in digits}
        if len(self.loose) < len(digits):
            self.loose = {}

    def find(self, name: str) -> int | None:
        node = self.exact.get(name)
        return self.loose.get(name.lstrip("0")) if node is None and name.isdecimal() else node


def from_table(table: Table, links: Links) -> tuple[Links, NodeTimes]:
    """Return the graph, with any nodes that only the table has, and the times."""
    if not table.header:
        table.remove_header(columns.find_time_header(table))
    width = max(map(len, table.head()))
    time = columns.find_by_name(table, ())
    if time is None and table.context.options.time_field is True:
        first = table.first_column if width > 2 else 0
        time = (
            columns.time_column_at(table, first + 1)
            if width == first + 2
            else columns.find_by_values(table, range(1, width))
        )
    if time is None:
        available = f"Its columns are {quote(table.titles)}" if table.titles else "No header stands above its rows"
        raise InputError(
            f"No times were found in {table.path}. {available}. It needs a column of nodes and one of times; "
            f"to name the second, {table.context.suggest_times('COLUMN')}."
        )
    names = list(links.labels)
    index = _NameIndex(names)
    if index.shared:
        raise InputError(f"Some nodes share a name, so {table.path} cannot tell them apart. Give each its own.")
    column = _node_column(table, time, index)
    table.require_values([column, *time.parts])
    nodes, texts = [], []
    prefixed = any("ids 11<true_id>" in line for line in table.comments.values())  # in SNAP's dates of arXiv's papers
    for number, cells in table.rows():
        cells = time.join_date(cells)
        if column >= len(cells) or not cells[column]:
            raise table.error(number, f"column {column + 1} must name a node. Fill it in, or remove the line")
        name = canonical_name(cells[column])
        name = name[2:] if prefixed and len(name) == 9 and name.startswith("11") else name
        if (node := index.find(name)) is None:
            node = index.exact[name] = len(names)
            names.append(name)
        nodes.append(node)
        texts.append(time.text(cells))
    listed = np.unique(nodes)
    if (found := np.count_nonzero(listed < links.nodes)) < max(1, _MIN_MATCHED_SHARE * links.nodes):
        raise InputError(
            f"{table.path} names {found:,} of the graph's {links.nodes:,} nodes. Its column {column + 1} has "
            f"{quote([cells[column] for cells in table.head(3)])}, and the graph has {quote(names[:3])}. "
            "Give a table with the graph's own names."
        )
    if len(names) > links.nodes:
        table.notes.append(f"nodes that only it names, added with no links: {len(names) - links.nodes:,}")
    if len(listed) < len(nodes):
        table.notes.append(f"rows that name a node again, whose earliest time was taken: {len(nodes) - len(listed):,}")
    raw_times = time.as_times(table, texts)
    return replace(links, nodes=len(names), names=names), NodeTimes(raw_times, np.array(nodes))


def _is_row_index(table: Table, rows: list[list[str]], column: int) -> bool:
    """Tell whether the column only counts the rows, as the index that pandas writes does."""
    word = "".join(table.header[column : column + 1])
    cells = [cell for row in rows for cell in row[column : column + 1]]
    counting = any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))
    return counting and word in {"", "level0", *ROW_INDEX_WORDS}


def _node_column(table: Table, time: columns.TimeColumn, index: _NameIndex) -> int:
    """Find the column of names. Small numbers may match by chance, so the header and the first place count more."""
    rows = list(map(time.join_date, table.head(5000)))
    others = [column for column in range(max(map(len, rows))) if column not in time.parts]
    if not others:
        raise InputError(f"{table.path} has times but no nodes. Give it a column with their names.")

    def matches(column: int) -> int:
        return len({index.find(canonical_name(cells[column])) for cells in rows if column < len(cells)} - {None})

    headed = [column for column in others if NODE_WORDS.intersection(table.header[column : column + 1])]
    first = [column for column in others if column >= table.first_column][:1]
    plain = [column for column in others if not _is_row_index(table, rows, column)]
    if first and first[0] not in plain and plain and max(map(matches, plain)) >= 0.9 * matches(first[0]):
        first = [max(plain, key=matches)]
    most = max(map(matches, others))
    best = (max(group, key=matches) for group in (headed, first, others) if group)
    column = next(column for column in best if matches(column) * 2 >= most)
    if len(others) > 1:
        table.notes.append(f"the nodes are in column {quote(columns.time_column_at(table, column).name)}")
    return column


def from_vector(raw_times: RawTimes | None, links: Links, by_position: bool, context: ReadContext) -> NodeTimes:
    """Match a vector's values to Pajek's vertices, which are numbered from 1."""
    if raw_times is None:
        raise fields.no_times_error(context)
    size = len(raw_times.values)
    numbers = np.arange(1, links.nodes + 1) if by_position else names_as_numbers(links.labels)
    if not (numbers.min(initial=1) >= 1 and numbers.max(initial=0) == size):
        raise InputError(
            f"{raw_times.source} has times for the vertices 1 to {size:,}, but the graph's {links.nodes:,} nodes are "
            "not numbered so. Give the vector that belongs to this network, or a table of nodes and times."
        )
    assert raw_times.places is not None
    rows = (numbers - 1).tolist()
    by_node = replace(
        raw_times, values=[raw_times.values[row] for row in rows], places=[raw_times.places[row] for row in rows]
    )
    return NodeTimes(by_node, np.arange(links.nodes))

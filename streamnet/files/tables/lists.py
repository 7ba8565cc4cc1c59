"""Read tables that hold a list in one cell: of the nodes that a node links to, or of the members of a group."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.memory import free_memory
from streamnet._utils.messages import WarningNote, option
from streamnet.files.links import Links
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import AND, COMMA, LIST_MARKS, is_bracketed, is_missing, split_line, split_list
from streamnet.files.tables.node_names import merge_spellings
from streamnet.files.tables.table import SAMPLE_LINES, CellTable, Table, TextTable
from streamnet.files.times import columns
from streamnet.files.times.columns import TimeColumn
from streamnet.files.times.raw_times import is_date

BYTES_PER_LINK = 80  # at the peak of reading a history
MAX_LINKS = 2**31 - 1
MIN_LIST_SHARE = 0.25  # of a column's cells, unless its title says that it holds lists

_NODE_TITLES = words.NODE_WORDS | words.SOURCE_WORDS | {"paper", "paperid", "doi", "citing"}
_INVERTED_NAME = re.compile(r"[^\s,\d]+, [^,\d]+")  # such as "Lee, Ann"
_MARK_NAMES = {AND: "the word 'and'", COMMA: "commas", " ": "spaces"}


@dataclass
class ListLayout:
    node: int | None  # the column of each row's own node; None for groups
    members: int | None  # the column of lists; None if each cell of a row is a member
    time: TimeColumn | None


def has_lists(table: Table, column: int, separator: str = LIST_MARKS) -> bool:
    if column == len(table.titles) - 1 and table.separator in (";", "|") and max(map(len, table.head())) > column + 1:
        return True  # unquoted lists that have the table's own separator
    cells = (row[column] for _, row in table.rows() if column < len(row))
    return any(is_bracketed(cell) or len(split_list(cell, separator)) > 1 for cell in cells)


def _cells_in(table: Table, column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for _, row in table.rows()]


def _marks_between_names(cells: list[str]) -> list[str]:
    """Return the patterns that separate the names in lists such as "A, B and C" or "Lee, Ann and Wu, Bob"."""
    last_names = [re.split(AND, cell)[-1] for cell in cells if re.search(AND, cell)]
    with_commas = [cell for cell in cells if re.search(COMMA, cell)]
    if last_names:
        are_inverted = 10 * sum(bool(re.search(COMMA, name)) for name in last_names) > len(last_names)
        return [COMMA, AND] if with_commas and not are_inverted else [AND]
    are_inverted = 2 * sum(bool(_INVERTED_NAME.fullmatch(cell)) for cell in with_commas) > len(with_commas)
    return [COMMA] if with_commas and (not are_inverted or any(cell.count(",") > 1 for cell in cells)) else []


def _share_of_lists(table: Table, column: int) -> float:
    """Return the share of a column's cells that hold several names, however they are separated."""
    cells = _cells_in(table, column)
    separator = "|".join([LIST_MARKS, *_marks_between_names(cells)])
    return sum(len(split_list(cell, separator)) > 1 for cell in cells) / len(cells)


def has_written_out_authors(table: Table) -> bool:
    """Recognise a table of papers whose authors are listed as in a sentence, or under the singular title `author`."""
    if not words.describes_groups(table.header[table.first_column :][:2]):
        return False
    if (column := table.column(words.CERTAIN_LIST_WORDS["groups"])) is not None:
        return _share_of_lists(table, column) > 0
    modes = words.find_member_and_group(table.header)
    return (
        modes is not None and table.header[modes[0]] == "author" and _share_of_lists(table, modes[0]) > MIN_LIST_SHARE
    )


def prefer_commas(table: Table) -> None:
    """Split the rows at commas, if a list's separator was taken for the table's because every row has it."""
    if isinstance(table, TextTable) and table.separator in (";", "|"):
        lines = [re.sub(r'"[^"]*"', "", line) for line in table.lines[:SAMPLE_LINES]]
        if len({len(re.findall(r",(?! )", line)) for line in lines}) == 1 and len(split_line(lines[0], ",")) > 1:
            table.separator = ","


def read_lists(table: Table) -> Links:
    """Link each row's node to the nodes in its list. The row's time is the node's birth."""
    layout = _find_layout(table, "lists")
    links, sizes = _read_members(table, layout)
    counts = np.maximum(sizes - 1, 1)  # a node with an empty list gets a loop, which carries its time
    starts = np.cumsum(sizes) - sizes
    listed = np.ones(len(links.pairs), np.bool_)
    listed[starts[sizes > 1]] = False
    pairs = np.column_stack((np.repeat(links.pairs[starts], counts), links.pairs[listed]))
    links = replace(links, pairs=pairs, placeholders=int(np.count_nonzero(sizes == 1)))
    _check_some_links(table, links)
    if layout.time:
        rows = np.repeat(np.arange(len(sizes), dtype=np.int32), counts)
        times = layout.time.read(table)
        links.link_times = replace(times, rows=rows)
        links.end_times = replace(times, rows=np.column_stack((rows, np.full_like(rows, -1))).ravel())
    return links


def read_groups(table: Table) -> Links:
    """Link the members of each row's list to each other, at the row's time."""
    table = _merge_rows_of_groups(table)
    layout = _find_layout(table, "groups")
    links, sizes = _read_members(table, layout)
    if layout.members is None and not layout.time:
        _warn_if_first_cells_name_groups(table, links, sizes)
    counts = np.where(sizes == 1, 1, sizes * (sizes - 1) // 2)  # a lone member gets a loop, which carries its time
    _check_memory(table, sizes, counts)
    starts = np.repeat(np.cumsum(sizes) - sizes, sizes)
    earlier = np.where(np.repeat(sizes == 1, sizes), 1, np.arange(len(starts)) - starts)  # links of each member
    partners = np.repeat(starts - (np.cumsum(earlier) - earlier), earlier)
    partners += np.arange(len(partners))
    members = links.pairs.astype(np.int32)
    pairs = np.column_stack((np.repeat(members, earlier), members[partners]))
    links = replace(links, pairs=pairs, placeholders=int(np.count_nonzero(sizes == 1)), undirected=True)
    _check_some_links(table, links)
    if layout.time:
        rows = np.repeat(np.arange(len(sizes), dtype=np.int32), counts)
        links.link_times = replace(layout.time.read(table), rows=rows)
    return links


def _merge_rows_of_groups(table: Table) -> Table:
    """Give each group one row, if the table has a row for each member, as under the header paper,author."""
    modes = words.find_member_and_group(table.header)
    if not modes or (table.context.options.columns and table.requested_columns() != [modes[0]]):
        return table
    members, groups = (_cells_in(table, column) for column in modes)
    if _share_of_lists(table, modes[0]) >= min(MIN_LIST_SHARE, 1 - len(set(groups)) / len(groups)):
        return table
    rows: dict[str, list[Any]] = {}  # by group: the line number and the cells of its first row, with a list of members
    for (number, cells), member, group in zip(table.rows(), members, groups, strict=True):
        if not group or is_missing(group):
            raise table.error(number, f"column {modes[1] + 1} must name a group. Fill it in")
        before = (cells + [""] * modes[0])[: modes[0]]
        row = rows.setdefault(group, [number, *before, [], *cells[modes[0] + 1 :]])
        row[1 + modes[0]] += [] if is_missing(member) else split_list(member)
    table.notes.append(f"rows that agree in column {quote(table.titles[modes[1]])} were taken as one group")
    merged = CellTable((row[1:] for row in rows.values()), table.context)
    merged.name_columns(table.titles)
    merged.line_numbers = [row[0] for row in rows.values()]
    merged.serial_offset, merged.uncomputed = table.serial_offset, table.uncomputed
    return merged


def _warn_if_first_cells_name_groups(table: Table, links: Links, sizes: np.ndarray) -> None:
    starts = (np.cumsum(sizes) - sizes)[sizes > 0]
    if links.nodes < len(links.pairs) and not np.isin(links.pairs[starts], np.delete(links.pairs, starts)).any():
        remedy = "if it names the groups, remove it; or, with one member on each row, use the header group,member"
        table.notes.append(WarningNote(f"column 1 was read as members, but shares no name with the others: {remedy}"))


def _check_some_links(table: Table, links: Links) -> None:
    if np.array_equal(*links.pairs.T):
        raise InputError(
            f"{table.path} makes no link at all. Write each list as a;b, and choose its column with "
            f"{option('columns')}. If each row has one member of a group, use the header group,member."
        )


def _check_memory(table: Table, sizes: np.ndarray, counts: np.ndarray) -> None:
    total, limit = int(counts.sum()), min(MAX_LINKS, free_memory() // BYTES_PER_LINK)
    if total > limit:
        row = int(sizes.argmax())
        raise table.error(
            table.line_numbers[row],
            f"this group of {sizes[row]:,} members makes {counts[row]:,} links. All groups make {total:,}, and there "
            f"is room for {limit:,}. Remove the largest groups; or, to link each member to its row instead, "
            f"{table.context.suggest_kind('lists')}",
        )


def _find_layout(table: Table, kind: str) -> ListLayout:
    options, width = table.context.options, table.count_columns()
    taken = table.requested_columns() if options.columns else [table.column(words.LIST_WORDS[kind])]
    if kind == "groups" and taken[0] is None and (modes := words.find_member_and_group(table.header)):
        taken = [modes[0]]
    if max(column or 0 for column in taken) >= width:
        raise InputError(f"{table.path} has only {width} columns. Give numbers from 1 to {width}.")
    time = None if options.times is None else columns.find_by_name(table, taken)
    if options.columns:
        node, members = taken if kind == "lists" else (None, taken[0])
    else:
        node, members = None, _guess_list_column(table, width, kind) if taken[0] is None else taken[0]
    if members is not None and options.times is True and time is None:
        time = columns.find_by_values(table, range(width), skip=(node, members))
    if time and not {node, members}.isdisjoint(time.parts):
        raise InputError(f"{table.path}: column {quote(time.name)} cannot hold both times and nodes. Give another.")
    if kind == "lists" and node is None:
        node = _guess_node_column(table, width, {members, *(time.parts if time else ())})
    table.require_values([node, members, *(time.parts if time else ())] if members is not None else range(width))
    if members is not None and not options.columns:
        names = [quote(columns.time_column_at(table, column).name) for column in (members, node or 0)]
        table.notes.append(f"the lists are in column {names[0]}")
        if node is not None:
            table.notes.append(f"the nodes that link to them are in column {names[1]}")
    return ListLayout(node, members, time)


def _guess_list_column(table: Table, width: int, kind: str) -> int | None:
    candidates = [
        column
        for column in range(table.first_column, width)
        if not any(is_date(cell) for cells in table.head(20) for cell in cells[column : column + 1])
    ]
    found = [column for column in candidates if has_lists(table, column)]
    if not found and kind == "groups":
        found = [column for column in candidates if _share_of_lists(table, column) > MIN_LIST_SHARE]
        if len(found) != 1 and len(table.titles) <= 1:
            return 0 if width == 1 else None
    found = found or [column for column in candidates if has_lists(table, column, ",")]
    if not found and width == table.first_column + 2:
        return width - 1
    if len(found) != 1:
        example = table.context.suggest_columns(*((1, width) if kind == "lists" else (width,)))
        raise InputError(
            f"{table.path} has {'several columns' if found else 'no column'} of lists such as a;b. "
            f"To say which to read, {example} or the like. If each line is a node and its neighbours, "
            f"{table.context.suggest_kind('adjacency')}."
        )
    return found[0]


def _guess_node_column(table: Table, width: int, taken: set[int | None]) -> int:
    free = [column for column in range(table.first_column, width) if column not in taken]
    titles = dict(enumerate(table.header))
    headed = [column for column in free if titles.get(column) in _NODE_TITLES]
    plain = [column for column in free if titles.get(column) not in words.LINK_ATTRIBUTE_WORDS]
    if not free and not table.first_column:
        raise InputError(
            f"{table.path} has lists, but no column of the nodes that link to them. Add one; or, if the members of "
            f"a list are all linked, {table.context.suggest_kind('groups')}."
        )
    return (headed or plain or [0])[0]


def _choose_separator(table: Table, layout: ListLayout) -> str:
    """Take one pattern for the whole column. Commas, "and" and spaces come last, since names may hold them."""
    if layout.members is None:
        return ""
    cells = [cell for cell in _cells_in(table, layout.members) if not is_bracketed(cell)]
    text = "\n".join(cells)
    if mark := next((mark for mark in ";|" if mark in text), None):
        return rf"[{mark}](?: and )?"
    if layout.node is None:  # only numbers are known to have no spaces
        marks = _marks_between_names(cells) or ([" "] if " " in text and not re.search(r"[^\d\s]", text) else [])
    else:
        names = "\n".join(_cells_in(table, layout.node))
        marks = [mark for mark in _MARK_NAMES if re.search(mark, text) and not re.search(mark, names)]
        marks = [mark for mark in marks if mark != " "] or marks
    if named := " and at ".join(_MARK_NAMES[mark] for mark in marks):
        table.notes.append(WarningNote(f"the lists were split at {named}: if names hold them, write lists as a;b"))
    return "|".join(marks)


def _read_members(table: Table, layout: ListLayout) -> tuple[Links, np.ndarray]:
    """Return the nodes of all rows, in `pairs` as one flat array, and the number of them on each row."""
    separator, sizes = _choose_separator(table, layout), []
    time_columns = layout.time.parts if layout.time else []
    width = len(table.titles)

    def names() -> Iterator[str]:
        for (number, cells), line in zip(table.rows(), table.lines, strict=True):
            if width > 2 and len(cells) == 1 and not table.has_cell(line, 1):
                raise table.error(number, f"this is no row of {width} columns. Remove it, or start it with #")
            cells = layout.time.join_date(cells) if layout.time else cells
            if layout.members is None:
                listed = [cell for column, cell in enumerate(cells) if column not in time_columns]
            elif len(cells) <= width or not width:
                listed = cells[layout.members : layout.members + 1]
            elif layout.members == width - 1:  # an unquoted list that has the table's own separator
                listed = cells[layout.members :]
            else:
                raise table.error(number, "more cells than the header has. Put quotes round the list")
            row = [name for cell in listed if not is_missing(cell) for name in split_list(cell, separator)]
            if layout.node is None and len(row) > 1 and row[-1] in ("et al.", "et al", "others"):
                table.notes.append(WarningNote(f"{quote(row.pop())} at the end of a list was not taken as a member"))
            if layout.node is not None:
                if layout.node >= len(cells) or not cells[layout.node]:
                    raise table.error(number, f"column {layout.node + 1} must name a node. Fill it in")
                row.insert(0, cells[layout.node])
            sizes.append(len(row))
            yield from row

    links = merge_spellings(Links.from_ends(names()), table.notes)
    return links, np.array(sizes, np.int64)

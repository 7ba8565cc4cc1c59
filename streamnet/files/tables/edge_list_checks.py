"""What speaks against reading a table's first two columns as links."""

import re

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.links import Links
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import has_attributes, is_number, is_whole
from streamnet.files.tables.table import LOOK, Table

_TWO_WORDS = "the first two words of each line are its nodes: put quotes round a name with spaces"


def check(table: Table, links: Links, widths: dict[int, int], in_doubt: bool) -> None:
    """`widths` has the first line of each length. Unless `in_doubt`, the table is known to be an edge list."""
    names, uneven = links.names or (), len(widths) > 1
    unexplained = max(widths) > max(2, len(table.header))
    if in_doubt:
        _check_brackets(table)
        if unexplained and uneven:
            _check_uneven(table, links, widths)
        elif unexplained:
            _check_even(table, links)
    if table.separator is None and max(widths) > 2 and (uneven or unexplained):
        _check_spaces(table, min(widths), uneven, set(names) if in_doubt and _has_words(table) else set())
    if in_doubt and not table.header and table.separator in (",", ";", "|", ":") and _could_be_spaced(table):
        table.notes.append("spaces could also be what separates its nodes: if so, put quotes round each name")
    if not (table.header or table.origin.reading.columns) and min(widths) > 2 and _counts_from_zero(table):
        doubt = f"column 1 counts 0, 1, 2, ...: if it numbers the rows, {table.origin.pick(2, 3)}"
        if table.origin.reading.times:  # every row would be a birth
            raise InputError(f"{table.path}: {doubt}; if it holds nodes, {table.origin.pick(1, 2)}.")
        table.notes.append(doubt)
    if max(widths) > 2 + table.first_column:
        where = f", first on line {widths[max(widths)]}" if uneven else ""
        other = f" (if they are neighbours, {table.origin.use('adjacency')})" if uneven and unexplained else ""
        table.notes.append(f"extra columns ignored{where}{other if in_doubt else ''}")


def _counts_from_zero(table: Table) -> bool:
    """And the next two columns share values, as the ends of links do and a weight does not."""
    rows = table.head(1000)
    if len(rows) < 30 or [cells[0] for cells in rows] != list(map(str, range(len(rows)))):
        return False
    second, third = ({cells[column] for cells in rows} for column in (1, 2))
    return len(third) >= 10 and 2 * len(second & third) > min(len(second), len(third)) and len(second) < len(rows)


def _has_words(table: Table) -> bool:
    return not all(is_number(cell) for cells in table.head() for cell in cells[:2])


def _could_be_spaced(table: Table) -> bool:
    return all(len(line.split()) > 1 and not re.search(r'"|[,;|:] | [,;|:]', line) for line in table.lines[:LOOK])


def _as_adjacency(table: Table, line: int, sign: str) -> InputError:
    quotes = "Put quotes round a name with spaces. " if table.separator is None else ""
    return table.error(
        line,
        f"{sign}, as in an adjacency list. {quotes}If each line is a node and its neighbours, "
        f"{table.origin.use('adjacency')}; if it is one link, {table.origin.pick(1, 2)}",
    )


def _each_source_once(links: Links) -> bool:
    return bool(np.bincount(links.pairs[::2]).max() == 1)


def _check_uneven(table: Table, links: Links, widths: dict[int, int]) -> None:
    """Some links may have a weight or a remark. But further cells may also be further neighbours."""
    error = _as_adjacency(table, sorted(widths.values())[1], "lines differ in length")
    if len(widths) > 3:
        raise error
    numbered = is_number(table.cells(0)[1])
    if numbered and not _each_source_once(links):
        return
    extra = [cell for _, cells in table.rows() for cell in cells[2:]]
    if numbered:
        like_nodes = all(map(is_whole, extra))
    else:
        wordy = [cell for cell in extra if cell and not is_number(cell)]
        unrepeated = len(set(wordy)) == len(extra) and _each_source_once(links)
        names = set(links.names or ())
        like_nodes = unrepeated or sum(cell in names for cell in wordy) * 3 >= len(extra)
    if like_nodes:
        raise error


def _check_even(table: Table, links: Links) -> None:
    if has_time_first(table):
        raise table.error(
            table.numbers[0],
            "the first column rises like a time, and the next two share their values like nodes. "
            f"For links between those, {table.origin.pick(2, 3)}; else {table.origin.pick(1, 2)}",
        )
    if links.nodes != len(table) or not _each_source_once(links):
        return
    # Every node opens one line, as in the adjacency list of a graph whose nodes all have the same degree.
    rows = {cells[0]: cells for _, cells in table.rows()}
    if all(len(set(cells)) == len(cells) and all(cell in rows for cell in cells) for cells in rows.values()):
        mutual = all(node in rows[other] for node, cells in rows.items() for other in cells)
        if mutual and len({cells[1] for cells in rows.values()}) == len(rows) == 3:
            return  # a triangle, in either reading
        if mutual or len(table) > 20 or not is_number(table.cells(0)[0]):
            raise _as_adjacency(table, table.numbers[0], "every cell is a node, and each node opens one line")
        table.notes.append(f"it could also be an adjacency list: for that {table.origin.use('adjacency')}")


def has_time_first(table: Table) -> bool:
    """Lists of contacts give the time, then both ends, often with no header."""
    head = table.head()
    times = [cells[0] for cells in head]
    if times != sorted(times, key=lambda time: (len(time), time)) or not all(time[:1].isdigit() for time in times):
        return False
    rows = table.head(10 * LOOK)
    if min(map(len, rows)) < 3:
        return False
    first, second, third = ({cells[column] for cells in rows} for column in range(3))
    alike = len(second & third) * 3 > len(second | third) and 10 <= len(third) <= len(rows) / 2
    return alike and len(first) >= 10 and len(first & second) * 10 < len(first)


def check_not_matrix(table: Table) -> None:
    """A matrix that is not square, or whose margins differ, would give links between its first two values."""
    if table.column(words.SOURCE_WORDS) is not None or words.paired(table.header) == (0, 1):
        return
    head = table.head()
    top, rows = (table.titles, head) if table.titles else (head[0], head[1:])
    if len(rows) < 2 or len(top) < 3:
        return
    values = [cell for cells in rows for cell in cells[1:]]
    columns = [{cell for cells in rows for cell in cells[place : place + 1 or None]} for place in (0, -1)]
    names = set() if any(map(is_number, top)) else set(top) - {""}
    named_twice = any(len(names & column) > max(1, min(len(names), len(rows)) / 2) for column in columns)
    zeros = {"0", "0.0"}
    # A few links with a weight of 1 can hold only zeros and ones too.
    wide = len({cell for cells in rows for cell in cells[3:]}) > 1
    tall = len(head) > 3 and columns[0] <= {"0", "1"}
    labelled = table.first_column == 1 and not any(map(is_number, columns[0]))
    binary = {*values} <= zeros | {"1", "1.0"} and (wide or tall or labelled)
    sparse = len(top) > 3 and sum({*cells[1:3]} <= zeros for cells in rows) * 3 > len(rows) > 3
    if binary or ((named_twice or sparse) and len(top) > 3 and sum(map(is_number, values)) * 2 > len(values)):
        raise table.error(
            table.numbers[0],
            "this looks like a matrix, but not like a square of numbers with the same nodes along the top and down "
            f"the side. Mend it; if its rows and columns are the same nodes, {table.origin.use('matrix')}; "
            f"if each row is a link, {table.origin.use('edges')}",
        )


def _check_brackets(table: Table) -> None:
    if all(cells[0][:1] in ("(", "[") and not any(mark in cells[0] for mark in ")]") for cells in table.head()):
        raise table.error(
            table.numbers[0],
            "a bracket opens in one cell and closes in another. Remove brackets that stand round a link, and put "
            "quotes round a name that holds the separator",
        )


def _check_spaces(table: Table, least: int, uneven: bool, names: set[str]) -> None:
    """Where spaces separate the cells, a name with a space falls apart into further columns."""
    error = f"Put quotes round a name with spaces; to take the first two cells, {table.origin.pick(1, 2)}"
    if uneven:
        weighted = all(is_number(cells[2]) for _, cells in table.rows() if len(cells) == least > 2)
        for (number, cells), line in zip(table.rows(), table.lines, strict=True):
            if len(cells) > least and (
                has_attributes(line) or not all(map(is_number, cells[2 if weighted else least :]))
            ):
                raise table.error(number, f"more cells than other lines. {error}")
        if names:
            table.notes.append(_TWO_WORDS)
        return
    wordy = {cells[2] for cells in table.head() if not is_number(cells[2])}
    if has_attributes(table.lines[0]) or 0 < len(wordy) <= len(wordy & names) * 2:
        sif = f"If the second is the kind of link, {table.origin.use('sif')}"
        raise table.error(table.numbers[0], f"the third cell seems to be a node, or part of one. {sif}. {error}")
    if wordy and names:
        table.notes.append(_TWO_WORDS)

"""Detect tables whose first two columns are not the ends of links."""

import re

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import ends_with_dict, is_number, is_whole_number
from streamnet.files.tables.table import SAMPLE_LINES, Table

_TWO_WORDS = "the first two words of each line are its nodes: put quotes round a name with spaces"


def check(table: Table, links: Links, widths: dict[int, int], kind_is_guessed: bool) -> None:
    """Refuse or note signs of another layout. `widths` has the number of the first line of each width."""
    names, ragged = links.names or (), len(widths) > 1
    unexplained = max(widths) > max(2, len(table.header))
    if kind_is_guessed:
        _check_brackets(table)
        if unexplained and ragged:
            _check_ragged_rows(table, links, widths)
        elif unexplained:
            _check_equal_rows(table, links)
    if table.separator is None and max(widths) > 2 and (ragged or unexplained):
        _check_spaces(table, min(widths), ragged, set(names) if kind_is_guessed and _has_words(table) else set())
    if (
        kind_is_guessed
        and not table.header
        and table.separator in (",", ";", "|", ":")
        and _could_be_space_separated(table)
    ):
        table.notes.append("spaces could also be what separates its nodes: if so, put quotes round each name")
    if not (table.header or table.context.options.columns) and min(widths) > 2 and _starts_with_row_index(table):
        doubt = f"column 1 counts 0, 1, 2, ...: if it numbers the rows, {table.context.suggest_columns(2, 3)}"
        if table.context.options.times:  # every row would be a birth
            raise InputError(f"{table.path}: {doubt}; if it holds nodes, {table.context.suggest_columns(1, 2)}.")
        table.notes.append(doubt)
    if max(widths) > 2 + table.first_column:
        where = f", first on line {widths[max(widths)]}" if ragged else ""
        other = (
            f" (if they are neighbours, {table.context.suggest_kind('adjacency')})" if ragged and unexplained else ""
        )
        quotes = ": put quotes round a name with spaces" if table.separator is None and _has_words(table) else ""
        table.notes.append(f"extra columns ignored{where}{other if kind_is_guessed else ''}{quotes}")


def _starts_with_row_index(table: Table) -> bool:
    """Tell whether column 1 counts from 0 and the next two share values, as ends do and a weight does not."""
    rows = table.head(1000)
    if len(rows) < 30 or [cells[0] for cells in rows] != list(map(str, range(len(rows)))):
        return False
    second, third = ({cells[column] for cells in rows} for column in (1, 2))
    return len(third) >= 10 and 2 * len(second & third) > min(len(second), len(third)) and len(second) < len(rows)


def _has_words(table: Table) -> bool:
    return not all(is_number(cell) for cells in table.head() for cell in cells[:2])


def _could_be_space_separated(table: Table) -> bool:
    return all(
        len(line.split()) > 1 and not re.search(r'"|[,;|:] | [,;|:]', line) for line in table.lines[:SAMPLE_LINES]
    )


def _adjacency_list_error(table: Table, line: int, sign: str) -> InputError:
    quotes = "Put quotes round a name with spaces. " if table.separator is None else ""
    return table.error(
        line,
        f"{sign}, as in an adjacency list. {quotes}If each line is a node and its neighbours, "
        f"{table.context.suggest_kind('adjacency')}; if it is one link, {table.context.suggest_columns(1, 2)}",
    )


def _each_source_once(links: Links) -> bool:
    return bool(np.bincount(links.pairs[::2]).max() == 1)


def _check_ragged_rows(table: Table, links: Links, widths: dict[int, int]) -> None:
    """Refuse rows whose further cells may be neighbours rather than a weight or a remark."""
    error = _adjacency_list_error(table, sorted(widths.values())[1], "lines differ in length")
    if len(widths) > 3:
        raise error
    numbered = is_number(links.labels[int(links.pairs[1])])
    if numbered and not _each_source_once(links):
        return
    extra = [cell for _, cells in table.rows() for cell in cells[2:]]
    if numbered:
        like_nodes = all(map(is_whole_number, extra))
    else:
        non_numeric = [cell for cell in extra if cell and not is_number(cell)]
        unrepeated = len(set(non_numeric)) == len(extra) and _each_source_once(links)
        names = set(links.names or ())
        like_nodes = unrepeated or sum(cell in names for cell in non_numeric) * 3 >= len(extra)
    if like_nodes:
        raise error


def _check_equal_rows(table: Table, links: Links) -> None:
    if has_time_first(table):
        raise table.error(
            table.line_numbers[0],
            "the first column rises like a time, and the next two share their values like nodes. "
            f"For links between those, {table.context.suggest_columns(2, 3)}; "
            f"else {table.context.suggest_columns(1, 2)}",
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
            raise _adjacency_list_error(
                table, table.line_numbers[0], "every cell is a node, and each node opens one line"
            )
        table.notes.append(f"it could also be an adjacency list: for that {table.context.suggest_kind('adjacency')}")


def has_time_first(table: Table) -> bool:
    """Recognise a list of contacts, which gives the time and then both ends, often with no header."""
    head = table.head()
    times = [cells[0] if cells else "" for cells in head]
    if times != sorted(times, key=lambda time: (len(time), time)) or not all(time[:1].isdigit() for time in times):
        return False
    rows = table.head(10 * SAMPLE_LINES)
    if min(map(len, rows)) < 3:
        return False
    first, second, third = ({cells[column] for cells in rows} for column in range(3))
    alike = len(second & third) * 3 > len(second | third) and 10 <= len(third) <= len(rows) / 2
    return alike and len(first) >= 10 and len(first & second) * 10 < len(first)


def check_not_matrix(table: Table) -> None:
    """Refuse a matrix that is not square or whose margins differ: its first two values would become links."""
    bipartite = table.context.options.kind == "bipartite"  # then titles such as e1 and e2 may well be nodes
    ends = (
        words.find_user_and_item(table.header) if bipartite else words.find_end_pair(table.header) in ((0, 1), (1, 0))
    )
    if ends or table.column(words.SOURCE_WORDS) is not None:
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
    weighted = bipartite and (labelled or len(top) > 7)
    if binary or (
        (named_twice or sparse or weighted) and len(top) > 3 and sum(map(is_number, values)) * 2 > len(values)
    ):
        edges = table.context.suggest_columns(1, 2) if bipartite else table.context.suggest_kind("edges")
        raise table.error(
            table.line_numbers[0],
            "this looks like a matrix, but not like a square of numbers with the same nodes along the top and down "
            f"the side. Mend it; if its rows and columns are the same nodes, {table.context.suggest_kind('matrix')}; "
            "if they are two kinds of node, list the row and the column of each link on a line instead; "
            f"if each row is a link, {edges}",
        )


def _check_brackets(table: Table) -> None:
    if all(cells[0][:1] in ("(", "[") and not any(mark in cells[0] for mark in ")]") for cells in table.head()):
        raise table.error(
            table.line_numbers[0],
            "a bracket opens in one cell and closes in another. Remove brackets that stand round a link, and put "
            "quotes round a name that holds the separator",
        )


def _check_spaces(table: Table, min_width: int, ragged: bool, names: set[str]) -> None:
    """Refuse rows in which a name with a space may have been split into further columns."""
    remedy = f"Put quotes round a name with spaces; to take the first two cells, {table.context.suggest_columns(1, 2)}"
    if ragged:
        weighted = all(is_number(cells[2]) for _, cells in table.rows() if len(cells) == min_width > 2)
        for (number, cells), line in zip(table.rows(), table.lines, strict=True):
            if len(cells) > min_width and (
                ends_with_dict(line) or not all(map(is_number, cells[2 if weighted else min_width :]))
            ):
                raise table.error(number, f"more cells than other lines. {remedy}")
        if names:
            table.notes.append(WarningNote(_TWO_WORDS))
        return
    non_numeric = {cells[2] for cells in table.head() if not is_number(cells[2])}
    if ends_with_dict(table.lines[0]) or 0 < len(non_numeric) <= len(non_numeric & names) * 2:
        sif = f"If the second is the kind of link, {table.context.suggest_kind('sif')}"
        raise table.error(table.line_numbers[0], f"the third cell seems to be a node, or part of one. {sif}. {remedy}")
    if non_numeric and names:
        table.notes.append(WarningNote(_TWO_WORDS))

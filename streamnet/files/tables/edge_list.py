"""Read an edge list: a table with a link on each row."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links
from streamnet.files.tables import count_lines, edge_list_checks
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import is_missing, is_number
from streamnet.files.tables.long_table import number_by_appearance
from streamnet.files.tables.node_names import merge_spellings
from streamnet.files.tables.table import Table
from streamnet.files.times import columns
from streamnet.files.times.columns import TimeColumn
from streamnet.files.times.fields import END_TIMES
from streamnet.files.times.raw_times import RawTimes
from streamnet.model.numeric_names import NumericNames


def konect_type(table: Table) -> str | None:
    """Return sym, asym or bip, if the file has KONECT's first line."""
    found = re.match(r"%\s*(a?sym|bip)(\s+[\w-]+)?[\s,;]*$", next(iter(table.comments.values()), ""))
    return found[1] if found else None


def read(table: Table) -> Links:
    options = table.context.options
    time = _time_column(table)
    source, target = _end_columns(table, time)
    kind_is_guessed = not (options.kind or konect_type(table))
    if kind_is_guessed and not (options.columns or time):
        edge_list_checks.check_not_matrix(table)
    declared = (
        count_lines.remove_counts(table) if kind_is_guessed and not table.header and source + target == 1 else None
    )
    links, widths = _read_rows(table, source, target, time)
    link_times, end_times = links.link_times, _end_times(table) if time else None
    columns_explained = time and (
        max(widths) <= max(2 + len(time.parts), len(table.header)) or source + target > 1 or konect_type(table)
    )
    if not (options.columns or columns_explained):
        edge_list_checks.check(table, links, widths, kind_is_guessed)
    _check_words_among_numbers(table, links)
    links = merge_spellings(links, table.notes)
    if declared:
        links = declared.add_to(links)
    elif konect_type(table) == "bip":
        links = _separate_modes(links, table.notes)
    return replace(links, link_times=link_times, end_times=end_times, undirected=konect_type(table) in ("sym", "bip"))


def _read_rows(table: Table, source: int, target: int, time: TimeColumn | None) -> tuple[Links, dict[int, int]]:
    """Return the links, and the number of the first line of each width."""
    if (links := _read_integer_columns(table, source, target, time)) is not None:
        return links, {len(table.cells(0)): table.line_numbers[0]}
    widths: dict[int, int] = {}
    needed = max(source, target)
    times: list[str] = []

    def ends() -> Iterator[str]:
        for number, cells in table.rows():
            if time:
                cells = time.join_date(cells)
                times.append(time.text(cells))
            widths.setdefault(len(cells), number)
            if len(cells) <= needed or not cells[source] or not cells[target]:
                raise table.error(number, _missing_end_message(table, cells))
            yield cells[source]
            yield cells[target]

    links = Links.from_ends(ends())
    links.link_times = RawTimes(times, table.path, time.name, places=table.line_numbers) if time else None
    return links, widths


def _read_integer_columns(table: Table, source: int, target: int, time: TimeColumn | None) -> Links | None:
    times = table.integer_columns(time.parts) if time and len(time.parts) == 1 else None
    if (time and times is None) or (ends := table.integer_columns((source, target))) is None:
        return None
    pairs, names = number_by_appearance(ends.ravel())
    raw_times = RawTimes(times.ravel(), table.path, time.name) if time and times is not None else None
    return Links(len(names), pairs, NumericNames(names), link_times=raw_times)


def _time_column(table: Table) -> TimeColumn | None:
    options = table.context.options
    if options.times is None:
        return None
    by_name = table.column(words.SOURCE_WORDS), table.column(words.TARGET_WORDS)
    taken = (
        _requested_ends(table)
        if options.columns
        else by_name
        if None not in by_name
        else words.find_end_pair(table.header)
    )
    if (found := columns.find_by_name(table, taken or ())) or options.time_field is not True:
        return found
    width = max(map(len, table.head()))
    if konect_type(table):
        return columns.time_column_at(table, 3) if width > 3 else None
    if options.times_apart is not None:
        return None
    if 0 not in (taken or ()) and (
        columns.first_column_is_time(table) or (not table.header and edge_list_checks.has_time_first(table))
    ):
        return columns.time_column_at(table, 0)
    table.context.fields += [] if table.titles else [f"column {column}" for column in range(1, width + 1)]
    return columns.find_by_values(table, range(max(column or 1 for column in taken or (1,)) + 1, width))


def _end_times(table: Table) -> RawTimes | None:
    if not set(END_TIMES) <= set(table.titles) or table.context.options.times_apart is not None:
        return None
    ends = [columns.time_column_at(table, table.titles.index(title)) for title in END_TIMES]
    name = " and ".join(END_TIMES)
    if (whole := table.integer_columns([end.parts[0] for end in ends])) is not None:
        return RawTimes(whole.ravel(), table.path, name)
    texts = [end.text(cells) for _, cells in table.rows() for end in ends]
    return RawTimes(texts, table.path, name, places=[line for line in table.line_numbers for _ in ends])


def _end_columns(table: Table, time: TimeColumn | None) -> Sequence[int]:
    options = table.context.options
    ends = _requested_ends(table) if options.columns else _guess_ends(table)
    if not time or set(time.parts).isdisjoint(ends):
        return ends
    pair = words.find_end_pair(table.header)
    others = [column for column in range(table.first_column, 6) if column not in time.parts]
    if options.columns or table.column(words.SOURCE_WORDS) in ends or others[1] >= max(map(len, table.head())):
        raise InputError(
            f"{table.path}: column {quote(time.name)} cannot hold both the times and a link's end. Give another."
        )
    ends = pair if pair and set(time.parts).isdisjoint(pair) else others[:2]
    table.notes.append(f"the ends are columns {ends[0] + 1} and {ends[1] + 1}")
    return ends


def _missing_end_message(table: Table, cells: list[str]) -> str:
    options = table.context.options
    if options.columns:
        return f"a link needs two nodes, and {options.option('columns', options.columns)} finds fewer here"
    lone = f". If each line lists a node and its neighbours, {table.context.suggest_kind('adjacency')}"
    problem = "a link needs two nodes" + (f",{table.separated_by}" if table.separated_by else "")
    return problem + (lone if len(cells) == 1 and not table.header else "")


def _requested_ends(table: Table) -> list[int]:
    options, ends = table.context.options, []
    for end in options.columns:
        if isinstance(end, int):
            ends.append(end - 1)
        elif end in table.titles:
            ends.append(table.titles.index(end))
        elif (found := table.column(set(words.normalize_titles([end])))) is not None:
            ends.append(found)
        else:
            available = f"Its columns are {quote(table.titles)}" if table.titles else "It has no header"
            raise InputError(f"{table.path} has no column {quote(end)}. {available}; give a name, or a number from 1.")
    if ends[0] == ends[1]:
        raise InputError(f"{options.option('columns', options.columns)} is one column twice. Give two.")
    return ends


def _guess_ends(table: Table) -> tuple[int, int]:
    """Take the columns headed source and target; else the first two, unless the header says they are not nodes."""
    source, target = table.column(words.SOURCE_WORDS), table.column(words.TARGET_WORDS)
    if source is not None and target is not None:
        return source, target
    first, header = table.first_column, table.header
    leading, pair = header[first : first + 2], words.find_end_pair(header)
    if leading in (["id", "label"], ["id", "name"]) and not (pair or table.context.options.kind):
        raise _ambiguous_columns_error(table, "a table of nodes, not of links")
    if pair == (first, first + 1) or len(header) < first + 3:
        return first, first + 1
    numbered = leading[0] in words.ROW_INDEX_WORDS
    after_an_id = pair == (first + 1, first + 2) and source is None and header[first + 2] not in words.TIME_WORDS
    if not (set(leading) & words.LINK_ATTRIBUTE_WORDS or (numbered and pair) or after_an_id):
        if pair and pair[0] > first + 1 and header[pair[0]] != "start":
            other = table.context.suggest_columns(pair[0] + 1, pair[1] + 1)
            table.notes.append(
                f"the ends are the first two columns: for {quote(table.titles[pair[0]])} and its mate, {other}"
            )
        if numbered:
            other = table.context.suggest_columns(first + 2, first + 3)
            table.notes.append(f"column {quote(table.titles[first])} was read as nodes: if it numbers links, {other}")
        return first, first + 1
    rest = [index for index, word in enumerate(header) if word and word not in words.LINK_ATTRIBUTE_WORDS]
    if pair is None and len(rest) != 2:
        raise _ambiguous_columns_error(table, "that its first two columns are not both nodes")
    source, target = pair or rest
    table.notes.append(
        f"the ends are columns {quote(table.titles[source])} and {quote(table.titles[target])}: for others "
        f"{table.context.suggest_columns(first + 1, first + 2)} or the like"
    )
    return source, target


def _ambiguous_columns_error(table: Table, shows: str) -> InputError:
    return InputError(
        f"{table.path}: its header, {quote(table.titles)}, shows {shows}. To say which columns hold a link's "
        f"ends, {table.context.suggest_columns(1, 3 if len(table.titles) > 2 else 2)} or the like."
    )


def _check_words_among_numbers(table: Table, links: Links) -> None:
    names = () if isinstance(links.names, NumericNames) else links.names or ()
    non_numeric = [name for name in names if not (name.isdecimal() or is_number(name))]
    if non_numeric and len(non_numeric) * 2 < len(names):
        line = next(number for number, cells in table.rows() if non_numeric[0] in cells)
        if all(map(is_missing, non_numeric)):
            raise table.error(line, "a node is missing here. Fill it in, or remove the line")
        table.notes.append(f"most nodes are numbers, but line {line} has {quote(non_numeric[0])}, taken as a name")


def _separate_modes(links: Links, notes: list[str]) -> Links:
    """Keep the two columns' nodes apart, where each column numbers its own."""
    left, right = links.pairs[::2].tolist(), links.pairs[1::2].tolist()
    if set(left).isdisjoint(right):
        return links
    notes.append("it is bipartite, so the first column's names got an L in front, and the second's an R")
    names = links.names or ()
    sides = ((f"L{names[one]}", f"R{names[two]}") for one, two in zip(left, right, strict=True))
    return Links.from_ends(itertools.chain.from_iterable(sides))

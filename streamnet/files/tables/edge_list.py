"""A table with a link on each row."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links
from streamnet.files.tables import count_lines, edge_list_checks
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import is_missing, is_number
from streamnet.files.tables.long_table import by_appearance
from streamnet.files.tables.node_names import tidy_names
from streamnet.files.tables.table import Table
from streamnet.files.times import columns
from streamnet.files.times.columns import TimeColumn
from streamnet.files.times.fields import END_TIMES
from streamnet.files.times.stamps import Stamps
from streamnet.model.numeric_names import NumericNames


def konect_form(table: Table) -> str | None:
    """KONECT's first line says whether the list is sym, asym or bip."""
    found = re.match(r"%\s*(a?sym|bip)(\s+[\w-]+)?[\s,;]*$", next(iter(table.comments.values()), ""))
    return found[1] if found else None


def read(table: Table) -> Links:
    reading = table.origin.reading
    time = _time_column(table)
    source, target = _ends(table, time)
    in_doubt = not (reading.kind or konect_form(table))
    if in_doubt and not (reading.columns or time):
        edge_list_checks.check_not_matrix(table)
    declared = count_lines.take(table) if in_doubt and not table.header and source + target == 1 else None
    links, widths = _rows(table, source, target, time)
    made, born = links.link_times, _end_times(table) if time else None
    explained = time and (
        max(widths) <= max(2 + len(time.parts), len(table.header)) or source + target > 1 or konect_form(table)
    )
    if not (reading.columns or explained):
        edge_list_checks.check(table, links, widths, in_doubt)
    _check_words(table, links)
    links = tidy_names(links, table.notes)
    if declared:
        links = declared.completed(links)
    elif konect_form(table) == "bip":
        links = _two_mode(links, table.notes)
    return replace(links, link_times=made, end_times=born, undirected=konect_form(table) in ("sym", "bip"))


def _rows(table: Table, source: int, target: int, time: TimeColumn | None) -> tuple[Links, dict[int, int]]:
    """The links, and the first line of each width."""
    if (links := _at_once(table, source, target, time)) is not None:
        return links, {len(table.cells(0)): table.numbers[0]}
    widths: dict[int, int] = {}
    needed = max(source, target)
    times: list[str] = []

    def ends() -> Iterator[str]:
        for number, cells in table.rows():
            if time:
                cells = time.mended(cells)
                times.append(time.text(cells))
            widths.setdefault(len(cells), number)
            if len(cells) <= needed or not cells[source] or not cells[target]:
                raise table.error(number, _lacking(table, cells))
            yield cells[source]
            yield cells[target]

    links = Links.named(ends())
    links.link_times = Stamps(times, table.path, time.name, places=table.numbers) if time else None
    return links, widths


def _at_once(table: Table, source: int, target: int, time: TimeColumn | None) -> Links | None:
    made = table.whole(time.parts) if time and len(time.parts) == 1 else None
    if (time and made is None) or (ends := table.whole((source, target))) is None:
        return None
    pairs, names = by_appearance(ends.ravel())
    stamps = Stamps(made.ravel(), table.path, time.name) if time and made is not None else None
    return Links(len(names), pairs, NumericNames(names), link_times=stamps)


def _time_column(table: Table) -> TimeColumn | None:
    reading = table.origin.reading
    if reading.times is None:
        return None
    by_name = table.column(words.SOURCE_WORDS), table.column(words.TARGET_WORDS)
    taken = _chosen_ends(table) if reading.columns else by_name if None not in by_name else words.paired(table.header)
    if (found := columns.named(table, taken or ())) or reading.time_field is not True:
        return found
    width = max(map(len, table.head()))
    if konect_form(table):
        return columns.at(table, 3) if width > 3 else None
    if reading.times_apart is not None:
        return None
    if 0 not in (taken or ()) and (
        columns.leads(table) or (not table.header and edge_list_checks.has_time_first(table))
    ):
        return columns.at(table, 0)
    table.origin.fields += [] if table.titles else [f"column {column}" for column in range(1, width + 1)]
    return columns.by_values(table, range(max(column or 1 for column in taken or (1,)) + 1, width))


def _end_times(table: Table) -> Stamps | None:
    if not set(END_TIMES) <= set(table.titles) or table.origin.reading.times_apart is not None:
        return None
    ends = [columns.at(table, table.titles.index(title)) for title in END_TIMES]
    name = " and ".join(END_TIMES)
    if (whole := table.whole([end.parts[0] for end in ends])) is not None:
        return Stamps(whole.ravel(), table.path, name)
    texts = [end.text(cells) for _, cells in table.rows() for end in ends]
    return Stamps(texts, table.path, name, places=[line for line in table.numbers for _ in ends])


def _ends(table: Table, time: TimeColumn | None) -> Sequence[int]:
    reading = table.origin.reading
    ends = _chosen_ends(table) if reading.columns else _named_ends(table)
    if not time or set(time.parts).isdisjoint(ends):
        return ends
    pair = words.paired(table.header)
    others = [column for column in range(table.first_column, 6) if column not in time.parts]
    if reading.columns or table.column(words.SOURCE_WORDS) in ends or others[1] >= max(map(len, table.head())):
        raise InputError(
            f"{table.path}: column {quote(time.name)} cannot hold both the times and a link's end. Give another."
        )
    ends = pair if pair and set(time.parts).isdisjoint(pair) else others[:2]
    table.notes.append(f"the ends are columns {ends[0] + 1} and {ends[1] + 1}")
    return ends


def _lacking(table: Table, cells: list[str]) -> str:
    reading = table.origin.reading
    if reading.columns:
        return f"a link needs two nodes, and {reading.option('columns', reading.columns)} finds fewer here"
    lone = f". If each line lists a node and its neighbours, {table.origin.use('adjacency')}"
    problem = "a link needs two nodes" + (f",{table.separated_by}" if table.separated_by else "")
    return problem + (lone if len(cells) == 1 and not table.header else "")


def _chosen_ends(table: Table) -> list[int]:
    reading, ends = table.origin.reading, []
    for end in reading.columns:
        if isinstance(end, int):
            ends.append(end - 1)
        elif end in table.titles:
            ends.append(table.titles.index(end))
        elif (found := table.column(set(words.words_of([end])))) is not None:
            ends.append(found)
        else:
            has = f"Its columns are {quote(table.titles)}" if table.titles else "It has no header"
            raise InputError(f"{table.path} has no column {quote(end)}. {has}; give a name, or a number from 1.")
    if ends[0] == ends[1]:
        raise InputError(f"{reading.option('columns', reading.columns)} is one column twice. Give two.")
    return ends


def _named_ends(table: Table) -> tuple[int, int]:
    """The columns headed source and target; else the first two, unless the header says that they are not nodes."""
    source, target = table.column(words.SOURCE_WORDS), table.column(words.TARGET_WORDS)
    if source is not None and target is not None:
        return source, target
    first, header = table.first_column, table.header
    leading, pair = header[first : first + 2], words.paired(header)
    if leading in (["id", "label"], ["id", "name"]) and not (pair or table.origin.reading.kind):
        raise _which_columns(table, "a table of nodes, not of links")
    if pair == (first, first + 1) or len(header) < first + 3:
        return first, first + 1
    numbered = leading[0] in words.ROW_WORDS
    after_an_id = pair == (first + 1, first + 2) and source is None and header[first + 2] not in words.TIME_WORDS
    if not (set(leading) & words.ABOUT_WORDS or (numbered and pair) or after_an_id):
        if pair and pair[0] > first + 1 and header[pair[0]] != "start":
            other = table.origin.pick(pair[0] + 1, pair[1] + 1)
            table.notes.append(
                f"the ends are the first two columns: for {quote(table.titles[pair[0]])} and its mate, {other}"
            )
        if numbered:
            other = table.origin.pick(first + 2, first + 3)
            table.notes.append(f"column {quote(table.titles[first])} was read as nodes: if it numbers links, {other}")
        return first, first + 1
    rest = [index for index, word in enumerate(header) if word and word not in words.ABOUT_WORDS]
    if pair is None and len(rest) != 2:
        raise _which_columns(table, "that its first two columns are not both nodes")
    source, target = pair or rest
    table.notes.append(
        f"the ends are columns {quote(table.titles[source])} and {quote(table.titles[target])}: for others "
        f"{table.origin.pick(first + 1, first + 2)} or the like"
    )
    return source, target


def _which_columns(table: Table, shows: str) -> InputError:
    return InputError(
        f"{table.path}: its header, {quote(table.titles)}, shows {shows}. To say which columns hold a link's "
        f"ends, {table.origin.pick(1, 3 if len(table.titles) > 2 else 2)} or the like."
    )


def _check_words(table: Table, links: Links) -> None:
    names = () if isinstance(links.names, NumericNames) else links.names or ()
    wordy = [name for name in names if not (name.isdecimal() or is_number(name))]
    if wordy and len(wordy) * 2 < len(names):
        line = next(number for number, cells in table.rows() if wordy[0] in cells)
        if all(map(is_missing, wordy)):
            raise table.error(line, "a node is missing here. Fill it in, or remove the line")
        table.notes.append(f"most nodes are numbers, but line {line} has {quote(wordy[0])}, taken as a name")


def _two_mode(links: Links, notes: list[str]) -> Links:
    """Each column numbers nodes of its own."""
    left, right = links.pairs[::2].tolist(), links.pairs[1::2].tolist()
    if set(left).isdisjoint(right):
        return links
    notes.append("it is bipartite, so the first column's names got an L in front, and the second's an R")
    names = links.names or ()
    sides = ((f"L{names[one]}", f"R{names[two]}") for one, two in zip(left, right, strict=True))
    return Links.named(itertools.chain.from_iterable(sides))

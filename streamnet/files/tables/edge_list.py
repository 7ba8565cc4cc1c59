"""Read an edge list: a table with a link on each row."""

import itertools
import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files.links import OWN_LIST_COMMENT, LayoutSource, Links
from streamnet.files.tables import count_lines, edge_list_checks
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import is_missing, is_number
from streamnet.files.tables.long_table import number_by_appearance
from streamnet.files.tables.node_names import merge_spellings
from streamnet.files.tables.table import Table
from streamnet.files.times import columns
from streamnet.files.times.columns import TimeColumn
from streamnet.files.times.end_times import find_end_times
from streamnet.model.numeric_names import NumericNames


def konect_type(table: Table) -> str | None:
    """Return sym, asym or bip, if the file has KONECT's first line."""
    found = re.match(r"%\s*(a?sym|bip)(\s+[\w-]+)?[\s,;]*$", next(iter(table.comments.values()), ""))
    return found[1] if found else None


def read(table: Table, bipartite: bool = False) -> Links:
    options, konect = table.context.options, konect_type(table)
    bipartite = bipartite or konect == "bip"
    time = _time_column(table, bipartite)
    source, target = _end_columns(table, time, bipartite)
    table.require_values([source, target, *(time.parts if time else ())])
    kind_is_guessed = not (options.kind or konect or bipartite)
    if (kind_is_guessed or options.kind == "bipartite") and not (options.columns or time):
        edge_list_checks.check_not_matrix(table)
    ends_come_first = {source, target} == {0, 1}
    may_have_counts = kind_is_guessed and not table.header and ends_come_first
    declared = count_lines.remove_counts(table) if may_have_counts else None
    links, widths = _read_rows(table, source, target, time)
    link_times, end_times = links.link_times, find_end_times(table, links, source)
    columns_explained = time and (
        max(widths) <= max(2 + len(time.parts), len(table.header)) or not ends_come_first or konect
    )
    if not (options.columns or columns_explained):
        edge_list_checks.check(table, links, widths, kind_is_guessed)
    _check_words_among_numbers(table, links)
    links = merge_spellings(links, table.notes)
    _warn_if_header_is_a_link(table, links)
    end_titles = [word for column, word in enumerate(table.header) if column in (source, target)]
    has_two_modes = not options.kind and words.find_member_and_group(end_titles)
    # Equal numbers under such titles are different nodes, but a group with a member's name may be that member.
    if bipartite or (has_two_modes and all(name.isdecimal() for name in links.labels if name)):
        links = _separate_modes(table, links)
    links, placeholders = _remove_no_target(table, links)
    if declared:
        links = declared.add_to(links)
    return replace(
        links,
        link_times=link_times,
        end_times=end_times,
        undirected=bipartite or konect == "sym",
        placeholders=placeholders,
        layout=_layout_source(table, (source, target), kind_is_guessed),
    )


def _layout_source(table: Table, ends: tuple[int, int], kind_is_guessed: bool) -> LayoutSource:
    if table.titles[:3] == ["source", "target", "t"] or OWN_LIST_COMMENT in table.comments.values():
        return "own"
    if table.context.options.columns or not kind_is_guessed:
        return "declared"
    return "headed" if words.find_named_ends(table.header) == ends else "guessed"


def _read_rows(table: Table, source: int, target: int, time: TimeColumn | None) -> tuple[Links, dict[int, int]]:
    """Return the links, and the number of the first line of each width. An empty target is a node named ''."""
    # Seeds depend on the nodes' order, which under a header such as cited,citing is that of the file.
    in_file_order = not (table.context.options.columns or words.find_source_and_target(table.header))
    first, second = sorted((source, target)) if in_file_order else (source, target)
    widths: dict[int, int] = {}
    times: list[str] = []
    has_target_column = target < table.count_columns()

    def ends() -> Iterator[str]:
        for (number, cells), line in zip(table.rows(), table.lines, strict=True):
            if time:
                cells = time.join_date(cells)
                times.append(time.text(cells))
            if source < len(cells) <= target and has_target_column and table.has_cell(line, target):
                cells = cells + [""] * (target + 1 - len(cells))
            widths.setdefault(len(cells), number)
            if len(cells) <= source or len(cells) <= target or not cells[source]:
                raise table.error(number, _missing_end_message(table, cells))
            yield cells[first]
            yield cells[second]

    if found := _read_whole_columns(table, (first, second), source, time):
        links, widths = found
    else:
        links = Links.from_ends(ends())
        links.link_times = time.as_times(table, times) if time else None
    if first != source:
        links.pairs = links.pairs.reshape(-1, 2)[:, ::-1].ravel()
        table.notes.append(f"links point from column {quote(table.titles[source])} to {quote(table.titles[target])}")
    if links.labels[int(links.pairs[1])] == "" and np.all(links.pairs[1::2] == links.pairs[1]):
        raise InputError(f"{table.path}: column {target + 1} is empty, and a link needs two nodes. Fill it in.")
    return links, widths


def _remove_no_target(table: Table, links: Links) -> tuple[Links, int]:
    """Turn each row with no target into a loop, which keeps its node and its time. Also return their number."""
    if isinstance(links.names, NumericNames) or not links.names:
        return links, 0
    names, pairs, options = links.names, links.pairs.reshape(-1, 2), table.context.options
    absent = np.fromiter(map(operator.not_, names), np.bool_)
    if "-1" in names and not (options.kind or options.columns):
        node = names.index("-1")
        if node not in pairs[:, 0] and all(name.isdecimal() or name in ("", "-1") for name in names):
            absent[node] = True
            remedy = f"if it is a node, {table.context.suggest_kind('edges')}"
            table.notes.append(WarningNote(f"the target -1 was read as no link, as PAFit writes it: {remedy}"))
    unlinked = absent[pairs[:, 1]]
    if not unlinked.any():
        return links, 0
    count, line = int(unlinked.sum()), table.line_numbers[int(unlinked.argmax())]
    note = f"rows with no target, read as a node with no link: {count:,}, first on line {line}"
    may_be_a_title = not table.header and unlinked[0] and not names[pairs[0, 1]]
    table.notes.append(WarningNote(note) if may_be_a_title else note)
    pairs[unlinked, 1] = pairs[unlinked, 0]
    kept = list(itertools.compress(names, ~absent))
    return Links(len(kept), (np.cumsum(~absent) - 1)[pairs].ravel(), kept), count


def _warn_if_header_is_a_link(table: Table, links: Links) -> None:
    if table.header_line and not isinstance(links.names, NumericNames) and len(table.titles) > 1:
        numbered = any(map(is_number, table.cells(0)[2:]))  # a title above a weight or a time leaves no doubt
        if not numbered and all(title and title in (links.names or ()) for title in table.titles[:2]):
            table.notes.append(
                WarningNote(
                    f"line {table.header_line} was read as the header, but {quote(table.titles[0])} and "
                    f"{quote(table.titles[1])} are also nodes: if it is a link, put a header such as src,dst above it"
                )
            )


def _read_whole_columns(
    table: Table, ends: tuple[int, int], source: int, time: TimeColumn | None
) -> tuple[Links, dict[int, int]] | None:
    """Return what `_read_rows` does, if the table can give whole columns and no row lacks an end."""
    joined = time.words - 1 if time else 0  # cells that `join_date` would remove
    places = [end + joined if time and end > time.parts[0] else end for end in ends]
    link_times = time.read_whole(table) if time else None
    widths = {width - joined: line for width, line in table.widths().items()}
    if time and link_times is None:
        return None
    if (numbers := table.integer_columns(places)) is not None:
        pairs, values = number_by_appearance(numbers.ravel())
        return Links(len(values), pairs, NumericNames(values), link_times=link_times), widths
    if min(widths, default=0) <= max(ends) or (numbered := table.numbered_columns(places)) is None:
        return None
    pairs, names = numbered
    if "" in names and names.index("") in pairs[ends.index(source) :: 2]:
        return None
    return Links(len(names), pairs, names, link_times=link_times), widths


def _time_column(table: Table, bipartite: bool) -> TimeColumn | None:
    options = table.context.options
    if options.times is None:
        return None
    taken = _known_ends(table, bipartite) or words.find_end_pair(table.header)
    if (found := columns.find_by_name(table, taken or ())) or options.time_field is not True:
        return found
    width = max(map(len, table.head()))
    if konect_type(table):
        return columns.time_column_at(table, 3) if width > 3 else None
    if options.times_apart is not None and not options.link_times:
        return None
    if 0 not in (taken or ()) and (
        columns.first_column_is_time(table) or (not table.header and edge_list_checks.has_time_first(table))
    ):
        return columns.time_column_at(table, 0)
    table.context.fields += [] if table.titles else [f"column {column}" for column in range(1, width + 1)]
    return columns.find_by_values(table, range(max(1, *(taken or (1,))) + 1, width))


def _end_columns(table: Table, time: TimeColumn | None, bipartite: bool) -> Sequence[int]:
    options = table.context.options
    ends = _known_ends(table, bipartite) or _guess_ends(table)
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


def _known_ends(table: Table, bipartite: bool) -> Sequence[int] | None:
    if table.context.options.columns:
        return table.requested_columns()
    return words.find_source_and_target(table.header) or (words.find_user_and_item(table.header) if bipartite else None)


def _guess_ends(table: Table) -> tuple[int, int]:
    """Take the first two columns, unless the header says that they are not both nodes."""
    first, header = table.first_column, table.header
    leading, pair = header[first : first + 2], words.find_end_pair(header)
    if leading in (["id", "label"], ["id", "name"]) and not (pair or table.context.options.kind):
        raise _ambiguous_columns_error(table, "a table of nodes, not of links")
    if pair and sorted(pair) == [first, first + 1]:
        return pair
    if len(header) < first + 3:
        if words.TIME_WORDS.intersection(leading) - {"t"}:
            table.notes.append(
                WarningNote(f"the columns {quote(table.titles)} were read as nodes, though one is a time")
            )
        return first, first + 1
    numbered = leading[0] in words.ROW_INDEX_WORDS
    after_an_id = (
        sorted(pair or ()) == [first + 1, first + 2]
        and table.column(words.SOURCE_WORDS) is None
        and header[first + 2] not in words.TIME_WORDS
    )
    if not (set(leading) & words.LINK_ATTRIBUTE_WORDS or (numbered and pair) or after_an_id):
        if pair and min(pair) > first + 1 and header[pair[0]] != "start":
            other = table.context.suggest_columns(pair[0] + 1, pair[1] + 1)
            table.notes.append(
                WarningNote(
                    f"the ends are the first two columns: for {quote(table.titles[pair[0]])} and its mate, {other}"
                )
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
    non_numeric = [name for name in names if name and (name[0].isalpha() or not (name.isdecimal() or is_number(name)))]
    if non_numeric and len(non_numeric) * 2 < len(names):
        line = next(number for number, cells in table.rows() if non_numeric[0] in cells)
        if all(map(is_missing, non_numeric)):
            raise table.error(line, "a node is missing here. Fill it in, or remove the line")
        table.notes.append(
            WarningNote(f"most nodes are numbers, but line {line} has {quote(non_numeric[0])}, taken as a name")
        )


def _separate_modes(table: Table, links: Links) -> Links:
    """Keep the two columns' nodes apart, where each column names its own."""
    left, right = links.pairs[::2], links.pairs[1::2]
    on_the_left = np.zeros(links.nodes, np.bool_)
    on_the_left[left] = True
    if not on_the_left[right].any():
        return links
    note = "the two columns share names but hold different nodes, so L was put before the first and R before the second"
    if not (table.context.options.kind or konect_type(table)):
        note = WarningNote(f"{note}: if they are the same nodes, {table.context.suggest_kind('edges')}")
    table.notes.append(note)
    keys = np.column_stack((2 * left, 2 * right + 1)).ravel()
    first_place = np.full(2 * links.nodes, len(keys))
    np.minimum.at(first_place, keys, np.arange(len(keys)))
    order = np.argsort(first_place)
    old, used = list(links.labels), order[: np.count_nonzero(first_place < len(keys))].tolist()
    names = [old[key // 2] and "LR"[key % 2] + old[key // 2] for key in used]  # an empty target stays empty
    return Links(len(names), np.argsort(order).astype(np.int32)[keys], names)

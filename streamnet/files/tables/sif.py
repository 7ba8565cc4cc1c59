"""Cytoscape's simple interaction format: a node, the kind of link, then any number of targets."""

from collections.abc import Iterable, Iterator

from streamnet.files.links import Links
from streamnet.files.tables.adjacency import read_lists
from streamnet.files.tables.cells import is_number, is_whole
from streamnet.files.tables.header import ABOUT_WORDS, SOURCE_WORDS, header_row, words_of
from streamnet.files.tables.table import LOOK, Table, TextTable

_USUAL = {"pp", "pd", "interactswith", "interacts", "activates", "inhibits", "binds", "regulates", "represses"}
_USUAL |= {"activation", "inhibition", "incomplexwith", "controlsexpressionof", "controlsstatechangeof"}
_SIGNS = {"1", "-1", "+1"}


def _columns(rows: Iterable[list[str]]) -> tuple[set[str], set[str], set[str]]:
    sources, kinds, targets = set(), set(), set()
    for cells in rows:
        sources.update(cells[:1])
        kinds.update(cells[1:2])
        targets.update(cells[2:])
    return sources, kinds, targets


def _separate(table: Table, look: int | None = None) -> None:
    """One tab anywhere makes spaces part of the names. Without one, spaces separate, and commas do not."""
    if isinstance(table, TextTable):
        spaced = [len(line.split()) for line in table.lines[:LOOK]]
        if any("\t" in line.strip() for line in table.lines[:look]):
            table.separator = "\t"
        elif table.origin.ending() == ".sif" and max(spaced) > 2 and 2 not in spaced:
            table.separator = None


def fits(table: Table) -> bool:
    """Whether the second column holds kinds of link, where an edge list would have nodes."""
    by_ending, separator = table.origin.ending() == ".sif", table.separator
    _separate(table, None if by_ending else LOOK)
    head = table.head()
    found = header_row(head)
    headed = found is not None and set(words_of(head[found])) & (SOURCE_WORDS | ABOUT_WORDS)
    if not headed and (_as_named(table) if by_ending else _by_content(table, head)):
        return True
    table.separator = separator
    return False


def _as_named(table: Table) -> bool:
    """Edge lists are given this ending too, with or without a weight."""
    sources, kinds, targets = _columns(cells for _, cells in table.rows())
    if not targets:
        return not kinds
    weighted = all(map(is_number, targets)) and (not all(map(is_number, sources)) or kinds & sources)
    return not weighted or (kinds <= _SIGNS and all(map(is_number, sources)))


def _by_content(table: Table, head: list[list[str]]) -> bool:
    sources, kinds, targets = _columns(head)
    signed = kinds <= _SIGNS and not any(map(is_number, sources | targets))
    if not targets or kinds & (sources | targets) or any(len(cells) == 2 for cells in head):
        return False
    if (any(map(is_number, kinds)) and not signed) or len(kinds) > max(len(targets), 2):
        return False
    numbers = list(filter(is_number, targets))  # ratings or weights, which may equal a node's number by chance
    if numbers and not (any(map(is_number, sources)) and all(map(is_whole, numbers))):
        return False
    if len(set(words_of(list(kinds))) & _USUAL) * 4 >= len(kinds):
        return True
    numbered = len(numbers) == len(targets)
    sources, kinds, targets = _columns(cells for _, cells in table.rows())
    if kinds & (sources | targets):
        return False
    shared = len(sources & targets)
    few = len(kinds) * 2 <= len(table) + 1
    if shared and few and (not numbered or (shared * 2 > len(sources) and len(kinds) * 3 <= len(targets))):
        table.notes.append(f"the second column holds kinds of link: if it holds nodes, {table.origin.use('edges')}")
        return True
    if len(kinds) < len(targets) or (shared and not numbered):
        table.notes.append(f"the second column was read as nodes: if it holds kinds of link, {table.origin.use('sif')}")
    return False


def read(table: Table) -> Links:
    _separate(table)

    def lists() -> Iterator[tuple[int, list[str]]]:
        for number, cells in table.rows():
            if len(cells) == 2:
                raise table.error(number, "in SIF the second cell is the kind of link, and a target must follow it")
            yield number, cells[:1] + cells[2:]

    return read_lists(table, lists())

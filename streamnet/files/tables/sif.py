"""Read Cytoscape's simple interaction format (SIF): a node, the kind of link, then any number of targets."""

from collections.abc import Iterable, Iterator

from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links
from streamnet.files.tables.adjacency import read_rows
from streamnet.files.tables.cells import is_number, is_whole_number
from streamnet.files.tables.header import LINK_ATTRIBUTE_WORDS, SOURCE_WORDS, find_header_row, normalize_titles
from streamnet.files.tables.table import SAMPLE_LINES, Table, TextTable

_USUAL_INTERACTIONS = {"pp", "pd", "interactswith", "interacts", "activates", "inhibits", "binds", "regulates"}
_USUAL_INTERACTIONS |= {"represses", "activation", "inhibition"}
_USUAL_INTERACTIONS |= {"incomplexwith", "controlsexpressionof", "controlsstatechangeof"}
_SIGNS = {"1", "-1", "+1"}


def _column_values(rows: Iterable[list[str]]) -> tuple[set[str], set[str], set[str]]:
    sources, kinds, targets = set(), set(), set()
    for cells in rows:
        sources.update(cells[:1])
        kinds.update(cells[1:2])
        targets.update(cells[2:])
    return sources, kinds, targets


def _set_separator(table: Table, lines_to_scan: int | None = None) -> None:
    """Apply SIF's rule: one tab anywhere makes spaces part of the names. Otherwise only spaces separate."""
    if isinstance(table, TextTable):
        spaced = [len(line.split()) for line in table.lines[:SAMPLE_LINES]]
        if any("\t" in line.strip() for line in table.lines[:lines_to_scan]):
            table.separator = "\t"
        elif table.context.extension() == ".sif" and max(spaced) > 2 and 2 not in spaced:
            table.separator = None


def is_sif(table: Table) -> bool:
    """Tell whether the second column holds kinds of link, where an edge list would have nodes."""
    by_extension, separator = table.context.extension() == ".sif", table.separator
    _set_separator(table, None if by_extension else SAMPLE_LINES)
    head = table.head()
    found = find_header_row(head)
    headed = found is not None and set(normalize_titles(head[found])) & (SOURCE_WORDS | LINK_ATTRIBUTE_WORDS)
    if not headed and (_matches_extension(table) if by_extension else _looks_like_sif(table, head)):
        return True
    table.separator = separator
    return False


def _matches_extension(table: Table) -> bool:
    """Check a .sif file's content, since edge lists are given this extension too."""
    sources, kinds, targets = _column_values(cells for _, cells in table.rows())
    if not targets:
        return not kinds
    weighted = all(map(is_number, targets)) and (not all(map(is_number, sources)) or kinds & sources)
    return not weighted or (kinds <= _SIGNS and all(map(is_number, sources)))


def _looks_like_sif(table: Table, head: list[list[str]]) -> bool:
    sources, kinds, targets = _column_values(head)
    signed = kinds <= _SIGNS and not any(map(is_number, sources | targets))
    if not targets or kinds & (sources | targets) or any(len(cells) == 2 for cells in head):
        return False
    if (any(map(is_number, kinds)) and not signed) or len(kinds) > max(len(targets), 2):
        return False
    numbers = list(filter(is_number, targets))  # ratings or weights, which may equal a node's number by chance
    if numbers and not (any(map(is_number, sources)) and all(map(is_whole_number, numbers))):
        return False
    if len(set(normalize_titles(list(kinds))) & _USUAL_INTERACTIONS) * 4 >= len(kinds):
        return True
    numbered = len(numbers) == len(targets)
    sources, kinds, targets = _column_values(cells for _, cells in table.rows())
    if kinds & (sources | targets):
        return False
    shared = len(sources & targets)
    few = len(kinds) * 2 <= len(table) + 1
    if shared and few and (not numbered or (shared * 2 > len(sources) and len(kinds) * 3 <= len(targets))):
        table.notes.append(
            WarningNote(
                f"the second column holds kinds of link: if it holds nodes, {table.context.suggest_kind('edges')}"
            )
        )
        return True
    if len(kinds) < len(targets) or (shared and not numbered):
        table.notes.append(
            f"the second column was read as nodes: if it holds kinds of link, {table.context.suggest_kind('sif')}"
        )
    return False


def read(table: Table) -> Links:
    _set_separator(table)

    def lists() -> Iterator[tuple[int, list[str]]]:
        for number, cells in table.rows():
            if len(cells) == 2:
                raise table.error(number, "in SIF the second cell is the kind of link, and a target must follow it")
            yield number, cells[:1] + cells[2:]

    return read_rows(table, lists())

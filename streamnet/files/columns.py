"""What a table's columns mean: an edge list, a degree histogram, or a sample of degrees."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from streamnet.files import table as words
from streamnet.files.links import Links
from streamnet.files.table import Table, is_missing, is_number
from streamnet.files.text import from_cell
from streamnet.model.errors import InputError, shown
from streamnet.model.histogram import Histogram
from streamnet.model.store import MAX_NODES

_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_WHOLE = re.compile(r"(-?\d+)[.,](?!000$)0+")
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+[01]?\d", re.ASCII)


def _first_column(table: Table) -> int:
    """pandas and R write row numbers first, under an empty name."""
    return int(len(table.header) > 1 and not table.header[0])


def guess_kind(table: Table) -> str:
    first = _first_column(table)
    head = [cells[first:] for cells in table.head()]
    width = Counter(map(len, head)).most_common(1)[0][0]
    if table.column(words.SOURCE_WORDS) is not None and table.column(words.TARGET_WORDS) is not None:
        return "edges"
    if table.column(words.DEGREE_WORDS) is not None:
        counted = table.column(words.WEIGHT_WORDS) is not None
        by_node = table.column(words.NODE_WORDS) is not None or width != 2 or not all(map(is_number, head[0]))
        return "histogram" if counted or not by_node else "sample"
    if all(len(cells) == 1 for cells in head) or (width == 1 and is_number(head[0][0] if head[0] else "")):
        return "sample"
    if not all(len(cells) == 2 and cells[0].isdigit() and is_number(cells[1]) for cells in head):
        return "edges"
    if table.column(words.WEIGHT_WORDS) == first + 1:
        return "histogram"
    return _histogram_or_edges(table, first)


def _histogram_or_edges(table: Table, first: int) -> str:
    """Two columns of numbers with no telling header. A histogram lists each degree once."""
    k: set[int] = set()
    seconds: list[str] = []
    for _, cells in table.rows():
        cells = cells[first:]
        if len(cells) != 2 or not re.fullmatch(r"\d{1,18}", cells[0]) or int(cells[0]) in k:
            return "edges"
        k.add(int(cells[0]))
        seconds.append(cells[1])
    # So does the edge list of a tree, but its second column stays among the first one's numbers.
    if all(re.fullmatch(r"\d{1,18}", cell) and int(cell) <= max(k) + 1 for cell in set(seconds[:1000])):
        table.notes.append("it could also be a degree histogram: for that use --as histogram, or the header k,count")
        return "edges"
    table.notes.append("it could also be an edge list: for that use --as edges, or the header source,target")
    return "histogram"


def read_links(table: Table) -> Links:
    source, target = table.column(words.SOURCE_WORDS), table.column(words.TARGET_WORDS)
    if source is None or target is None:
        source = _first_column(table)
        target = source + 1
    widths: dict[int, int] = {}  # the first line of each width

    def ends() -> Iterator[str]:
        for number, cells in table.rows():
            widths.setdefault(len(cells), number)
            if len(cells) <= max(source, target) or not cells[source] or not cells[target]:
                raise table.error(number, f"a link needs two nodes, separated by {table.separated_by}")
            yield cells[source]
            yield cells[target]

    links = Links.named(ends())
    _check_widths(table, widths)
    names = list(links.names or ())
    wordy = [name for name in names if not (name.isdecimal() or is_number(name))]
    if wordy and len(wordy) * 2 < len(names):
        line = next(number for number, cells in table.rows() if wordy[0] in cells)
        if all(map(is_missing, wordy)):
            raise table.error(line, "a node is missing here. Fill it in, or remove the line")
        table.notes.append(f"most nodes are numbers, but line {line} has {shown(wordy[0])}, taken as a name")
    clean = [name if name.isdecimal() else _clean_name(name) for name in names]
    if clean == names:
        return links
    merged = Links.named(clean)
    return Links(merged.nodes, merged.pairs[links.pairs], merged.names)


def _clean_name(name: str) -> str:
    """Spreadsheets, R and NumPy may write node 100000 as 100000.0 or 1e+05, and guard text with an apostrophe."""
    if _SCIENTIFIC.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else from_cell(name)


def _check_widths(table: Table, widths: dict[int, int]) -> None:
    """Extra columns are fine. Lines of uneven length may be something other than an edge list."""
    if max(widths) > 2 + _first_column(table):
        uneven = f", first on line {widths[max(widths)]}" if len(widths) > 1 else ""
        table.notes.append(f"extra columns ignored{uneven}")
    if len(widths) == 1 or (table.separator and max(widths) <= len(table.header)):
        return
    line = sorted(widths.values())[1]
    if len(widths) > 3:
        raise table.error(line, "lines differ in length, as in an adjacency list. Give one link a line")
    if table.separator is None:
        for number, cells in table.rows():
            if len(cells) > min(widths) and not all(map(is_number, cells[min(widths) :])):
                raise table.error(number, "more cells than other lines. Put quotes round a name with spaces")


def _numbers(table: Table, column: int, what: str, whole: bool) -> np.ndarray:
    """A column of numbers, with any usual decimal mark or grouping of thousands."""
    cells: dict[int, str] = {}
    for number, row in table.rows():
        if len(row) <= column or not is_number(row[column]):
            raise table.error(number, f"column {column + 1} must hold a {what}. Mend the line or start it with #")
        cells[number] = re.sub(r"['\u2019_\s]", "", row[column]).replace("\u2212", "-")
    decimal = ""
    for mark, grouped in _GROUPED.items():
        marked = {number: cell for number, cell in cells.items() if mark in cell}
        last = [cell for cell in marked.values() if cell.count(mark) == 1 and re.search(rf"\{mark}[^.,]*$", cell)]
        if not all(map(grouped.fullmatch, last)) or (mark == "." and last and not whole):
            decimal = decimal or mark
        elif last and not whole and len(last) == len(marked) and not any("." in cell for cell in cells.values()):
            raise table.error(min(marked), "its comma may mark thousands or decimals. Write 1234 or 1.234")
    values = []
    for number, cell in cells.items():
        plain = re.sub(r"[.,]", lambda mark: "." if mark[0] == decimal else "", cell)
        try:
            value = float(plain.rstrip("%")) / (100 if plain.endswith("%") else 1)
        except ValueError:
            value = math.nan
        if what == "degree" and not (0 <= value <= MAX_NODES and value == int(value)):
            raise table.error(number, f"a degree must be a whole number from 0 to {MAX_NODES:,}")
        if not 0 <= value < 1e100:
            raise table.error(number, f"a {what} must be a finite number, 0 or more")
        values.append(value)
    return np.array(values)


def read_degrees(table: Table, kind: str) -> Histogram:
    first = _first_column(table)
    column = table.column(words.DEGREE_WORDS)
    if kind == "sample":
        if column is None:
            column = first
            for number, cells in table.rows():
                if len(cells) > first + 1:
                    raise table.error(number, "a sample has one degree a line, or a column headed degree")
        return Histogram.of(_numbers(table, column, "degree", whole=True))
    column = first if column is None else column
    weights = table.column(words.WEIGHT_WORDS)
    if weights is None or weights == column:
        weights = first + (column == first)
    width = max(len(table.header) or len(table.head()[0]), 2)
    for number, cells in table.rows():
        if len(cells) > width:
            raise table.error(number, "more cells than the table has columns. Write numbers as 1234 or 0.5")
    counted = weights == table.column(words.COUNT_WORDS)
    degrees = _numbers(table, column, "degree", whole=True)
    histogram = Histogram.of(degrees, _numbers(table, weights, "count or weight", whole=counted))
    if not histogram.total:
        raise InputError(f"{table.path}: every count is zero. Give at least one degree a count above zero.")
    if len(np.unique(degrees)) < len(degrees):
        table.notes.append("rows of the same degree were added up")
    return histogram


def read_sequence(table: Table) -> np.ndarray:
    """Whole numbers in their file's order, down one column or along one row."""
    head = table.head()
    if len(head) == 1 and all(cell.isdecimal() and len(cell) < 10 for cell in head[0]):
        return np.array(list(map(int, head[0])), np.int64)
    for number, cells in table.rows():
        if len(cells) != _first_column(table) + 1:
            raise table.error(number, "a sequence has one whole number a line")
    return _numbers(table, _first_column(table), "degree", whole=True).astype(np.int64)

"""Read tables of degrees: a histogram, a sample, or a sequence."""

import itertools
import logging
import math
import re

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.tables import header as words
from streamnet.files.tables.cells import bare_number, is_missing, is_number
from streamnet.files.tables.table import SAMPLE_LINES, Table
from streamnet.model.histogram import Histogram
from streamnet.model.store import MAX_NODES

log = logging.getLogger("streamnet")

_WEIGHT = "count or weight"
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}


def _has_valid_grouping(cell: str, decimal: str) -> bool:
    """Check that each mark but the decimal one stands before three digits; or two, as in India's 1,00,000."""
    whole, _, fraction = cell.partition(decimal) if decimal else (cell, "", "")
    if "." in fraction or "," in fraction:
        return False
    return not ("." in whole or "," in whole) or bool(re.fullmatch(r"\+?[1-9]\d*([.,]\d{2,3})*[.,]\d{3}%?", whole))


def _parse_numbers(table: Table, column: int, what: str, whole: bool) -> np.ndarray:
    """Parse a column of numbers, with any usual decimal mark or grouping of thousands."""
    cells: dict[int, str] = {}
    for number, row in table.rows():
        if len(row) <= column or not is_number(row[column]):
            raise table.error(number, f"column {column + 1} must hold a {what}. Mend the line or start it with #")
        cells[number] = bare_number(row[column])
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
        if not _has_valid_grouping(cell, decimal):
            raise table.error(number, "its points or commas do not fit the column's. Write numbers as 1234 or 0.5")
        plain = re.sub(r"[.,]", lambda mark: "." if mark[0] == decimal else "", cell)
        try:
            value = float(plain.rstrip("%")) / (100 if plain.endswith("%") else 1)
        except ValueError:
            value = math.nan
        if what != _WEIGHT and not (0 <= value <= MAX_NODES and value == int(value)):
            raise table.error(number, f"a {what} must be a whole number from 0 to {MAX_NODES:,}")
        if not 0 <= value < 1e100:
            raise table.error(number, f"a {what} must be a finite number, 0 or more")
        values.append(value)
    return np.array(values)


def read_degrees(table: Table, kind: str) -> Histogram:
    first = table.first_column
    column = table.column(words.DEGREE_WORDS)
    if kind == "sample":
        if column is None:
            column = first
            for number, cells in table.rows():
                if len(cells) > first + 1:
                    raise table.error(number, "a sample has one degree a line, or a column headed degree")
        return Histogram.of(_parse_numbers(table, column, "degree", whole=True))
    column = first if column is None else column
    weights = table.column(words.WEIGHT_WORDS)
    if weights is None or weights == column:
        weights = first + 1 if column == first else first
    width = max(len(table.header) or len(table.head()[0]), 2)
    for number, cells in table.rows():
        if len(cells) > width:
            raise table.error(number, "more cells than the table has columns. Write numbers as 1234 or 0.5")
    counted = weights == table.column(words.COUNT_WORDS)
    degrees = _parse_numbers(table, column, "degree", whole=True)
    histogram = Histogram.of(degrees, _parse_numbers(table, weights, _WEIGHT, whole=counted))
    if not histogram.total:
        raise InputError(f"{table.path}: every count is zero. Give at least one degree a count above zero.")
    if len(np.unique(degrees)) < len(degrees):
        table.notes.append("rows of the same degree were added up")
    return histogram


def read_sequence(table: Table) -> np.ndarray:
    """Read whole numbers in their file's order, down one column or along one row."""
    for number, cells in itertools.islice(table.rows(), SAMPLE_LINES):  # it would hide the header, or pass for one
        if len(cells) == 1 and is_missing(cells[0]):
            raise table.error(number, "a value is missing. Write 0 for an arrival that makes no link")
    table.remove_header()
    head = table.head()
    if len(head) == 1 and all(cell.isdecimal() and len(cell) < 10 for cell in head[0]):
        return np.array(list(map(int, head[0])), np.int64)
    for number, cells in table.rows():
        if len(cells) != table.first_column + 1:
            raise table.error(number, "a sequence has one whole number a line")
    values = _parse_numbers(table, table.first_column, "number of links", whole=True).astype(np.int64)
    span = range(table.line_numbers[0], table.line_numbers[-1])
    if empty := sorted(set(span).difference(table.line_numbers, table.comments)):
        log.warning(
            f"{table.path} has empty lines among its values: {len(empty):,}, first at line {empty[0]}. They were "
            "skipped, so the values below them go to earlier arrivals. Write 0 for an arrival that makes no link."
        )
    return values

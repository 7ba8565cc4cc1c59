"""Find the column of a table that holds the times."""

import functools
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from streamnet._utils.errors import InputError
from streamnet.files.tables.cells import is_number
from streamnet.files.tables.header import MAX_TITLE_LINES
from streamnet.files.tables.table import Table
from streamnet.files.times.dates import CLOCK, is_date_word
from streamnet.files.times.fields import matching_names, single_candidate
from streamnet.files.times.raw_times import RawTimes, is_blank, is_date
from streamnet.model.history import UNIX_TIMES

_YEARS = (1500, 2100)
_LONGEST_DATE = 7  # words


@dataclass
class TimeColumn:
    name: str | int
    parts: list[int]  # one column; or those of a date and a clock time; or of a year, a month and a day
    words: int = 1  # cells that it takes, where spaces separate both the cells and the parts of a date

    def join_date(self, cells: list[str]) -> list[str]:
        """Return the row with its date in one cell."""
        first, last = self.parts[0], self.parts[0] + self.words
        return cells if self.words == 1 else [*cells[:first], " ".join(cells[first:last]), *cells[last:]]

    def text(self, cells: list[str]) -> str:
        if len(self.parts) == 1:
            return cells[self.parts[0]] if self.parts[0] < len(cells) else ""
        given = [cells[part] if part < len(cells) else "" for part in self.parts]
        known = next((count for count, cell in enumerate(given) if is_blank(cell)), len(given))
        return (" " if ":" in given[-1] else "-").join(given[:known])

    def as_times(self, table: Table, values: Any) -> RawTimes:
        """Wrap this column's values, one for each row of the table."""
        return RawTimes(values, table.path, self.name, places=table.line_numbers, serial_offset=table.serial_offset)

    def read(self, table: Table) -> RawTimes:
        return self.as_times(table, [self.text(self.join_date(cells)) for _, cells in table.rows()])

    def read_whole(self, table: Table) -> RawTimes | None:
        """Return what `read` does, if the table can give whole columns."""
        columns = range(self.parts[0], self.parts[0] + self.words)
        if len(self.parts) > 1:
            return None
        if self.words == 1 and (numbers := table.integer_columns(columns)) is not None:
            return self.as_times(table, numbers.ravel())
        if (cells := table.byte_columns(columns)) is None:
            return None
        return self.as_times(table, functools.reduce(lambda date, word: date + b" " + word, cells.T))


def find_time_header(table: Table) -> int | None:
    """Find the row that has a name for times above a time. Its other titles may be anything."""
    head, asked = table.head(), table.context.options.time_field
    for index, cells in enumerate(head[:MAX_TITLE_LINES] if table.context.options.times is not None else ()):
        if len(cells) > 1 and not any(map(_is_time, cells)):
            for name in matching_names(cells, asked if isinstance(asked, str) else True):
                below = _filled_cells(head[index + 1 :], cells.index(name))
                if below and _is_time(below[0]):
                    return index
    return None


def _is_time(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _filled_cells(rows: list[list[str]], column: int) -> list[str]:
    return [cells[column] for cells in rows if column < len(cells) and not is_blank(cells[column])]


def find_by_name(table: Table, taken: Collection[int | None]) -> TimeColumn | None:
    """Find the column that was asked for, or that the header calls a time. The columns `taken` hold nodes."""
    asked = table.context.options.time_field
    table.context.fields += table.titles
    if not isinstance(asked, bool | str):
        if asked > (width := table.count_columns()):
            raise InputError(f"{table.path} has no column {asked} to hold times. Give a number from 1 to {width}.")
        return time_column_at(table, asked - 1)
    found = matching_names(
        (title for index, title in enumerate(table.titles) if asked is not True or index not in taken), asked
    )
    if asked is True and (parts := _date_part_columns(table, found)):
        return TimeColumn(" ".join(table.titles[part] for part in parts), parts)
    name = single_candidate(found, table.context)
    return None if name is None else time_column_at(table, table.titles.index(name))


def _date_part_columns(table: Table, found: list[str]) -> list[int]:
    for words in (("date", "time"), ("year", "month", "day"), ("year", "month")):
        if set(words) <= set(table.header):
            parts = list(map(table.header.index, words))
            clocked = words[-1] != "time" or all(map(CLOCK.fullmatch, _filled_cells(table.head(), parts[-1])))
            if clocked and set(found) <= {table.titles[part] for part in parts}:
                return parts
    return []


def time_column_at(table: Table, column: int) -> TimeColumn:
    name = table.titles[column] if column < len(table.titles) else column + 1
    return TimeColumn(name, [column], _date_width(table, column))


def _date_width(table: Table, column: int) -> int:
    """Count the cells that a date takes where spaces separate both the cells and its parts."""
    rows = [cells[column:] for cells in table.head(20) if len(cells) > column] if table.separator is None else []
    for count in range(_LONGEST_DATE, 1, -1):
        runs = [cells[:count] for cells in rows if len(cells) >= count]
        wordy = (any(is_date_word(cell) or CLOCK.fullmatch(cell) for cell in run) for run in runs)
        if runs and all(wordy) and all(is_date(" ".join(run)) for run in runs):
            return count
    return 1


def find_by_values(table: Table, columns: range, skip: Collection[int | None] = ()) -> TimeColumn | None:
    """Find the one of these columns that holds dates; or, with no header, Unix times, years or a rising count."""
    head, candidates, column = table.head(), [], columns.start
    while column < columns.stop:
        found = time_column_at(table, column)
        values = _filled_cells(list(map(found.join_date, head)), column)
        if values and column not in skip and all(map(is_date, values)):
            candidates.append(column + 1)
        column += found.words
    for looks_like_times in () if table.header else (are_unix_times, _are_years, _are_rising_integers):
        candidates = candidates or [
            column + 1 for column in columns if column not in skip and looks_like_times(_sample_numbers(table, column))
        ]
    number = single_candidate(candidates, table.context)
    return None if number is None else time_column_at(table, number - 1)


def _sample_numbers(table: Table, column: int) -> list[float]:
    """Return the column's first values and its last, if they are all numbers."""
    values = _filled_cells([*table.head(), table.cells(-1)], column)
    return (
        list(map(float, values)) if all(re.fullmatch(r"-?\d+(\.\d*)?([eE]\+?\d+)?", value) for value in values) else []
    )


def are_unix_times(values: list[float]) -> bool:
    low, high = min(values, default=0), max(values, default=0)
    return any(UNIX_TIMES[0] * scale < low <= high < UNIX_TIMES[1] * scale for scale in (1, 1e3, 1e6, 1e9))


def _are_years(values: list[float]) -> bool:
    return bool(values) and _YEARS[0] < min(values) <= max(values) < _YEARS[1]


def _are_rising_integers(values: list[float]) -> bool:
    return values == sorted(values) and len(set(values)) > 2 and all(value.is_integer() for value in values)


def first_column_is_time(table: Table) -> bool:
    """Tell whether the first column is plainly a time, and the next two are not."""
    first = time_column_at(table, 0)
    head = list(map(first.join_date, table.head()))
    if min(map(len, head)) < 3:
        return False
    unix = [are_unix_times(_sample_numbers(table, column)) for column in range(3)]
    return all(is_date(cells[0]) and not is_date(cells[1]) for cells in head) or unix == [True, False, False]

"""Read a long, regular table quickly. Its top is an ordinary TextTable, and its body stays in the file's bytes.

Every check of a table still sees every row, since `lines` yields them on demand. Only whole columns are a short cut.
"""

import functools
import io
import itertools
import operator
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from streamnet.files.options import ReadContext
from streamnet.files.tables.table import SAMPLE_LINES, TextTable

MIN_BYTES = 3_000_000  # bytes. Below this, Python is done before numba has loaded
TOP_LINES = 1000  # lines

_LONGEST_TIME = 48  # bytes
_MAX_SPARSITY = 8  # numbers that are at most this many times as large as they are many can index an array


def body_start(data: bytes) -> int:
    return sum(map(len, itertools.islice(io.BytesIO(data), TOP_LINES)))


class _BodyLines(Sequence[str]):
    def __init__(self, data: bytes, start: int) -> None:
        stop = len(data)
        while stop > start and data[stop - 1] in b"\r\n":
            stop -= 1
        self._data, self._start, self._stop = data, start, stop
        self.text = np.frombuffer(data, np.uint8)[start:stop]
        self.rows = 0

    def __len__(self) -> int:
        return self.rows

    def __iter__(self) -> Iterator[str]:
        file = io.BytesIO(self._data)
        file.seek(self._start)
        return (line.decode().rstrip("\r\n") for line in itertools.islice(file, self.rows))

    @functools.cached_property
    def _all(self) -> list[str]:
        return list(self)

    def __getitem__(self, index: Any) -> Any:
        if index == self.rows - 1:
            return self._data[self._data.rfind(b"\n", 0, self._stop) + 1 : self._stop].decode()
        return self._all[index]

    def __contains__(self, line: object) -> bool:
        return self._data.find(str(line).encode(), self._start) >= 0 and super().__contains__(line)


class ChainedRows(Sequence[Any]):
    """A list, from which items may be deleted, followed by a read-only sequence."""

    def __init__(self, top: list[Any], rest: Sequence[Any]) -> None:
        self.top, self.rest = top, rest

    @classmethod
    def numbered(cls, top: list[Any], numbers: list[int], rest: Sequence[Any], first: int) -> tuple[Any, Any]:
        """Return a table's lines and their numbers. Those of `rest` count on from `first`."""
        return cls(top, rest), cls(numbers, range(first, first + len(rest)))

    def __len__(self) -> int:
        return len(self.top) + len(self.rest)

    def __iter__(self) -> Iterator[Any]:
        return itertools.chain(self.top, self.rest)

    def __contains__(self, item: object) -> bool:
        return item in self.top or item in self.rest

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(itertools.islice(self, *index.indices(len(self))))
        index = range(len(self))[index]
        return self.top[index] if index < len(self.top) else self.rest[index - len(self.top)]

    def index(self, item: Any, *_: int) -> int:
        return operator.indexOf(self, item)

    def __delitem__(self, rows: slice) -> None:
        if rows.indices(len(self))[1] > len(self.top):
            self.top, self.rest = list(self), ()
        del self.top[rows]


class _Scan(NamedTuple):
    top: np.ndarray
    body: np.ndarray
    top_rows: int
    places: np.ndarray  # by column: its place among those that are wanted, or -1
    digits: int  # the most in those columns
    first_rows: dict[int, int]  # by width


class LongTable(TextTable):
    @classmethod
    def of(cls, top: str, data: bytes, start: int, context: ReadContext) -> "LongTable | None":
        """Return None unless every line from `start` on is a plain row of as many cells. `top` is the text before."""
        table, body = cls(top, context), _BodyLines(data, start)
        width = len(table.cells(-1))
        has_usual_separator = table.separator is None or (table.separator in ("\t", ",", ";", "|") and width > 1)
        if len(table) < SAMPLE_LINES or not has_usual_separator or not width or table.has_tuples:
            return None
        table._scanned_with, table._digits = table.separator, np.zeros(width, np.int64)
        body.rows, table._first_rows = table._count(body.text, table._digits)
        if body.rows <= 0:
            return None
        table.lines, table.line_numbers = ChainedRows.numbered(
            table.lines, table.line_numbers, body, top.count("\n") + 1
        )
        return table

    _scanned_with: str | None
    _digits: np.ndarray  # the most in each column of the body
    _first_rows: dict[int, int]  # of each width, in the body

    def _count(self, text: np.ndarray, digits: np.ndarray) -> tuple[int, dict[int, int]]:
        """Return the number of rows or -1, and the first row of each width."""
        from streamnet.files.tables import cell_scanner

        first_rows = np.full(len(digits) + 1, len(text))
        rows = cell_scanner.count_rows(text, ord(self.separator or " "), digits, first_rows)
        return rows, {width: row for width, row in enumerate(first_rows.tolist()) if row < rows}

    def _scan(self, columns: Sequence[int], skip: int = 0) -> _Scan | None:
        """Scan the top as it now stands, without its header. Return None unless it is as regular as the body."""
        lines: Any = self.lines
        is_as_scanned = isinstance(lines, ChainedRows) and lines.rest and self.separator == self._scanned_with
        if not is_as_scanned or max(columns) >= len(self._digits):
            return None
        top, digits = np.frombuffer("\n".join(lines.top[skip:]).encode(), np.uint8), self._digits.copy()
        rows, first_rows = self._count(top, digits)
        places = np.full(len(digits), -1)
        places[list(columns)] = range(len(columns))
        first_rows = {width: rows + row for width, row in self._first_rows.items()} | first_rows
        return None if rows <= 0 else _Scan(top, lines.rest.text, rows, places, digits[list(columns)].max(), first_rows)

    def widths(self) -> dict[int, int]:
        scan = self._scan([0])
        return {width: self.line_numbers[row] for width, row in scan.first_rows.items()} if scan else {}

    def integer_columns(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        from streamnet.files.tables import cell_scanner

        if (scan := self._scan(columns, skip)) is None or scan.digits == cell_scanner.NOT_AN_INTEGER:
            return None
        values = np.empty((len(self) - skip, len(columns)), np.int32 if scan.digits < 10 else np.int64)
        for text, part in ((scan.top, values[: scan.top_rows]), (scan.body, values[scan.top_rows :])):
            cell_scanner.parse_columns(text, ord(self.separator or " "), scan.places, False, part)
        fits = values.max() < np.iinfo(np.int32).max  # as Unix times do, though they have ten digits
        return values.astype(np.int32, copy=False) if fits else values

    def _spans(self, columns: Sequence[int]) -> tuple[np.ndarray, np.ndarray] | None:
        """Return the text of all rows, padded for reading 8 bytes at a time, and the spans of these columns' cells."""
        from streamnet.files.tables import cell_scanner

        if (scan := self._scan(columns)) is None:
            return None
        newlines = np.full(8, ord("\n"), np.uint8)
        text = np.concatenate((scan.top, newlines[:1], scan.body, newlines))
        spans = np.empty((len(self), len(columns)), np.int64)
        text.flags.writeable = False  # as the file's bytes are, so that the loop is compiled once for both
        cell_scanner.parse_columns(text, ord(self.separator or " "), scan.places, True, spans)
        return text, spans.ravel()

    def byte_columns(self, columns: Sequence[int]) -> np.ndarray | None:
        from streamnet.files.tables import cell_scanner

        if (found := self._spans(columns)) is None:
            return None
        text, spans = found
        if not 0 < (width := int(spans.astype(np.uint32).max())) <= _LONGEST_TIME:
            return None
        cells = np.zeros(len(spans) * width, np.uint8)
        cell_scanner.copy_spans(text, spans, np.arange(0, len(cells), width), cells)
        return None if ord('"') in cells else cells.view(f"S{width}").reshape(len(self), -1)

    def numbered_columns(self, columns: Sequence[int]) -> tuple[np.ndarray, list[str]] | None:
        from streamnet.files.tables import cell_scanner

        if (found := self._spans(columns)) is None:
            return None
        text, spans = found
        words = np.ndarray(len(text) - 7, np.int64, text, strides=(1,))
        slots, ids = np.zeros(1 << (len(spans) * 3 // 2).bit_length(), np.int32), np.empty(len(spans), np.int32)
        spans = spans[: cell_scanner.number_spans(text, words, spans, slots, ids)]
        starts = np.append(0, spans.astype(np.uint32) + 1).cumsum()
        lines = np.full(starts[-1] - 1, ord("\n"), np.uint8)
        cell_scanner.copy_spans(text, spans, starts, lines)
        return ids, lines.tobytes().replace(b'""', b'"').decode().split("\n")


def number_by_appearance(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace the numbers in `ends` by ids, overwriting it. Also return the number that each id stands for."""
    from streamnet.files.tables import cell_scanner

    distinct = None
    if ends.max() > _MAX_SPARSITY * len(ends):
        distinct, ends = np.unique(ends, return_inverse=True)
    size = int(ends.max()) + 1
    names = np.empty(min(size, len(ends)), ends.dtype)
    names = names[: cell_scanner.renumber(ends, np.zeros(size, np.int32), names)]
    return ends.astype(np.int32, copy=False), names.copy() if distinct is None else distinct[names]

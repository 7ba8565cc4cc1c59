"""Read a long table of numbers quickly. Its top is an ordinary TextTable, and its body stays in the file's bytes.

Every check of a table still sees every row, since `lines` yields them on demand. Only `integer_columns` is a short cut.
"""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.options import ReadContext
from streamnet.files.tables.table import SAMPLE_LINES, TextTable

MIN_BYTES = 3_000_000  # bytes. Below this, Python is done before numba has loaded
TOP_LINES = 1000  # lines

_ROW = re.compile(rb"[-.\d \t,;|]+\r?(\n|$)")
_MAX_SPARSITY = 8  # numbers that are at most this many times as large as they are many can index an array


def body_start(data: bytes) -> int | None:
    """Return where the body would start, if the file is long and has a row of numbers there."""
    if len(data) < MIN_BYTES:
        return None
    start = sum(map(len, itertools.islice(io.BytesIO(data), TOP_LINES)))
    return start if _ROW.match(data, start) else None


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

    def __getitem__(self, index: Any) -> Any:
        if index == self.rows - 1:
            return self._data[self._data.rfind(b"\n", 0, self._stop) + 1 : self._stop].decode()
        return next(itertools.islice(self, index, None))

    def __contains__(self, line: object) -> bool:
        return bool(_ROW.fullmatch(str(line).encode(errors="replace"))) and super().__contains__(line)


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

    def __delitem__(self, rows: slice) -> None:
        assert rows.stop <= len(self.top)
        del self.top[rows]


class LongTable(TextTable):
    @classmethod
    def of(cls, top: str, data: bytes, start: int, context: ReadContext) -> "LongTable | None":
        """Return None unless every line from `start` on is a row of as many numbers. `top` is the text before it."""
        try:
            table = cls(top, context)
        except InputError:
            return None
        body = _BodyLines(data, start)
        if len(table) < SAMPLE_LINES or table.separator not in (None, "\t", ",", ";", "|") or not table.cells(-1):
            return None
        table._scanned_with, table._longest = table.separator, np.zeros(len(table.cells(-1)), np.int64)
        body.rows = table._count(body.text, table._longest)
        if body.rows <= 0:
            return None
        table.lines, table.line_numbers = ChainedRows.numbered(
            table.lines, table.line_numbers, body, top.count("\n") + 1
        )
        return table

    _scanned_with: str | None
    _longest: np.ndarray  # by column, in the body

    def _count(self, text: np.ndarray, longest: np.ndarray) -> int:
        from streamnet.files.tables import number_scanner

        return number_scanner.count_rows(
            text, ord(self.separator) if self.separator else number_scanner.SPACES, longest
        )

    def integer_columns(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        from streamnet.files.tables import number_scanner

        lines: Any = self.lines
        if (
            not isinstance(lines, ChainedRows)
            or self.separator != self._scanned_with
            or max(columns) >= len(self._longest)
        ):
            return None
        top, longest = (
            np.frombuffer("\n".join(lines.top[skip:]).encode(errors="replace"), np.uint8),
            self._longest.copy(),
        )
        rows = self._count(top, longest)
        if rows < 0 or (digits := longest[list(columns)].max()) > 18:
            return None
        places = np.full(len(longest), -1)
        places[list(columns)] = range(len(columns))
        values = np.empty((len(self) - skip, len(columns)), np.int32 if digits < 10 else np.int64)
        assert isinstance(lines.rest, _BodyLines)
        number_scanner.parse_columns(top, places, values[:rows])
        number_scanner.parse_columns(lines.rest.text, places, values[rows:])
        fits = values.max() < np.iinfo(np.int32).max  # as Unix times do, though they have ten digits
        return values.astype(np.int32, copy=False) if fits else values


def number_by_appearance(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace the numbers in `ends` by ids, overwriting it. Also return the number that each id stands for."""
    from streamnet.files.tables import number_scanner

    distinct = None
    if ends.max() > _MAX_SPARSITY * len(ends):
        distinct, ends = np.unique(ends, return_inverse=True)
    size = int(ends.max()) + 1
    names = np.empty(min(size, len(ends)), ends.dtype)
    names = names[: number_scanner.renumber(ends, np.zeros(size, np.int32), names)]
    return ends.astype(np.int32, copy=False), names.copy() if distinct is None else distinct[names]

"""A long table of numbers. Its top is a TextTable like any other, and its body stays in the file's bytes.

Every rule about tables still sees every row, since `lines` cuts them out on demand. Only `whole` is a short cut.
"""

import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.options import Origin
from streamnet.files.tables.table import LOOK, TextTable

LONG = 3_000_000  # bytes. Below this, Python is done before numba has loaded
TOP = 1000  # lines

_ROW = re.compile(rb"[-.\d \t,;|]+\r?(\n|$)")
_SPARSE = 8  # numbers that are at most this many times as large as they are many can index an array


def body_start(data: bytes) -> int | None:
    """Where the body would start, if the file is long and a glance shows numbers there."""
    if len(data) < LONG:
        return None
    start = sum(map(len, itertools.islice(io.BytesIO(data), TOP)))
    return start if _ROW.match(data, start) else None


class _Body(Sequence[str]):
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


class _Joined(Sequence[Any]):
    """A list, which may lose items, and then the rest, which may not."""

    def __init__(self, top: list[Any], rest: Sequence[Any]) -> None:
        self.top, self.rest = top, rest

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
    def of(cls, top: str, data: bytes, start: int, origin: Origin) -> "LongTable | None":
        """None unless every line from `start` on is a row of as many numbers. `top` is the text before it."""
        try:
            table = cls(top, origin)
        except InputError:
            return None
        body = _Body(data, start)
        if len(table) < LOOK or table.separator not in (None, "\t", ",", ";", "|") or not table.cells(-1):
            return None
        table._scanned_with, table._longest = table.separator, np.zeros(len(table.cells(-1)), np.int64)
        body.rows = table._count(body.text, table._longest)
        if body.rows <= 0:
            return None
        first = top.count("\n") + 1
        joined: Any = _Joined(table.lines, body), _Joined(table.numbers, range(first, first + body.rows))
        table.lines, table.numbers = joined
        return table

    _scanned_with: str | None
    _longest: np.ndarray  # by column, in the body

    def _count(self, text: np.ndarray, longest: np.ndarray) -> int:
        from streamnet.files.tables import number_scanner

        return number_scanner.count_rows(
            text, ord(self.separator) if self.separator else number_scanner.SPACES, longest
        )

    def whole(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        from streamnet.files.tables import number_scanner

        lines: Any = self.lines
        if not isinstance(lines, _Joined) or self.separator != self._scanned_with or max(columns) >= len(self._longest):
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
        assert isinstance(lines.rest, _Body)
        number_scanner.take_columns(top, places, values[:rows])
        number_scanner.take_columns(lines.rest.text, places, values[rows:])
        fits = values.max() < np.iinfo(np.int32).max  # as Unix times do, though they have ten digits
        return values.astype(np.int32, copy=False) if fits else values


def by_appearance(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Ids in place of the numbers in `ends`, which is used up; and the number that each id stands for."""
    from streamnet.files.tables import number_scanner

    distinct = None
    if ends.max() > _SPARSE * len(ends):
        distinct, ends = np.unique(ends, return_inverse=True)
    size = int(ends.max()) + 1
    names = np.empty(min(size, len(ends)), ends.dtype)
    names = names[: number_scanner.renumber(ends, np.zeros(size, np.int32), names)]
    return ends.astype(np.int32, copy=False), names.copy() if distinct is None else distinct[names]

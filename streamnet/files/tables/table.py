"""Rows of cells from delimited text, a sheet or an array, without their comments, title, header and total."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import Origin
from streamnet.files.tables.cells import (
    CELL_ERROR,
    REMARK,
    SEPARATORS,
    as_text,
    find_separator,
    has_attributes,
    has_tuples,
    is_number,
    is_whole,
    quote_tuples,
    split,
)
from streamnet.files.tables.header import ABOUT_WORDS, KNOWN, SOURCE_WORDS, TARGET_WORDS, TITLE, header_row, words_of
from streamnet.files.times.fields import fitting

_COMMENT = ("#", "%", "//")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum)\s*:?", re.IGNORECASE)
LOOK = 200  # lines from which the layout is judged


class Table:
    """Rows of cells, each with its line number. All are rows until `take_header` is called."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.path = origin.path
        self.notes = origin.notes
        self.separator: str | None = "\t"
        self.titles: list[str] = []  # the columns' names as they were written
        self.header: list[str] = []  # the same in lower case, letters and digits only
        self.comments: dict[int, str] = {}  # by line number
        self.numbers: list[int] = []
        self.lines: list[Any] = []  # the rows, not yet cut into cells

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def separated_by(self) -> str:
        """The words for its separator, to follow those for what it holds."""
        return ""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.numbers, self.lines, strict=True)

    def head(self, rows: int = LOOK) -> list[list[str]]:
        return [cells for _, cells in itertools.islice(self.rows(), rows)]

    def cells(self, index: int) -> list[str]:
        return self.lines[index]

    def whole(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        """These columns at once, if the table is long, its rows are of one width, and they hold plain whole numbers."""
        return None

    def column(self, words: set[str]) -> int | None:
        return next((index for index, word in enumerate(self.header) if word in words), None)

    @property
    def first_column(self) -> int:
        """pandas and R write row numbers first, under an empty name."""
        return int(len(self.header) > 1 and not self.header[0])

    @property
    def asked_words(self) -> set[str]:
        """The columns that the user named, as `header` would spell them."""
        return set(words_of([end for end in self.origin.reading.columns or () if isinstance(end, str)]))

    def error(self, number: int, problem: str) -> InputError:
        return self.origin.error(number, self.lines[self.numbers.index(number)], problem)

    def drop(self, start: int, stop: int | None) -> None:
        del self.numbers[start:stop], self.lines[start:stop]

    def name_columns(self, titles: list[str]) -> None:
        self.titles, self.header = titles, words_of(titles)

    def take_header(self, known: int | None = None) -> None:
        """`known` is the header's row, if the caller can tell."""
        head = self.head()
        asked = self.asked_words
        named = (index for index, cells in enumerate(head[:TITLE]) if asked and asked <= set(words_of(cells)))
        found = next(named, known)
        if found is None and self._may_have_header():
            found = header_row(head)
        if found is None:
            return self.take_header() if self._restore_names(0) else self._without_header(head[0], asked)
        self.name_columns(head[found])
        if found:
            self.notes.append(f"a title was passed over, from line {self.numbers[0]}")
        header, number = self.lines[found], self.numbers[found]
        self.notes.append(f"line {number} is the header")
        self.drop(0, found + 1)
        while set(self.header) & KNOWN and header in self.lines:
            again = self.lines.index(header)
            self.notes.append(f"the header stands again on line {self.numbers[again]}")
            self.drop(again, again + 1)
        self._restore_names(number)
        self.note_comments(number)
        if not self.lines:
            raise InputError(f"{self.path} holds a header but no data. Add rows below it.")
        self._drop_total()

    def _without_header(self, first: list[str], asked: set[str]) -> None:
        """The comment just above the data may name the columns."""
        above = [line for number, line in self.comments.items() if number < self.numbers[0]]
        titles = above[-1].strip(' \t,;|"').lstrip("#%/ ").replace(",", " ").split() if above else []
        words = words_of(titles)
        time_first = len(words) == len(first) > 2 and words[0] in ABOUT_WORDS
        field = self.origin.reading.time_field
        timed = self.origin.reading.times is not None and len(words) == len(first) and fitting(titles, field)
        if set(words) <= KNOWN | {"t"} or time_first or timed or (asked and asked <= set(words)):
            self.name_columns(titles)
        self.note_comments()
        if not any(map(is_number, first)):
            self.notes.append(f"line {self.numbers[0]} was read as data: if it is a header, start it with #")

    def _may_have_header(self) -> bool:
        return True

    def commented(self) -> dict[int, list[str]]:
        """The cells of lines such as `#cats,pets`, which may be rows whose first name starts so."""
        return {}

    def restore(self, numbers: list[int]) -> None:
        """Make rows of these comments."""
        if numbers:
            self.notes.append(f"lines that start with # or % were read as data: {len(numbers):,}")
            rows = dict(zip(self.numbers, self.lines, strict=True)) | {at: self.comments.pop(at) for at in numbers}
            self.numbers = sorted(rows)
            self.lines = [rows[number] for number in self.numbers]

    def _shaped(self, header: int) -> dict[int, list[str]]:
        """The comments below the header's line that have the shape of a row, and do not name the columns."""
        width = len(self.cells(0)) if self.lines else len(self.header)
        return {
            number: cells
            for number, cells in self.commented().items()
            if number > header and len(cells) == width > 1 and not set(words_of(cells)) <= KNOWN
        }

    def _restore_names(self, header: int) -> bool:
        """Comments of a row's shape are rows if other names start so, or if they outnumber the rows."""
        shaped = self._shaped(header)
        if not shaped:
            return False
        marks = tuple({cells[0][:1] for cells in shaped.values()})
        ends = {0, 1, self.column(SOURCE_WORDS), self.column(TARGET_WORDS)}
        marked = (self.cells(index) for index, line in enumerate(self.lines) if "#" in line or "%" in line)
        names = (cell for cells in marked for column, cell in enumerate(cells) if column in ends)
        wordy = not any(is_number(cells[0][1:]) for cells in shaped.values())
        most = wordy and sum(number > (header or self.numbers[0]) for number in shaped) > len(self)
        if most or any(name.startswith(marks) and not CELL_ERROR.match(name) for name in names):
            self.restore(list(shaped))
            return True
        return False

    def note_comments(self, header: int = 0) -> None:
        """Those among the data, and those above it that could be links."""
        top = header or self.numbers[0]
        inner = [number for number in self.comments if number > top]
        above = [number for number, cells in self.commented().items() if number < top and len(cells) > 1]
        if above and not header and not all(is_whole(cell) for cells in self.head() for cell in cells[:2]):
            inner = above + inner
        if inner:
            self.notes.append(
                f"comments among the data: {len(inner):,}, first on line {inner[0]} "
                "(put quotes round a name that starts with # or %)"
            )

    def _drop_total(self) -> None:
        label, *rest = self.cells(-1) or [""]
        if len(self) < 2 or not _TOTAL.fullmatch(label) or not all(not cell or is_number(cell) for cell in rest):
            return
        if not any(rest[:1]) or all(map(is_number, self.cells(-2)[:1])):  # else it may be a node of that name
            self.notes.append(f"the total on line {self.numbers[-1]} was passed over")
            self.drop(-1, None)


class CellTable(Table):
    """Values that are already apart: a sheet's, an array's or a DataFrame's."""

    def __init__(self, rows: Iterable[Iterable[Any]], origin: Origin, keep_empty: bool = False) -> None:
        super().__init__(origin)
        for number, row in enumerate(rows, 1):
            cells = list(map(as_text, row))
            while cells and not cells[-1]:
                cells.pop()
            if cells or keep_empty:
                self.numbers.append(number)
                self.lines.append(cells)


class TextTable(Table):
    def __init__(self, text: str, origin: Origin) -> None:
        super().__init__(origin)
        declared = re.match(r'"?sep=(.)"?\n', text)
        self._gather(text.split("\n"), skip=1 if declared else 0)
        if not self.lines:
            hint = " Put quotes round a name that starts with # or %." if self.comments else ""
            raise InputError(
                f"{self.path} holds no data. Give a file with a link, a degree or a count on each line.{hint}"
            )
        if has_tuples(self.lines[:LOOK]):
            self.lines = list(map(quote_tuples, self.lines))
        try:
            self.separator = declared[1] if declared else find_separator(self.lines[:LOOK])
        except csv.Error:
            raise InputError(f"{self.path} has a cell that is too long to be a name. Check its quotes.") from None

    @property
    def separated_by(self) -> str:
        mark = "spaces" if self.separator is None else SEPARATORS.get(self.separator, quote(self.separator))
        return f" separated by {mark}"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        number = 0
        try:
            for number, line in zip(self.numbers, self.lines, strict=True):
                yield number, split(line, self.separator)
        except (csv.Error, ValueError):
            raise self.error(number, "its cells cannot be told apart. Check its quotes") from None

    def cells(self, index: int) -> list[str]:
        return self._cut(self.lines[index])

    def _cut(self, line: str) -> list[str]:
        try:
            return split(line, self.separator)
        except (csv.Error, ValueError):
            return []  # `rows` will name the line

    def _gather(self, lines: list[str], skip: int) -> None:
        numbered = itertools.islice(enumerate(lines, 1), skip, None)
        for number, line in numbered:
            bare = line.strip(' \t,;|"\xa0\x0c')
            if not bare:
                continue
            commented = line.lstrip().startswith(_COMMENT) and not CELL_ERROR.match(bare)
            if commented or (not self.lines and bare.startswith("# ")):
                self.comments[number] = line
                continue
            if '"' in line:
                line = self._whole(number, line, numbered)
            self.numbers.append(number)
            self.lines.append(line)

    def _whole(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> str:
        """Join the lines of a quoted cell that holds line breaks."""
        if line.count('"') % 2 == 0 or not re.search(r'(^|[\s,;|])"([^"]|"")*$', REMARK.sub("", line)):
            return line
        whole = line
        for _, more in itertools.islice(rest, 20):
            whole += " " + more
            if whole.count('"') % 2 == 0:
                if re.match(r'([^"]|"")*"\s*($|[\t,;|])', more):
                    return whole
                break
        raise self.origin.error(number, line, "a quote is never closed. Close it")

    def commented(self) -> dict[int, list[str]]:
        marked = {number: line for number, line in self.comments.items() if re.match(r"\s*[#%][^\s#%]", line)}
        return {number: self._cut(line) for number, line in marked.items()}

    def _may_have_header(self) -> bool:
        return not has_attributes(self.lines[0])

"""Hold rows of cells from delimited text, a sheet or an array, without comments, title, header and total."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import (
    CELL_ERROR,
    SEPARATORS,
    TRAILING_COMMENT,
    as_cells,
    ends_with_dict,
    find_separator,
    has_tuples,
    is_number,
    is_whole_number,
    quote_tuples,
    split_line,
)
from streamnet.files.tables.header import (
    KNOWN_WORDS,
    LINK_ATTRIBUTE_WORDS,
    MAX_TITLE_LINES,
    SOURCE_WORDS,
    TARGET_WORDS,
    find_header_row,
    normalize_titles,
)
from streamnet.files.times.fields import matching_names

_COMMENT = ("#", "%", "//")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum)\s*:?", re.IGNORECASE)
SAMPLE_LINES = 200  # lines from which the layout is judged


class Table:
    """Rows of cells, each with its line number. The header counts as a row until `remove_header` is called."""

    def __init__(self, context: ReadContext) -> None:
        self.context = context
        self.path = context.path
        self.notes = context.notes
        self.separator: str | None = "\t"
        self.titles: list[str] = []  # the columns' names as they were written
        self.header: list[str] = []  # the same in lower case, letters and digits only
        self.comments: dict[int, str] = {}  # by line number
        self.line_numbers: list[int] = []
        self.lines: list[Any] = []  # the rows, not yet cut into cells
        self.header_line: int | None = None  # if a row was removed as the header
        self.serial_offset = 0  # days to add to a spreadsheet's serial dates, to count them from 1900
        self.uncomputed: dict[int, str] = {}  # by column: a cell whose formula has no saved value

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def separated_by(self) -> str:
        """A phrase that names the separator, to follow the description of the table."""
        return ""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.line_numbers, self.lines, strict=True)

    def head(self, rows: int = SAMPLE_LINES) -> list[list[str]]:
        return [cells for _, cells in itertools.islice(self.rows(), rows)]

    def cells(self, index: int) -> list[str]:
        return self.lines[index]

    def count_columns(self) -> int:
        """Count the cells of the widest of the header and the first rows."""
        return max(map(len, [self.titles, *self.head()]))

    def integer_columns(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        """Return these columns as an array, if the table is long and regular, and they hold plain whole numbers."""
        return None

    def byte_columns(self, columns: Sequence[int]) -> np.ndarray | None:
        """Return these columns as an array of UTF-8 strings, if the table is long and regular, and they are short."""
        return None

    def numbered_columns(self, columns: Sequence[int]) -> tuple[np.ndarray, list[str]] | None:
        """Return these columns' cells as ids by first appearance, and each id's text, if it is long and regular."""
        return None

    def widths(self) -> dict[int, int]:
        """Return the number of the first line of each width, for a table that gives its columns whole."""
        return {len(self.cells(0)): self.line_numbers[0]}

    def column(self, words: set[str]) -> int | None:
        return next((index for index, word in enumerate(self.header) if word in words), None)

    @property
    def first_column(self) -> int:
        """The first column of data. pandas and R write row numbers before it, under an empty title."""
        return 1 if len(self.header) > 1 and not self.header[0] else 0

    @property
    def requested_titles(self) -> set[str]:
        """The columns that the user named, as `header` would spell them."""
        return set(normalize_titles([end for end in self.context.options.columns or () if isinstance(end, str)]))

    def requested_columns(self) -> list[int]:
        """Return the columns that the user chose, counted from 0."""
        options, found = self.context.options, []
        for wanted in options.columns:
            if isinstance(wanted, int):
                found.append(wanted - 1)
            elif wanted in self.titles:
                found.append(self.titles.index(wanted))
            elif (column := self.column(set(normalize_titles([wanted])))) is not None:
                found.append(column)
            else:
                has = f"Its columns are {quote(self.titles)}" if self.titles else "It has no header"
                raise InputError(f"{self.path} has no column {quote(wanted)}. {has}; give a name, or a number from 1.")
        if len(set(found)) < len(found):
            raise InputError(f"{options.option('columns', options.columns)} is one column twice. Give two.")
        return found

    def require_values(self, columns: Iterable[int | None]) -> None:
        """Refuse a sheet with formulas in these columns that were never computed, and so look like empty cells."""
        if cell := next((self.uncomputed[column] for column in columns if column in self.uncomputed), None):
            raise InputError(
                f"{self.path} has formulas with no saved value, first in cell {cell}. Open the workbook in a "
                "spreadsheet program and save it, so that their values are stored."
            )

    def has_cell(self, line: Any, column: int) -> bool:
        """Tell an empty cell from one that the line lacks altogether."""
        return True

    def error(self, number: int, problem: str) -> InputError:
        return self.context.error(number, self.lines[self.line_numbers.index(number)], problem)

    def drop(self, start: int, stop: int | None) -> None:
        del self.line_numbers[start:stop], self.lines[start:stop]

    def name_columns(self, titles: list[str]) -> None:
        self.titles, self.header = titles, normalize_titles(titles)

    def remove_header(self, known: int | None = None) -> None:
        """Name the columns, and remove the header and any title. `known` is the header's row, if the caller knows."""
        head = self.head()
        asked = self.requested_titles
        named = (
            index
            for index, cells in enumerate(head[:MAX_TITLE_LINES])
            if asked and asked <= set(normalize_titles(cells))
        )
        found = next(named, known)
        if found is None and self._may_have_header():
            found = find_header_row(head)
        if found is None:
            if self._restore_commented_names(0):
                self.remove_header()
            else:
                self._use_comment_as_header(head[0], asked)
            return
        self.name_columns(head[found])
        if found:
            self.notes.append(f"a title was passed over, from line {self.line_numbers[0]}")
        header, number = self.lines[found], self.line_numbers[found]
        self.header_line = number
        self.notes.append(f"line {number} is the header")
        self.drop(0, found + 1)
        while set(self.header) & KNOWN_WORDS and header in self.lines:
            again = self.lines.index(header)
            self.notes.append(f"the header stands again on line {self.line_numbers[again]}")
            self.drop(again, again + 1)
        self._restore_commented_names(number)
        self.note_comments(number)
        if not self.lines:
            raise InputError(f"{self.path} holds a header but no data. Add rows below it.")
        self._drop_total()

    def _use_comment_as_header(self, first: list[str], asked: set[str]) -> None:
        """Name the columns from the comment just above the data, if it looks like a header."""
        above = [line for number, line in self.comments.items() if number < self.line_numbers[0]]
        titles = above[-1].strip(' \t,;|"').lstrip("#%/ ").replace(",", " ").split() if above else []
        words = normalize_titles(titles)
        time_first = len(words) == len(first) > 2 and words[0] in LINK_ATTRIBUTE_WORDS
        field = self.context.options.time_field
        timed = self.context.options.times is not None and len(words) == len(first) and matching_names(titles, field)
        if set(words) <= KNOWN_WORDS | {"t"} or time_first or timed or (asked and asked <= set(words)):
            self.name_columns(titles)
        self.note_comments()
        if not any(map(is_number, first)):
            self.notes.append(f"line {self.line_numbers[0]} was read as data: if it is a header, start it with #")

    def _may_have_header(self) -> bool:
        return True

    def commented_rows(self) -> dict[int, list[str]]:
        """Return the cells of lines such as `#cats,pets`, which may be rows whose first name starts with #."""
        return {}

    def restore_comments(self, numbers: list[int]) -> None:
        """Turn the comments on these lines back into rows."""
        if numbers:
            self.notes.append(WarningNote(f"lines that start with # or % were read as data: {len(numbers):,}"))
            rows = dict(zip(self.line_numbers, self.lines, strict=True)) | {at: self.comments.pop(at) for at in numbers}
            self.line_numbers = sorted(rows)
            self.lines = [rows[number] for number in self.line_numbers]

    def _row_like_comments(self, header: int) -> dict[int, list[str]]:
        """Return the comments below the header's line that have the shape of a row, and do not name the columns."""
        width = len(self.cells(0)) if self.lines else len(self.header)
        return {
            number: cells
            for number, cells in self.commented_rows().items()
            if number > header and len(cells) == width > 1 and not set(normalize_titles(cells)) <= KNOWN_WORDS
        }

    def _restore_commented_names(self, header: int) -> bool:
        """Restore comments of a row's shape if other names start as they do, or if they outnumber the rows."""
        shaped = self._row_like_comments(header)
        if not shaped:
            return False
        marks = tuple({cells[0][:1] for cells in shaped.values()})
        ends = {0, 1, self.column(SOURCE_WORDS), self.column(TARGET_WORDS)}
        marked = (self.cells(index) for index, line in enumerate(self.lines) if "#" in line or "%" in line)
        names = (cell for cells in marked for column, cell in enumerate(cells) if column in ends)
        wordy = not any(is_number(cells[0][1:]) for cells in shaped.values())
        most = wordy and sum(number > (header or self.line_numbers[0]) for number in shaped) > len(self)
        if most or any(name.startswith(marks) and not CELL_ERROR.match(name) for name in names):
            self.restore_comments(list(shaped))
            return True
        return False

    def note_comments(self, header: int = 0) -> None:
        """Note the comments among the data, and those above it that could be links."""
        top = header or self.line_numbers[0]
        inner = [number for number in self.comments if number > top]
        above = [number for number, cells in self.commented_rows().items() if number < top and len(cells) > 1]
        if above and not header and not all(is_whole_number(cell) for cells in self.head() for cell in cells[:2]):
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
            self.notes.append(f"the total on line {self.line_numbers[-1]} was passed over")
            self.drop(-1, None)


class CellTable(Table):
    """A table whose values are already separate: a sheet, an array or a DataFrame."""

    def __init__(self, rows: Iterable[Iterable[Any]], context: ReadContext, keep_empty: bool = False) -> None:
        super().__init__(context)
        for number, row in enumerate(rows, 1):
            cells = as_cells(row)
            if cells or keep_empty:
                self.line_numbers.append(number)
                self.lines.append(cells)


class TextTable(Table):
    def __init__(self, text: str, context: ReadContext) -> None:
        super().__init__(context)
        declared = re.match(r'"?sep=(.)"?\n', text)
        self._collect_lines(text.split("\n"), skip=1 if declared else 0)
        if not self.lines:
            hint = " Put quotes round a name that starts with # or %." if self.comments else ""
            raise InputError(
                f"{self.path} holds no data. Give a file with a link, a degree or a count on each line.{hint}"
            )
        self.has_tuples = has_tuples(self.lines[:SAMPLE_LINES])
        if self.has_tuples:
            self.lines = list(map(quote_tuples, self.lines))
        try:
            self.separator = declared[1] if declared else find_separator(self.lines[:SAMPLE_LINES])
        except csv.Error:
            raise InputError(f"{self.path} has cells that cannot be told apart. Check its quotes.") from None

    @property
    def separated_by(self) -> str:
        mark = "spaces" if self.separator is None else SEPARATORS.get(self.separator, quote(self.separator))
        return f" separated by {mark}"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        number = 0
        try:
            for number, line in zip(self.line_numbers, self.lines, strict=True):
                yield number, split_line(line, self.separator)
        except (csv.Error, ValueError):
            raise self.error(number, "its cells cannot be told apart. Check its quotes") from None

    def cells(self, index: int) -> list[str]:
        return self._split(self.lines[index])

    def has_cell(self, line: Any, column: int) -> bool:
        return self.separator is not None and line.count(self.separator) >= column

    def _split(self, line: str) -> list[str]:
        try:
            return split_line(line, self.separator)
        except (csv.Error, ValueError):
            return []  # `rows` will name the line

    def _collect_lines(self, lines: list[str], skip: int) -> None:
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
                line = self._join_quoted_lines(number, line, numbered)
            self.line_numbers.append(number)
            self.lines.append(line)

    def _join_quoted_lines(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> str:
        """Join the lines of a quoted cell that holds line breaks."""
        if line.count('"') % 2 == 0 or not re.search(r'(^|[\s,;|])"([^"]|"")*$', TRAILING_COMMENT.sub("", line)):
            return line
        whole = line
        for _, more in itertools.islice(rest, 20):
            whole += " " + more
            if whole.count('"') % 2 == 0:
                if re.match(r'([^"]|"")*"\s*($|[\t,;|])', more):
                    return whole
                break
        raise self.context.error(number, line, "a quote is never closed. Close it")

    def commented_rows(self) -> dict[int, list[str]]:
        marked = {number: line for number, line in self.comments.items() if re.match(r"\s*[#%][^\s#%]", line)}
        return {number: self._split(line) for number, line in marked.items()}

    def _may_have_header(self) -> bool:
        return not ends_with_dict(self.lines[0])

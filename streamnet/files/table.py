"""Delimited text: finding its separator, comments, title and header, and cutting it into rows."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from streamnet.model.errors import InputError, shown

SOURCE_WORDS = {"source", "src", "from", "fromnodeid", "fromnode", "fromid", "sourceid", "sourcenode", "node1"}
TARGET_WORDS = {"target", "dst", "dest", "destination", "to", "tonodeid", "tonode", "toid", "targetid"}
TARGET_WORDS |= {"targetnode", "node2", "ancestor"}
DEGREE_WORDS = {"k", "degree", "degrees", "deg", "degreek"}
COUNT_WORDS = {"count", "counts", "n", "nk", "nodes", "number", "numberofnodes"}
WEIGHT_WORDS = COUNT_WORDS | {"weight", "probability", "prob", "p", "pk", "frequency", "freq", "fraction", "share"}
NODE_WORDS = {"node", "id", "nodeid", "name", "label", "vertex"}
_KNOWN = SOURCE_WORDS | TARGET_WORDS | DEGREE_WORDS | WEIGHT_WORDS | NODE_WORDS

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "->": "->", " -- ": "--"}
_COMMENT = ("#", "%", "//")
_CELL_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")  # a spreadsheet's, which is no comment
_NUMBER = re.compile(r"[+\-\u2212]?(\d[\d.,'\u2019_\s]*|[.,]\d+)([eE][+-]?\d+)?\s*%?")
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|\'([^\']*)\'(?!\S)|(\S+)')
_REMARK = re.compile(r"\s+(#(\s.*)?|\{.*\})$")  # a closing comment, or the attributes that networkx writes
_LOOK = 200  # lines from which the layout is judged
_TITLE = 8  # lines that may stand above a header


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in ("nan", "na", "n/a", "null", "none", "inf", "-") or _CELL_ERROR.match(cell) is not None


def _words(cells: list[str]) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]


def _split(line: str, separator: str | None) -> list[str]:
    """One line's cells, without empty ones at the end. A separator of None is any run of white space."""
    if "#" in line or "{" in line:
        bare = _REMARK.sub("", line)
        line = bare if bare.count('"') % 2 == 0 else line
    if separator == "\t" and separator not in line and line.replace(" ", "").isdigit():
        separator = None  # published edge lists have the odd line with a space for the tab
    if separator is None:
        if '"' not in line and "'" not in line:
            return line.split()
        return [double.replace('""', '"') or single or bare for double, single, bare in _SPACED_CELL.findall(line)]
    if '"' in line and len(separator) == 1:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    if "'" in line:
        cells = [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_separator(lines: list[str]) -> str | None:
    spaced = [_split(line, None) for line in lines]
    numeric = sum(len(cells) > 1 and all(cell.isdigit() for cell in cells[:2]) for cells in spaced)
    best, most = None, len(lines) / 2 - 0.25
    for separator in _SEPARATORS:
        parted = sum(separator in line and len(_split(line, separator)) > 1 for line in lines)
        if parted > most:
            best, most = separator, parted
    if best != "\t" and numeric >= most:  # "1 2 0,5" has a decimal comma, not a separator
        return None
    if best == "\t" and (numeric > most or any("\t\t" in line for line in lines)):  # tabs that only line things up
        return None if len({len(cells) for cells in spaced}) == 1 else best
    if best is None and all(re.fullmatch(r"[^\s:]+\s*:\s*[^\s:]+", line) for line in lines):
        return ":"
    return best


def _header_row(head: list[list[str]]) -> int | None:
    """Which of the first rows names the columns, if any does."""
    wordy = list(itertools.takewhile(lambda cells: not all(map(is_number, cells[:2])), head[:_TITLE]))
    for index, cells in reversed(list(enumerate(wordy))):
        words = set(_words(cells))
        named = len(words & _KNOWN)
        # A header of known words may have a title above it, but not rows of its own shape.
        titled = all(len(row) != len(cells) for row in wordy[:index])
        if (named >= 2 or words <= _KNOWN) and titled and not any(map(is_number, cells)):
            return index
    for index, cells in enumerate(wordy):
        # Other words above a column of numbers are a header too, unless they name nodes further down.
        below = head[index + 1 :]
        above_numbers = any(
            below and all(is_number(row[column]) for row in below if len(row) > column)
            for column in range(min(len(cells), len(below[0])) if below else 0)
        )
        used = {cell for row in below for cell in row[:2]}
        if above_numbers and not any(map(is_number, cells)) and not used & set(cells):
            return index if all(len(row) != len(cells) for row in wordy[:index]) else None
    return None


class Table:
    """Rows of cells, each with its line number. Whatever is passed over is told in `notes`."""

    def __init__(self, text: str, path: Path, notes: list[str]) -> None:
        self.path = path
        self.notes = notes
        self.header: list[str] = []  # lower case, letters and digits only
        self._numbers: list[int] = []
        self._lines: list[str] = []
        declared = re.match(r'"?sep=(.)"?\n', text)
        last_comment = self._gather(text.split("\n"), skip=1 if declared else 0)
        if not self._lines:
            raise InputError(f"{path} holds no data. Give a file with a link, a degree or a count on each line.")
        try:
            self.separator = declared[1] if declared else _find_separator(self._lines[:_LOOK])
        except csv.Error:
            raise InputError(f"{path} has a cell that is too long to be a name. Check its quotes.") from None
        self._take_header(last_comment)

    @property
    def separated_by(self) -> str:
        return "spaces" if self.separator is None else _SEPARATORS.get(self.separator, repr(self.separator))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        number = 0
        try:
            for number, line in zip(self._numbers, self._lines, strict=True):
                yield number, _split(line, self.separator)
        except (csv.Error, ValueError):
            raise self.error(number, "its cells cannot be told apart. Check its quotes") from None

    def head(self) -> list[list[str]]:
        return [cells for _, cells in itertools.islice(self.rows(), _LOOK)]

    def column(self, words: set[str]) -> int | None:
        return next((index for index, word in enumerate(self.header) if word in words), None)

    def error(self, number: int, problem: str) -> InputError:
        line = self._lines[self._numbers.index(number)]
        return InputError(f"{self.path}, line {number}: {shown(line)}: {problem}.")

    def _gather(self, lines: list[str], skip: int) -> str:
        """Keep the lines that hold data. Returns the comment just above them, which may name the columns."""
        last_comment, inner_comments = "", []
        numbered = itertools.islice(enumerate(lines, 1), skip, None)
        for number, line in numbered:
            bare = line.strip(' \t,;|"\xa0\x0c')
            if not bare:
                continue
            commented = line.lstrip().startswith(_COMMENT) and not _CELL_ERROR.match(bare)
            if commented or (not self._lines and bare.startswith("# ")):
                if self._lines:
                    inner_comments.append(number)
                else:
                    last_comment = bare.lstrip("#%/ ")
                continue
            if '"' in line:
                line = self._whole(number, line, numbered)
            self._numbers.append(number)
            self._lines.append(line)
        if inner_comments:
            self.notes.append(
                f"comments among the data: {len(inner_comments):,}, first on line {inner_comments[0]} "
                "(put quotes round a name that starts with # or %)"
            )
        return last_comment

    def _whole(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> str:
        """Join the lines of a quoted cell that holds line breaks."""
        if line.count('"') % 2 == 0 or not re.search(r'(^|[\s,;|])"([^"]|"")*$', _REMARK.sub("", line)):
            return line
        whole = line
        for _, more in itertools.islice(rest, 20):
            whole += " " + more
            if whole.count('"') % 2 == 0:
                if re.match(r'([^"]|"")*"\s*($|[\t,;|])', more):
                    return whole
                break
        raise InputError(f"{self.path}, line {number}: {shown(line)}: a quote is never closed. Close it.")

    def _take_header(self, last_comment: str) -> None:
        head = self.head()
        found = _header_row(head)
        if found is None:
            words = _words(last_comment.replace(",", " ").split())
            self.header = words if set(words) <= _KNOWN | {"t"} else []
            if not any(map(is_number, head[0])):
                self.notes.append(f"line {self._numbers[0]} was read as data: if it is a header, start it with #")
            return
        self.header = _words(head[found])
        if found:
            self.notes.append(f"a title was passed over, from line {self._numbers[0]}")
        header = self._lines[found]
        self.notes.append(f"line {self._numbers[found]} is the header")
        del self._numbers[: found + 1], self._lines[: found + 1]
        while set(self.header) & _KNOWN and header in self._lines:
            again = self._lines.index(header)
            self.notes.append(f"the header stands again on line {self._numbers[again]}")
            del self._numbers[again], self._lines[again]
        if not self._lines:
            raise InputError(f"{self.path} holds a header but no data. Add rows below it.")

"""Split a line into cells, and detect the separator."""

import ast
import contextlib
import csv
import re
from collections.abc import Iterable

import numpy as np

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", "->": "->", " -- ": "--"}
CELL_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")  # a spreadsheet's, which is no comment
LIST_MARKS = "[;|]"
AND = r"\s(?:and|AND|&)\s"
COMMA = r",(?! (?:[^\W\d]\.[ -]?|[JS]r\b\.? ?)++(?:,|$|and |& ))"  # but not the one in "Lee, K." or "Lee, Jr"
_NUMBER = re.compile(r"[+\-\u2212]?(\d[\d.,'\u2019_\s]*|[.,]\d+)([eE][+-]?\d+)?\s*%?")
_SPACED_CELL = re.compile(r'"((?:[^"]|"")*)"(?!\S)|\'([^\']*)\'(?!\S)|(\S+)')
TRAILING_COMMENT = re.compile(r"\s+(#(\s.*)?|\{.*\})$")  # a closing comment, or the attributes that networkx writes
_QUOTED_WORD = re.compile(r'(?<![^ ])"(?![,;|\t])[^"]*"(?![^ ])')
_LIST_ITEM = re.compile(r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|[^,;|\s][^,;|]*""")
_TUPLE = re.compile(r"(?<![^\s,])\((?:[^(),\"]|\([^()\"]*\))*,(?:[^()\"]|\([^()\"]*\))*\)(?![^\s,])")
_TUPLE_END = re.compile(rf"\s*(?:{_TUPLE.pattern}[ ,]+\S|[^\s,]+[ ,]{_TUPLE.pattern}(?!,\D))")


def as_text(value: object) -> str:
    if isinstance(value, np.ndarray):  # a list in a cell, which NumPy would abbreviate
        value = value.tolist()
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else str(value)
    return "" if value is None else str(value)


def as_cells(values: Iterable[object]) -> list[str]:
    """Return a row of values as text, without empty cells at the end."""
    cells = list(map(as_text, values))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_bracketed(cell: str) -> bool:
    return cell[:1] + cell[-1:] == "[]"


def split_list(cell: str, separator: str = LIST_MARKS) -> list[str]:
    """Return the items of a list in one cell: between matches of a pattern, or as Python or JSON writes it."""
    if cell[:1] + cell[-1:] in ("[]", "{}") or cell.startswith(("('", "()")):
        inner = cell[1:-1]
        items = _LIST_ITEM.findall(inner) if re.search("[,;|'\"]", inner) else inner.split()
        return [name for item in items if item not in ("None", "null", "nan") and (name := _unquote(item.strip()))]
    items = re.split(separator, cell) if separator else [cell]
    return [name for item in items if (name := item.strip())]


def _unquote(item: str) -> str:
    if len(item) < 2 or item[0] != item[-1] or item[0] not in "'\"":
        return item
    if "\\" in item and not re.search(r"\\[^\\'\"ux]", item):
        with contextlib.suppress(ValueError, SyntaxError):
            return str(ast.literal_eval(item)).encode("utf-16", "surrogatepass").decode("utf-16")
    return item[1:-1].replace("\\/", "/")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def bare_number(cell: str) -> str:
    """Remove the spaces and apostrophes that group digits, and use a plain minus. Points and commas stay."""
    return re.sub(r"['\u2019_\s]", "", cell).replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    return cell.lower() in ("nan", "na", "n/a", "null", "none", "inf", "-") or CELL_ERROR.match(cell) is not None


def is_whole_number(cell: str) -> bool:
    return cell.isdecimal() and len(cell) < 19


def ends_with_dict(line: str) -> bool:
    """Tell whether the line ends with a dict of attributes, as in networkx's edge lists."""
    return line.endswith("}") and " {" in line


def has_tuples(lines: list[str]) -> bool:
    """Tell whether names such as (0, 1) stand unquoted among spaces or commas, as networkx writes a grid's."""
    return not any(re.search(r"[\t;|]|->| -- ", line) for line in lines) and any(map(_TUPLE_END.match, lines))


def quote_tuples(line: str) -> str:
    return line if '"' in line else _TUPLE.sub(r'"\g<0>"', line)


def split_line(line: str, separator: str | None) -> list[str]:
    """Return a line's cells, without empty ones at the end. A separator of None is any run of white space."""
    if "#" in line or "{" in line:
        bare = TRAILING_COMMENT.sub("", line)
        line = bare if bare.count('"') % 2 == 0 else line
    if separator == "\t" and separator not in line and line.replace(" ", "").isdigit():
        separator = None  # published edge lists have the odd line with a space for the tab
    if separator is None:
        if '"' not in line and "'" not in line:
            return line.split()
        return [double.replace('""', '"') or single or bare for double, single, bare in _SPACED_CELL.findall(line)]
    cells = _split_quoted(line, separator) if '"' in line and len(separator) == 1 else line.split(separator)
    cells = [cell.strip() for cell in cells]
    if "'" in line:
        cells = [cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_quoted(line: str, separator: str) -> list[str]:
    limit = csv.field_size_limit(max(len(line), csv.field_size_limit()))  # a list of authors can pass the default
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    finally:
        csv.field_size_limit(limit)


def _mixes_spaces_and_tabs(lines: list[str]) -> bool:
    """Tell whether a space separates the ends of each link, and tabs only set off numbers such as its time."""
    rows = [split_line(line, "\t") for line in lines]
    if not any(cell[:1].isdigit() for cell in rows[0]):  # a header
        del rows[0]
    for column in (0, 1):
        pairs = [cells[column].split() if column < len(cells) else [] for cells in rows]
        others = [cell for cells in rows for cell in cells[:column] + cells[column + 1 :]]
        if others and all(len(pair) == 2 for pair in pairs) and all(cell.lstrip("-")[:1].isdigit() for cell in others):
            first, second = map(set, zip(*pairs, strict=True))
            numbered = all(word.isdigit() and (word[0] != "0" or word == "0") for word in first | second)
            return numbered or 3 * len(first & second) >= min(len(first), len(second))
    return False


def find_separator(lines: list[str]) -> str | None:
    """Return the separator that splits the most lines, or None for white space."""
    spaced = [split_line(line, None) for line in lines]
    if all(map(ends_with_dict, lines)) and all(len(cells) == 2 and cells[0][-1:] not in ",;|" for cells in spaced):
        return None
    numeric = sum(len(cells) > 1 and all(cell.isdigit() for cell in cells[:2]) for cells in spaced)
    best, most = None, len(lines) / 2 - 0.25
    unquoted = [(line, _QUOTED_WORD.sub("", line)) for line in lines]
    for separator in SEPARATORS:
        lines_split = sum(separator in bare and len(split_line(line, separator)) > 1 for line, bare in unquoted)
        if all(separator in bare for _, bare in unquoted) and len(split_line(lines[0], separator)) > 1:
            lines_split = len(lines)  # below a full first row, a last cell may be empty
        if lines_split > most:
            best, most = separator, lines_split
    if best != "\t" and numeric >= most:  # "1 2 0,5" has a decimal comma, not a separator
        return None
    if best == "\t" and _mixes_spaces_and_tabs(lines):
        return None
    if best == "\t" and (numeric > most or any("\t\t" in line for line in lines)):  # tabs that only line things up
        return None if len({len(cells) for cells in spaced}) == 1 else best
    if best is None and all(re.fullmatch(r"[^\s:]+\s*:\s*[^\s:]+", line) for line in lines):
        return ":"
    return best

"""Parse rows of numbers from text, in compiled code."""

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined

NOT_AN_INTEGER = 99  # in place of a length: the cell is not a whole number in its plainest form
SPACES = -1  # in place of a separator's byte

_TAB, _NEWLINE, _RETURN, _SPACE, _MINUS, _POINT, _ZERO, _NINE = b"\t\n\r -.09"


@inlined
def _in_number(byte: int) -> bool:
    return _ZERO <= byte <= _NINE or _MINUS <= byte <= _POINT


@inlined
def _skip_blanks(text: np.ndarray, at: int, separator: int) -> int:
    while at < len(text) and (text[UInt(at)] == _SPACE or (text[UInt(at)] == _TAB and separator != _TAB)):
        at += 1
    return at


@compiled
def count_rows(text: np.ndarray, separator: int, longest: np.ndarray) -> int:
    """Count the rows, or return -1 unless each has len(longest) numbers. `longest` gets each column's most digits."""
    at = rows = 0
    while at < len(text):
        for column in range(len(longest)):
            if column and separator != SPACES:
                if at == len(text) or text[UInt(at)] != separator:
                    return -1
                at += 1
            at = first = _skip_blanks(text, at, separator)
            whole = True
            while at < len(text) and _in_number(text[UInt(at)]):
                whole &= text[UInt(at)] >= _ZERO
                at += 1
            if at == first:
                return -1
            whole &= at - first == 1 or text[UInt(first)] != _ZERO
            longest[column] = max(longest[column], at - first if whole else NOT_AN_INTEGER)
            at = _skip_blanks(text, at, separator)
        if at < len(text) and text[UInt(at)] == _RETURN:
            at += 1
        if at < len(text) and text[UInt(at)] != _NEWLINE:
            return -1
        at, rows = at + 1, rows + 1
    return rows


@compiled
def parse_columns(text: np.ndarray, places: np.ndarray, out: np.ndarray) -> None:
    """Parse text that `count_rows` has accepted. Column i goes to column `places[i]` of `out`, unless that is -1."""
    at = 0
    for row in range(len(out)):
        for place in places:
            while not _in_number(text[UInt(at)]):
                at += 1
            value = 0
            while at < len(text) and _in_number(text[UInt(at)]):
                if place >= 0:
                    value = 10 * value + (Int(text[UInt(at)]) - _ZERO)
                at += 1
            if place >= 0:
                out[UInt(row), UInt(place)] = value


@compiled
def renumber(ends: np.ndarray, ids: np.ndarray, names: np.ndarray) -> int:
    """Number the values of `ends` by first appearance, in place, and list them in `names`. `ids` starts as zeros."""
    count = 0
    for at in range(len(ends)):
        name = UInt(ends[at])
        if not ids[name]:
            names[UInt(count)] = name
            count += 1
            ids[name] = count
        ends[at] = ids[name] - 1
    return count

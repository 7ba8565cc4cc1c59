"""Cut rows of UTF-8 text into cells, in compiled code. It accepts only rows that `cells.split_line` would cut alike."""

import codecs

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch

NOT_AN_INTEGER = 99  # in place of a number of digits

_TAB, _NEWLINE, _RETURN, _SPACE, _QUOTE, _APOSTROPHE, _HASH, _SLASH, _BRACE, _ZERO, _NINE = b"\t\n\r \"'#/}09"
_LENGTH = 0xFFFFFFFF  # the bits of a span that hold its length
_HASH_FACTOR = 0x2545F4914F6CDD1D  # an odd number with well-mixed bits
_AHEAD = 8  # cells between the steps of looking a name up, so that each step's memory has arrived by the next
_COMMENT_MARKS, _PUNCTUATION = tuple(b"#%"), tuple(b',;|"')
# Unicode's further spaces and the byte-order mark; their bytes, each as one number; and the bytes that need no thought.
_MARKS = [mark.encode() for mark in map(chr, range(0x80, 0x3001)) if mark.isspace()] + [codecs.BOM_UTF8]
_INVISIBLE = tuple(map(int.from_bytes, _MARKS))
_IS_PLAIN = (np.arange(256) > _HASH) & ~np.isin(np.arange(256), [mark[0] for mark in _MARKS])


@inlined
def _byte(text: np.ndarray, at: int) -> int:
    return Int(text[UInt(at)]) if UInt(at) < UInt(len(text)) else _NEWLINE


@inlined
def _skip_blanks(text: np.ndarray, at: int, separator: int) -> int:
    while _byte(text, at) == _SPACE or (_byte(text, at) == _TAB and separator != _TAB):
        at += 1
    return at


@inlined
def _needs_general_reader(text: np.ndarray, at: int) -> bool:
    """Tell whether a control, a quote, a comment or an invisible character starts here."""
    byte = _byte(text, at)
    if byte >= 0xC2:
        two = byte << 8 | _byte(text, at + 1)
        return (two if byte < 0xE0 else two << 8 | _byte(text, at + 2)) in _INVISIBLE
    is_comment = byte == _HASH and _byte(text, at - 1) <= _SPACE and _byte(text, at + 1) <= _SPACE
    return byte < _SPACE or byte == _QUOTE or is_comment


@inlined
def _read_cell(text: np.ndarray, start: int, separator: int) -> tuple[int, int, int, int]:
    """Return where a cell's content starts and stops, its value as a whole number or -1, and where the cell ends.

    The end is -1 if the cell needs the general reader. A space as the separator stands for any run of blanks.
    """
    at = _skip_blanks(text, start, separator)
    quoted = _byte(text, at) == _QUOTE and (at == start or separator == _SPACE)
    first = at = at + quoted
    lead, value = _byte(text, first), 0
    while _ZERO <= _byte(text, at) <= _NINE:
        value = 10 * value + _byte(text, at) - _ZERO
        at += 1
    if not 0 < at - first < 19 or (lead == _ZERO and at - first > 1):
        value = -1
    elif not quoted and (_byte(text, at) == separator or _byte(text, at) == _NEWLINE):  # the commonest cell by far
        return first, at, value, at
    digits_stop, closer = at, _QUOTE if quoted else separator
    while True:
        while _IS_PLAIN[UInt(_byte(text, at))] and _byte(text, at) != closer:
            at += 1
        if quoted and _byte(text, at) == _byte(text, at + 1) == _QUOTE:
            at += 1
        elif _byte(text, at) == closer or _needs_general_reader(text, at):
            break
        at += 1
    stop = at
    while stop > first and _byte(text, stop - 1) == _SPACE:
        stop -= 1
    value = -1 if stop > digits_stop else value
    sure = not quoted or (_byte(text, at) == _QUOTE and stop == at and lead != _SPACE)
    at += quoted
    if separator == _SPACE:
        sure &= stop > first and lead != _APOSTROPHE and _byte(text, at) <= _SPACE
    elif lead == _APOSTROPHE:
        sure &= _byte(text, stop - 1) != _APOSTROPHE
    end = _skip_blanks(text, at, separator) if sure else -1
    return first, stop, value, end


@compiled
def count_rows(text: np.ndarray, separator: int, digits: np.ndarray, first_rows: np.ndarray) -> int:
    """Count the rows, or return -1 unless each has len(digits) cells and none can be a comment or an empty line.

    `digits` gets each column's most digits. `first_rows[n]` gets the first row whose last filled cell is number n.
    """
    at = rows = 0
    while at < len(text):
        lead, width = _skip_blanks(text, at, separator), 0
        if _byte(text, lead) in _COMMENT_MARKS or _byte(text, lead) == _byte(text, lead + 1) == _SLASH:
            return -1
        for column in range(len(digits)):
            if column and separator != _SPACE:
                if _byte(text, at) != separator:
                    return -1
                at += 1
            first, stop, value, at = _read_cell(text, at, separator)
            if at < 0 or (column == 0 and value < 0 and (first == stop or _byte(text, first) in _PUNCTUATION)):
                return -1
            digits[column] = max(digits[column], NOT_AN_INTEGER if value < 0 else stop - first)
            width = column + 1 if stop > first else width
        at = _skip_blanks(text, at, separator)
        if _byte(text, at - 1) == _BRACE:  # it may close networkx's attributes
            return -1
        at += _byte(text, at) == _RETURN
        if _byte(text, at) != _NEWLINE:
            return -1
        first_rows[width] = min(first_rows[width], rows)
        at, rows = at + 1, rows + 1
    return rows


@compiled
def parse_columns(text: np.ndarray, separator: int, places: np.ndarray, as_spans: bool, out: np.ndarray) -> None:
    """Parse text that `count_rows` has accepted. Column i goes to column `places[i]` of `out`, unless that is -1.

    Each cell becomes its value, or else its span: where it starts in the upper 32 bits, and its length in the lower.
    """
    at = 0
    for row in range(len(out)):
        for place in places:
            first, stop, value, at = _read_cell(text, at, separator)
            at += separator != _SPACE and _byte(text, at) == separator
            if place >= 0:
                out[UInt(row), UInt(place)] = first << 32 | stop - first if as_spans else value
        at = _skip_blanks(text, at, separator)
        at += 2 if _byte(text, at) == _RETURN else 1


@inlined
def _word(words: np.ndarray, span: int, offset: int) -> int:
    """Return eight bytes of a span, with zeros for those past its end. `words[i]` is the text's bytes from i on."""
    word, left = Int(words[UInt((span >> 32) + offset)]), (span & _LENGTH) - offset
    return word if left >= 8 else word & ((1 << 8 * left) - 1)


@inlined
def _are_equal(words: np.ndarray, one: int, other: int) -> bool:
    equal, offset = one & _LENGTH == other & _LENGTH, 0
    while equal and offset < one & _LENGTH:
        equal, offset = _word(words, one, offset) == _word(words, other, offset), offset + 8
    return equal


@compiled
def number_spans(text: np.ndarray, words: np.ndarray, spans: np.ndarray, slots: np.ndarray, ids: np.ndarray) -> int:
    """Number the spans' texts by first appearance, into `ids`, and move the first of each to the front of `spans`.

    `slots` is a hash table of zeros, whose size is a power of 2. Return the number of distinct texts.
    """
    count, mask, last = 0, len(slots) - 1, len(spans) - 1
    for at in range(len(spans)):
        code = 0
        for offset in range(0, Int(spans[at]) & _LENGTH, 8):
            code ^= _word(words, Int(spans[at]), offset)
            code = (code ^ code >> 32) * _HASH_FACTOR & 0x7FFFFFFFFFFFFFFF
        ids[at] = code >> 32 & mask
    for at in range(len(spans)):
        prefetch(slots, Int(ids[min(at + 3 * _AHEAD, last)]))
        prefetch(spans, Int(slots[ids[min(at + 2 * _AHEAD, last)]]) - 1)
        prefetch(text, spans[slots[ids[min(at + _AHEAD, last)]] - 1] >> 32)
        slot, span = Int(ids[at]), Int(spans[at])
        while slots[slot] and not _are_equal(words, span, Int(spans[slots[slot] - 1])):
            slot = (slot + 1) & mask
        if not slots[slot]:
            spans[count] = span
            count += 1
            slots[slot] = count
        ids[at] = slots[slot] - 1
    return count


@compiled
def copy_spans(text: np.ndarray, spans: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
    """Copy the text of span i to `out`, from `starts[i]` on."""
    for at, span in enumerate(spans):
        for offset in range(span & _LENGTH):
            out[UInt(starts[at] + offset)] = text[UInt((span >> 32) + offset)]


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

"""Format rows of integers as text, in a compiled loop."""

from collections.abc import Sequence

import numpy as np

from streamnet._jit.compiler import UInt, compiled, inlined

_POWERS = np.array([10**digits for digits in range(19)] + [2**63 - 1])
_PAIRS = np.frombuffer("".join(f"{pair:02}" for pair in range(100)).encode(), np.uint8)


def _packed(texts: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return np.frombuffer(b"".join(encoded) + b" ", np.uint8), ends


class RowFormat:
    """Fills each `{}` of a template from a column.

    A column marked in `labelled` holds nodes: the first ones are written as `names`, the rest with `shift` added.
    """

    def __init__(self, template: str, labelled: Sequence[bool], names: Sequence[str] = (), shift: int = 0) -> None:
        self._pieces = _packed(template.split("{}"))
        self._names = _packed(names)
        self._labelled = np.array(labelled, np.bool_)
        self._shift = shift
        self._width = len(template) + len(labelled) * max(20, int(np.diff(self._names[1]).max(initial=0)))
        self.rows_at_once = max(1, (1 << 21) // self._width)

    def render(self, *columns: np.ndarray) -> memoryview:
        values = np.column_stack(columns).astype(np.int64)
        out = np.empty(len(values) * self._width, np.uint8)
        return out[: _render(values, self._labelled, self._shift, *self._pieces, *self._names, out)].data


@inlined
def _copy(text: np.ndarray, ends: np.ndarray, index: int, out: np.ndarray, at: int) -> int:
    position, stop = ends[UInt(index)], ends[UInt(index + 1)]
    while position < stop:  # as a `for` loop this becomes vector code, which is slower on a byte or two
        out[UInt(at)] = text[UInt(position)]
        at, position = at + 1, position + 1
    return at


@inlined
def _digits(number: int, out: np.ndarray, at: int) -> int:
    end = at + 1
    while number >= _POWERS[UInt(end - at)]:
        end += 1
    value, position = UInt(number), end
    while position > at + 1:  # two digits at a time
        pair, value, position = UInt(2) * (value % UInt(100)), value // UInt(100), position - 2
        out[UInt(position)], out[UInt(position + 1)] = _PAIRS[pair], _PAIRS[pair + UInt(1)]
    if position > at:
        out[UInt(at)] = UInt(48) + value
    return end


@compiled
def _render(
    values: np.ndarray,
    labelled: np.ndarray,
    shift: int,
    pieces: np.ndarray,
    piece_ends: np.ndarray,
    names: np.ndarray,
    name_ends: np.ndarray,
    out: np.ndarray,
) -> int:
    at = 0
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            at = _copy(pieces, piece_ends, column, out, at)
            value = values[row, column]
            if labelled[column] and value < len(name_ends) - 1:
                at = _copy(names, name_ends, value, out, at)
            else:
                at = _digits(value + shift * labelled[column], out, at)
        at = _copy(pieces, piece_ends, values.shape[1], out, at)
    return at

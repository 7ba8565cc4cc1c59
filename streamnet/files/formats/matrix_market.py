"""Read MatrixMarket through SciPy, after repairing the ways in which data repositories depart from the standard."""

import io
import re

import numpy as np

from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links, check_node_count
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import is_whole_number
from streamnet.model.numeric_names import NumericNames

_SYMMETRIES = {"symmetric", "skew-symmetric", "hermitian"}


def read(text: str, context: ReadContext) -> Links:
    import scipy.io

    lines = [line.strip() for line in text.strip().split("\n")]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and line[0] != "%"]
    for number, line in numbered:  # SciPy passes over what follows the numbers that it needs
        if not re.fullmatch(r"[-+.\deE\s]+", line, re.ASCII):
            raise context.error(number, line, "only numbers may stand here. Mend the line")
    if not numbered:
        raise context.format_error("MatrixMarket", "it has no size line")
    words = set(lines[0].lower().split())
    if "array" not in words:
        _repair_size_line(lines, numbered, context)
    lines[0] = _standard_banner(words, numbered[-1][1])
    data = ("\n".join(lines) + "\n").encode()
    try:
        rows, columns, entries, _, _, symmetry = scipy.io.mminfo(io.BytesIO(data))
        check_node_count(rows, context.path)
        if rows != columns or entries > len(data):
            raise ValueError(
                f"its size line says {rows} x {columns} with {entries} entries; it must be square and whole"
            )
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(data), spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise context.format_error("MatrixMarket", error) from None
    stored = (matrix.row >= matrix.col) | (symmetry == "general")
    listed = stored & (matrix.data != 0)
    if zeros := np.count_nonzero(stored & ~listed & (matrix.row != matrix.col)):
        context.notes.append(WarningNote(f"entries that are stored with the value 0, dropped as no link: {zeros:,}"))
    pairs = np.column_stack((matrix.row[listed], matrix.col[listed]))
    return Links(rows, pairs, NumericNames(np.arange(1, rows + 1)), undirected=symmetry != "general")


def _standard_banner(words: set[str], last: str) -> str:
    """Return the banner as the standard spells it. The entries themselves show whether there are values."""
    layout = "array" if "array" in words else "coordinate"
    bare = layout == "coordinate" and ("pattern" in words or len(last.split()) == 2)
    field = "pattern" if bare else "complex" if "complex" in words else "real"
    return f"%%MatrixMarket matrix {layout} {field} {min(words & _SYMMETRIES, default='general')}"


def _repair_size_line(lines: list[str], numbered: list[tuple[int, str]], context: ReadContext) -> None:
    """Put a proper size line in, where it is a comment, or gives the nodes only once."""
    number, line = numbered[0]
    first, entries = line.split(), len(numbered)
    if len(first) == 3 and first[0] == first[1] and first[2] == str(entries - 1):
        return
    for place in reversed(range(1, number - 1)):
        sizes = lines[place].lstrip("% \t").split()
        if len(sizes) == 3 and all(map(is_whole_number, sizes)):
            if sizes[1] == sizes[2] and sizes[0] == str(entries):  # KONECT's order
                sizes.reverse()
            if sizes[2] == str(entries) or len(first) == 2:
                lines[place] = " ".join(sizes)
                context.notes.append(f"the comment on line {place + 1} is the size line")
                return
    if len(first) == 2 and first[1] == str(entries - 1):
        lines[number - 1] = f"{first[0]} {line}"
        context.notes.append(f"line {number} counts the nodes and the entries")
    elif len(first) == 2:
        raise context.error(number, line, "the size line is missing. Put `nodes nodes entries` above this line")

"""Read an adjacency matrix: bare, with names along the top, or with names down the side too."""

import itertools
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links
from streamnet.files.tables.cells import bare_number, is_missing, is_number
from streamnet.files.tables.header import KNOWN_WORDS, MAX_TITLE_LINES, find_end_pair, normalize_titles
from streamnet.files.tables.table import Table

_MIN_CERTAIN_SIZE = 8  # a square of numbers with this many columns is no edge list
_BOOLEANS = {"true": 1.0, "false": 0.0}


@dataclass
class MatrixLayout:
    skip: int  # rows above the numbers
    size: int
    top: list[str] | None = None
    side: list[str] | None = None

    @property
    def first_column(self) -> int:
        return 0 if self.side is None else 1

    @property
    def margins_agree(self) -> bool:
        """True if both margins name the same nodes, each once."""
        top, side = self.top, self.side
        if top is None or side is None or len(set(side)) < len(side):
            return False
        return set(top) == set(side) or list(map(_comparable_name, top)) == list(map(_comparable_name, side))


def _comparable_name(name: str) -> str:
    """Undo changes of case and R's renaming, which heads a column X1 for the row 1, and a.b for the row a b."""
    return re.sub(r"^[XV](?=\d)|[\W_]", "", unicodedata.normalize("NFC", name)).casefold()


def _is_value(cell: str) -> bool:
    return not cell or is_number(cell) or is_missing(cell) or cell.lower() in _BOOLEANS


def _counts_up(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _find_layout(table: Table) -> MatrixLayout | None:
    """Work out how the table could be a square, from its shape alone."""
    top_row = set(table.cells(0)[1:])  # a row such as `#tag,0,1` is no comment if a column has its name
    table.restore_comments(
        [line for line, cells in table.commented_rows().items() if len(cells) > 2 and cells[0] in top_row]
    )
    head = table.head(MAX_TITLE_LINES + 2)
    title = sum(1 for _ in itertools.takewhile(lambda cells: len(cells) == 1, head[:-1]))
    if title and not any(len(cells) > 1 for cells in head):
        return None
    top, rows = head[title], len(table) - title
    if not rows - 1 <= len(top) <= rows + 1:
        return None
    body = [(len(cells), cells[0] if cells else "") for _, cells in itertools.islice(table.rows(), title, None)]
    widest, side = max((width for width, _ in body[1:]), default=0), [name for _, name in body]
    if len(top) == rows + 1:
        named = widest == len(top) and not any(map(is_number, side)) and all(map(_is_value, top[1:]))
        return MatrixLayout(title, rows, None, side) if named and len(set(side)) == rows else None
    both = MatrixLayout(title + 1, rows - 1, top[1:] if len(top) == rows else top, side[1:])
    if len(top) < rows:
        return both if widest == rows else MatrixLayout(title + 1, rows - 1, top)
    if (
        top[0]
        and all(map(_is_value, top))
        and not (rows > 3 and _counts_up(top[1:]) and _is_labelled_binary(table, both))
    ):
        return MatrixLayout(title, rows)
    return (
        MatrixLayout(title + 1, rows - 1, top[1:]) if not top[0] and widest < rows and not both.margins_agree else both
    )


def _is_labelled_binary(table: Table, layout: MatrixLayout) -> bool:
    return layout.margins_agree and all(set(cells[1:]) <= {"0", "1"} for cells in table.head()[layout.skip :])


def is_matrix(table: Table) -> bool:
    """Tell whether the table is a matrix. A few weighted links make a square too, so a small one needs more signs."""
    layout = _find_layout(table)
    if layout is None or layout.size < 2:
        return False
    rows = [cells[layout.first_column :] for cells in table.head()[layout.skip :]]
    if not all(_is_value(cell) for cells in rows[:20] for cell in cells):
        return False
    if layout.margins_agree and (layout.size > 2 or not all(map(is_number, layout.side or ()))):
        return True
    words = normalize_titles(layout.top or [])
    if layout.size < 3 or len(set(words) & KNOWN_WORDS) > 1 or any(len(cells) != layout.size for cells in rows):
        return False
    if (
        layout.top
        and layout.side
        and not (_counts_up(layout.side) or _counts_up(list(map(_comparable_name, layout.top))))
    ):
        return False  # the rows and the columns may be nodes of two sorts
    if layout.top and all(map(is_number, layout.top)) and not _counts_up(layout.top):
        return False
    if layout.size >= _MIN_CERTAIN_SIZE and not (layout.top and find_end_pair(words) == (0, 1) and len(words[0]) > 3):
        return True
    likely = _has_values_of_a_matrix(np.array([[_parse_value(cell) or 0 for cell in cells] for cells in rows]), layout)
    if likely:
        table.notes.append(
            WarningNote(f"it could also be an edge list: for that {table.context.suggest_kind('edges')}")
        )
    elif not layout.top and not layout.side:
        table.notes.append(f"it could also be an adjacency matrix: for that {table.context.suggest_kind('matrix')}")
    return likely


def _has_values_of_a_matrix(values: np.ndarray, layout: MatrixLayout) -> bool:
    signs = int(np.array_equal(values, values.T)) + int(not values.diagonal().any())
    if layout.side and not layout.top:  # the first two columns would be a name and a number
        return signs == 2
    ends = values[:, :2]
    if np.isin(values, (0, 1)).all() or (signs and np.any(ends != np.floor(ends))):
        return True
    return signs >= (2 if layout.size == 3 else 1)


def _parse_value(cell: str) -> float | None:
    """Return a cell's value, or None if it is missing or is no number."""
    if is_number(cell):  # grouped or not, with either decimal mark: it matters little more than whether it is 0
        plain = bare_number(cell).rstrip("%").replace(",", ".")
        return float(plain.replace(".", "", plain.count(".") - 1))
    return _BOOLEANS.get(cell.lower()) if cell else 0.0


def read(table: Table) -> Links:
    """Read each value other than 0 as a link from its row to its column."""
    layout = _find_layout(table)
    if layout is None:
        raise InputError(
            f"{table.path} is no square: it has {len(table):,} rows, and the first has {len(table.cells(0)):,} cells. "
            "Give a matrix with a row and a column for each node, or an edge list."
        )
    names = layout.top or layout.side
    places = range(layout.size)
    if layout.top and layout.side and layout.margins_agree and set(layout.top) == set(layout.side):
        index = {name: place for place, name in enumerate(layout.top)}
        return Links(layout.size, _read_pairs(table, layout, [index[name] for name in layout.side]), names)
    if layout.top and layout.side:
        names = layout.top if _counts_up(layout.side) and not layout.margins_agree else layout.side
        table.notes.append(
            WarningNote("the names along the top and down the side differ, so they were matched by position")
        )
    return Links(layout.size, _read_pairs(table, layout, list(places)), names)


def _read_pairs(table: Table, layout: MatrixLayout, nodes: list[int]) -> np.ndarray:
    pairs: list[int] = []
    missing, weighted = 0, False
    for node, (number, cells) in zip(nodes, itertools.islice(table.rows(), layout.skip, None), strict=True):
        cells = cells[layout.first_column :]
        if len(cells) > layout.size or (len(cells) < layout.size and table.separator is None):
            raise table.error(number, f"each row of this matrix needs {layout.size:,} values. Mend the line")
        zeros = {"0"}
        for column, cell in enumerate(cells):
            if cell in zeros:
                continue
            if not _is_value(cell):
                raise table.error(number, "a matrix holds numbers, 0 for no link. Mend the line")
            value = _parse_value(cell)
            if value is None and column != node:
                missing += 1
            if value:
                pairs += node, column
                weighted = weighted or value != 1
            elif value == 0:
                zeros.add(cell)
    if missing:
        table.notes.append(f"missing values, taken as no link: {missing:,}")
    if weighted:
        table.notes.append("every value other than 0 was taken as a link")
    table.note_comments()
    return np.array(pairs, np.int64)

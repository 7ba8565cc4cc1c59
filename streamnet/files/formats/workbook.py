"""Excel's .xlsx, through openpyxl."""

import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import Origin
from streamnet.files.tables.header import SOURCE_WORDS, TARGET_WORDS, TITLE, words_of
from streamnet.files.tables.table import CellTable, Table
from streamnet.files.times.columns import header_of_times

MAX_CELLS = 50_000_000  # with the empty ones between, which cost time but take no room in the file

_HARMLESS = re.compile("style|extension is not supported|header or footer|print area", re.IGNORECASE)


def read(file: IO[bytes], origin: Origin) -> Table:
    import openpyxl

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: CellTable(_rows(sheet, origin), origin) for sheet in book.worksheets}
        except InputError:
            raise
        except Exception as error:  # openpyxl lets the errors of its parsers through, of whatever kind
            raise InputError(f"{origin.path} is a damaged workbook ({quote(str(error))}). Save it again.") from None
    said = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    origin.notes += [f"openpyxl warns: {words.rstrip('.')}" for words in said if not _HARMLESS.search(words)][:5]
    table = _one_sheet({title: table for title, table in sheets.items() if len(table)}, origin)
    margin = min(next(place for place, cell in enumerate(cells) if cell) for cells in table.lines)
    table.lines = [cells[margin:] for cells in table.lines]
    if margin and any(type(column) is int for column in (*(origin.reading.columns or ()), origin.reading.time_field)):
        origin.notes.append(f"columns were counted from the table's first, which is column {margin + 1} of the sheet")
    return table


def _rows(sheet: Any, origin: Origin) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs declare them wrongly, and the rest would be cut off
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise InputError(f"{origin.path} has a sheet of over {MAX_CELLS:,} cells. Save the links as CSV.")
        values = [value.strip() if isinstance(value, str) else value for value in row]
        yield [] if values and str(values[0]).startswith("# ") else values


def _one_sheet(sheets: dict[str, CellTable], origin: Origin) -> Table:
    if not sheets:
        raise InputError(f"{origin.path} holds no data. Give a sheet with a link, a degree or a count on each row.")
    fitting = [title for title, table in sheets.items() if len(sheets) == 1 or _holds_links(title, table)]
    if len(fitting) != 1:
        raise InputError(
            f"{origin.path} has {len(sheets)} sheets with data: {quote(list(sheets))}. Keep one, or save it as CSV."
        )
    if len(sheets) > 1:
        origin.notes.append(f"of its {len(sheets)} sheets, {quote(fitting[0])} was read")
    return sheets[fitting[0]]


def _holds_links(title: str, table: Table) -> bool:
    rows = [set(words_of(cells)) for cells in table.head(TITLE)]
    if table.origin.of_times:
        return words_of([title])[0] in ("nodes", "vertices") or not (
            _names_links(title, rows) or header_of_times(table) is None
        )
    if asked := table.asked_words:
        return any(asked <= words for words in rows)
    return _names_links(title, rows)


def _names_links(title: str, rows: list[set[str]]) -> bool:
    named = words_of([title])[0] in ("edges", "links", "edgelist")
    return named or any(words & SOURCE_WORDS and words & TARGET_WORDS for words in rows)

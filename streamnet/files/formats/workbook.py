"""Read Excel's .xlsx, through openpyxl."""

import re
import warnings
from collections.abc import Iterator
from typing import IO, Any

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import ReadContext
from streamnet.files.tables.header import MAX_TITLE_LINES, SOURCE_WORDS, TARGET_WORDS, normalize_titles
from streamnet.files.tables.table import CellTable, Table
from streamnet.files.times.columns import find_time_header

MAX_CELLS = 50_000_000  # with the empty ones between, which cost time but take no room in the file

_HARMLESS = re.compile("style|extension is not supported|header or footer|print area", re.IGNORECASE)


def read(file: IO[bytes], context: ReadContext) -> Table:
    import openpyxl

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: CellTable(_read_rows(sheet, context), context) for sheet in book.worksheets}
        except InputError:
            raise
        except Exception as error:  # openpyxl lets the errors of its parsers through, of whatever kind
            raise InputError(f"{context.path} is a damaged workbook ({quote(str(error))}). Save it again.") from None
    messages = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    context.notes += [
        f"openpyxl warns: {message.rstrip('.')}" for message in messages if not _HARMLESS.search(message)
    ][:5]
    table = _choose_sheet({title: table for title, table in sheets.items() if len(table)}, context)
    margin = min(next(place for place, cell in enumerate(cells) if cell) for cells in table.lines)
    table.lines = [cells[margin:] for cells in table.lines]
    if margin and any(type(column) is int for column in (*(context.options.columns or ()), context.options.time_field)):
        context.notes.append(f"columns were counted from the table's first, which is column {margin + 1} of the sheet")
    return table


def _read_rows(sheet: Any, context: ReadContext) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs declare them wrongly, and the rest would be cut off
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise InputError(f"{context.path} has a sheet of over {MAX_CELLS:,} cells. Save the links as CSV.")
        values = [value.strip() if isinstance(value, str) else value for value in row]
        yield [] if values and str(values[0]).startswith("# ") else values


def _choose_sheet(sheets: dict[str, CellTable], context: ReadContext) -> Table:
    if not sheets:
        raise InputError(f"{context.path} holds no data. Give a sheet with a link, a degree or a count on each row.")
    wanted = [title for title, table in sheets.items() if len(sheets) == 1 or _is_wanted_sheet(title, table)]
    if len(wanted) != 1:
        raise InputError(
            f"{context.path} has {len(sheets)} sheets with data: {quote(list(sheets))}. Keep one, or save it as CSV."
        )
    if len(sheets) > 1:
        context.notes.append(f"of its {len(sheets)} sheets, {quote(wanted[0])} was read")
    return sheets[wanted[0]]


def _is_wanted_sheet(title: str, table: Table) -> bool:
    rows = [set(normalize_titles(cells)) for cells in table.head(MAX_TITLE_LINES)]
    if table.context.holds_node_times:
        return normalize_titles([title])[0] in ("nodes", "vertices") or not (
            _names_links(title, rows) or find_time_header(table) is None
        )
    if asked := table.requested_titles:
        return any(asked <= words for words in rows)
    return _names_links(title, rows)


def _names_links(title: str, rows: list[set[str]]) -> bool:
    named = normalize_titles([title])[0] in ("edges", "links", "edgelist")
    return named or any(words & SOURCE_WORDS and words & TARGET_WORDS for words in rows)

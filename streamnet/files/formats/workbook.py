"""Read Excel's .xlsx, through openpyxl."""

import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import IO, Any
from xml.etree import ElementTree

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files.options import ReadContext
from streamnet.files.tables.header import MAX_TITLE_LINES, find_source_and_target, names_a_direction, normalize_titles
from streamnet.files.tables.table import CellTable, Table
from streamnet.files.times.columns import find_time_header

MAX_CELLS = 50_000_000  # with the empty ones between, which cost time but take no room in the file

_HARMLESS = re.compile("style|extension is not supported|header or footer|print area", re.IGNORECASE)
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A formula whose value is empty text has the type str, and is not missing.
_UNCOMPUTED = re.compile(
    rb'<(?:\w+:)?c (?![^>]*t="str")[^>]*?r="([A-Z]+\d+)"[^>]*+>\s*+'
    rb"<(?:\w+:)?f\b(?:[^>]*/>|[^>]*+>[^<]*+</[^>]*+>)\s*+(?!<(?:\w+:)?(?:v>[^<]|is>))"
)


def read(file: IO[bytes], context: ReadContext) -> Table:
    import openpyxl

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sources = _sheet_sources(file)
            sheets = {sheet.title: _read_sheet(sheet, sources[sheet.title], context) for sheet in book.worksheets}
        except InputError:
            raise
        except Exception as error:  # openpyxl lets the errors of its parsers through, of whatever kind
            raise InputError(f"{context.path} is a damaged workbook ({quote(str(error))}). Save it again.") from None
    messages = dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    relevant = [message.rstrip(".") for message in messages if not _HARMLESS.search(message)]
    context.notes += [f"the library openpyxl warns: {message}" for message in relevant[:5]]
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    table = _choose_sheet(sheets, hidden, context)
    starts = (next(place for place, cell in enumerate(cells) if cell) for cells in table.lines)
    margin = min(*starts, *table.uncomputed, MAX_CELLS)
    table.lines = [cells[margin:] for cells in table.lines]
    table.uncomputed = {column - margin: cell for column, cell in table.uncomputed.items()}
    table.serial_offset = (book.epoch - datetime(1899, 12, 30)).days
    options = context.options
    if margin and any(type(column) is int for column in (*(options.columns or ()), options.time_field)):
        context.notes.append(f"columns were counted from the table's first, which is column {margin + 1} of the sheet")
    return table


def _sheet_sources(file: IO[bytes]) -> dict[str, bytes]:
    """Return each sheet's XML by its title. openpyxl's fast mode shows neither merged cells nor missing values."""
    with zipfile.ZipFile(file) as archive:
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        paths = {item.get("Id"): posixpath.join("/xl", item.get("Target", "")) for item in relations}
        sources = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            relation = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            path = posixpath.normpath(paths.get(relation, "")).lstrip("/")
            sources[sheet.get("name", "")] = archive.read(path) if path in archive.namelist() else b""
        return sources


def _read_sheet(sheet: Any, source: bytes, context: ReadContext) -> Table:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    merged: dict[int, dict[int, int]] = {}  # by first row, then by column from 0: the last row
    for cells in _MERGED.findall(source):
        column, top, _, bottom = range_boundaries(cells.decode())
        merged.setdefault(top, {})[column - 1] = bottom
    table = CellTable(_read_rows(sheet, merged, context), context)
    for found in _UNCOMPUTED.finditer(source):
        cell = found[1].decode()
        table.uncomputed.setdefault(coordinate_to_tuple(cell)[1] - 1, cell)
    return table


def _read_rows(sheet: Any, merged: dict[int, dict[int, int]], context: ReadContext) -> Iterator[list[Any]]:
    """Yield the rows, with the value of a cell that is merged over several rows in each of them."""
    sheet.reset_dimensions()  # some programs declare them wrongly, and the rest would be cut off
    cells = 0
    repeated: dict[int, tuple[Any, int]] = {}  # by column: the value and its last row
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        values = [value.strip() if isinstance(value, str) else value for value in row]
        repeated = {column: entry for column, entry in repeated.items() if number <= entry[1]}
        for column, (value, _) in repeated.items() if any(value is not None for value in values) else ():
            values += [None] * (column + 1 - len(values))
            values[column] = value
        repeated |= {
            column: (values[column], last) for column, last in merged.get(number, {}).items() if column < len(values)
        }
        cells += len(values) + 1
        if cells > MAX_CELLS:
            raise InputError(f"{context.path} has a sheet of over {MAX_CELLS:,} cells. Save the links as CSV.")
        yield [] if values and str(values[0]).startswith("# ") else values


def _choose_sheet(all_sheets: dict[str, Table], hidden: set[str], context: ReadContext) -> Table:
    """Take the only sheet with data, or the only one that looks right. Hidden sheets count only if none does."""
    sheets = {title: table for title, table in all_sheets.items() if len(table)}
    if not sheets:
        for table in all_sheets.values():
            table.require_values(table.uncomputed)
        raise InputError(f"{context.path} holds no data. Give a sheet with a link, a degree or a count on each row.")
    wanted = [title for title, table in sheets.items() if len(sheets) == 1 or _is_wanted_sheet(title, table)]
    visible = [title for title in sheets if title not in hidden]
    wanted = [title for title in wanted if title in visible] or wanted or visible
    if len(wanted) != 1:
        raise InputError(
            f"{context.path} has {len(sheets)} sheets with data: {quote(list(sheets))}. Keep one, or save it as CSV."
        )
    if wanted[0] in hidden:
        context.notes.append(WarningNote(f"the hidden sheet {quote(wanted[0])} was read: no visible one names links"))
    elif len(sheets) > 1:
        context.notes.append(f"of its {len(sheets)} sheets, {quote(wanted[0])} was read")
    return sheets[wanted[0]]


def _is_wanted_sheet(title: str, table: Table) -> bool:
    rows = [normalize_titles(cells) for cells in table.head(MAX_TITLE_LINES)]
    if table.context.holds_node_times:
        return normalize_titles([title])[0] in ("nodes", "vertices") or not (
            _names_links(title, rows) or find_time_header(table) is None
        )
    if asked := table.requested_titles:
        return any(asked.issubset(words) for words in rows)
    return _names_links(title, rows)


def _names_links(title: str, rows: list[list[str]]) -> bool:
    named = normalize_titles([title])[0] in ("edges", "links", "edgelist")
    return named or names_a_direction(rows[0]) or any(map(find_source_and_target, rows))

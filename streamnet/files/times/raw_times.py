"""Parse a column of times into numbers or dates."""

import contextlib
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.tables.cells import as_text, bare_number, is_missing, is_number
from streamnet.files.times.dates import DATE_ORDERS, ParsedDate, parse_date, parse_iso_dates

_NO_DATE = np.iinfo(np.int64).min  # NumPy's NaT
_SERIALS = (15_000, 75_000)  # a spreadsheet's days from 1941 to 2105
_SERIAL_OF_1970 = 25_569
_DATE_COLUMN_NAME = re.compile("date|publish|creat|join|found|added", re.IGNORECASE)
_UNKNOWN = {"", "?", "nat", "<na>", "\\n", "unknown", "0000-00-00", "0000-00-00 00:00:00"}
_UNBOUNDED = ("-inf", "-infinity")
_HOW_TO_WRITE = "Write a number, or a date such as 2001-12-31 or 2001-12-31 23:59; leave it empty if it is not known"


def is_blank(text: str) -> bool:
    return text.lower() in _UNKNOWN or is_missing(text)


def is_date(text: str) -> bool:
    return not _is_plain_number(text) and parse_date(text) is not None


def _is_plain_number(text: str) -> bool:
    """Tell a number from a date such as 31.12.2001, which has only a number's characters."""
    return is_number(text) and not re.search(r"\.\d\d?\.|%|\s\d\d?(\s|$)", text)


def _split_time_set(text: str) -> list[str]:
    """Return the times in a set of intervals or timestamps, such as Gephi's <[2001, 2003]; [2005, Infinity]>."""
    if not text.startswith(("<[", "<(", "[")):
        return ["" if text == "<empty>" else text]
    members = (member.strip(" '\"") for member in re.split(r"[<>\[\](),;]", text))
    return [member for member in members if member.lower() not in ("", "inf", "infinity", "empty")] or [""]


@dataclass
class RawTimes:
    """A column of times as the source has them, with their places for error messages."""

    values: Any  # a list of anything, or an array
    source: object  # the file, for messages
    name: str | int  # of the column or attribute
    unit: str = "line"  # what each value stands on
    places: Sequence[int] | np.ndarray | None = None  # their numbers, unless they count from 1
    rows: np.ndarray | None = None  # if given, the value to take for each link or end; -1 for none
    zone: str | None = None  # of the dates that name none
    serial_offset: int = 0  # days to add to a spreadsheet's serial dates, to count them from 1900

    def parse(self, notes: list[str]) -> np.ndarray:
        """Return integers, floats or datetime64[us]. A missing time is NaN or NaT."""
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind == "M":
            return self.values.astype("datetime64[us]")
        if isinstance(self.values, np.ndarray) and self.values.dtype.kind == "i":
            wide = np.promote_types(self.values.dtype, np.int32)  # a type's largest value will stand for no time
            return self._decode_numeric_dates(self.values.astype(wide, copy=False), notes)
        values = self.values
        if isinstance(values, np.ndarray) and values.dtype.kind == "S":
            if len(values) and (dates := parse_iso_dates(values)):
                _note_zones(dates[1], notes)
                return dates[0]
            values = (value.decode(errors="replace") for value in values.tolist())
        index: dict[str, int] = {}
        values = itertools.chain(values, [""] if self.rows is not None and -1 in self.rows else [])
        codes = np.fromiter((index.setdefault(as_text(value), len(index)) for value in values), np.int32)
        sets = [_split_time_set(text.strip()) for text in index]
        try:
            times = self._parse_earliest(sets, notes)[codes]
        except _BadTime as bad:
            row = int(np.argmax(codes == next(code for code, texts in enumerate(sets) if bad.text in texts)))
            place = f"{self.unit} {row + 1 if self.places is None else self.places[row]}"
            raise InputError(f"{self.source}, {place}: the time {quote(bad.text)} {bad.problem}.") from None
        return times if self.rows is None else times[self.rows]

    def _parse_earliest(self, sets: list[list[str]], notes: list[str]) -> np.ndarray:
        """Return the earliest time of each set."""
        texts = [text for members in sets for text in members]
        unbounded = np.array([text.lower() in _UNBOUNDED for text in texts], np.bool_)
        times = self._parse_distinct(["" if skip else text for text, skip in zip(texts, unbounded, strict=True)], notes)
        if unbounded.any():
            notes.append("what exists from the beginning, with no start, was dated just before all else")
            times[unbounded] = np.fmin.reduce(times) - (np.timedelta64(1, "D") if times.dtype.kind == "M" else 1)
        if len(texts) == len(sets):
            return times
        return np.fmin.reduceat(times, np.cumsum([0, *map(len, sets[:-1])]))

    def _parse_distinct(self, texts: list[str], notes: list[str]) -> np.ndarray:
        if all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts):
            return self._decode_numeric_dates(np.array(list(map(int, texts)), np.int64), notes)
        given = [text for text in texts if not is_blank(text)]
        if all(map(_is_plain_number, given)):
            numbers = _parse_numbers(given)
            values = [numbers.get(text, math.nan) for text in texts]
            whole = all(isinstance(value, int) for value in values)
            return self._decode_numeric_dates(np.array(values, np.int64 if whole else np.float64), notes)
        ticks = _parse_dates(given, self.zone, self.serial_offset, notes)
        return np.array([ticks.get(text, _NO_DATE) for text in texts], np.int64).view("datetime64[us]")

    def _decode_numeric_dates(self, numbers: np.ndarray, notes: list[str]) -> np.ndarray:
        """Convert serial dates and YYYYMMDD. The order stays the same, so a wrong guess could only mislabel it."""
        known = numbers[~np.isnan(numbers)] if numbers.dtype.kind == "f" else numbers
        low, high = (known.min(), known.max()) if len(known) else (0, 0)
        if _SERIALS[0] < low <= high < _SERIALS[1] and _DATE_COLUMN_NAME.search(str(self.name)):
            notes.append("the times were read as a spreadsheet's serial dates")
            seconds = np.round((numbers + self.serial_offset - _SERIAL_OF_1970) * 86_400.0)
            return seconds.astype("datetime64[s]").astype("datetime64[us]")
        if 1800_00_00 < low <= high < 2100_00_00 and not np.any(known % 1):
            distinct, codes = np.unique(numbers, return_inverse=True)
            with contextlib.suppress(ValueError):
                days = [re.sub(r"(....)(..)(..)", r"\1-\2-\3", as_text(day)) for day in distinct.tolist()]
                return np.array(days, "datetime64[us]")[codes]
        return numbers


class _BadTime(Exception):
    def __init__(self, text: str, problem: str) -> None:
        self.text, self.problem = text, problem


def _parse_numbers(texts: list[str]) -> dict[str, float]:
    bare = {text: bare_number(text) for text in texts}
    grouping = "".join(mark for mark in ",." if _groups_thousands(mark, bare))
    numbers: dict[str, float] = {}
    for text, cell in bare.items():
        plain = cell.translate(dict.fromkeys(map(ord, grouping))).replace(",", ".")
        try:
            value = float(plain)
        except ValueError:
            raise _BadTime(text, f"is no number. {_HOW_TO_WRITE}") from None
        if not abs(value) < 9e18:
            raise _BadTime(text, "is too large. Give times below 9e18")
        numbers[text] = int(plain) if len(plain) < 21 and plain.lstrip("+-").isdecimal() else value
    return numbers


def _groups_thousands(mark: str, cells: dict[str, str]) -> bool:
    marked = {text: cell for text, cell in cells.items() if mark in cell}
    other = "," if mark == "." else r"\."
    grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+({other}\d+)?")
    if not marked or not all(map(grouped.fullmatch, marked.values())):
        return False
    if any(len(re.findall("[.,]", cell)) > 1 for cell in marked.values()):
        return True
    # A program that writes 999 for 999.0 does not write 1.500 for 1.5.
    if mark == "," or (len(marked) < len(cells) and any(cell.endswith("0") for cell in marked.values())):
        raise _BadTime(
            next(iter(marked)), f"has a {quote(mark)} that may mark thousands or decimals. Write 1234 or 1.25"
        )
    return False


def _number_as_date(text: str, serial_offset: int) -> ParsedDate | None:
    """Read a number among dates as a bare year, or as a spreadsheet's date that has lost its format."""
    if re.fullmatch(r"[12]\d{3}", text, re.ASCII):
        return parse_date(f"{text}-01-01")
    if re.fullmatch(r"\d{5}(\.\d+)?", text, re.ASCII) and _SERIALS[0] < float(text) < _SERIALS[1]:
        seconds = round((float(text) + serial_offset - _SERIAL_OF_1970) * 86_400)
        return ParsedDate(dict.fromkeys(DATE_ORDERS, seconds * 10**6), zoned=False, short_year=False)
    return None


def _to_utc(microseconds: int, zone: str, text: str) -> int:
    """Convert a local time, in a zone such as Asia/Tokyo or +09:00."""
    if (fixed := parse_date(f"1970-01-01 00:00 {zone}")) is not None:
        return microseconds + fixed.by_order["ymd"]
    try:
        offset = ZoneInfo(zone).utcoffset(datetime(1970, 1, 1) + timedelta(microseconds=microseconds))
    except (KeyError, ValueError, OSError, OverflowError):
        raise _BadTime(text, f"is in the unknown zone {quote(zone)}. Write the zone as +09:00 or Asia/Tokyo") from None
    return microseconds - (offset or timedelta()) // timedelta(microseconds=1)


def _parse_dates(texts: list[str], zone: str | None, serial_offset: int, notes: list[str]) -> dict[str, int]:
    """Parse dates into microseconds. One order of day, month and year must fit the whole column."""
    dates: dict[str, ParsedDate] = {}
    orders = list(DATE_ORDERS)
    for text in sorted(texts, key=_is_plain_number):  # so that a stray word among numbers is the one to be named
        date = _number_as_date(text, serial_offset) if _is_plain_number(text) else parse_date(text)
        if date is None:
            what = (
                f"is a number, but {quote(next(iter(dates)))} is a date" if _is_plain_number(text) else "cannot be read"
            )
            raise _BadTime(text, f"{what}. {_HOW_TO_WRITE}")
        orders = [order for order in orders if order in date.by_order]
        if not orders:
            raise _BadTime(text, "has its day and month in another order than those above. Write dates as 2001-12-31")
        dates[text] = date
    for text, date in dates.items():
        if len({date.by_order[order] for order in orders}) > 1:
            problem = "does not show which is the day and which the month, nor does any other"
            raise _BadTime(text, f"{problem}. Write dates as 2001-12-31")
    if bare := next(filter(_is_plain_number, dates), None):
        notes.append(f"numbers among the dates, such as {bare}, were read as the start of a year or as serial dates")
    if any(date.short_year for date in dates.values()):
        notes.append("years of two digits were taken to lie from 1969 to 2068")
    if zone and any(":" in text for text in dates):  # a plain day is the same day everywhere
        notes.append(f"the times are in UTC, and those without a zone were converted from {quote(zone)}")
        local = {text: date.by_order[orders[0]] for text, date in dates.items()}
        return {text: time if dates[text].zoned else _to_utc(time, zone, text) for text, time in local.items()}
    _note_zones([date.zoned for date in dates.values()], notes)
    return {text: date.by_order[orders[0]] for text, date in dates.items()}


def _note_zones(zoned: list[bool], notes: list[str]) -> None:
    if any(zoned):
        notes.append("the times are in UTC" + ("" if all(zoned) else ", and those without a zone were taken to be so"))

"""Parse dates as people write them.

General parsers decide each value alone, and so swap day and month in silence. This one returns every possible reading,
so that one order can be chosen for a whole column.
"""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

_MONTHS = "january february march april may june july august september october november december"
_DAYS = "monday tuesday wednesday thursday friday saturday sunday"
MONTHS = {name[:size]: month for month, name in enumerate(_MONTHS.split(), 1) for size in (3, 4, 9)}
_FILLERS = {name[:size] for name in _DAYS.split() for size in (3, 4, 5, 9)} | {"of", "at", "st", "nd", "rd", "th", "t"}
_ZONES = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
CLOCK = re.compile(
    r"(?<![\d+])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\b\.?)?"
    rf"\s*({'|'.join(_ZONES)})?(?![a-z])\s*(?:([+-])(\d\d?):?(\d\d)?)?(?!\d)",
    re.ASCII | re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)?", re.ASCII)
_ISO_SHAPE = re.compile(rb"0000-00-00(?:[T ]00:00(?::00(?:\.0{1,9})?)?(?P<zone>Z| UTC|[+-]00(?::?00)?)?)?")
_EPOCH, _MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)

DATE_ORDERS = ("dmy", "mdy", "ymd")


class ParsedDate(NamedTuple):
    by_order: dict[str, int]  # microseconds since 1970, under each order of day, month and year that makes a date
    zoned: bool
    short_year: bool


def is_date_word(cell: str) -> bool:
    word = cell.lower().strip(".,")
    return word in MONTHS or word in _ZONES or word in _FILLERS or word in ("am", "pm")


def parse_date(text: str) -> ParsedDate | None:
    text = text.lower()
    if len(text) > 60:
        return None
    if compact := _COMPACT.match(text):
        text = "{}-{}-{} {}:{}:{}".format(*compact.groups("00")) + text[compact.end() :]
    clock = CLOCK.search(text)
    time_of_day = _since_midnight(clock) if clock else 0
    if clock:
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    if time_of_day is None or not re.fullmatch(r"[a-z\d\s,./-]+", text, re.ASCII):
        return None
    parts = [part for part in re.findall(r"\d+|[a-z]+", text) if part not in _FILLERS]
    by_order = {}
    for order in DATE_ORDERS:
        if (day := _parse_day(parts, order, dashed="-" in text)) is not None:
            by_order[order] = day + time_of_day
    short = all(len(part) != 4 for part in parts if part.isdigit())
    return ParsedDate(by_order, bool(clock and (clock[6] or clock[7])), short) if by_order else None


def parse_iso_dates(texts: np.ndarray) -> tuple[np.ndarray, list[bool]] | None:
    """Parse an array of bytes at once, if all are ISO dates or missing. Also tell if each form of them has a zone."""
    characters = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
    digits = characters - ord("0")
    shapes = (characters - digits * (digits < 10)).view(texts.dtype).ravel()  # each digit becomes 0
    times, zoned = np.full(len(texts), "NaT", "datetime64[us]"), []
    for shape in {shapes[0], *shapes[1:][shapes[1:] != shapes[:-1]].tolist()} - {b"", b"NA"}:
        if (form := _ISO_SHAPE.fullmatch(shape)) is None:
            return None
        rows, length = shapes == shape, len(shape) - len(form["zone"] or "")
        try:
            local = texts[rows].astype(f"S{length}", copy=False).astype(times.dtype)
            times[rows] = local + (_shifts_to_utc(characters[rows, length : len(shape)]) if form["zone"] else 0)
        except ValueError:  # there is no such day, hour or zone
            return None
        if local.min() < np.datetime64(datetime.min):
            return None
        zoned.append(bool(form["zone"]))
    return (times, zoned) if zoned else None


def _shifts_to_utc(zones: np.ndarray) -> np.ndarray:
    """Return the microseconds to add for each row of characters."""
    distinct, codes = np.unique(np.pad(zones, ((0, 0), (0, 8 - zones.shape[1]))).view(np.int64), return_inverse=True)
    epochs = [parse_date(f"1970-01-01 00:00{zone.decode()}") for zone in distinct.view("S8")]
    if None in epochs:
        raise ValueError("no zone is so far off")
    return np.array([epoch.by_order["ymd"] for epoch in epochs if epoch])[codes.ravel()]


def _since_midnight(clock: re.Match[str]) -> int | None:
    """Return the time of day in microseconds of UTC, or None if no clock shows it."""
    hours, minutes, seconds = (int(part or 0) for part in clock.groups()[:3])
    if hours > (12 if clock[5] else 24) or minutes > 59 or seconds > 60:
        return None
    if int(clock[8] or 0) > 23 or int(clock[9] or 0) > 59:  # no zone is so far off
        return None
    if clock[5]:
        hours = hours % 12 + (12 if clock[5] == "p" else 0)
    offset_minutes = 60 * _ZONES.get(clock[6], 0)
    if clock[7]:  # in EST-0500 the offset only repeats the name
        offset_minutes = int(clock[7] + "1") * (60 * int(clock[8]) + int(clock[9] or 0))
    return ((hours * 60 + minutes - offset_minutes) * 60 + seconds) * 10**6 + int((clock[4] or "").ljust(6, "0")[:6])


def _parse_day(parts: list[str], order: str, dashed: bool) -> int | None:
    """Return the start of the day. A month's name and a four-digit year are known; other parts follow `order`."""
    named = [part for part in parts if part in MONTHS]
    years = [part for part in parts if part.isdigit() and len(part) == 4]
    rest = [part for part in parts if part.isdigit() and len(part) < 3]
    if len(named) > 1 or len(years) > 1 or len(named + years + rest) != len(parts):
        return None
    if years and parts[0] == years[0]:
        order = "ymd"
    elif order == "ymd" and (years or named or not dashed):
        return None
    known = {"m": MONTHS[named[0]]} if named else {}
    known |= {"y": int(years[0])} if years else {}
    known |= {"d": 1} if years and len(parts) == 2 else {}
    places = [place for place in order if place not in known]
    if len(places) != len(rest):
        return None
    known |= dict(zip(places, map(int, rest), strict=True))
    if not years:
        if len(rest[places.index("y")]) != 2:
            return None
        known["y"] += 1900 if known["y"] >= 69 else 2000
    try:
        return (datetime(known["y"], known["m"], known["d"]) - _EPOCH) // _MICROSECOND
    except ValueError:
        return None

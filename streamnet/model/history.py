"""Hold the birth times of a real network's nodes, and the times of its links."""

import contextlib
import numbers
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Any, TypeAlias

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.model.store import Store, offsets_from_sources

Time: TypeAlias = float | str | date | np.datetime64

UNIX_TIMES = (1e8, 5e9)  # seconds from 1973 to 2128: numbers that all lie here are shown as dates
LATE_GROWTH = 0.1  # a link is late if the links have grown by this share since its younger end was born


@dataclass(frozen=True, eq=False)
class History:
    births: np.ndarray  # by node, never falling: numbers as the data has them, or datetime64 for dates
    late: float | None = None  # the share of links made long after both ends were born; None if links have no times
    made: np.ndarray | None = None  # the links' times, in the order of `edges`; None if each is its source's birth
    guessed: int = 0  # nodes of the whole source that had no time, and were given a neighbour's
    forward: float = 0  # the share of the whole source's links that point forward, by the nodes' own times
    only_targets: np.ndarray | None = None  # by node: the source links to it, but lists no links of its own
    keeps_link_times: bool = False  # each link stands at its own time, rather than at its younger end's birth

    def prefix(self, store: Store) -> "History":
        """Return the history of an earlier network, whose nodes and links are the first of this one's."""
        births = self.births[: store.nodes]
        history = replace(self, births=births)
        if self.only_targets is not None:
            history = replace(history, only_targets=self.only_targets[: len(births)])
        if self.made is None:
            return history
        made, (sources, targets, _) = self.made[: store.links], store.link_arrays(0, store.links)
        return replace(history, made=made, late=late_share(made, births[np.maximum(sources, targets)]))

    def until(self, store: Store, time: Time) -> tuple[Store, "History"]:
        """Return the network and its history as they were at this time, with what happened at the time itself."""
        moment = self._in_own_units(time)
        if moment < self.births[0]:
            raise InputError(
                f"time = {quote(time)} is before the first birth. Give {time_to_value(self.readable[0])} or later."
            )
        store, history = store.prefix(int(np.searchsorted(self.births, moment, "right"))), self
        if self.keeps_link_times and self.made is not None:
            kept = self.made[: store.links] <= moment
            history = replace(self, made=self.made[: store.links][kept])
            store = store_of_links(store.nodes, *(column[kept] for column in store.link_arrays(0, store.links)))
        return store, history.prefix(store)

    def _in_own_units(self, time: Time) -> Any:
        is_dated, shown = self.births.dtype.kind == "M", self.readable
        if not is_dated and (number := _as_number(time)) is not None:
            return number
        if shown.dtype.kind == "M" and (moment := _as_date(time)) is not None:
            microseconds_per_unit = 10**6 if shown.dtype == "datetime64[s]" else 1000  # of a Unix time
            return moment if is_dated else moment.astype(np.int64) / microseconds_per_unit
        kind = "a date" if shown.dtype.kind == "M" else "a number"
        first, last = (quote(time_to_value(birth)) for birth in shown[[0, -1]])
        raise InputError(f"time = {quote(time)}: give {kind}, written as this history's births are: {first} to {last}.")

    @property
    def readable(self) -> np.ndarray:
        """The births for display, in which Unix times in seconds or milliseconds become dates."""
        for unit, scale in (("s", 1), ("ms", 1000)) if self.births.dtype.kind != "M" else ():
            if UNIX_TIMES[0] * scale < self.births[0] <= self.births[-1] < UNIX_TIMES[1] * scale:
                return self.births.astype(np.int64).astype(f"datetime64[{unit}]")
        return self.births


def store_of_links(nodes: int, sources: np.ndarray, targets: np.ndarray, newcomers: np.ndarray) -> Store:
    """Store links that are in order of creation. One that does not point from its newcomer is a later link."""
    is_own = sources == newcomers
    later = np.column_stack([column[~is_own] for column in (sources, targets, newcomers)])
    return Store(offsets_from_sources(nodes, sources[is_own]), targets[is_own], later=later)


def _as_number(time: Any) -> float | None:
    if isinstance(time, str | numbers.Real) and not isinstance(time, bool | np.timedelta64):
        with contextlib.suppress(ValueError, OverflowError):
            if not np.isnan(number := float(time)):
                is_whole = re.fullmatch(r"-?\d{1,19}", str(time)) and abs(number) < 9e18
                return int(str(time)) if is_whole else number  # a float would round a time in nanoseconds
    return None


def _as_date(time: Any) -> np.datetime64 | None:
    """Convert a date, or its ISO text, to UTC. A year, a month or a day stands for its first moment."""
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if isinstance(time, str):
            time = np.datetime64(time) if re.fullmatch(r"\d{4}(-\d\d)?", time) else datetime.fromisoformat(time)
        if isinstance(time, datetime) and time.tzinfo:
            time = time.astimezone(UTC).replace(tzinfo=None)
        if isinstance(time, date | np.datetime64) and time == time:  # NaT differs from itself
            return np.datetime64(time).astype("datetime64[us]")
    return None


def late_share(link_times: np.ndarray, births: np.ndarray) -> float:
    """Return the share of links that are late, given each link's time and its younger end's birth.

    Delays are measured in links made meanwhile, so the unit of time does not matter.
    """
    sorted_times, late = np.sort(link_times), 0
    for start in range(0, len(link_times), 1 << 18):  # in pieces, to spare memory
        piece = slice(start, start + (1 << 18))
        links_at_birth, links_when_made = (
            np.searchsorted(sorted_times, births[piece], "right"),
            np.searchsorted(sorted_times, link_times[piece]),
        )
        late += int(np.count_nonzero(links_when_made > (1 + LATE_GROWTH) * links_at_birth))
    return late / max(len(link_times), 1)


def time_to_value(time: np.generic) -> int | float | str:
    """Convert a time for JSON or a table: to a number, or to the shortest ISO text that holds it."""
    if isinstance(time, np.datetime64):
        return str(np.datetime_as_string(time, unit="auto"))
    return int(time.item()) if float(time.item()).is_integer() else float(time.item())

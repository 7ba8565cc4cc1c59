"""Decide when a run is observed, and record a row of metrics each time."""

import bisect
import logging
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.introspection import error_location
from streamnet.engine.growth import Growth
from streamnet.measures import named
from streamnet.measures.clustering import SNAPSHOT_LINKS, Clustering, clustering
from streamnet.measures.metrics import Row, metrics_row, tail_for_row
from streamnet.measures.tail import Tail
from streamnet.model.network import Network
from streamnet.model.quantities import PARAMS, QUANTITIES
from streamnet.scenario.forecast import expected_links
from streamnet.scenario.schema import Scenario
from streamnet.scenario.sections import Observe
from streamnet.scenario.values import whole_argument

log = logging.getLogger("streamnet")

# The columns that every run has, in the order of the stored format.
COLUMNS = (
    "t",
    "nodes",
    "links",
    "mean_degree",
    "max_degree",
    "r",
    "closure",
    "mean_links",
    "exponent",
    "clustering_ratio",
    "clustering",
)
MAX_ROWS = 1_000_000
_ROW_TIMES = sorted({round(10 ** (step / 10)) for step in range(160)})
_SNAPSHOT_TIMES = [round(10 ** (step / 2)) for step in range(2, 32)]


def _next(times: Any, t: int) -> float:
    """Return the first time after t, given a period or a rising list of times."""
    if isinstance(times, int):
        return (t // times + 1) * times
    index = bisect.bisect_right(times, t)
    return times[index] if index < len(times) else math.inf


def _check_period(place: str, period: Any, arrivals: int) -> None:
    if type(period) is int and arrivals // period > MAX_ROWS:
        raise InputError(
            f"{place} = {period}: that makes {arrivals // period:,} rows, and the limit is {MAX_ROWS:,}. "
            f"Raise it to {math.ceil(arrivals / MAX_ROWS):,} or more."
        )


def check_observations(scenario: Scenario) -> None:
    observe, last = scenario.observe, scenario.arrivals
    for key, period in observe:
        _check_period(f"observe.{key}", period, last)
    if observe.measures and observe.clustering is not True:
        t = min(last, observe.clustering[-1]) if isinstance(observe.clustering, tuple) else last
        links = expected_links(scenario.schedule(), 0, scenario.start.links, t) or 0
        named.check_size(observe.measures, scenario.start.nodes + t, links, "list earlier times in observe.clustering")


class Probe(NamedTuple):
    function: Callable[[Network], Any]
    every: int | None = None  # its own period; else it goes with the scenario's rows

    @classmethod
    def checked(cls, name: Any, function: Any, every: Any, taken: Iterable[str], arrivals: int) -> "Probe":
        if not (isinstance(name, str) and name.strip() and callable(function)) or name in taken:
            raise InputError(f"probe {quote(name)}: give a name that no column has, then a function of the network.")
        every = None if every is None else whole_argument(f"probe {quote(name)}: every", every, 1)
        _check_period(f"probe {quote(name)}: every", every, arrivals)
        return cls(function, every)


class Observer:
    """Times never depend on where a run ends, so an extended run has a straight run's rows.

    The one row that does depend on it is kept apart as `closing`, and dropped when the run goes on.
    """

    def __init__(self, growth: Growth, observe: Observe, interrupts: Interrupts) -> None:
        self._growth = growth
        self._every = observe.every
        self._snapshots = observe.clustering
        self._interrupts = interrupts
        self._measures = observe.measures or ()
        self.probes: dict[str, Probe] = {}
        self.columns = [*COLUMNS, *self._measures]
        self.rows: list[Row] = []
        self.closing: Row | None = None
        self.by_igraph = True  # a sweep counts triangles from the arrays instead
        self.tail: Tail | None = None  # what the latest row was made from, if it has them
        self.clustering: Clustering | None = None
        self._standard_keys = {  # the rule's keys that have an effect, by their columns
            quantity.column: name
            for name, quantity in QUANTITIES.items()
            if not quantity.optional and growth.schedule.has_effect(name)
        }
        self._warned_probes: set[str] = set()  # probes that have been warned of
        self._keys: dict[str, str] = {}  # of the rule, by the column that holds each
        self.follow_rule()

    def follow_rule(self) -> None:
        """Give a column to each parameter, and to each optional quantity once it is in use. Until then it was 0."""
        for key in self._growth.schedule.extra_keys:
            if key not in self._keys.values():
                name = key.removeprefix(PARAMS)
                name = f"rule.{key}" if name in self.columns or key == PARAMS + "recency" else name
                self.columns.insert(len(COLUMNS) + len(self._measures) + len(self._keys), name)
                self._keys[name] = key
        self._fill_in()

    def _fill_in(self) -> None:
        for column, key in self._keys.items():
            if self.rows and column not in self.rows[0]:
                values = self._growth.schedule.values(key, np.array([row["t"] for row in self.rows]))
                for row, value in zip(self.rows, values.tolist(), strict=True):
                    row[column] = value

    def restore(self, columns: list[str], rows: list[Row]) -> list[str]:
        """Go on from stored rows. Returns the columns that nothing will fill any more."""
        lost = [column for column in columns if column not in self.columns]
        self.columns += lost
        self.rows = rows
        self._fill_in()
        return lost

    @property
    def all_rows(self) -> list[Row]:
        return [*self.rows, self.closing] if self.closing else list(self.rows)

    def add_probe(self, name: str, function: Callable[[Network], Any], every: int | None = None) -> None:
        probe = Probe.checked(name, function, every, self.columns, self._growth.last)
        if self._growth.t:
            raise InputError(f"probe {quote(name)}: the columns are fixed by now. Add probes before the first arrival.")
        self.probes[name] = probe
        self.columns.append(name)

    def _next_row(self, t: int) -> float:
        """Return the next time at which the scenario asks for a row, whatever the probes ask for."""
        due = _next(self._every or _ROW_TIMES, t)
        return due if isinstance(self._snapshots, bool) else min(due, _next(self._snapshots, t))

    def next_time(self, t: int) -> float:
        return min([self._next_row(t), *(_next(probe.every, t) for probe in self.probes.values() if probe.every)])

    def observe(self) -> None:
        """Add the row that is due now, if it is not there yet."""
        t = self._growth.t
        if t == self._growth.last:
            self.close(snapshot=self._wants_snapshot(t, last=True))
        elif t and self.next_time(t - 1) == t and not (self.rows and self.rows[-1]["t"] == t):
            self.rows.append(self._row(self._wants_snapshot(t, last=False)))

    def close(self, snapshot: bool) -> None:
        t = self._growth.t
        if not (self.closing and self.closing["t"] == t):
            if self.rows and self.rows[-1]["t"] == t:  # a script stopped the run just after an observation
                return
            self.closing = self._row(snapshot, closing=True)

    def _wants_snapshot(self, t: int, last: bool) -> bool:
        if self._snapshots is False:
            return False
        if self._snapshots is True:  # log-spaced, at the first row on or after each time, up to a size
            due = _next(_SNAPSHOT_TIMES, t - (self._every or 1)) <= t
            return (due or last) and self._growth.store.links <= SNAPSHOT_LINKS
        due_at = _next(self._snapshots, t - 1)
        return due_at == t or (last and due_at < math.inf)

    def _wants_fit(self, t: int) -> bool:
        """Tell whether to fit the tail. To save time, past 1,000 rows that is done once for each 1% of growth."""
        if not self._every or t <= 1000 * self._every or t % self._every or t == self._growth.last:
            return True
        return int(100 * math.log(t)) > int(100 * math.log(t - self._every))

    def _row(self, snapshot: bool, closing: bool = False) -> Row:
        growth, network = self._growth, self._growth.network
        t = growth.t
        row: Row = dict.fromkeys(self.columns)
        regular = closing or self._next_row(t - 1) == t
        self.tail = tail_for_row(network) if regular and self._wants_fit(t) else None
        self.clustering = None
        if regular and snapshot:
            with self._interrupts.allowed():
                self.clustering = clustering(network, snapshot=self.by_igraph)
                row.update(named.take(network, self._measures, network.seed or 0))
        measured = metrics_row(network, self.tail, self.clustering)
        row.update({column: measured.get(column) for column in COLUMNS})
        for column, key in (self._standard_keys | self._keys).items() if t else ():
            value = growth.schedule.value(key, t)
            row[column] = row["mean_degree"] if math.isnan(value) else value  # the self-consistent rule gives NaN
        for name, probe in self.probes.items():
            if closing or (t % probe.every == 0 if probe.every else regular):
                row[name] = self._call_probe(name, probe)
        return row

    def _call_probe(self, name: str, probe: Probe) -> Any:
        try:
            with self._growth.clock.inbox.opened():
                value = probe.function(self._growth.network)
        except Exception as error:
            error.add_note(f"The probe {quote(name)} failed at t = {self._growth.t}, in {error_location(error)}")
            raise
        value = value.item() if getattr(value, "shape", None) == () else value
        if hasattr(value, "shape") and name not in self._warned_probes and "..." in str(value):
            self._warned_probes.add(name)
            log.warning(
                f"The probe {quote(name)} gives many values, which a cell keeps only in part. Return one number."
            )
        return value if value is None or isinstance(value, int | float) else str(value)

"""Build the dashboard's charts, in the order in which they are given room."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np

from streamnet._utils.errors import StreamnetError
from streamnet._utils.formatting import format_number, format_short
from streamnet.engine.observer import COLUMNS
from streamnet.model.histogram import Histogram
from streamnet.model.quantities import QUANTITIES
from streamnet.reports.blocks import Series
from streamnet.reports.chart import Chart
from streamnet.runs.status import Status
from streamnet.terminal.panels import has_effect, rule_columns
from streamnet.theory.prediction import Prediction, law_name

RULE_CURVE_POINTS = 240
MAX_ROWS = 2000

ChartFactory = Callable[[int, int], Chart]  # from a width and a height


def charts(status: Status, prediction: Prediction | None) -> list[tuple[str, ChartFactory]]:
    """Return each chart's title and a function that makes it, so that only those that are shown are made."""
    keys = rule_columns(status)
    extra_columns = [name for name in (status.rows[-1] if status.rows else keys) if name not in COLUMNS]
    rule = {each.column: name for name, each in QUANTITIES.items() if not each.optional} if status.schedule else {}
    time_charts = [
        ("Rule", _rule_chart_columns(status, keys)),
        ("Largest degree", ["max_degree"]),
        *((name, [name]) for name in extra_columns),
        ("Mean degree", ["mean_degree"]),
    ]
    if has_effect(status, "links"):
        time_charts.append(("Mean of m", ["mean_links"]))
    return [
        ("Degree distribution", functools.partial(_degree_chart, status, prediction)),
        ("Clustering", functools.partial(_clustering_chart, status)),
        *((title, functools.partial(_time_chart, status, columns, rule | keys)) for title, columns in time_charts),
    ]


def _rule_chart_columns(status: Status, keys: dict[str, str]) -> list[str]:
    if status.schedule and status.schedule.agent:
        parameters = list(keys)[:3]
        if has_effect(status, "r"):
            return ["r", *parameters]
        return parameters or ["mean_links"]
    return ["r", "closure"] if not status.schedule or status.schedule.uses("closure") else ["r"]


def _bins_per_decade(histogram: Histogram, width: int) -> int:
    """Choose the binning. A peak away from the lowest degrees is narrow, and gets a bin for every column."""
    k, share = histogram.binned(6)
    if len(k) < 2 or k[share.argmax()] < 8:
        return max(6, width // 7)
    return max(6, int(width / max(1, np.log10(k[-1] / k[0]))))


def _degree_chart(status: Status, prediction: Prediction | None, width: int, height: int) -> Chart:
    bins = _bins_per_decade(status.histogram, width)
    series = [Series(*status.histogram.binned(bins), "cyan", "o")]
    legend = ["grown (no law applies)" if prediction and prediction.reason else "grown"]
    if law := status.law_to_draw(prediction):
        series.append(Series(*law.histogram.binned(bins), "yellow"))
        legend.append(law_name(law))
    return Chart(series, "k", "P(k)", height, legend, empty="no links yet")


def _observed_series(status: Status, column: str) -> tuple[np.ndarray, np.ndarray]:
    rows = [row for row in status.rows if isinstance(row.get(column), int | float)]
    rows = [*rows[: -1 : 1 + len(rows) // MAX_ROWS], *rows[-1:]]
    return np.array([row["t"] for row in rows], float), np.array([row[column] for row in rows], float)


def _change_times(status: Status) -> list[int]:
    changes = status.schedule.changes if status.schedule else []
    return [change.at for change in changes[:: 1 + len(changes) // 50]]


def _clustering_chart(status: Status, width: int, height: int) -> Chart:
    latest = status.latest("clustering")
    if latest is None:
        return Chart([], "t", "C", height, empty="no snapshot yet")
    t, c = _observed_series(status, "clustering")
    legend = f"{format_number(latest['clustering'], 3)} at t = {format_short(latest['t'])}"
    ratio = f", {format_number(latest.get('clustering_ratio'), 3)} C_ER"
    series = [Series(t, c, "magenta", "o"), Series(t, c, "magenta")]
    if len(legend + ratio) + 10 <= width:
        legend += ratio
    return Chart(series, "t", "C", height, [legend], f"C = 0 at t = {format_short(latest['t'])}: no triangles")


def _time_series(status: Status, column: str, key: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Return a column's times and values. The rule's come from the schedule, which also knows them between rows."""
    if key and status.schedule and status.t:
        t = np.unique(np.linspace(1, status.t, RULE_CURVE_POINTS).astype(np.int64))
        with contextlib.suppress(StreamnetError):
            if not np.isnan(values := status.schedule.values(key, t)).any():
                return t.astype(float), values
    t, values = _observed_series(status, column)
    now = {"max_degree": status.histogram.k[-1], "mean_degree": 2 * status.links / status.nodes}.get(column)
    return (t, values) if now is None else (np.append(t, status.t), np.append(values, now))


def _time_chart(status: Status, columns: list[str], keys: dict[str, str], width: int, height: int) -> Chart:
    colours = ("cyan", "green", "yellow", "magenta")
    series = [Series(*_time_series(status, name, keys.get(name)), colours[index]) for index, name in enumerate(columns)]
    legend = []
    for name, line in zip(columns, series, strict=True):
        value = format_number(float(line.y[-1]), 3) if len(line.y) else "-"
        legend.append(f"{name} {value}" if len(columns) > 1 or name == "r" else value)
    must_include = min(status.last, 1.2 * status.t + 1), 1 if "r" in columns else None
    return Chart(series, "t", "", height, legend, "no value yet", (False, False), must_include, _change_times(status))

"""Draw a run against time: one column of its metrics, or the six panels of the timeline."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.figures.run_data import RunData
from streamnet.figures.style import add_legend, colour, column_label, line_style, mark_changes, set_time_axis
from streamnet.measures.metrics import MIN_NODES_TO_FIT, Row
from streamnet.model.quantities import COUNTS, PARAMS
from streamnet.runs.status import run_expectation
from streamnet.scenario.distributions import SelfConsistent, Sequence
from streamnet.scenario.schedule import Schedule

# A run does not record these, but they can be measured at any time from its network.
UNRECORDED = {"triangles", "transitivity", "clustering_er", "exponent_error", "kmin", "tail_size"}
PANELS = ("r", "mean_links", "mean_degree", "max_degree", "exponent", "clustering")


def column_arrays(rows: list[Row], *columns: str) -> np.ndarray:
    """Return an array for each column, from the rows that have a number in the first two."""
    kept = [row for row in rows if all(isinstance(row.get(name), int | float) for name in columns[:2])]
    return np.array([[row.get(name) or 0 for name in columns] for row in kept], float).reshape(-1, len(columns)).T


def is_log_spaced(t: np.ndarray) -> bool:
    return len(t) > 2 and t.min() > 0 and np.median(t) < t.max() / 5


def draw_column(axes: Axes, run: RunData, x: str, y: str, name: str | None, index: int) -> None:
    """Draw y against x from the recorded metrics. What they do not hold is measured from the network instead."""
    is_recorded = run.rows and not {x, y} & (UNRECORDED - set(run.rows[0]))
    rows = run.rows if is_recorded else run.timeline_rows
    for flag, wanted in (("x", x), ("y", y)):
        if not len(column_arrays(rows, "t", wanted)[0]):
            available = [key for row in rows for key, value in row.items() if isinstance(value, int | float)]
            choices = ", ".join(dict.fromkeys([*available, *(sorted(UNRECORDED) if is_recorded else ())]))
            raise InputError(f"{option(flag, wanted)}: this run has no values of it. Choose one of {choices}.")
    positions, values = column_arrays(rows, x, y)
    axes.plot(positions, values, marker="." if len(values) < 200 else "", label=name, **line_style(index))
    axes.set(xlabel=column_label(x), ylabel=column_label(y))
    if x == "t":
        set_time_axis(axes, max(run.t, axes.dataLim.x1), is_log_spaced(positions) or axes.get_xscale() == "log")
        mark_changes(axes, run.schedule, run.t)
    elif is_log_spaced(positions):
        axes.set_xscale("log")
    add_legend(axes)


def _scheduled_values(schedule: Schedule, last: int, key: str) -> tuple[np.ndarray, np.ndarray]:
    edges = [t for change in schedule.changes[:1000] for t in (change.at, change.at + 1)]
    times = np.unique(np.clip([*np.linspace(1, last, 2000).astype(np.int64), *edges], 1, last))
    return times, schedule.values(key, times)


def _draw_rule(axes: Axes, run: RunData, name: str | None, index: int) -> None:
    """Draw r, and for a run by itself the other quantities that its rule uses. Recency gets a second axis."""
    schedule = run.schedule
    if schedule is None:
        axes.plot(*column_arrays(run.rows, "t", "r"), marker=".", label=name, **line_style(index))
        axes.set(ylabel=column_label("r"), ylim=(-0.03, 1.03))
        if not run.rows and name is None:
            text = "not known" if run.network.store.later_links else "not known: infer it"
            axes.text(0.5, 0.5, text, ha="center", transform=axes.transAxes)
        return
    keys = [key for key in schedule.shown_keys if key not in COUNTS]  # those have a panel of their own
    keys = (keys or ["r"])[: 1 if name else 5]
    lines = []
    for position, key in enumerate(keys):
        key_axes = axes.twinx() if key == "recency" and position else axes
        label = name or column_label(key.removeprefix(PARAMS))
        lines += key_axes.plot(
            *_scheduled_values(schedule, run.t, key),
            label=label,
            **({"color": colour(index + 2 * position), "linestyle": "--"} if position else line_style(index)),
        )
        if key_axes is not axes:
            key_axes.spines["right"].set_visible(True)
            key_axes.set(ylabel="recency", ylim=(0, 1.3 * max(key_axes.dataLim.y1, 0.1)))
    axes.set_ylabel(column_label(keys[0].removeprefix(PARAMS)) if len(keys) == 1 else "rule")
    axes.set_ylim(min(0, axes.dataLim.y0) - 0.03, 1.03 * max(1, axes.dataLim.y1))
    if name or len(keys) > 1:
        axes.legend(handles=None if name else lines)


def _add_expected_exponent(axes: Axes, run: RunData) -> None:
    """Show what theory expects of the exponent, and any reason why the fit may differ."""
    law = run.prediction(run.network.num_nodes, kmax=1)
    user_code = "a strategy" if run.schedule and law is None else None
    expected = run_expectation(run.schedule, run.rows, run.t, law, user_code)
    lines = [
        expected.caveat and f"the fit {expected.caveat}",
        expected.words(2) and f"{expected.label}: {expected.words(2)}",
    ]
    axes.set_title("\n".join(filter(None, lines)), fontsize=7, loc="right")
    if expected.value and not expected.changed:
        axes.axhline(expected.value, color="black", linestyle="--", linewidth=0.8)


def _draw_measure(axes: Axes, run: RunData, panel: str, index: int) -> None:
    rows = run.timeline_rows if len(column_arrays(run.timeline_rows, "t", panel)[0]) else run.rows
    t, values, errors = column_arrays(rows, "t", panel, f"{panel}_error")
    schedule = run.schedule
    if panel == "mean_links" and schedule and not schedule.agent and _has_scheduled_mean(schedule, run.t):
        axes.plot(*_scheduled_values(schedule, run.t, "links"), color=colour(index))
    elif panel == "exponent":
        axes.errorbar(t, values, errors, fmt=".", color=colour(index), elinewidth=0.6)
    else:
        axes.plot(t, values, marker=".", **line_style(index))
    for text in axes.texts:  # with several runs, the reason for an empty panel is given only while it stays empty
        text.remove()
    if not np.isfinite(axes.dataLim.y1):
        unfitted = "no power law" if run.network.num_nodes >= MIN_NODES_TO_FIT else "too few nodes to fit"
        axes.text(0.5, 0.6, unfitted if panel == "exponent" else "not measured", ha="center", transform=axes.transAxes)
    axes.set_ylabel(column_label(panel))
    if panel == "mean_links":
        _add_later_links(axes, run, index)
    if panel != "exponent":  # from 0, or a value that hardly moves would look like a steep rise
        axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 1e-9) if axes.dataLim.y1 > 0 else 1)


def _add_later_links(axes: Axes, run: RunData, index: int) -> None:
    """Draw the later links that were made for each arrival, beside the mean of m."""
    if run.network.store.later_links:
        axes.plot(*column_arrays(run.timeline_rows, "t", "later"), "--", color=colour(index))
    elif axes.get_legend() is None:  # no run drawn here has any
        return
    axes.set_ylabel("links per arrival")
    axes.legend([Line2D([], [], color="black"), Line2D([], [], color="black", linestyle="--")], ["$m$", "later"])


def _has_scheduled_mean(schedule: Schedule, last: int) -> bool:
    """Tell whether the rule gives the mean of m. For a sequence or the self-consistent rule, it must be counted."""
    return not any(isinstance(span.links, Sequence | SelfConsistent) for span in schedule.spans(0, last))


def draw_timeline(panels: Iterable[Axes], run: RunData, name: str | None, index: int) -> None:
    run.check_times()
    for axes, panel in zip(panels, PANELS, strict=True):
        if panel == "r":
            _draw_rule(axes, run, name, index)
        else:
            _draw_measure(axes, run, panel, index)
        if panel == "exponent" and name is None:
            _add_expected_exponent(axes, run)
        set_time_axis(axes, max(run.t, axes.dataLim.x1), log=False)
        mark_changes(axes, run.schedule, run.t)

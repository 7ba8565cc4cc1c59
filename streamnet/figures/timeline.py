"""A run against time: any one column, or the six that tell its story."""

from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.figures.canvas import colour, label_of, legend, mark_changes, time_axis
from streamnet.figures.run_data import RunData
from streamnet.measures.metrics import FIT_FROM, Row
from streamnet.model.quantities import PARAMS
from streamnet.runs.status import run_expectation
from streamnet.scenario.distributions import SelfConsistent, Sequence
from streamnet.scenario.schedule import Schedule

PANELS = ("r", "mean_links", "mean_degree", "max_degree", "exponent", "clustering")


def seen(rows: list[Row], *columns: str) -> np.ndarray:
    """An array for each column, from the rows that have a number in the first two."""
    kept = [row for row in rows if all(isinstance(row.get(name), int | float) for name in columns[:2])]
    return np.array([[row.get(name) or 0 for name in columns] for row in kept], float).reshape(-1, len(columns)).T


def log_spaced(t: np.ndarray) -> bool:
    return len(t) > 2 and t.min() > 0 and np.median(t) < t.max() / 5


def column(axes: Any, run: RunData, x: str, y: str, name: str | None, index: int) -> None:
    """From the recorded metrics, or else from what the network itself shows."""
    rows = run.rows or run.survey
    for flag, wanted in (("x", x), ("y", y)):
        if not len(seen(rows, "t", wanted)[0]):
            having = dict.fromkeys(key for row in rows for key, value in row.items() if isinstance(value, int | float))
            raise InputError(
                f"{option(flag, wanted)}: this run has no values of it. Choose one of {', '.join(having)}."
            )
    across, values = seen(rows, x, y)
    axes.plot(across, values, ".-" if len(values) < 200 else "-", color=colour(index), label=name)
    axes.set(xlabel=label_of(x), ylabel=label_of(y))
    if x == "t":
        time_axis(axes, max(run.t, axes.dataLim.x1), log_spaced(across) or axes.get_xscale() == "log")
        mark_changes(axes, run.schedule, run.t)
    elif log_spaced(across):
        axes.set_xscale("log")
    legend(axes)


def _by_rule(schedule: Schedule, last: int, key: str) -> tuple[np.ndarray, np.ndarray]:
    edges = [t for change in schedule.changes[:1000] for t in (change.at, change.at + 1)]
    times = np.unique(np.clip([*np.linspace(1, last, 2000).astype(np.int64), *edges], 1, last))
    return times, schedule.values(key, times)


def _rule(axes: Any, run: RunData, name: str | None, index: int) -> None:
    """r; and for a run by itself, whatever else of its rule is in use. Recency has an axis of its own."""
    schedule = run.schedule
    if schedule is None:
        axes.plot(*seen(run.rows, "t", "r"), ".-", color=colour(index), label=name)
        axes.set(ylabel=label_of("r"), ylim=(-0.03, 1.03))
        if not run.rows and name is None:
            axes.text(0.5, 0.5, "not known: infer it", ha="center", transform=axes.transAxes)
        return
    keys = [key for key in schedule.shown_keys if key != "links"]  # which has a panel of its own
    keys = (keys or ["r"])[: 1 if name else 5]
    lines = []
    for place, key in enumerate(keys):
        own = axes.twinx() if key == "recency" and place else axes
        label = name or label_of(key.removeprefix(PARAMS))
        lines += own.plot(
            *_by_rule(schedule, run.t, key), "--" if place else "-", color=colour(index + 2 * place), label=label
        )
        if own is not axes:
            own.spines["right"].set_visible(True)
            own.set(ylabel="recency", ylim=(0, 1.3 * max(own.dataLim.y1, 0.1)))
    axes.set_ylabel(label_of(keys[0].removeprefix(PARAMS)) if len(keys) == 1 else "rule")
    axes.set_ylim(min(0, axes.dataLim.y0) - 0.03, 1.03 * max(1, axes.dataLim.y1))
    if name or len(keys) > 1:
        axes.legend(handles=None if name else lines)


def _explain(axes: Any, run: RunData) -> None:
    """Say what the fitted exponent is to be held against."""
    law = run.law(run.network.num_nodes, kmax=1)
    code = "a strategy" if run.schedule and law is None else None
    expected = run_expectation(run.schedule, run.rows, run.t, law, code)
    lines = [
        expected.caveat and f"the fit {expected.caveat}",
        expected.words(2) and f"{expected.label}: {expected.words(2)}",
    ]
    axes.set_title("\n".join(filter(None, lines)), fontsize=7, loc="right")
    if expected.value and not expected.changed:
        axes.axhline(expected.value, color="black", linestyle="--", linewidth=0.8)


def _measured(axes: Any, run: RunData, panel: str, index: int) -> None:
    rows = run.survey if len(seen(run.survey, "t", panel)[0]) else run.rows
    t, values, errors = seen(rows, "t", panel, f"{panel}_error")
    schedule = run.schedule
    if panel == "mean_links" and schedule and not schedule.agent and _is_a_curve(schedule, run.t):
        axes.plot(*_by_rule(schedule, run.t, "links"), color=colour(index))
    elif panel == "exponent":
        axes.errorbar(t, values, errors, fmt=".", color=colour(index), elinewidth=0.6)
    else:
        axes.plot(t, values, ".-", color=colour(index))
    if not len(t):
        unfitted = "no power law" if run.network.num_nodes >= FIT_FROM else "too few nodes to fit"
        axes.text(0.5, 0.6, unfitted if panel == "exponent" else "not measured", ha="center", transform=axes.transAxes)
    axes.set_ylabel(label_of(panel))
    if panel != "exponent":  # from 0, or a value that hardly moves would look like a steep rise
        axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 1e-9) if axes.dataLim.y1 > 0 else 1)


def _is_a_curve(schedule: Schedule, last: int) -> bool:
    """Whether the mean of m is the rule's to give. A sequence's, or the self-consistent rule's, is counted instead."""
    return not any(isinstance(span.links, Sequence | SelfConsistent) for span in schedule.spans(0, last))


def timeline(panels: Any, run: RunData, name: str | None, index: int) -> None:
    run.check_times()
    for axes, panel in zip(panels, PANELS, strict=True):
        if panel == "r":
            _rule(axes, run, name, index)
        else:
            _measured(axes, run, panel, index)
        if panel == "exponent" and name is None:
            _explain(axes, run)
        time_axis(axes, max(run.t, axes.dataLim.x1), log=False)
        mark_changes(axes, run.schedule, run.t)

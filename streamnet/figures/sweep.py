"""Draw a sweep: the mean of one measure, with its standard error, against a key or against time."""

import contextlib
import tomllib
from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import option
from streamnet.figures.style import colour, column_label, escape_text, line_style, marker, set_time_axis
from streamnet.figures.timeline import column_arrays, is_log_spaced
from streamnet.measures.metrics import Row
from streamnet.sweeps.folder import Sweep

_ALWAYS_MEASURED = ("nodes", "links", "mean_degree", "max_degree", "triangles", "transitivity", "clustering")
_KEY_LABELS = {
    "links.mean": "mean of m",
    "links.poisson": "mean of m",
    "start.nodes": "start nodes",
    "start.graph": "start",
}


def _resolve_key(name: str, given: str, choices: list[str]) -> str:
    for key in (given, f"rule.{given}", f"rule.params.{given}"):
        if key in choices:
            return key
    raise InputError(f"{option(name, given)}: choose one of {', '.join(choices)}.")


def _key_label(sweep: Sweep, key: str) -> str:
    """Put a key into words, such as "r after t = 5,000" for `change.0.r`."""
    table, _, rest = key.partition(".")
    if table != "change" or "." not in rest:
        key = key.removeprefix("rule.")
        return _KEY_LABELS.get(key, key.removeprefix("params."))
    index, _, rest = rest.partition(".")
    which = f"change {int(index) + 1}"
    with contextlib.suppress(OSError, ValueError, LookupError):
        changes = tomllib.loads((sweep.folder / "scenario.toml").read_text(encoding="utf-8"))["change"]
        which = "the change" if len(changes) == 1 else which
        if f"change.{index}.at" not in sweep.vary and rest != "over":
            which = f"t = {changes[int(index)]['at']:,}"
    timing = {"at": f"time of {which}", "over": f"length of {which}"}
    return timing.get(rest) or f"{_key_label(sweep, rest)} after {which}"


def _group_into_curves(
    sweep: Sweep, rows: list[Row], keys: list[str], y: str, name: str | None
) -> dict[str, list[Row]]:
    curves, labels = defaultdict(list), {key: _key_label(sweep, key) for key in keys}
    for row in rows:
        if row.get(f"{y}_mean") is not None:
            parts = [
                escape_text(f"{labels[key]}{':' if '=' in labels[key] else ' ='} {format_number(row[key])}")
                for key in keys
            ]
            curves[", ".join([*filter(None, [name]), *parts])].append(row)
    if not curves:
        raise InputError(f"{option('y', y)}: no run has a value of it. Choose another measure, or finish the sweep.")
    return curves


def _measures_in(rows: list[Row]) -> list[str]:
    return [column.removesuffix("_mean") for column in rows[0] if column.endswith("_mean")]


def _state_runs(axes: Axes, rows: list[Row], y: str) -> None:
    """Say above the panel how many runs stand behind the means. Each sweep that differs in this adds a line."""
    counts: list[Any] = [row.get(f"{y}_runs", row["runs"]) for row in rows]
    fewest, most = min(counts), max(counts)
    if most == 1:
        text = "1 run at each point"
    elif f"{y}_runs" not in rows[0] and y not in _ALWAYS_MEASURED:  # the table does not say how many runs lack a value
        text = f"mean and standard error of up to {most:,} runs"
    else:
        number = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
        text = f"mean and standard error of {number} runs"
    lines = dict.fromkeys([*axes.get_title(loc="right").splitlines(), text])
    axes.set_title("\n".join(lines), loc="right", fontsize="small")


def draw_sweep(
    axes: Axes, sweep: Sweep, x: str | None, y: str, by: str | None, name: str | None, first_index: int
) -> int:
    """Draw the sweep, and return the number of curves."""
    keys = list(sweep.vary)
    by = by and _resolve_key("by", by, keys)
    x = _resolve_key("x", x, [*keys, "t"]) if x else next((key for key in keys if key != by), keys[0] if keys else "t")
    rows = sweep.metrics if x == "t" else sweep.summary
    if not rows:
        raise InputError(f"{sweep.folder} has no finished run to draw. Repeat the sweep to finish it.")
    if f"{y}_mean" not in rows[0] and sweep.summary and f"{y}_mean" in sweep.summary[0]:
        raise InputError(
            f"{option('y', y)}: a sweep keeps this only for each run's final network, so it cannot be drawn against t. "
            f"Leave out {option('x', 't')}, or choose one of {', '.join(_measures_in(rows))}."
        )
    y = _resolve_key("y", y, _measures_in(rows))
    legend_keys = sorted((key for key in keys if key != x), key=lambda key: key != by)
    curves = _group_into_curves(sweep, rows, legend_keys, y, name)
    numeric = all(isinstance(row[x], int | float) for row in rows)
    for index, (label, points) in enumerate(curves.items(), first_index):
        points = sorted(points, key=lambda row: row[x]) if numeric else points
        mean, error = np.array([[row[f"{y}_mean"], row.get(f"{y}_se") or 0] for row in points], float).T
        positions = [row[x] if numeric else escape_text(row[x]) for row in points]
        style: dict[str, Any] = {"label": label or None, **line_style(index)}
        if x == "t":
            axes.plot(positions, mean, marker="." if len(positions) < 15 else "", **style)
            axes.fill_between(positions, mean - error, mean + error, color=colour(index), alpha=0.25, linewidth=0)
        else:
            axes.errorbar(positions, mean, error, capsize=2, marker=marker(index), **style)
    axes.set(xlabel=escape_text(_key_label(sweep, x)), ylabel=column_label(y))
    _state_runs(axes, [row for points in curves.values() for row in points], y)
    if x == "t":
        times = column_arrays(rows, "t", f"{y}_mean")[0]
        set_time_axis(axes, axes.dataLim.x1, is_log_spaced(times))
    elif numeric and 0 < 50 * min(values := [row[x] for row in rows]) <= max(values):
        axes.set_xscale("log")
    return len(curves)

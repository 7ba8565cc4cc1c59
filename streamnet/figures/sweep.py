"""A sweep: one measure against a key or against time, with its standard error."""

import contextlib
import tomllib
from collections import defaultdict
from typing import Any

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import option
from streamnet.figures.canvas import colour, label_of, literal, marker, time_axis
from streamnet.figures.timeline import log_spaced, seen
from streamnet.measures.metrics import Row
from streamnet.sweeps.folder import Sweep

_KEYS = {"links.mean": "mean of m", "links.poisson": "mean of m", "start.nodes": "start nodes", "start.graph": "start"}


def _chosen(name: str, given: str, choices: list[str]) -> str:
    for key in (given, f"rule.{given}", f"rule.params.{given}"):
        if key in choices:
            return key
    raise InputError(f"{option(name, given)}: choose one of {', '.join(choices)}.")


def key_words(sweep: Sweep, key: str) -> str:
    """`change.0.r` as "r after t = 5,000"."""
    table, _, rest = key.partition(".")
    if table != "change" or "." not in rest:
        key = key.removeprefix("rule.")
        return _KEYS.get(key, key.removeprefix("params."))
    index, _, rest = rest.partition(".")
    which = f"change {int(index) + 1}"
    with contextlib.suppress(OSError, ValueError, LookupError):
        changes = tomllib.loads((sweep.folder / "scenario.toml").read_text(encoding="utf-8"))["change"]
        which = "the change" if len(changes) == 1 else which
        if f"change.{index}.at" not in sweep.vary and rest != "over":
            which = f"t = {changes[int(index)]['at']:,}"
    timing = {"at": f"time of {which}", "over": f"length of {which}"}
    return timing.get(rest) or f"{key_words(sweep, rest)} after {which}"


def _curves(sweep: Sweep, rows: list[Row], keys: list[str], y: str, name: str | None) -> dict[str, list[Row]]:
    curves, words = defaultdict(list), {key: key_words(sweep, key) for key in keys}
    for row in rows:
        if row.get(f"{y}_mean") is not None:
            parts = [
                literal(f"{words[key]}{':' if '=' in words[key] else ' ='} {format_number(row[key])}") for key in keys
            ]
            curves[", ".join([*filter(None, [name]), *parts])].append(row)
    if not curves:
        raise InputError(f"{option('y', y)}: no run has a value of it. Choose another measure, or finish the sweep.")
    return curves


def draw(axes: Any, sweep: Sweep, x: str | None, y: str, by: str | None, name: str | None, first: int) -> int:
    """Returns how many curves it drew."""
    keys = list(sweep.vary)
    by = by and _chosen("by", by, keys)
    x = _chosen("x", x, [*keys, "t"]) if x else next((key for key in keys if key != by), keys[0] if keys else "t")
    rows = sweep.metrics if x == "t" else sweep.summary
    if not rows:
        raise InputError(f"{sweep.folder} has no finished run to draw. Repeat the sweep to finish it.")
    y = _chosen("y", y, [column.removesuffix("_mean") for column in rows[0] if column.endswith("_mean")])
    curves = _curves(sweep, rows, sorted((key for key in keys if key != x), key=lambda key: key != by), y, name)
    numeric = all(isinstance(row[x], int | float) for row in rows)
    for index, (label, points) in enumerate(curves.items(), first):
        points = sorted(points, key=lambda row: row[x]) if numeric else points
        _, mean, error = seen([row | {"t": 0} for row in points], "t", f"{y}_mean", f"{y}_se")
        across = [row[x] if numeric else literal(row[x]) for row in points]
        if x == "t":
            axes.plot(across, mean, color=colour(index), label=label or None, marker="." * (len(across) < 15))
            axes.fill_between(across, mean - error, mean + error, color=colour(index), alpha=0.25, linewidth=0)
        else:
            axes.errorbar(
                across, mean, error, capsize=2, label=label or None, color=colour(index), marker=marker(index)
            )
    axes.set(xlabel=literal(key_words(sweep, x)), ylabel=label_of(y))
    if x == "t":
        times = seen(rows, "t", f"{y}_mean")[0]
        time_axis(axes, axes.dataLim.x1, log_spaced(times))
    elif numeric and 0 < 50 * min(values := [row[x] for row in rows]) <= max(values):
        axes.set_xscale("log")
    return len(curves)

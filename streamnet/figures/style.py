"""Give panels their colours, markers, labels and time axes."""

import string
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from streamnet._utils.formatting import escape_controls, format_short
from streamnet.measures.named import NAMED_MEASURES
from streamnet.model.quantities import QUANTITIES
from streamnet.scenario.schedule import Schedule

LEGEND_WIDTH = 32  # characters
MAX_CHANGE_LINES = 12
AGE_LABEL = "age of a link's older end, in arrivals"
_CHANGE_LINE = "_change"  # the underscore keeps it out of legends
_DASHES = ("-", "--", ":", "-.")
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999", "#882255"]
_MARKERS = "osD^v<>P"
_LABELS = {
    **{quantity.column: quantity.label for quantity in QUANTITIES.values()},
    **{name: measure.label for name, measure in NAMED_MEASURES.items()},
    "max_degree": "largest degree",
    "exponent": "exponent of tail fit",
    "clustering": "clustering $C$",
    "clustering_ratio": r"$C / C_\mathrm{ER}$",
    "clustering_random_ratio": r"$C / C_\mathrm{rand}$",
}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def line_style(index: int) -> dict[str, Any]:
    """Return the keywords that draw a curve. The dashes change each time that the colours run out."""
    return {"color": colour(index), "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)]}


def point_style(index: int) -> dict[str, Any]:
    """Return the keywords that draw measured points as open markers."""
    return {
        "marker": marker(index),
        "color": colour(index),
        "linestyle": "",
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    }


def escape_text(text: object) -> str:
    """Protect a user's text, which matplotlib must neither read as mathematics nor leave out of a legend."""
    escaped = escape_controls(text).replace("$", r"\$")
    return f"\u2009{escaped}" if escaped.startswith("_") else escaped


def wrap_label(name: object) -> str:
    """Turn a user's name for a source into an entry of a legend."""
    return "\n".join(map(escape_text, textwrap.wrap(str(name), LEGEND_WIDTH)))


def column_label(column: str) -> str:
    return _LABELS.get(column) or escape_text(column.replace("_", " "))


def add_legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def add_panel_letters(panels: Iterable[Axes]) -> None:
    for letter, axes in zip(string.ascii_lowercase, panels, strict=False):
        axes.set_title(f"({letter})", loc="left", fontweight="bold")


def set_time_axis(axes: Axes, last: float, log: bool) -> None:
    axes.set_xlabel("time $t$")
    if log:
        axes.set_xscale("log")
        axes.autoscale(axis="x")  # an earlier drawing may have fixed it from 0
    else:
        axes.set_xlim(0, 1.03 * max(last, 1))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
        axes.xaxis.set_major_formatter(lambda value, position: format_short(value))


def mark_changes(axes: Axes, schedule: Schedule | None, last: int) -> None:
    """Mark each change of rule with a dotted line, and shade the time over which it blends in.

    If the panel would then have many lines, from this run and those drawn before, use ticks along the top edge instead.
    """
    if schedule is None:
        return
    changes = [change for change in schedule.changes if change.at + (change.over or 0) > 0 and change.at < last]
    times = {max(1, change.at) for change in changes}
    marked = {np.asarray(line.get_xdata())[0] for line in axes.lines if line.get_label() == _CHANGE_LINE}
    if len(times | marked) > MAX_CHANGE_LINES:
        edge = axes.get_xaxis_transform()
        axes.vlines(sorted(times), 0.975, 1, transform=edge, color="grey", linewidth=0.4, rasterized=len(times) > 1000)
        return
    for time in sorted(times - marked):
        axes.axvline(time, color="grey", linewidth=0.6, linestyle=":", label=_CHANGE_LINE)
    for change in changes:
        if change.over and max(1, change.at) not in marked:
            axes.axvspan(max(1, change.at), min(last, change.at + change.over), color="grey", alpha=0.12, linewidth=0)

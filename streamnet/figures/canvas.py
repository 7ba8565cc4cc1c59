"""What every figure shares: its style, its file, and the look of its axes."""

import contextlib
import io
import string
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import escape_controls, format_short
from streamnet.files.text import replacing
from streamnet.model.quantities import QUANTITIES
from streamnet.scenario.schedule import Schedule

FORMATS = ("png", "svg", "pdf")
ONE_PANEL = 3.8, 3.0  # inches
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999", "#882255"]
_MARKERS = "osD^v<>P"
_STYLE: Any = {
    "font.size": 9,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "streamnet",
}
_LABELS = {
    **{quantity.column: quantity.label for quantity in QUANTITIES.values()},
    "max_degree": "largest degree",
    "exponent": "exponent of tail fit",
    "clustering": "clustering $C$",
    "clustering_ratio": r"$C / C_\mathrm{ER}$",
    "clustering_random_ratio": r"$C / C_\mathrm{rand}$",
    "leaves": "share of leaves",
    "second_moment": r"$\langle k^2 \rangle$",
    "giant": "share in largest component",
    "core": "highest core",
    "distance": "mean distance",
}


class Sheet(Figure):
    """A figure that pyplot does not know of, and that a notebook shows all the same."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = io.BytesIO()
        with styled():
            self.savefig(file, format="png", dpi=200)
        return file.getvalue(), {"width": int(110 * self.get_figwidth())}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def sheet(width: float, height: float) -> Any:
    return Sheet(figsize=(width, height), layout="constrained")


def check_format(path: Path) -> str:
    ending = path.suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"{path}: its ending names no kind of figure. Use .png, .svg or .pdf.")
    return ending


def save(figure: Any, path: Path) -> None:
    ending = check_format(path)
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(ending)
    with styled(), replacing(path) as file:
        figure.savefig(file, format=ending, dpi=220, metadata=undated)


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def rings(index: int) -> dict[str, Any]:
    """The style of measured points."""
    return {
        "marker": marker(index),
        "color": colour(index),
        "linestyle": "",
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    }


def literal(text: object) -> str:
    """Users' text, which matplotlib must neither read as mathematics nor leave out of a legend."""
    return "\u2009" * str(text).startswith("_") + escape_controls(text).replace("$", r"\$")


def label_of(column: str) -> str:
    return _LABELS.get(column) or literal(column.replace("_", " "))


def legend(axes: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend()


def lettered(panels: Iterable[Any]) -> None:
    for letter, axes in zip(string.ascii_lowercase, panels, strict=False):
        axes.set_title(f"({letter})", loc="left", fontweight="bold")


def time_axis(axes: Any, last: float, log: bool) -> None:
    axes.set_xlabel("time $t$")
    if log:
        axes.set_xscale("log")
        axes.autoscale(axis="x")  # an earlier drawing may have fixed it from 0
    else:
        axes.set_xlim(0, 1.03 * max(last, 1))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(_time))


def _time(value: float, place: int) -> str:
    return format_short(value)


def mark_changes(axes: Any, schedule: Schedule | None, last: int) -> None:
    changes = (
        [change for change in schedule.changes if change.at + (change.over or 0) > 0 and change.at < last]
        if schedule
        else []
    )
    for change in changes[:: 1 + len(changes) // 200]:
        axes.axvline(max(1, change.at), color="grey", linewidth=0.6, linestyle=":")
        if change.over:
            axes.axvspan(max(1, change.at), min(last, change.at + change.over), color="grey", alpha=0.12, linewidth=0)

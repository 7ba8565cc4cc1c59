"""Create figures in streamnet's style, and save them."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure, SubFigure

from streamnet._utils.errors import InputError
from streamnet.files.text import replacing

FORMATS = ("png", "svg", "pdf")
ONE_PANEL = 3.8, 3.0  # inches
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


class NotebookFigure(Figure):
    """A figure that a notebook can show although pyplot does not manage it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        file = io.BytesIO()
        with figure_style():
            self.savefig(file, format="png", dpi=200)
        return file.getvalue(), {"width": int(110 * self.get_figwidth())}


@contextlib.contextmanager
def figure_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(width: float, height: float) -> Figure:
    return NotebookFigure(figsize=(width, height), layout="constrained")


def split_rows(figure: Figure, *heights: float) -> list[SubFigure]:
    return list(figure.subfigures(len(heights), height_ratios=heights, squeeze=False).flat)


def check_format(path: Path) -> str:
    """Return the format that the file's extension names, or refuse it."""
    extension = path.suffix.lower().lstrip(".")
    if extension not in FORMATS:
        raise InputError(f"{path}: its ending names no kind of figure. Use .png, .svg or .pdf.")
    return extension


def save(figure: Figure, path: Path) -> None:
    """Write the figure with no date in it, so that the same figure gives the same file."""
    extension = check_format(path)
    no_date = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(extension)
    with figure_style(), replacing(path) as file:
        figure.savefig(file, format=extension, dpi=220, metadata=no_date)

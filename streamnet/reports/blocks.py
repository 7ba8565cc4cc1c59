"""Define the blocks that a report is made of. `text.py` and `html.py` lay them out."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from streamnet._utils.messages import WarningNote

END_ROWS = 6  # rows shown at each end of a long table


class Paragraph(NamedTuple):
    """One line of text, in a style of rich's."""

    text: str
    style: str = ""


class FactList(NamedTuple):
    """A name and its value on each line. Those with no value are left out."""

    rows: Sequence[tuple[str, str | None]]


class ReportTable(NamedTuple):
    """A table whose cells are already formatted as text."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Series(NamedTuple):
    """The points of one curve of a chart."""

    x: np.ndarray
    y: np.ndarray
    colour: str
    marker: str | None = None  # one ASCII character; None joins the points with a line


class DegreeChart(NamedTuple):
    """Degree distributions, by their names in the legend. Only a command draws it: a repr leaves it out."""

    series: dict[str, Series]


Report = list[Paragraph | FactList | ReportTable | DegreeChart]


def title(text: str) -> Paragraph:
    return Paragraph(text, "bold")


def note_lines(notes: Iterable[str | None]) -> list[Paragraph]:
    """Give each note a line, with the warnings first."""
    present = [note for note in notes if note]
    warnings = [Paragraph(f"Warning: {note}", "yellow") for note in present if isinstance(note, WarningNote)]
    return warnings + [Paragraph(f"Note: {note}") for note in present if not isinstance(note, WarningNote)]


def with_gap(rows: Sequence[Sequence[str]], count: int) -> list[Sequence[str]]:
    """Mark what is left out between `rows`, which are the first and the last few of `count`."""
    if count <= len(rows):
        return list(rows)
    return [*rows[:END_ROWS], ["..."] * len(rows[0]), *rows[-END_ROWS:]]

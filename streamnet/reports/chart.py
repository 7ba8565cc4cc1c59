"""Charts in a terminal: markers for what was measured, and a fine dotted line for a curve."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from streamnet._utils.formatting import format_short
from streamnet.reports.blocks import Series
from streamnet.reports.rich_text import fit_to_width, printable

_BRAILLE = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))  # a cell's dots, by row and column
_DIM, _CHANGE = Style(dim=True), Style(color="red", dim=True)
_MARGIN = 6


def glyph(marker: str | None, ascii_only: bool) -> str:
    if marker is None:
        return ".." if ascii_only else "\u2812\u2812"
    return "\u25cf" if marker == "o" and not ascii_only else marker


class _Axis:
    """From values to places between 0 and 1, with round values to mark."""

    def __init__(self, values: np.ndarray, log: bool, snug: bool = False) -> None:
        """A logarithmic one has whole decades, unless it is `snug`. A linear one takes in 0."""
        self._log = log
        low, high = self._scaled(np.array([values.min(), values.max()])).tolist()
        if not log:
            low, high = min(low, 0), max(high, 0)
        elif not snug or high - low < 1:
            low, high = math.floor(low + 1e-9), math.ceil(high - 1e-9)
        self._low, self._high = low, high if high > low else low + 1

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log10(values) if self._log else values

    def share(self, values: np.ndarray) -> np.ndarray:
        return (self._scaled(values) - self._low) / (self._high - self._low)

    def marks(self, cells: int, most: int) -> dict[int, str]:
        """Up to about `most` names, by their place among so many cells."""
        span = self._high - self._low
        if self._log:
            powers = range(math.floor(self._high + 1e-9), math.ceil(self._low - 1e-9) - 1, -math.ceil(span / most))
            named = {10.0**power: f"{10.0**power:g}" if -2 <= power <= 3 else f"1e{power}" for power in powers}
        else:
            unit = 10 ** math.floor(math.log10(span / most))
            step = next(unit * times for times in (1, 2, 2.5, 5, 10) if unit * times >= span / most)
            steps = range(math.ceil(self._low / step - 1e-9), math.floor(self._high / step + 1e-3) + 1)
            named = {step * count: format_short(step * count) for count in steps}
        places = np.rint(self.share(np.array(list(named))) * (cells - 1)).astype(int).clip(0, cells - 1)
        return dict(sorted(zip(places.tolist(), named.values(), strict=True)))


@dataclass
class Chart:
    """The markers set the range, if there are any, and lines are cut to it. It fills the room that it is given."""

    series: Sequence[Series]
    x_label: str
    y_label: str
    height: int
    legend: Sequence[str] = ()  # a name for each series
    empty: str = ""  # shown when there is nothing to draw
    log: tuple[bool, bool] = (True, True)
    reach: tuple[float | None, float | None] = (None, None)  # a value that each axis must take in
    changes: Sequence[float] = ()  # values of x to mark

    def _drawable(self) -> list[Series]:
        drawable = []
        for series in self.series:
            kept = np.isfinite(series.y) & ((series.x > 0) | (not self.log[0])) & ((series.y > 0) | (not self.log[1]))
            drawable += [series._replace(x=series.x[kept], y=series.y[kept])] * bool(kept.any())
        return drawable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment | Text]:
        rows, columns, drawable = self.height - 3, options.max_width - _MARGIN - 1, self._drawable()
        if not drawable or rows < 2 or columns < 8:
            yield fit_to_width(Text(self.empty, _DIM), options.max_width, console)
            return
        ranging = [series for series in drawable if series.marker] or drawable
        across, up = (
            _Axis(
                np.concatenate([*(series[side] for series in ranging), [reach] * (reach is not None)]),
                log,
                snug=not side,
            )
            for side, (log, reach) in enumerate(zip(self.log, self.reach, strict=True))
        )
        cells: list[dict[int, Segment]] = [{} for _ in range(rows)]
        places = across.share(np.array([x for x in self.changes if x > 0], float))
        for column in np.rint(places[(places >= 0) & (places <= 1)] * (columns - 1)).astype(int).tolist():
            for drawn in cells:
                drawn[column] = Segment(":" if options.ascii_only else "\u250a", _CHANGE)
        for series in sorted(drawable, key=lambda series: series.marker is not None):
            x, y = across.share(series.x) * (columns - 1) + 0.5, (1 - up.share(series.y)) * (rows - 1) + 0.5
            _draw(cells, columns, x, y, series, options.ascii_only)
        yield fit_to_width(self._legend(console), options.max_width, console)
        yield from _rows(cells, up.marks(rows, min(6, max(1, (rows - 1) // 2))), options.ascii_only)
        yield from self._foot(across.marks(columns, max(1, columns // (5 if self.log[0] else 8))), options)

    def _legend(self, console: Console) -> Text:
        names = (
            (f"  {glyph(series.marker, console.options.ascii_only)} {printable(name, console)}", series.colour)
            for series, name in zip(self.series, self.legend, strict=False)
        )
        return Text.assemble(self.y_label.rjust(_MARGIN), *names)

    def _foot(self, marks: dict[int, str], options: ConsoleOptions) -> Iterator[Segment]:
        corner, rule, foot = "+-+" if options.ascii_only else "\u2514\u2500\u252c"
        names = ""
        for column, name in marks.items():
            place = min(_MARGIN + 1 + column - len(name) // 2, options.max_width - len(name))
            names = names.ljust(place) + name if place > len(names) else names
        axis = "".join(foot if column in marks else rule for column in range(options.max_width - _MARGIN - 1))
        yield Segment(" " * _MARGIN + corner + axis + "\n", _DIM)
        yield from (Segment(self.x_label.rjust(_MARGIN - 2)), Segment(names[_MARGIN - 2 :] + "\n", _DIM))


def _rows(cells: list[dict[int, Segment]], marks: dict[int, str], ascii_only: bool) -> Iterator[Segment]:
    side, tick = "|+" if ascii_only else "\u2502\u2524"
    for row, drawn in enumerate(cells):
        name = marks.get(len(cells) - 1 - row, "")
        yield Segment(name.rjust(_MARGIN) + (tick if name else side), _DIM)
        done = 0
        for column in sorted(drawn):
            yield from (Segment(" " * (column - done)), drawn[column])
            done = column + 1
        yield Segment.line()


def _draw(
    cells: list[dict[int, Segment]], columns: int, x: np.ndarray, y: np.ndarray, series: Series, ascii_only: bool
) -> None:
    style = Style(color=series.colour)
    if series.marker is None:
        along = np.concatenate(([0], np.cumsum(np.hypot(2 * np.diff(x), 4 * np.diff(y)))))  # in dots
        fine = np.linspace(0, along[-1], 2 + int(min(2 * along[-1], 4000)))
        x, y = np.interp(fine, along, x), np.interp(fine, along, y)
    inside = (x >= 0) & (x < columns) & (y >= 0) & (y < len(cells))
    dots: dict[tuple[int, int], int] = {}
    for across, down in zip((2 * x[inside]).astype(int).tolist(), (4 * y[inside]).astype(int).tolist(), strict=True):
        place = down // 4, across // 2
        dots[place] = dots.get(place, 0) | _BRAILLE[down % 4][across % 2]
    for (row, column), bits in dots.items():
        text = glyph(series.marker, ascii_only) if series.marker else "." if ascii_only else chr(0x2800 + bits)
        cells[row][column] = Segment(text, style)

"""Draw charts in a terminal, with markers for what was measured and a fine dotted line for a curve."""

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
_DIM, _CHANGE_STYLE = Style(dim=True), Style(color="red", dim=True)
_MARGIN = 6


def marker_symbol(marker: str | None, ascii_only: bool) -> str:
    if marker is None:
        return ".." if ascii_only else "\u2812\u2812"
    return "\u25cf" if marker == "o" and not ascii_only else marker


class _Axis:
    """A scale from values to positions between 0 and 1, with ticks at round values."""

    def __init__(self, arrays: list[np.ndarray], must_include: float | None, log: bool, tight: bool) -> None:
        """Cover the values. A logarithmic axis has whole decades, unless it is `tight`. A linear one includes 0."""
        self._log = log
        values = np.concatenate(arrays)
        if must_include is not None:
            values = np.append(values, must_include)
        low, high = self._scaled(np.array([values.min(), values.max()])).tolist()
        if not log:
            low, high = min(low, 0), max(high, 0)
        elif not tight or high - low < 1:
            low, high = math.floor(low + 1e-9), math.ceil(high - 1e-9)
        self._low, self._high = low, high if high > low else low + 1

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log10(values) if self._log else values

    def position(self, values: np.ndarray) -> np.ndarray:
        return (self._scaled(values) - self._low) / (self._high - self._low)

    def ticks(self, cells: int, max_ticks: int) -> dict[int, str]:
        """Return up to about `max_ticks` labels, by their position among so many cells."""
        span = self._high - self._low
        if self._log:
            powers = range(math.floor(self._high + 1e-9), math.ceil(self._low - 1e-9) - 1, -math.ceil(span / max_ticks))
            labels = {10.0**power: f"{10.0**power:g}" if -2 <= power <= 3 else f"1e{power}" for power in powers}
        else:
            unit = 10 ** math.floor(math.log10(span / max_ticks))
            step = next(unit * times for times in (1, 2, 2.5, 5, 10) if unit * times >= span / max_ticks)
            steps = range(math.ceil(self._low / step - 1e-9), math.floor(self._high / step + 1e-3) + 1)
            labels = {step * count: format_short(step * count) for count in steps}
        places = np.rint(self.position(np.array(list(labels))) * (cells - 1)).astype(int).clip(0, cells - 1)
        return dict(sorted(zip(places.tolist(), labels.values(), strict=True)))


@dataclass
class Chart:
    """A chart that fills the room that it is given. Any markers set its range, and lines are clipped to that."""

    series: Sequence[Series]
    x_label: str
    y_label: str
    height: int
    legend: Sequence[str] = ()  # a name for each series
    empty: str = ""  # shown when there is nothing to draw
    log: tuple[bool, bool] = (True, True)
    must_include: tuple[float | None, float | None] = (None, None)  # a value that each axis must include
    changes: Sequence[float] = ()  # values of x to mark

    def _drawable(self) -> list[Series]:
        """Return the series without the points that the axes cannot show."""
        drawable = []
        for series in self.series:
            kept = np.isfinite(series.y)
            for values, log in zip((series.x, series.y), self.log, strict=True):
                if log:
                    kept &= values > 0
            if kept.any():
                drawable.append(series._replace(x=series.x[kept], y=series.y[kept]))
        return drawable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment | Text]:
        rows, columns, drawable = self.height - 3, options.max_width - _MARGIN - 1, self._drawable()
        if not drawable or rows < 2 or columns < 8:
            yield fit_to_width(Text(self.empty, _DIM), options.max_width, console)
            return
        range_setters = [series for series in drawable if series.marker] or drawable
        x_axis = _Axis([series.x for series in range_setters], self.must_include[0], self.log[0], tight=True)
        y_axis = _Axis([series.y for series in range_setters], self.must_include[1], self.log[1], tight=False)
        cells: list[dict[int, Segment]] = [{} for _ in range(rows)]
        places = x_axis.position(np.array([x for x in self.changes if x > 0], float))
        for column in np.rint(places[(places >= 0) & (places <= 1)] * (columns - 1)).astype(int).tolist():
            for drawn in cells:
                drawn[column] = Segment(":" if options.ascii_only else "\u250a", _CHANGE_STYLE)
        for series in sorted(drawable, key=lambda series: series.marker is not None):
            x, y = x_axis.position(series.x) * (columns - 1) + 0.5, (1 - y_axis.position(series.y)) * (rows - 1) + 0.5
            _draw_series(cells, columns, x, y, series, options.ascii_only)
        yield fit_to_width(self._legend(console), options.max_width, console)
        yield from _plot_rows(cells, y_axis.ticks(rows, min(6, max(1, (rows - 1) // 2))), options.ascii_only)
        yield from self._x_axis(x_axis.ticks(columns, max(1, columns // (5 if self.log[0] else 8))), options)

    def _legend(self, console: Console) -> Text:
        names = (
            (f"  {marker_symbol(series.marker, console.options.ascii_only)} {printable(name, console)}", series.colour)
            for series, name in zip(self.series, self.legend, strict=False)
        )
        return Text.assemble(self.y_label.rjust(_MARGIN), *names)

    def _x_axis(self, ticks: dict[int, str], options: ConsoleOptions) -> Iterator[Segment]:
        corner, line, tick = "+-+" if options.ascii_only else "\u2514\u2500\u252c"
        labels = ""
        for column, label in ticks.items():
            place = min(_MARGIN + 1 + column - len(label) // 2, options.max_width - len(label))
            labels = labels.ljust(place) + label if place > len(labels) else labels
        axis = "".join(tick if column in ticks else line for column in range(options.max_width - _MARGIN - 1))
        yield Segment(" " * _MARGIN + corner + axis + "\n", _DIM)
        yield from (Segment(self.x_label.rjust(_MARGIN - 2)), Segment(labels[_MARGIN - 2 :] + "\n", _DIM))


def _plot_rows(cells: list[dict[int, Segment]], ticks: dict[int, str], ascii_only: bool) -> Iterator[Segment]:
    side, tick = "|+" if ascii_only else "\u2502\u2524"
    for row, drawn in enumerate(cells):
        label = ticks.get(len(cells) - 1 - row, "")
        yield Segment(label.rjust(_MARGIN) + (tick if label else side), _DIM)
        done = 0
        for column in sorted(drawn):
            yield from (Segment(" " * (column - done)), drawn[column])
            done = column + 1
        yield Segment.line()


def _draw_series(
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
        line_symbol = "." if ascii_only else chr(0x2800 + bits)
        text = marker_symbol(series.marker, ascii_only) if series.marker else line_symbol
        cells[row][column] = Segment(text, style)

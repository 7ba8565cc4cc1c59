"""Draw an inferred rule against the data's time, and the network that it grows beside the data."""

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from streamnet.figures.canvas import new_figure, split_rows
from streamnet.figures.comparison import draw_compared_ages, draw_compared_degrees
from streamnet.figures.degrees import DegreePanel
from streamnet.figures.style import add_legend, add_panel_letters, colour, column_label
from streamnet.figures.timeline import column_arrays
from streamnet.inference.result import Inference

COLUMNS = ("r", "recency", "mean_links")


def draw_estimates(axes: Axes, found: Inference, column: str, name: str | None, index: int) -> None:
    """Draw the windows' estimates with a band of two standard errors, and the segments' as steps."""
    t, values, errors = column_arrays(found.windows, "t", column, f"{column}_error")
    times, last = found._time_of(t.astype(int)), found.scenario.arrivals
    low, high = np.maximum(0, values - 2 * errors), np.minimum(values + 2 * errors, 1 if column == "r" else 1e4)
    axes.fill_between(times, low, high, color=colour(index), alpha=0.25, linewidth=0)
    axes.plot(
        times, values, ".-" if len(t) < 10 else "-", color=colour(index), label=name or r"windows, $\pm$ 2 errors"
    )
    edges = found._time_of([*(segment["at"] + 1 for segment in found.segments), last])
    steps = [segment[column] for segment in (*found.segments, found.segments[-1])]
    axes.step(
        edges,
        steps,
        where="post",
        color=colour(index) if name else "black",
        linewidth=0.9,
        label=None if name else "segments",
    )
    if name is None:  # a few nodes that are far older than the rest would leave most of the panel empty
        axes.set_xlim(found._time_of(1 + last // 200), edges[-1])
    axes.set(
        xlabel="time", ylabel=column_label(column), ylim=(0, 1 if column == "r" else 1.1 * max(0.5, axes.dataLim.y1))
    )
    if times.dtype.kind == "M":
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=5))
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.ticklabel_format(axis="x", useOffset=False)


def inference_figure(results: list[tuple[str | None, Inference]]) -> Figure:
    figure = new_figure(7.2, 5.2)
    above, below = split_rows(figure, 2.3, 2.9)
    panels, (left, right) = above.subplots(1, 3), below.subplots(1, 2)
    panel = DegreePanel(left)
    for index, (name, found) in enumerate(results):
        for axes, column in zip(panels, COLUMNS, strict=True):
            draw_estimates(axes, found, column, name, index)
        draw_compared_degrees(panel, found._pair, name, index)
        draw_compared_ages(right, found._pair, name, index)
    panel.finish()
    add_legend(panels[0])
    add_panel_letters((*panels, left, right))
    return figure

"""Draw how networks grew: the attachment function, the ages of links, the cohorts and the densification."""

import logging
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote, option
from streamnet.figures.canvas import new_figure
from streamnet.figures.run_data import RunData
from streamnet.figures.style import AGE_LABEL, add_legend, add_panel_letters, colour, marker, point_style
from streamnet.measures.growth import GrowthMeasures, densification_range
from streamnet.runs.growth_measurement import growth_of
from streamnet.runs.measurement import Measurement

log = logging.getLogger("streamnet")

HasGrowth = RunData | Measurement | GrowthMeasures


def growth_measures(result: HasGrowth) -> GrowthMeasures:
    if isinstance(result, RunData):
        notes: list[str] = []
        growth = growth_of(result.network, notes)
        for note in notes:  # a figure has no notes of its own
            log.log(logging.WARNING if isinstance(note, WarningNote) else logging.INFO, note)
        return growth
    if isinstance(result, GrowthMeasures):
        return result
    if result.growth is None:
        raise InputError(f"This measurement has no growth to draw. Measure again with {option('growth', True)}.")
    return result.growth


def draw_attachment(axes: Axes, growth: GrowthMeasures, name: str | None, index: int) -> None:
    """Draw A(k) against k + 1, which gives k = 0 a place on the logarithmic axis. Add theory where it is known."""
    axes.set(xscale="log", yscale="log", xlabel="in-degree $k$ + 1", ylabel="attachment rate $A(k)$")
    axes.xaxis.set_minor_formatter(NullFormatter())  # within one decade their labels would overprint
    if growth.attachment is None:
        text = f"{name}: not determined" if name else "not determined"
        axes.text(0.5, 0.05 + 0.08 * index, text, color=colour(index), ha="center", transform=axes.transAxes)
        return
    positive = growth.attachment.rate > 0
    k, rate, error = (
        values[positive] for values in (growth.attachment.k, growth.attachment.rate, growth.attachment.error)
    )
    label = name or "measured"
    if growth.attachment_exponent is not None:
        label += f", exponent {growth.attachment_exponent:.2f}"
    factor = np.exp(error / rate)  # the error is symmetric in log A
    bars = rate - rate / factor, rate * factor - rate
    axes.errorbar(k + 1, rate, bars, elinewidth=0.6, label=label, **point_style(index))
    if growth._expected_slope is not None:
        line = np.geomspace(1, k[-1] + 1, 100)
        axes.plot(line, 1 + growth._expected_slope * (line - 1), color=colour(index) if name else "black", zorder=1)
        if "theory" not in axes.get_legend_handles_labels()[1]:
            axes.plot([], [], color="black", label="theory")
    axes.set_xlim(right=max(11, 1.3 * axes.dataLim.x1))
    # Without these limits, a flat A(k) would fill the panel with noise.
    axes.set_ylim(min(0.5, axes.dataLim.y0 / 1.2), 2 * axes.dataLim.y1)
    axes.legend(loc="upper left")


def _draw_ages(axes: Axes, growth: GrowthMeasures, index: int) -> None:
    axes.plot(*growth.ages.binned(5), **point_style(index))
    axes.set(xscale="log", yscale="log", xlabel=AGE_LABEL, ylabel="share of links at that age")


def _draw_cohorts(degrees: Axes, unlinked: Axes, growth: GrowthMeasures, index: int) -> None:
    columns = {key: np.array([row[key] for row in growth.cohorts]) for key in growth.cohorts[0]}
    middle = (columns["first_node"] + columns["nodes"] / 2) / columns["nodes"].sum()
    style: dict[str, Any] = {"color": colour(index), "marker": marker(index)}
    degrees.plot(middle, columns["mean_in_degree"], **style)
    degrees.plot(middle, columns["mean_out_degree"], linestyle="--", markerfacecolor="none", **style)
    degrees.set(ylabel="mean degree", ylim=(0, 1.25 * degrees.dataLim.y1))
    unlinked.plot(middle, columns["never_linked_to"], **style)
    unlinked.set(ylabel="share never linked to", ylim=(0, 1))
    for axes in (degrees, unlinked):
        axes.set(xlabel="order of birth", xlim=(0, 1))


def _draw_densification(axes: Axes, growth: GrowthMeasures, index: int) -> None:
    axes.plot(*growth._sizes, color=colour(index), alpha=0.5)
    if growth.densification is not None:
        nodes, links = densification_range(growth._sizes)
        power = nodes**growth.densification
        fitted = power * np.exp(np.mean(np.log(links / power)))
        axes.plot(nodes, fitted, "--", color=colour(index), label=f"exponent {growth.densification:.2f}")
    axes.set(xscale="log", yscale="log", xlabel="nodes", ylabel="links")
    add_legend(axes)


def growth_figure(results: list[tuple[str | None, HasGrowth]]) -> Figure:
    figure = new_figure(7.2, 5.4)
    panels = list(figure.subplot_mosaic("aaabbb;ccddee", height_ratios=(3, 2.4)).values())
    attachment, ages, degrees, unlinked, sizes = panels
    for index, (name, result) in enumerate(results):
        growth = growth_measures(result)
        draw_attachment(attachment, growth, name, index)
        _draw_ages(ages, growth, index)
        _draw_cohorts(degrees, unlinked, growth, index)
        _draw_densification(sizes, growth, index)
    degrees.plot([], [], color="black", label="in")
    degrees.plot([], [], "--", color="black", label="out")
    degrees.legend(loc="upper center", ncols=2)
    add_panel_letters(panels)
    return figure

"""Put a figure together: one panel on which results are overlaid, or several panels side by side."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.designs.result import Design
from streamnet.figures import inference
from streamnet.figures.canvas import ONE_PANEL, figure_style, new_figure, split_rows
from streamnet.figures.clustering import draw_clustering
from streamnet.figures.comparison import comparison_figure, draw_compared_clustering, draw_compared_degrees
from streamnet.figures.degrees import DegreePanel, draw_degree_history
from streamnet.figures.design import design_figure
from streamnet.figures.fit import label_fits, title_with_distances
from streamnet.figures.growth import draw_attachment, growth_figure, growth_measures
from streamnet.figures.legends import move_long_legend_outside
from streamnet.figures.request import LabelledResults, PlotRequest, choose_part
from streamnet.figures.run_data import RunData
from streamnet.figures.style import add_legend, add_panel_letters, escape_text
from streamnet.figures.sweep import draw_sweep
from streamnet.figures.timeline import draw_column, draw_timeline
from streamnet.figures.trajectories import draw_trajectories
from streamnet.fitting.result import Fit
from streamnet.inference.result import Inference
from streamnet.runs.comparison import Comparison
from streamnet.sweeps.folder import Sweep


def compose(results: LabelledResults, request: PlotRequest, axes: Axes | None) -> Figure:
    """Draw the results, and return the figure. The caller's own `axes` keep the caller's style."""
    part = choose_part([result for _, result in results], request, one_panel=axes is not None)
    results = label_fits(results)
    if axes is not None:
        _draw_panel(axes, results, part, request)
        return axes.figure.figure  # the whole figure, even if the axes are in a subfigure
    with figure_style():
        figure = _draw_figure(results, part, request)
        if isinstance(results[0][1], Sweep):  # its curves leave no room inside
            move_long_legend_outside(figure, longest_inside=0)
        else:
            move_long_legend_outside(figure)
    return figure


def _draw_figure(results: LabelledResults, part: str, request: PlotRequest) -> Figure:
    first = results[0][1]
    if part == "all" and isinstance(first, Inference):
        return inference.inference_figure(results)
    if part == "all" and isinstance(first, Comparison | Fit):
        figure = comparison_figure([(name, result._pair) for name, result in results])
        title_with_distances(figure, [result for _, result in results])
        return figure
    if part == "all":
        return design_figure(first) if isinstance(first, Design) else _run_figure(first)
    if part == "growth":
        return growth_figure(results)
    if part == "timeline":
        figure = new_figure(7.2, 4.2)
        add_panel_letters(_draw_timelines(figure, results))
        return figure
    figure = new_figure(*ONE_PANEL)
    _draw_panel(figure.subplots(), results, part, request)
    return figure


def _draw_timelines(figure: Figure | SubFigure, runs: LabelledResults) -> Sequence[Axes]:
    panels = list(figure.subplots(2, 3).flat)
    for index, (name, run) in enumerate(runs):
        draw_timeline(panels, run, name, index)
    return panels


def _draw_panel(axes: Axes, results: LabelledResults, part: str, request: PlotRequest) -> None:
    first_index = len(axes.get_legend_handles_labels()[0])  # a second drawing on the same axes gets other colours
    if part == "history":
        draw_degree_history(axes, results[0][1])
    elif part == "degrees":
        _draw_degrees(axes, results, first_index)
    elif part == "columns":
        _draw_columns(axes, results, request, first_index)
    else:
        for index, (name, result) in enumerate(results, first_index):
            if part == "trajectories":
                draw_trajectories(axes, result, name, index)
            elif part == "growth":
                draw_attachment(axes, growth_measures(result), name, index)
            elif isinstance(result, Comparison | Fit):
                draw_compared_clustering(axes, result._pair, name, index)
            else:
                draw_clustering(axes, result, name, index)


def _draw_degrees(axes: Axes, results: LabelledResults, first_index: int) -> None:
    panel = DegreePanel(axes)
    for index, (name, result) in enumerate(results, first_index):
        if isinstance(result, Inference | Comparison | Fit):
            draw_compared_degrees(panel, result._pair, name, index)
        else:
            panel.add(result, name, index)
    panel.finish()


def _draw_columns(axes: Axes, results: LabelledResults, request: PlotRequest, index: int) -> None:
    for name, result in results:
        curves = 1
        if isinstance(result, Sweep):
            curves = draw_sweep(axes, result, request.x, request.y or "clustering", request.by, name, index)
        elif isinstance(result, RunData):
            draw_column(axes, result, request.x or "t", request.y or "clustering", name, index)
        elif (request.y or "r") in inference.COLUMNS and request.x in (None, "t", "time"):
            inference.draw_estimates(axes, result, request.y or "r", name, index)
        else:
            raise InputError(
                f"{option('y', request.y)}: an inference has {', '.join(inference.COLUMNS)}, against time."
            )
        index += curves
    if request.log and axes.dataLim.y1 > 0:
        axes.set_yscale("log")
    add_legend(axes)


def _run_figure(run: RunData) -> Figure:
    figure = new_figure(7.2, 7.0)
    above, below = split_rows(figure, 3, 4)
    left, right = above.subplots(1, 2)
    _draw_degrees(left, [(None, run)], 0)
    draw_degree_history(right, run)
    add_panel_letters((left, right, *_draw_timelines(below, [(None, run)])))
    if run.description:
        figure.suptitle(escape_text(run.description[:100]), fontsize=10)
    return figure

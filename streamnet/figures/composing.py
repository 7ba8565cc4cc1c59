"""Which figure a request means: one panel that results are overlaid on, or a sheet of several."""

from typing import Any, NamedTuple

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.designs.designer import Design
from streamnet.figures import degrees, design, inference, sweep, timeline
from streamnet.figures.canvas import ONE_PANEL, legend, lettered, literal, sheet, styled
from streamnet.figures.run_data import RunData
from streamnet.figures.trajectories import trajectories
from streamnet.inference.result import Inference
from streamnet.model.histogram import Histogram
from streamnet.model.trajectories import Leaders, Trajectory
from streamnet.runs.measurement import Measurement
from streamnet.sweeps.folder import Sweep
from streamnet.theory.prediction import Prediction
from streamnet.theory.trajectory import PredictedTrajectory

_COURSES = (Trajectory, Leaders, PredictedTrajectory)
# Each part, and what it can be drawn of. "columns" is asked for with x or y.
_PARTS: dict[str, tuple[type, ...]] = {
    "degrees": (RunData, Measurement, Prediction, Histogram, Design, Inference),
    "history": (RunData,),
    "timeline": (RunData,),
    "trajectories": (RunData, Prediction, *_COURSES),
    "clustering": (RunData, Measurement),
    "columns": (RunData, Sweep, Inference),
}
DRAWABLE = tuple({kind for kinds in _PARTS.values() for kind in kinds})

Named = list[tuple[str | None, Any]]  # one that stands alone has no name


class Request(NamedTuple):
    part: str
    x: str | None
    y: str | None
    by: str | None
    log: bool


def _check(request: Request, sweeps: bool) -> bool:
    """Whether it asks for columns. y = "clustering" is the default, and by itself asks for nothing."""
    parts, columns = ["all", *list(_PARTS)[:-1]], request.x or request.y not in (None, "clustering") or request.log
    if request.part not in parts:
        raise InputError(f"{option('part', request.part)}: choose one of {', '.join(parts)}.")
    if request.part != "all" and (columns or sweeps):
        others = ", ".join(map(option, ("x", "y", "log")))
        raise InputError(f"{option('part')} is for a run, and does not go with {others}. Leave one side out.")
    if request.by and not sweeps:
        raise InputError(f"{option('by')} is for a sweep. Leave it out.")
    return bool(columns or sweeps)


def _usual_part(results: list[Any], one_panel: bool) -> str:
    """What "all" comes to. It stays "all" where there is a sheet of several panels, and room for it."""
    first = results[0]
    if any(isinstance(result, _COURSES) for result in results):
        return "trajectories"
    if all(isinstance(result, Inference) for result in results):
        return "columns" if one_panel else "all"
    has_sheet = isinstance(first, Design) or (isinstance(first, RunData) and first.rows and first.t)
    return "all" if has_sheet and len(results) == 1 and not one_panel else "degrees"


def _part(results: list[Any], request: Request, one_panel: bool) -> str:
    part = "columns" if _check(request, any(isinstance(result, Sweep) for result in results)) else request.part
    part = _usual_part(results, one_panel) if part == "all" else part
    if wrong := [type(result).__name__ for result in results if not isinstance(result, _PARTS.get(part, object))]:
        what = f"{option('x')} and {option('y')}" if part == "columns" else f"its {part}"
        raise InputError(f"A {wrong[0]} cannot be drawn by {what}. Leave it out, or choose another {option('part')}.")
    if (part == "history" and len(results) > 1) or (part == "timeline" and one_panel):
        remedy = f"For one panel, use {option('x', 't')} and {option('y')}."
        raise InputError(f"{option('part', part)} needs a figure of its own. {remedy}")
    return part


def compose(named: Named, request: Request, axes: Any) -> Any:
    """The figure. One that the caller's `axes` belong to keeps the caller's style."""
    part, first = _part([result for _, result in named], request, one_panel=axes is not None), named[0][1]
    if axes is not None:
        _panel(axes, named, part, request)
        return axes.figure.figure  # the whole one, for axes in a subfigure
    with styled():
        if part == "all" and isinstance(first, Inference):
            return inference.figure_of(named)
        if part == "all":
            return design.figure_of(first) if isinstance(first, Design) else _run(first)
        if part == "timeline":
            return _timeline(sheet(7.2, 4.2), named)
        axes = sheet(*ONE_PANEL).subplots()
        _panel(axes, named, part, request)
        if isinstance(first, Sweep) and axes.get_legend():  # its many curves leave no room inside
            axes.get_legend().remove()
            axes.figure.legend(loc="outside right upper")
            axes.figure.set_figwidth(ONE_PANEL[0] + 0.8 + 0.055 * max(map(len, axes.get_legend_handles_labels()[1])))
        return axes.figure


def _timeline(figure: Any, named: Named, above: tuple[Any, ...] = ()) -> Any:
    panels = list(figure.subplots(2, 3).flat)
    for index, (name, run) in enumerate(named):
        timeline.timeline(panels, run, name, index)
    lettered((*above, *panels))
    return figure


def _panel(axes: Any, named: Named, part: str, request: Request) -> None:
    first = len(axes.get_legend_handles_labels()[0])  # so that a second drawing on the same axes has other colours
    if part == "history":
        degrees.history(axes, named[0][1])
    elif part == "degrees":
        _degrees(axes, named, first)
    elif part == "columns":
        _columns(axes, named, request, first)
    else:
        for index, (name, result) in enumerate(named, first):
            (trajectories if part == "trajectories" else degrees.clustering_by_degree)(axes, result, name, index)


def _degrees(axes: Any, named: Named, first: int) -> None:
    panel = degrees.DegreePanel(axes)
    for index, (name, result) in enumerate(named, first):
        if isinstance(result, Inference):
            inference.degrees(panel, result, name, index)
        else:
            panel.add(result, name, index)
    panel.finish()


def _columns(axes: Any, named: Named, request: Request, index: int) -> None:
    for name, result in named:
        drawn = 1
        if isinstance(result, Sweep):
            drawn = sweep.draw(axes, result, request.x, request.y or "clustering", request.by, name, index)
        elif isinstance(result, RunData):
            timeline.column(axes, result, request.x or "t", request.y or "clustering", name, index)
        elif (request.y or "r") in inference.COLUMNS and request.x in (None, "t", "time"):
            inference.in_time(axes, result, request.y or "r", name, index)
        else:
            raise InputError(
                f"{option('y', request.y)}: an inference has {', '.join(inference.COLUMNS)}, against time."
            )
        index += drawn
    if request.log and axes.dataLim.y1 > 0:
        axes.set_yscale("log")
    legend(axes)


def _run(run: RunData) -> Any:
    figure = sheet(7.2, 7.0)
    above, below = figure.subfigures(2, height_ratios=(3, 4))
    left, right = above.subplots(1, 2)
    _degrees(left, [(None, run)], 0)
    degrees.history(right, run)
    _timeline(below, [(None, run)], (left, right))
    if run.description:
        figure.suptitle(literal(run.description[:100]), fontsize=10)
    return figure

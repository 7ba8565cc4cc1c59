"""Check the options of `plot`, and decide which kind of figure they ask for."""

from typing import Any, NamedTuple

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.designs.result import Design
from streamnet.figures.run_data import RunData
from streamnet.fitting.result import Fit
from streamnet.inference.result import Inference
from streamnet.measures.growth import GrowthMeasures
from streamnet.model.histogram import Histogram
from streamnet.model.trajectories import Leaders, Trajectory
from streamnet.runs.comparison import Comparison
from streamnet.runs.measurement import Measurement
from streamnet.sweeps.folder import Sweep
from streamnet.theory.prediction import Prediction
from streamnet.theory.trajectory import PredictedTrajectory

LabelledResults = list[tuple[str | None, Any]]  # each with its name in the legend, or None if it is drawn alone

_TRAJECTORY_TYPES = (Trajectory, Leaders, PredictedTrajectory)
# Each part, and the results that it can be drawn for. "columns" is asked for with x or y, not by name.
_PARTS: dict[str, tuple[type, ...]] = {
    "degrees": (RunData, Measurement, Prediction, Histogram, Design, Inference, Comparison, Fit),
    "history": (RunData,),
    "timeline": (RunData,),
    "trajectories": (RunData, Prediction, *_TRAJECTORY_TYPES),
    "clustering": (RunData, Measurement, Comparison, Fit),
    "growth": (RunData, Measurement, GrowthMeasures),
    "columns": (RunData, Sweep, Inference),
}
DRAWABLE_TYPES = tuple({kind for kinds in _PARTS.values() for kind in kinds})


class PlotRequest(NamedTuple):
    """The options of `plot` that say what to draw."""

    part: str
    x: str | None
    y: str | None
    by: str | None
    log: bool


def choose_part(results: list[Any], request: PlotRequest, one_panel: bool) -> str:
    """Return the part to draw. It is "all" only where the result has a figure of several panels, and room for it."""
    has_sweep = any(isinstance(result, Sweep) for result in results)
    # y = "clustering" is the default, and by itself asks for nothing.
    wants_columns = bool(has_sweep or request.x or request.y not in (None, "clustering") or request.log)
    _check_options(request, wants_columns, has_sweep)
    part = "columns" if wants_columns else request.part
    if part == "all":
        part = _default_part(results, one_panel)
    if wrong := [type(result).__name__ for result in results if not isinstance(result, _PARTS.get(part, object))]:
        what = f"{option('x')} and {option('y')}" if part == "columns" else f"its {part}"
        kind = f"An {wrong[0]}" if wrong[0][0] in "AEIOU" else f"A {wrong[0]}"
        raise InputError(f"{kind} cannot be drawn by {what}. Leave it out, or choose another {option('part')}.")
    if (part == "history" and len(results) > 1) or (part == "timeline" and one_panel):
        remedy = f"For one panel, use {option('x', 't')} and {option('y')}."
        raise InputError(f"{option('part', part)} needs a figure of its own. {remedy}")
    return part


def _check_options(request: PlotRequest, wants_columns: bool, has_sweep: bool) -> None:
    parts = ["all", *(part for part in _PARTS if part != "columns")]
    if request.part not in parts:
        raise InputError(f"{option('part', request.part)}: choose one of {', '.join(parts)}.")
    if request.part != "all" and wants_columns:
        others = ", ".join(map(option, ("x", "y", "log")))
        raise InputError(f"{option('part')} is for a run, and does not go with {others}. Leave one side out.")
    if request.by and not has_sweep:
        raise InputError(f"{option('by')} is for a sweep. Leave it out.")


def _default_part(results: list[Any], one_panel: bool) -> str:
    first = results[0]
    if any(isinstance(result, _TRAJECTORY_TYPES) for result in results):
        return "trajectories"
    if any(isinstance(result, GrowthMeasures) for result in results):
        return "growth"
    if all(isinstance(result, Inference) for result in results):
        return "columns" if one_panel else "all"
    if all(isinstance(result, Comparison | Fit) for result in results) and not one_panel:
        return "all"
    has_several_panels = isinstance(first, Design) or (isinstance(first, RunData) and first.rows and first.t)
    return "all" if has_several_panels and len(results) == 1 and not one_panel else "degrees"

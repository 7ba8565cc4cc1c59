"""The public `plot`, which draws any result, folder or graph file."""

from __future__ import annotations  # so that help() shows the short names of types

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from streamnet._utils.errors import InputError, quote
from streamnet._utils.floats import default_float_errors
from streamnet.api import predict, read
from streamnet.figures import canvas, composing
from streamnet.figures.request import DRAWABLE_TYPES, PlotRequest
from streamnet.figures.run_data import RunData
from streamnet.figures.style import wrap_label
from streamnet.files.text import as_path
from streamnet.model.argument_types import Columns, FilePath, Times
from streamnet.model.network import Network
from streamnet.reports.results import Reportable
from streamnet.runs.folder import RunFolder
from streamnet.runs.manifest import SWEEP
from streamnet.runs.several_sources import options_by_source
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.schema import Scenario
from streamnet.simulation import Simulation
from streamnet.sweeps.folder import read_sweep

PlotSource = FilePath | Simulation | Scenario | Reportable  # every result is a Reportable


def _as_drawable(source: Any, reading: dict[str, Any]) -> Any:
    if isinstance(source, Simulation):
        return RunData(source.network, source.metrics, source.scenario.description)
    if isinstance(source, Network):
        return RunData(source)
    if isinstance(source, Scenario):
        return predict(source)
    if isinstance(source, DRAWABLE_TYPES):
        return source
    path = as_path("source", source, "a folder, a network or another result; or a list of them")
    if os.path.isfile(path):
        return RunData(read(path, **reading))
    if os.path.exists(path / SWEEP):
        return read_sweep(path)
    folder = RunFolder(path)
    scenario = folder.display_scenario()
    if scenario is None:
        return RunData(folder.network(), folder.rows())
    return RunData(folder.network(), folder.rows(), scenario.description, scenario.schedule())


def _legend_names(sources: list[Any]) -> list[str]:
    """Name the sources by the first of their properties that tells them all apart."""

    def path_or_type(source: Any) -> str:
        return os.fspath(source) if isinstance(source, str | os.PathLike) else type(source).__name__.lower()

    namers: list[Callable[[Any], Any]] = [
        lambda source: os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "folder", None),
        lambda source: getattr(source, "scenario", source).description,
        lambda source: rule_text(source.scenario.rule),
        lambda source: f"N = {source.num_nodes:,}",
        lambda source: f"seed {source.seed}",
        lambda source: f"node {source.node:,}",
        path_or_type,
    ]
    for namer in namers:
        with contextlib.suppress(AttributeError, TypeError):
            if all(names := list(map(namer, sources))) and len(set(map(str, names))) == len(names):
                return list(map(str, names))
    return [f"{path_or_type(source)} {index}" for index, source in enumerate(sources, 1)]


@default_float_errors
def plot(
    source: PlotSource | Sequence[PlotSource] | Mapping[Any, PlotSource],
    out: FilePath | None = None,
    *,
    ax: Axes | None = None,
    part: str = "all",
    x: str | None = None,
    y: str | None = None,
    by: str | None = None,
    log: bool = False,
    times: Times | Sequence[Times | None] | None = None,
    link_times: bool = False,
    kind: str | None = None,
    columns: Columns | None = None,
) -> Figure:
    """Draw any result, a graph file, or the folder of a run or a sweep.

    Parameters
    ----------
    source : result, Simulation, Scenario or path; or a list or dict of them
        What to draw. Several sources are overlaid, and a dict's keys name them in the legend.
    out : path, optional
        A .png, .svg or .pdf file to write.
    ax : matplotlib Axes, optional
        Draw a single panel on these axes, in your own style.
    part : str, default "all"
        The kind of plot: "degrees", "history", "timeline", "trajectories", "clustering" or "growth". With "all", each
        kind of result gets its usual figure.
    x : str, optional
        In place of `part`, what goes on the horizontal axis. For a run it is a column of the metrics, by default "t".
        For a sweep it is a key that was varied, or "t".
    y : str, optional
        What goes on the vertical axis: a column of a run's metrics, or a sweep's measure. The default is "clustering".
    by : str, optional
        For a sweep, the key whose values come first in the legend.
    log : bool, default False
        Make the axis of `y` logarithmic.
    times : bool, str, path or table; or a list of them, optional
        Where to find the nodes' times, as for `read`. A list has one for each file. Like the other reading options, it
        applies only to the sources that are graph files.
    link_times : bool, default False
        Keep each link at its own time, as for `read`.
    kind : str, optional
        What a plain table holds, as for `read`.
    columns : pair of str or int, optional
        The columns that hold a link's two ends, as for `read`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure. A notebook shows it, and matplotlib's global settings are left as they were.

    Examples
    --------
    >>> nets = {f"r = {r}": sn.grow(2000, r=r, seed=1) for r in (0.2, 0.8)}
    >>> figure = sn.plot(nets, part="degrees")
    >>> figure.axes[0].get_xlabel()
    'degree $k$'
    """
    path = None if out is None else as_path("out", out)
    if path:
        canvas.check_format(path)
    if ax is not None and not hasattr(ax, "errorbar"):
        raise InputError(f"ax = {quote(ax)}: give one matplotlib Axes.")
    sources: list[Any]
    if isinstance(source, Mapping):
        sources, names = list(source.values()), list(source)
    else:
        sources = list(source) if isinstance(source, list | tuple) else [source]
        names = _legend_names(sources) if len(sources) > 1 else [None]
    if not sources:
        raise InputError("There is nothing to draw. Give at least one result.")
    readings = options_by_source(sources, times=times, link_times=link_times, kind=kind, columns=columns)
    labelled = [
        (None if name is None else wrap_label(name), _as_drawable(each, reading))
        for name, each, reading in zip(names, sources, readings, strict=True)
    ]
    figure = composing.compose(labelled, PlotRequest(part, x, y, by, log), ax)
    if path:
        canvas.save(figure, path)
    return figure

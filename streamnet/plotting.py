"""`plot`: from whatever a user has in hand to a figure."""

import contextlib
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

from matplotlib.figure import Figure

from streamnet._utils.errors import InputError, quote
from streamnet._utils.floats import default_float_errors
from streamnet.api import predict, read
from streamnet.figures import canvas, composing
from streamnet.figures.run_data import RunData
from streamnet.files.text import as_path
from streamnet.model.network import Network
from streamnet.runs.folder import RunFolder
from streamnet.runs.manifest import SWEEP
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.schema import Scenario
from streamnet.simulation import Simulation
from streamnet.sweeps.folder import read_sweep

LEGEND_WIDTH = 32  # characters


def _drawable(source: Any) -> Any:
    if isinstance(source, Simulation):
        return RunData(source.network, source.metrics, source.scenario.description)
    if isinstance(source, Network | Scenario):
        return RunData(source) if isinstance(source, Network) else predict(source)
    if isinstance(source, composing.DRAWABLE):
        return source
    path = as_path("source", source, "a folder, a network or another result; or a list of them")
    if os.path.isfile(path):
        return RunData(read(path))
    if os.path.exists(path / SWEEP):
        return read_sweep(path)
    folder = RunFolder(path)
    scenario = folder.display_scenario()
    told = (scenario.description, scenario.schedule()) if scenario else ("", None)
    return RunData(folder.network(), folder.rows(), *told)


def _names(sources: list[Any]) -> list[str]:
    """For a legend: the first kind of name that tells them all apart."""
    ways: list[Callable[[Any], Any]] = [
        lambda source: os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "folder", None),
        lambda source: getattr(source, "scenario", source).description,
        lambda source: rule_text(source.scenario.rule),
        lambda source: f"N = {source.num_nodes:,}",
        lambda source: f"seed {source.seed}",
        lambda source: f"node {source.node:,}",
        lambda source: type(source).__name__.lower(),
    ]
    for way in ways:
        with contextlib.suppress(AttributeError, TypeError):
            if all(names := list(map(way, sources))) and len(set(map(str, names))) == len(names):
                return list(map(str, names))
    return [f"{type(source).__name__.lower()} {index}" for index, source in enumerate(sources, 1)]


@default_float_errors
def plot(
    source: Any,
    out: str | os.PathLike[str] | None = None,
    *,
    ax: Any = None,
    part: str = "all",
    x: str | None = None,
    y: str | None = None,
    by: str | None = None,
    log: bool = False,
) -> Figure:
    """Draw any result, or the folder of a run or a sweep, and return the matplotlib figure.

    A list is overlaid, and so is a dict, whose keys go into the legend. `out` is a .png, .svg or .pdf file to write.
    With `ax`, one panel is drawn there. `part` is "all", "degrees", "history", "timeline", "trajectories" or
    "clustering". In its place, `y` draws a column of the metrics against `x`, which is "t"; or for a sweep a measure
    against a key or "t", with a curve for each value of the key `by`. `log` makes that axis logarithmic.

    >>> nets = {f"r = {r}": sn.grow(2000, r=r, seed=1) for r in (0.2, 0.8)}
    >>> figure = sn.plot(nets, part="degrees")
    """
    path = None if out is None else as_path("out", out)
    if path:
        canvas.check_format(path)
    if ax is not None and not hasattr(ax, "errorbar"):
        raise InputError(f"ax = {quote(ax)}: give one matplotlib Axes.")
    sources = (
        list(source.values())
        if isinstance(source, Mapping)
        else list(source)
        if isinstance(source, list | tuple)
        else [source]
    )
    if not sources:
        raise InputError("There is nothing to draw. Give at least one result.")
    results = list(map(_drawable, sources))
    names = list(source) if isinstance(source, Mapping) else _names(sources) if len(sources) > 1 else [None]
    named = [
        (None if name is None else "\n".join(map(canvas.literal, textwrap.wrap(str(name), LEGEND_WIDTH))), result)
        for name, result in zip(names, results, strict=True)
    ]
    figure = composing.compose(named, composing.Request(part, x, y, by, log), ax)
    if path:
        canvas.save(figure, path)
    return figure

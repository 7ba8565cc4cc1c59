"""Draw single nodes' degrees against time, over the bands that theory predicts for them."""

import contextlib
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from streamnet._utils.errors import InputError
from streamnet.figures.run_data import RunData
from streamnet.figures.style import add_legend, colour, mark_changes, set_time_axis
from streamnet.model.trajectories import Leaders
from streamnet.theory.prediction import Prediction
from streamnet.theory.trajectory import PredictedTrajectory

MAX_STEPS = 3000  # that are drawn of one trajectory


def _sample_births(last: int) -> list[int]:
    """Pick a few round times of birth, up to a tenth of the run."""
    powers = [10**power for power in range(1, 10) if 10**power <= last / 10]
    return powers[:: 1 + (len(powers) - 1) // 4] if powers else [1]


def _draw_one(axes: Axes, trajectory: Any, label: str | None, index: int, last: int | None = None) -> None:
    """Draw a node's trajectory, the leaders, or a predicted trajectory with a band of one standard deviation."""
    t = np.maximum(trajectory.t, 0.8)  # a start node's birth has no position on a logarithmic axis
    if isinstance(trajectory, PredictedTrajectory):
        axes.plot(t, trajectory.mean, "--", color=colour(index), linewidth=0.7, label=label)
        low, high = trajectory.mean - trajectory.spread, trajectory.mean + trajectory.spread
        axes.fill_between(t, low, high, color=colour(index), alpha=0.15, linewidth=0)
    elif isinstance(trajectory, Leaders):
        axes.plot(t, trajectory.degree, "o", color=colour(index), label=label or "a new leader")
    else:
        kept = np.unique(np.geomspace(1, len(t), MAX_STEPS).round().astype(int)) - 1
        t, degree = np.append(t[kept], max(last or 0, t[-1])), np.append(trajectory.degree[kept], trajectory.degree[-1])
        axes.step(t, degree, where="post", color=colour(index), label=label or f"node {trajectory.node:,}")


def draw_trajectories(axes: Axes, result: Any, name: str | None, index: int) -> None:
    """Draw a result's trajectories. Where several runs are overlaid, each shows only its largest degree."""
    if isinstance(result, RunData):
        if name is None:
            _draw_sample_nodes(axes, result)
        _draw_largest_degree(axes, result, name, index)
    elif isinstance(result, Prediction):
        for position, (t, predicted) in enumerate(_predicted_trajectories(result).items()):
            if name:
                _draw_one(axes, predicted, name if position == 0 else None, index)
            else:
                _draw_one(axes, predicted, f"born at $t$ = {t:,}", position)
    else:
        _draw_one(axes, result, name, index)
    axes.set(yscale="log", ylabel="degree $k$")
    axes.set_ylim(0.8, 1.5 * max(2, axes.dataLim.y1))
    set_time_axis(axes, 0, log=True)
    add_legend(axes)


def _draw_largest_degree(axes: Axes, run: RunData, name: str | None, index: int) -> None:
    times, leaders = np.geomspace(1, max(1, run.t), 300), run.network.leaders
    t, largest = np.array([(t, network.max_degree) for t, network in run.replay_at(times)]).T
    line_colour, after_start = colour(index) if name else "black", leaders.t > 0
    axes.plot(t, largest, color=line_colour, label=name or "largest degree")
    label = None if name else "a new leader"
    axes.plot(leaders.t[after_start], leaders.degree[after_start], ".", color=line_colour, label=label)


def _predicted_trajectories(law: Prediction) -> dict[int, PredictedTrajectory]:
    """Predict a few nodes. Theory may decline the older ones, which are then left out."""
    *older, youngest = _sample_births(law.nodes)
    predicted = {}
    for t in older:
        with contextlib.suppress(InputError):
            predicted[t] = law.trajectory(t)
    return predicted | {youngest: law.trajectory(youngest)}


def _draw_sample_nodes(axes: Axes, run: RunData) -> None:
    run.check_times()
    network, law, has_bands = run.network, run.prediction(run.network.num_nodes, kmax=1), False
    for position, t in enumerate(_sample_births(run.t)):
        _draw_one(axes, network.trajectory(network.start_nodes + t - 1), f"born at $t$ = {t:,}", position, run.t)
        with contextlib.suppress(InputError):  # no law applies
            if law:
                _draw_one(axes, law.trajectory(t), None, position)
                has_bands = True
    if has_bands:
        axes.fill_between([], [], color="grey", alpha=0.25, linewidth=0, label=r"theory: mean $\pm$ spread")
    mark_changes(axes, run.schedule, run.t)

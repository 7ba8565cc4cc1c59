"""Single nodes' degrees against time, over the bands that theory gives them."""

import contextlib
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.figures.canvas import colour, legend, mark_changes, time_axis
from streamnet.figures.run_data import RunData
from streamnet.model.trajectories import Leaders
from streamnet.theory.prediction import Prediction
from streamnet.theory.trajectory import PredictedTrajectory

MOST_STEPS = 3000


def _births(last: int) -> list[int]:
    """A few round times, from early on to a tenth of the run."""
    powers = [10**power for power in range(1, 10) if 10**power <= last / 10]
    return powers[:: 1 + (len(powers) - 1) // 4] if powers else [1]


def course(axes: Any, life: Any, label: str | None, index: int, last: int | None = None) -> None:
    """A node's own, the leaders', or a predicted one with a band of one spread."""
    t = np.maximum(life.t, 0.8)  # a start node's birth has no place on a logarithmic axis
    if isinstance(life, PredictedTrajectory):
        axes.plot(t, life.mean, "--", color=colour(index), linewidth=0.7, label=label)
        axes.fill_between(
            t, life.mean - life.spread, life.mean + life.spread, color=colour(index), alpha=0.15, linewidth=0
        )
    elif isinstance(life, Leaders):
        axes.plot(t, life.degree, "o", color=colour(index), label=label or "a new leader")
    else:
        kept = np.unique(np.geomspace(1, len(t), MOST_STEPS).round().astype(int)) - 1
        t, degree = np.append(t[kept], max(last or 0, t[-1])), np.append(life.degree[kept], life.degree[-1])
        axes.step(t, degree, where="post", color=colour(index), label=label or f"node {life.node:,}")


def trajectories(axes: Any, result: Any, name: str | None, index: int) -> None:
    """Among several runs, each shows its leader alone."""
    if isinstance(result, RunData):
        if name is None:
            _nodes(axes, result)
        t, top = np.array(
            [(t, then.max_degree) for t, then in result.replayed(np.geomspace(1, max(1, result.t), 300))]
        ).T
        shade, leaders = colour(index) if name else "black", result.network.leaders
        axes.plot(t, top, color=shade, label=name or "largest degree")
        later = leaders.t > 0
        axes.plot(leaders.t[later], leaders.degree[later], ".", color=shade, label=None if name else "a new leader")
    elif isinstance(result, Prediction):
        for place, t in enumerate(_births(result.nodes)):
            course(
                axes,
                result.trajectory(t),
                name if name and not place else None if name else f"born at $t$ = {t:,}",
                index if name else place,
            )
    else:
        course(axes, result, name, index)
    axes.set(yscale="log", ylabel="degree $k$")
    axes.set_ylim(0.8, 1.5 * max(2, axes.dataLim.y1))
    time_axis(axes, 0, log=True)
    legend(axes)


def _nodes(axes: Any, run: RunData) -> None:
    run.check_times()
    network, law, banded = run.network, run.law(run.network.num_nodes, kmax=1), False
    for place, t in enumerate(_births(run.t)):
        course(axes, network.trajectory(network.start_nodes + t - 1), f"born at $t$ = {t:,}", place, run.t)
        with contextlib.suppress(InputError):  # no law applies
            if law:
                course(axes, law.trajectory(t), None, place)
                banded = True
    if banded:
        axes.fill_between([], [], color="grey", alpha=0.25, linewidth=0, label=r"theory: mean $\pm$ spread")
    mark_changes(axes, run.schedule, run.t)

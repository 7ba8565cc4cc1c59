"""Predict the mean and standard deviation of one node's degree over time.

docs/theory/node-degree.md derives the equations.
"""

from dataclasses import dataclass

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.reports.results import ColumnTable
from streamnet.scenario.schedule import Schedule
from streamnet.theory.later_repeats import repeat_share
from streamnet.theory.numerics import runge_kutta_step
from streamnet.theory.time_grid import TimeGrid, TimeStep

POINTS = 100  # times that are spread evenly over ln n. Each change of rule adds more
TOLERANCE = 1e-3  # relative
MAX_STEPS = 2000
MAX_ERROR = 0.02
MAX_REPEATS = 0.1  # of the draws of the node's later links


@dataclass(frozen=True, eq=False, repr=False)
class PredictedTrajectory(ColumnTable):
    """The predicted degree of one node over time, as `Prediction.trajectory` returns it.

    `pandas.DataFrame` takes it as a table, and `plot` draws it.

    Attributes
    ----------
    t : numpy.ndarray
        Arrival times from the node's birth to the end of the run, spread about evenly on a logarithmic scale.
    mean : numpy.ndarray
        The node's mean degree at each time, over all runs of the scenario.
    spread : numpy.ndarray
        The standard deviation of its degree between runs.

    Examples
    --------
    >>> life = sn.predict(sn.Scenario(nodes=10_000, rule={"links": 3})).trajectory(98)
    >>> int(life.t[-1]), round(life.mean[-1]), round(life.spread[-1])
    (9998, 30, 16)
    """

    t: np.ndarray
    mean: np.ndarray
    spread: np.ndarray
    COLUMNS = ("t", "mean", "spread")


class _DegreeMoments:
    """The moments of J, the links that a node gains, and of W, which has a part for each recency in `b`.

    The state has a column for a node with ancestors, and one for a node without. Its rows are the means of J and W,
    the node's own chance of being the target, Var J, Cov(J, W) and Cov(W, W).
    """

    def __init__(self, b: np.ndarray) -> None:
        self._b = b
        decays = [np.zeros(1), b, b, np.zeros(1), b, np.add.outer(b, b).ravel()]
        self._decay = np.concatenate(decays)
        self._cuts = np.cumsum([len(rows) for rows in decays[:-1]])
        self.state = np.zeros((len(self._decay), 2))
        _, w, as_target, *_ = np.split(self.state, self._cuts)
        w[:, 1] = as_target[:] = 1

    @property
    def gained_links(self) -> np.ndarray:
        """Return the mean and the variance of J."""
        return self.state[[0, self._cuts[2]]]

    def advance(self, step: TimeStep) -> None:
        """Go forward in time through a step, which is from its end to its start."""
        linked = step.m > 0
        by_m = np.array([step.m, linked, linked / np.maximum(step.m, 1)])
        rates = np.zeros((3, 3, 2, len(self._b)))
        columns = np.searchsorted(self._b, step.b)
        rates[..., columns] = np.einsum("ikbm,fm->ifkb", step.rates[::-1], by_m)
        rates[:, 0][..., columns] += step.later_rates[::-1]  # later links add to J, and not to W
        self.state = runge_kutta_step(
            self.state, self._decay, step.width, lambda stage, now: self._slopes(rates[stage], now)
        )

    def _slopes(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Return the state's derivative. `rates` are the step's, summed over m with the weights m, 1 and 1/m.

        Those sums carry a, q and h. So `a_y` is a times the mean of Y, `q_jw` is q times r Cov(J, W), and so on.
        """
        _, w, as_target, _, jw, ww = np.split(state, self._cuts)
        redirected, direct = rates[:, 0], rates[:, 1]
        a_y, q_y, h_y = redirected @ w + direct @ as_target
        a_jw, q_jw, _ = redirected @ jw
        a_ww, q_ww, _ = np.einsum("fi,ijc->fjc", redirected, ww.reshape(len(w), len(w), 2))
        spreading = (q_ww + q_ww[:, None] + h_y).reshape(-1, 2)
        return np.vstack((a_y, 0 * w + q_y, 0 * as_target, 2 * a_jw + a_y, a_ww + q_jw + q_y, spreading))


def _mean_and_spread(steps: list[TimeStep], m: np.ndarray, p: np.ndarray) -> np.ndarray:
    """Return the mean and the spread at birth and after each step, for a node that draws its own m from p."""
    moments = _DegreeMoments(np.unique(np.concatenate([[], *(step.b for step in steps)])))
    history = [moments.gained_links]
    for step in reversed(steps):
        moments.advance(step)
        history.append(moments.gained_links)
    gained, variance = np.array(history)[:, :, (m == 0).astype(int)].transpose(1, 0, 2)
    mean = ((m + gained) * p).sum(axis=1)
    variance = ((variance + (m + gained - mean[:, None]) ** 2) * p).sum(axis=1)
    return np.array([mean, np.sqrt(np.maximum(variance, 0))])


def predict_trajectory(schedule: Schedule, arrivals: int, born: int) -> PredictedTrajectory:
    """Predict the degree of the node that arrives at t = `born`, until t = `arrivals`."""
    grid, start = TimeGrid(schedule, arrivals), schedule.start_nodes
    nodes = start + arrivals
    age = np.log(nodes / (start + born))
    if repeat_share(grid, age) > MAX_REPEATS:
        raise InputError(
            f"t = {born:,}: this node's later links would often find their ends linked already, which theory ignores. "
            "Take a younger node, or grow the network with several seeds."
        )
    s = np.concatenate((np.linspace(0, age, POINTS), grid.breaks, grid.settling_edges(np.append(grid.breaks, age), -1)))
    t = np.unique(np.clip([born, arrivals, *np.round(nodes * np.exp(-s)).astype(np.int64) - start], born, arrivals))
    edges = np.log(nodes / (start + t[::-1]))
    m, p = schedule.probabilities(np.array([born]))
    m, p = np.minimum(m, start + born - 1), p[:, 0]
    if born == arrivals:
        return PredictedTrajectory(t, *_mean_and_spread([], m, p))
    parts, found = 1, _mean_and_spread(grid.steps(1, edges), m, p)
    while True:
        parts *= 2
        rough, found = found, _mean_and_spread(grid.steps(parts, edges), m, p)[:, ::parts]
        error = np.max(np.abs(found - rough) / (1 + found))
        if error < TOLERANCE or 2 * parts * len(t) > MAX_STEPS:
            break
    if not error < MAX_ERROR:
        raise InputError(
            f"t = {born:,}: the rule changes too fast, or its recency is too strong, to follow this node. "
            "Take a later one, or grow the network with several seeds."
        )
    return PredictedTrajectory(t, *found)

"""The mean and spread of one node's degree in time. docs/model.md derives the equations."""

from dataclasses import dataclass

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.reports.results import ColumnTable
from streamnet.scenario.schedule import Schedule
from streamnet.theory.numerics import advance
from streamnet.theory.time_grid import TimeGrid, TimeStep

POINTS = 100  # times that are spread evenly over ln n; changes add their own
TOLERANCE = 1e-3  # relative
MAX_STEPS = 2000
MAX_ERROR = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class PredictedTrajectory(ColumnTable):
    """The degree of one node at the times `t`, over all runs: its mean, and its standard deviation."""

    t: np.ndarray
    mean: np.ndarray
    spread: np.ndarray
    COLUMNS = ("t", "mean", "spread")


class _Moments:
    """The moments of J, a node's links in, and of W, which has a part for each recency in `b`.

    The state has a column for a node with ancestors, and one for a node without. Its rows are the means of J and W,
    the node's own chance of being met, Var J, Cov(J, W) and Cov(W, W).
    """

    def __init__(self, b: np.ndarray) -> None:
        self._b = b
        decays = [np.zeros(1), b, b, np.zeros(1), b, np.add.outer(b, b).ravel()]
        self._decay = np.concatenate(decays)
        self._cuts = np.cumsum([len(rows) for rows in decays[:-1]])
        self.state = np.zeros((len(self._decay), 2))
        _, w, own, *_ = np.split(self.state, self._cuts)
        w[:, 1] = own[:] = 1

    @property
    def links_in(self) -> np.ndarray:
        """The mean and the variance of J."""
        return self.state[[0, self._cuts[2]]]

    def cross(self, cell: TimeStep) -> None:
        """Go forward in time through a cell, which is from its end to its start."""
        linked = cell.m > 0
        by_m = np.array([cell.m, linked, linked / np.maximum(cell.m, 1)])
        rates = np.zeros((3, 3, 2, len(self._b)))
        rates[..., np.searchsorted(self._b, cell.b)] = np.einsum("ikbm,fm->ifkb", cell.rates[::-1], by_m)
        self.state = advance(self.state, self._decay, cell.width, lambda stage, now: self._slopes(rates[stage], now))

    def _slopes(self, rates: np.ndarray, state: np.ndarray) -> np.ndarray:
        """`rates` are the cell's, summed over m with the weights m, 1 and 1/m: they carry a, q and h."""
        _, w, own, _, jw, ww = np.split(state, self._cuts)
        redirected, direct = rates[:, 0], rates[:, 1]
        a_y, q_y, h_y = redirected @ w + direct @ own
        a_jw, q_jw, _ = redirected @ jw
        a_ww, q_ww, _ = np.einsum("fi,ijc->fjc", redirected, ww.reshape(len(w), len(w), 2))
        spreading = (q_ww + q_ww[:, None] + h_y).reshape(-1, 2)
        return np.vstack((a_y, 0 * w + q_y, 0 * own, 2 * a_jw + a_y, a_ww + q_jw + q_y, spreading))


def _degrees(cells: list[TimeStep], m: np.ndarray, p: np.ndarray) -> np.ndarray:
    """The mean and the spread at birth and after each cell, for a node that draws its own m from p."""
    moments = _Moments(np.unique(np.concatenate([[], *(cell.b for cell in cells)])))
    history = [moments.links_in]
    for cell in reversed(cells):
        moments.cross(cell)
        history.append(moments.links_in)
    gained, variance = np.array(history)[:, :, (m == 0).astype(int)].transpose(1, 0, 2)
    mean = ((m + gained) * p).sum(axis=1)
    variance = ((variance + (m + gained - mean[:, None]) ** 2) * p).sum(axis=1)
    return np.array([mean, np.sqrt(np.maximum(variance, 0))])


def trajectory(schedule: Schedule, arrivals: int, born: int) -> PredictedTrajectory:
    """Of the node that arrives at t = `born`, until t = `arrivals`."""
    grid, start = TimeGrid(schedule, arrivals), schedule.start_nodes
    nodes = start + arrivals
    age = np.log(nodes / (start + born))
    s = np.concatenate((np.linspace(0, age, POINTS), grid.breaks, grid.settling(np.append(grid.breaks, age), -1)))
    t = np.unique(np.clip([born, arrivals, *np.round(nodes * np.exp(-s)).astype(np.int64) - start], born, arrivals))
    edges = np.log(nodes / (start + t[::-1]))
    m, p = schedule.probabilities(np.array([born]))
    m, p = np.minimum(m, start + born - 1), p[:, 0]
    if born == arrivals:
        return PredictedTrajectory(t, *_degrees([], m, p))
    parts, found = 1, _degrees(grid.cells(1, edges), m, p)
    while True:
        parts *= 2
        rough, found = found, _degrees(grid.cells(parts, edges), m, p)[:, ::parts]
        error = np.max(np.abs(found - rough) / (1 + found))
        if error < TOLERANCE or 2 * parts * len(t) > MAX_STEPS:
            break
    if not error < MAX_ERROR:
        raise InputError(
            f"t = {born:,}: the rule changes too fast, or its recency is too strong, to follow this node. "
            "Take a later one, or grow the network with several seeds."
        )
    return PredictedTrajectory(t, *found)

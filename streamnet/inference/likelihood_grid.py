"""Tabulate the log-likelihood of blocks of arrivals over r and recency, and estimate the rule from it.

The grid is in x = logit r and y = log(1 + recency), and quintic splines interpolate between its points. So finding
changes and errors costs no further pass over the links.
"""

import logging
import time
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import expit, ndtr

from streamnet.inference.likelihood import Likelihood

log = logging.getLogger("streamnet")

LOGIT_R = np.linspace(-7.75, 7.75, 32)
Y_STEP, Y_BELOW = 0.25, 3  # the grid starts below 0, so that slopes at 0 are good
MAX_RECENCY = 1000
CLUSTERS = 40  # of blocks, from whose scatter errors are taken
TABLES_AT_ONCE = 250  # limits the memory in use

Blocks = int | np.ndarray  # the index of one block, or an array of them


class Peak(NamedTuple):
    """The position and height of the maximum likelihood. Each is an array, with a value for each run of blocks."""

    x: np.ndarray
    y: np.ndarray
    height: np.ndarray


class RuleEstimate(NamedTuple):
    """The maximum-likelihood r and recency, with their standard errors."""

    r: float
    r_error: float
    recency: float
    recency_error: float


class LikelihoodGrid:
    """The log-likelihood of any run of consecutive blocks, as a smooth function of x and y."""

    def __init__(self, likelihood: Likelihood, edges: np.ndarray) -> None:
        self.edges = edges  # the first node of each block, then the end
        self.blocks = len(edges) - 1
        columns: list[np.ndarray] = []
        last_logged = time.monotonic()
        while not _past_every_peak(columns):
            recency = float(np.expm1(Y_STEP * (len(columns) - Y_BELOW)))
            by_block = likelihood.by_block(edges, expit(LOGIT_R), recency)
            columns.append(np.cumsum(np.pad(by_block, ((1, 0), (0, 0))), axis=0))
            if time.monotonic() > last_logged + 3:
                last_logged = time.monotonic()
                log.info(f"Worked out the likelihood up to a recency of {max(0.0, recency):.2g}.")
        self._y = Y_STEP * (np.arange(len(columns)) - Y_BELOW)
        self._summed = np.stack(columns, axis=2)
        self._bases = [make_interp_spline(grid, np.eye(len(grid)), k=5) for grid in (LOGIT_R, self._y)]

    def _tables(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        return self._summed[stop] - self._summed[first]

    def _interpolate(self, tables: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Interpolate the tables. Element [i, j] of the result is the derivative of order i in x and j in y."""
        in_x, in_y = (
            np.stack([base(at, order) for order in range(3)], 1) for base, at in zip(self._bases, (x, y), strict=True)
        )
        return np.moveaxis(in_x @ tables @ in_y.swapaxes(1, 2), 0, 2)

    def height(self, first: int, stop: int, peak: Peak) -> float:
        """Return the log-likelihood of these blocks at the position of another run's peak."""
        return float(self._interpolate(self._tables(np.array([first]), np.array([stop])), peak.x, peak.y)[0, 0, 0])

    def peak(self, first: Blocks, stop: Blocks, low: float = 0, high: float = np.inf) -> Peak:
        """Find the maximum for the blocks `first`..`stop` - 1, with y between `low` and `high`."""
        first, stop = np.broadcast_arrays(np.atleast_1d(first), np.atleast_1d(stop))
        bounds = max(low, self._y[1]), min(high, self._y[-1])
        parts = [
            self._maximise(self._tables(first[at : at + TABLES_AT_ONCE], stop[at : at + TABLES_AT_ONCE]), *bounds)
            for at in range(0, len(first), TABLES_AT_ONCE)
        ]
        return Peak(*map(np.concatenate, zip(*parts, strict=True)))

    def _maximise(self, tables: np.ndarray, low: float, high: float) -> Peak:
        """Apply Newton's method from the grid's best point, with steps no longer than the grid's."""
        allowed = np.where((self._y >= low) & (self._y <= high), tables, -np.inf).reshape(len(tables), -1)
        row, column = np.divmod(allowed.argmax(axis=1), len(self._y))
        x, y = LOGIT_R[row], self._y[column]
        best = Peak(x, y, allowed.max(axis=1))
        for _ in range(7):
            derivatives = self._interpolate(tables, x, y)
            here = Peak(x, y, derivatives[0, 0])
            best = Peak(*np.where(here.height > best.height, here, best))
            xx, yy = np.maximum(-derivatives[2, 0], 1e-9), np.maximum(-derivatives[0, 2], 1e-9)
            xy = np.clip(-derivatives[1, 1], -0.995 * np.sqrt(xx * yy), 0.995 * np.sqrt(xx * yy))
            free = ~(((x <= LOGIT_R[0]) & (derivatives[1, 0] < 0)) | ((x >= LOGIT_R[-1]) & (derivatives[1, 0] > 0)))
            step = (derivatives[0, 1] - free * xy / xx * derivatives[1, 0]) / (yy - free * xy * xy / xx)
            moved = np.clip(y + np.clip(step, -Y_STEP, Y_STEP), low, high)
            x_step = np.clip((derivatives[1, 0] - xy * (moved - y)) / xx, -0.5, 0.5)
            x, y = np.clip(x + x_step, LOGIT_R[0], LOGIT_R[-1]), moved
        return best

    def dispersion(self, width: int) -> float:
        """Estimate the overdispersion: how much more neighbouring runs of `width` blocks differ than by chance.

        For independent links, the gain of a split is exponential with mean 1. The largest gains are capped, since
        they may be real changes.
        """
        first = np.arange(0, self.blocks - 2 * width + 1, width)
        if len(first) < 8:
            return 1.0
        runs = (first, first + width), (first + width, first + 2 * width), (first, first + 2 * width)
        left, right, whole = (self.peak(*run, low=-np.inf).height for run in runs)
        gains = left + right - whole
        return max(1.0, float(np.minimum(gains, np.quantile(gains, 0.85)).mean() / 0.85))

    def estimate(self, first: int, stop: int, dispersion: float) -> RuleEstimate:
        """Estimate the rule of the blocks `first`..`stop` - 1.

        The error is the likelihood's own times the root of `dispersion`, or the sandwich error if that is larger.
        """
        peak = self.peak(first, stop)
        cuts = np.unique(np.linspace(first, stop, CLUSTERS + 1).round().astype(np.int64))
        count = len(cuts) - 1
        derivatives = self._interpolate(self._tables(cuts[:-1], cuts[1:]), peak.x.repeat(count), peak.y.repeat(count))
        r, whole = float(expit(peak.x[0])), derivatives.sum(axis=2)
        # In r itself, where the likelihood keeps its curvature as r nears 0 or 1.
        jacobian = np.array([1 / (r * (1 - r)), 1])
        hessian = np.array([[whole[2, 0] - (1 - 2 * r) * whole[1, 0], whole[1, 1]], [whole[1, 1], whole[0, 2]]])
        values, vectors = np.linalg.eigh(-hessian * np.outer(jacobian, jacobian))
        covariance = vectors / np.maximum(np.abs(values), 1e-6) @ vectors.T
        variance = dispersion * covariance.diagonal()
        if count >= 8:
            scatter = count * np.cov(np.array([derivatives[1, 0], derivatives[0, 1]]) * jacobian[:, None])
            variance = np.maximum(variance, (covariance @ scatter @ covariance).diagonal())
        unbounded_y = peak.y[0] + (covariance @ (jacobian * (whole[1, 0], whole[0, 1])))[1]
        variance[0] *= _truncation_factor(unbounded_y, variance[1], covariance)
        recency, errors = float(np.expm1(peak.y[0])), np.sqrt(variance)
        if abs(peak.x[0]) >= LOGIT_R[-1]:  # the grid's edge stands for 0 or 1
            r, errors[0] = float(round(r)), max(errors[0], expit(LOGIT_R[0]))
        return RuleEstimate(r, min(0.5, float(errors[0])), recency, (1 + recency) * float(errors[1]))


def _truncation_factor(y: float, variance: float, covariance: np.ndarray) -> float:
    """Return the factor by which r's variance shrinks because recency cannot be negative.

    Part of that variance comes from recency's, which near 0 is that of a truncated normal distribution. `y` is where
    the peak would be without the bound.
    """
    z = np.clip(y / np.sqrt(variance), -8, 8)
    ratio = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(z)
    return float(1 - covariance[0, 1] ** 2 / (covariance[0, 0] * covariance[1, 1]) * ratio * (ratio + z))


def _past_every_peak(columns: list[np.ndarray]) -> bool:
    """Tell whether the likelihood has fallen for three steps of recency, in every part of the history."""
    if len(columns) < Y_BELOW + 5:
        return False
    if Y_STEP * (len(columns) - Y_BELOW) > np.log1p(MAX_RECENCY):
        return True
    heights = np.array([np.diff(column[:: 1 + len(column) // 100], axis=0).max(axis=1) for column in columns[-4:]])
    return bool(np.all(np.diff(heights, axis=0) <= 1e-9))

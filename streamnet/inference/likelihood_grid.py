"""The log-likelihood of any run of blocks of arrivals, as a smooth surface over r and recency.

It is tabled once on a grid of x = logit r and y = log(1 + recency), and read between by quintic splines. So finding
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

X = np.linspace(-7.75, 7.75, 32)
Y_STEP, Y_BELOW = 0.25, 3  # the grid starts below 0, so that slopes at 0 are good
MAX_RECENCY = 1000
CLUSTERS = 40  # of blocks, from whose scatter errors are taken
AT_ONCE = 250  # tables, for memory's sake


class Peak(NamedTuple):
    """Arrays, with a value for each run of blocks."""

    x: np.ndarray
    y: np.ndarray
    height: np.ndarray


class Estimate(NamedTuple):
    r: float
    r_error: float
    recency: float
    recency_error: float


class LikelihoodGrid:
    def __init__(self, likelihood: Likelihood, edges: np.ndarray) -> None:
        self.edges = edges  # the first node of each block, then the end
        self.blocks = len(edges) - 1
        columns: list[np.ndarray] = []
        said = time.monotonic()
        while not _past_every_peak(columns):
            recency = float(np.expm1(Y_STEP * (len(columns) - Y_BELOW)))
            columns.append(np.cumsum(np.pad(likelihood.by_block(edges, expit(X), recency), ((1, 0), (0, 0))), axis=0))
            if time.monotonic() > said + 3:
                said = time.monotonic()
                log.info(f"Worked out the likelihood up to a recency of {max(0.0, recency):.2g}.")
        self._y = Y_STEP * (np.arange(len(columns)) - Y_BELOW)
        self._summed = np.stack(columns, axis=2)
        self._bases = [make_interp_spline(grid, np.eye(len(grid)), k=5) for grid in (X, self._y)]

    def _tables(self, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
        return self._summed[stop] - self._summed[first]

    def _read(self, tables: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Derivatives, by their orders in x and in y, each from 0 to 2."""
        in_x, in_y = (
            np.stack([base(at, order) for order in range(3)], 1) for base, at in zip(self._bases, (x, y), strict=True)
        )
        return np.moveaxis(in_x @ tables @ in_y.swapaxes(1, 2), 0, 2)

    def height(self, first: int, stop: int, peak: Peak) -> float:
        return float(self._read(self._tables(np.array([first]), np.array([stop])), peak.x, peak.y)[0, 0, 0])

    def peak(self, first: object, stop: object, low: float = 0, high: float = np.inf) -> Peak:
        """Of blocks `first`..`stop` - 1, for arrays of them, with y between `low` and `high`."""
        first, stop = np.broadcast_arrays(np.atleast_1d(first), np.atleast_1d(stop))  # type: ignore[call-overload]
        bounds = max(low, self._y[1]), min(high, self._y[-1])
        parts = [
            self._climb(self._tables(first[at : at + AT_ONCE], stop[at : at + AT_ONCE]), *bounds)
            for at in range(0, len(first), AT_ONCE)
        ]
        return Peak(*map(np.concatenate, zip(*parts, strict=True)))

    def _climb(self, tables: np.ndarray, low: float, high: float) -> Peak:
        """Newton's method from the grid's best point, never further than the next one."""
        allowed = np.where((self._y >= low) & (self._y <= high), tables, -np.inf).reshape(len(tables), -1)
        row, column = np.divmod(allowed.argmax(axis=1), len(self._y))
        x, y = X[row], self._y[column]
        best = Peak(x, y, allowed.max(axis=1))
        for _ in range(7):
            read = self._read(tables, x, y)
            best = Peak(
                *(
                    np.where(read[0, 0] > best.height, new, old)
                    for new, old in zip((x, y, read[0, 0]), best, strict=True)
                )
            )
            xx, yy = np.maximum(-read[2, 0], 1e-9), np.maximum(-read[0, 2], 1e-9)
            xy = np.clip(-read[1, 1], -0.995 * np.sqrt(xx * yy), 0.995 * np.sqrt(xx * yy))
            free = ~(((x <= X[0]) & (read[1, 0] < 0)) | ((x >= X[-1]) & (read[1, 0] > 0)))
            step = (read[0, 1] - free * xy / xx * read[1, 0]) / (yy - free * xy * xy / xx)
            moved = np.clip(y + np.clip(step, -Y_STEP, Y_STEP), low, high)
            x, y = np.clip(x + np.clip((read[1, 0] - xy * (moved - y)) / xx, -0.5, 0.5), X[0], X[-1]), moved
        return best

    def gain_of_split(self, first: object, middle: object, stop: object, low: float = 0) -> np.ndarray:
        left, right, whole = (self.peak(*run, low).height for run in ((first, middle), (middle, stop), (first, stop)))
        return left + right - whole

    def dispersion(self, width: int) -> float:
        """How many times more neighbouring runs of `width` blocks differ than independent links would make them.

        For those, the gain of a split is exponential with mean 1. The widest are cut down: they may be real changes.
        """
        first = np.arange(0, self.blocks - 2 * width + 1, width)
        if len(first) < 8:
            return 1.0
        gains = self.gain_of_split(first, first + width, first + 2 * width, low=-np.inf)
        return max(1.0, float(np.minimum(gains, np.quantile(gains, 0.85)).mean() / 0.85))

    def estimate(self, first: int, stop: int, dispersion: float) -> Estimate:
        """The error is the likelihood's own times the root of `dispersion`, or the sandwich one if that is larger."""
        peak = self.peak(first, stop)
        cuts = np.unique(np.linspace(first, stop, CLUSTERS + 1).round().astype(np.int64))
        count = len(cuts) - 1
        read = self._read(self._tables(cuts[:-1], cuts[1:]), peak.x.repeat(count), peak.y.repeat(count))
        r, whole = float(expit(peak.x[0])), read.sum(axis=2)
        # In r itself, where the likelihood keeps its curvature as r nears 0 or 1.
        stretch = np.array([1 / (r * (1 - r)), 1])
        bend = np.array([[whole[2, 0] - (1 - 2 * r) * whole[1, 0], whole[1, 1]], [whole[1, 1], whole[0, 2]]])
        values, vectors = np.linalg.eigh(-bend * np.outer(stretch, stretch))
        spread = vectors / np.maximum(np.abs(values), 1e-6) @ vectors.T
        variance = dispersion * spread.diagonal()
        if count >= 8:
            scatter = count * np.cov(np.array([read[1, 0], read[0, 1]]) * stretch[:, None])
            variance = np.maximum(variance, (spread @ scatter @ spread).diagonal())
        variance[0] *= _narrowing(peak.y[0] + (spread @ (stretch * (whole[1, 0], whole[0, 1])))[1], variance[1], spread)
        recency, errors = float(np.expm1(peak.y[0])), np.sqrt(variance)
        if abs(peak.x[0]) >= X[-1]:  # the grid's edge stands for 0 or 1
            r, errors[0] = float(round(r)), max(errors[0], expit(X[0]))
        return Estimate(r, min(0.5, float(errors[0])), recency, (1 + recency) * float(errors[1]))


def _narrowing(y: float, variance: float, spread: np.ndarray) -> float:
    """Part of r's variance comes with recency's. Near 0, which recency cannot pass, that is a cut normal law's.

    `y` is where the peak would be if it could.
    """
    z = np.clip(y / np.sqrt(variance), -8, 8)
    ratio = np.exp(-z * z / 2) / np.sqrt(2 * np.pi) / ndtr(z)
    return float(1 - spread[0, 1] ** 2 / (spread[0, 0] * spread[1, 1]) * ratio * (ratio + z))


def _past_every_peak(columns: list[np.ndarray]) -> bool:
    """Whether a higher recency could be the best for no fair run of blocks: each has been falling for three steps."""
    if len(columns) < Y_BELOW + 5:
        return False
    if Y_STEP * (len(columns) - Y_BELOW) > np.log1p(MAX_RECENCY):
        return True
    heights = np.array([np.diff(column[:: 1 + len(column) // 100], axis=0).max(axis=1) for column in columns[-4:]])
    return bool(np.all(np.diff(heights, axis=0) <= 1e-9))

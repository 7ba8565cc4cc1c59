"""Search the unit cube for the point whose simulated moments are nearest to the data's, and estimate its errors.

Each round tries random points in a box, regresses their moments on them, and moves the box by a least-squares step. The
regression averages out the noise of single growths, which would defeat a simplex or finite differences. The box is then
turned and stretched to lie along the valley of the distance, so that the slopes stand out from the noise every way.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear
from scipy.stats import qmc

ROUNDS, TRIALS_PER_ROUND = 12, 16
FIRST_REACH, SHRINK = 0.25, 0.95  # the reach bounds both a step and the half-width of the box, and shrinks each round
POOLED_ROUNDS = 4  # the most that one regression takes in
DISTANCE_SHARE = 0.1  # of the least distance, by which the distance may rise from the middle of the box to a side
# Where the data cannot tell values apart, the defaults are preferred. A whole range from one costs this much distance.
PULL, ROUNDS_WITHOUT_PULL = 0.5, 5


class LinearModel(NamedTuple):
    """The differences between grown moments and the data's, as a linear function of the offset from `origin`."""

    origin: np.ndarray
    intercept: np.ndarray
    slopes: np.ndarray  # a row for each moment, and a column for each coordinate
    noise: np.ndarray  # a row for each trial: how one growth may differ from the mean at its point

    @classmethod
    def of(cls, points: np.ndarray, differences: np.ndarray) -> "LinearModel":
        origin = points.mean(axis=0)
        design = np.column_stack((np.ones(len(points)), points - origin))
        coefficients = np.linalg.lstsq(design, differences, rcond=None)[0]
        noise = (differences - design @ coefficients) * np.sqrt(len(points) / (len(points) - design.shape[1]))
        return cls(origin, coefficients[0], coefficients[1:].T, noise)

    def best_within(self, low: np.ndarray, high: np.ndarray, preferred: np.ndarray | None = None) -> np.ndarray:
        """Return the point of least distance. It is drawn weakly towards each preferred coordinate that is not NaN."""
        slopes, wanted = self.slopes, -self.intercept
        if preferred is not None:
            slopes = np.vstack((slopes, np.sqrt(PULL) * np.diag(np.isfinite(preferred))))
            wanted = np.append(wanted, np.sqrt(PULL) * np.nan_to_num(preferred - self.origin))
        bounds = low - self.origin, high - self.origin + 1e-12  # SciPy refuses ends that are equal
        return np.clip(self.origin + lsq_linear(slopes, wanted, bounds, method="bvls").x, low, high)

    def distance_at(self, point: np.ndarray) -> float:
        return float(np.sum((self.intercept + self.slopes @ (point - self.origin)) ** 2))

    def noise_distance(self) -> float:
        """Return the mean distance of one growth from the mean of many. It is never quite 0."""
        return float(np.sum(self.noise**2, axis=1).mean()) + 1e-12

    def errors(self) -> np.ndarray:
        """Return how far the best point would move if the data were another growth of the same rule."""
        moves = self.noise @ np.linalg.pinv(self.slopes).T
        errors = np.sqrt(np.mean(moves**2, axis=0) * (1 + 1 / len(moves)))
        return np.where(np.abs(self.slopes).max(axis=0) > 1e-9, errors, np.inf)

    def misfit(self) -> float:
        """Return the distance that no step can remove, relative to that of one growth; or 1 if chance explains it."""
        unexplained = np.eye(len(self.intercept)) - self.slopes @ np.linalg.pinv(self.slopes)
        left, by_chance = np.sum((self.intercept @ unexplained) ** 2), np.sum((self.noise @ unexplained) ** 2, axis=1)
        return float(left / by_chance.mean()) if left > by_chance.max() > 0 else 1.0


class Search:
    """Call `propose` for a round's points, and then `update` with what was found at them."""

    def __init__(self, defaults: np.ndarray, random: np.random.Generator) -> None:
        """`defaults` has an entry for each dimension, which is NaN where there is none."""
        self._defaults, dimensions = defaults, len(defaults)
        self.centre = np.full(dimensions, 0.5)
        self._reach = FIRST_REACH
        self._half_axes = FIRST_REACH * np.eye(dimensions)  # of the box
        self._model: LinearModel | None = None
        self._random = random
        self._rounds: list[tuple[np.ndarray, np.ndarray]] = []

    def propose(self) -> np.ndarray:
        dimensions = len(self.centre)
        spread = 2 * qmc.LatinHypercube(dimensions, seed=self._random).random(trials_per_round(dimensions)) - 1
        return np.clip(self.centre + spread @ self._half_axes, 0, 1)

    def update(self, points: np.ndarray, differences: np.ndarray) -> None:
        """Move the box, given the points at which a network grew, and how its moments differed from the data's."""
        dimensions = len(self.centre)
        if len(points):
            self._rounds.append((points, differences))
        if not self._rounds:
            self._half_axes = 0.5 * np.eye(dimensions)  # nothing has grown yet, so look everywhere
            return
        # Early boxes are wide and far apart, so that no one plane fits several of them.
        pooled = self._rounds[-int(np.clip(len(self._rounds) // 3, 1, POOLED_ROUNDS)) :]
        all_points, all_differences = map(np.vstack, zip(*pooled, strict=True))
        self._reach *= SHRINK
        if not len(points) or len(all_points) < dimensions + 4:  # too few to regress, so close in on the best
            self.centre = all_points[np.argmin(np.sum(all_differences**2, axis=1))]
            self._half_axes = 0.7 * self._half_axes
            return
        model = self._model = LinearModel.of(all_points, all_differences)
        low, high = np.maximum(self.centre - self._reach, 0), np.minimum(self.centre + self._reach, 1)
        if len(points) < trials_per_round(dimensions):  # keep to where trials have grown
            low, high = all_points.min(axis=0), all_points.max(axis=0)
        self.centre = model.best_within(low, high, self._defaults if len(self._rounds) > ROUNDS_WITHOUT_PULL else None)
        rise = model.noise_distance() + DISTANCE_SHARE * model.distance_at(self.centre)
        curvatures, directions = np.linalg.eigh(model.slopes.T @ model.slopes)
        self._half_axes = directions / np.sqrt(np.abs(curvatures) / rise + self._reach**-2) @ directions.T

    def errors(self) -> tuple[np.ndarray, float]:
        """Return the standard errors of the centre, and the factor by which they are widened for a misfit."""
        model, dimensions = self._model, len(self.centre)
        if model is None:
            return np.full(dimensions, np.inf), 1.0
        # The reach or the pull may have held the last step back.
        still_to_go = model.best_within(np.zeros(dimensions), np.ones(dimensions)) - self.centre
        widening = float(np.sqrt(model.misfit()))
        return np.hypot(widening * model.errors(), still_to_go), widening


def trials_per_round(dimensions: int) -> int:
    return max(TRIALS_PER_ROUND, 2 * dimensions + 2)

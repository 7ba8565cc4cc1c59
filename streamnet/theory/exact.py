"""Compute the exact degree distribution of a large network, under a rule that may vary in time.

docs/theory/degree-distribution.md derives the equations for H, A and G. They give the generating function G(z) on a
circle, and an FFT gives P(k).
"""

import functools

import numpy as np

from streamnet.theory.numerics import InversionCircle, runge_kutta_step
from streamnet.theory.time_grid import INTERPOLATION_POINTS, TimeGrid, TimeStep, chebyshev_weights

NEGLIGIBLE = 38.0  # a point is dropped when its integrand falls below exp(-this)
MAX_STEPS = 1000


@functools.lru_cache(maxsize=64)
def _interpolation_in_m(packed: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Return a few values of 1/m, and the matrix that moves weights from every m onto them.

    exp(-H / m) is smooth in 1/m, so it can be interpolated within each octave. `packed` is the array of m, as bytes
    so that it can be a key of the cache.
    """
    m = np.frombuffer(packed, np.int64)
    octaves = np.ceil(np.log2(np.maximum(m, 1)))
    points, blocks = [], []
    for octave in np.unique(octaves[m > 0]):
        inside = np.flatnonzero((octaves == octave) & (m > 0))
        x, block = 1 / m[inside], np.zeros((len(m), min(len(inside), INTERPOLATION_POINTS)))
        if len(inside) > INTERPOLATION_POINTS:
            x, block[inside] = chebyshev_weights(x, x[-1], x[0])
        else:
            block[inside] = np.eye(len(inside))
        points.append(x)
        blocks.append(block * m[:, None])
    return np.concatenate([np.zeros(0), *points]), np.hstack([np.zeros((len(m), 0)), *blocks])


class _StepEquations:
    """The equations of one step, at some points of the circle.

    The rows of the state are the parts of H that grow in this step, then those of A, then G.
    """

    def __init__(
        self, step: TimeStep, circle: InversionCircle, points: np.ndarray, other_parts: list[np.ndarray]
    ) -> None:
        """`other_parts` holds, for each stage, what the parts that do not grow add to H and to A."""
        self.step, self.other_parts = step, other_parts
        self.z = circle.z(points)
        self.inverse_m, weights = _interpolation_in_m(step.m.astype(np.int64).tobytes())
        self.rates = np.einsum("ikm,mq->ikq", step.rates.reshape(3, -1, len(step.m)), weights)
        if step.later_rates.any():  # a later link is never followed, like a link from a node with endless ancestors
            self.inverse_m = np.append(self.inverse_m, 0)
            self.rates = np.concatenate((self.rates, step.later_rates.reshape(3, -1, 1)), axis=2)
        self.unlinked = step.p[:, 0] * (step.m[0] == 0)
        self.linked = circle.values(step.m, step.p * (step.m > 0))[:, points]

    def slopes(self, stage: int, state: np.ndarray) -> np.ndarray:
        h, a = state[:-1].reshape(2, len(self.step.b), -1).sum(axis=1) + self.other_parts[stage]
        rates, slopes = self.rates[stage], np.empty_like(state)
        decays = np.exp(-self.inverse_m[:, None] * h)
        sums = np.einsum("kq,qz->kz", rates, decays.view(np.float64)).view(np.complex128)
        slopes[:-1] = rates.sum(axis=1, keepdims=True) - self.z * sums
        born = self.linked[stage] + self.unlinked[stage] * np.exp(-h) if self.unlinked[stage] else self.linked[stage]
        slopes[-1] = born * np.exp(-a - (self.step.start + self.step.width * stage / 2))
        return slopes


def _generating_function(grid: TimeGrid, steps: list[TimeStep], size: int, points: np.ndarray) -> np.ndarray:
    """Return G at the given points of the circle. H and A have a part for each recency, which decays at that rate."""
    b, circle = np.unique(np.concatenate([step.b for step in steps])), InversionCircle(size)
    parts, total = np.zeros((2, len(b), len(points)), np.complex128), np.zeros(len(points), np.complex128)
    active = np.arange(len(points))
    for step in steps:
        grid.on_step()
        growing = np.searchsorted(b, step.b)
        state = np.vstack((*parts[:, growing], total[active]))
        parts[:, growing], other_parts = 0, []
        for stage in range(3):
            if stage:
                parts *= np.exp(-b * step.width / 2)[:, None]
            other_parts.append(parts.sum(axis=1))
        equations = _StepEquations(step, circle, points[active], other_parts)
        state = runge_kutta_step(state, np.concatenate((step.b, step.b, [0])), step.width, equations.slopes)
        parts[:, growing], total[active] = state[:-1].reshape(2, len(growing), -1), state[-1]
        if b[0] == 0:  # only the part that never decays can rule a point out for good
            kept = parts[1, 0].real + step.start < NEGLIGIBLE
            active, parts = active[kept], parts.compress(kept, axis=2)
        if not len(active):
            break
    return total


def choose_steps(grid: TimeGrid, size: int, tolerance: float) -> tuple[list[TimeStep], float]:
    """Halve the steps until a few points of the circle say that P(k) is within tolerance, or until MAX_STEPS.

    Returns the steps, and the estimate of the largest error in any P(k).
    """
    points = np.unique(np.geomspace(1, size + 1, 40).astype(np.int64)) - 1
    steps = grid.steps(1)
    values, gap, parts = _generating_function(grid, steps, size, points), np.inf, 1
    while True:
        parts *= 2
        steps = grid.steps(parts)
        finer, last_gap = _generating_function(grid, steps, size, points), gap
        gap, values = float(np.trapezoid(np.abs(finer - values), points)) / size, finer
        # A smooth rule's error falls sixteenfold at each halving. Where that is not seen, claim nothing of it.
        smooth = 10 * gap < last_gap < 25 * gap
        error = gap / 15 if smooth else max(gap, last_gap / 16)
        if error < max(tolerance, grid.resolution / 4):
            return steps, max(error, grid.resolution)
        if 2 * len(steps) > MAX_STEPS and parts > 2:  # what is left may be sampling noise, and one gap a lucky one
            return steps, max(error if smooth else max(gap, last_gap), grid.resolution)


def degree_law(grid: TimeGrid, steps: list[TimeStep], size: int) -> np.ndarray:
    """Return P(k) for k below `size`."""
    return InversionCircle(size).shares(_generating_function(grid, steps, size, np.arange(size + 1)))

"""The exact large-N degree distribution under any p_m(t), r(t) and recency.

docs/model.md derives the equations. They give the generating function G(z) on a circle, and an FFT gives P(k).
"""

import functools

import numpy as np

from streamnet.theory.numerics import Circle, advance
from streamnet.theory.time_grid import PANEL, TimeGrid, TimeStep, panel

NEGLIGIBLE = 38.0  # a point is dropped when its integrand falls below exp(-this)
MAX_STEPS = 1000


@functools.lru_cache(maxsize=64)
def _stand_ins(packed: bytes) -> tuple[np.ndarray, np.ndarray]:
    """A few values of 1/m, and the matrix that moves weights from every m onto them.

    exp(-H / m) is smooth in 1/m, so within an octave a polynomial through eight points stands for it.
    """
    m = np.frombuffer(packed, np.int64)
    octaves = np.ceil(np.log2(np.maximum(m, 1)))
    points, blocks = [], []
    for octave in np.unique(octaves[m > 0]):
        inside = np.flatnonzero((octaves == octave) & (m > 0))
        x, block = 1 / m[inside], np.zeros((len(m), min(len(inside), PANEL)))
        if len(inside) > PANEL:
            x, block[inside] = panel(x, x[-1], x[0])
        else:
            block[inside] = np.eye(len(inside))
        points.append(x)
        blocks.append(block * m[:, None])
    return np.concatenate([np.zeros(0), *points]), np.hstack([np.zeros((len(m), 0)), *blocks])


class _Step:
    """One cell's slopes at some points of the circle. The rows are H's parts that it feeds, then A's, then G."""

    def __init__(self, cell: TimeStep, circle: Circle, points: np.ndarray, idle: list[np.ndarray]) -> None:
        """`idle` is, at each stage, what the other parts add to H and to A."""
        self.cell, self.idle = cell, idle
        self.z = circle.z(points)
        self.x, moving = _stand_ins(cell.m.astype(np.int64).tobytes())
        self.rates = np.einsum("ikm,mq->ikq", cell.rates.reshape(3, -1, len(cell.m)), moving)
        self.unlinked = cell.p[:, 0] * (cell.m[0] == 0)
        self.linked = circle.values(cell.m, cell.p * (cell.m > 0))[:, points]

    def slopes(self, stage: int, state: np.ndarray) -> np.ndarray:
        h, a = state[:-1].reshape(2, len(self.cell.b), -1).sum(axis=1) + self.idle[stage]
        rates, slopes = self.rates[stage], np.empty_like(state)
        decays = np.exp(-self.x[:, None] * h)
        sums = np.einsum("kq,qz->kz", rates, decays.view(np.float64)).view(np.complex128)
        slopes[:-1] = rates.sum(axis=1, keepdims=True) - self.z * sums
        born = self.linked[stage] + self.unlinked[stage] * np.exp(-h) if self.unlinked[stage] else self.linked[stage]
        slopes[-1] = born * np.exp(-a - (self.cell.start + self.cell.width * stage / 2))
        return slopes


def _generating_function(grid: TimeGrid, cells: list[TimeStep], size: int, points: np.ndarray) -> np.ndarray:
    """G at the given points of the circle. H and A have a part for each recency, which decays at that rate."""
    b, circle = np.unique(np.concatenate([cell.b for cell in cells])), Circle(size)
    parts, total = np.zeros((2, len(b), len(points)), np.complex128), np.zeros(len(points), np.complex128)
    live = np.arange(len(points))
    for cell in cells:
        grid.turn()
        fed = np.searchsorted(b, cell.b)
        state = np.vstack((*parts[:, fed], total[live]))
        parts[:, fed], idle = 0, []
        for stage in range(3):
            if stage:
                parts *= np.exp(-b * cell.width / 2)[:, None]
            idle.append(parts.sum(axis=1))
        step = _Step(cell, circle, points[live], idle)
        state = advance(state, np.concatenate((cell.b, cell.b, [0])), cell.width, step.slopes)
        parts[:, fed], total[live] = state[:-1].reshape(2, len(fed), -1), state[-1]
        if b[0] == 0:  # only the part that never decays can rule a point out for good
            kept = parts[1, 0].real + cell.start < NEGLIGIBLE
            live, parts = live[kept], parts.compress(kept, axis=2)
        if not len(live):
            break
    return total


def choose_steps(grid: TimeGrid, size: int, tolerance: float) -> tuple[list[TimeStep], float]:
    """Halve the steps until a few points of the circle say that P(k) is within tolerance, or until MAX_STEPS.

    Returns the steps, and the estimate of the largest error in any P(k).
    """
    points = np.unique(np.geomspace(1, size + 1, 40).astype(np.int64)) - 1
    cells = grid.cells(1)
    values, gap, parts = _generating_function(grid, cells, size, points), np.inf, 1
    while True:
        parts *= 2
        cells = grid.cells(parts)
        finer, last_gap = _generating_function(grid, cells, size, points), gap
        gap, values = float(np.trapezoid(np.abs(finer - values), points)) / size, finer
        # A smooth rule's error falls sixteenfold at each halving. Where that is not seen, claim nothing of it.
        smooth = 10 * gap < last_gap < 25 * gap
        error = gap / 15 if smooth else max(gap, last_gap / 16)
        if error < max(tolerance, grid.resolution / 4):
            return cells, max(error, grid.resolution)
        if 2 * len(cells) > MAX_STEPS and parts > 2:  # what is left may be sampling noise, and one gap a lucky one
            return cells, max(error if smooth else max(gap, last_gap), grid.resolution)


def degree_law(grid: TimeGrid, cells: list[TimeStep], size: int) -> np.ndarray:
    """P(k) for k below `size`."""
    return Circle(size).shares(_generating_function(grid, cells, size, np.arange(size + 1)))

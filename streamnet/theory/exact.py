"""The exact large-N degree distribution under any p_m(t) and r(t). docs/model.md derives the equations.

They give the generating function G(z) on a circle just inside the unit one, and an FFT turns that into P(k).
"""

import functools

import numpy as np

from streamnet.theory.cells import Cell, Grid

ALIASING = 1e-8  # the circle's radius is such that P(k + 2K) leaks into P(k) by this factor
NEGLIGIBLE = 38.0  # a point is dropped when its integrand falls below exp(-this)
MAX_STEPS = 1000
PANEL = 8  # values of m that stand for an octave of them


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
            middle, half = (x[0] + x[-1]) / 2, (x[0] - x[-1]) / 2
            nodes = np.polynomial.chebyshev.chebpts1(PANEL)
            basis = np.vander((x - middle) / half, PANEL)
            block[inside], x = (np.einsum("mi,iq->mq", basis, np.linalg.inv(np.vander(nodes))), middle + half * nodes)
        else:
            block[inside] = np.eye(len(inside))
        points.append(x)
        blocks.append(block * m[:, None])
    return np.concatenate([np.zeros(0), *points]), np.hstack([np.zeros((len(m), 0)), *blocks])


class _Step:
    """One cell's slopes of H, A and G, at the points z of the circle."""

    def __init__(self, cell: Cell, size: int, points: np.ndarray) -> None:
        radius = ALIASING ** (1 / (2 * size))
        self.cell = cell
        self.z = radius * np.exp(-1j * np.pi * points / size)
        self.x, moving = _stand_ins(cell.m.astype(np.int64).tobytes())
        self.rates = np.einsum("kim,mq->ikq", np.array([cell.rp, cell.p - cell.rp]), moving)
        births, listed = np.zeros((3, 2 * size)), cell.m < size
        births[:, cell.m[listed]] = cell.p[:, listed] * radius ** cell.m[listed]
        self.unlinked = births[:, 0].copy()
        births[:, 0] = 0
        self.linked = np.fft.rfft(births)[:, points]

    def slopes(self, stage: int, state: np.ndarray) -> np.ndarray:
        h, a = state[0], state[1]
        rates, slopes = self.rates[stage], np.empty_like(state)
        decays = np.exp(-self.x[:, None] * h)
        sums = np.einsum("kq,qz->kz", rates, decays.view(np.float64)).view(np.complex128)
        slopes[:2] = rates.sum(axis=1, keepdims=True) - self.z * sums
        born = self.linked[stage] + self.unlinked[stage] * np.exp(-h) if self.unlinked[stage] else self.linked[stage]
        slopes[2] = born * np.exp(-a - (self.cell.start + self.cell.width * stage / 2))
        return slopes


def _generating_function(grid: Grid, cells: list[Cell], size: int, points: np.ndarray) -> np.ndarray:
    """G at the given ones of the 2 * size points of the circle, by the classical Runge-Kutta method."""
    state = np.zeros((3, len(points)), np.complex128)
    live = np.arange(len(points))
    for cell in cells:
        grid.turn()
        step, now, width = _Step(cell, size, points[live]), state[:, live], cell.width
        first = step.slopes(0, now)
        second = step.slopes(1, now + width / 2 * first)
        third = step.slopes(1, now + width / 2 * second)
        fourth = step.slopes(2, now + width * third)
        state[:, live] = now + width / 6 * (first + 2 * (second + third) + fourth)
        live = live[state[1, live].real + cell.start < NEGLIGIBLE]
        if not len(live):
            break
    return state[2]


def choose_steps(grid: Grid, size: int, tolerance: float) -> tuple[list[Cell], float]:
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


def degree_law(grid: Grid, cells: list[Cell], size: int) -> np.ndarray:
    """P(k) for k below `size`."""
    values = _generating_function(grid, cells, size, np.arange(size + 1))
    return np.fft.irfft(values)[:size] / ALIASING ** (np.arange(size) / (2 * size))

"""Compute the limit law of the self-consistent rule: the distribution of x, a node's degree divided by the mean.

docs/theory/self-consistent.md derives it. With x = 1 - r + y it reads y = U y' + gain(U), for a uniform U and
an independent copy y'. Each pass of that equation halves the distance to its solution.
"""

import numpy as np

PASSES = 32
TOP = 1e7  # the largest y


def _gain(u: np.ndarray, r: float) -> np.ndarray:
    """Return the part of y that a node gains after its birth, for a node younger than a share u of the nodes."""
    return (1 - r) / (1 + r) * (np.expm1(-r * np.log(u)) - r * (1 - u))


def _solve(r: float, fineness: int) -> tuple[np.ndarray, np.ndarray]:
    """Return ln y on a grid, and the probability of exceeding each y."""
    low, high = np.log(1e-4 * r * (1 - r)), np.log(TOP)
    grid = np.linspace(low, high, 800 * fineness)
    y = np.exp(grid)[:, None]
    # A node born before the share `oldest` exceeds y by its gain alone. Bisection finds that share.
    log_oldest = np.zeros_like(y)
    for step in 100 * 0.5 ** np.arange(1, 60):
        log_oldest -= step * (_gain(np.exp(log_oldest - step), r) < y)
    oldest = np.exp(log_oldest)
    # Just after it, the y' that a node needs changes fastest, so the points crowd there.
    x, weights = np.polynomial.legendre.leggauss(60 * fineness)
    along, weights = ((x + 1) / 2) ** 4, 2 * ((x + 1) / 2) ** 3 * weights
    u = oldest * np.exp(-log_oldest * along)
    weights = -log_oldest * u * weights
    needed = np.log(np.maximum((y - _gain(u, r)) / u, 1e-300))
    above = np.exp(-y[:, 0] / r)
    for _ in range(PASSES):
        above = oldest[:, 0] + (weights * np.interp(needed, grid, above, left=1, right=0)).sum(axis=1)
    return grid, np.minimum(above, 1)


def share_above(x: np.ndarray, r: float, fineness: int = 2) -> np.ndarray:
    """Return the share of nodes whose degree is more than x times the mean, for r below 1."""
    from scipy.interpolate import PchipInterpolator

    if r < 1e-9:
        return (x < 1).astype(np.float64)
    grid, above = _solve(r, fineness)
    at = np.log(np.maximum(x - (1 - r), 1e-300))
    return np.where(at < grid[0], 1, np.exp(PchipInterpolator(grid, np.log(above))(np.clip(at, grid[0], grid[-1]))))


def degree_law(r: float, mean: float, size: int) -> tuple[np.ndarray, float]:
    """Return P(k) for k below `size` at this mean degree, and an estimate of the largest numerical error in it."""
    x = (np.arange(size + 1) - 0.5) / mean
    rough, law = (-np.diff(share_above(x, r, fineness)) for fineness in (1, 2))
    return law, float(np.abs(law - rough).max())

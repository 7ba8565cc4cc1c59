"""The paper's way from a target to p_m, with r fixed by the tail. Distances are under its recursion."""

from collections.abc import Callable

import numpy as np

from streamnet.designs.target import Target
from streamnet.theory.recursion import degree_law, joint_law

RANGE = 4096  # degrees compared one by one; the rest are compared as a whole


def iterate(target: Target, r: float, a: float, most: int) -> np.ndarray:
    """p_0..p_most, each in turn from P(m) = sum over l <= m of p_l g_(m-l). Some may be negative."""
    from scipy.linalg import solve_triangular

    return solve_triangular(joint_law(a, r, most + 1, most), target.probabilities(most + 1), lower=True)


def total_variation(target: Target, p: np.ndarray, r: float) -> float:
    gaps = degree_law(p / p.sum(), r, RANGE) - target.probabilities(RANGE)
    return float(np.abs(gaps).sum() + abs(gaps.sum())) / 2


def _least(loss: Callable[[float], float], low: float, high: float, points: int) -> float:
    """Where a function with kinks is lowest: the best of a grid, then a search beside it."""
    from scipy.optimize import minimize_scalar

    grid = np.geomspace(low, high, points)
    losses = [loss(x) for x in grid]
    best = int(np.argmin(losses))
    near = minimize_scalar(loss, bounds=(grid[max(0, best - 1)], grid[min(points - 1, best + 1)]))
    return float(near.x if near.fun < losses[best] else grid[best])


def best_a(target: Target, r: float, most: int) -> float:
    """The paper's option: the a from which the iteration gives the nearest rule."""

    def loss(a: float) -> float:
        p = iterate(target, r, a, most)
        return 1 - p[p < 0].sum() if p.min() < 0 or not p.any() else total_variation(target, p, r)

    return _least(loss, 1, max(2, 2 * target.mean), 100)


def nearest(target: Target, r: float, most: int) -> np.ndarray:
    """The nearest p_m with none negative. For a given mean a that is a linear programme."""
    from scipy import sparse
    from scipy.optimize import linprog

    size, m = max(200, 2 * most), np.arange(most + 1)
    wanted = target.probabilities(size)
    least = int(wanted[0] == 0)

    def solve(a: float) -> tuple[float, np.ndarray]:
        law = joint_law(a, r, size, most)
        rows = np.vstack((law, 1 - law.sum(axis=0), np.ones(most + 1), m))
        slack = sparse.eye_array(size + 3, size + 1)
        found = linprog(
            np.concatenate((np.zeros(most + 1), np.ones(2 * size + 2))),
            A_eq=sparse.hstack((sparse.csr_array(rows), slack, -slack)),
            b_eq=np.concatenate((wanted, [1 - wanted.sum(), 1, a])),
            bounds=[(0, 0)] * least + [(0, None)] * (most + 2 * size + 3 - least),
        )
        return (found.fun, np.maximum(found.x[: most + 1], 0)) if found.success else (np.inf, m == 1)

    low = 1 if least else min(0.5, target.mean / 4)
    return solve(_least(lambda a: solve(a)[0], low, max(low, min(most, target.mean)), 12))[1]

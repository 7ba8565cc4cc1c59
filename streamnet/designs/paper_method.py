"""Design p_m by the paper's method, with r fixed by the tail. Distances are measured under its recursion."""

from collections.abc import Callable

import numpy as np

from streamnet.designs.target import TargetDistribution
from streamnet.theory.recursion import degree_law, joint_law

RANGE = 4096  # degrees compared one by one; the rest are compared as a whole


def iterate(target: TargetDistribution, r: float, a: float, max_links: int) -> np.ndarray:
    """Solve P(m) = sum over l <= m of p_l g_(m-l) for each p_m in turn. Some may come out negative."""
    from scipy.linalg import solve_triangular

    return solve_triangular(joint_law(a, r, max_links + 1, max_links), target.probabilities(max_links + 1), lower=True)


def total_variation(target: TargetDistribution, p: np.ndarray, r: float) -> float:
    gaps = degree_law(p / p.sum(), r, RANGE) - target.probabilities(RANGE)
    return float(np.abs(gaps).sum() + abs(gaps.sum())) / 2


def _minimise(loss: Callable[[float], float], low: float, high: float, points: int) -> float:
    """Find the minimum of a function with kinks: take the best point of a grid, then search beside it."""
    from scipy.optimize import minimize_scalar

    grid = np.geomspace(low, high, points)
    losses = [loss(x) for x in grid]
    best = int(np.argmin(losses))
    near = minimize_scalar(loss, bounds=(grid[max(0, best - 1)], grid[min(points - 1, best + 1)]))
    return float(near.x if near.fun < losses[best] else grid[best])


def best_mean_links(target: TargetDistribution, r: float, max_links: int) -> float:
    """Find the mean of m from which the iteration gives the nearest rule, as the paper suggests."""

    def loss(a: float) -> float:
        p = iterate(target, r, a, max_links)
        return 1 - p[p < 0].sum() if p.min() < 0 or not p.any() else total_variation(target, p, r)

    return _minimise(loss, 1, max(2, 2 * target.mean), 100)


def nearest_feasible(target: TargetDistribution, r: float, max_links: int) -> np.ndarray:
    """Find the nearest p_m with no negative term. For a given mean of m, that is a linear programme."""
    from scipy import sparse
    from scipy.optimize import linprog

    size, m = max(200, 2 * max_links), np.arange(max_links + 1)
    wanted = target.probabilities(size)
    min_links = int(wanted[0] == 0)

    def solve(a: float) -> tuple[float, np.ndarray]:
        law = joint_law(a, r, size, max_links)
        rows = np.vstack((law, 1 - law.sum(axis=0), np.ones(max_links + 1), m))
        slack = sparse.eye_array(size + 3, size + 1)
        found = linprog(
            np.concatenate((np.zeros(max_links + 1), np.ones(2 * size + 2))),
            A_eq=sparse.hstack((sparse.csr_array(rows), slack, -slack)),
            b_eq=np.concatenate((wanted, [1 - wanted.sum(), 1, a])),
            bounds=[(0, 0)] * min_links + [(0, None)] * (max_links + 2 * size + 3 - min_links),
        )
        return (found.fun, np.maximum(found.x[: max_links + 1], 0)) if found.success else (np.inf, m == 1)

    low = 1 if min_links else min(0.5, target.mean / 4)
    return solve(_minimise(lambda a: solve(a)[0], low, max(low, min(max_links, target.mean)), 12))[1]

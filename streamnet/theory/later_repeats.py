"""Estimate how often the draw of a later link finds its two ends linked already, which the exact law ignores.

Two hubs are drawn together again and again, so this can be common even in a sparse network. Y is a node's chance of
being drawn, relative to the mean, as in docs/theory/node-degree.md. Time is s = ln(N / n).
"""

import numpy as np

from streamnet.theory.time_grid import TimeGrid

TIMES, COHORTS = 8, 60  # the estimate is a mean over so many times, with the nodes in so many cohorts at each


def repeat_share(grid: TimeGrid, born: float | None = None) -> float:
    """Estimate the share of repeats among all draws of later links, or among those of the node born at s = `born`."""
    if not grid.later.total:
        return 0.0
    s, hub_growth, noise = _rates_of_y(grid)
    shares = []
    for now in grid.later.quantiles((np.arange(TIMES) + 0.5) / TIMES):
        edges = now + (grid.depth - now) * np.concatenate(([0], np.geomspace(1e-4, 1, COHORTS)))
        times, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        growth = np.interp(times, s, hub_growth)
        grown = np.cumsum(growth * widths) - growth * widths / 2
        # These have a row for each cohort, and a column for each time at which it may have been alive.
        alive = np.tri(COHORTS) - np.eye(COHORTS) / 2
        mean_y = np.maximum(1 - growth, 0.01)[:, None] * np.exp(np.clip(grown[:, None] - grown, -100, 100))
        added_variance = alive * np.interp(times, s, noise) * widths / mean_y
        # A node is drawn in proportion to its Y, so the Y of a drawn node has the mean E[Y^2] / E[Y].
        drawn_y = alive * mean_y * (1 + np.cumsum(added_variance[:, ::-1], axis=1)[:, ::-1] - added_variance / 2)
        pair_rate = 2 * np.diff(grid.later.integral(edges)) * np.exp(times) / grid.nodes
        linked = -np.expm1(-(drawn_y * pair_rate) @ drawn_y.T)
        weights = mean_y[:, 0] * np.exp(-times) * widths
        by_cohort = np.average(linked, axis=1, weights=weights)
        shares.append(np.average(by_cohort, weights=weights) if born is None else np.interp(born, times, by_cohort, 0))
    return float(np.mean(shares))


def _rates_of_y(grid: TimeGrid) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return some times, the rate at which the mean of Y grows then, and that at which new links add variance to it."""
    steps = grid.steps(1)
    s = np.array([step.start + step.width / 2 for step in steps])
    growth, noise = [], []
    for step in steps:
        redirected, direct = step.rates[1].sum(axis=1)  # r (1 + b) p_m and (1 - r) (1 + b) p_m
        linked, recency = step.m > 0, redirected.sum() + direct.sum() - 1
        growth.append(redirected[linked].sum() - recency)
        noise.append(max(0, redirected.sum() * np.sum(redirected[linked] / step.m[linked])))
    return s, np.array(growth), np.array(noise)

"""Compute the degree distribution of a constant rule by the paper's recursion, which is exact only for fixed m."""

import numpy as np


def in_degree_law(a: float, r: float, size: int) -> np.ndarray:
    """Return g_j for j below `size`: the share of nodes with in-degree j, when the mean of m is `a`."""
    rate = a * (1 - r) + r * np.arange(size)
    return np.cumprod(np.concatenate(([1.0], rate[:-1])) / (1 + rate))


def degree_law(p: np.ndarray, r: float, size: int) -> np.ndarray:
    """Return P(k) for k below `size`, from p_m for m = 0, 1, ..."""
    return np.convolve(p[:size], in_degree_law(float(np.sum(np.arange(len(p)) * p)), r, size))[:size]


def joint_law(a: float, r: float, size: int, max_links: int) -> np.ndarray:
    """Return g_(k-l) at row k and column l = 0..max_links. Times p_l, it is the paper's n_k^(l)."""
    in_degree = np.arange(size)[:, None] - np.arange(max_links + 1)
    return np.where(in_degree >= 0, in_degree_law(a, r, size)[np.maximum(in_degree, 0)], 0)

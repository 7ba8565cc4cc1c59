"""The paper's recursion: the degree distribution of a constant rule. It is exact only when m is fixed."""

import numpy as np


def links_in(a: float, r: float, size: int) -> np.ndarray:
    """g_j for j below `size`: the chance that a node has j links in, when arrivals make `a` on average."""
    rate = a * (1 - r) + r * np.arange(size)
    return np.cumprod(np.concatenate(([1.0], rate[:-1])) / (1 + rate))


def degree_law(p: np.ndarray, r: float, size: int) -> np.ndarray:
    """P(k) for k below `size`, from p_m for m = 0, 1, ..."""
    return np.convolve(p[:size], links_in(float(np.sum(np.arange(len(p)) * p)), r, size))[:size]


def joint_law(a: float, r: float, size: int, most: int) -> np.ndarray:
    """g_(k-l) at row k and column l = 0..most. Times p_l, it is the paper's n_k^(l)."""
    gap = np.arange(size)[:, None] - np.arange(most + 1)
    return np.where(gap >= 0, links_in(a, r, size)[np.maximum(gap, 0)], 0)

"""Numerical tools that the laws share: a Runge-Kutta step for states that decay, and a circle to invert on."""

import math
from collections.abc import Callable

import numpy as np

ALIASING = 1e-8  # the circle's radius is such that P(k + 2K) leaks into P(k) by this factor
_SERIES = np.array([1 / math.factorial(power + 3) for power in range(12)])[::-1]


class Circle:
    """The points z, just inside the unit circle, at which a generating function tells P(k) for k below `size`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.radius = ALIASING ** (1 / (2 * size))

    def z(self, points: np.ndarray) -> np.ndarray:
        """Points are numbered 0 to `size`; the other half of the circle mirrors them."""
        return self.radius * np.exp(-1j * np.pi * points / self.size)

    def values(self, k: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """The generating function of these shares (or of each row of them) at the distinct degrees k."""
        spread, listed = np.zeros((*shares.shape[:-1], 2 * self.size)), k < self.size
        spread[..., k[listed]] = shares[..., listed] * self.radius ** k[listed]
        return np.fft.rfft(spread)

    def shares(self, values: np.ndarray) -> np.ndarray:
        return np.fft.irfft(values)[: self.size] / ALIASING ** (np.arange(self.size) / (2 * self.size))


def _phis(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """exp(x) without its first one, two and three terms, divided by that power of x. Near 0 a series is safer."""
    near = x > -0.3
    far = np.where(near, -1.0, x)
    first = np.expm1(far) / far
    second = (first - 1) / far
    third = np.where(near, np.polyval(_SERIES, np.where(near, x, 0)), (second - 0.5) / far)
    second = np.where(near, 0.5 + x * third, second)
    return np.where(near, 1 + x * second, first), second, third


def advance(
    state: np.ndarray, decay: np.ndarray, width: float, slopes: Callable[[int, np.ndarray], np.ndarray]
) -> np.ndarray:
    """One step of state' = slopes - decay * state, with a decay for each row. Stages 0 to 2 are start, middle, end.

    This is Krogstad's exponential method. It takes the decay exactly, so a strong recency needs no tiny steps, and
    with no decay it is the classical Runge-Kutta method.
    """
    x = -width * decay[:, None]
    (half_one, one), (half_two, two), (_, three) = (width * phi for phi in _phis(np.array([x / 2, x])))
    first = slopes(0, state)
    halfway, whole = np.exp(x / 2) * state + half_one / 2 * first, np.exp(x) * state + one * first
    second = slopes(1, halfway) - first
    third = slopes(1, halfway + half_two * second) - first
    fourth = slopes(2, whole + 2 * two * third) - first
    return whole + (2 * two - 4 * three) * (second + third) + (4 * three - two) * fourth

"""Numerical tools for the laws: the inversion of generating functions, and a Runge-Kutta step."""

import math
from collections.abc import Callable

import numpy as np

ALIASING = 1e-8  # the circle's radius is such that P(k + 2K) leaks into P(k) by this factor
_SERIES = np.array([1 / math.factorial(power + 3) for power in range(12)])[::-1]


class InversionCircle:
    """The points z, just inside the unit circle, from which an FFT recovers P(k) for k below `size`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.radius = ALIASING ** (1 / (2 * size))

    def z(self, points: np.ndarray) -> np.ndarray:
        """Return z at these points, numbered 0 to `size`. The other half of the circle mirrors them."""
        return self.radius * np.exp(-1j * np.pi * points / self.size)

    def values(self, k: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Evaluate the generating function of these shares (or of each row of them) of the distinct degrees k."""
        spread, listed = np.zeros((*shares.shape[:-1], 2 * self.size)), k < self.size
        spread[..., k[listed]] = shares[..., listed] * self.radius ** k[listed]
        return np.fft.rfft(spread)

    def shares(self, values: np.ndarray) -> np.ndarray:
        """Recover P(k) from the values of its generating function at every point."""
        return np.fft.irfft(values)[: self.size] / ALIASING ** (np.arange(self.size) / (2 * self.size))


def _phi_functions(x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return exp(x) without its first one, two and three terms, each divided by that power of x."""
    near = x > -0.3  # here the subtractions would lose digits, so a series is used
    far = np.where(near, -1.0, x)
    first = np.expm1(far) / far
    second = (first - 1) / far
    third = np.where(near, np.polyval(_SERIES, np.where(near, x, 0)), (second - 0.5) / far)
    second = np.where(near, 0.5 + x * third, second)
    return np.where(near, 1 + x * second, first), second, third


def runge_kutta_step(
    state: np.ndarray, decay: np.ndarray, width: float, slopes: Callable[[int, np.ndarray], np.ndarray]
) -> np.ndarray:
    """Take one step of state' = slopes - decay * state, with a decay for each row.

    `slopes` is called with a stage: 0, 1 or 2 for the start, middle or end of the step.

    This is Krogstad's exponential method. It takes the decay exactly, so a strong recency needs no tiny steps, and
    with no decay it is the classical Runge-Kutta method.
    """
    x = -width * decay[:, None]
    (half_one, one), (half_two, two), (_, three) = (width * phi for phi in _phi_functions(np.array([x / 2, x])))
    first = slopes(0, state)
    halfway, whole = np.exp(x / 2) * state + half_one / 2 * first, np.exp(x) * state + one * first
    second = slopes(1, halfway) - first
    third = slopes(1, halfway + half_two * second) - first
    fourth = slopes(2, whole + 2 * two * third) - first
    return whole + (2 * two - 4 * three) * (second + third) + (4 * three - two) * fourth

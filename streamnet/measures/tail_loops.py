"""Compiled loops for the fits of `tail.py`: a run takes dozens of fits, and a sweep thousands.

The symbols x, s and c are defined there. Each array of two dimensions has a row for each candidate kmin.
"""

import math

import numpy as np

from streamnet._jit.compiler import compiled, inlined

MAX_EXPONENT = 1e4  # exponents stop here, where no data can tell the tail from an exponential one

# The rows of a Waring fit's result. INFORMATION is the Fisher information on s in one value, when c is unknown.
S, C, LIKELIHOOD, INFORMATION = range(4)


@compiled
def digammas(x: float) -> tuple[float, float]:
    """Return digamma and its derivative, by their recurrences and their asymptotic series."""
    first = second = 0.0
    while x < 12:
        y = 1 / x
        first, second, x = first - y, second + y * y, x + 1
    y = 1 / x
    z = y * y
    first += math.log(x) - y / 2 - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    second += y + z / 2 + y * z * (1 / 6 - z * (1 / 30 - z * (1 / 42 - z * (1 / 30 - z * 5 / 66))))
    return first, second


@inlined
def _log_survival(x: float, s: float, c: float) -> float:
    """Return the log of the Waring survival function, up to a term that does not depend on x."""
    return math.lgamma(c + x) - math.lgamma(c + x + s)


@compiled
def _log_likelihood(x: np.ndarray, share: np.ndarray, s: float, c: float) -> float:
    total, normaliser = 0.0, _log_survival(0.0, s, c)
    for i in range(len(x)):
        if share[i]:
            total += share[i] * (_log_survival(x[i], s, c) - normaliser + math.log(s / (c + s + x[i])))
    return total


@compiled
def _derivatives(x: np.ndarray, share: np.ndarray, s: float, c: float) -> tuple[float, float, float, float, float]:
    """Return the log-likelihood's gradient in s and c, then minus its Hessian in (s, s), (s, c) and (c, c)."""
    of_sum, of_c = digammas(c + s), digammas(c)
    both = by_c = cross = cc = 0.0
    for i in range(len(x)):
        if share[i]:
            near, far = digammas(c + x[i]), digammas(c + s + 1 + x[i])
            both, cross = both + share[i] * (of_sum[0] - far[0]), cross + share[i] * (far[1] - of_sum[1])
            by_c, cc = by_c + share[i] * (near[0] - of_c[0]), cc + share[i] * (of_c[1] - near[1])
    return 1 / s + both, both + by_c, cross + 1 / (s * s), cross, cross + cc


@inlined
def _newton_step(x: np.ndarray, share: np.ndarray, s: float, c: float) -> tuple[float, float]:
    """Return a step in log s and log c, which goes uphill along each principal axis and has a limited length."""
    by_s, by_c, ss, sc, cc = _derivatives(x, share, s, c)
    by_s, by_c = by_s * s, by_c * c
    ss, sc, cc = ss * s * s - by_s, sc * s * c, cc * c * c - by_c
    angle = math.atan2(2 * sc, ss - cc) / 2
    u, v = math.cos(angle), math.sin(angle)
    along = (u * by_s + v * by_c) / max(abs(ss * u * u + 2 * sc * u * v + cc * v * v), 1e-12)
    across = (u * by_c - v * by_s) / max(abs(ss * v * v - 2 * sc * u * v + cc * u * u), 1e-12)
    along, across = min(max(along, -1.5), 1.5), min(max(across, -1.5), 1.5)
    return u * along - v * across, v * along + u * across


@compiled
def fit_waring(x: np.ndarray, share: np.ndarray, fit: np.ndarray) -> None:
    """Maximise each tail's likelihood, starting from the S and C in `fit`, and store the results there."""
    for row in range(len(x)):
        fit[LIKELIHOOD, row] = _log_likelihood(x[row], share[row], fit[S, row], fit[C, row])
    for _ in range(60):
        largest_step = 0.0
        for row in range(len(x)):
            s, c = fit[S, row], fit[C, row]
            if s >= MAX_EXPONENT:
                continue
            log_s, log_c = _newton_step(x[row], share[row], s, c)
            for _ in range(8):
                trial_s, trial_c = s * math.exp(log_s), c * math.exp(log_c)
                likelihood = _log_likelihood(x[row], share[row], trial_s, trial_c)
                if likelihood >= fit[LIKELIHOOD, row] - 1e-11:
                    fit[S, row], fit[C, row], fit[LIKELIHOOD, row] = trial_s, trial_c, likelihood
                    largest_step = max(largest_step, max(abs(log_s), abs(log_c)) if trial_s <= 300 else 0.0)
                    break
                log_s, log_c = 0.3 * log_s, 0.3 * log_c
        if largest_step < 1e-4:
            break
    for row in range(len(x)):
        _, _, ss, sc, cc = _derivatives(x[row], share[row], fit[S, row], fit[C, row])
        fit[INFORMATION, row] = ss - sc * sc / cc


@compiled
def waring_distance(x: np.ndarray, share: np.ndarray, s: float, c: float) -> float:
    """Return the KS distance of one tail from its fit."""
    distance, share_above, normaliser = 0.0, 0.0, _log_survival(0.0, s, c)
    for i in range(len(x) - 1, -1, -1):
        if share[i]:
            from_k = math.exp(_log_survival(x[i], s, c) - normaliser)
            distance = max(
                distance, abs(share_above - from_k * (c + x[i]) / (c + s + x[i])), abs(share_above + share[i] - from_k)
            )
            share_above += share[i]
    return distance


@compiled
def zeta_past(exponent: float, k: float) -> float:
    """Sum (j / k) ** -exponent over j > k. This form of the Hurwitz zeta function stays precise for steep tails."""
    a, j = exponent, k + 1
    if a > 25 and a * math.log(k + 1) > 600:  # the sum is geometric but for a term in 1 / exponent
        ratio = math.exp(-a / k)
        return (math.expm1(ratio / (a - 1)) + ratio) / -math.expm1(-a / k)
    total, term = 0.0, (j / k) ** -a
    while j < 5 * (a + 5) and term > 1e-18 * total:
        total, j = total + term, j + 1
        term = (j / k) ** -a
    z = 1 / (j * j)  # the remaining terms, by the Euler-Maclaurin formula
    series = 1 - (a + 3) * (a + 4) * z / 42 * (1 - (a + 5) * (a + 6) * z / 40 * (1 - (a + 7) * (a + 8) * z * 5 / 198))
    return total + term * (j / (a - 1) + 0.5 + a / (12 * j) * (1 - (a + 1) * (a + 2) * z / 60 * series))


@compiled
def zeta_derivatives(exponent: float, k: float, step: float) -> tuple[float, float]:
    """Return the first two derivatives of log(1 + `zeta_past`) in the exponent, by finite differences."""
    here = zeta_past(exponent, k)
    below = math.log1p((zeta_past(exponent - step, k) - here) / (1 + here))
    above = math.log1p((zeta_past(exponent + step, k) - here) / (1 + here))
    return (above - below) / (2 * step), (above + below) / (step * step)


@compiled
def fit_plain(k: np.ndarray, share: np.ndarray, kmin: np.ndarray, exponents: np.ndarray, distances: np.ndarray) -> None:
    """Fit a pure power law to each tail, and store its exponent and its KS distance."""
    for row in range(len(kmin)):
        low, mean_log, first = kmin[row], 0.0, len(k)
        while first and k[first - 1] >= low:
            first -= 1
            mean_log += share[row, first] * math.log(k[first] / low)
        s = 1 / (mean_log + math.log(low / (low - 0.5)))  # start from the continuous estimate
        for _ in range(100):
            slope, curvature = zeta_derivatives(1 + s, low, 3e-5 * s)
            step = min(max(-(mean_log + slope) / max(curvature, 1e-300), -s / 2), s)
            s += step
            if abs(step) < 1e-6 * s:
                break
        distance, share_above, normaliser = 0.0, 0.0, 1 + zeta_past(1 + s, low)
        for i in range(len(k) - 1, first - 1, -1):
            at_k = (k[i] / low) ** -(1 + s) / normaliser
            past_k = at_k * zeta_past(1 + s, k[i])
            distance = max(distance, abs(share_above - past_k), abs(share_above + share[row, i] - past_k - at_k))
            share_above += share[row, i]
        exponents[row], distances[row] = 1 + s, distance

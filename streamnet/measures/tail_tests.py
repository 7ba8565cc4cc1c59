"""Test whether a tail is a pure power law, by the methods of Clauset, Shalizi and Newman (2009)."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from streamnet._utils.floats import default_float_errors
from streamnet.measures.tail import Tail, TooLittleData, plain_tail
from streamnet.model.histogram import Histogram
from streamnet.reports.blocks import FactList, Paragraph, Report, title
from streamnet.reports.results import Reportable

BOOTSTRAP_SAMPLES = 1000
LEVEL = 0.1  # the conclusion takes a p below this as significant, as those authors do
EXACT_DEGREES = 10_000  # a sample's first degrees come from the exact law, and the rest from its continuous limit
MAX_FAR_VALUES = 20_000  # in one sample, past those degrees. Each such value slows every fit
MAX_SIGMA = 100  # a wider lognormal cannot be told from a power law


@dataclass(frozen=True)
class LikelihoodRatio:
    """Vuong's test of the power law against another law, fitted to the same tail.

    Attributes
    ----------
    ratio : float
        The log-likelihood ratio, divided by its standard error. It is positive if the power law fits better.
    p : float
        The chance of a ratio this far from 0 if the two laws fit equally well.

    Examples
    --------
    >>> sn.measure({1: 800, 2: 120, 3: 40, 5: 20, 40: 2}, kmin=1, tail_tests=True).tail_tests.exponential.ratio > 0
    True
    """

    ratio: float
    p: float


@dataclass(frozen=True, repr=False)
class TailTests(Reportable):
    """Tests of the pure power law in `Measurement.tail`.

    Attributes
    ----------
    lognormal, exponential : LikelihoodRatio
        The power law against each of these laws, with the fields `ratio` and `p`.
    p : float or None
        The power law's goodness of fit: the share of samples from the fitted law that fit worse than the data. Below
        0.1, the power law is rejected. It is None if the tail has too many huge values to be sampled.
    conclusion : str
        What the three tests say together, in a sentence.

    Examples
    --------
    >>> tests = sn.measure({1: 500, 2: 250, 3: 125, 4: 60, 5: 30}, kmin=1, tail_tests=True).tail_tests
    >>> tests.conclusion
    'From k = 1 up, a pure power law is rejected, and the lognormal and the exponential fit better.'
    """

    lognormal: LikelihoodRatio
    exponential: LikelihoodRatio
    p: float | None
    conclusion: str

    def _report(self) -> Report:
        rivals = {"lognormal": self.lognormal, "exponential": self.exponential}
        rows = [(f"against the {name}", f"ratio {test.ratio:.2f}, p = {test.p:.2g}") for name, test in rivals.items()]
        fit = "not tested: the tail has too many huge values" if self.p is None else f"p = {self.p:.2g}"
        return [
            title("Tests of the plain tail"),
            FactList([("goodness of fit", fit), *rows]),
            Paragraph(self.conclusion),
        ]


def _log_power_law(k: np.ndarray, tail: Tail) -> np.ndarray:
    from streamnet.measures.tail_loops import zeta_past

    return -tail.exponent * np.log(k / tail.kmin) - math.log1p(zeta_past(tail.exponent, float(tail.kmin)))


def _log_exponential(k: np.ndarray, count: np.ndarray, kmin: int) -> np.ndarray:
    """Return log P(k) under the likeliest geometric law."""
    mean = np.average(k - kmin, weights=count)
    return (k - kmin) * math.log(mean / (1 + mean)) - math.log1p(mean)


def _log_lognormal(k: np.ndarray, count: np.ndarray, kmin: int) -> np.ndarray:
    """Return log P(k) under the likeliest lognormal law, rounded to whole numbers."""
    from scipy import optimize, special

    lower, width = np.log((k - 0.5) / (kmin - 0.5)), np.log1p(1 / (k - 0.5))

    def log_probability(parameters: np.ndarray) -> np.ndarray:
        # The mean of log k is -slope * sigma**2. Unlike that mean, the slope stays finite in the limit of a power law.
        slope, sigma = parameters[0], math.exp(parameters[1])
        z = slope * sigma + lower / sigma
        from_k, past_k = special.log_ndtr(-z), special.log_ndtr(-z - width / sigma)
        # For a huge k, rounding swallows the difference between those two, and the density is exact enough.
        log_mass = np.log(width / sigma) - (z + width / sigma / 2) ** 2 / 2 - math.log(2 * math.pi) / 2
        wide = (from_k - past_k > 1e-5) | (width > 1e-3 * sigma)
        with np.errstate(divide="ignore"):
            log_mass[wide] = from_k[wide] + np.log(-np.expm1(past_k[wide] - from_k[wide]))
        return log_mass - special.log_ndtr(-slope * sigma)

    def loss(parameters: np.ndarray) -> float:
        return -float(np.average(log_probability(parameters), weights=count))

    mean = np.average(lower + width / 2, weights=count)
    variance = np.average((lower + width / 2 - mean) ** 2, weights=count)
    starts = (-mean / variance, math.log(variance) / 2), (1 / mean, 1.0)  # as if uncut, and close to a power law
    bounds, options = ((None, None), (-25, math.log(MAX_SIGMA))), {"xatol": 1e-6, "fatol": 1e-13, "maxfev": 2000}
    fits = [optimize.minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options) for start in starts]
    return log_probability(min(fits, key=lambda fit: fit.fun).x)


def _vuong(differences: np.ndarray, count: np.ndarray) -> LikelihoodRatio:
    mean = np.average(differences, weights=count)
    variance = np.average((differences - mean) ** 2, weights=count)
    ratio = float(mean * math.sqrt(count.sum() / variance)) if variance else 0.0
    return LikelihoodRatio(ratio, math.erfc(abs(ratio) / math.sqrt(2)))


def _bootstrap(histogram: Histogram, tail: Tail, given_kmin: int | None, seed: int) -> float | None:
    """Draw samples from the data below kmin and from the fitted law above it, and fit each as the data were fitted."""
    from streamnet.measures.tail_loops import zeta_past

    near = tail.kmin + np.arange(EXACT_DEGREES)
    near_shares = np.exp(_log_power_law(near, tail))
    far_share = near_shares[-1] * zeta_past(tail.exponent, float(near[-1]))
    if far_share * tail.size > MAX_FAR_VALUES:
        return None
    below = histogram.k < tail.kmin
    k = np.append(histogram.k[below], near)
    weights = np.concatenate((histogram.count[below], tail.size * near_shares, [tail.size * far_share]))
    rng, distances = np.random.default_rng(seed), []
    for _ in range(BOOTSTRAP_SAMPLES):
        counts = rng.multinomial(int(histogram.count.sum()), weights / weights.sum())
        log_far = math.log(near[-1] + 0.5) + rng.exponential(1 / (tail.exponent - 1), counts[-1])
        far = np.exp(np.minimum(log_far, 43)).round().astype(np.int64)  # larger values would overflow
        drawn = np.flatnonzero(counts[:-1])
        sample = Histogram.of(np.append(k[drawn], far), np.append(counts[drawn], np.ones(len(far))))
        with contextlib.suppress(TooLittleData):
            distances.append(plain_tail(sample, given_kmin, True).distance)
    return (1 + sum(distance >= tail.distance for distance in distances)) / (1 + len(distances))


def _conclusion(tail: Tail, rivals: dict[str, LikelihoodRatio], p: float | None) -> str:
    if p is None:
        fit = "a pure power law was not tested by itself"
    elif p < LEVEL:
        fit = "a pure power law is rejected"
    elif tail.power_law:
        fit = "a pure power law is plausible"
    else:
        fit = f"a pure power law is not rejected by these {tail.size:,} values, but there is no evidence of one"
    outcomes: dict[str, list[str]] = {}
    for name, test in rivals.items():
        outcome = "about as well" if test.p >= LEVEL else "worse" if test.ratio > 0 else "better"
        outcomes.setdefault(outcome, []).append(f"the {name}")
    clauses = [f"{' and '.join(names)} {'fits' if len(names) == 1 else 'fit'} {how}" for how, names in outcomes.items()]
    return f"From k = {tail.kmin:,} up, {', '.join([fit, *clauses[:-1]])}, and {clauses[-1]}."


@default_float_errors
def run_tail_tests(histogram: Histogram, tail: Tail, given_kmin: int | None, seed: int) -> TailTests:
    """Test the fit that `plain_tail` made to this histogram. `given_kmin` is None if it searched for kmin."""
    in_tail = histogram.k >= tail.kmin
    k, count = histogram.k[in_tail].astype(float), histogram.count[in_tail].astype(float)
    power_law = _log_power_law(k, tail)
    rivals = {
        "lognormal": _vuong(power_law - _log_lognormal(k, count, tail.kmin), count),
        "exponential": _vuong(power_law - _log_exponential(k, count, tail.kmin), count),
    }
    p = _bootstrap(histogram, tail, given_kmin, seed)
    return TailTests(rivals["lognormal"], rivals["exponential"], p, _conclusion(tail, rivals, p))

"""Fit tail exponents by maximum likelihood. The fits use the histogram, so the network's size does not matter.

`plain_tail` is the discrete power law of Clauset, Shalizi and Newman (2009), the field's convention. It is
biased on these networks, whose tails are shifted. `shifted_tail` fits the Waring law

    P(k) proportional to Gamma(k + b) / Gamma(k + b + exponent),

which is their exact form for fixed m. With x = k - kmin, s = exponent - 1 and c = kmin + b, its survival
function is B(s, c + x) / B(s, c). As s grows with c / s held, it turns into an exponential tail, so the two
can be compared by their likelihoods.
"""

from dataclasses import dataclass

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet.model.histogram import Histogram

MIN_SIZE_GIVEN_KMIN = 10  # the fewest values in a tail whose kmin is given
MIN_SIZE = 50  # the fewest in a tail whose kmin is searched for
POWER_LAW_THRESHOLD = 9.55  # twice the log-likelihood ratio that an exponential tail passes one time in a thousand
AGREEMENT_ERRORS = 2.5  # two fits agree if they lie within this many standard errors


class TooLittleData(InputError):
    """There are too few degrees, or too few different ones, to fit an exponent."""


@dataclass(frozen=True)
class Tail:
    """A power law fitted to the tail of a degree distribution, by maximum likelihood.

    Attributes
    ----------
    exponent : float
        The exponent gamma, where P(k) falls as k to the power -gamma.
    error : float
        The standard error of the exponent. It does not include the uncertainty in `kmin`.
    kmin : int
        The lowest degree in the tail.
    size : int
        The number of nodes in the tail.
    distance : float
        The Kolmogorov-Smirnov distance between the tail and the fitted law.
    power_law : bool
        False if an exponential tail fits as well, in which case the exponent means little.

    Examples
    --------
    >>> tail = sn.measure(sn.grow(20_000, r=0.5, seed=1)).shifted_tail
    >>> tail.power_law, abs(tail.exponent - 3) < 3 * tail.error
    (True, True)
    """

    exponent: float
    error: float
    kmin: int
    size: int
    distance: float
    power_law: bool


class _CandidateTails:
    """The tails that start at each candidate kmin. `share` and `x`, which is k - kmin, have a row for each."""

    def __init__(self, histogram: Histogram, kmin: int | None, candidates: int, min_share: float = 0) -> None:
        used = histogram.k >= max(1, kmin or 1)
        self.k, count = histogram.k[used].astype(np.float64), histogram.count[used].astype(np.float64)
        sizes = np.cumsum(count[::-1])[::-1]
        if kmin is not None:
            first = np.flatnonzero((sizes >= MIN_SIZE_GIVEN_KMIN) & (len(self.k) > 1))[:1]
        else:
            first = np.flatnonzero(sizes[:-2] >= max(MIN_SIZE, min_share * count.sum()))
        if not len(first):
            raise TooLittleData(
                f"too little data for a tail: {count.sum():,.0f} degrees from {kmin or 1} up, {len(self.k)} of them "
                f"different. A fit needs {MIN_SIZE} with 3 different, or {MIN_SIZE_GIVEN_KMIN} with 2 if kmin is given"
            )
        if len(first) > candidates:
            log_spaced = self.k[0] * (self.k[first[-1]] / self.k[0]) ** (np.arange(candidates) / (candidates - 1))
            first = np.unique(np.minimum(np.searchsorted(self.k, log_spaced - 1e-6), first[-1]))
        self.kmin = self.k[first, None] if kmin is None else np.array([[float(kmin)]])
        self.size = sizes[first]
        self.share = np.where(self.k >= self.kmin, count, 0) / self.size[:, None]
        self.x = np.maximum(self.k - self.kmin, 0)

    def pooled(self) -> tuple[np.ndarray, np.ndarray]:
        """Return x and its shares, after merging degrees that lie within 1% of each other at their mean."""
        starts = np.unique((100 * np.log(self.k)).astype(np.int64), return_index=True)[1]
        share = np.add.reduceat(self.share, starts, axis=1)
        return np.add.reduceat(self.share * self.x, starts, axis=1) / np.maximum(share, 1e-300), share


@default_float_errors
def shifted_tail(histogram: Histogram, kmin: int | None = None) -> Tail:
    """Fit the Waring law. Unless it is given, kmin is the lowest of 16 candidates at which the fit has settled.

    Settled means that no fit from a higher kmin disagrees beyond its own error. The least KS distance would
    choose too low: a large tail that fits roughly has a smaller distance than a small one that fits well.
    The tail keeps at least 1% of the nodes, because the few oldest ones bend its far end.
    """
    from streamnet.measures import tail_loops

    tails = _CandidateTails(histogram, kmin, candidates=16, min_share=0.01)
    x, share = tails.pooled()
    mean = (share * x).sum(axis=1)
    fit = np.empty((4, len(mean)))
    fit[tail_loops.S], fit[tail_loops.C] = 2, mean
    tail_loops.fit_waring(x, share, fit)
    s, c, likelihood, information = fit
    error = np.maximum(tails.size * information, 1e-300) ** -0.5
    # Compared as 1 / s, which is r: its error stays meaningful where the tail is exponential.
    r, r_error = 1 / s, np.maximum(error / s**2, tails.size**-0.5)
    disagree = np.triu(np.abs(r[:, None] - r) > AGREEMENT_ERRORS * r_error)
    best = int(np.argmin(disagree.any(axis=1)))
    exponential_likelihood = mean[best] * np.log(mean[best]) - (1 + mean[best]) * np.log1p(mean[best])
    return Tail(
        exponent=1 + float(s[best]),
        error=float(min(error[best], tail_loops.MAX_EXPONENT)),
        kmin=int(tails.kmin[best, 0]),
        size=int(tails.size[best]),
        distance=tail_loops.waring_distance(tails.x[best], tails.share[best], s[best], c[best]),
        power_law=bool(2 * tails.size[best] * (likelihood[best] - exponential_likelihood) > POWER_LAW_THRESHOLD),
    )


@default_float_errors
def plain_tail(histogram: Histogram, kmin: int | None, power_law: bool) -> Tail:
    """Fit a pure power law, by default from the kmin of least KS distance. `power_law` comes from the shifted fit."""
    from streamnet.measures import tail_loops

    tails = _CandidateTails(histogram, kmin, candidates=max(50, 300_000 // max(1, len(histogram.k))))
    kmins = tails.kmin.ravel()
    exponents, distances = np.empty((2, len(kmins)))
    tail_loops.fit_plain(tails.k, tails.share, kmins, exponents, distances)
    best = int(np.argmin(distances))
    curvature = tail_loops.zeta_derivatives(exponents[best], kmins[best], 1e-3 * (exponents[best] - 1))[1]
    return Tail(
        exponent=float(exponents[best]),
        error=float((tails.size[best] * curvature) ** -0.5) if curvature > 0 else float("inf"),
        kmin=int(kmins[best]),
        size=int(tails.size[best]),
        distance=float(distances[best]),
        power_law=power_law,
    )

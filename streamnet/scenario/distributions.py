"""Distributions p_m(t) of an arrival's number of links, one class for each form of `links`.

Each turns one uniform draw u into m through its cumulative distribution, so the same law gives the same
graph in whichever form it is written.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from streamnet.model.quantities import NOT_NEGATIVE, Bounds
from streamnet.scenario.formula import Formula
from streamnet.scenario.values import ArrivalTimes, EvaluationError, Quantity, call_at_times, evaluate, spec

MAX_LINKS = 1_000_000  # of one arrival
MEANS = Bounds(0, MAX_LINKS)

MassFunction = tuple[np.ndarray, np.ndarray]  # values of m, rising; and a row of weights for each, by time


class Distribution(ABC):
    @abstractmethod
    def spec(self) -> Any:
        """Return the distribution as a scenario file writes it."""

    @abstractmethod
    def weights(self, when: ArrivalTimes) -> MassFunction:
        """Weights in proportion to p_m. A single column stands for every time."""

    @property
    def is_constant(self) -> bool:
        """Whether p_m is the same at all times."""
        return False

    @property
    def cost(self) -> int:
        """Roughly how many array operations one arrival takes. Costly laws are planned in shorter runs."""
        return 1

    def probabilities(self, when: ArrivalTimes) -> MassFunction:
        m, weights = self.weights(when)
        return m, weights / _totals(weights.sum(axis=0), when)

    def means(self, when: ArrivalTimes) -> np.ndarray:
        m, p = self.probabilities(when)
        return np.broadcast_to((m[:, None] * p).sum(axis=0), when.t.shape)

    def draw(self, when: ArrivalTimes, u: np.ndarray) -> np.ndarray:
        m, weights = self.weights(when)
        cumulative = np.cumsum(weights, axis=0)
        cumulative /= _totals(cumulative[-1].copy(), when)
        if weights.shape[1] == 1 and len(m) > 32:
            return m[np.searchsorted(cumulative[:, 0], u, side="right")]
        return m.take((cumulative[:-1] <= u).sum(axis=0, dtype=np.int8 if len(m) < 128 else np.int32))


def _totals(totals: np.ndarray, when: ArrivalTimes) -> np.ndarray:
    if not totals.all():
        raise EvaluationError(int(when.t[np.argmin(totals)]), "gives every m the weight 0. Keep one above 0")
    return totals


def _point_masses(m: np.ndarray) -> MassFunction:
    values = np.unique(m)
    return values, (values[:, None] == m).astype(np.float64)


@dataclass(frozen=True)
class Fixed(Distribution):
    m: int
    is_constant = True

    def spec(self) -> int:
        return self.m

    def weights(self, when: ArrivalTimes) -> MassFunction:
        return np.array([self.m]), np.ones((1, 1))


@dataclass(frozen=True)
class WeightTable(Distribution):
    rows: tuple[tuple[int, Quantity], ...]  # (m, weight), m rising

    def spec(self) -> dict[str, Any]:
        return {str(m): spec(weight) for m, weight in self.rows}

    @functools.cached_property
    def is_constant(self) -> bool:
        return all(isinstance(weight, float) for _, weight in self.rows)

    @property
    def cost(self) -> int:
        return 1 if self.is_constant else len(self.rows) * max(_cost(weight) for _, weight in self.rows)

    def weights(self, when: ArrivalTimes) -> MassFunction:
        m = np.array([m for m, _ in self.rows])
        if self.is_constant:
            return m, np.array([weight for _, weight in self.rows])[:, None]
        return m, np.array([evaluate(weight, when, NOT_NEGATIVE) for _, weight in self.rows])


@dataclass(frozen=True)
class Uniform(Distribution):
    low: int
    high: int
    is_constant = True

    def spec(self) -> dict[str, Any]:
        return {"uniform": [self.low, self.high]}

    def weights(self, when: ArrivalTimes) -> MassFunction:
        return np.arange(self.low, self.high + 1), np.ones((self.high - self.low + 1, 1))


@dataclass(frozen=True)
class _WithMean(Distribution):
    mean: Quantity

    def spec(self) -> dict[str, Any]:
        return {type(self).__name__.lower(): spec(self.mean)}

    @property
    def is_constant(self) -> bool:
        return isinstance(self.mean, float)

    @property
    def cost(self) -> int:
        return _cost(self.mean)

    def means(self, when: ArrivalTimes) -> np.ndarray:
        return evaluate(self.mean, when, MEANS)


class Mean(_WithMean):
    """The two integers nearest to the mean."""

    def weights(self, when: ArrivalTimes) -> MassFunction:
        mean = self.means(when)
        m = np.unique([np.floor(mean), np.ceil(mean)]).astype(np.int64)
        return m, np.maximum(0, 1 - np.abs(m[:, None] - mean))

    def draw(self, when: ArrivalTimes, u: np.ndarray) -> np.ndarray:
        mean = self.means(when)
        below = np.floor(mean)
        return below.astype(np.int64) + (u >= 1 - (mean - below))


class Poisson(_WithMean):
    def weights(self, when: ArrivalTimes) -> MassFunction:
        from scipy.special import gammaln, xlogy

        mean = self.means(when)[: 1 if self.is_constant else None]
        reach = 9 * np.sqrt(mean) + 12
        m = np.arange(max(0, int((mean - reach).min())), int((mean + reach).max()))
        return m, np.exp(xlogy(m[:, None], mean) - mean - gammaln(m[:, None] + 1))

    def draw(self, when: ArrivalTimes, u: np.ndarray) -> np.ndarray:
        mean = self.means(when)
        m = np.zeros(len(u), np.int64)
        large = mean > 500  # exp(-mean) would soon underflow
        if large.any():
            from scipy.special import pdtrik

            m[large] = np.ceil(pdtrik(u[large], mean[large]))
            mean = np.where(large, 0.0, mean)
        term = np.exp(-mean)
        left = u - term
        for step in range(1, 1000):  # walk up the cumulative distribution until it passes every u
            short = (left >= 0) & ((term > 1e-18) | (step < mean))
            if not short.any():
                break
            m += short
            term *= mean / step
            left -= term
        return m


@dataclass(frozen=True)
class WeightFormula(Distribution):
    """A formula in m, t and n, for m = 1..top."""

    formula: float | Formula
    top: int

    def spec(self) -> dict[str, Any]:
        return {"weights": spec(self.formula), "max": self.top}

    @property
    def is_constant(self) -> bool:
        return isinstance(self.formula, float) or self.formula.variables == {"m"}

    @property
    def cost(self) -> int:
        return 1 if self.is_constant else self.top

    def weights(self, when: ArrivalTimes) -> MassFunction:
        m = np.arange(1, self.top + 1)
        return m, evaluate(
            self.formula, ArrivalTimes(when.t[:1], when.n[:1]) if self.is_constant else when, NOT_NEGATIVE, m
        )


@dataclass(frozen=True, repr=False)
class Sequence(Distribution):
    packed: bytes  # int32, which keeps a long sequence small, frozen and comparable
    after: int = 0  # the first value is for arrival `after` + 1

    def __repr__(self) -> str:
        return f"Sequence({len(self.values):,} values)"

    @property
    def values(self) -> np.ndarray:
        return np.frombuffer(self.packed, np.int32)

    def starting_after(self, t: int) -> "Sequence":
        return replace(self, after=t)

    def spec(self) -> dict[str, Any]:
        return {"sequence": self.values.tolist()}

    def means(self, when: ArrivalTimes) -> np.ndarray:
        size = len(self.values)
        if when.t.max() > self.after + size:
            raise EvaluationError(
                self.after + size + 1, f"has run out after its {size:,} values. Add more, or lower nodes"
            )
        return self.values[when.t - self.after - 1].astype(np.int64)

    def weights(self, when: ArrivalTimes) -> MassFunction:
        return _point_masses(self.means(when))

    def draw(self, when: ArrivalTimes, u: np.ndarray) -> np.ndarray:
        return self.means(when)


@dataclass(frozen=True)
class FunctionOfTime(Distribution):
    """A Python function of t that returns m or weights."""

    function: Callable[[int], Any]
    parse: Callable[[Any], Mapping[int, float]]
    cost = 256

    def spec(self) -> Any:
        return self.function

    def weights(self, when: ArrivalTimes) -> MassFunction:
        tables = list(call_at_times(self.function, when, self.parse))
        rows = {m: row for row, m in enumerate(sorted(set().union(*tables)))}
        weights = np.zeros((len(rows), len(tables)))
        for column, table in enumerate(tables):
            for m, weight in table.items():
                weights[rows[m], column] = weight
        return np.array(list(rows)), weights


@dataclass(frozen=True)
class Mixture(Distribution):
    """A blend from `old` at time `at` to `new` at time `at + over`."""

    old: WeightTable
    new: Distribution
    at: int
    over: int

    def spec(self) -> Any:
        return self.new.spec()

    @property
    def cost(self) -> int:
        return self.new.cost

    def _share(self, when: ArrivalTimes) -> np.ndarray:
        return (when.t - self.at) / self.over

    def means(self, when: ArrivalTimes) -> np.ndarray:
        share = self._share(when)
        return (1 - share) * self.old.means(when) + share * self.new.means(when)

    def weights(self, when: ArrivalTimes) -> MassFunction:
        share = self._share(when)
        parts = [(*self.old.probabilities(when), 1 - share), (*self.new.probabilities(when), share)]
        m = np.union1d(parts[0][0], parts[1][0])
        weights = np.zeros((len(m), len(share)))
        for values, p, part in parts:
            weights[np.searchsorted(m, values)] += p * part
        return m, weights

    def draw(self, when: ArrivalTimes, u: np.ndarray) -> np.ndarray:
        share = self._share(when)
        is_new = u < share
        # Stretch the part of [0, 1) that u fell in back over the whole, where it is uniform again.
        u = np.minimum(np.where(is_new, u, u - share) / np.where(is_new, share, 1 - share), 1 - 2.0**-53)
        return np.where(is_new, self.new.draw(when, u), self.old.draw(when, u))


@dataclass(frozen=True)
class SelfConsistent:
    """p_m(t) = P(m, t): an arrival takes the degree of a uniform node as its m.

    It is no `Distribution`, because it is read from the network as that grows.
    """

    is_constant = False
    cost = 1

    def spec(self) -> str:
        return "self-consistent"


def _cost(value: Quantity) -> int:
    return FunctionOfTime.cost if callable(value) else 1

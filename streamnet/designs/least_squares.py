"""Fitting non-negative p_m and r together to a target's cumulative distribution.

The recursion is quick and nearly linear in p_m, so every fit is of the recursion plus a correction: what the
exact law, or a simulation, gave beyond it for the last rule. Repeating that converges on the better model's fit.
"""

from typing import NamedTuple

import numpy as np

from streamnet.designs.target import Target
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.sections import Rule
from streamnet.theory import exact
from streamnet.theory.recursion import degree_law, joint_law
from streamnet.theory.time_grid import TimeGrid

MAX_R = 0.97  # past this, growth is mostly repeats
CUTS = (12, 25, 50, 100, 200, 400)  # largest values of m to try; the first that does well is taken
NEAR = 0.008  # a KS distance that is not worth pressing further
MEAN_SLACK = 0.07  # the share of the mean degree that pressing may give up
_SHAPE, _SHAPE_ROWS = 5.0, 200  # the weight of P(k) beside the cumulative distribution, and how far it counts
_FIRM = 1000.0  # the weight that holds the sum of p_m at 1


class Candidate(NamedTuple):
    p: np.ndarray  # by m
    r: float

    @property
    def a(self) -> float:
        return float(np.sum(np.arange(len(self.p)) * self.p))

    def links(self) -> dict[int, float]:
        """To six decimals, without the values of m that next to nobody takes."""
        shares = self.p / self.p.sum()
        kept = np.flatnonzero(shares >= 5e-6)
        return {int(m): round(float(shares[m] / shares[kept].sum()), 6) for m in kept}


class Fitter:
    def __init__(self, target: Target, nodes: int, most: int | None) -> None:
        self._target = target
        self._nodes = nodes
        histogram = target.histogram
        top = int(histogram.k[-1])
        bulk = int(
            histogram.k[min(len(histogram.k) - 1, int(np.searchsorted(histogram.cumulative(histogram.k), 0.99)))]
        )
        size = min(top + 1 if histogram.beyond else 2 * top + 8, max(512, min(4 * bulk, 4096)))
        self.k = np.arange(max(size, 8))
        self._wanted = histogram.cumulative(self.k)
        # Every scale of k counts about alike, and the thin tail for more than its share: it is what tells r.
        self._weight = 1 / np.sqrt((1 + self.k / (4 * target.mean)) * (1.03 - self._wanted))
        self._first = 0 if self._wanted[0] > 0.002 else 1
        limit = max(1, min(top, nodes // 8))
        self._cuts = [most] if most else sorted({min(cut, limit) for cut in CUTS})

    def _law(self, rule: Candidate) -> np.ndarray:
        return np.cumsum(degree_law(rule.p, rule.r, len(self.k)))

    def gap(self, cumulative: np.ndarray) -> float:
        return float(np.abs(cumulative - self._wanted).max())

    def _mean_weight(self) -> float:
        """A network's number of links is worth matching. A table may be cut off, and then its mean misleads."""
        return 4.0 / self._target.mean if self._target.nodes else 0.0

    def _weighted(self, cumulative: np.ndarray) -> np.ndarray:
        """The rows of the least-squares problem: the cumulative distribution, then P(k) itself."""
        steps = np.diff(cumulative, axis=0, prepend=0)[:_SHAPE_ROWS]
        return np.concatenate(((cumulative.T * self._weight).T, _SHAPE * steps))

    def _loss(self, rule: Candidate, correction: np.ndarray) -> float:
        gaps = self._weighted(self._law(rule) + correction - self._wanted)
        return float(np.sum(gaps**2) + (self._mean_weight() * (2 * rule.a - self._target.mean)) ** 2)

    def _step(self, rule: Candidate, correction: np.ndarray, free_r: bool) -> Candidate:
        """Gauss-Newton: non-negative least squares on the model made linear about this rule."""
        from scipy.optimize import nnls

        most, a, r, tiny = len(rule.p) - 1, rule.a, rule.r, 1e-6
        m = np.arange(most + 1)
        law, by_a, by_r = (
            np.cumsum(joint_law(*at, len(self.k), most), axis=0) for at in ((a, r), (a + tiny, r), (a, r + tiny))
        )
        by_a, by_r = (((moved - law) * rule.p).sum(axis=1) / tiny for moved in (by_a, by_r))
        by_r = by_r * free_r
        rows = self._weighted(np.column_stack((law + np.outer(by_a, m), by_r)))
        wanted = self._weighted(self._wanted - correction + by_a * a + by_r * r)
        ties = [np.append(_FIRM * np.ones(most + 1), 0), np.append(2 * self._mean_weight() * m, 0)]
        ties.append(np.append(0 * m, 1e-3))  # keeps r in place where the data say nothing of it
        tied = [_FIRM, self._mean_weight() * self._target.mean, 1e-3 * r]
        system = np.vstack((rows, *ties))[:, self._first :]
        found = np.append(np.zeros(self._first), nnls(system, np.append(wanted, tied), maxiter=100 * most + 100)[0])
        return Candidate(found[:-1] / found[:-1].sum(), float(found[-1]))

    def _descend(self, rule: Candidate, correction: np.ndarray, free_r: bool, steps: int) -> Candidate:
        loss = self._loss(rule, correction)
        for _ in range(steps):
            goal = self._step(rule, correction, free_r)
            if goal.r > MAX_R and free_r:
                goal = self._step(rule._replace(r=MAX_R), correction, free_r=False)
            for share in (1, 0.4, 0.1):
                trial = Candidate(rule.p + share * (goal.p - rule.p), rule.r + share * (goal.r - rule.r))
                if (trial_loss := self._loss(trial, correction)) < loss:
                    break
            if trial_loss >= loss:
                break
            rule, loss, gain = trial, trial_loss, 1 - trial_loss / loss
            if gain < 1e-4:
                break
        return rule

    def first_fit(self) -> Candidate:
        """The fit under the recursion alone, with as few values of m as do well."""
        exponent, none = self._target.exponent, np.zeros(len(self.k))
        good_enough = 0.3 / np.sqrt(self._target.nodes or 10_000)  # about a third of the sampling noise
        fits: list[tuple[float, Candidate]] = []
        for most in self._cuts:
            p = np.zeros(most + 1)
            p[int(np.clip(round(self._target.mean / 2), 1, most))] = 1
            rs = [1 / (exponent - 1)] if exponent else [0.05, 0.3, 0.5, 0.7, 0.9]
            starts = [self._descend(Candidate(p, r), none, free_r=False, steps=3) for r in rs]
            rule = self._descend(min(starts, key=lambda rule: self._loss(rule, none)), none, self.free_r, 20)
            fits.append((self.gap(self._law(rule)), rule))
            if fits[-1][0] < good_enough:
                break
        best = min(gap for gap, _ in fits)
        return self._pressed(next(rule for gap, rule in fits if gap <= max(good_enough, 1.25 * best)))

    def _pressed(self, rule: Candidate) -> Candidate:
        """Where the model cannot follow a network, weigh the widest gaps up: they are what the KS distance sees."""
        none = np.zeros(len(self.k))
        for _ in range(6 if self._target.nodes else 0):
            gaps = np.abs(self._law(rule) - self._wanted)
            if gaps.max() < NEAR:
                break
            weight = self._weight
            self._weight = weight * (1 + (gaps / gaps.max()) ** 2)
            pressed = self._descend(rule, none, self.free_r, 10)
            if abs(2 * pressed.a / self._target.mean - 1) > MEAN_SLACK:
                self._weight = weight
                break
            rule = pressed
        return rule

    @property
    def free_r(self) -> bool:
        """A tail that was asked for fixes r."""
        return self._target.exponent is None

    def corrected(self, rule: Candidate, cumulative: np.ndarray, r: float | None = None) -> Candidate:
        """Fit again, knowing that `rule` really gives this cumulative distribution. A given r is held."""
        start = rule if r is None else rule._replace(r=r)
        return self._descend(start, cumulative - self._law(rule), self.free_r and r is None, 10)

    def exact_law(self, rule: Candidate, start_nodes: int) -> np.ndarray:
        """The cumulative distribution that the exact law gives at the target's size."""
        schedule = Schedule(Rule.model_validate({"r": rule.r, "links": rule.links()}), (), start_nodes)
        grid = TimeGrid(schedule, self._nodes - start_nodes)
        return np.cumsum(exact.degree_law(grid, grid.cells(2), max(32, len(self.k))))[: len(self.k)]

    def refined(self, rule: Candidate, start_nodes: int) -> Candidate:
        tried = []
        for _ in range(6):
            cumulative = self.exact_law(rule, start_nodes)
            tried.append((self._loss(rule, cumulative - self._law(rule)), rule))
            rule = self.corrected(rule, cumulative)
            if np.abs(rule.p - tried[-1][1].p).max() + abs(rule.r - tried[-1][1].r) < 1e-4:
                return rule
        return min(tried, key=lambda pair: pair[0])[1]

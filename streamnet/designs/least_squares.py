"""Fit non-negative p_m and r together to a target's cumulative distribution.

The recursion is quick and nearly linear in p_m, so every fit is of the recursion plus a correction: what the
exact law, or a simulation, gave beyond it for the last rule. Repeating that converges on the better model's fit.
"""

from typing import NamedTuple

import numpy as np

from streamnet.designs.target import TargetDistribution
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.sections import Rule
from streamnet.theory import exact
from streamnet.theory.recursion import degree_law, joint_law
from streamnet.theory.time_grid import TimeGrid

MAX_R = 0.97  # past this, growth is mostly repeats
MAX_LINKS_TO_TRY = (12, 25, 50, 100, 200, 400)  # largest values of m to try; the first that does well is taken
GOOD_KS = 0.008  # a KS distance that is not worth reducing further
MEAN_SLACK = 0.07  # the share of the mean degree that may be given up to reduce it
_SHAPE_WEIGHT, _SHAPE_ROWS = 5.0, 200  # the weight of P(k) beside the cumulative distribution, and how far it counts
_SUM_WEIGHT = 1000.0  # the weight that holds the sum of p_m at 1


class CandidateRule(NamedTuple):
    """A constant rule, during the search for the best one."""

    p: np.ndarray  # by m
    r: float

    @property
    def mean_links(self) -> float:
        return float(np.sum(np.arange(len(self.p)) * self.p))

    def with_exponent(self, exponent: float) -> "CandidateRule":
        """Set r so that the tail exponent, 1 + 1 / (r (1 - p_0)), is this one, or as near as r allows."""
        usual = 1 / (exponent - 1)
        return self._replace(r=min(usual / max(1 - float(self.p[0]), 1e-9), max(usual, MAX_R)))

    def links(self) -> dict[int, float]:
        """Return p_m to six decimals, without the values of m that almost never occur."""
        shares = self.p / self.p.sum()
        kept = np.flatnonzero(shares >= 5e-6)
        return {int(m): round(float(shares[m] / shares[kept].sum()), 6) for m in kept}


class DegreeFitter:
    """Fits rules to one target, for a network of a given size."""

    def __init__(self, target: TargetDistribution, nodes: int, max_links: int | None) -> None:
        self._target = target
        self._nodes = nodes
        histogram = target.histogram
        max_degree = int(histogram.k[-1])
        bulk = int(histogram.k.take(np.searchsorted(histogram.cumulative(histogram.k), 0.99), mode="clip"))
        size = min(max_degree + 1 if histogram.beyond else 2 * max_degree + 8, max(512, min(4 * bulk, 4096)))
        self.k = np.arange(max(size, 8))
        self._wanted = histogram.cumulative(self.k)
        # Every scale of k counts about alike, and the thin tail for more than its share: it is what tells r.
        self._weight = 1 / np.sqrt((1 + self.k / (4 * target.mean)) * (1.03 - self._wanted))
        self._min_links = 0 if self._wanted[0] > 0.002 else 1
        limit = max(1, min(max_degree, nodes // 8))
        self._max_links_to_try = [max_links] if max_links else sorted({min(cut, limit) for cut in MAX_LINKS_TO_TRY})

    def _recursion_cumulative(self, rule: CandidateRule) -> np.ndarray:
        return np.cumsum(degree_law(rule.p, rule.r, len(self.k)))

    def ks_distance(self, cumulative: np.ndarray) -> float:
        return float(np.abs(cumulative - self._wanted).max())

    def _mean_weight(self) -> float:
        """Weigh the mean degree only for a network. A table may be cut off, and then its mean misleads."""
        return 4.0 / self._target.mean if self._target.nodes else 0.0

    def _weighted(self, cumulative: np.ndarray) -> np.ndarray:
        """Build the rows of the least-squares problem: the cumulative distribution, then P(k) itself."""
        steps = np.diff(cumulative, axis=0, prepend=0)[:_SHAPE_ROWS]
        return np.concatenate(((cumulative.T * self._weight).T, _SHAPE_WEIGHT * steps))

    def _loss(self, rule: CandidateRule, correction: np.ndarray) -> float:
        gaps = self._weighted(self._recursion_cumulative(rule) + correction - self._wanted)
        return float(np.sum(gaps**2) + (self._mean_weight() * (2 * rule.mean_links - self._target.mean)) ** 2)

    def _step(self, rule: CandidateRule, correction: np.ndarray, free_r: bool) -> CandidateRule:
        """Take a Gauss-Newton step: non-negative least squares on the model linearised about this rule."""
        from scipy.optimize import nnls

        max_links, a, r, tiny = len(rule.p) - 1, rule.mean_links, rule.r, 1e-6
        m = np.arange(max_links + 1)
        law, by_a, by_r = (
            np.cumsum(joint_law(*at, len(self.k), max_links), axis=0) for at in ((a, r), (a + tiny, r), (a, r + tiny))
        )
        by_a, by_r = (((moved - law) * rule.p).sum(axis=1) / tiny for moved in (by_a, by_r))
        if not free_r:
            by_r = np.zeros_like(by_r)
        rows = self._weighted(np.column_stack((law + np.outer(by_a, m), by_r)))
        wanted = self._weighted(self._wanted - correction + by_a * a + by_r * r)
        constraints = [np.append(_SUM_WEIGHT * np.ones(max_links + 1), 0), np.append(2 * self._mean_weight() * m, 0)]
        constraints.append(np.append(0 * m, 1e-3))  # keeps r in place where the data say nothing of it
        constraint_values = [_SUM_WEIGHT, self._mean_weight() * self._target.mean, 1e-3 * r]
        system = np.vstack((rows, *constraints))[:, self._min_links :]
        solution = nnls(system, np.append(wanted, constraint_values), maxiter=100 * max_links + 100)[0]
        found = np.append(np.zeros(self._min_links), solution)
        return CandidateRule(found[:-1] / found[:-1].sum(), float(found[-1]))

    def _descend(self, rule: CandidateRule, correction: np.ndarray, free_r: bool, steps: int) -> CandidateRule:
        """Take Gauss-Newton steps, shortened where need be, until the loss stops falling."""
        loss = self._loss(rule, correction)
        for _ in range(steps):
            goal = self._step(rule, correction, free_r)
            if goal.r > MAX_R and free_r:
                goal = self._step(rule._replace(r=MAX_R), correction, free_r=False)
            for share in (1, 0.4, 0.1):
                trial = CandidateRule(rule.p + share * (goal.p - rule.p), rule.r + share * (goal.r - rule.r))
                if (trial_loss := self._loss(trial, correction)) < loss:
                    break
            if trial_loss >= loss:
                break
            rule, loss, gain = trial, trial_loss, 1 - trial_loss / loss
            if gain < 1e-4:
                break
        return rule

    def first_fit(self) -> CandidateRule:
        """Fit under the recursion alone, with as few values of m as give a good fit."""
        exponent, no_correction = self._target.exponent, np.zeros(len(self.k))
        good_enough = 0.3 / np.sqrt(self._target.nodes or 10_000)  # about a third of the sampling noise
        fits: list[tuple[float, CandidateRule]] = []
        for max_links in self._max_links_to_try:
            p = np.zeros(max_links + 1)
            p[int(np.clip(round(self._target.mean / 2), 1, max_links))] = 1
            r_values = [1 / (exponent - 1)] if exponent else [0.05, 0.3, 0.5, 0.7, 0.9]
            starts = [self._descend(CandidateRule(p, r), no_correction, free_r=False, steps=3) for r in r_values]
            start = min(starts, key=lambda rule: self._loss(rule, no_correction))
            rule = self._descend(start, no_correction, self.free_r, 20)
            fits.append((self.ks_distance(self._recursion_cumulative(rule)), rule))
            if fits[-1][0] < good_enough:
                break
        best = min(gap for gap, _ in fits)
        rule = next(rule for gap, rule in fits if gap <= max(good_enough, 1.25 * best))
        return self._keep_exponent(self._reduce_widest_gaps(rule))

    def _keep_exponent(self, rule: CandidateRule) -> CandidateRule:
        """Make r follow p_0, if a tail exponent was asked for."""
        return rule.with_exponent(self._target.exponent) if self._target.exponent else rule

    def _reduce_widest_gaps(self, rule: CandidateRule) -> CandidateRule:
        """Give more weight to the widest gaps from a network's degrees, since they set the KS distance."""
        no_correction = np.zeros(len(self.k))
        for _ in range(6 if self._target.nodes else 0):
            gaps = np.abs(self._recursion_cumulative(rule) - self._wanted)
            if gaps.max() < GOOD_KS:
                break
            weight = self._weight
            self._weight = weight * (1 + (gaps / gaps.max()) ** 2)
            reweighted = self._descend(rule, no_correction, self.free_r, 10)
            if abs(2 * reweighted.mean_links / self._target.mean - 1) > MEAN_SLACK:
                self._weight = weight
                break
            rule = reweighted
        return rule

    @property
    def free_r(self) -> bool:
        """Whether r may be fitted. A tail exponent that was asked for fixes it."""
        return self._target.exponent is None

    def refit(self, rule: CandidateRule, cumulative: np.ndarray, r: float | None = None) -> CandidateRule:
        """Fit again, knowing that `rule` really gives this cumulative distribution. A given r is held."""
        start = rule if r is None else rule._replace(r=r)
        correction = cumulative - self._recursion_cumulative(rule)
        return self._keep_exponent(self._descend(start, correction, self.free_r and r is None, 10))

    def _exact_cumulative(self, rule: CandidateRule, start_nodes: int) -> np.ndarray:
        """Return the cumulative distribution that the exact law gives at the target's size."""
        schedule = Schedule(Rule.model_validate({"r": rule.r, "links": rule.links()}), (), start_nodes)
        grid = TimeGrid(schedule, self._nodes - start_nodes)
        return np.cumsum(exact.degree_law(grid, grid.steps(2), max(32, len(self.k))))[: len(self.k)]

    def correct_by_exact_law(self, rule: CandidateRule, start_nodes: int) -> CandidateRule:
        """Refit until the rule settles, with the exact law in place of the recursion."""
        tried = []
        for _ in range(6):
            cumulative = self._exact_cumulative(rule, start_nodes)
            tried.append((self._loss(rule, cumulative - self._recursion_cumulative(rule)), rule))
            rule = self.refit(rule, cumulative)
            if np.abs(rule.p - tried[-1][1].p).max() + abs(rule.r - tried[-1][1].r) < 1e-4:
                return rule
        return min(tried, key=lambda pair: pair[0])[1]

"""Approximate the degree distribution of the self-consistent rule in a network of finite size.

docs/theory/self-consistent.md derives the method. It goes forward in time. Nodes born together form a cohort, whose
degrees are those that it was born with plus a negative binomial in-degree. The sum over cohorts is P(k), which is also
the distribution of m for the next cohort.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from streamnet.scenario.distributions import Distribution
from streamnet.scenario.forecast import expected_links
from streamnet.scenario.schedule import Schedule, sample_times
from streamnet.scenario.start import Start
from streamnet.theory.numerics import InversionCircle

MAX_BREAKS = 40  # with more changes than this, steps average over them instead of ending at them
SAMPLES = 400  # of a rule that varies, in each step
CLASSES = 12  # of start nodes, for each factor e in 1 + W
NEGLIGIBLE = 1e-14  # a cohort drops the points of the circle at which it adds less than this


class StartDegrees(NamedTuple):
    """The degree of each start node, and its W: how much of other nodes' redirection leads to it."""

    degrees: np.ndarray
    w: np.ndarray

    @classmethod
    def of(cls, start: Start) -> Self:
        store = start.build()
        m, ancestors = np.diff(store.offsets[: start.nodes + 1]), store.ancestors[: store.links]
        w = np.bincount(ancestors, np.repeat(1 / np.maximum(m, 1), m), start.nodes) + (m == 0)
        return cls(m + np.bincount(ancestors, minlength=start.nodes), w)


class AveragedRule(NamedTuple):
    """The rule, averaged over the arrivals that take the network from `before` to `after` nodes."""

    before: int
    after: int
    links: float  # the mean number, before
    r: float
    a: float  # the mean of m
    copied: float  # the share of arrivals under the self-consistent rule
    p: np.ndarray  # the shares of the others, by m

    @property
    def width(self) -> float:
        return float(np.log(self.after / self.before))

    def q_and_h(self, present: np.ndarray) -> tuple[float, float]:
        """Return the share of arrivals that make links, and the mean of 1/m, given P(k) at the step's start."""
        given, copied = (float(np.sum(p[1:] / np.arange(1, len(p)))) for p in (self.p, present))
        # Degrees grow as n, so by the middle of the step 1/m has fallen.
        return 1 - self.p[0] - self.copied * present[0], given + self.copied * copied * np.exp(-self.width / 2)


def _average_rule(schedule: Schedule, t: int, last: int, links: float) -> AveragedRule:
    r, copied, p = 0.0, 0.0, np.zeros(1)
    for span in schedule.spans(t, last):
        share = (span.last - span.after) / (last - t)
        times = sample_times(span.after, span.last - span.after, max(1, int(share * SAMPLES)))
        r += share * schedule.values("r", times).mean()
        if isinstance(span.links, Distribution):
            m, p_by_time = schedule.probabilities(times)
            m = np.minimum(m, schedule.start_nodes + span.last - 1)
            p = np.pad(p, (0, max(0, m[-1] + 1 - len(p))))
            np.add.at(p, m, share * p_by_time.mean(axis=1))
        else:
            copied += share
    a = ((expected_links(schedule, t, links, last) or 0) - links) / (last - t)
    return AveragedRule(schedule.start_nodes + t, schedule.start_nodes + last, links, r, a, copied, p)


def plan_steps(schedule: Schedule, start_links: int, arrivals: int, mean: float, density: int) -> list[AveragedRule]:
    """Cut the run into about `density` steps to a unit of ln n.

    They shorten at the end, where a degree tells a node's age best, and lengthen long before the rule takes over.
    """
    start, nodes = schedule.start_nodes, schedule.start_nodes + arrivals
    spans = list(schedule.spans(0, arrivals))
    takeover = next(span.after for span in spans if not isinstance(span.links, Distribution))
    s = np.log(nodes / start) * np.concatenate(([0], np.geomspace(1e-6, 1, 200)))
    before = np.maximum(0, s - np.log(nodes / (start + takeover)))
    effort = s - before + np.log1p(before) + np.log1p(mean * s) / 8
    s = np.interp(np.linspace(0, effort[-1], int(density * (effort[-1] + 0.25)) + 1), effort, s)
    breaks = [span.after for span in spans]
    times = {0, arrivals, *(np.round(nodes * np.exp(-s[1:-1])).astype(np.int64) - start).tolist()}
    edges = sorted(times.union(breaks) if len(breaks) <= MAX_BREAKS else times)
    steps, links = [], float(start_links)
    for t, last in itertools.pairwise(edges):
        steps.append(_average_rule(schedule, t, last, links))
        links += steps[-1].a * (last - t)
    return steps


def repeat_probability(start_degrees: StartDegrees, steps: list[AveragedRule]) -> float:
    """Estimate the highest chance, under the self-consistent rule, that a mean arrival's draw is a repeat.

    Two draws agree with chance sum(Y^2) / n^2. The sum of W is always n, so only that of W^2 need be followed.
    """
    squares, highest = float(np.sum(start_degrees.w**2)), 0.0
    for step in steps:
        q, h = step.q_and_h(np.zeros(1))
        h += step.copied / max(1, step.a)
        growth = np.exp(step.r * q * step.width)
        squares = squares * growth**2 + (step.after - step.before) * (2 * q * (1 - step.r) + h + 1 - q) * growth
        if step.copied:
            highest = max(highest, step.a * (1 - step.r**2 + step.r**2 * squares / step.after) / step.after)
    return float(highest)


@dataclass
class _Cohort:
    """Nodes born together. J is a node's in-degree, and W is as in `StartDegrees`."""

    born: np.ndarray  # the generating function of its degrees at birth, times its number of nodes
    moments: np.ndarray  # 1, E W, E J, Var W, Cov(J, W) and Var J
    late: bool = False  # born after the self-consistent rule has ended

    def generating_function(self, gap: np.ndarray, threshold: float) -> np.ndarray:
        """Return the generating function of its degrees now, at z = 1 - gap, for the points where it matters."""
        mean, variance = self.moments[2], self.moments[5]
        if mean <= 0:
            return self.born
        scale = max(variance / mean - 1, 1e-7)
        x = scale * gap[: len(self.born)]
        # log(1 + x) in real arithmetic, which is several times quicker and keeps its digits for small x.
        log = np.log1p(x.real * (2 + x.real) + x.imag**2) / 2 + 1j * np.arctan2(x.imag, 1 + x.real)
        values = self.born * np.exp(-mean / scale * log)
        self.born = self.born[: np.flatnonzero(np.abs(values) > threshold).max(initial=0) + 1]
        return values


def _initial_moments(w: float, variance: float = 0.0) -> np.ndarray:
    return np.array([1, w, 0, variance, 0, 0])


def _start_cohorts(start_degrees: StartDegrees, circle: InversionCircle) -> list[_Cohort]:
    classes = np.round(CLASSES * np.log1p(start_degrees.w))
    cohorts = []
    for inside in (classes == value for value in np.unique(classes)):
        born = circle.values(*np.unique(start_degrees.degrees[inside], return_counts=True))
        cohorts.append(_Cohort(born, _initial_moments(start_degrees.w[inside].mean(), start_degrees.w[inside].var())))
    return cohorts


def _ageing_matrix(step: AveragedRule, q: float, h: float) -> np.ndarray:
    """Return the matrix that takes a cohort's moments through a step."""
    r, a = step.r, step.a
    slopes = np.outer([0, q, a, h, q, a], [1 - r, r, 0, 0, 0, 0])
    slopes[3:, 3:5] = r * np.array([[2 * q, 0], [a, q], [0, 2 * a]])
    matrix = np.eye(6)
    for order in range(10, 0, -1):  # the exponential's series
        matrix = np.eye(6) + step.width / order * slopes @ matrix
    return matrix


class _Population:
    """Every cohort. Half of a step's arrivals are born at its start, and half at its end."""

    def __init__(self, start_degrees: StartDegrees, size: int) -> None:
        self.circle = InversionCircle(size)
        self._gap = 1 - self.circle.z(np.arange(size + 1))
        self._cohorts = _start_cohorts(start_degrees, self.circle)
        self._newest: dict[tuple[int, bool], _Cohort] = {}
        self.values = self.total(len(start_degrees.w))

    def total(self, nodes: int, only_late: bool = False) -> np.ndarray:
        values = np.zeros(len(self._gap), np.complex128)
        for cohort in self._cohorts:
            if cohort.late or not only_late:
                part = cohort.generating_function(self._gap, NEGLIGIBLE * nodes)
                values[: len(part)] += part
        return values / nodes

    def _add_newborn(self, born: np.ndarray, late: bool) -> None:
        unlinked = self.circle.shares(born)[0]
        # A node without ancestors keeps the links that would be redirected, so it starts with W = 1.
        parts = {0: born}
        if unlinked > 1e-7 * born[0].real:
            parts = {0: born - unlinked, 1: np.full_like(born, unlinked)}
        for w, part in parts.items():
            if (w, late) in self._newest:
                self._newest[w, late].born += part
            else:
                self._newest[w, late] = _Cohort(part, _initial_moments(w), late)
                self._cohorts.append(self._newest[w, late])

    def advance(self, step: AveragedRule, late: bool) -> None:
        half, given = (step.after - step.before) / 2, self.circle.values(np.arange(len(step.p)), step.p)
        self._add_newborn(half * (given + step.copied * self.values), late)
        ageing = _ageing_matrix(step, *step.q_and_h(self.circle.shares(self.values)))
        for cohort in self._cohorts:
            cohort.moments = ageing @ cohort.moments
        self._newest = {}
        # The youngest are born with P(k), of which they are themselves a part.
        share = half / step.after
        self.values = (self.total(step.after) + share * given) / (1 - share * step.copied)
        self._add_newborn(half * (given + step.copied * self.values), late)


def degree_law(
    start_degrees: StartDegrees, steps: list[AveragedRule], size: int, on_step: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return P(k) for k below `size`, and the part of it from nodes born after the self-consistent rule has ended."""
    population = _Population(start_degrees, size)
    ended = max(step.after for step in steps if step.copied)
    for step in steps:
        on_step()
        population.advance(step, late=step.after > ended)
    late = population.total(steps[-1].after, only_late=True)
    return population.circle.shares(population.values), population.circle.shares(late)


def stretch(law: np.ndarray, factor: float) -> np.ndarray:
    """Return the distribution of `factor` times the degree. Each k stands for the range from k - 1/2 to k + 1/2."""
    edges = np.arange(len(law) + 1) - 0.5
    wanted = np.arange(max(1, int(len(law) * factor)) + 1) - 0.5
    below = np.interp(wanted[1:] / factor, edges, np.concatenate(([0], np.cumsum(law))))
    return np.diff(below, prepend=0)

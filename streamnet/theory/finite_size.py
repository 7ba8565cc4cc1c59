"""The finite-size law of the self-consistent net: an approximation, which docs/model.md derives.

It goes forward in time. Nodes born together form a cohort, whose degrees are those that it was born with plus a
negative binomial number of links in. The sum over cohorts is P(k), and so the law of the next one's birth.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from streamnet.scenario.distributions import Distribution
from streamnet.scenario.forecast import expected_links, sample_times
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.start import Start
from streamnet.theory.numerics import Circle

MAX_BREAKS = 40  # with more changes than this, steps average over them instead of ending at them
SAMPLES = 400  # of a rule that varies, in each step
CLASSES = 12  # of start nodes, for each factor e in 1 + W
NEGLIGIBLE = 1e-14  # a cohort drops the points of the circle at which it adds less than this


class Census(NamedTuple):
    """The degree of each start node, and its W: how much of other nodes' redirection leads to it."""

    degrees: np.ndarray
    w: np.ndarray

    @classmethod
    def of(cls, start: Start) -> Self:
        store = start.build()
        m, ancestors = np.diff(store.offsets[: start.nodes + 1]), store.ancestors[: store.links]
        w = np.bincount(ancestors, np.repeat(1 / np.maximum(m, 1), m), start.nodes) + (m == 0)
        return cls(m + np.bincount(ancestors, minlength=start.nodes), w)


class Step(NamedTuple):
    """The rule, averaged over the arrivals that take the network from `before` to `after` nodes."""

    before: int
    after: int
    links: float  # the mean number, before
    r: float
    a: float
    copied: float  # the share of arrivals under the self-consistent rule
    p: np.ndarray  # the shares of the others, by m

    @property
    def width(self) -> float:
        return float(np.log(self.after / self.before))

    def q_and_h(self, present: np.ndarray) -> tuple[float, float]:
        """The share of arrivals that make links, and the mean of 1/m, given P(k) at the step's start."""
        given, copied = (float(np.sum(p[1:] / np.arange(1, len(p)))) for p in (self.p, present))
        # Degrees grow as n, so by the middle of the step 1/m has fallen.
        return 1 - self.p[0] - self.copied * present[0], given + self.copied * copied * np.exp(-self.width / 2)


def _step(schedule: Schedule, t: int, last: int, links: float) -> Step:
    r, copied, p = 0.0, 0.0, np.zeros(1)
    for span in schedule.spans(t, last):
        share = (span.last - span.after) / (last - t)
        times = sample_times(span.after, span.last - span.after, max(1, int(share * SAMPLES)))
        r += share * schedule.values("r", times).mean()
        if isinstance(span.links, Distribution):
            m, odds = schedule.probabilities(times)
            m = np.minimum(m, schedule.start_nodes + span.last - 1)
            p = np.pad(p, (0, max(0, m[-1] + 1 - len(p))))
            np.add.at(p, m, share * odds.mean(axis=1))
        else:
            copied += share
    a = ((expected_links(schedule, t, links, last) or 0) - links) / (last - t)
    return Step(schedule.start_nodes + t, schedule.start_nodes + last, links, r, a, copied, p)


def lay_out(schedule: Schedule, start_links: int, arrivals: int, mean: float, density: int) -> list[Step]:
    """About `density` steps to a unit of ln n.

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
        steps.append(_step(schedule, t, last, links))
        links += steps[-1].a * (last - t)
    return steps


def repeats(census: Census, steps: list[Step]) -> float:
    """Roughly the chance that a draw gives a node that a mean arrival has already, at its highest under the rule.

    Two draws agree with chance sum(Y^2) / n^2. The sum of W is always n, so only that of W^2 need be followed.
    """
    squares, highest = float(np.sum(census.w**2)), 0.0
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
    born: np.ndarray  # the generating function of its degrees at birth, times its number of nodes
    moments: np.ndarray  # 1, E W, E J, Var W, Cov(J, W) and Var J
    late: bool = False  # born after the self-consistent rule has ended

    def present(self, gap: np.ndarray, least: float) -> np.ndarray:
        """The generating function of its degrees now, at z = 1 - gap, as far round the circle as it matters."""
        mean, variance = self.moments[2], self.moments[5]
        if mean <= 0:
            return self.born
        scale = max(variance / mean - 1, 1e-7)
        x = scale * gap[: len(self.born)]
        # log(1 + x) in real arithmetic, which is several times quicker and keeps its digits for small x.
        log = np.log1p(x.real * (2 + x.real) + x.imag**2) / 2 + 1j * np.arctan2(x.imag, 1 + x.real)
        values = self.born * np.exp(-mean / scale * log)
        self.born = self.born[: np.flatnonzero(np.abs(values) > least).max(initial=0) + 1]
        return values


def _moments(w: float, variance: float = 0.0) -> np.ndarray:
    return np.array([1, w, 0, variance, 0, 0])


def _start_cohorts(census: Census, circle: Circle) -> list[_Cohort]:
    classes = np.round(CLASSES * np.log1p(census.w))
    cohorts = []
    for inside in (classes == value for value in np.unique(classes)):
        born = circle.values(*np.unique(census.degrees[inside], return_counts=True))
        cohorts.append(_Cohort(born, _moments(census.w[inside].mean(), census.w[inside].var())))
    return cohorts


def _ageing(step: Step, q: float, h: float) -> np.ndarray:
    """The matrix that takes a cohort's moments through a step."""
    r, a = step.r, step.a
    slopes = np.outer([0, q, a, h, q, a], [1 - r, r, 0, 0, 0, 0])
    slopes[3:, 3:5] = r * np.array([[2 * q, 0], [a, q], [0, 2 * a]])
    matrix = np.eye(6)
    for order in range(10, 0, -1):  # the exponential's series
        matrix = np.eye(6) + step.width / order * slopes @ matrix
    return matrix


class _Population:
    """Every cohort. Half of a step's arrivals are born at its start, and half at its end."""

    def __init__(self, census: Census, size: int) -> None:
        self.circle = Circle(size)
        self._gap = 1 - self.circle.z(np.arange(size + 1))
        self._cohorts = _start_cohorts(census, self.circle)
        self._newest: dict[tuple[int, bool], _Cohort] = {}
        self.values = self.total(len(census.w))

    def total(self, nodes: int, only_late: bool = False) -> np.ndarray:
        values = np.zeros(len(self._gap), np.complex128)
        for cohort in self._cohorts:
            if cohort.late or not only_late:
                part = cohort.present(self._gap, NEGLIGIBLE * nodes)
                values[: len(part)] += part
        return values / nodes

    def _bear(self, born: np.ndarray, late: bool) -> None:
        unlinked = self.circle.shares(born)[0]
        unlinked *= unlinked > 1e-7 * born[0].real
        # A node without ancestors keeps the links that would be redirected, so it starts with W = 1.
        for w, part in [(0, born - unlinked), (1, np.full_like(born, unlinked))][: 2 if unlinked else 1]:
            if (w, late) in self._newest:
                self._newest[w, late].born += part
            else:
                self._newest[w, late] = _Cohort(part, _moments(w), late)
                self._cohorts.append(self._newest[w, late])

    def cross(self, step: Step, late: bool) -> None:
        half, given = (step.after - step.before) / 2, self.circle.values(np.arange(len(step.p)), step.p)
        self._bear(half * (given + step.copied * self.values), late)
        ageing = _ageing(step, *step.q_and_h(self.circle.shares(self.values)))
        for cohort in self._cohorts:
            cohort.moments = ageing @ cohort.moments
        self._newest = {}
        # The youngest are born with P(k), of which they are themselves a part.
        share = half / step.after
        self.values = (self.total(step.after) + share * given) / (1 - share * step.copied)
        self._bear(half * (given + step.copied * self.values), late)


def degree_law(census: Census, steps: list[Step], size: int, turn: Callable[[], None]) -> tuple[np.ndarray, np.ndarray]:
    """P(k) for k below `size`; and the part of it from nodes born after the self-consistent rule has ended."""
    population = _Population(census, size)
    ended = max(step.after for step in steps if step.copied)
    for step in steps:
        turn()
        population.cross(step, late=step.after > ended)
    late = population.total(steps[-1].after, only_late=True)
    return population.circle.shares(population.values), population.circle.shares(late)


def stretched(law: np.ndarray, factor: float) -> np.ndarray:
    """The law of a degree that is `factor` times as large. Each k stands for the range from k - 1/2 to k + 1/2."""
    edges = np.arange(len(law) + 1) - 0.5
    wanted = np.arange(max(1, int(len(law) * factor)) + 1) - 0.5
    below = np.interp(wanted[1:] / factor, edges, np.concatenate(([0], np.cumsum(law))))
    return np.diff(below, prepend=0)

"""Cut a schedule into the time steps over which the exact law is integrated.

Time is s = ln(N / n), which is 0 at the end of the run and grows towards its start.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from streamnet.model.quantities import COUNTS
from streamnet.scenario.later_rate import LaterLinkRate
from streamnet.scenario.schedule import Schedule

MAX_LOG_AGE = 28.0  # nodes older than this are a share below 1e-12
MAX_BREAKS = 200  # with more changes than this, steps average over them instead of ending at them
SAMPLE_WORK = 1_000_000  # array operations that sampling a time-varying rule may take
INTERPOLATION_POINTS = 8  # for each octave of m, or of 1 + recency
INTERPOLATION_ERROR = 2e-6  # the most that interpolating the recency moves any P(k)

_SIMPSON = np.array([1, 4, 1]) / 6  # the mean over a step, from its three stages
_NODES = np.polynomial.chebyshev.chebpts1(INTERPOLATION_POINTS)
_LAGRANGE = np.linalg.inv(np.vander(_NODES))


def chebyshev_weights(x: np.ndarray, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Return Chebyshev points in a range, and for each x the weights that interpolate a function from them."""
    middle, half = (low + high) / 2, (high - low) / 2
    powers = np.vander((x - middle) / half, INTERPOLATION_POINTS)
    return middle + half * _NODES, np.einsum("xi,iq->xq", powers, _LAGRANGE)


class TimeStep(NamedTuple):
    """The rule during one step, from s = `start` to `start + width`.

    `p` is p_m, with the axes stage (the step's start, middle and end) and m. `rates` has the axes stage, kind, recency
    and m. Its two kinds are redirected links, r (1 + b) p_m, and direct links, (1 - r) (1 + b) p_m. The arrays `m` and
    `b` label the axes of m and recency. `later_rates` has no axis of m: in place of p_m, it has the mean number of ends
    of later links.
    """

    start: float
    width: float
    m: np.ndarray
    b: np.ndarray
    p: np.ndarray
    rates: np.ndarray
    later_rates: np.ndarray


class TimeGrid:
    """The edges of the steps, and a sample of the rule from which its extremes can be read."""

    def __init__(self, schedule: Schedule, arrivals: int, on_step: Callable[[], None] | None = None) -> None:
        """`on_step` is called at every step of the work, and may raise to abandon it."""
        self.on_step = on_step or (lambda: None)
        self._schedule = schedule
        self._last = arrivals
        self.nodes = schedule.start_nodes + arrivals
        self._spans = list(schedule.spans(0, arrivals))
        recencies = [span.rule["recency"] for span in self._spans]
        self._few_recencies = (
            all(isinstance(b, float) for b in recencies) and len(set(recencies)) <= 2 * INTERPOLATION_POINTS
        )
        # A rule that varies is read at whole times only, so no number of steps makes it better than this.
        stepwise = all(
            isinstance(span.rule["r"], float) and all(span.rule[key].is_constant for key in COUNTS)
            for span in self._spans
        )
        self.resolution = 0.0 if stepwise and len(self._spans) <= MAX_BREAKS else 1 / self.nodes
        if not self._few_recencies:
            self.resolution = max(INTERPOLATION_ERROR, 1 / self.nodes)
        self.depth = depth = min(MAX_LOG_AGE, np.log(self.nodes / schedule.start_nodes))
        s = np.concatenate(([0], depth * np.geomspace(1e-7, 1, 400)))
        self.mean_links, self.r, self.recency = (
            schedule.values(key, self._times(s[::-1]))[::-1] for key in ("links", "r", "recency")
        )
        self.later = LaterLinkRate(schedule, arrivals)
        later_ends = 2 * self.later.integral(s) * (1 + self.recency.max())
        # The ends of later links for each arrival, over the period in which they are most. A short burst counts little.
        self.mean_later_ends = float(np.max(later_ends / (1 + s * (1 + self.recency.max()))))
        # The integrand falls as exp(-s) at best and exp(-2 a s) at worst, so steps widen as the sum of a grows.
        pace = (1 + self.mean_links) * (1 + self.recency)
        summed = np.concatenate(([0], np.cumsum(np.diff(s) * np.maximum(pace[1:], pace[:-1]))))
        effort = np.log1p(summed + later_ends) + s / 4
        edges = np.interp(np.linspace(0, effort[-1], int(3 * effort[-1]) + 2), effort, s)
        breaks = np.log([self.nodes / (schedule.start_nodes + span.after) for span in self._spans[1:]])
        self.breaks = breaks[breaks < depth] if len(breaks) <= MAX_BREAKS else np.zeros(0)
        settling = self.settling_edges(self.breaks, 1)
        self._edges = np.unique(np.concatenate((edges, self.breaks, settling[settling < depth])))

    def settling_edges(self, jumps: np.ndarray, direction: int) -> np.ndarray:
        """Return more edges beside a few jumps. Under recency b, the effect of a jump settles within about 1 / b."""
        b = self.recency.max()
        if b < 2 or len(jumps) > 20:
            return np.zeros(0)
        return (jumps[:, None] + direction * np.geomspace(0.3, 20, 6) / b).ravel()

    def _times(self, s: np.ndarray) -> np.ndarray:
        """Convert values of s to arrival times."""
        t = np.floor(self.nodes * np.exp(-s)) - self._schedule.start_nodes + 1
        return np.clip(t.astype(np.int64), 1, self._last)

    def steps(self, parts: int, edges: np.ndarray | None = None) -> list[TimeStep]:
        """Return the grid's steps, or those between other edges, with each one cut into `parts`."""
        edges = self._edges if edges is None else edges
        count = (len(edges) - 1) * parts
        edges = np.interp(np.arange(count + 1) / parts, np.arange(len(edges)), edges)
        cost = max(span.rule[key].cost for span in self._spans for key in COUNTS)
        cost *= 200 if len(self._spans) > MAX_BREAKS else 1  # each sample may then lie in a span of its own
        half = int(np.clip(SAMPLE_WORK / (count * cost * (3 + self.mean_links.max() ** 0.5)), 3, 8 * parts**2))
        # One sample from each of many equal parts, irregular so as not to beat against a periodic rule.
        early = (np.arange(half) + (0.5 + np.arange(half) ** 2 * 0.618034) % 1) / (2 * half)
        x = np.concatenate((early, 1 - early[::-1]))
        # The best parabola through the samples, read at Runge-Kutta's three points. A smooth rule keeps the
        # method's order, and one that flickers faster than the steps is averaged.
        stage_weights = np.vander([0, 0.5, 1], 3) @ np.linalg.pinv(np.vander(x, 3))
        return [self._step(start, width, x, stage_weights) for start, width in zip(edges, np.diff(edges), strict=False)]

    def _step(self, start: float, width: float, x: np.ndarray, stage_weights: np.ndarray) -> TimeStep:
        self.on_step()
        t = self._times(start + width * x)  # falling
        later = self._sample_later(t, start, width, stage_weights)
        parts, first = [], 0
        while first < len(t):
            stop = first + int(np.count_nonzero(t[first:] > self._schedule.since(int(t[first]))))
            parts.append(self._sample_span(t[first:stop], later[first:stop], stage_weights[:, first:stop]))
            first = stop
        m, b = (np.unique(np.concatenate([part[axis] for part in parts])) for axis in (0, 1))
        p, rates = np.zeros((3, len(m))), np.zeros((3, 2, len(b), len(m)))
        later_rates = np.zeros((3, 2, len(b)))
        for part_m, part_b, part_p, part_rates, part_later_rates in parts:
            rows, columns = np.searchsorted(b, part_b), np.searchsorted(m, part_m)
            p[:, columns] += part_p
            rates[:, :, rows[:, None], columns] += part_rates
            later_rates[:, :, rows] += part_later_rates
        return TimeStep(start, width, m, b, p, rates, later_rates)

    def _sample_later(self, t: np.ndarray, start: float, width: float, stage_weights: np.ndarray) -> np.ndarray:
        """Return the mean number of later links at these times, adjusted so that the step has its true total."""
        later = self._schedule.values("later", t[::-1])[::-1]
        stages = stage_weights @ later
        mean = sampled = _SIMPSON @ stages
        if self.later.is_exact and width > 0:
            mean = np.ptp(self.later.integral(np.array([start, start + width]))) / width
        if stages.min() < 0 or abs(mean - sampled) > 0.01 * mean:  # a burst, which is spread over the step
            return np.full(len(t), mean)
        return later + mean - sampled

    def _sample_span(self, t: np.ndarray, later: np.ndarray, stage_weights: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return m, b, p, rates and later rates, from falling times within one span."""
        m, p = self._schedule.probabilities(t)
        r, recency = (self._schedule.values(key, t[::-1])[::-1] for key in ("r", "recency"))
        b, split = self._interpolate_recency(recency)
        weights = np.einsum("is,ks,sb->ikbs", stage_weights, np.array([r, 1 - r]) * (1 + recency), split)
        later_rates = weights @ (2 * later)
        if p.shape[1] == 1:
            stage_weights, weights = stage_weights.sum(axis=-1, keepdims=True), weights.sum(axis=-1, keepdims=True)
        return m, b, np.einsum("is,ms->im", stage_weights, p), np.einsum("ikbs,ms->ikbm", weights, p), later_rates

    def _interpolate_recency(self, recency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the few recencies at which the law is computed, and the weights of each given recency on them.

        If the rule has only a few values, they are used as they are. Otherwise the range is cut into octaves of 1 + b,
        and on each piece exp(-b * age) is interpolated in b through fixed points.
        """
        if self._few_recencies or not recency.any():
            return recency[:1], np.ones((len(recency), 1))
        lows = 2 ** np.floor(np.log2(1 + recency))
        points, blocks = [], []
        for low in np.unique(lows):
            b, weights = chebyshev_weights(recency, low - 1, 2 * low - 1)
            points.append(b)
            blocks.append(weights * (lows == low)[:, None])
        return np.concatenate(points), np.hstack(blocks)

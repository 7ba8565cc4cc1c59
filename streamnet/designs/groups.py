"""Fit the agent `groups`, which has no law, by trial growths alone.

Each round grows networks from rules scattered about the present one, fits a plane to what they give, and takes a damped
Gauss-Newton step on that plane. The scatter averages out the noise that would swamp finite differences.
"""

import logging
from typing import Any

import numpy as np

from streamnet.designs.least_squares import CandidateRule
from streamnet.designs.target import TargetDistribution
from streamnet.designs.trials import grow_trial
from streamnet.measures.clustering import clustering
from streamnet.scenario.schema import Scenario

log = logging.getLogger("streamnet")

ROUNDS = 16
GROWTHS = 48  # in a round
TRIAL_LINKS = 100_000  # in one of them; a larger target is fitted at this size, and a smaller one grown more often
STEP_SHARE = 0.6  # the share of a step that is taken
MAX_TRIES, MAX_RECENCY = 100, 30

# Gaps that count alike: in the cumulative distribution, in C, and in the logarithms of the mean and largest degrees.
_KS, _C, _MEAN, _LARGEST = 0.008, 0.015, 0.07, 0.8


class GroupsFitter:
    """Fits `groups` to one target.

    A rule is searched for as a point. Its coordinates are log p_m at a few values of m, with power laws between them,
    and then 4q, log tries and log(1 + recency).
    """

    def __init__(
        self, base: Scenario, target: TargetDistribution, wanted: float | None, max_links: int | None, seed: int
    ) -> None:
        histogram = target.histogram
        self._base, self._target, self._wanted = base, target, wanted
        self._random = np.random.default_rng(seed)
        self._nodes = min(base.nodes, max(int(2 * TRIAL_LINKS / target.mean), 20 * base.start.nodes))
        high_degree = int(histogram.k[histogram.cumulative(histogram.k - 1) < 0.995][-1])
        max_links = max_links or max(2, min(high_degree, base.nodes // 8, 400))
        self._m = np.arange(0 if histogram.cumulative(np.array(0)) > 0.002 else 1, max_links + 1)
        self._knots = np.unique([*self._m[:5], *np.geomspace(min(max_links, 5), max_links, 6).round()])
        self._k = np.unique([0, *np.geomspace(1, max(2, high_degree), 30).astype(np.int64)])
        self._recent_gaps = np.zeros(len(self._k))
        self._low = np.array([*np.full(len(self._knots), -np.inf), 0, 0, 0])
        self._high = np.array([*np.full(len(self._knots), np.inf), 4, np.log(MAX_TRIES), np.log1p(MAX_RECENCY)])

    def rule(self, point: np.ndarray) -> dict[str, Any]:
        *weights, q, tries, recency = point
        p = np.exp(np.interp(np.log1p(self._m), np.log1p(self._knots), weights - np.max(weights)))
        return {
            "agent": "groups",
            "links": CandidateRule(np.bincount(self._m, p), 0).links(),
            "params": {"q": round(float(q) / 4, 3), "tries": round(float(np.exp(tries)))},
            "recency": round(float(np.expm1(recency)), 2),
        }

    def _gaps(self, point: np.ndarray) -> np.ndarray:
        """Grow one network, and return its gaps from the target, each in its own unit."""
        target, scenario = self._target, self._base.replace({"nodes": self._nodes, "rule": self.rule(point)})
        network = grow_trial(scenario, int(self._random.integers(2**62)))
        histogram = network.histogram
        largest = np.log(max(1, network.max_degree) / target.histogram.k[-1]) / _LARGEST
        others = [
            0 if self._wanted is None else (clustering(network).mean - self._wanted) / _C,
            np.log(max(histogram.mean, 1e-3) / target.mean) / _MEAN,
            # A target's largest degree says something only at its own size.
            largest if target.nodes == self._nodes else 0,
        ]
        return np.append((histogram.cumulative(self._k) - target.histogram.cumulative(self._k)) / _KS, others)

    def _first_point(self) -> np.ndarray:
        """Start with p_m shaped as the target is at a degree of about 2m."""
        edges = np.column_stack((2 * self._knots - 2, 2 * self._knots))
        shares = np.diff(self._target.histogram.cumulative(edges))[:, 0]
        return np.array([*np.log(np.maximum(shares, 0.01 / (1 + self._knots) ** 2)), 3.6, np.log(6), np.log(4)])

    def _weights(self, gaps: np.ndarray) -> np.ndarray:
        """Weigh the gaps. The KS distance is the widest gap, so degrees that were recently far off weigh more.

        The degrees come first: the pull of anything else stops growing once it is out of reach.
        """
        degrees, others = np.split(gaps, [len(self._k)])
        self._recent_gaps = 0.75 * self._recent_gaps + 0.25 * degrees**2
        emphasis = self._recent_gaps + 0.3
        return np.sqrt(np.append(4 * emphasis / emphasis.sum(), 1 / np.maximum(1, np.abs(others))))

    def _step(self, point: np.ndarray, scatter: float) -> np.ndarray:
        from scipy.optimize import lsq_linear

        repeats = int(np.clip(2 * TRIAL_LINKS / (self._target.mean * self._nodes), 1, 3))
        moves = scatter * self._random.standard_normal((GROWTHS * repeats // 2, len(point)))
        moves = np.clip(point + np.vstack((moves, -moves)), self._low, self._high) - point
        found = [self._gaps(point + move) for move in moves]
        plane = np.linalg.lstsq(np.column_stack((np.ones(len(moves)), moves)), found)[0]
        gaps, slopes = plane[0], plane[1:].T
        progress = f"Trial growths: KS distance {_KS * np.abs(gaps[: len(self._k)]).max():.4f}"
        log.info(progress + ("." if self._wanted is None else f", C = {self._wanted + _C * gaps[-3]:.4f}."))
        reach = np.maximum(self._low - point, -2 * scatter), np.minimum(self._high - point, 2 * scatter)
        weights, damping = self._weights(gaps), 0.1 / scatter * np.eye(len(point))
        system = np.vstack((slopes * weights[:, None], damping)), np.append(-gaps * weights, np.zeros(len(point)))
        return np.clip(point + STEP_SHARE * lsq_linear(*system, bounds=reach).x, self._low, self._high)

    def fit(self) -> Scenario:
        point = self._first_point()
        for scatter in np.geomspace(0.4, 0.12, ROUNDS):
            point = self._step(point, scatter)
        return self._base.replace({"rule": self.rule(point)})

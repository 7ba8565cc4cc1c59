"""Finish a design with trial runs, which correct for a small size and find the closure."""

import logging
from collections.abc import Iterator

import numpy as np

from streamnet.designs.least_squares import CandidateRule, DegreeFitter
from streamnet.engine.engine import Engine
from streamnet.measures.clustering import clustering
from streamnet.model.network import Network
from streamnet.scenario.schema import Scenario, unchecked_copy

log = logging.getLogger("streamnet")

TRIAL_LINKS = 300_000  # grown for one estimate, in as many networks as that takes
MAX_GROWTHS = 40
ROUNDS = 5
R_STEP = 0.04
KS_SLACK = 0.005  # of KS distance, that may be given up to come nearer to a wanted C


def grow_trial(scenario: Scenario, seed: int) -> Network:
    engine = Engine(unchecked_copy(scenario, seed=seed), observe=False)
    engine.run()
    return engine.growth.network


class TrialRuns:
    """Trial runs of rules. All use the same seeds, so that estimates differ by their rules and not by chance."""

    def __init__(self, base: Scenario, seed: int) -> None:
        self.base = base
        self._seed = seed
        self._measured: dict[tuple[bytes, float, float], float] = {}  # C, which the stages ask for again

    def scenario(self, rule: CandidateRule, closure: float) -> Scenario:
        return self.base.replace({"rule": {"r": round(rule.r, 6), "links": rule.links(), "closure": closure}})

    def _networks(self, rule: CandidateRule, closure: float) -> Iterator[Network]:
        scenario, mean_links = self.scenario(rule, closure), max(1.0, rule.mean_links)
        nodes = min(scenario.nodes, max(int(2 * TRIAL_LINKS / mean_links), 20 * scenario.start.nodes))
        growths = int(np.clip(TRIAL_LINKS / (mean_links * nodes), 1, MAX_GROWTHS))
        scenario = scenario.replace({"nodes": nodes})
        return (grow_trial(scenario, self._seed + 1000 + index) for index in range(growths))

    def _degrees(self, fitter: DegreeFitter, rule: CandidateRule, closure: float) -> np.ndarray:
        networks = self._networks(rule, closure)
        cumulative = np.mean([network.histogram.cumulative(fitter.k) for network in networks], axis=0)
        log.info(f"Trial growths: KS distance {fitter.ks_distance(cumulative):.4f} at r = {rule.r:.3f}.")
        return cumulative

    def correct_by_simulation(self, fitter: DegreeFitter, rule: CandidateRule, wanted: float | None) -> CandidateRule:
        """Refit to trial runs. The exact law ignores repeats and the start graph, which matter in a small network."""
        closure = 0.0 if wanted is None else self.closure_for(rule, wanted, steps=0)[0]
        tried = []
        for _ in range(ROUNDS):
            cumulative = self._degrees(fitter, rule, closure)
            tried.append((fitter.ks_distance(cumulative), rule))
            if tried[-1][0] < 0.003:
                break
            rule = fitter.refit(rule, cumulative)
        return min(tried, key=lambda pair: pair[0])[1]

    def adjust_r_for_clustering(self, fitter: DegreeFitter, rule: CandidateRule, wanted: float) -> CandidateRule:
        """Move r for as long as that brings `wanted` nearer to reach, and leaves the degrees about as near.

        A triangle needs one link of a pair redirected and the other not, so a low r holds the ceiling down.
        A high r makes hubs, whose links raise the floor.
        """
        for closure, direction in ((1.0, 1), (0.0, -1)) if fitter.free_r else ():
            missing = direction * (wanted - self._clustering(rule, closure))
            if missing <= 0:
                continue
            cumulative = self._degrees(fitter, rule, closure)
            allowed = fitter.ks_distance(cumulative) + KS_SLACK
            while missing > 0 and 0 <= rule.r + direction * R_STEP <= (0.6 if direction > 0 else 1):
                trial = fitter.refit(rule, cumulative, r=rule.r + direction * R_STEP)
                cumulative = self._degrees(fitter, trial, closure)
                still_missing = direction * (wanted - self._clustering(trial, closure))
                if fitter.ks_distance(cumulative) > allowed or still_missing >= missing:
                    break
                rule, missing = trial, still_missing
        return rule

    def _clustering(self, rule: CandidateRule, closure: float) -> float:
        key = rule.p.tobytes(), rule.r, closure
        if key not in self._measured:
            networks = self._networks(rule, closure)
            self._measured[key] = float(np.mean([clustering(network).mean for network in networks]))
            log.info(f"Trial growths: C = {self._measured[key]:.4f} at closure {closure:.3f}.")
        return self._measured[key]

    def closure_for(self, rule: CandidateRule, wanted: float, steps: int = 3) -> tuple[float, tuple[float, float]]:
        """Return the closure that comes nearest, and C at closure 0 and 1. C is close to linear between them."""
        reach = self._clustering(rule, 0.0), self._clustering(rule, 1.0)
        if not reach[0] < wanted < reach[1]:
            return float(abs(reach[1] - wanted) < abs(reach[0] - wanted)), reach
        (low, at_low), (high, at_high) = (0.0, reach[0]), (1.0, reach[1])
        while True:
            closure = round(low + (high - low) * (wanted - at_low) / (at_high - at_low), 4)
            if not steps or abs((found := self._clustering(rule, closure)) - wanted) < 0.001:
                return closure, reach
            steps -= 1
            if found < wanted:
                low, at_low = closure, found
            else:
                high, at_high = closure, found

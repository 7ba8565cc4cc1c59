"""`infer`, step by step."""

import itertools
import logging
import math
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import expit

from streamnet._utils.floats import default_float_errors
from streamnet.inference import changes, data_checks, regrowth
from streamnet.inference.closure import closure_of
from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import MAX_RECENCY, LikelihoodGrid, X
from streamnet.inference.result import Inference
from streamnet.model.history import time_to_value
from streamnet.model.network import Network

log = logging.getLogger("streamnet")

MAX_BLOCKS, BLOCK_LINKS = 1000, 30
LEAST_BLOCKS = 2  # at either end, outside which no change is sought
WINDOWS, WINDOW_LINKS = 25, 1000  # so many fit side by side, if each then has this many links
HELD_OUT = 0.2


class HistoryBlocks:
    """A history in blocks of about as many links each, and the likelihood of each block."""

    def __init__(self, network: Network) -> None:
        m, firsts = data_checks.telling_links(network), data_checks.new_times(network)
        self.cautions = data_checks.cautions(network, int(m.sum()), firsts)
        log.info(f"Working out the likelihood of {m.sum():,} links.")
        self.network, self.firsts = network, firsts
        self.times = network.history.births if network.history else network.times
        summed = np.cumsum(m)
        blocks = int(np.clip(summed[-1] // BLOCK_LINKS, 1, MAX_BLOCKS))
        edges = network.start_nodes + 1 + np.searchsorted(summed, np.arange(1, blocks) * summed[-1] / blocks)
        # Where many nodes share a time, blocks also end at the times' own edges, which is where a change may be.
        known = np.flatnonzero(firsts)
        snapped = known[np.minimum(np.searchsorted(known, edges), len(known) - 1)]
        edges = np.where((snapped >= edges) & (snapped < np.append(edges[1:], network.num_nodes)), snapped, edges)
        self.edges = np.unique([network.start_nodes, *edges, network.num_nodes])
        self.links = np.append(0, summed[self.edges[1:] - network.start_nodes - 1])  # before each edge
        self.likelihood = Likelihood(network)
        self.surface = LikelihoodGrid(self.likelihood, self.edges)
        widths = {1, max(1, self.surface.blocks // 100)}
        self.dispersion = max(map(self.surface.dispersion, widths))

    def cuts(self, count: int | None) -> list[int]:
        blocks = self.surface.blocks
        allowed = np.arange(LEAST_BLOCKS, blocks - LEAST_BLOCKS + 1)
        allowed = allowed[self.firsts[self.edges[allowed]]]
        if count == 0:
            return [0, blocks]
        return changes.find(self.surface, allowed, count, changes.price(self.surface, self.dispersion))

    def _row(self, first: int, stop: int) -> dict[str, Any]:
        """What is counted, for the nodes `first`..`stop` - 1."""
        m = np.diff(self.network.store.offsets[first : stop + 1])
        return {"mean_links": float(m.mean()), "mean_links_error": float(m.std() / np.sqrt(len(m)))}

    def _time(self, node: int) -> Any:
        assert self.times is not None
        return time_to_value(self.times[node])

    def segments(self, cuts: list[int], seed: int) -> tuple[list[dict[str, Any]], float]:
        """And their gain."""
        rules = [self.surface.estimate(first, stop, self.dispersion) for first, stop in itertools.pairwise(cuts)]
        nodes, height = changes.place(self.likelihood, self.edges, cuts, rules, self.firsts)
        rows = []
        for index, (first, stop) in enumerate(itertools.pairwise(nodes)):
            # A block that a change falls within is left to neither side.
            low, high = np.searchsorted(self.edges, first), np.searchsorted(self.edges, stop, side="right") - 1
            rule = self.surface.estimate(int(low), int(high), self.dispersion) if high > low else rules[index]
            closure = closure_of(self.network, first, stop, rule, seed)
            when = {"at": first - self.network.start_nodes, "since": self._time(first)}
            rows.append(when | rule._asdict() | {"closure": closure} | self._row(first, stop))
        return rows, math.exp(height / self.links[-1])

    def windows(self) -> list[dict[str, Any]]:
        """Each overlaps the next by half."""
        blocks, rows = self.surface.blocks, []
        count = int(np.clip(self.links[-1] // WINDOW_LINKS, 1, min(WINDOWS, max(1, blocks // 2))))
        halves = np.linspace(0, blocks, 2 * count + 1).round().astype(int).tolist()
        for low, middle, high in zip(halves, halves[1:], halves[2:], strict=False):
            first, centre, stop = self.edges[[low, middle, high]].tolist()
            before = self.network.start_nodes - 1
            when = {
                "t": centre - before,
                "time": self._time(centre),
                "first_t": first - before,
                "last_t": stop - 1 - before,
            }
            rows.append(when | self.surface.estimate(low, high, self.dispersion)._asdict() | self._row(first, stop))
        return rows

    def rivals(self) -> dict[str, float]:
        surface, blocks, links = self.surface, self.surface.blocks, self.links[-1]
        price = make_interp_spline(X, self.likelihood.by_block(self.edges[[0, -1]], expit(X), None)[0], k=5)
        cut = int(np.clip(np.searchsorted(self.links, (1 - HELD_OUT) * links), 1, blocks - 1))
        per_link = {
            "constant": surface.peak(0, blocks).height[0] / links,
            "redirection": surface.peak(0, blocks, high=0).height[0] / links,
            "preferential": max(0, price(np.linspace(X[0], X[-1], 3000)).max()) / links,
            "held_out": surface.height(cut, blocks, surface.peak(0, cut)) / max(1, links - self.links[cut]),
        }
        return {name: math.exp(value) for name, value in per_link.items()}


@default_float_errors
def infer_from(network: Network, notes: list[str], count: int | None, seed: int) -> Inference:
    fit = HistoryBlocks(network)
    log.info("Looking for changes.")
    segments, gain = fit.segments(fit.cuts(count), seed)
    windows, gains, cautions = fit.windows(), fit.rivals(), data_checks.crowded(network, segments) + fit.cautions
    del fit  # before a second network is grown
    if count is None and len(segments) > changes.MAX_CHANGES:
        cautions.append(f"The search stops at {changes.MAX_CHANGES} changes. The windows show a drift better.")
    if any(segment["recency"] > 0.75 * MAX_RECENCY for segment in segments):
        cautions.append(f"Recency is sought up to about {MAX_RECENCY:,}, and may be higher here.")
    log.info("Growing the fitted rule again.")
    scenario = regrowth.scenario_of(network, segments, seed)
    real, grown = regrowth.NetworkSummary(network), regrowth.regrow(scenario)
    replay = regrowth.compare(real, grown)
    times = network.history.readable if network.history else network.times
    assert times is not None
    return Inference(
        nodes=network.num_nodes,
        links=network.num_links,
        segments=segments,
        windows=windows,
        gain=gain,
        gains=gains,
        replay=replay,
        verdict=regrowth.verdict(replay, network.num_nodes),
        notes=(*notes, *cautions),
        scenario=scenario,
        _times=times[network.start_nodes : network.num_nodes],
        _portraits=(real, grown),
    )

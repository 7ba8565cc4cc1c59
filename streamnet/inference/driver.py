"""Carry out `infer`: divide a history into blocks, fit its segments, and grow the fitted rule again."""

import itertools
import logging
import math
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.messages import WarningNote, command
from streamnet.inference import changes, crowding, regrowth
from streamnet.inference.closure import estimate_closure
from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import MAX_RECENCY, LikelihoodGrid
from streamnet.inference.preferential import fit_with_ageing, fit_without_ageing
from streamnet.inference.result import Inference
from streamnet.measures import history_checks
from streamnet.measures.comparing import SummaryPair, word_verdict
from streamnet.measures.summary import summarize
from streamnet.model.history import time_to_value
from streamnet.model.network import Network

log = logging.getLogger("streamnet")

MAX_BLOCKS, BLOCK_LINKS = 1000, 30
MARGIN_BLOCKS = 2  # at either end, outside which no change is sought
WINDOWS, WINDOW_LINKS = 25, 1000  # so many fit side by side, if each then has this many links
HELD_OUT = 0.2


class HistoryBlocks:
    """A history in blocks of about as many links each, and the likelihood of each block."""

    def __init__(self, network: Network) -> None:
        m, starts_new_time = crowding.chosen_link_counts(network), history_checks.first_of_each_time(network)
        self.warnings = history_checks.data_warnings(network, int(m.sum()))
        log.info(f"Working out the likelihood of {m.sum():,} links.")
        self.network, self.starts_new_time = network, starts_new_time
        self.times = network.history.births if network.history else network.times
        summed = np.cumsum(m)
        blocks = int(np.clip(summed[-1] // BLOCK_LINKS, 1, MAX_BLOCKS))
        edges = network.start_nodes + 1 + np.searchsorted(summed, np.arange(1, blocks) * summed[-1] / blocks)
        # Where many nodes share a time, blocks also end at the times' own edges, which is where a change may be.
        known = np.flatnonzero(starts_new_time)
        snapped = known[np.minimum(np.searchsorted(known, edges), len(known) - 1)]
        edges = np.where((snapped >= edges) & (snapped < np.append(edges[1:], network.num_nodes)), snapped, edges)
        self.edges = np.unique([network.start_nodes, *edges, network.num_nodes])
        self.links = np.append(0, summed[self.edges[1:] - network.start_nodes - 1])  # before each edge
        self.likelihood = Likelihood(network)
        self.grid = LikelihoodGrid(self.likelihood, self.edges)
        widths = {1, max(1, self.grid.blocks // 100)}
        self.dispersion = max(map(self.grid.dispersion, widths))

    def cuts(self, count: int | None) -> list[int]:
        """Return the block at which each segment starts, and then the end."""
        blocks = self.grid.blocks
        allowed = np.arange(MARGIN_BLOCKS, blocks - MARGIN_BLOCKS + 1)
        allowed = allowed[self.starts_new_time[self.edges[allowed]]]
        if count == 0:
            return [0, blocks]
        return changes.find_changes(self.grid, allowed, count, changes.penalty(self.grid, self.dispersion))

    def _mean_links(self, first: int, stop: int) -> dict[str, Any]:
        """Return the mean of m and its error, for the nodes `first`..`stop` - 1."""
        m = np.diff(self.network.store.offsets[first : stop + 1])
        return {"mean_links": float(m.mean()), "mean_links_error": float(m.std() / np.sqrt(len(m)))}

    def _time(self, node: int) -> float | str:
        assert self.times is not None
        return time_to_value(self.times[node])

    def segments(self, cuts: list[int], seed: int) -> tuple[list[dict[str, Any]], float]:
        """Return a row for each segment, and the gain of them all."""
        rules = [self.grid.estimate(first, stop, self.dispersion) for first, stop in itertools.pairwise(cuts)]
        nodes, height = changes.refine_changes(self.likelihood, self.edges, cuts, rules, self.starts_new_time)
        rows = []
        for index, (first, stop) in enumerate(itertools.pairwise(nodes)):
            # A block that a change falls within is left to neither side.
            low, high = np.searchsorted(self.edges, first), np.searchsorted(self.edges, stop, side="right") - 1
            rule = self.grid.estimate(int(low), int(high), self.dispersion) if high > low else rules[index]
            closure = estimate_closure(self.network, first, stop, rule, seed)
            when = {"at": first - self.network.start_nodes, "since": self._time(first)}
            rows.append(when | rule._asdict() | {"closure": closure} | self._mean_links(first, stop))
        return rows, math.exp(height / self.links[-1])

    def windows(self) -> list[dict[str, Any]]:
        """Estimate the rule in sliding windows, each of which overlaps the next by half."""
        blocks, rows = self.grid.blocks, []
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
            rows.append(when | self.grid.estimate(low, high, self.dispersion)._asdict() | self._mean_links(first, stop))
        return rows

    def gains(self) -> dict[str, float]:
        """Return the gains of the other rules with which the segments are compared."""
        grid, blocks, links = self.grid, self.grid.blocks, self.links[-1]
        cut = int(np.clip(np.searchsorted(self.links, (1 - HELD_OUT) * links), 1, blocks - 1))
        per_link = {
            "constant": grid.peak(0, blocks).height[0] / links,
            "redirection": grid.peak(0, blocks, high=0).height[0] / links,
            "preferential": fit_without_ageing(self.likelihood, self.network) / links,
            "preferential_ageing": fit_with_ageing(self.likelihood, self.network).log_likelihood / links,
            "held_out": grid.height(cut, blocks, grid.peak(0, cut)) / max(1, links - self.links[cut]),
        }
        return {name: math.exp(value) for name, value in per_link.items()}


@default_float_errors
def infer_from(network: Network, notes: list[str], count: int | None, seed: int) -> Inference:
    """Infer the rule of a network that has times. `count` fixes the number of changes."""
    if later := len(network.later_links.t):
        raise InputError(
            f"This network has {later:,} later links, made between nodes that were already there. A rule can be "
            f"inferred only from links that newcomers make. Use {command('fit')}, which takes later links too."
        )
    blocks = HistoryBlocks(network)
    partial = history_checks.partial_history_warning(network)
    first_warnings = [warning for warning in (partial, history_checks.random_order_warning(network)) if warning]
    for warning in first_warnings:
        log.warning(warning)
    log.info("Looking for changes.")
    segments, gain = blocks.segments(blocks.cuts(count), seed)
    windows, gains = blocks.windows(), blocks.gains()
    warnings = crowding.crowding_warnings(network, segments) + blocks.warnings
    del blocks  # before a second network is grown
    if count is None and len(segments) > changes.MAX_CHANGES:
        warnings.append(f"The search stops at {changes.MAX_CHANGES} changes. The windows show a drift better.")
    if any(segment["recency"] > 0.75 * MAX_RECENCY for segment in segments):
        warnings.append(f"Recency is sought up to about {MAX_RECENCY:,}, and may be higher here.")
    log.info("Growing the fitted rule again.")
    scenario = regrowth.scenario_of(network, segments, seed)
    real, grown = summarize(network), regrowth.regrow(scenario)
    replay = regrowth.replay_fields(real, grown)
    after_a_miss = f"It is not the whole story of this network. To try richer rules, use {command('fit')}."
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
        verdict=word_verdict(replay, (real.nodes, grown.nodes), after_a_miss=after_a_miss),
        notes=(*first_warnings, *notes, *map(WarningNote, warnings)),
        scenario=scenario,
        _times=times[network.start_nodes : network.num_nodes],
        _pair=SummaryPair(real, grown),
        _is_partial=partial is not None,
    )

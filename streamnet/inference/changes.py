"""Where the rule changed: first between blocks of arrivals, then to the arrival."""

import functools
import itertools
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import Estimate, LikelihoodGrid

MAX_CHANGES = 40
EVEN_CANDIDATES = 80
LEAST_ARRIVALS = 50  # in a segment


def price(surface: LikelihoodGrid, dispersion: float) -> float:
    """The gain in log-likelihood that a change must bring. Chance brings as much about once in a hundred."""
    return (5 + 0.75 * np.log(surface.blocks)) * dispersion


def _long_enough(surface: LikelihoodGrid, first: Any, stop: Any) -> np.ndarray:
    """A few odd arrivals with many links each are no change of rule."""
    return surface.edges[stop] - surface.edges[first] >= min(LEAST_ARRIVALS, max(1, np.ptp(surface.edges) // 4))


def find(surface: LikelihoodGrid, allowed: np.ndarray, count: int | None, cost: float) -> list[int]:
    """The blocks at which segments start, then the end. Changes come from `allowed`: `count` of them, or as pay."""

    @functools.cache
    def best_split(first: int, stop: int) -> tuple[float, int]:
        inside = allowed[_long_enough(surface, first, allowed) & _long_enough(surface, allowed, stop)]
        if not len(inside):
            return -np.inf, first
        heights = surface.peak(first, inside).height + surface.peak(inside, stop).height
        return heights.max() - surface.peak(first, stop).height[0], int(inside[heights.argmax()])

    # Splitting again and again finds sharp changes, and even cuts catch a short spell that no one split would pay for.
    cuts = [0, surface.blocks]
    for _ in range(min(MAX_CHANGES, len(allowed))):
        cuts = sorted({*cuts, max(itertools.starmap(best_split, itertools.pairwise(cuts)))[1]})
    cuts = _best_subset(surface, np.union1d(cuts, allowed[:: 1 + len(allowed) // EVEN_CANDIDATES]), count, cost)
    for _ in range(3):
        for index in range(1, len(cuts) - 1):
            cuts[index] = best_split(cuts[index - 1], cuts[index + 1])[1]
    return _best_subset(surface, np.array(cuts), count, cost)


def _best_subset(surface: LikelihoodGrid, cuts: np.ndarray, count: int | None, cost: float) -> list[int]:
    """By dynamic programming, over every number of changes."""
    first, stop = np.triu_indices(len(cuts), 1)
    heights = np.full((len(cuts), len(cuts)), -np.inf)
    heights[first, stop] = surface.peak(cuts[first], cuts[stop]).height
    heights[~_long_enough(surface, cuts[:, None], cuts)] = -np.inf
    best, last_cut = [heights[0]], []
    for _ in range(min(MAX_CHANGES, len(cuts) - 2)):
        totals = best[-1][:, None] + heights
        best.append(totals.max(axis=0))
        last_cut.append(totals.argmax(axis=0))
    if count is None:
        count = int(np.argmax([height[-1] - cost * changes for changes, height in enumerate(best)]))
    if count >= len(best) or best[count][-1] == -np.inf:
        raise InputError(f"{option('changes', count)}: this history has no room for so many. Ask for fewer.")
    chosen = [len(cuts) - 1]
    for before in reversed(last_cut[:count]):
        chosen.append(before[chosen[-1]])
    return cuts[[0, *reversed(chosen)]].tolist()


def place(
    likelihood: Likelihood, edges: np.ndarray, cuts: list[int], rules: list[Estimate], may_start: np.ndarray
) -> tuple[list[int], float]:
    """The node at which each segment starts, then the end; and the log-likelihood of them all.

    A change moves by up to a block, to the best of the nodes at which a segment `may_start`.
    """
    near = [np.array([edges[0]])]
    for before, cut, after in zip(cuts, cuts[1:], cuts[2:], strict=False):
        low, high = (
            max(edges[cut - 1], (edges[before] + edges[cut]) // 2),
            min(edges[cut + 1], (edges[cut] + edges[after]) // 2),
        )
        near.append(np.union1d(low + 1 + np.flatnonzero(may_start[low + 1 : high + 1]), edges[cut]))
    near.append(np.array([edges[-1]]))
    scores = [np.zeros(len(nodes)) for nodes in near]
    for index, rule in enumerate(rules):
        nodes = np.concatenate(near[index : index + 2])
        r = np.clip([rule.r], 1e-9, 1 - 1e-9)
        summed = np.cumsum(np.append(0, likelihood.by_block(nodes, r, rule.recency)))
        scores[index] -= summed[: len(near[index])]
        scores[index + 1] += summed[len(near[index]) :]
    return [int(nodes[score.argmax()]) for nodes, score in zip(near, scores, strict=True)], sum(map(np.max, scores))

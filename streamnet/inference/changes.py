"""Find the change points of a rule: first between blocks of arrivals, then to the arrival."""

import functools
import itertools

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.inference.likelihood import Likelihood
from streamnet.inference.likelihood_grid import LikelihoodGrid, RuleEstimate

MAX_CHANGES = 40
EVEN_CANDIDATES = 80
MIN_ARRIVALS = 50  # in a segment


def penalty(grid: LikelihoodGrid, dispersion: float) -> float:
    """Return the gain in log-likelihood that a change must bring. Chance brings as much about once in a hundred."""
    return (5 + 0.75 * np.log(grid.blocks)) * dispersion


def _long_enough(grid: LikelihoodGrid, first: int | np.ndarray, stop: int | np.ndarray) -> np.ndarray:
    """Tell which runs of blocks can be a segment. A few odd arrivals with many links are no change of rule."""
    return grid.edges[stop] - grid.edges[first] >= min(MIN_ARRIVALS, max(1, np.ptp(grid.edges) // 4))


def find_changes(grid: LikelihoodGrid, allowed: np.ndarray, count: int | None, change_penalty: float) -> list[int]:
    """Return the block at which each segment starts, and then the end.

    Changes are taken from the blocks in `allowed`. There are `count` of them, or as many as outweigh their penalty.
    """

    @functools.cache
    def best_split(first: int, stop: int) -> tuple[float, int]:
        inside = allowed[_long_enough(grid, first, allowed) & _long_enough(grid, allowed, stop)]
        if not len(inside):
            return -np.inf, first
        heights = grid.peak(first, inside).height + grid.peak(inside, stop).height
        return heights.max() - grid.peak(first, stop).height[0], int(inside[heights.argmax()])

    # Splitting again and again finds sharp changes, and even cuts catch a short spell that no one split would pay for.
    cuts = [0, grid.blocks]
    for _ in range(min(MAX_CHANGES, len(allowed))):
        cuts = sorted({*cuts, max(itertools.starmap(best_split, itertools.pairwise(cuts)))[1]})
    cuts = _best_subset(grid, np.union1d(cuts, allowed[:: 1 + len(allowed) // EVEN_CANDIDATES]), count, change_penalty)
    for _ in range(3):
        for index in range(1, len(cuts) - 1):
            cuts[index] = best_split(cuts[index - 1], cuts[index + 1])[1]
    return _best_subset(grid, np.array(cuts), count, change_penalty)


def _best_subset(grid: LikelihoodGrid, cuts: np.ndarray, count: int | None, change_penalty: float) -> list[int]:
    """Choose the best of these cuts by dynamic programming, over every number of changes."""
    first, stop = np.triu_indices(len(cuts), 1)
    heights = np.full((len(cuts), len(cuts)), -np.inf)
    heights[first, stop] = grid.peak(cuts[first], cuts[stop]).height
    heights[~_long_enough(grid, cuts[:, None], cuts)] = -np.inf
    best, last_cut = [heights[0]], []
    for _ in range(min(MAX_CHANGES, len(cuts) - 2)):
        totals = best[-1][:, None] + heights
        best.append(totals.max(axis=0))
        last_cut.append(totals.argmax(axis=0))
    if count is None:
        count = int(np.argmax([height[-1] - change_penalty * changes for changes, height in enumerate(best)]))
    if count >= len(best) or best[count][-1] == -np.inf:
        raise InputError(f"{option('changes', count)}: this history has no room for so many. Ask for fewer.")
    chosen = [len(cuts) - 1]
    for before in reversed(last_cut[:count]):
        chosen.append(before[chosen[-1]])
    return cuts[[0, *reversed(chosen)]].tolist()


def refine_changes(
    likelihood: Likelihood, edges: np.ndarray, cuts: list[int], rules: list[RuleEstimate], may_start: np.ndarray
) -> tuple[list[int], float]:
    """Return the node at which each segment starts followed by the end, and the total log-likelihood.

    A change moves by up to a block, to the best of the nodes at which a segment `may_start`.
    """
    candidates = [np.array([edges[0]])]
    for before, cut, after in zip(cuts, cuts[1:], cuts[2:], strict=False):
        low = max(edges[cut - 1], (edges[before] + edges[cut]) // 2)
        high = min(edges[cut + 1], (edges[cut] + edges[after]) // 2)
        candidates.append(np.union1d(low + 1 + np.flatnonzero(may_start[low + 1 : high + 1]), edges[cut]))
    candidates.append(np.array([edges[-1]]))
    scores = [np.zeros(len(nodes)) for nodes in candidates]
    for index, rule in enumerate(rules):
        nodes = np.concatenate(candidates[index : index + 2])
        r = np.clip([rule.r], 1e-9, 1 - 1e-9)
        summed = np.cumsum(np.append(0, likelihood.by_block(nodes, r, rule.recency)))
        scores[index] -= summed[: len(candidates[index])]
        scores[index + 1] += summed[len(candidates[index]) :]
    starts = [int(nodes[score.argmax()]) for nodes, score in zip(candidates, scores, strict=True)]
    return starts, sum(map(np.max, scores))

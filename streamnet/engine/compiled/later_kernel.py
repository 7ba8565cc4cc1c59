"""The compiled loop for later links. It makes the choices of `arrival.py`, draw for draw.

Redirection never follows a later link, so this runs after the kernel has made the own links of a batch. It takes a
block of links at a time through stages, so that the memory behind each first attempt is fetched before it is needed.
"""

from typing import NamedTuple

import numpy as np

from streamnet._jit.compiler import Int, UInt, array_slice, call_at, compiled, inlined, prefetch
from streamnet.model import pair_set
from streamnet.model.compiled_draws import draw_target, later_counter, splitmix, uniform
from streamnet.model.draws import COIN, PICK, TARGET
from streamnet.model.rule import MAX_ATTEMPTS, LocalView, redirect
from streamnet.model.store import MAX_NODES

BLOCK = 128  # links staged at once
BUDGET = 1 << 19  # attempts in one call: some 30 ms

# Where a call has got to: the arrival, by its row in the plan, and its next link; the number of rows that are filled;
# and whether the user's strategy has failed at that arrival.
ROW, LINK, FILLED, STRATEGY_FAILED = range(4)

NOT_REGULAR = (MAX_NODES, 0)

_redirect = inlined(redirect)


class LaterWork(NamedTuple):
    """The network's arrays, the plan of the arrivals from node `first` on, and working space."""

    offsets: np.ndarray
    ancestors: np.ndarray
    rows: np.ndarray
    pairs: np.ndarray
    regular: tuple[int, int]  # see `link_range`
    start_nodes: int
    key: np.uint64
    strategy: int  # the address of a user's, or 0
    first: int
    counts: np.ndarray
    r: np.ndarray
    recency: np.ndarray
    progress: np.ndarray
    staged: np.ndarray  # for each link of a block: its two ends, its row in the plan, and its number at that arrival
    viewed: np.ndarray  # the ends that need their target's ancestors, each as 2 * slot + end


@inlined
def link_range(offsets: np.ndarray, regular: tuple[int, int], node: int) -> tuple[int, int]:
    """Return where a node's own links lie. From node `regular[0]` on all have `regular[1]`, which spares a read."""
    known = min(node, regular[0])
    beyond = (node - known) * regular[1]
    return offsets[UInt(known)] + beyond, offsets[UInt(known + 1)] + beyond


@inlined
def _random(work: LaterWork, row: int, link: int, attempt: int, end: int, purpose: int) -> float:
    return uniform(splitmix(UInt(work.key), UInt(work.first + row)), UInt(later_counter(link, attempt, end, purpose)))


@inlined
def _target(work: LaterWork, row: int, link: int, attempt: int, end: int) -> int:
    return draw_target(_random(work, row, link, attempt, end, TARGET), work.first + row, work.recency[UInt(row)])


@inlined
def _end_from(work: LaterWork, target: int, row: int, link: int, attempt: int, end: int) -> int:
    """Choose an end from the view of a target. Return -1 if the user's strategy fails."""
    coin, pick = _random(work, row, link, attempt, end, COIN), _random(work, row, link, attempt, end, PICK)
    (start, stop), r = link_range(work.offsets, work.regular, target), work.r[UInt(row)]
    if work.strategy:
        return call_at(work.strategy, (target, r, coin, pick, work.ancestors, start, stop))
    return _redirect(LocalView(target, array_slice(work.ancestors, start, stop)), r, coin, pick)


@inlined
def _is_ancestor(offsets: np.ndarray, regular: tuple[int, int], ancestors: np.ndarray, node: int, other: int) -> bool:
    found, (start, stop) = False, link_range(offsets, regular, node)
    for link in range(start, stop):
        found |= ancestors[UInt(link)] == other
    return found


@inlined
def join(
    offsets: np.ndarray,
    regular: tuple[int, int],
    ancestors: np.ndarray,
    pairs: np.ndarray,
    start_nodes: int,
    a: int,
    b: int,
) -> bool:
    """Enter two nodes in the set of linked pairs, unless they are one node or are linked already."""
    older, younger = min(a, b), max(a, b)
    if a == b or _is_ancestor(offsets, regular, ancestors, younger, older):
        return False
    # Only in the start graph can a link point forward.
    if younger < start_nodes and _is_ancestor(offsets, regular, ancestors, older, younger):
        return False
    return pair_set.add(pairs, a, b)


@inlined
def _is_complete(work: LaterWork, row: int) -> bool:
    node = work.first + row
    return work.offsets[UInt(node)] + work.progress[FILLED] == node * (node - 1) // 2


@inlined
def _lay_out(work: LaterWork) -> int:
    """Give the next links their places in the block, and return how many there are."""
    row, link, size = work.progress[ROW], work.progress[LINK], 0
    while size < BLOCK and row < len(work.counts):
        if link < work.counts[UInt(row)] and not _is_complete(work, row):
            work.staged[size, 2], work.staged[size, 3] = row, link
            size, link = size + 1, link + 1
        else:
            row, link = row + 1, 0
    work.progress[ROW], work.progress[LINK] = row, link
    return size


@inlined
def _propose(work: LaterWork, size: int) -> None:
    """Make each link's first attempt, and ask for the memory that will tell whether its ends are linked already."""
    staged, viewed, count = work.staged, work.viewed, 0
    for slot in range(size):
        row, link = staged[slot, 2], staged[slot, 3]
        for end in range(2):  # an end that is not redirected is its target, so only the others are listed
            staged[slot, end], viewed[UInt(count)] = _target(work, row, link, 0, end), 2 * slot + end
            count += (_random(work, row, link, 0, end, COIN) < work.r[UInt(row)]) | (work.strategy != 0)
    for each in viewed[:count]:
        prefetch(work.ancestors, link_range(work.offsets, work.regular, staged[UInt(each >> 1), UInt(each & 1)])[0])
    for each in viewed[:count]:
        slot, end = each >> 1, each & 1
        staged[slot, end] = _end_from(work, staged[slot, end], staged[slot, 2], staged[slot, 3], 0, end)
    for slot in range(size):
        a, b = max(0, staged[slot, 0]), max(0, staged[slot, 1])
        prefetch(work.pairs, pair_set.home_slot(work.pairs, a, b))
        prefetch(work.ancestors, link_range(work.offsets, work.regular, max(a, b))[0])


@inlined
def _settle(work: LaterWork, a: int, b: int, row: int, link: int) -> int:
    """Make or drop one link, given its first attempt. Return the number of attempts, or -1 if the strategy fails."""
    for attempt in range(MAX_ATTEMPTS):
        if attempt:
            a = _end_from(work, _target(work, row, link, attempt, 0), row, link, attempt, 0)
            b = _end_from(work, _target(work, row, link, attempt, 1), row, link, attempt, 1)
        if a < 0 or b < 0:
            return -1
        if join(work.offsets, work.regular, work.ancestors, work.pairs, work.start_nodes, a, b):
            filled = work.progress[FILLED]
            work.rows[filled, 0], work.rows[filled, 1], work.rows[filled, 2] = a, b, work.first + row
            work.progress[FILLED] = filled + 1
            return attempt + 1
    return MAX_ATTEMPTS


@compiled
def add_later_links(work: LaterWork) -> None:
    """Make later links until the plan or the budget runs out. A further call goes on from `work.progress`."""
    spent = 0
    while work.progress[ROW] < len(work.counts) and spent < BUDGET:
        size = _lay_out(work)
        _propose(work, size)
        for slot in range(size):
            row, link = work.staged[slot, 2], work.staged[slot, 3]
            if not _is_complete(work, row):
                attempts = _settle(work, Int(work.staged[slot, 0]), Int(work.staged[slot, 1]), row, link)
                if attempts < 0:
                    work.progress[ROW], work.progress[STRATEGY_FAILED] = row, 1
                    return
                spent += attempts

"""A hash set of unordered pairs of nodes, which tells compiled loops whether a later link exists.

It is one array of int64 with linear probing, in which 0 marks a free slot. Its owner keeps it at most two thirds full.
"""

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch
from streamnet.model.compiled_draws import uniform

PREFETCH_DISTANCE = 16


@inlined
def _entry(a: int, b: int) -> int:
    return (Int(max(a, b)) << 32) + Int(min(a, b))


@inlined
def home_slot(pairs: np.ndarray, a: int, b: int) -> int:
    """Return the slot at which the search for a pair starts."""
    return int(uniform(UInt(_entry(a, b)), UInt(1)) * len(pairs))


@inlined
def _find(pairs: np.ndarray, a: int, b: int) -> int:
    """Return the slot that holds a pair, or else the free one where it would go."""
    slot, entry = home_slot(pairs, a, b), _entry(a, b)
    while pairs[UInt(slot)] != 0 and pairs[UInt(slot)] != entry:
        slot = slot + 1 if slot + 1 < len(pairs) else 0
    return slot


@compiled
def contains(pairs: np.ndarray, a: int, b: int) -> bool:
    return pairs[UInt(_find(pairs, a, b))] != 0


@inlined
def add(pairs: np.ndarray, a: int, b: int) -> bool:
    """Add a pair, and tell whether it is new."""
    slot = _find(pairs, a, b)
    is_new = pairs[UInt(slot)] == 0
    pairs[UInt(slot)] = _entry(a, b)
    return is_new


@compiled
def add_rows(pairs: np.ndarray, rows: np.ndarray) -> None:
    for row in range(len(rows)):
        ahead = min(row + PREFETCH_DISTANCE, len(rows) - 1)
        prefetch(pairs, home_slot(pairs, rows[ahead, 0], rows[ahead, 1]))
        add(pairs, rows[row, 0], rows[row, 1])

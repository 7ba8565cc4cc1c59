"""Counter-based random draws: each is a function of (seed, node, link, attempt, purpose).

Nothing has state, so a graph does not depend on the path, on batch sizes or on pauses. The seed is
hashed into a key. The key starts a SplitMix64 sequence, whose output at a node's id is that node's key.
That starts another, read at a counter packed from the attempt, the link and the purpose.

The same lines serve Python integers, NumPy arrays of uint64 and numba. Every constant here is part of
the released random stream.
"""

import hashlib
import math
from typing import Any

# Purposes. Three bits are kept for them, so one more is free.
TARGET, COIN, PICK, CLOSURE, COUNT, TRAIT, LATER = range(7)
BY_DEGREE = PICK  # an agent has no other use for it
MAX_TRAIT = 1_000_000  # the highest number of a trait

MASK = 0xFFFF_FFFF_FFFF_FFFF
GAMMA = 0x9E37_79B9_7F4A_7C15

Word = Any  # 64 unsigned bits: a Python int, an array of uint64, or numba's uint64


def seed_key(seed: int) -> int:
    return int.from_bytes(hashlib.sha256(f"streamnet {seed}".encode()).digest()[:8], "little")


def splitmix(key: Word, counter: Word) -> Word:
    """Output number `counter` of the SplitMix64 sequence that starts at `key`."""
    z = (key + counter * GAMMA) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58_476D_1CE4_E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D0_49BB_1331_11EB) & MASK
    return z ^ (z >> 31)


def counter(link: Word, attempt: Word, purpose: int) -> Word:
    return (attempt << 34) + (link << 3) + purpose


def later_counter(link: Word, attempt: Word, end: int, purpose: int) -> Word:
    """Return the counter of the TARGET, COIN or PICK for one end, 0 or 1, of a later link.

    All draws for later links share the purpose LATER. Each link has eight places under it, of which its ends take six.
    """
    return counter(8 * link + 3 * end + purpose, attempt, LATER)


# The counter of the draw that decides each of the rule's counts.
COUNT_DRAWS = {"links": COUNT, "later": counter(7, 0, LATER)}


def uniform(node_key: Word, at: Word) -> Any:
    """Return a draw in [0, 1) with 53 random bits. `int(draw * n)` is a uniform node: it never rounds up to n."""
    return (splitmix(node_key, at) >> 11) * 2.0**-53


def draw_target(draw: float, nodes: int, recency: float) -> int:
    """Turn a uniform draw into a target: floor(nodes * draw ** (1 / (1 + recency)))."""
    return min(int(nth_root(draw, 1 + recency) * nodes), nodes - 1) if recency else int(draw * nodes)


_HALVINGS = tuple((2.0**-bits, 2.0**bits, float(bits)) for bits in (32, 16, 8, 4, 2, 1))
_ATANH = tuple(1 / power for power in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(power) for power in range(10, -1, -1))
_LOG_2, _HALF_ROOT = 0.6931471805599453, 0.7071067811865476


def nth_root(draw: float, degree: float) -> float:
    """draw ** (1 / degree), to 13 digits. Libraries' pow differ in the last bit, and plain arithmetic does not."""
    halvings = 0.5
    for below, factor, bits in _HALVINGS:  # into [1/2, 1), round the root of 1/2
        halvings += bits if draw < below else 0.0
        draw *= factor if draw < below else 1.0
    s, series = (draw - _HALF_ROOT) / (draw + _HALF_ROOT), 0.0
    for term in _ATANH:
        series = series * (s * s) + term
    small, power = (2 * s * series - halvings * _LOG_2) / (256 * degree), 0.0
    for term in _EXP:
        power = power * small + term
    for _ in range(8):
        power *= power
    return power

"""Counter-based random draws: each is a function of (seed, node, link, attempt, purpose).

Nothing has state, so a graph does not depend on the path, on batch sizes or on pauses. The seed is
hashed into a key. The key starts a SplitMix64 sequence, whose output at a node's id is that node's key.
That starts another, read at a counter packed from the attempt, the link and the purpose.

The same lines serve Python integers, NumPy arrays of uint64 and numba. Every constant here is part of
the released random stream.
"""

import hashlib
from typing import Any

# Purposes. Three bits are kept for them.
TARGET, COIN, PICK, COUPLE, COUNT = range(5)

MASK = 0xFFFF_FFFF_FFFF_FFFF
GAMMA = 0x9E37_79B9_7F4A_7C15

Word = Any  # 64 unsigned bits: a Python int, an array of uint64, or numba's uint64


def seed_key(seed: int) -> int:
    return int.from_bytes(hashlib.sha256(f"streamnet {seed}".encode()).digest()[:8], "little")


def mix(key: Word, counter: Word) -> Word:
    """Output number `counter` of the SplitMix64 sequence that starts at `key`."""
    z = (key + counter * GAMMA) & MASK
    z = ((z ^ (z >> 30)) * 0xBF58_476D_1CE4_E5B9) & MASK
    z = ((z ^ (z >> 27)) * 0x94D0_49BB_1331_11EB) & MASK
    return z ^ (z >> 31)


def counter(link: Word, attempt: Word, purpose: int) -> Word:
    return (attempt << 34) + (link << 3) + purpose


def uniform(node_key: Word, at: Word) -> Any:
    """A draw in [0, 1) with 53 random bits. `int(draw * n)` is a uniform node: it never rounds up to n."""
    return (mix(node_key, at) >> 11) * 2.0**-53

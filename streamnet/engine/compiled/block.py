"""Lay out a block of arrivals for `kernel.py`, with a slot for each link, and make each link's first draws."""

from typing import Any, NamedTuple

import numpy as np

from streamnet._jit.compiler import UInt, inlined
from streamnet.model.compiled_draws import counter, draw_target, splitmix, uniform
from streamnet.model.draws import CLOSURE, COIN, COUNT, PICK, TARGET
from streamnet.model.rule import SELF_CONSISTENT

BLOCK = 1024  # links staged at once

# What a call of the kernel reports, by position in `Scratch.report`.
DONE, INCIDENTS, WANTED, STRATEGY_FAILED = range(4)

# In `Scratch.regular`: the nodes from FROM up to TO have EACH links each, so their offsets follow from the first one's.
FROM, TO, EACH = range(3)


class StoreArrays(NamedTuple):
    """The arrays of a `Store`."""

    offsets: np.ndarray
    ancestors: np.ndarray
    degrees: np.ndarray
    nodes_by_degree: np.ndarray
    count_state: np.ndarray


class RuleArrays(NamedTuple):
    """The rule's values for each planned arrival. Those that are not in use are empty."""

    m: np.ndarray
    r: np.ndarray
    closure: np.ndarray = np.zeros(0)
    recency: np.ndarray = np.zeros(0)


class Scratch(NamedTuple):
    """Working space. The arrays from `finished` to `stop` have a slot for each link of a block."""

    finished: np.ndarray  # how many arrivals' links end just before this slot
    key: np.ndarray
    node: np.ndarray
    link: np.ndarray
    r: np.ndarray
    target: np.ndarray
    coin: np.ndarray
    pick: np.ndarray
    viewed: np.ndarray  # the node whose ancestors are read: the target, or else one that is in the cache
    order: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    seen: np.ndarray  # the hash table; an entry is a node and its choice, so it never needs clearing
    incidents: np.ndarray
    report: np.ndarray
    regular: np.ndarray

    @classmethod
    def for_links(cls, most: int) -> "Scratch":
        """Make enough for arrivals of up to `most` links."""
        slots = BLOCK + most + 1
        return cls(
            **{name: np.zeros(slots, np.int32) for name in ("finished", "node", "link", "target", "viewed")},
            **{name: np.zeros(slots, np.float64) for name in ("r", "coin", "pick")},
            **{name: np.zeros(slots, np.int64) for name in ("start", "stop")},
            key=np.zeros(slots, np.uint64),
            order=np.zeros(slots, np.uint32),
            seen=np.zeros(32 * max(most, 512), np.int64),
            incidents=np.zeros(8 * BLOCK, np.int32),
            report=np.zeros(4, np.int64),
            regular=np.zeros(3, np.int64),
        )


@inlined
def _write_offsets(net: StoreArrays, scratch: Scratch, key: int, oldest: int, counts: np.ndarray) -> Any:
    """Write the offsets of as many arrivals as fit in a block, one at a time. Return what `lay_out` does."""
    base, limit, drawn = net.offsets[oldest], min(len(counts), BLOCK), 0
    room = min(len(scratch.key) - 1, len(net.ancestors) - base)
    if counts[0] == SELF_CONSISTENT:  # degrees are known only between blocks
        limit, drawn = 1, net.degrees[int(uniform(splitmix(UInt(key), UInt(oldest)), UInt(COUNT)) * oldest)]
    arrivals = size = most = 0
    while arrivals < limit and size < BLOCK:
        wanted = max(counts[UInt(arrivals)], drawn)
        m = min(wanted, oldest + arrivals)
        if size + m > room:
            scratch.report[WANTED] = 0 if arrivals else m
            break
        arrivals, size, most = arrivals + 1, size + m, max(most, wanted)
        net.offsets[UInt(oldest + arrivals)] = base + size
        scratch.finished[UInt(size)] += 1
    return arrivals, size, most


@inlined
def _fill_slots(net: StoreArrays, scratch: Scratch, size: int, oldest: int, r: np.ndarray) -> None:
    """Give each slot its node, its link's number and its r. A loop over each arrival's links would be mispredicted."""
    starts, arrival = net.offsets[oldest:], 0
    base = starts[0]
    for slot in range(size):
        arrival += scratch.finished[slot]
        scratch.node[slot], scratch.r[slot] = oldest + arrival, r[UInt(arrival)]
        scratch.link[slot] = base + slot - starts[UInt(arrival)]
    scratch.finished[: size + 1] = 0


@inlined
def _is_one_value(counts: np.ndarray) -> bool:
    differences = 0
    for arrival in range(len(counts)):
        differences |= counts[arrival] ^ counts[0]
    return differences == 0


@inlined
def _lay_out_evenly(net: StoreArrays, scratch: Scratch, oldest: int, arrivals: int, m: int, r: np.ndarray) -> None:
    """Do the work of `_write_offsets` and `_fill_slots` by arithmetic, for arrivals that all make m links."""
    base, ends = net.offsets[oldest], net.offsets[oldest + 1 :]
    for arrival in range(arrivals):
        ends[arrival] = base + m * (arrival + 1)
    for slot in range(arrivals * m):
        # This is slot // m, which has no vector instruction. The half keeps rounding errors from mattering.
        quotient = np.int32((np.float32(np.int32(slot)) + np.float32(0.5)) * np.float32(1 / m))
        scratch.node[slot], scratch.link[slot] = oldest + quotient, slot - m * quotient
    for slot in range(arrivals * m):
        scratch.r[slot] = r[UInt(scratch.node[slot] - oldest)]


@inlined
def lay_out(net: StoreArrays, scratch: Scratch, key: int, oldest: int, counts: np.ndarray, r: np.ndarray) -> Any:
    """Take a block of arrivals from node `oldest` on. Return its numbers of arrivals and links, and its largest m."""
    m, room = counts[0], min(BLOCK, len(net.ancestors) - net.offsets[oldest])
    if 0 < m <= min(oldest, room) and _is_one_value(counts[: room // m]):
        arrivals = min(len(counts), room // m)
        _lay_out_evenly(net, scratch, oldest, arrivals, m, r)
        return arrivals, arrivals * m, m
    arrivals, size, most = _write_offsets(net, scratch, key, oldest, counts)
    _fill_slots(net, scratch, size, oldest, r)
    return arrivals, size, most


@inlined
def slot_draw(scratch: Scratch, slot: int, attempt: int, purpose: int) -> float:
    return uniform(UInt(scratch.key[UInt(slot)]), UInt(counter(int(scratch.link[UInt(slot)]), attempt, purpose)))


@inlined
def draw_slots(scratch: Scratch, key: int, size: int, first: int, recency: np.ndarray) -> None:
    """Draw each slot's target, coin and pick, in plain loops that LLVM turns into vector code."""
    for slot in range(size):
        scratch.key[slot] = splitmix(UInt(key), UInt(scratch.node[slot]))
    if len(recency):
        for slot in range(size):
            scratch.coin[slot] = recency[UInt(scratch.node[slot] - first)]  # the coins' place is still free
        for slot in range(size):
            scratch.target[slot] = draw_target(
                slot_draw(scratch, slot, 0, TARGET), scratch.node[slot], scratch.coin[slot]
            )
    else:
        for slot in range(size):
            scratch.target[slot] = np.int32(slot_draw(scratch, slot, 0, TARGET) * scratch.node[slot])
    for slot in range(size):
        scratch.coin[slot] = slot_draw(scratch, slot, 0, COIN)
    for slot in range(size):
        scratch.pick[slot] = slot_draw(scratch, slot, 0, PICK)


@inlined
def apply_closure(scratch: Scratch, size: int, first: int, closure: np.ndarray) -> None:
    for slot in range(1, size):
        if scratch.link[slot] & 1:
            coupled = slot_draw(scratch, slot, 0, CLOSURE) < closure[UInt(scratch.node[slot] - first)]
            coin, r = scratch.coin[slot - 1], scratch.r[slot]
            scratch.coin[slot] = 1 - coin if coupled else scratch.coin[slot]
            shares_view = coupled & ((coin < r) != (1 - coin < r))
            scratch.target[slot] = scratch.target[slot - 1 if shares_view else slot]

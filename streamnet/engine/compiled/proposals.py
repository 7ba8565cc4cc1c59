"""Choose the links of a block whose targets are older than the block, for `kernel.py`.

Each loop here does one thing to every slot. Those that compute become vector code, and those that read the network
first ask memory for everything, so that many reads are under way at once.
"""

from typing import Any

import numpy as np

from streamnet._jit.compiler import Int, UInt, array_slice, call_at, inlined, prefetch
from streamnet.engine.compiled.block import EACH, FROM, Scratch, StoreArrays
from streamnet.model.rule import LocalView, redirect

UNKNOWN = -1  # in place of a link: not chosen yet, or chosen outside the view

# When a user's strategy reads ancestors. A hint only.
WHEN_REDIRECTED, ALWAYS = range(2)

_redirect = inlined(redirect)


@inlined
def link_range(net: StoreArrays, target: int) -> tuple[int, int]:
    return net.offsets[UInt(target)], net.offsets[UInt(target + 1)]


@inlined
def choose(net: StoreArrays, scratch: Scratch, strategy: int, slot: int, start: int, stop: int) -> int:
    """Choose by redirection, or by the strategy at this address. The target's ancestors lie at `start`..`stop`."""
    target, r, coin, pick = (
        Int(scratch.target[UInt(slot)]),
        scratch.r[UInt(slot)],
        scratch.coin[UInt(slot)],
        scratch.pick[UInt(slot)],
    )
    if strategy:
        return call_at(strategy, (target, r, coin, pick, net.ancestors, start, stop))
    return _redirect(LocalView(target, array_slice(net.ancestors, start, stop)), r, coin, pick)


def restricted_to_view(strategy: Any) -> Any:
    """Wrap a strategy so that a choice outside its view gives UNKNOWN. It is compiled with the strategy."""

    def checked(target: int, r: float, coin: float, pick: float, ancestors: np.ndarray, start: int, stop: int) -> int:
        view = LocalView(target, array_slice(ancestors, start, stop))
        chosen = Int(strategy(view, r, coin, pick))
        if chosen == target:
            return chosen
        seen = False
        for ancestor in view.ancestors:
            seen |= ancestor == chosen
        return chosen if seen else UNKNOWN

    return checked


@inlined
def _find_ancestors(net: StoreArrays, scratch: Scratch, size: int, oldest: int) -> None:
    """Find where the ancestors of each slot's `viewed` node lie. Among regular nodes, that needs no offsets."""
    first_regular, each, any_irregular = scratch.regular[FROM], scratch.regular[EACH], False
    for slot in range(size):
        any_irregular |= scratch.viewed[slot] < first_regular
    if not any_irregular:
        origin = net.offsets[oldest] - oldest * each
        for slot in range(size):
            start = origin + scratch.viewed[slot] * each
            scratch.start[slot], scratch.stop[slot] = start, start + each
        return
    for slot in range(size):
        node = min(Int(scratch.viewed[slot]), first_regular)
        prefetch(net.offsets, node)
        prefetch(net.offsets, node + 1)
    for slot in range(size):
        node = min(Int(scratch.viewed[slot]), first_regular)
        start, stop = link_range(net, node)
        beyond = (scratch.viewed[slot] - node) * each
        scratch.start[slot], scratch.stop[slot] = start + beyond, stop + beyond


@inlined
def propose_by_redirection(net: StoreArrays, scratch: Scratch, size: int, oldest: int) -> None:
    """Apply `redirect` to the whole block. A branch on the coin would be mispredicted, so every slot is read alike."""
    base = net.offsets[oldest]
    chosen, place = net.ancestors[base:], scratch.start
    for slot in range(size):
        target = scratch.target[slot]
        scratch.viewed[slot] = min(target, oldest - 1) if scratch.coin[slot] < scratch.r[slot] else oldest - 1
    for slot in range(size):
        chosen[slot] = scratch.target[slot] if scratch.target[slot] < oldest else UNKNOWN
    _find_ancestors(net, scratch, size, oldest)
    # A link that is not redirected, or must wait, gets its own place to read from. That leaves it as it is.
    for slot in range(size):
        count = np.int32(scratch.stop[slot] - place[slot])  # AVX2 has no vector cast of 64-bit integers
        picked = place[slot] + np.int32(scratch.pick[slot] * count)
        place[slot] = picked if (scratch.viewed[slot] == scratch.target[slot]) & (count > 0) else base + slot
    for slot in range(size):
        place[slot] = place[slot] if scratch.coin[slot] < scratch.r[slot] else base + slot
    for slot in range(size):
        prefetch(net.ancestors, place[slot])
    for slot in range(size):
        chosen[slot] = net.ancestors[UInt(place[slot])]


@inlined
def _list_slots(scratch: Scratch, size: int, oldest: int, redirected: bool, listed: int) -> int:
    """Append to `scratch.order` the slots with this outcome of the coin and a target that is older than the block."""
    for slot in range(size):
        scratch.order[UInt(listed)] = slot
        listed += int((scratch.target[slot] < oldest) & ((scratch.coin[slot] < scratch.r[slot]) == redirected))
    return listed


@inlined
def propose_by_strategy(net: StoreArrays, scratch: Scratch, size: int, oldest: int, strategy: int, reads: int) -> None:
    """Call a user's strategy for the redirected slots and then for the rest, so that its branch is easy to predict."""
    chosen = net.ancestors[net.offsets[oldest] :]
    chosen[:size] = UNKNOWN
    for slot in range(size):
        scratch.viewed[slot] = min(scratch.target[slot], oldest - 1)
    _find_ancestors(net, scratch, size, oldest)
    redirected = _list_slots(scratch, size, oldest, True, 0)
    listed = _list_slots(scratch, size, oldest, False, redirected)
    for slot in scratch.order[: listed if reads == ALWAYS else redirected]:
        prefetch(net.ancestors, scratch.start[slot])
        prefetch(net.ancestors, scratch.stop[slot] - 1)
    for slot in scratch.order[:listed]:
        chosen[slot] = choose(net, scratch, strategy, slot, scratch.start[slot], scratch.stop[slot])

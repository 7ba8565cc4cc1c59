"""The compiled growth loop. It makes the choices of `arrival.py`, draw for draw, in an order that suits memory.

A plain loop waits on memory at every link. But a link's first draws are known before the network is read,
so this one takes a block of arrivals at a time through stages:

1. `_lay_out` gives each link a slot; `_draw` and `_apply_closure` give it a target, a coin and a pick.
2. `_propose` applies the strategy to each link whose target is older than the block.
3. `_settle` takes the arrivals in order. It makes the links that had to wait, and draws repeats again.
   In a large network most blocks have neither, which `_is_settled` sees at a glance.
4. Under the self-consistent rule a block is one arrival, and `count_degrees` then updates what the next one reads.
"""

from typing import Any, NamedTuple

import numpy as np

from streamnet._jit.compiler import Int, UInt, array_slice, call_at, compiled, inlined, prefetch
from streamnet.model.compiled_draws import counter, draw_target, splitmix, uniform
from streamnet.model.degree_counts import count_degrees
from streamnet.model.draws import CLOSURE, COIN, COUNT, PICK, TARGET
from streamnet.model.rule import MAX_ATTEMPTS, SELF_CONSISTENT, LocalView, redirect
from streamnet.model.store import CLIPPED

BLOCK = 1024  # links staged at once
BUDGET = 1 << 20  # draws in one call: some 30 ms, so that Ctrl-C and the display get their turn
PREFETCH_DISTANCE = 24  # links between asking for memory and using it
SCAN = 8  # an arrival with more links than this finds its repeats in a hash table
UNKNOWN = -1  # in place of a link: not chosen yet, or chosen outside the view

# When a user's strategy reads ancestors. A hint only.
WHEN_REDIRECTED, ALWAYS = range(2)

# What a call reports, by position in `Scratch.report`.
DONE, INCIDENTS, WANTED, STRATEGY_FAILED = range(4)

# In `Scratch.regular`: the nodes from FROM up to TO have EACH links each, so their offsets follow from the first one's.
FROM, TO, EACH = range(3)

_redirect = inlined(redirect)


class StoreArrays(NamedTuple):
    """A `Store`'s."""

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
    """Working space. The first ten arrays have a slot for each link of a block."""

    key: np.ndarray
    node: np.ndarray
    link: np.ndarray
    r: np.ndarray
    target: np.ndarray
    coin: np.ndarray
    pick: np.ndarray
    order: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    seen: np.ndarray  # the hash table; an entry is a node and its choice, so it never needs clearing
    incidents: np.ndarray
    report: np.ndarray
    regular: np.ndarray

    @classmethod
    def for_links(cls, most: int) -> "Scratch":
        """Enough for arrivals of up to `most` links."""
        kinds = (
            np.uint64,
            np.int32,
            np.int32,
            np.float64,
            np.int32,
            np.float64,
            np.float64,
            np.uint32,
            np.int64,
            np.int64,
        )
        slots = [np.zeros(BLOCK + most + 4, kind) for kind in kinds]
        seen = np.zeros(32 * max(most, 512), np.int64)
        return cls._make([*slots, seen, np.zeros(8 * BLOCK, np.int32), np.zeros(4, np.int64), np.zeros(3, np.int64)])


@inlined
def _lay_out(
    net: StoreArrays, scratch: Scratch, key: int, first: int, counts: np.ndarray, r: np.ndarray, done: int
) -> Any:
    """Give each link a slot. Return the block's end in the plan, its number of links, and its largest m."""
    base, size, reach, most = net.offsets[first + done], 0, done, 0
    while reach < len(counts) and size < BLOCK and reach < done + BLOCK:
        node = first + reach
        m = counts[UInt(reach)]
        if m == SELF_CONSISTENT:
            if reach > done:  # degrees are known only between blocks
                break
            m = net.degrees[int(uniform(splitmix(UInt(key), UInt(node)), UInt(COUNT)) * node)]
        m, most = min(m, node), max(m, most)
        if size + m + 4 > len(scratch.key) or base + size + m > len(net.ancestors):
            scratch.report[WANTED] = m if reach == done else 0
            break
        chance = r[UInt(reach)]
        _fill_slot(scratch, size, node, 0, chance)
        if most > 1:
            for link in range(1, 4):  # whatever m is: spare writes cost less than a loop of unforeseeable length
                _fill_slot(scratch, size + link, node, link, chance)
            for link in range(4, m):
                _fill_slot(scratch, size + link, node, link, chance)
        size += m
        reach += 1
        net.offsets[UInt(node + 1)] = base + size
    return reach, size, most


@inlined
def _fill_slot(scratch: Scratch, slot: int, node: int, link: int, r: float) -> None:
    scratch.node[UInt(slot)], scratch.link[UInt(slot)], scratch.r[UInt(slot)] = node, link, r


@inlined
def _random(scratch: Scratch, slot: int, attempt: int, purpose: int) -> float:
    return uniform(UInt(scratch.key[UInt(slot)]), UInt(counter(int(scratch.link[UInt(slot)]), attempt, purpose)))


@inlined
def _draw(scratch: Scratch, key: int, size: int, first: int, recency: np.ndarray) -> None:
    """Draw each slot's target, coin and pick, in plain loops that LLVM turns into vector code."""
    for slot in range(size):
        scratch.key[slot] = splitmix(UInt(key), UInt(scratch.node[slot]))
    if len(recency):
        for slot in range(size):
            scratch.coin[slot] = recency[UInt(scratch.node[slot] - first)]  # the coins' place is still free
        for slot in range(size):
            scratch.target[slot] = draw_target(
                _random(scratch, slot, 0, TARGET), scratch.node[slot], scratch.coin[slot]
            )
    else:
        for slot in range(size):
            scratch.target[slot] = np.int32(_random(scratch, slot, 0, TARGET) * scratch.node[slot])
    for slot in range(size):
        scratch.coin[slot] = _random(scratch, slot, 0, COIN)
    for slot in range(size):
        scratch.pick[slot] = _random(scratch, slot, 0, PICK)


@inlined
def _apply_closure(scratch: Scratch, size: int, first: int, closure: np.ndarray) -> None:
    for slot in range(1, size):
        if scratch.link[slot] & 1:
            coupled = _random(scratch, slot, 0, CLOSURE) < closure[UInt(scratch.node[slot] - first)]
            coin, r = scratch.coin[slot - 1], scratch.r[slot]
            scratch.coin[slot] = 1 - coin if coupled else scratch.coin[slot]
            shares_view = coupled & ((coin < r) != (1 - coin < r))
            scratch.target[slot] = scratch.target[slot - 1 if shares_view else slot]


@inlined
def _link_range(net: StoreArrays, target: int) -> tuple[int, int]:
    return net.offsets[UInt(target)], net.offsets[UInt(target + 1)]


@inlined
def _seen_before(scratch: Scratch, node: int, chosen: int, mask: int) -> bool:
    """Look a choice up in the hash table, and enter it."""
    entry = (node << 32) + chosen
    at = chosen if node <= mask else (chosen * 0x9E3779B1 >> 16) & mask
    while scratch.seen[UInt(at)] >> 32 == node:
        if scratch.seen[UInt(at)] == entry:
            return True
        at = (at + 1) & mask
    scratch.seen[UInt(at)] = entry
    return False


@inlined
def _made_before(net: StoreArrays, start: int, stop: int, chosen: int) -> bool:
    while start < stop and net.ancestors[UInt(start)] != chosen:
        start += 1
    return start < stop


@inlined
def _first_unfinished(net: StoreArrays, scratch: Scratch, node: int, position: int, mask: int) -> int:
    """Find an arrival's first link from `position` on that is unknown or a repeat, or else the end of its links."""
    start, stop = _link_range(net, node)
    if stop - start > SCAN:
        while position < stop:
            chosen = Int(net.ancestors[UInt(position)])
            if chosen == UNKNOWN or _seen_before(scratch, node, chosen, mask):
                break
            position += 1
    else:
        while position < stop:
            chosen = Int(net.ancestors[UInt(position)])
            if chosen == UNKNOWN or _made_before(net, start, position, chosen):
                break
            position += 1
    return position


@inlined
def _is_settled(net: StoreArrays, scratch: Scratch, base: int, size: int, most: int) -> bool:
    """Tell whether every link of the block is chosen and none repeats. With no branch, it becomes vector code."""
    chosen, faults = net.ancestors[base : base + size], False
    for slot in range(size):
        faults |= chosen[slot] == UNKNOWN
    for gap in range(1, most):
        later, link = chosen[gap:], scratch.link[gap:]
        for slot in range(len(later)):
            faults |= (later[slot] == chosen[slot]) & (link[slot] >= gap)
    return not faults


@inlined
def _log_incident(scratch: Scratch, node: int, kind: int) -> None:
    at = scratch.report[INCIDENTS]
    scratch.incidents[at], scratch.incidents[at + 1], scratch.report[INCIDENTS] = node, kind, at + 2


@inlined
def _choose(net: StoreArrays, scratch: Scratch, strategy: int, slot: int, start: int, stop: int) -> int:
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

    def choose(target: int, r: float, coin: float, pick: float, ancestors: np.ndarray, start: int, stop: int) -> int:
        view = LocalView(target, array_slice(ancestors, start, stop))
        chosen = Int(strategy(view, r, coin, pick))
        if chosen == target:
            return chosen
        seen = False
        for ancestor in view.ancestors:
            seen |= ancestor == chosen
        return chosen if seen else UNKNOWN

    return choose


@inlined
def _propose(net: StoreArrays, scratch: Scratch, size: int, oldest: int, strategy: int, reads: int) -> None:
    """Choose the links whose targets are older than the block. Short, independent loops keep many reads under way."""
    base, first_even, each = net.offsets[oldest], scratch.regular[FROM], scratch.regular[EACH]
    asked = 0
    for slot in range(size):
        known = scratch.target[slot] < oldest
        net.ancestors[UInt(base + slot)] = scratch.target[slot] if known else UNKNOWN
        scratch.order[UInt(asked)] = slot
        asked += int(known & (scratch.coin[slot] < scratch.r[slot]))
    redirected = asked
    for slot in range(size if strategy else 0):  # the rest follow, so that its branch on the coin is easy to guess
        scratch.order[UInt(asked)] = slot
        asked += int((scratch.target[slot] < oldest) & (scratch.coin[slot] >= scratch.r[slot]))
    for turn in range(asked):
        target = Int(scratch.target[scratch.order[turn]])
        start, stop = _link_range(net, min(target, first_even))
        beyond = max(0, target - first_even) * each
        scratch.start[turn], scratch.stop[turn] = start + beyond, stop + beyond
    for turn in range(asked):
        if strategy and turn + PREFETCH_DISTANCE < (
            asked if reads == ALWAYS else redirected
        ):  # a call is too long to see past
            prefetch(net.ancestors, scratch.start[UInt(turn + PREFETCH_DISTANCE)])
            prefetch(net.ancestors, scratch.stop[UInt(turn + PREFETCH_DISTANCE)] - 1)
        now = scratch.order[turn]
        net.ancestors[UInt(base + now)] = _choose(net, scratch, strategy, now, scratch.start[turn], scratch.stop[turn])


@inlined
def _settle(net: StoreArrays, scratch: Scratch, node: int, base: int, recency: float, strategy: int) -> int:
    """Finish one arrival's links. Returns the number of draws that it made, or -1 if the strategy strayed."""
    start, stop = _link_range(net, node)
    mask = 4095
    while mask < 8 * (stop - start):
        mask = 2 * mask + 1
    work = forced = attempt = 0
    position = start
    while True:
        fault = _first_unfinished(net, scratch, node, position, mask)
        if fault == stop:
            break
        if fault != position:
            position, attempt = fault, 0
        slot = position - base
        if net.ancestors[UInt(position)] != UNKNOWN:
            attempt += 1
            scratch.target[slot] = draw_target(
                _random(scratch, slot, attempt, TARGET), node, recency if attempt < MAX_ATTEMPTS else 0.0
            )
            scratch.coin[slot], scratch.pick[slot] = (
                _random(scratch, slot, attempt, COIN),
                _random(scratch, slot, attempt, PICK),
            )
            forced += attempt == MAX_ATTEMPTS
            work += 1
        chosen = Int(scratch.target[slot])
        if attempt < MAX_ATTEMPTS:
            first, last = _link_range(net, chosen)
            chosen = _choose(net, scratch, strategy, slot, first, last)
            if chosen == UNKNOWN:
                return -1
        net.ancestors[UInt(position)] = chosen
    if forced:
        _log_incident(scratch, node, forced)
    return work


@compiled
def grow(net: StoreArrays, scratch: Scratch, key: int, first: int, plan: RuleArrays, strategy: int, reads: int) -> None:
    """Grow nodes `first`, `first` + 1, ... until the plan, the budget or the room runs out.

    `strategy` is the address of a user's, or 0. The outcome is in `scratch.report`.
    """
    counts, r, closure, recency = plan.m, plan.r, plan.closure, plan.recency
    done = work = 0
    while done < len(counts) and work < BUDGET and scratch.report[INCIDENTS] + 2 * BLOCK <= len(scratch.incidents):
        reach, size, most = _lay_out(net, scratch, key, first, counts, r, done)
        if reach == done:
            break
        _draw(scratch, key, size, first, recency)
        if len(closure):
            _apply_closure(scratch, size, first, closure)
        each = most if size == most * (reach - done) else -1
        if each < 0 or each != scratch.regular[EACH] or first + done != scratch.regular[TO]:
            scratch.regular[FROM], scratch.regular[EACH] = first + done, each
        if strategy:  # each with a loop of its own, so that redirection pays nothing for the other
            _propose(net, scratch, size, first + done, strategy, reads)
        else:
            _propose(net, scratch, size, first + done, 0, 0)
        base = net.offsets[first + done]
        work += size
        if most <= min(SCAN, first + done) and _is_settled(net, scratch, base, size, most):
            done = reach
        while done < reach and work < 2 * BUDGET:
            node = first + done
            if counts[UInt(done)] > node:
                for other in range(node):
                    net.ancestors[net.offsets[node] + other] = other
                _log_incident(scratch, node, CLIPPED)
            else:
                drawn = _settle(net, scratch, node, base, recency[done] if len(recency) else 0.0, strategy)
                if drawn < 0:
                    scratch.report[STRATEGY_FAILED], work = 1, 2 * BUDGET
                    break
                work += drawn
            done += 1
        if counts[0] == SELF_CONSISTENT:
            count_degrees(net.offsets, net.ancestors, net.degrees, net.nodes_by_degree, net.count_state, first + done)
        scratch.report[DONE], scratch.regular[TO] = done, first + done

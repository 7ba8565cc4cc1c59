"""The compiled growth loop. It makes the choices of `arrival.py`, draw for draw, in an order that suits memory.

A plain loop waits on memory at every link. But a link's first draws are known before the network is read,
so this one takes a block of arrivals at a time through stages:

1. `_write_offsets` and `_fill_slots` give each link a slot. `_draw` and `_apply_closure` give it a target, a coin and
   a pick.
2. `_propose` applies the strategy to each link whose target is older than the block. It asks memory for all the
   ancestors that it will need before it reads the first.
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
PREFETCH_DISTANCE = 64  # links between asking for memory and using it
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
    """Working space. The arrays from `finished` to `stop` have a slot for each link of a block."""

    finished: np.ndarray  # how many arrivals' links end just before this slot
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
        """Make enough for arrivals of up to `most` links."""
        slots = BLOCK + most + 1
        return cls(
            **{name: np.zeros(slots, np.int32) for name in ("finished", "node", "link", "target")},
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
    """Take a block of arrivals from node `oldest` on. Return its numbers of arrivals and links, and its largest m."""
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
def _list_slots(scratch: Scratch, size: int, oldest: int, redirected: bool, listed: int) -> int:
    """Append to `scratch.order` the slots with this outcome of the coin and a target that is older than the block."""
    for slot in range(size):
        scratch.order[UInt(listed)] = slot
        listed += int((scratch.target[slot] < oldest) & ((scratch.coin[slot] < scratch.r[slot]) == redirected))
    return listed


@inlined
def _find_ancestors(net: StoreArrays, scratch: Scratch, listed: int, will_read: int) -> None:
    """Find where each listed target's ancestors lie, and ask memory for those that the first `will_read` pick."""
    first_regular, each = scratch.regular[FROM], scratch.regular[EACH]
    for turn in range(min(listed, PREFETCH_DISTANCE)):
        _prefetch_range(net, scratch, turn, first_regular)
    for turn in range(listed):
        _prefetch_range(net, scratch, min(turn + PREFETCH_DISTANCE, listed - 1), first_regular)
        slot = scratch.order[turn]
        target = Int(scratch.target[slot])
        start, stop = _link_range(net, min(target, first_regular))
        beyond = max(0, target - first_regular) * each
        scratch.start[turn], scratch.stop[turn] = start + beyond, stop + beyond
        if turn < will_read:
            prefetch(net.ancestors, start + beyond + int(scratch.pick[slot] * (stop - start)))


@inlined
def _prefetch_range(net: StoreArrays, scratch: Scratch, turn: int, first_regular: int) -> None:
    node = min(Int(scratch.target[scratch.order[UInt(turn)]]), first_regular)
    prefetch(net.offsets, node)
    prefetch(net.offsets, node + 1)


@inlined
def _propose(net: StoreArrays, scratch: Scratch, size: int, oldest: int, strategy: int, reads: int) -> None:
    """Choose the links whose targets are older than the block. Short, independent loops keep many reads under way."""
    chosen = net.ancestors[net.offsets[oldest] :]
    for slot in range(size):
        chosen[slot] = scratch.target[slot] if scratch.target[slot] < oldest else UNKNOWN
    listed = redirected = _list_slots(scratch, size, oldest, True, 0)
    if strategy:  # the rest follow, so that its branch on the coin is easy to guess
        listed = _list_slots(scratch, size, oldest, False, listed)
    will_read = listed if reads == ALWAYS else redirected
    _find_ancestors(net, scratch, listed, will_read)
    for turn in range(listed):
        if strategy and turn + PREFETCH_DISTANCE < will_read:  # it may read other ancestors than the one it picks
            prefetch(net.ancestors, scratch.start[UInt(turn + PREFETCH_DISTANCE)])
            prefetch(net.ancestors, scratch.stop[UInt(turn + PREFETCH_DISTANCE)] - 1)
        slot = scratch.order[turn]
        chosen[slot] = _choose(net, scratch, strategy, slot, scratch.start[turn], scratch.stop[turn])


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
        arrivals, size, most = _write_offsets(net, scratch, key, first + done, counts[done:])
        if not arrivals:
            break
        reach = done + arrivals
        _fill_slots(net, scratch, size, first + done, r[done:])
        _draw(scratch, key, size, first, recency)
        if len(closure):
            _apply_closure(scratch, size, first, closure)
        each = most if size == most * arrivals else -1
        if each < 0 or each != scratch.regular[EACH] or first + done != scratch.regular[TO]:
            scratch.regular[FROM], scratch.regular[EACH] = first + done, each
        if strategy:  # each with a loop of its own, so that redirection pays nothing for the other
            _propose(net, scratch, size, first + done, strategy, reads)
        else:
            _propose(net, scratch, size, first + done, 0, WHEN_REDIRECTED)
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

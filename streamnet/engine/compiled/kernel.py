"""The compiled growth loop. It makes the choices of `arrival.py`, draw for draw, in an order that suits memory.

A plain loop waits on memory at every link. But a link's first draws are known before the network is read,
so this one takes a block of arrivals at a time through stages:

1. `block.py` gives each link a slot, and draws its target, its coin and its pick.
2. `proposals.py` applies the strategy to each link whose target is older than the block.
3. `_settle` takes the arrivals in order. It makes the links that had to wait, and draws repeats again.
   In a large network most blocks have neither, which `_is_settled` sees at a glance.
4. Under the self-consistent rule a block is one arrival, and `count_degrees` then updates what the next one reads.
"""

from streamnet._jit.compiler import Int, UInt, compiled, inlined
from streamnet.engine.compiled.block import (
    BLOCK,
    DONE,
    EACH,
    FROM,
    INCIDENTS,
    STRATEGY_FAILED,
    TO,
    RuleArrays,
    Scratch,
    StoreArrays,
    apply_closure,
    draw_slots,
    lay_out,
    slot_draw,
)
from streamnet.engine.compiled.proposals import UNKNOWN, choose, link_range, propose_by_redirection, propose_by_strategy
from streamnet.model.compiled_draws import draw_target
from streamnet.model.degree_counts import count_degrees
from streamnet.model.draws import COIN, PICK, TARGET
from streamnet.model.rule import MAX_ATTEMPTS, SELF_CONSISTENT
from streamnet.model.store import CLIPPED

BUDGET = 1 << 20  # draws in one call: some 30 ms, so that Ctrl-C and the display get their turn
SCAN = 8  # an arrival with more links than this finds its repeats in a hash table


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
    start, stop = link_range(net, node)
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
def _settle(net: StoreArrays, scratch: Scratch, node: int, base: int, recency: float, strategy: int) -> int:
    """Finish one arrival's links. Return the number of draws that it made, or -1 if the strategy strayed."""
    start, stop = link_range(net, node)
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
                slot_draw(scratch, slot, attempt, TARGET), node, recency if attempt < MAX_ATTEMPTS else 0.0
            )
            scratch.coin[slot], scratch.pick[slot] = (
                slot_draw(scratch, slot, attempt, COIN),
                slot_draw(scratch, slot, attempt, PICK),
            )
            forced += attempt == MAX_ATTEMPTS
            work += 1
        chosen = Int(scratch.target[slot])
        if attempt < MAX_ATTEMPTS:
            first, last = link_range(net, chosen)
            chosen = choose(net, scratch, strategy, slot, first, last)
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
        arrivals, size, most = lay_out(net, scratch, key, first + done, counts[done:], r[done:])
        if not arrivals:
            break
        reach = done + arrivals
        draw_slots(scratch, key, size, first, recency)
        if len(closure):
            apply_closure(scratch, size, first, closure)
        each = most if size == most * arrivals else -1
        if each < 0 or each != scratch.regular[EACH] or first + done != scratch.regular[TO]:
            scratch.regular[FROM], scratch.regular[EACH] = first + done, each
        if strategy:
            propose_by_strategy(net, scratch, size, first + done, strategy, reads)
        else:
            propose_by_redirection(net, scratch, size, first + done)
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

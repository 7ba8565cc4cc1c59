"""The compiled loop that lets an agent's newcomers arrive, one after another."""

import numpy as np

from streamnet._jit.compiler import Int, UInt, call_at, compiled, inlined, prefetch
from streamnet.engine.compiled.agent_context import FAULT, AgentContext, newcomer_of
from streamnet.engine.compiled.newcomer import draw_by_degree, target_of_look
from streamnet.model.compiled_draws import splitmix, uniform
from streamnet.model.degree_counts import count_degrees, count_later
from streamnet.model.draws import COUNT
from streamnet.model.neighbours import LATER_ROWS, extend, let_wait
from streamnet.model.rule import SELF_CONSISTENT

BUDGET = 1 << 20  # calls in one go: some 30 ms
GROUP = 16  # arrivals whose memory is asked for at once, so that the processor finds many addresses side by side
PREFETCHED_LOOKS = 8  # of each arrival

# A look reads a chain of places, each found from the one before. A group takes one step along it at each turn.
LINK_END, POSITIONS, VIEW, BLOCK_END = range(4)


@inlined
def _prefetch_step(context: AgentContext, step: int, node: int) -> None:
    """Ask for what one step of a look at this node reads."""
    index = context.neighbours
    if step == POSITIONS:
        prefetch(context.offsets, node)
        prefetch(context.offsets, node + 1)
        if len(index.starts):
            prefetch(index.starts, node)
    elif step == VIEW:
        prefetch(context.ancestors, context.offsets[UInt(node)])
        prefetch(context.ancestors, context.offsets[UInt(node + 1)] - 1)
        if len(index.starts):
            prefetch(index.pool, index.starts[UInt(node)])
        if context.state.counting:
            prefetch(context.degrees, node)
    else:
        start = index.starts[UInt(node)]
        prefetch(index.pool, start + index.pool[UInt(start)] // 2)
        prefetch(index.pool, start + index.pool[UInt(start)])


@inlined
def _prefetch_looks(context: AgentContext, node: int, recency: float) -> None:
    """Ask for the memory behind the first looks of coming arrivals. Their targets do not depend on the network."""
    last_step = BLOCK_END if len(context.neighbours.starts) else VIEW
    for step in range(POSITIONS, last_step + 1):
        first = node + (last_step - step + 1) * GROUP
        for look in range(min(context.state.looks, PREFETCHED_LOOKS)):
            for coming in range(first, first + GROUP):
                target = target_of_look(splitmix(UInt(context.state.key), UInt(coming)), look, coming, recency)
                _prefetch_step(context, step, min(target, node - 1))


@inlined
def _prefetch_looks_by_degree(context: AgentContext, node: int) -> None:
    """Do the same for looks by degree, on the guess that arrivals make as many links as the last."""
    state, own_links = context.state, context.offsets[UInt(node)]
    nodes_per_link = node / max(1, own_links)
    for step in range(LINK_END, VIEW + 1 if own_links else 0):
        first = node + (VIEW - step + 1) * GROUP
        for look in range(min(state.degree_looks, PREFETCHED_LOOKS)):
            for coming in range(first, first + GROUP):
                draw = draw_by_degree(splitmix(UInt(state.key), UInt(coming)), look)
                end = min(int(draw * 2 * (own_links + (coming - node) * state.links)), 2 * own_links - 1)
                if step == LINK_END:
                    prefetch(context.ancestors, end >> 1)
                else:
                    source, target = min(node - 1, int((end >> 1) * nodes_per_link)), context.ancestors[UInt(end >> 1)]
                    _prefetch_step(context, step, Int(target) if end & 1 else source)


@inlined
def _begin_arrival(context: AgentContext, node: int, row: int) -> None:
    state, rule = context.state, context.rule
    state.node, state.row, state.t = node, row, node - state.start_nodes + 1
    state.own_key = splitmix(UInt(state.key), UInt(node))
    m = rule.m[row]
    if m == SELF_CONSISTENT:
        m = context.degrees[int(uniform(UInt(state.own_key), UInt(COUNT)) * node)]
    state.m, state.later = min(m, node), rule.later[row]
    state.r, state.recency, state.attribute = rule.r[row], rule.recency[row], 0.0
    state.looks = state.degree_looks = state.draws = state.calls = state.links = state.shown = state.listed = 0


@inlined
def _update_index(context: AgentContext, node: int) -> bool:
    """Enter a newcomer in the index of neighbours, or let it wait. Return False if the index runs out of room."""
    index, later = context.neighbours, context.later[: context.state.later_filled]
    if let_wait(context.offsets, context.ancestors, node, index) and index.state[LATER_ROWS] == len(later):
        return True
    return extend(context.offsets, context.ancestors, later, node + 1, index)


@compiled
def grow(context: AgentContext, nodes_by_degree: np.ndarray, count_state: np.ndarray, first: int, agent: int) -> None:
    """Let nodes `first`, `first` + 1, ... arrive, by the agent at this address. It reports in `context.state`."""
    state, me, work = context.state, newcomer_of(context), 0
    state.done = state.needs = state.all_calls = 0
    while state.done < len(context.rule.m) and work < BUDGET:
        node = first + state.done
        if node % GROUP == 0:
            _prefetch_looks(context, node, context.rule.recency[state.done])
            _prefetch_looks_by_degree(context, node)
        _begin_arrival(context, node, state.done)
        if call_at(agent, (me,)) < 0 and not state.needs:
            state.needs = FAULT
        if state.needs:
            return
        context.offsets[node + 1] = context.offsets[node] + state.links
        if len(context.attributes):
            context.attributes[node] = state.attribute
        state.later_before = state.later_filled
        state.done += 1
        state.all_calls += state.calls
        work += 4 + state.calls + state.shown
        if state.counting:
            count_degrees(context.offsets, context.ancestors, context.degrees, nodes_by_degree, count_state, node + 1)
            if count_state[2] < state.later_filled:
                count_later(context.later[: state.later_filled], context.degrees, nodes_by_degree, count_state)
        if len(context.neighbours.starts) and not _update_index(context, node):
            return

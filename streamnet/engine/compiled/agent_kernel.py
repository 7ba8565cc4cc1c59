"""The compiled loop that lets an agent's newcomers arrive, one after another."""

import numpy as np

from streamnet._jit.compiler import Int, UInt, call_at, compiled, inlined, prefetch
from streamnet.engine.compiled.agent_context import FAULT, AgentContext, newcomer_of
from streamnet.engine.compiled.newcomer import draw_by_degree, target_of_look
from streamnet.model.compiled_draws import splitmix, uniform
from streamnet.model.degree_counts import count_degrees, count_later
from streamnet.model.draws import COUNT
from streamnet.model.neighbours import extend
from streamnet.model.rule import SELF_CONSISTENT

BUDGET = 1 << 20  # calls in one go: some 30 ms
PREFETCH_DISTANCE = 8  # arrivals between asking for memory and using it
PREFETCHED_LOOKS = 8  # of each arrival


@inlined
def _prefetch_node(context: AgentContext, node: int) -> None:
    """Ask for the entries that say where a node's links lie."""
    prefetch(context.offsets, node)
    if len(context.neighbours.starts):
        prefetch(context.neighbours.starts, node)


@inlined
def _prefetch_view(context: AgentContext, node: int) -> None:
    """Ask for the links themselves."""
    prefetch(context.ancestors, context.offsets[UInt(node)])
    if len(context.neighbours.starts):
        prefetch(context.neighbours.pool, context.neighbours.starts[UInt(node)])
    if context.state.counting:
        prefetch(context.degrees, node)


@inlined
def _prefetch_looks(context: AgentContext, node: int, recency: float) -> None:
    """Ask for the memory behind the first looks of coming arrivals. Their targets do not depend on the network."""
    near, far = node + PREFETCH_DISTANCE, node + 2 * PREFETCH_DISTANCE
    near_key, far_key = splitmix(UInt(context.state.key), UInt(near)), splitmix(UInt(context.state.key), UInt(far))
    for look in range(min(context.state.looks, PREFETCHED_LOOKS)):
        _prefetch_node(context, target_of_look(far_key, look, far, recency))
        _prefetch_view(context, min(target_of_look(near_key, look, near, recency), node - 1))


@inlined
def _prefetch_looks_by_degree(context: AgentContext, node: int) -> None:
    """Do the same for looks by degree, in three stages, on the guess that arrivals make as many links as the last."""
    state, own_links = context.state, context.offsets[UInt(node)]
    nodes_per_link = node / max(1, own_links)
    for stage in range(1, 4):
        ahead = stage * PREFETCH_DISTANCE // 2
        key, ends = splitmix(UInt(state.key), UInt(node + ahead)), 2 * (own_links + ahead * state.links)
        for look in range(min(state.degree_looks, PREFETCHED_LOOKS)):
            link, end = divmod(int(draw_by_degree(key, look) * ends), 2)
            if link >= own_links:
                continue
            if stage == 3:
                prefetch(context.ancestors, link)
                continue
            found = Int(context.ancestors[UInt(link)]) if end else min(node - 1, int(link * nodes_per_link))
            if stage == 2:
                _prefetch_node(context, found)
            else:
                _prefetch_view(context, found)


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


@compiled
def grow(context: AgentContext, nodes_by_degree: np.ndarray, count_state: np.ndarray, first: int, agent: int) -> None:
    """Let nodes `first`, `first` + 1, ... arrive, by the agent at this address. It reports in `context.state`."""
    state, me, work = context.state, newcomer_of(context), 0
    state.done = state.needs = state.all_calls = 0
    while state.done < len(context.rule.m) and work < BUDGET:
        node = first + state.done
        if state.looks:
            _prefetch_looks(context, node, context.rule.recency[state.done])
        if state.degree_looks:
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
        if len(context.neighbours.starts):
            later = context.later[: state.later_filled]
            if not extend(context.offsets, context.ancestors, later, node + 1, context.neighbours):
                return

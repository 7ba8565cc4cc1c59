"""`Newcomer` for compiled agents, and the loop that lets them arrive. It makes the choices of `model/newcomer.py`.

To an agent, `me` is an opaque pointer with the public members and no others. Whatever it cannot be given at once (more
room, degrees, the index of neighbours) ends the call with a report, and the arrival is made again once that is there.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload_attribute, overload_method, register_model

from streamnet._jit.compiler import Int, UInt, array_slice, call_at, compiled, inlined, prefetch
from streamnet.engine.compiled.node_tuple import FOLDED, as_nodes
from streamnet.model.compiled_draws import counter, draw_target, splitmix, uniform
from streamnet.model.degree_counts import count_degrees
from streamnet.model.draws import COIN, COUNT, TARGET, TRAIT
from streamnet.model.neighbours import NO_INDEX, NeighbourIndex, extend
from streamnet.model.newcomer import MAX_CALLS
from streamnet.model.rule import SELF_CONSISTENT, LocalView

BUDGET = 1 << 20  # calls in one go: some 30 ms
PREFETCH_DISTANCE = 8  # arrivals between asking for memory and using it

# What an arrival lacked. A fault is for the agent path to explain.
NOTHING, ROOM, TABLES, DEGREES, INDEX, FAULT = range(6)

_WHOLE = "done needs counting node t m row looks draws calls links shown listed"
STATE = np.dtype(
    [*((name, "i8") for name in _WHOLE.split()), ("key", "u8"), ("own_key", "u8"), ("r", "f8"), ("b", "f8")]
)


class AgentRuleArrays(NamedTuple):
    """The rule's values for each planned arrival."""

    r: np.ndarray
    recency: np.ndarray
    parameters: np.ndarray  # a row for each of the agent's


class AgentContext(NamedTuple):
    """All that lies behind `me`."""

    offsets: np.ndarray
    ancestors: np.ndarray
    degrees: np.ndarray
    neighbours: NeighbourIndex
    rule: AgentRuleArrays
    seen: (
        np.ndarray
    )  # a hash table. An entry is the newcomer, a node, and whether they are linked: so it is never cleared
    listed: np.ndarray  # the nodes whose neighbours were shown. Those are too many to enter, and are searched instead
    state: Any  # a record of STATE


def new_tables(size: int) -> tuple[np.ndarray, np.ndarray]:
    """`seen` and `listed`. The size is a power of two."""
    return np.zeros(size, np.int64), np.zeros(size, np.int64)


_INTS = np.zeros(0, np.int32)
_WORLD = numba.typeof(
    AgentContext(
        NO_INDEX.starts,
        _INTS,
        _INTS,
        NO_INDEX,
        AgentRuleArrays(np.zeros(0), np.zeros(0), np.zeros((2, 2))),
        *new_tables(0),
        np.zeros(1, STATE)[0],
    )
)


class NewcomerType(types.Type):
    """The type of `me`."""


NEWCOMER = NewcomerType("Newcomer")
register_model(NewcomerType)(models.OpaqueModel)


@intrinsic
def _newcomer(typing_context: Any, context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return NEWCOMER(_WORLD), generate


@intrinsic
def context_of(typing_context: Any, me: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.bitcast(arguments[0], context.get_value_type(_WORLD).as_pointer()))

    return _WORLD(NEWCOMER), generate


def parameters_reader(count: int) -> Any:
    """Gives a compiled caller the newcomer's parameters, as a tuple of this length."""
    result = types.Tuple([numba.float64] * count)

    @intrinsic
    def read(typing_context: Any, me: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            one = numba.float64(NEWCOMER, numba.intp)
            places = ((*arguments, context.get_constant(numba.intp, place)) for place in range(count))
            values = [context.compile_internal(builder, _parameter, one, given) for given in places]
            return context.make_tuple(builder, result, values)

        return result(NEWCOMER), generate

    return read


def _parameter(me: Any, place: int) -> float:
    context = context_of(me)
    return context.rule.parameters[place, context.state.row]


@inlined
def _slot(seen: np.ndarray, newcomer: int, node: int) -> int:
    """Where a node is in the table, or else where it would go."""
    mask = len(seen) - 1
    at = (node * 0x9E3779B1 >> 8) & mask
    while seen[UInt(at)] >> 32 == newcomer and seen[UInt(at)] >> 1 != (newcomer << 31) + node:
        at = (at + 1) & mask
    return at


@inlined
def _give_up(state: Any, needs: int) -> None:
    state.needs = needs
    raise RuntimeError


@inlined
def _count_call(state: Any) -> None:
    state.calls += 1
    if state.calls > MAX_CALLS:
        _give_up(state, FAULT)


@inlined
def _mark_seen(seen: np.ndarray, state: Any, node: int) -> int:
    at = _slot(seen, state.node, node)
    if seen[UInt(at)] >> 32 != state.node:
        state.shown += 1
        if 2 * state.shown > len(seen):
            _give_up(state, TABLES)
        seen[UInt(at)] = (state.node << 32) + 2 * node
    return at


@inlined
def _is_neighbour(context: AgentContext, owner: int, node: int) -> bool:
    """Whether `node` is among those that link to `owner`, which are in rising order."""
    start = context.neighbours.starts[owner]
    low, stop = (
        start + 1 + context.offsets[owner + 1] - context.offsets[owner],
        start + 1 + context.neighbours.pool[start],
    )
    high = stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if context.neighbours.pool[middle] < node else (low, middle)
    return low < stop and context.neighbours.pool[low] == node


# The members' work is compiled once, and kept in the cache. An agent's own compiling only links it in.


@compiled
def _check_seen(me: Any, node: int) -> int:
    """The place in the table of a node that has been seen."""
    context = context_of(me)
    _count_call(context.state)
    if 0 <= node < context.state.node:
        at = _slot(context.seen, context.state.node, node)
        if context.seen[UInt(at)] >> 32 == context.state.node:
            return at
        for entry in range(context.state.listed - 1, -1, -1):
            if _is_neighbour(context, context.listed[entry], node):
                return _mark_seen(context.seen, context.state, node)
    _give_up(context.state, FAULT)
    return 0


@compiled
def _visit(me: Any, node: int) -> Any:
    context = context_of(me)
    _check_seen(me, node)
    ancestors = array_slice(context.ancestors, context.offsets[UInt(node)], context.offsets[UInt(node + 1)])
    for ancestor in ancestors:
        _mark_seen(context.seen, context.state, Int(ancestor))
    return LocalView(node, as_nodes(ancestors))


@inlined
def _target(own_key: int, look: int, node: int, recency: float) -> int:
    return draw_target(uniform(UInt(own_key), UInt(counter(look, 0, TARGET))), node, recency)


@compiled
def _look(me: Any) -> Any:
    context = context_of(me)
    target = _target(context.state.own_key, context.state.looks, context.state.node, context.state.b)
    context.state.looks += 1
    _mark_seen(context.seen, context.state, target)
    return _visit(me, target)


@compiled
def _neighbours(me: Any, node: int) -> Any:
    context = context_of(me)
    _check_seen(me, node)
    if not len(context.neighbours.starts):
        _give_up(context.state, INDEX)
    if context.state.listed == len(context.listed):
        _give_up(context.state, TABLES)
    if not context.state.listed or context.listed[context.state.listed - 1] != node:
        context.listed[context.state.listed] = node
        context.state.listed += 1
    start = context.neighbours.starts[node]
    for place in range(start + 1, start + 1 + context.offsets[node + 1] - context.offsets[node]):
        _mark_seen(context.seen, context.state, Int(context.neighbours.pool[place]))
    return as_nodes(array_slice(context.neighbours.pool, start + 1, start + 1 + context.neighbours.pool[start]))


@compiled
def _degree(me: Any, node: int) -> int:
    context = context_of(me)
    _check_seen(me, node)
    if not context.state.counting:
        _give_up(context.state, DEGREES)
    return Int(context.degrees[node])


@compiled
def _trait(me: Any, node: int) -> float:
    _check_seen(me, node)
    return uniform(splitmix(UInt(context_of(me).state.key), UInt(node)), UInt(TRAIT))


@compiled
def _random(me: Any) -> float:
    state = context_of(me).state
    _count_call(state)
    state.draws += 1
    return uniform(UInt(state.own_key), UInt(counter(state.draws - 1, 0, COIN)))


@compiled
def _link(me: Any, node: int) -> bool:
    context = context_of(me)
    at = _check_seen(me, node)
    if context.seen[UInt(at)] & 1:
        return False
    end = context.offsets[UInt(context.state.node)] + context.state.links
    if end >= len(context.ancestors):
        _give_up(context.state, ROOM)
    context.seen[UInt(at)] += 1
    context.ancestors[UInt(end)] = node
    if len(context.neighbours.starts):
        prefetch(context.neighbours.starts, node)
    context.state.links += 1
    return True


@compiled
def _links(me: Any) -> int:
    state = context_of(me).state
    _count_call(state)
    return state.links


def _add_method(name: str, work: Callable[..., Any], of_a_node: bool = True) -> None:
    def with_node(me: Any, node: Any) -> Any:
        return (lambda me, node: work(me, Int(node))) if isinstance(node, types.Integer) else None

    def alone(me: Any) -> Any:
        return lambda me: work(me)

    overload_method(NewcomerType, name, jit_options=FOLDED, strict=False)(with_node if of_a_node else alone)


def _add_attribute(name: str, read: Callable[[Any], Any]) -> None:
    overload_attribute(NewcomerType, name, jit_options=FOLDED, strict=False)(lambda me: read)


for _name, _work in {
    "visit": _visit,
    "neighbours": _neighbours,
    "degree": _degree,
    "trait": _trait,
    "link": _link,
}.items():
    _add_method(_name, _work)
_add_method("look", _look, of_a_node=False)
_add_method("random", _random, of_a_node=False)
_add_attribute("links", lambda me: _links(me))
_add_attribute("node", lambda me: context_of(me).state.node)
_add_attribute("t", lambda me: context_of(me).state.t)
_add_attribute("m", lambda me: context_of(me).state.m)
_add_attribute("r", lambda me: context_of(me).state.r)


@inlined
def _prefetch_targets(context: AgentContext, node: int, looks: int, recency: float) -> None:
    """Targets do not depend on the network, so the memory behind the next arrivals' first looks can be asked for."""
    far, near = (
        splitmix(UInt(context.state.key), UInt(node + 2 * PREFETCH_DISTANCE)),
        splitmix(UInt(context.state.key), UInt(node + PREFETCH_DISTANCE)),
    )
    for look in range(looks):
        target = _target(far, look, node + 2 * PREFETCH_DISTANCE, recency)
        prefetch(context.offsets, target)
        prefetch(context.neighbours.starts, target * (len(context.neighbours.starts) > 0))
        target = min(_target(near, look, node + PREFETCH_DISTANCE, recency), node - 1)
        prefetch(context.ancestors, context.offsets[UInt(target)])
        if len(context.neighbours.starts):
            prefetch(context.neighbours.pool, context.neighbours.starts[UInt(target)])
        if context.state.counting:
            prefetch(context.degrees, target)


@compiled
def grow(
    context: AgentContext,
    nodes_by_degree: np.ndarray,
    count_state: np.ndarray,
    first: int,
    t: int,
    counts: np.ndarray,
    agent: int,
) -> None:
    """Let nodes `first`, `first` + 1, ... arrive, from time t, by the agent at this address. It reports in `state`."""
    state, me, work = context.state, _newcomer(context), 0
    state.done = state.needs = 0
    while state.done < len(counts) and work < BUDGET:
        row = state.row = state.done
        node, own_key = first + row, splitmix(UInt(state.key), UInt(first + row))
        _prefetch_targets(context, node, min(state.looks, 8), context.rule.recency[row])
        m = (
            context.degrees[int(uniform(own_key, UInt(COUNT)) * node)]
            if counts[row] == SELF_CONSISTENT
            else counts[row]
        )
        state.node, state.t, state.m, state.own_key = node, t + row, min(m, node), own_key
        state.r, state.b = context.rule.r[row], context.rule.recency[row]
        state.looks = state.draws = state.calls = state.links = state.shown = state.listed = 0
        if call_at(agent, (me,)) < 0 and not state.needs:
            state.needs = FAULT
        if state.needs:
            return
        context.offsets[node + 1] = context.offsets[node] + state.links
        state.done += 1
        work += 4 + state.calls + state.shown
        if state.counting:
            count_degrees(context.offsets, context.ancestors, context.degrees, nodes_by_degree, count_state, node + 1)
        if len(context.neighbours.starts) and not extend(
            context.offsets, context.ancestors, node + 1, context.neighbours
        ):
            return

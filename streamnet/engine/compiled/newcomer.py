"""`Newcomer` for compiled agents, in numba. It makes the choices of `model/newcomer.py`.

To an agent, `me` is an opaque pointer with the public members and no others. Whatever it cannot be given at once (more
room, degrees, the index of neighbours) ends the call with a report, and the arrival is made again once that is there.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import types
from numba.extending import lower_setattr, overload_attribute, overload_method, register_jitable

from streamnet._jit.compiler import OPTIONS, Int, UInt, address_of, array_slice, call_at, compiled, inlined
from streamnet.engine.compiled.agent_context import (
    ATTRIBUTES,
    DEGREES,
    FAULT,
    INDEX,
    LATER_ROOM,
    NEWCOMER,
    ROOM,
    TABLES,
    AgentContext,
    NewcomerType,
    context_of,
)
from streamnet.engine.compiled.later_kernel import NOT_REGULAR, join
from streamnet.engine.compiled.node_tuple import INLINE_OPTIONS, as_nodes
from streamnet.model import pair_set
from streamnet.model.by_degree import node_by_degree, source_of
from streamnet.model.compiled_draws import counter, draw_target, splitmix, uniform
from streamnet.model.draws import BY_DEGREE, COIN, MAX_TRAIT, TARGET, TRAIT
from streamnet.model.neighbours import extend, is_up_to_date
from streamnet.model.newcomer import MAX_CALLS
from streamnet.model.rule import LocalView

SCANNED = 16  # a list as short as this is searched from end to end

for _function in (source_of, node_by_degree):
    register_jitable(forceinline=True, **OPTIONS)(_function)


@inlined
def _slot(seen: np.ndarray, newcomer: int, node: int) -> int:
    """Return the slot of a node in the table, or else the one where it would go."""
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
    """Tell whether `node` has `owner` as an ancestor, or a later link with it. The former are in rising order."""
    start = context.neighbours.starts[owner]
    low = start + 1 + context.offsets[owner + 1] - context.offsets[owner]
    stop = start + 1 + context.neighbours.pool[start]
    if context.state.later_before:
        if pair_set.contains(context.pairs, owner, node):
            return True
        stop -= context.neighbours.later_degrees[owner]
    pool = context.neighbours.pool
    while stop - low > SCANNED:
        middle = (low + stop) // 2
        low, stop = (middle, stop) if pool[UInt(middle)] <= node else (low, middle)
    while low < stop and pool[UInt(low)] != node:
        low += 1
    return low < stop


# The members' work is compiled once, and kept in the cache. An agent's own compiling only links it in.


@compiled
def _check_seen(me: Any, node: int) -> int:
    """Return a node's slot in the table, and give up if the newcomer has not seen it."""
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


@inlined
def _view(context: AgentContext, node: int) -> Any:
    ancestors = array_slice(context.ancestors, context.offsets[UInt(node)], context.offsets[UInt(node + 1)])
    for ancestor in ancestors:
        _mark_seen(context.seen, context.state, Int(ancestor))
    return LocalView(node, as_nodes(ancestors))


@compiled
def _visit(me: Any, node: int) -> Any:
    _check_seen(me, node)
    return _view(context_of(me), node)


@inlined
def _view_of_drawn(context: AgentContext, target: int) -> Any:
    """Show the newcomer a node that it has drawn."""
    _count_call(context.state)
    _mark_seen(context.seen, context.state, target)
    return _view(context, target)


@inlined
def target_of_look(own_key: int, look: int, node: int, recency: float) -> int:
    return draw_target(uniform(UInt(own_key), UInt(counter(look, 0, TARGET))), node, recency)


@compiled
def _look(me: Any) -> Any:
    context = context_of(me)
    target = target_of_look(context.state.own_key, context.state.looks, context.state.node, context.state.recency)
    context.state.looks += 1
    return _view_of_drawn(context, target)


@inlined
def draw_by_degree(own_key: int, look: int) -> float:
    return uniform(UInt(own_key), UInt(counter(look, 0, BY_DEGREE)))


@compiled
def _look_by_degree(me: Any) -> Any:
    context = context_of(me)
    state = context.state
    draw = draw_by_degree(state.own_key, state.degree_looks)
    target = Int(
        node_by_degree(context.offsets, context.ancestors, context.later[: state.later_before], state.node, draw)
    )
    state.degree_looks += 1
    state.looked_by_degree = 1
    return _view_of_drawn(context, target)


@compiled
def _enter_waiting(me: Any) -> int:
    """Bring the index of neighbours up to date. Return 1, or 0 if it runs out of room."""
    context = context_of(me)
    later = context.later[: context.state.later_before]
    return int(extend(context.offsets, context.ancestors, later, context.state.node, context.neighbours))


def address_of_enter_waiting() -> int:
    """Return where `_neighbours` calls that function. Linking it into each agent would double the time to compile."""
    _enter_waiting.compile((NEWCOMER,))
    return address_of(_enter_waiting)


@compiled
def _neighbours(me: Any, node: int) -> Any:
    context = context_of(me)
    _check_seen(me, node)
    if not len(context.neighbours.starts):
        _give_up(context.state, INDEX)
    if not is_up_to_date(context.neighbours, node) and call_at(context.state.enter_waiting, (me,)) <= 0:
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


@inlined
def _check_seen_or_own(me: Any, node: int) -> None:
    if node == context_of(me).state.node:
        _count_call(context_of(me).state)
    else:
        _check_seen(me, node)


@compiled
def _trait(me: Any, node: int, which: int) -> float:
    state = context_of(me).state
    _check_seen_or_own(me, node)
    if not 0 <= which <= MAX_TRAIT:
        _give_up(state, FAULT)
    return uniform(splitmix(UInt(state.key), UInt(node)), UInt(counter(which, 0, TRAIT)))


@compiled
def _set_attribute(me: Any, value: float) -> None:
    context = context_of(me)
    if not math.isfinite(value):
        _give_up(context.state, FAULT)
    if value and not len(context.attributes):
        _give_up(context.state, ATTRIBUTES)
    context.state.attribute = value if value else 0.0  # which turns -0.0 into 0.0


@compiled
def _attribute_of(me: Any, node: int) -> float:
    context = context_of(me)
    _check_seen_or_own(me, node)
    if node == context.state.node:
        return context.state.attribute
    return context.attributes[node] if len(context.attributes) else 0.0


@compiled
def _connect(me: Any, a: int, b: int) -> bool:
    context = context_of(me)
    state = context.state
    _check_seen(me, a)
    _check_seen(me, b)
    if state.later_filled == len(context.later):
        _give_up(state, LATER_ROOM)
    if not join(context.offsets, NOT_REGULAR, context.ancestors, context.pairs, state.start_nodes, a, b):
        return False
    row = state.later_filled
    context.later[row, 0], context.later[row, 1], context.later[row, 2] = a, b, state.node
    state.later_filled += 1
    return True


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
    context.state.links += 1
    return True


@compiled
def _links(me: Any) -> int:
    state = context_of(me).state
    _count_call(state)
    return state.links


def _are_integers(*kinds: Any) -> bool:
    return all(isinstance(kind, types.Integer | types.Omitted | int) for kind in kinds)


def _add_method(name: str, typed: Callable[..., Any]) -> None:
    """Give `me` a method. `typed` takes the types of its arguments, and returns its body, or None to refuse them."""
    overload_method(NewcomerType, name, jit_options=INLINE_OPTIONS, strict=False)(typed)


def _without_arguments(work: Callable[..., Any]) -> Callable[..., Any]:
    return lambda me: lambda me: work(me)


def _with_a_node(work: Callable[..., Any]) -> Callable[..., Any]:
    return lambda me, node: (lambda me, node: work(me, Int(node))) if _are_integers(node) else None


def _typed_trait(me: Any, node: Any, which: Any = 0) -> Any:
    return (lambda me, node, which=0: _trait(me, Int(node), Int(which))) if _are_integers(node, which) else None


def _typed_connect(me: Any, a: Any, b: Any) -> Any:
    return (lambda me, a, b: _connect(me, Int(a), Int(b))) if _are_integers(a, b) else None


def _add_attribute(name: str, read: Callable[[Any], Any]) -> None:
    overload_attribute(NewcomerType, name, jit_options=INLINE_OPTIONS, strict=False)(lambda me: read)


@lower_setattr(NewcomerType, "attribute")
def _assign_attribute(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.compile_internal(builder, lambda me, value: _set_attribute(me, value), signature, arguments)


_add_method("look", _without_arguments(_look))
_add_method("look_by_degree", _without_arguments(_look_by_degree))
_add_method("random", _without_arguments(_random))
_add_method("visit", _with_a_node(_visit))
_add_method("neighbours", _with_a_node(_neighbours))
_add_method("degree", _with_a_node(_degree))
_add_method("attribute_of", _with_a_node(_attribute_of))
_add_method("link", _with_a_node(_link))
_add_method("trait", _typed_trait)
_add_method("connect", _typed_connect)
_add_attribute("links", lambda me: _links(me))
_add_attribute("node", lambda me: context_of(me).state.node)
_add_attribute("t", lambda me: context_of(me).state.t)
_add_attribute("m", lambda me: context_of(me).state.m)
_add_attribute("later", lambda me: context_of(me).state.later)
_add_attribute("r", lambda me: context_of(me).state.r)
_add_attribute("attribute", lambda me: context_of(me).state.attribute)

"""The state behind a compiled agent's `me`, and the numba type that points to it."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from streamnet.model.later_links import NO_ROWS
from streamnet.model.neighbours import NO_INDEX, NeighbourIndex

# What an arrival needed and did not have. A fault is for the agent path to explain.
NOTHING, ROOM, LATER_ROOM, ATTRIBUTES, TABLES, DEGREES, INDEX, FAULT = range(8)

_STATE_OF_RUN = "start_nodes done needs counting looked_by_degree later_before later_filled all_calls enter_waiting"
_STATE_OF_ARRIVAL = "node row t m later looks degree_looks draws calls links shown listed"
STATE = np.dtype(
    [(name, "i8") for name in f"{_STATE_OF_RUN} {_STATE_OF_ARRIVAL}".split()]
    + [("key", "u8"), ("own_key", "u8"), ("r", "f8"), ("recency", "f8"), ("attribute", "f8")]
)


class AgentRuleArrays(NamedTuple):
    """The rule's values for each planned arrival."""

    m: np.ndarray
    later: np.ndarray
    r: np.ndarray
    recency: np.ndarray
    parameters: np.ndarray  # a row for each of the agent's


class AgentContext(NamedTuple):
    """All that lies behind `me`."""

    offsets: np.ndarray
    ancestors: np.ndarray
    later: np.ndarray  # rows up to `state.later_before` are the network's, and up to `later_filled` this arrival's
    pairs: np.ndarray
    attributes: np.ndarray  # empty until one is set
    degrees: np.ndarray
    neighbours: NeighbourIndex
    rule: AgentRuleArrays
    # A hash table. An entry is the newcomer, a node, and whether they are linked, so it never needs clearing.
    seen: np.ndarray
    listed: np.ndarray  # the nodes whose neighbours were shown. Those are too many to enter, and are searched instead
    state: Any  # a record of STATE


def new_tables(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return empty arrays for `seen` and `listed`. The size is a power of two."""
    return np.zeros(size, np.int64), np.zeros(size, np.int64)


_IDS, _COUNTS, _REALS = np.zeros(0, np.int32), np.zeros(0, np.int64), np.zeros(0)
_RULE = AgentRuleArrays(_COUNTS, _COUNTS, _REALS, _REALS, np.zeros((2, 2)))
_CONTEXT = numba.typeof(
    AgentContext(_COUNTS, _IDS, NO_ROWS, _COUNTS, _REALS, _IDS, NO_INDEX, _RULE, *new_tables(0), np.zeros(1, STATE)[0])
)


class NewcomerType(types.Type):
    """The type of `me`."""


NEWCOMER = NewcomerType("Newcomer")
register_model(NewcomerType)(models.OpaqueModel)


@intrinsic
def newcomer_of(typing_context: Any, agent_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return NEWCOMER(_CONTEXT), generate


@intrinsic
def context_of(typing_context: Any, me: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(builder.bitcast(arguments[0], context.get_value_type(_CONTEXT).as_pointer()))

    return _CONTEXT(NEWCOMER), generate


def parameters_reader(count: int) -> Any:
    """Return an intrinsic that gives compiled code the newcomer's parameters, as a tuple of this length."""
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

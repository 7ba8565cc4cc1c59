"""A numba type for the tuples of nodes that an agent is shown.

An operation on it either means what it does on a Python tuple, or does not compile.
An array would do for `len` and loops, but `if view.ancestors`, `+` and `==` would silently mean something else.
"""

import operator
from typing import Any

import numba
from numba.core import types
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

from streamnet._jit.compiler import OPTIONS, Int

ARRAY = types.Array(numba.int32, 1, "C", readonly=True)
INLINE_OPTIONS = OPTIONS | {"forceinline": True}


class NodeTupleType(types.SimpleIterableType):
    def __init__(self) -> None:
        super().__init__("a tuple of nodes", types.ArrayIterator(ARRAY))


NODES = NodeTupleType()
register_model(NodeTupleType)(lambda manager, kind: models.ArrayModel(manager, ARRAY))


def _unchanged(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[0]


@intrinsic
def as_nodes(typing_context: Any, array: Any) -> Any:
    return NODES(ARRAY), _unchanged


@intrinsic
def _as_array(typing_context: Any, nodes: Any) -> Any:
    return ARRAY(NODES), _unchanged


@lower_builtin("getiter", NodeTupleType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.get_function("getiter", signature.return_type(ARRAY))(builder, arguments)


@overload(len, jit_options=INLINE_OPTIONS, strict=False)
def _length(nodes: Any) -> Any:
    return (lambda nodes: len(_as_array(nodes))) if nodes == NODES else None


@overload(bool, jit_options=INLINE_OPTIONS, strict=False)
def _truth(nodes: Any) -> Any:
    return (lambda nodes: len(_as_array(nodes)) > 0) if nodes == NODES else None


@overload(operator.not_, jit_options=INLINE_OPTIONS, strict=False)
def _emptiness(nodes: Any) -> Any:
    return (lambda nodes: len(_as_array(nodes)) == 0) if nodes == NODES else None


@overload(operator.getitem, jit_options=INLINE_OPTIONS | {"boundscheck": True}, strict=False)
def _item(nodes: Any, index: Any) -> Any:
    if nodes == NODES and index == types.slice2_type:
        return lambda nodes, index: as_nodes(_as_array(nodes)[index])
    if nodes == NODES and isinstance(index, types.Integer):
        return lambda nodes, index: Int(_as_array(nodes)[index])
    return None


@overload(operator.contains, jit_options=INLINE_OPTIONS, strict=False)
def _membership(nodes: Any, node: Any) -> Any:
    def contains(nodes: Any, node: int) -> bool:
        found = False
        for other in nodes:
            found |= other == node
        return found

    return contains if nodes == NODES and isinstance(node, types.Integer) else None

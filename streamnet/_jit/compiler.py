"""Decorators and intrinsics for numba's compiled loops. Importing this costs half a second, so do it late."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from streamnet._jit.cache import cache_for

ENABLED = not numba.config.DISABLE_JIT

# Casts that numba needs, where plain Python integers do when it is off. It tests a signed index for being negative.
UInt: Any = np.uint64 if ENABLED else int
Int: Any = np.int64 if ENABLED else int

# The loops allocate nothing, so they need no reference counts, and taking a slice is free.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy"}


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first call, and keep the result on disk where there is a writable place for it."""
    dispatcher = numba.njit(**OPTIONS | options)(function)
    if ENABLED:
        dispatcher._cache = cache_for(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a part of a loop, which LLVM folds into its caller."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, as data, into the second-level cache: that serves scattered reads far faster than the first.
        builder.call(hint, [address, word(0), word(2), word(1)])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


@intrinsic
def _touch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        zero = context.get_constant(array.dtype, 0)
        builder.cmpxchg(address, zero, zero, "monotonic")
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


@intrinsic
def _array_slice(typing_context: Any, array: Any, start: Any, stop: Any) -> Any:
    result = array.copy(readonly=True)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        view = context.make_array(result)(context, builder)
        context.populate_array(
            view,
            data=builder.gep(whole.data, [arguments[1]]),
            shape=[builder.sub(arguments[2], arguments[1])],
            strides=whole.strides,
            itemsize=whole.itemsize,
            meminfo=None,
        )
        return view._getvalue()

    return result(array, numba.intp, numba.intp), generate


# prefetch(array, index) hints that an element will be needed soon. Any index is safe.
prefetch: Any = _prefetch if ENABLED else lambda array, index: None
# touch(array, index) writes an integer element without changing it, even while another thread writes it.
touch: Any = _touch if ENABLED else lambda array, index: None
# array_slice(array, start, stop) is a read-only slice whose bounds are taken on trust.
array_slice: Any = _array_slice if ENABLED else lambda array, start, stop: tuple(array[start:stop].tolist())


@intrinsic
def call_at(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Call the compiled function at an address, which returns an int64. If it raises, the result is -1.

    So a loop that calls users' code need not be compiled with it, and can stay in the cache.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = tuple(arguments), context.call_conv
        function = builder.inttoptr(values[0], convention.get_function_type(numba.int64, kinds).as_pointer())
        given = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, function, numba.int64, kinds, given)
        return builder.select(status.is_error, result.type(-1), result)

    return numba.int64(numba.intp, arguments), generate


def address_of(function: Any) -> int:
    """Return the address, for `call_at`, of a function with one signature. It is valid while the function is kept."""
    (result,) = function.overloads.values()
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)

"""Compiling a user's strategy, where numba can do so without changing what it means."""

import inspect
import itertools
import re
import types
import warnings
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from streamnet.engine import kernel
from streamnet.model.jit import ENABLED
from streamnet.model.rule import LocalView, Strategy

_VIEW = numba.types.NamedTuple((numba.int64, numba.types.Array(numba.int32, 1, "C", readonly=True)), LocalView)
_TRIAL_VIEWS = [(0, ()), (1, (0,)), (7, (3,)), (9, (4, 0)), (50, (8, 31, 2)), (2_000_000_000, (1_999_999_999, 5))]
_TRIAL_DRAWS = (0.03, 0.27, 0.52, 0.76, 0.98)
_KEPT = 16

_kernels: dict[tuple[Any, ...], Callable[..., None]] = {}


class NotCompilable(Exception):
    """Says why a strategy needs Python."""


def _names(code: types.CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, types.CodeType))
    return [*code.co_names, *itertools.chain.from_iterable(map(_names, inner))]


def frozen_values(strategy: Strategy) -> tuple[Any, ...]:
    """numba freezes the outside values that a function reads, so its kernel is good only while they stand."""
    function: Any = getattr(strategy, "py_func", strategy)
    names = _names(function.__code__)
    values = [*map(function.__globals__.get, names), *inspect.getclosurevars(function).nonlocals.values()]
    for module in [value for value in values if inspect.ismodule(value)]:
        values += map(vars(module).get, names)
    return tuple(value.tobytes() if isinstance(value, np.ndarray) else repr(value) for value in values)


def _compile(function: Any) -> Any:
    if {"random", "rand", "randint"} & set(_names(function.__code__)):
        raise NotCompilable("it draws random numbers of its own; with coin and pick, a seed would repeat it")
    try:
        with warnings.catch_warnings(action="ignore"):
            signature = (_VIEW, numba.float64, numba.float64, numba.float64)
            compiled = numba.njit(signature, boundscheck=True, forceinline=True, _nrt=True)(function)
    except Exception as error:  # numba raises many kinds, its own and Python's
        lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
        reason = next((line for line in lines if line.strip() and not line.startswith("Failed in")), repr(error))
        raise NotCompilable(f"numba cannot compile it ({reason.strip()[:160]})") from None
    if not isinstance(compiled.nopython_signatures[0].return_type, numba.types.Integer):
        raise NotCompilable("it does not always return an integer")
    return compiled


def _outcome(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception:
        return None


def _compare(function: Any, compiled: Any) -> None:
    """Ancestors are a tuple in Python and an array when compiled. Some code, `if view.ancestors`, can tell."""
    for target, ancestors in _TRIAL_VIEWS:
        array = np.array(ancestors, np.int32)
        array.flags.writeable = False
        for draws in itertools.product((0.5,), _TRIAL_DRAWS, _TRIAL_DRAWS):
            in_python = _outcome(function, LocalView(target, ancestors), *draws)
            if in_python != _outcome(compiled, LocalView._make((target, array)), *draws):
                raise NotCompilable(
                    f"compiled, it treats the ancestors {ancestors} differently; "
                    "keep to len, indexing, loops, min and max"
                )


def _reads(function: Any) -> int:
    """Does it keep to the target when its coin says so? Then the kernel need not fetch those ancestors."""
    trials = itertools.product(_TRIAL_VIEWS, (0.52, 0.76, 0.98), _TRIAL_DRAWS)
    stays = all(_outcome(function, LocalView(*view), 0.5, coin, pick) == view[0] for view, coin, pick in trials)
    return kernel.WHEN_REDIRECTED if stays else kernel.ALWAYS


def kernel_for(strategy: Strategy) -> Callable[..., None]:
    function = getattr(strategy, "py_func", strategy)
    if not ENABLED or not inspect.isfunction(function):
        raise NotCompilable("it is not a plain function" if ENABLED else "numba is switched off")
    key = (function, frozen_values(function))
    if key not in _kernels:
        compiled = _compile(function)
        _compare(function, compiled)
        if len(_kernels) == _KEPT:
            del _kernels[next(iter(_kernels))]
        _kernels[key] = kernel.grow_with(compiled, _reads(function))
    return _kernels[key]

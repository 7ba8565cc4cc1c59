"""Compile a user's strategy or agent, where numba can do so without changing what it means."""

import contextlib
import inspect
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numba
import numpy as np

from streamnet._jit.compiler import ENABLED, OPTIONS, address_of
from streamnet._utils.dependencies import Dependencies
from streamnet._utils.introspection import call_rule, python_function
from streamnet.engine.compiled import proposals
from streamnet.engine.compiled.helpers import NO_WRAPPERS, USER_OPTIONS, HelperCompiler, NotCompilable
from streamnet.model.rule import LocalView, Strategy
from streamnet.scenario.agent import Agent

_VIEW = numba.types.NamedTuple((numba.int64, numba.types.Array(numba.int32, 1, "C", readonly=True)), LocalView)
_TRIAL_VIEWS = [(0, ()), (1, (0,)), (7, (3,)), (9, (4, 0)), (50, (8, 31, 2)), (2_000_000_000, (1_999_999_999, 5))]
_TRIAL_DRAWS = (0.03, 0.27, 0.52, 0.76, 0.98)
_MOST_KEPT = 16


class Compiled(NamedTuple):
    function: Any  # which owns the code at the address
    address: int
    reads: int = proposals.ALWAYS


_compiled: dict[Any, tuple[Compiled | str, Dependencies]] = {}  # a string says why it does not compile


def _compile_once(given: Any, make: Callable[[Any], Compiled]) -> Compiled:
    """numba freezes the outside values that a function reads, so its code is good only while they stand."""
    function = python_function(given)
    if not ENABLED or not inspect.isfunction(function):
        raise NotCompilable("it is not a plain function" if ENABLED else "numba is switched off")
    dependencies = Dependencies(function)
    if dependencies.key not in _compiled:
        made: Compiled | str
        try:
            with _explaining_failure():
                copied = HelperCompiler(dependencies).copy(function)
            made = make(copied)
        except NotCompilable as reason:
            made = str(reason)
        if len(_compiled) == _MOST_KEPT:
            del _compiled[next(iter(_compiled))]
        _compiled[dependencies.key] = made, dependencies
    made = _compiled[dependencies.key][0]
    if isinstance(made, str):
        raise NotCompilable(made)
    return made


@contextlib.contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except NotCompilable:
        raise
    except Exception as error:  # numba raises many kinds, its own and Python's
        lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
        reason = next((line for line in lines if line.strip() and not line.startswith("Failed in")), repr(error))
        line = re.search(r'File ".*", (line \d+)', "\n".join(lines))
        raise NotCompilable(
            f"numba cannot compile it ({f'{line[1]}: ' if line else ''}{reason.strip()[:160]})"
        ) from None


def _compile(function: Any, signature: tuple[Any, ...], **options: Any) -> Any:
    with _explaining_failure():
        compiled = numba.njit(signature, **USER_OPTIONS, **options)(function)
    if "_random_state" in compiled.inspect_llvm(compiled.signatures[0]):
        raise NotCompilable(
            "it draws random numbers of its own, so no seed repeats the run and it cannot be resumed. "
            "Use an agent's me.random(), or a strategy's coin and pick"
        )
    return compiled


def _result_or_none(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception:
        return None


def _compare_on_trials(function: Any, compiled: Any) -> None:
    """Ancestors are a tuple in Python and an array when compiled. Some code, `if view.ancestors`, can tell."""
    for target, ancestors in _TRIAL_VIEWS:
        array = np.array(ancestors, np.int32)
        array.flags.writeable = False
        for draws in itertools.product((0.5,), _TRIAL_DRAWS, _TRIAL_DRAWS):
            in_python = _result_or_none(call_rule, function, LocalView(target, ancestors), *draws)
            if in_python != _result_or_none(compiled, LocalView._make((target, array)), *draws):
                raise NotCompilable(
                    f"compiled, it treats the ancestors {ancestors} differently; "
                    "keep to len, indexing, loops, min and max"
                )


def _when_it_reads_ancestors(function: Any) -> int:
    """Does it keep to the target when its coin says so? Then the kernel need not fetch those ancestors."""
    trials = itertools.product(_TRIAL_VIEWS, (0.52, 0.76, 0.98), _TRIAL_DRAWS)
    stays = all(
        _result_or_none(call_rule, function, LocalView(*view), 0.5, coin, pick) == view[0]
        for view, coin, pick in trials
    )
    return proposals.WHEN_REDIRECTED if stays else proposals.ALWAYS


def compile_strategy(strategy: Strategy) -> Compiled:
    def make(function: Any) -> Compiled:
        signature = (_VIEW, numba.float64, numba.float64, numba.float64)
        inner = _compile(function, signature, no_cfunc_wrapper=True, nogil=True)  # for the watchdog
        if not isinstance(inner.nopython_signatures[0].return_type, numba.types.Integer):
            raise NotCompilable("it does not always return an integer")
        _compare_on_trials(strategy, inner)
        called = numba.int64(numba.int64, *signature[1:], numba.int32[::1], numba.int64, numba.int64)
        outer = numba.njit(called, **OPTIONS, **NO_WRAPPERS)(proposals.restricted_to_view(inner))
        return Compiled(outer, address_of(outer), _when_it_reads_ancestors(strategy))

    return _compile_once(strategy, make)


def compile_agent(agent: Agent) -> Compiled:
    from streamnet.engine.compiled import newcomer  # noqa: F401  which gives `me` its members
    from streamnet.engine.compiled.agent_context import NEWCOMER, parameters_reader

    def make(function: Any) -> Compiled:
        if inspect.isgeneratorfunction(function):
            raise NotCompilable("it has a yield")
        if list(inspect.signature(function, follow_wrapped=False).parameters)[1:] != list(agent.defaults):
            raise NotCompilable("it has an argument that is not a number")
        signature = (NEWCOMER, *[numba.float64] * len(agent.defaults))
        function.__defaults__ = None  # of this copy, since its signature is fixed
        inner = _compile(function, signature, **NO_WRAPPERS)
        parameters = parameters_reader(len(agent.defaults))

        def arrive(me: Any) -> int:
            inner(me, *parameters(me))
            return 0

        outer = numba.njit(numba.int64(NEWCOMER), **OPTIONS | {"_nrt": True}, **NO_WRAPPERS)(arrive)
        return Compiled(outer, address_of(outer))

    return _compile_once(agent.function, make)

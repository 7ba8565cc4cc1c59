"""Compile the functions that an agent or a strategy calls.

numba freezes the globals that a function reads, and by default does not check indices. So each helper is compiled from
a copy that has its present globals, with bounds checks. One that its user decorated keeps its signature and options,
and so numba's arithmetic, on the agent path too: seeds may depend on that.
"""

import inspect
import itertools
import threading
import types
from typing import Any

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target

from streamnet._utils.bytecode import MISSING, outside_values, scan
from streamnet._utils.dependencies import Dependencies
from streamnet._utils.errors import InputError
from streamnet._utils.introspection import function_name, in_rule, is_jitted, jit_settings
from streamnet.model.newcomer import Newcomer
from streamnet.model.rule import LocalView
from streamnet.scenario.agent import is_bundled

# Said outright, or they would be those of whichever compiled function called it first.
USER_OPTIONS = {"boundscheck": True, "forceinline": True, "_nrt": True, "error_model": "python"}
NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # for what only compiled code calls

_recompiling = threading.RLock()


class NotCompilable(Exception):
    """Says why a function needs Python."""


class HelperCompiler:
    """Makes copies of functions in which every helper is replaced by one that numba can call."""

    def __init__(self, dependencies: Dependencies) -> None:
        self._is_own = dependencies.is_own
        self._compiled: dict[Any, Any] = {}  # None while a function's own helpers are being replaced

    def copy(self, function: types.FunctionType) -> types.FunctionType:
        copied = _empty_copy(function)
        self.fill(copied, function, plain_helpers=True)
        _make_positional(copied)
        return copied

    def fill(self, copied: types.FunctionType, function: types.FunctionType, plain_helpers: bool) -> None:
        """Give an empty copy the present values that the function reads."""
        plain_helpers = plain_helpers and "objmode" not in scan(function.__code__).names  # that calls them in Python
        found: dict[str, Any] = {}
        for (*modules, name), value in outside_values(function, self._is_own).items():
            holder = found
            for module in modules:
                holder = vars(holder.setdefault(module, types.ModuleType(module)))
            if value is not MISSING:
                holder[name] = self._replace(value, plain_helpers)
        for name, cell in zip(function.__code__.co_freevars, copied.__closure__ or (), strict=True):
            cell.cell_contents = found.pop(name, None)
        copied.__globals__.update(found)
        copied.__defaults__ = self._replace(function.__defaults__, plain_helpers)

    def _replace(self, value: Any, plain_helpers: bool) -> Any:
        if type(value) is tuple:
            return tuple(self._replace(item, plain_helpers) for item in value)
        if is_jitted(value) and self._is_own(value.py_func.__module__):
            return _recompiled(value).dispatcher
        if not (plain_helpers and inspect.isfunction(value)) or _has_overload(value):
            return value
        if not (self._is_own(value.__module__) or is_bundled(value)):
            return value
        if value not in self._compiled:
            self._compiled[value] = None
            self._compiled[value] = numba.njit(**USER_OPTIONS, **NO_WRAPPERS)(self.copy(value))
        if self._compiled[value] is None:
            raise NotCompilable(
                f"{function_name(value)} calls itself, and compiled code has no limit on the depth of calls. Use a loop"
            )
        return self._compiled[value]


def _empty_copy(function: types.FunctionType) -> types.FunctionType:
    cells = tuple(types.CellType() for _ in function.__code__.co_freevars)
    names = {"__name__": function.__module__}
    copied = types.FunctionType(function.__code__, names, function.__name__, function.__defaults__, cells)
    copied.__kwdefaults__ = function.__kwdefaults__
    return copied


def _make_positional(function: types.FunctionType) -> None:
    """Turn its keyword-only arguments into ordinary ones, since numba cannot bind those."""
    code = function.__code__
    if code.co_kwonlyargcount and not code.co_flags & inspect.CO_VARARGS:
        defaults = [each.default for each in inspect.signature(function).parameters.values()]
        trailing = itertools.takewhile(lambda default: default is not inspect.Parameter.empty, reversed(defaults))
        function.__defaults__, function.__kwdefaults__ = tuple(trailing)[::-1], None
        function.__code__ = code.replace(co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0)


@global_compiler_lock  # or another thread could find numba's registry half refreshed
def _has_overload(function: types.FunctionType) -> bool:
    """Say whether its user has given numba another body for this function, with `numba.extending.overload`."""
    cpu_target.typing_context.refresh()
    try:
        templates = cpu_target.typing_context.resolve_value_type(function).templates
    except (ValueError, numba.NumbaError):
        return False
    return not all(getattr(each, "_overload_func", each).__module__.startswith("numba.") for each in templates)


class _Recompiled:
    """A decorated function, compiled again."""

    def __init__(self, original: Any) -> None:
        signatures, options = jit_settings(original)
        copied = _empty_copy(original.py_func)
        self.dependencies = Dependencies(original)
        # Without the interpreter's lock, so that the watchdog can end an endless loop. Object mode needs that lock.
        nogil = not (options.get("forceobj") or "objmode" in scan(copied.__code__).names)
        self.dispatcher = numba.jit(**options | {"boundscheck": True, "nogil": nogil})(copied)
        self.untypable: set[tuple[Any, ...]] = set()  # kinds of argument for which it does not compile
        original.streamnet_recompiled = self  # already now, because it may call itself
        try:
            HelperCompiler(self.dependencies).fill(copied, original.py_func, not options.get("forceobj"))
            for signature in signatures:
                self.dispatcher.compile(signature)
        except BaseException:
            del original.streamnet_recompiled
            raise
        self.dispatcher.disable_compile(bool(signatures))


def _recompiled(original: Any) -> _Recompiled:
    with _recompiling:
        kept = getattr(original, "streamnet_recompiled", None)
        return _Recompiled(original) if kept is None or kept.dependencies.changed() else kept


class _DecoratedHelper(CPUDispatcher):
    """A decorated function that an agent or a strategy may call. When anyone else calls it, it is as it was."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if not in_rule.get():
            return super().__call__(*arguments, **keywords)
        given = (*arguments, *keywords.values())
        if any(isinstance(each, Newcomer | LocalView) for each in given):
            return self.py_func(*arguments, **keywords)
        recompiled = _recompiled(self)
        kinds = tuple(len(each) if isinstance(each, tuple) else type(each) for each in given)
        if kinds not in recompiled.untypable:
            try:
                return recompiled.dispatcher(*arguments, **keywords)
            except numba.NumbaError:  # as for a loop over an empty tuple of ancestors
                recompiled.untypable.add(kinds)
            except IndexError as error:  # compiled code leaves no line in the traceback, and Python will
                try:
                    self.py_func(*arguments, **keywords)
                except IndexError as in_python:
                    raise in_python from None
                raise error
        return self.py_func(*arguments, **keywords)


def adopt_decorated(dependencies: Dependencies) -> None:
    """Make the agent path call the recompiled form of each decorated helper.

    That path runs the user's own objects, which may reach a helper in any way. So the helper itself redirects the call.
    """
    for helper in dependencies.decorated:
        if type(helper) is CPUDispatcher:
            helper.__class__ = _DecoratedHelper
        elif not is_jitted(helper):  # numba.vectorize and the like, which cannot be compiled again
            _refuse_if_stale(helper)


def _refuse_if_stale(helper: Any) -> None:
    now = Dependencies(helper.__wrapped__, lasting=True)
    if vars(helper).setdefault("streamnet_digest", now.digest) != now.digest:
        read = (outside_values(function, now.is_own).items() for function in now.functions)
        names = {".".join(name) for each in read for name, value in each if value is not MISSING}
        raise InputError(
            f"numba has frozen the globals of {function_name(helper)} ({', '.join(sorted(names))}), and one of them "
            "has changed since. Define the function again, or take its decorator off."
        )

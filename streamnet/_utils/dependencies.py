"""Decide what a user's function depends on. Compiling, resuming and sweeping all rely on this one answer."""

import collections
import datetime
import functools
import hashlib
import inspect
import numbers
import operator
import pathlib
import sys
import types
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from streamnet._utils.bytecode import (
    MISSING,
    attributes_of_first_argument,
    cell_value,
    imported_values,
    outside_values,
    scan,
)
from streamnet._utils.introspection import is_jitted, is_user_module, jit_settings, python_function

_BY_ADDRESS = 10**6  # numba reads an array of more bytes than this where it lies, and copies a smaller one
_SIMPLE = {int, float, bool, str, type(None)}
_IDENTIFIED_BY_REPR = (
    *(type(None), numbers.Number, str, bytes, bytearray, range, slice, np.generic, np.dtype, pathlib.PurePath),
    *(datetime.date, datetime.timedelta),
)
_REFLECTION = {"getattr", "setattr", "vars", "locals", "eval", "exec", "__dict__", "__getattribute__", "__class__"}
# Libraries that read no attribute of an object that is passed to them, unless the caller's own code names it.
_INERT_LIBRARIES = (sys.stdlib_module_names - {"operator", "_operator", "inspect"}) | {"numba", "numpy", "scipy"}
_SCHEME = f"1-{sys.implementation.cache_tag}"  # raise the number if the same code comes to have another digest


class Dependencies:
    """A function's code and the outside values that it reads, followed through the calls and objects of its user.

    A library's insides are left out: they are not the user's to change, and they alter as it loads its parts. Only
    those of its functions that pass `follow` are treated as the user's.

    Attributes
    ----------
    digest
        A hash of all that was found. With `lasting` it covers large arrays too, and is the same in another process.
    opaque
        The objects whose contents are not in the digest, such as a pandas table.
    complete
        False if something that the code reads is known to be missing from the digest.
    functions, decorated
        The user's functions that were reached, and what numba's decorators have made of any of them.
    libraries
        The packages whose modules, functions or classes were reached.
    """

    def __init__(self, root: Any, lasting: bool = False, follow: Callable[[Any], bool] = lambda _: False) -> None:
        self._root, self._lasting, self._follow = root, lasting, follow
        function = python_function(root)
        # A rule from an installed package is followed through that package.
        self._package = _package_of(function) if inspect.isfunction(function) else None
        self._walk()

    @property
    def key(self) -> tuple[Any, ...]:
        """Within one process, equal for code that compiles to the same. It holds while `opaque` is kept alive."""
        return self.digest, *map(id, self.opaque)

    def is_own(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        return is_user_module(module) or package == self._package != "streamnet"

    def changed(self) -> bool:
        """Say whether compiled code has gone out of date since the last call. It is quick if no name was rebound."""
        if all(array.tobytes() == contents for array, contents in self._arrays) and all(
            len(now := self._bindings(function)) == len(before) and all(map(operator.is_, now, before))
            for function, before in self.functions.items()
        ):
            return False
        key, kept_alive = self.key, self.opaque  # or a new object could take the id of an old one
        self._walk()
        del kept_alive
        return self.key != key

    def _bindings(self, function: types.FunctionType) -> list[Any]:
        return [function.__code__, function.__defaults__, *outside_values(function, self.is_own).values()]

    def _walk(self) -> None:
        self.opaque: list[Any] = []
        self.functions: dict[types.FunctionType, list[Any]] = {}
        self.decorated: list[Any] = []
        self.libraries: set[str] = set()
        self.complete = True
        self._arrays: list[tuple[np.ndarray, bytes]] = []
        digest, waiting = hashlib.sha256(), collections.deque([self._root])
        seen: dict[int, tuple[int, Any]] = {}  # it holds each value, so that no other can take its id
        while waiting:
            value = waiting.popleft()
            parts: list[Any] = []
            if isinstance(value, _IDENTIFIED_BY_REPR):
                label = repr(value)
            elif id(value) in seen:
                label = f"as before {seen[id(value)][0]}"
            else:
                if not isinstance(value, tuple | frozenset | types.CodeType):  # Python shares equal ones at will
                    seen[id(value)] = len(seen), value
                label, found = self._describe(value)
                parts = list(found)
            digest.update(f"{len(label)} {label} {len(parts)} ".encode(errors="backslashreplace"))
            waiting.extend(parts)
        self.digest = digest.hexdigest()

    def _describe(self, value: Any) -> tuple[str, Iterable[Any]]:
        """Return a label for a value, and the values inside it."""
        if value is MISSING:
            return "missing", ()
        if isinstance(value, operator.attrgetter | operator.itemgetter | operator.methodcaller):
            return repr(value), [type(value)]
        if isinstance(value, np.ndarray):
            return self._describe_array(value)
        if isinstance(value, set | frozenset) and " at 0x" not in repr(value):  # an address would upset the order
            return "set", sorted(value, key=repr)
        if isinstance(value, tuple | list | collections.deque):
            if set(map(type, value)) <= _SIMPLE:
                return repr(list(value)), [type(value)]
            return "sequence", [type(value), *value]
        if isinstance(value, dict | types.MappingProxyType):
            return "dict", [type(value), list(value), list(value.values())]
        if isinstance(value, types.CodeType):
            shape = value.co_argcount, value.co_kwonlyargcount, value.co_names, value.co_varnames, value.co_freevars
            return repr((value.co_code, value.co_exceptiontable, shape)), value.co_consts
        if inspect.isfunction(value):
            return self._describe_function(value)
        return self._describe_object(value)

    def _describe_array(self, array: np.ndarray) -> tuple[str, Iterable[Any]]:
        label = f"array {array.dtype} {array.shape}"
        if array.dtype.hasobject:
            return label, [array.tolist()]
        if array.nbytes > _BY_ADDRESS and not self._lasting:
            self.opaque.append(array)
            return label, ()
        self._arrays.append((array, contents := array.tobytes()))
        return f"{label} {hashlib.sha256(contents).hexdigest()}", ()

    def _describe_function(self, function: types.FunctionType) -> tuple[str, Iterable[Any]]:
        parts = [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)]
        if self.is_own(function.__globals__.get("__name__")) or self._follow(function):
            self.functions[function] = self._bindings(function)
            imported = imported_values(function)
            self.complete &= not imported  # those modules may be passed on
            read = outside_values(function, self.is_own) | imported
            return f"function {list(read)}", [*parts, *read.values()]
        name = self._library_name(function)
        if "<" in function.__qualname__ or self.is_own(function.__module__):  # a library made it from the user's values
            return name, [*parts, *map(cell_value, function.__closure__ or ())]
        return name, ()

    def _describe_object(self, value: Any) -> tuple[str, Iterable[Any]]:
        if is_jitted(value):
            if self.is_own(value.py_func.__module__):
                self.decorated.append(value)
            signatures, options = jit_settings(value)
            return f"jitted {signatures} {options.pop('locals')}", [value.py_func, options]
        if inspect.ismodule(value) and not self.is_own(value.__name__):
            self.libraries.add(value.__name__.partition(".")[0])
            return value.__name__, ()
        if isinstance(value, functools.partial):
            return "partial", [value.func, value.args, value.keywords]
        if inspect.ismethod(value):
            return "method", [value.__func__, value.__self__]
        if isinstance(value, property | functools.cached_property):
            return "property", [value.fget if isinstance(value, property) else value.func]
        if inspect.isclass(value) and self.is_own(value.__module__):
            members = {name: each for name, each in vars(value).items() if inspect.isfunction(each) or name[:2] != "__"}
            return "class", [value.__bases__, members]
        if inspect.isclass(value) or isinstance(value, np.ufunc):
            return self._library_name(value), ()
        if inspect.isbuiltin(value):
            return self._library_name(value), [value.__self__]
        if self.is_own(type(value).__module__) or type(value).__name__ in ("SimpleNamespace", "Namespace"):
            return "object", [type(value), object.__getstate__(value)]
        wrapped = inspect.getattr_static(value, "__wrapped__", None) and value.__wrapped__
        if wrapped is None:
            self.opaque.append(value)
            self.complete = False
            return type(value).__name__, ()
        if _package_of(type(value)) == "numba":
            self.decorated.append(value)
        return type(value).__name__, [wrapped]

    def _library_name(self, value: Any) -> str:
        """Name a function or a class without its submodule, which a library may move."""
        self.libraries.add(_package_of(value))
        return f"{_package_of(value)} {value.__name__}"


def _package_of(value: Any) -> str:
    return (getattr(value, "__module__", None) or "builtins").partition(".")[0]


def fingerprint(functions: list[Any]) -> tuple[str | None, bool]:
    """Return a hash of these functions for a folder to keep, and whether it covers all that they are seen to read."""
    found = [Dependencies(function, lasting=True) for function in functions]
    digest = hashlib.sha256(" ".join(each.digest for each in found).encode()).hexdigest()
    return f"{_SCHEME}:{digest}" if found else None, all(each.complete for each in found)


def is_comparable(stored: str | None) -> bool:
    """Say whether a stored fingerprint can tell anything. Each version of Python has its own bytecode."""
    return stored is not None and stored.partition(":")[0] == _SCHEME


def attributes_used(function: Any, follow: Callable[[Any], bool]) -> frozenset[str] | None:
    """Return the attributes of its first argument that a function may use, or None if it may use any.

    If it passes the argument on, this is every attribute of a local variable in the functions that it can reach.
    """
    function = python_function(function)
    direct = attributes_of_first_argument(function.__code__) if inspect.isfunction(function) else None
    if direct is not None:
        return direct
    reached = Dependencies(function, follow=follow)
    scans = [scan(each.__code__) for each in reached.functions]
    if not reached.complete or not reached.libraries <= _INERT_LIBRARIES | {"streamnet"}:
        return None
    if any(each.imports or each.names & _REFLECTION for each in scans):
        return None
    return frozenset().union(*(each.attributes for each in scans))

"""Serialize tasks for workers, with the user's own code, and send large shared objects only once.

The user's code goes by value. A worker that imported it would miss what was set or edited since the parent did.
"""

import contextlib
import functools
import importlib
import inspect
import io
import pickle
import sys
import types
import uuid
from collections.abc import Callable
from typing import Any

import cloudpickle

from streamnet._utils.bytecode import imported_values
from streamnet._utils.errors import InputError
from streamnet._utils.introspection import function_name, is_jitted, is_user_module, jit_settings
from streamnet.scenario.distributions import Sequence
from streamnet.scenario.start import Start

_SET_BY_IMPORT = ("__builtins__", "__loader__", "__spec__")
_CACHED_FUNCTION = type(functools.cache(len))
_MAX_KEPT = 256

_kept: dict[str, Any] = {}  # in a worker: decorated functions, whose caches and machine code outlast a task


class Serializer:
    """Serializes the tasks of one set of workers. `share` gives a stand-in for each start graph and sequence."""

    def __init__(self, warn: Callable[[str], None], share: Callable[[Any], Any] = lambda value: value) -> None:
        self._warn = warn
        self._share = share
        self._tokens: dict[Any, str] = {}

    def serialize(self, function: Callable[[Any], Any], task: Any) -> tuple[Any, ...]:
        """Return the arguments of `deserialize`."""
        try:
            pickler, data = self._pickle((function, task), cached_by_name=False)
        except InputError:  # a cached function may read what cannot be sent, and a worker can import it instead
            pickler, data = self._pickle((function, task), cached_by_name=True)
            self._warn(
                "A function under functools.cache reads an object that cannot be sent to the workers, so each imports "
                "your cached functions from their files. They will not see values that you have set since importing."
            )
        members: dict[tuple[str, str], bytes | None] = {}
        while waiting := pickler.imported.keys() - members.keys():  # a member may be a function that imports more
            for key in sorted(waiting):
                inner = _Pickler(self._share, self._tokens, pickler.shared, pickler.imported)
                try:
                    members[key] = inner.dumps(pickler.imported[key])
                except (TypeError, pickle.PicklingError) as error:
                    members[key] = None
                    self._warn(f"{'.'.join(key)} cannot be sent to the workers ({error}), so each imports its own.")
        return data, members, *pickler.shared

    def _pickle(self, value: Any, cached_by_name: bool) -> tuple["_Pickler", bytes]:
        pickler = _Pickler(self._share, self._tokens, [], {})
        pickler.cached_by_name = cached_by_name
        try:
            return pickler, pickler.dumps(value)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"{', '.join(pickler.user_code)}: this code cannot be sent to the workers ({error}). "
                "Make that object inside the function, not among its globals or in a module that it reads."
            ) from None


def deserialize(data: bytes, members: dict[tuple[str, str], bytes | None], *shared: Any) -> Any:
    """Return the function and the task, after giving the modules that they import the values that the parent has."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return shared[index]

    for (module, name), member in members.items():
        if member is not None:
            setattr(_import_or_create(module), name, Unpickler(io.BytesIO(member)).load())
    return Unpickler(io.BytesIO(data)).load()


def _import_or_create(name: str) -> types.ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:  # a cluster's machines need not have the user's files
        module = sys.modules[name] = types.ModuleType(name)
        package, _, last = name.rpartition(".")
        if package:
            setattr(_import_or_create(package), last, module)
        return module


class _Pickler(cloudpickle.Pickler):
    def __init__(
        self, share: Callable[[Any], Any], tokens: dict[Any, str], shared: list[Any], imported: dict[Any, Any]
    ) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self._share, self._tokens = share, tokens
        self.shared = shared
        self.cached_by_name = False
        self.imported = imported  # what the user's functions read from modules that they import in their bodies
        self.user_code: dict[str, None] = {}  # the names met so far, in order
        self._registrations = contextlib.ExitStack()

    def dumps(self, value: Any) -> bytes:
        with self._registrations:
            self.dump(value)
        return self._file.getvalue()

    def persistent_id(self, value: Any) -> int | None:
        if not (isinstance(value, Sequence) or (isinstance(value, Start) and value.given)):
            return None
        self.shared.append(self._share(value))
        return len(self.shared) - 1

    def reducer_override(self, value: Any) -> Any:
        if inspect.ismodule(value) and is_user_module(value.__name__):
            contents = {name: each for name, each in vars(value).items() if name not in _SET_BY_IMPORT}
            return types.ModuleType, (value.__name__,), contents
        if self.cached_by_name and isinstance(value, _CACHED_FUNCTION) and value.__module__ != "__main__":
            return NotImplemented
        if (is_jitted(value) or isinstance(value, _CACHED_FUNCTION)) and is_user_module(value.__module__):
            return self._reduce_decorated(value)
        if isinstance(value, functools.cached_property):  # up to Python 3.11 it holds a lock
            return type(value), (value.func,), {"attrname": value.attrname}
        if (inspect.isfunction(value) or inspect.isclass(value)) and is_user_module(name := value.__module__):
            if not function_name(value).startswith("__"):
                self.user_code[function_name(value)] = None
            if inspect.isfunction(value):
                self.imported |= imported_values(value)
            if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module := sys.modules[name])
                self._registrations.callback(cloudpickle.unregister_pickle_by_value, module)
        return super().reducer_override(value)

    def _reduce_decorated(self, value: Any) -> Any:
        """Left alone, a cached function goes by name, and a jitted one is never replaced in a worker that has it."""
        token = self._tokens.setdefault(value, uuid.uuid4().hex)
        if is_jitted(value):
            return _decorate_once, (token, _jit, value.py_func, jit_settings(value))
        attributes = {name: each for name, each in vars(value).items() if name != "cache_parameters"}
        return _decorate_once, (token, _cache, value.__wrapped__, value.cache_parameters()), attributes


def _decorate_once(token: str, decorate: Callable[[Any, Any], Any], function: Any, settings: Any) -> Any:
    if token not in _kept:
        if len(_kept) >= _MAX_KEPT:
            _kept.clear()
        _kept[token] = decorate(function, settings)
    return _kept[token]


def _cache(function: Any, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)


def _jit(function: Any, settings: tuple[list[Any], dict[str, Any]]) -> Any:
    import numba

    signatures, options = settings
    return numba.jit(signatures or None, **options)(function)

"""Serialize tasks for workers, with the user's own code, and send large shared objects only once."""

import contextlib
import inspect
import io
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any

import cloudpickle

from streamnet._utils.errors import InputError
from streamnet._utils.introspection import function_name, is_user_module
from streamnet.scenario.distributions import Sequence
from streamnet.scenario.start import Start

_SET_BY_IMPORT = ("__builtins__", "__loader__", "__spec__")


def serialize(
    function: Callable[[Any], Any], task: Any, share: Callable[[Any], Any] = lambda value: value
) -> tuple[Any, ...]:
    """Return the arguments of `run_serialized`, with what `share` gives in place of each start graph and sequence."""
    file = io.BytesIO()
    pickler = _Pickler(file, share)
    try:
        with pickler.registrations:
            pickler.dump((function, task))
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"{', '.join(pickler.user_code)}: this code cannot be sent to the workers ({error}). "
            "Make that object inside the function, not among its globals or in a module that it reads."
        ) from None
    return file.getvalue(), *pickler.shared


def run_serialized(data: bytes, *shared: Any) -> Any:
    """Run one task, in a worker."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return shared[index]

    function, task = Unpickler(io.BytesIO(data)).load()
    return function(task)


class _Pickler(cloudpickle.Pickler):
    """Sends the user's own code by value. A worker that imported it would miss what was set or edited since."""

    def __init__(self, file: io.BytesIO, share: Callable[[Any], Any]) -> None:
        super().__init__(file)
        self._share = share
        self.shared: list[Any] = []
        self.user_code: dict[str, None] = {}  # the names met so far, in order
        self.registrations = contextlib.ExitStack()

    def persistent_id(self, value: Any) -> int | None:
        if not (isinstance(value, Sequence) or (isinstance(value, Start) and value.given)):
            return None
        self.shared.append(self._share(value))
        return len(self.shared) - 1

    def reducer_override(self, value: Any) -> Any:
        if inspect.ismodule(value) and is_user_module(value.__name__):
            contents = {name: each for name, each in vars(value).items() if name not in _SET_BY_IMPORT}
            return types.ModuleType, (value.__name__,), contents
        if (inspect.isfunction(value) or inspect.isclass(value)) and is_user_module(name := value.__module__):
            self.user_code[function_name(value)] = None
            if name in sys.modules and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module := sys.modules[name])
                self.registrations.callback(cloudpickle.unregister_pickle_by_value, module)
        return super().reducer_override(value)

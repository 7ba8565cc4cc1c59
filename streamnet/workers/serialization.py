"""A task as it travels to a worker. On a cluster its heavy parts go once, however many tasks share them."""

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
from streamnet.sweeps.task import Task, run_task

_OF_IMPORTING = ("__builtins__", "__loader__", "__spec__")


def pack(task: Task, share: Callable[[Any], Any] = lambda value: value) -> tuple[Any, ...]:
    """The arguments of `run_packed`, with what `share` gives in place of each heavy part."""
    file, shared, by_value = io.BytesIO(), [], contextlib.ExitStack()

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> int | None:
            if not (isinstance(value, Sequence) or (isinstance(value, Start) and value.given)):
                return None
            shared.append(share(value))
            return len(shared) - 1

        def reducer_override(self, value: Any) -> Any:
            """The user's own code goes whole. A worker that imported it would miss what was set or edited since."""
            if inspect.ismodule(value) and is_user_module(value.__name__):
                contents = {name: each for name, each in vars(value).items() if name not in _OF_IMPORTING}
                return types.ModuleType, (value.__name__,), contents
            if inspect.isfunction(value) or inspect.isclass(value):
                name = value.__module__
                if (
                    name in sys.modules
                    and is_user_module(name)
                    and name not in cloudpickle.list_registry_pickle_by_value()
                ):
                    cloudpickle.register_pickle_by_value(module := sys.modules[name])
                    by_value.callback(cloudpickle.unregister_pickle_by_value, module)
            return super().reducer_override(value)

    try:
        with by_value:
            Packer(file).dump(task)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"{', '.join(map(function_name, task.code()))}: this code cannot be sent to the workers ({error}). "
            "Make that object inside the function, not among its globals or in a module that it reads."
        ) from None
    return file.getvalue(), *shared


def run_packed(packed: bytes, *shared: Any) -> dict[str, Any]:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return shared[index]

    return run_task(Unpacker(io.BytesIO(packed)).load())

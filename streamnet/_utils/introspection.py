"""Users' functions: their names, what they depend on, and where they failed."""

import functools
import inspect
import itertools
import numbers
import operator
import sys
import traceback
import types
from pathlib import Path
from typing import Any

import numpy as np

_MACHINERY = [Path(__file__).parent.with_name(folder) for folder in ("_jit", "_utils", "model", "engine", "cli")]
_BY_ADDRESS = 10**6  # numba reads an array of more bytes than this where it lies, and copies a smaller one
_TOLD_BY_REPR = (numbers.Number, str, bytes, np.generic, range, operator.attrgetter, operator.methodcaller)


def function_name(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def python_function(function: Any) -> Any:
    """The Python function behind one that its user has compiled."""
    return getattr(function, "py_func", function)


def referenced_names(code: types.CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, types.CodeType))
    return [*code.co_names, *itertools.chain.from_iterable(map(referenced_names, inner))]


def is_user_module(module: str | None) -> bool:
    """Whether the module of this name is a user's own work, and not part of Python or of an installed library."""
    name = module or ""
    found = getattr(sys.modules.get(name), "__dict__", {})
    place = found.get("__file__") or next(iter(found.get("__path__", ())), None)
    if name == "__main__" or place is None:
        return name.partition(".")[0] not in sys.stdlib_module_names
    return name.partition(".")[0] != "streamnet" and _is_users_file(place)


@functools.cache
def _is_users_file(place: str) -> bool:
    path = Path(place)
    installed = {"site-packages", "dist-packages"} & set(path.parts) or path.is_relative_to(
        Path(inspect.__file__).parent
    )
    return not installed and path.suffix in (".py", "")


def fingerprint(value: Any, lasting: bool = False, within: tuple[Any, ...] = ()) -> Any:
    """All that decides what a function does, as far as can be seen: its code, and the outside values that it reads.

    A library's insides are left out: they are not its user's to change, and they alter as it loads its parts.
    With `lasting` it holds no address, so its repr is the same in another process.
    """
    value = python_function(value)
    if any(value is outer for outer in within):
        return "itself"
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.tobytes() if lasting or value.nbytes <= _BY_ADDRESS else id(value)
    if value is None or isinstance(value, _TOLD_BY_REPR):
        return repr(value)
    if inspect.ismodule(value):
        return value.__name__
    parts = _parts(value, bool(within))
    if parts is None:
        return function_name(value) if lasting else id(value)
    return tuple(fingerprint(part, lasting, (*within, value)) for part in parts)


def _parts(value: Any, inner: bool) -> Any:
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, tuple | list):
        return value
    if isinstance(value, np.ndarray):
        return [value.tolist()]
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if inspect.isfunction(value):  # one that a library has made on request holds its user's values
        if inner and "<" not in value.__qualname__ and not is_user_module(value.__module__):
            return None
        return value.__code__, value.__defaults__, value.__kwdefaults__, *_read_by(value)
    return _parts_of_object(value)


def _parts_of_object(value: Any) -> Any:
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return [value.fget]
    if inspect.isclass(value):
        members = [item for item in vars(value).items() if inspect.isfunction(item[1]) or item[0][:2] != "__"]
        return [value.__bases__, *members] if is_user_module(value.__module__) else None
    if is_user_module(type(value).__module__) or type(value).__name__ in ("SimpleNamespace", "Namespace"):
        return type(value), object.__getstate__(value)
    return [value.__wrapped__] if hasattr(value, "__wrapped__") else None


def _read_by(function: types.FunctionType) -> list[Any]:
    names = referenced_names(function.__code__)
    read = [*map(function.__globals__.get, names), *(cell.cell_contents for cell in function.__closure__ or ())]
    opened = set()
    for value in read:  # which grows, so that a module within a module is opened too
        if inspect.ismodule(value) and value not in opened and is_user_module(value.__name__):
            opened.add(value)
            read.extend(map(vars(value).get, names))
    return read


def error_location(error: BaseException) -> str:
    """The user's own line that an error came through last."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, _MACHINERY))]
    own = [frame for frame in own if frame.filename == own[0].filename] or frames[-1:]
    return f"{own[-1].filename}, line {own[-1].lineno}" + (f": {own[-1].line}" if own[-1].line else "")

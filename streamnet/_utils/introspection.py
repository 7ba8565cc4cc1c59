"""Inspect users' functions: their names, whose code they are, how numba decorated them, and where they failed."""

import contextvars
import functools
import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent.parent
_MACHINERY = [_PACKAGE / folder for folder in ("_jit", "_utils", "model", "engine", "cli")]

in_rule = contextvars.ContextVar("in_rule", default=False)  # True while Python runs a user's agent or strategy


def function_name(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def python_function(function: Any) -> Any:
    """Return the Python function behind one that its user has compiled."""
    return getattr(function, "py_func", function)


def call_rule(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call an agent or a strategy in Python. Meanwhile its decorated helpers are those of the compiled path."""
    token = in_rule.set(True)
    try:
        return python_function(function)(*arguments, **keywords)
    finally:
        in_rule.reset(token)


def is_jitted(value: Any) -> bool:
    """Say whether `numba.jit` made this value. It does not import numba to find out."""
    return isinstance(value, getattr(sys.modules.get("numba.core.dispatcher"), "Dispatcher", ()))


def jit_settings(jitted: Any) -> tuple[list[Any], dict[str, Any]]:
    """Return the signatures, if there were any, and the options that `numba.jit` was given."""
    signatures = [] if jitted._can_compile else [result.signature for result in jitted.overloads.values()]
    return signatures, dict(sorted(jitted.targetoptions.items()), locals=dict(jitted.locals))


def is_user_module(module: str | None) -> bool:
    """Say whether the module of this name is a user's own work, and not part of Python or of an installed library."""
    name = module or ""
    found = getattr(sys.modules.get(name), "__dict__", {})
    place = found.get("__file__") or next(iter(found.get("__path__", ())), None)
    if name == "__main__" or place is None:
        return name.partition(".")[0] not in sys.stdlib_module_names
    return name.partition(".")[0] != "streamnet" and _is_users_file(place)


@functools.cache
def _is_users_file(place: str) -> bool:
    path = Path(place)
    if {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return path.suffix in (".py", "") and not any(map(path.is_relative_to, (Path(inspect.__file__).parent, _PACKAGE)))


def is_user_package(module: str) -> bool:
    """As `is_user_module`, for a module that may not have been imported yet."""
    package = module.partition(".")[0]
    if package in sys.modules:
        return is_user_module(package)
    spec = importlib.util.find_spec(package)
    places = [spec.origin] if spec and spec.has_location else spec and spec.submodule_search_locations
    return any(_is_users_file(place) for place in places or ())


def error_location(error: BaseException) -> str:
    """Return the user's own line that an error came through last."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not any(map(Path(frame.filename).is_relative_to, _MACHINERY))]
    own = [frame for frame in own if frame.filename == own[0].filename or _is_users_file(frame.filename)]
    last = (own or frames)[-1]
    return f"{last.filename}, line {last.lineno}" + (f": {last.line}" if last.line else "")

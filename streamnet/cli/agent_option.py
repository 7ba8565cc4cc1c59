"""Load the function that `--agent FILE.py:FUNCTION` names. No other option runs a user's code."""

import difflib
import inspect
import sys
from pathlib import Path
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet._utils.introspection import error_location, python_function
from streamnet.files.text import decode, read_bytes


def agent_from(text: str | None) -> Any:
    """Return the function of FILE.py:FUNCTION. Anything else is passed on as a bundled name."""
    if text is None or not (":" in text or text.lower().endswith(".py")):
        return text
    file, _, name = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
    path = Path(file.strip()).expanduser()
    if not path.is_file():
        raise InputError(f"--agent {quote(text)}: there is no file {quote(str(path))}. Write FILE.py:FUNCTION.")
    names = _execute_file(path)
    if callable(function := names.get(name.strip())):
        return function
    defined = [
        key
        for key, value in names.items()
        if inspect.isfunction(python_function(value)) and python_function(value).__globals__ is names
    ]
    near = difflib.get_close_matches(name, defined, n=1)
    remedy = f"Did you mean {path}:{near[0]}?" if near else f"Write {path}:FUNCTION, with one of {', '.join(defined)}."
    problem = f"{path} has no function {quote(name)}" if name else "no function is named"
    raise InputError(f"--agent {quote(text)}: {problem}. {remedy if defined else 'Define one, as in def copying(me).'}")


def _execute_file(path: Path) -> dict[str, Any]:
    """Run a file as an import would, and return its globals. It stays out of `sys.modules`, so it hides no module."""
    names: dict[str, Any] = {"__name__": f"<{path.stem}>", "__file__": str(path)}
    sys.path.append(str(path.parent.absolute()))  # for modules beside it
    try:
        exec(compile(decode(read_bytes(path), path, []), str(path), "exec"), names)
    except SyntaxError as error:
        line = f": {error.text.strip()}" if error.text else ""
        raise InputError(f"{path}, line {error.lineno}{line}: this is not valid Python ({error.msg}).") from None
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{path} failed as it loaded: {type(error).__name__}: {error}. In {error_location(error)}"
        ) from None
    return names

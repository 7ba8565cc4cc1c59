"""Find what one function reads from outside itself, by scanning its bytecode."""

import contextlib
import dis
import functools
import inspect
import itertools
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from streamnet._utils.introspection import is_user_module, is_user_package

DottedName = tuple[str, ...]  # `settings.LIMIT` is ("settings", "LIMIT")

MISSING: Any = object()
_GLOBAL_LOADS = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_CLOSURE_LOADS = ("LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")
_ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")


class Scan(NamedTuple):
    """What a function's code mentions, with that of the lambdas and comprehensions inside it."""

    outside: set[DottedName]  # each global or closure variable, with the attributes that directly follow it
    attributes: set[str]  # those of anything else, such as an argument
    imports: set[tuple[str, tuple[str, ...] | None, int]]  # the `name`, `fromlist` and `level` of `__import__`
    names: set[str]  # all its names and strings


@functools.lru_cache(maxsize=1024)
def scan(code: types.CodeType) -> Scan:
    found = Scan(set(), set(), set(), set())
    _scan_into(found, code, set(code.co_freevars))
    return found


def _instructions(code: types.CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]


def _scan_into(found: Scan, code: types.CodeType, closure: set[str]) -> None:
    steps = _instructions(code)
    dotted: DottedName = ()
    for index, step in enumerate(steps):
        if dotted and step.opname in _ATTRIBUTE_LOADS:
            dotted += (step.argval,)
            continue
        if dotted:
            found.outside.add(dotted)
        dotted = ()
        if step.opname in _GLOBAL_LOADS or (step.opname in _CLOSURE_LOADS and step.argval in closure):
            dotted = (step.argval,)
        elif step.opname in (*_ATTRIBUTE_LOADS, "STORE_ATTR"):
            found.attributes.add(step.argval)
        elif step.opname == "IMPORT_NAME":
            found.imports.add((step.argval, steps[index - 1].argval, steps[index - 2].argval))
    found.names.update(code.co_names, (constant for constant in code.co_consts if isinstance(constant, str)))
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            _scan_into(found, constant, closure & set(constant.co_freevars))


@functools.lru_cache(maxsize=1024)
def attributes_of_first_argument(code: types.CodeType) -> frozenset[str] | None:
    """Return the names after `me.`, if that is all that the code does with its first argument. Else return None."""
    if not code.co_argcount or (me := code.co_varnames[0]) in code.co_cellvars:
        return None
    found = set()
    for step, after in itertools.pairwise(_instructions(code)):
        names = step.argval if isinstance(step.argval, tuple) else (step.argval,)  # from 3.13, one step may load two
        if "FAST" in step.opname and me in names:
            if me in names[:-1] or after.opname not in (*_ATTRIBUTE_LOADS, "STORE_ATTR"):
                return None
            found.add(after.argval)
    return frozenset(found)


def outside_values(function: types.FunctionType, is_own: Callable[[str], bool]) -> dict[DottedName, Any]:
    """Return the present value of each global and closure variable that a function reads.

    A module that passes `is_own`, or is streamnet's, is replaced by those of its members that the function reads.
    If it may read others too, the name `module.*` has the module itself.
    """
    code = function.__code__
    cells, scanned = dict(zip(code.co_freevars, function.__closure__ or (), strict=True)), scan(code)
    found: dict[DottedName, Any] = {}
    for dotted in sorted(scanned.outside):
        value, length = function.__globals__.get(dotted[0], MISSING), 1
        if dotted[0] in cells:
            value = cell_value(cells[dotted[0]])
        while inspect.ismodule(value) and (is_own(value.__name__) or value.__name__.partition(".")[0] == "streamnet"):
            if length == len(dotted):  # the module is used as a value, so any name in the code may be of a member
                if is_own(value.__name__):
                    found |= {name: each for name, _, each in _named_members(value, scanned.names, dotted, {value})}
                found[*dotted, "*"] = value
                break
            value, length = getattr(value, dotted[length], MISSING), length + 1
        else:
            found[dotted[:length]] = value
    return found


def cell_value(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # its variable has no value yet
        return MISSING


def imported_values(function: types.FunctionType) -> dict[tuple[str, str], Any]:
    """Return what a function may read from the user's modules that it imports in its body, by module and name."""
    scanned, found = scan(function.__code__), {}
    for name, fromlist, level in sorted(scanned.imports, key=repr):
        with contextlib.suppress(Exception):  # an import that fails will be reported when the function runs
            if is_user_package(function.__module__ if level else name):
                module = __import__(name, function.__globals__, None, fromlist or (), level)
                for dotted, owner, value in _named_members(module, scanned.names, (), {module}):
                    found[owner.__name__, dotted[-1]] = value
    return found


def _named_members(
    module: types.ModuleType, names: set[str], prefix: DottedName, opened: set[types.ModuleType]
) -> Iterator[tuple[DottedName, types.ModuleType, Any]]:
    """Yield the dotted name, the module and the value of each member that has one of these names, at any depth."""
    for name in sorted(names & vars(module).keys()):
        value = vars(module)[name]
        if not (inspect.ismodule(value) and is_user_module(value.__name__)):
            yield (*prefix, name), module, value
        elif value not in opened:
            yield from _named_members(value, names, (*prefix, name), opened | {value})

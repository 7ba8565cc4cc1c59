"""Formulas in t, n and m. They are parsed and walked here, over arrays; Python never runs them."""

import ast
import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

MAX_LENGTH = 2000
MAX_DEPTH = 100

_CONSTANTS = {"pi": np.pi, "e": np.e}
_UNARY = "sin cos tan tanh exp log log2 log10 sqrt abs floor ceil round"
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {  # with their number of arguments
    **{name: (getattr(np, name), 1) for name in _UNARY.split()},
    "min": (lambda *values: functools.reduce(np.minimum, values), None),
    "max": (lambda *values: functools.reduce(np.maximum, values), None),
    "clip": (np.clip, 3),
    "where": (np.where, 3),
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: lambda *values: functools.reduce(np.logical_and, values),
    ast.Or: lambda *values: functools.reduce(np.logical_or, values),
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_TYPESET = str.maketrans({"^": "**", "\u2212": "-", "\u00d7": "*", "\u03c0": "pi"})

# A term is a number, a variable's name, or a tuple of an operation and its terms.
Term = Any


def _evaluate(term: Term, variables: dict[str, Any]) -> Any:
    if isinstance(term, str):
        return np.asarray(variables[term], np.float64)
    if not isinstance(term, tuple):
        return term
    return np.asarray(term[0](*[_evaluate(part, variables) for part in term[1:]]), np.float64)


class _Parser:
    def __init__(self, allowed: str) -> None:
        self.allowed = allowed
        self.used: set[str] = set()

    def term(self, node: ast.AST, depth: int) -> Term:
        if depth > MAX_DEPTH:
            raise ValueError(f"the formula is nested more than {MAX_DEPTH} deep. Simplify it")
        if isinstance(node, ast.Name) and node.id in tuple(self.allowed):
            self.used.add(node.id)
            return node.id
        if isinstance(node, ast.Name) and node.id in _CONSTANTS:
            return _CONSTANTS[node.id]
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            return self._finite(float(str(node.value)), node)
        operation, operands = self._operation(node)
        term = (operation, *(self.term(operand, depth + 1) for operand in operands))
        if all(isinstance(part, float) for part in term[1:]):
            return self._finite(float(_evaluate(term, {})), node)
        return term

    def _finite(self, value: float, node: ast.AST) -> float:
        if not np.isfinite(value):
            raise ValueError(f"{ast.unparse(node)[:40]} is not a finite number. Check the formula")
        return value

    def _operation(self, node: ast.AST) -> tuple[Callable[..., Any], list[ast.expr]]:
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [operand]
            case ast.BoolOp(op, values):
                return _OPERATORS[type(op)], values
            case ast.IfExp(test, body, orelse):
                return np.where, [test, body, orelse]
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                tests = [_OPERATORS[type(op)] for op in ops]
                return functools.partial(_chain, tests), [left, *others]
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                function, count = _FUNCTIONS[name]
                if len(arguments) != (count or max(2, len(arguments))):
                    raise ValueError(f"{name} takes {count or '2 or more'} argument(s). Check its brackets")
                return function, arguments
        raise ValueError(
            f"{ast.unparse(node)[:40]!r} is not allowed. A formula may use numbers (with a decimal point), "
            f"{', '.join([*self.allowed, *_CONSTANTS])}, + - * / ^ % //, comparisons, and {' '.join(_FUNCTIONS)}"
        )


def _chain(tests: list[Callable[..., Any]], *values: Any) -> Any:
    return _OPERATORS[ast.And](*(test(*values[i : i + 2]) for i, test in enumerate(tests)))


@dataclass(frozen=True)
class Formula:
    """Raises ValueError, with the remedy, for text that is not a formula in the `allowed` variables."""

    text: str
    allowed: str = "tn"
    variables: frozenset[str] = field(init=False, compare=False, repr=False)
    _term: Term = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if len(self.text) > MAX_LENGTH:
            raise ValueError(f"a formula may have {MAX_LENGTH:,} characters. Shorten it")
        parser = _Parser(self.allowed)
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                tree = ast.parse(" ".join(self.text.translate(_TYPESET).split()), mode="eval")
                object.__setattr__(self, "_term", parser.term(tree.body, 0))
        except (SyntaxError, RecursionError, MemoryError, UnicodeError):
            raise ValueError('this is not a number or a formula. Write one like "0.5 + 0.3 * sin(t / 1e5)"') from None
        object.__setattr__(self, "variables", frozenset(parser.used))

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text, self.allowed)

    def evaluate(self, **variables: Any) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(_evaluate(self._term, variables))

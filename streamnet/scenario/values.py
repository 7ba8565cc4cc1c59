"""Single values of a scenario: whole numbers, and quantities that may vary with time.

The parsers raise ValueError with the problem and the remedy; the schema adds the place and the value.
"""

import decimal
import numbers
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.model.quantities import Bounds
from streamnet.scenario.formula import Formula

MAX_TIME = 2**53  # formulas see t as a float


Quantity = float | Formula | Callable[[int], Any]


class ArrivalTimes(NamedTuple):
    """Some arrivals: their times, and how many nodes each one finds."""

    t: np.ndarray
    n: np.ndarray


class ForExponent(float):
    """The r that gives a tail exponent at a recency. It remembers both, so that another recency cannot upset it."""

    exponent: float
    recency: float

    @classmethod
    def of(cls, exponent: float, recency: float) -> Self:
        r = cls((1 / (exponent - 1) + recency) / (1 + recency))
        r.exponent, r.recency = exponent, recency
        return r


class EvaluationError(Exception):
    """A rule has no usable value at time t."""

    def __init__(self, t: int, problem: str) -> None:
        super().__init__(t, problem)
        self.t = t
        self.problem = problem


def whole_number(value: Any, low: int = 0, high: int = MAX_TIME) -> int:
    """Parse a whole number within bounds. It takes 1e6, "1_000_000" and NumPy's integers alike."""
    if isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        try:
            text = str(value).strip()
            number = decimal.Decimal(text.replace(",", "") if re.fullmatch(r"[1-9]\d?\d?(,\d{3})+", text) else text)
            if low <= number <= high and number == int(number):
                return int(number)
        except (ArithmeticError, ValueError):
            pass
    too_large = isinstance(value, int | float) and value > high
    bounds = f"from {low:,} to {high:,}" if high < MAX_TIME or too_large else f"of {low:,} or more"
    raise ValueError(f"give a whole number {bounds}")


def whole_argument(name: str, value: Any, low: int, high: int = MAX_TIME) -> int:
    """Parse a whole number that is an argument of a call or a command, and name it in any error."""
    try:
        return whole_number(value, low, high)
    except ValueError as error:
        raise InputError(f"{name} = {quote(value)}: {error}.") from None


def real_number(value: Any) -> float | None:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(max(-1e308, min(value, 1e308))) if isinstance(value, int) else float(value)
    return None


def parse_quantity(value: Any, bounds: Bounds, variables: str = "tn") -> Quantity:
    """Parse a number within the bounds, a formula, or a function of t."""
    if isinstance(value, str):
        value = Formula(value, variables)
        if not value.variables:
            value = float(value.evaluate())
    if isinstance(value, Formula | ForExponent) or callable(value):
        return value
    number = real_number(value)
    if number is None or not bounds.low <= number <= bounds.high:
        raise ValueError(f"give {bounds}, or a formula in quotes")
    return number


def spec(value: Any) -> Any:
    """Return a value as a scenario file writes it."""
    return value.spec() if hasattr(value, "spec") else value.text if isinstance(value, Formula) else value


def call_at_times(function: Callable[[int], Any], when: ArrivalTimes, parse: Callable[[Any], Any]) -> Iterator[Any]:
    """Call a user's function at each time. An error carries its time, so it can wait until the run gets there."""
    for t in when.t.tolist():
        try:
            answer = function(t)
        except Exception as error:
            raise EvaluationError(t, f"raises {type(error).__name__} ({error}). Mend the function") from error
        try:
            yield parse(answer)
        except ValueError as error:
            raise EvaluationError(t, f"gives {quote(answer)}: {error}") from None


def _number(answer: Any) -> float:
    try:
        return float(answer)
    except TypeError:
        raise ValueError("return a number") from None


def evaluate(value: Quantity, when: ArrivalTimes, bounds: Bounds, m: np.ndarray | None = None) -> np.ndarray:
    """Return the value at each time, checked against its bounds. With `m`, there is a row for each m."""
    shape = when.t.shape if m is None else (len(m), len(when.t))
    if isinstance(value, float):
        return np.full(shape, value) if value else np.zeros(shape)
    if isinstance(value, Formula):
        values = value.evaluate(t=when.t, n=when.n, m=None if m is None else m[:, None])
    else:
        values = np.fromiter(call_at_times(value, when, _number), np.float64)
    if values.shape != shape:
        values = np.broadcast_to(values, shape).copy()
    if not (values.min() >= bounds.low and values.max() <= bounds.high):
        by_time = values.T
        first = tuple(np.argwhere(~((by_time >= bounds.low) & (by_time <= bounds.high)))[0])
        raise EvaluationError(
            int(when.t[first[0]]), f"gives {by_time[first]:.12g}, which is not {bounds}. Bound it with clip, min or max"
        )
    return values

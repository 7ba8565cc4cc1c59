"""Parse `links`, in each form that a user may write, into a distribution."""

import difflib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.errors import quote
from streamnet.files.reader import read_sequence
from streamnet.model.quantities import HUGE, NOT_NEGATIVE
from streamnet.scenario import distributions
from streamnet.scenario.distributions import MAX_LINKS, MEANS, Distribution, SelfConsistent
from streamnet.scenario.formula import Formula
from streamnet.scenario.values import parse_quantity, real_number, whole_number

_FORMS = ("uniform", "mean", "poisson", "weights", "sequence")
_CHOICES = (
    'write a whole number, weights such as { 1 = 0.7, 2 = 0.3 }, "self-consistent", '
    f"or a table with one of {', '.join(_FORMS)}"
)


def parse_links(value: Any) -> Distribution | SelfConsistent:
    if isinstance(value, Distribution | SelfConsistent):
        return value
    if isinstance(value, Mapping):
        return _parse_named_form(value) if any(key in value for key in (*_FORMS, "max")) else _parse_weights(value)
    if callable(value):
        return distributions.FunctionOfTime(value, _parse_function_result)
    if isinstance(value, str) and value.strip().lower().replace("_", "-") == "self-consistent":
        return SelfConsistent()
    try:
        return distributions.Fixed(_parse_count(value))
    except ValueError as error:
        number = real_number(value)
        if number is None:
            hint = f'. For a formula, write {{ mean = "{value}" }}' if _is_formula(value) else ""
            raise ValueError(_CHOICES + hint) from None
        hint = f", or {{ mean = {number} }}" if 0 < number < MAX_LINKS else ""
        raise ValueError(f"{error}{hint}") from None


def parse_later(value: Any) -> Distribution:
    """Parse the number of later links, which takes every form of `links` but the self-consistent rule."""
    try:
        distribution = parse_links(value)
    except ValueError as error:
        raise ValueError(str(error).replace('"self-consistent", ', "")) from None
    if isinstance(distribution, SelfConsistent):
        raise ValueError("the self-consistent rule is for links only. Give a number, or a form such as { poisson = 2 }")
    return distribution


def _is_formula(value: Any) -> bool:
    try:
        return isinstance(value, str) and bool(Formula(value).variables)
    except ValueError:
        return False


def _parse_count(value: Any) -> int:
    return whole_number(value, 0, MAX_LINKS)


def _parse_part(name: str, value: Any, parse: Callable[[Any], Any]) -> Any:
    try:
        return parse(value)
    except ValueError as error:
        raise ValueError(f"{name} is {quote(value)}: {error}") from None


def _parse_weights(table: Mapping[Any, Any]) -> distributions.WeightTable:
    rows: dict[int, Any] = {}
    for key, weight in table.items():
        try:
            m = _parse_count(key)
        except ValueError:
            near = difflib.get_close_matches(str(key).lower(), _FORMS, n=1)
            remedy = f"did you mean {near[0]}?" if near else _CHOICES
            raise ValueError(f"{quote(key)} is not a number of links; {remedy}") from None
        if m in rows:
            raise ValueError(f"m = {m} is given twice. Keep one")
        rows[m] = _parse_part(f"the weight of m = {m}", weight, lambda weight: parse_quantity(weight, NOT_NEGATIVE))
    if not any(rows.values()):
        raise ValueError("no weight is above zero. Give at least one m a weight")
    return distributions.WeightTable(tuple(sorted(rows.items())))


def _parse_function_result(answer: Any) -> dict[int, float]:
    if type(answer) is int and 0 <= answer <= MAX_LINKS:
        return {answer: 1.0}
    if not isinstance(answer, Mapping):
        return {_parse_count(answer): 1.0}
    weights = {
        m if type(m) is int and 0 <= m <= MAX_LINKS else _parse_count(m): real_number(w) for m, w in answer.items()
    }
    valid = {m: weight for m, weight in weights.items() if weight is not None and 0 <= weight <= HUGE}
    if len(valid) < len(weights) or not any(valid.values()):
        raise ValueError("return finite weights, none below zero and one above")
    return valid


def _parse_named_form(table: Mapping[Any, Any]) -> Distribution:
    match dict(table):
        case {"weights": formula, "max": top} if len(table) == 2 and not callable(formula):
            formula = _parse_part("weights", formula, lambda formula: parse_quantity(formula, NOT_NEGATIVE, "mtn"))
            return distributions.WeightFormula(
                formula, _parse_part("max", top, lambda top: whole_number(top, 1, MAX_LINKS))
            )
        case {"weights": _} | {"max": _}:
            raise ValueError('write it as { weights = "m ^ -2", max = 50 }')
        case _ if len(table) > 1:
            raise ValueError(f"{' and '.join(map(str, table))} cannot stand together. Keep one")
        case {"mean": mean}:
            return distributions.Mean(_parse_part("mean", mean, lambda mean: parse_quantity(mean, MEANS)))
        case {"poisson": mean}:
            return distributions.Poisson(_parse_part("poisson", mean, lambda mean: parse_quantity(mean, MEANS)))
        case {"sequence": values}:
            return _parse_sequence(values)
        case {"uniform": [low, high]} if _parse_part("the low end", low, _parse_count) <= _parse_part(
            "the high end", high, _parse_count
        ):
            return distributions.Uniform(_parse_count(low), _parse_count(high))
    raise ValueError("write it as { uniform = [1, 100] }, the low end first")


def _parse_sequence(values: Any) -> distributions.Sequence:
    if isinstance(values, str | os.PathLike):
        values = read_sequence(Path(values))
    elif not isinstance(values, list | tuple | range) and np.ndim(values) != 1:
        raise ValueError("write it as { sequence = [1, 2, 3] }, or give a file's name")
    valid = isinstance(values, np.ndarray) and values.dtype.kind in "iu"
    if not (valid and np.all((values >= 0) & (values <= MAX_LINKS))):
        values = [
            m if type(m) is int and 0 <= m <= MAX_LINKS else _parse_part(f"value {index}", m, _parse_count)
            for index, m in enumerate(values, 1)
        ]
    if not len(values):
        raise ValueError("the sequence is empty. Give one value for each arrival")
    return distributions.Sequence(np.asarray(values, np.int32).tobytes())

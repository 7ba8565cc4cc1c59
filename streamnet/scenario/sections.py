"""Validate a scenario's tables, and explain what is wrong with them."""

import functools
import os
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, StrictBool, ValidationError, create_model, model_validator

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import as_sentence, closest_match, did_you_mean
from streamnet.files.options import ReadOptions
from streamnet.measures.named import ALL_MEASURES, NAMED_MEASURES
from streamnet.model.network import Network
from streamnet.model.quantities import PARAMS, QUANTITIES, RuleQuantity
from streamnet.scenario.agent import parse_agent, parse_params
from streamnet.scenario.link_forms import parse_later, parse_links
from streamnet.scenario.start import SHAPES, Start, resolve_start
from streamnet.scenario.values import ForExponent, parse_quantity, real_number, spec, whole_number


def _whole(low: int, high: int = 2**53) -> PlainValidator:
    return PlainValidator(functools.partial(whole_number, low=low, high=high))


def _snapshots(value: Any) -> bool | int | tuple[int, ...]:
    try:
        if isinstance(value, list | tuple | range | np.ndarray):
            return tuple(sorted({whole_number(t, 1) for t in value})) or False
        return value if isinstance(value, bool) else whole_number(value, 1)
    except ValueError:
        raise ValueError("give a list of times, one period, or false; times are whole numbers from 1") from None


def measure_names(value: Any) -> tuple[str, ...] | None:
    """Parse a list of measures, or text with commas. They come back in one order, however they were given."""
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple | set) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"give a list of names from {', '.join(NAMED_MEASURES)}; or all")
    names = [re.sub(r"[ -]", "_", name.strip().lower()) for name in names if name.strip()]
    for name in names:
        if name not in (*NAMED_MEASURES, "all"):
            remedy = did_you_mean(name, NAMED_MEASURES) or f"Choose from {', '.join(NAMED_MEASURES)}; or all"
            raise ValueError(f"{quote(name)} is no measure. {remedy}")
    return tuple(name for name in NAMED_MEASURES if name in names or ("all" in names and name in ALL_MEASURES)) or None


Parameters = Annotated[Any, PlainValidator(parse_params)]
Size = Annotated[int, _whole(1)]
Seed = Annotated[int, _whole(0, 2**63 - 1)]


class ScenarioSection(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def spec(self) -> dict[str, Any]:
        return {key: spec(value) for key, value in self if value is not None}


class _RuleKeys(ScenarioSection):
    @model_validator(mode="before")
    @classmethod
    def _normalize(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        table = {key: value for key, value in table.items() if value is not None}
        if isinstance(table.get("r"), ForExponent) and "recency" in table and "exponent" not in table:
            table["exponent"] = table.pop("r").exponent
        if "exponent" in table:
            given = table.pop("exponent")
            exponent = real_number(given)
            if "r" in table:
                raise ValueError("r and exponent say the same thing. Keep one")
            if exponent is None or not exponent >= 2:
                raise ValueError(f"exponent = {quote(given)}: give a number, 2 or more")
            recency = real_number(table.get("recency", 0))
            if recency is None:
                raise ValueError("an exponent needs a recency that is a number. Give r instead")
            table["r"] = ForExponent.of(exponent, max(0, recency))
        return table

    def settings(self) -> dict[str, Any]:
        """Return the values that this table sets and that can vary in time, by key."""
        named = {key: value for key in QUANTITIES if (value := getattr(self, key)) is not None}
        return named | {PARAMS + name: value for name, value in (dict(self)["params"] or {}).items()}


def _parser(quantity: RuleQuantity) -> Callable[[Any], Any]:
    if quantity.bounds is None:
        return parse_links if quantity.name == "links" else parse_later
    return functools.partial(parse_quantity, bounds=quantity.bounds)


def _quantity_fields(defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return a pydantic field for each of the rule's quantities."""
    return {
        name: (Annotated[Any, PlainValidator(_parser(quantity))], defaults.get(name))
        for name, quantity in QUANTITIES.items()
    }


DEFAULTS = {name: _parser(quantity)(quantity.default) for name, quantity in QUANTITIES.items()}
_Time = Annotated[int, _whole(0)]

if TYPE_CHECKING:  # a type checker cannot follow create_model

    class _RuleFields(_RuleKeys):
        def __getattr__(self, quantity: str) -> Any: ...

    class _ChangeFields(_RuleFields):
        at: int
        over: int | None = None

else:
    _RuleFields = create_model("_RuleFields", __base__=_RuleKeys, **_quantity_fields(DEFAULTS))
    _ChangeFields = create_model(
        "_ChangeFields", __base__=_RuleKeys, at=(_Time, ...), over=(_Time | None, None), **_quantity_fields({})
    )


class Rule(_RuleFields):
    """The table `[rule]`: every quantity's value from the first arrival on, and any agent."""

    agent: Annotated[Any, PlainValidator(parse_agent)] = None
    params: Parameters = None

    def spec(self) -> dict[str, Any]:
        unused = {name for name, each in QUANTITIES.items() if each.optional and getattr(self, name) == DEFAULTS[name]}
        return {key: value for key, value in super().spec().items() if key not in unused}


class Change(_ChangeFields):
    """A table `[[change]]`. What it names holds from arrival `at` + 1, or blends in over the next `over` arrivals."""

    params: Parameters = None

    @model_validator(mode="after")
    def _names_something(self) -> "Change":
        if not self.settings():
            raise ValueError(f"this changes nothing. Give {', '.join(QUANTITIES)}, exponent or params")
        return self


class Observe(ScenarioSection):
    every: Size | None = None
    clustering: Annotated[Any, PlainValidator(_snapshots)] = True
    measures: Annotated[Any, PlainValidator(measure_names)] = None

    @model_validator(mode="after")
    def _measures_have_snapshots(self) -> "Observe":
        if self.measures and self.clustering is False:
            raise ValueError("measures are taken at snapshots, and clustering = false has none. Give it times, or true")
        return self


class _StartTable(ScenarioSection):
    graph: Any = None
    nodes: Size | None = None
    file: Any = None
    directed: StrictBool = False
    kind: Any = None
    columns: Any = None
    times: Any = None


def parse_start(value: Any) -> Start:
    """Parse `[start]`. In Python, a shape's name, a path or a graph may stand for the whole table."""
    if isinstance(value, Start):
        return value
    if not isinstance(value, Mapping):
        is_file = isinstance(value, os.PathLike) or (isinstance(value, str) and value not in SHAPES)
        value = {"file": value} if is_file else {"graph": value, "directed": isinstance(value, Network)}
    table = _StartTable.model_validate(value)
    reading = ReadOptions(
        table.kind, table.columns, table.directed, needs_graph=True, for_start=True, times=table.times
    )
    return resolve_start(table.graph, table.nodes, table.file, reading)


_KEYS = {
    "": ["description", "nodes", "seed", "start", "rule", "change", "observe"],
    "start": list(_StartTable.model_fields),
    "rule": [*Rule.model_fields, "exponent"],
    "change": [*Change.model_fields, "exponent"],
    "observe": list(Observe.model_fields),
}


class ScenarioKeyError(InputError):
    """Bad input at a dotted key, which the loader can trace to a line."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


def _heading(table: str) -> str:
    return {"": "at the top, above the first table", "change": "under [[change]]"}.get(table, f"under [{table}]")


def _unknown(table: str, key: str) -> str:
    home = next((name for name, keys in _KEYS.items() if key in keys), None)
    if home is not None:
        return f"unknown key here. It belongs {_heading(home)}"
    for name in (table, *_KEYS):
        if near := closest_match(key, _KEYS[name]):
            return f"unknown key. Did you mean {near}{'' if name == table else ', ' + _heading(name)}?"
    parameter = f". An agent's parameter is rule.params.{key}" if table in ("", "rule") and key.isidentifier() else ""
    return f"unknown key. Choose from {', '.join(_KEYS[table])}{parameter}"


def explain_validation_error(error: ValidationError, *within: str) -> ScenarioKeyError:
    """Word the first fault with its place, value and remedy. A mistyped key comes first, as it causes others."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place = [*within, *(str(part) if str(part).isprintable() else quote(part) for part in fault["loc"])]
    key = ".".join(place)
    if fault["type"] == "missing":
        return ScenarioKeyError(f"{key} is missing. Give the time after which the change holds.", key)
    if fault["type"] == "extra_forbidden":
        problem = _unknown(place[0] if len(place) > 1 else "", place[-1])
    elif fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    else:
        wanted = {"bool_type": "true or false", "string_type": "text in quotes", "tuple_type": "[[change]] tables"}
        problem = f"give {wanted.get(fault['type'], 'a table of keys and values')}"
    cause = fault.get("ctx", {}).get("error")
    said = f"{key}: " if isinstance(cause, InputError) else f"{key} = {quote(fault['input'])}: "
    return ScenarioKeyError(said + as_sentence(problem), key)

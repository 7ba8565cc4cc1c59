"""Decide which keys of each agent are fitted, and map the points of the search to rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils import messages
from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import as_sentence, option
from streamnet.agents.bundled import SEARCH_RANGES
from streamnet.model.quantities import PARAMS, PROBABILITY, QUANTITIES, Bounds
from streamnet.scenario.agent import REDIRECTION, Agent, parse_agent
from streamnet.scenario.values import real_number, whole_argument

RULE_RANGES = {"r": PROBABILITY, "recency": Bounds(0, 90), "closure": PROBABILITY}
MAX_KNOTS = 20  # whose formula is about as long as a formula may be


class FreeKey(NamedTuple):
    """A key that is fitted, with one value or one for each knot. The search sees each value as a share from 0 to 1."""

    low: float
    high: float
    knots: int

    def value(self, share: np.ndarray) -> np.ndarray:
        """Return the values at these shares. A range of positive numbers past 1 is even in log(1 + value)."""
        if self.low >= 0 and self.high > 1:
            return np.expm1(math.log1p(self.low) + share * (math.log1p(self.high) - math.log1p(self.low)))
        return self.low + share * (self.high - self.low)

    def share(self, value: float) -> float:
        shares = np.linspace(0, 1, 1001)
        return float(np.interp(value, self.value(shares), shares))

    def rounded(self, share: np.ndarray) -> list[float]:
        digits = 5 - math.ceil(math.log10(min(self.high - self.low, 100)))
        return np.clip(self.value(share).round(digits), self.low, self.high).tolist()

    def errors(self, share: np.ndarray, errors_of_share: np.ndarray) -> list[float]:
        slope = (self.value(share + 1e-4) - self.value(share - 1e-4)) / 2e-4
        return (slope * errors_of_share).tolist()

    def setting(self, share: np.ndarray, arrivals: int) -> float | str:
        """Return a number, or a formula that is linear between the knots and constant after the last."""
        first, *others = self.rounded(share)
        if not others:
            return first
        place = f"t / {arrivals / len(others):.10g}"
        terms = [f"{first} * max(0, 1 - {place})"]
        terms += [f"{value} * max(0, 1 - abs({place} - {knot}))" for knot, value in enumerate(others[:-1], 1)]
        terms += [f"{others[-1]} * clip({place} - {len(others) - 1}, 0, 1)"]
        return f"clip({' + '.join(terms)}, {self.low}, {self.high})"  # or rounding could take it past a limit


@dataclass(frozen=True)
class SearchSpace:
    """One agent with its free and its fixed keys. With no agent, the rule is redirection."""

    agent: Agent | None
    free: dict[str, FreeKey]
    fixed: dict[str, Any]

    @property
    def name(self) -> str:
        return self.agent.name if self.agent else REDIRECTION

    @property
    def dimensions(self) -> int:
        return sum(key.knots for key in self.free.values())

    def defaults(self) -> np.ndarray:
        """Return the point of the agent's default parameters, with NaN for the other keys."""
        given = {PARAMS + name: value for name, value in self.agent.defaults.items()} if self.agent else {}
        shares = [
            math.nan if (value := given.get(key)) is None else free.share(value) for key, free in self.free.items()
        ]
        return np.repeat(shares, np.array([free.knots for free in self.free.values()], int))

    def reads(self, member: str) -> bool:
        return self.agent is None or self.agent.may_read(member)

    def by_key(self, point: np.ndarray) -> dict[str, np.ndarray]:
        """Split a vector with an entry for each dimension."""
        ends = np.cumsum([key.knots for key in self.free.values()], dtype=int)
        return dict(zip(self.free, np.split(point, ends), strict=False))

    def rule(self, point: np.ndarray, arrivals: int) -> dict[str, Any]:
        """Return a scenario's table `rule` at a point."""
        settings = {key: self.free[key].setting(share, arrivals) for key, share in self.by_key(point).items()}
        settings |= self.fixed
        params = {key.removeprefix(PARAMS): settings.pop(key) for key in list(settings) if key.startswith(PARAMS)}
        return settings | {"agent": self.agent, "params": params}


def search_spaces(agents: Sequence[Any], free: Any, fixed: Any, varying: Any, knots: Any) -> list[SearchSpace]:
    """Check the arguments of `fit`, and return a space for each agent. A key applies to every agent that has it."""
    ranges = {key: _parse_range(key, given) for key, given in _by_short_key("free", free).items()}
    fixed, knots = _by_short_key("fixed", fixed), whole_argument(option("knots"), knots, 1, MAX_KNOTS)
    varying = varying if isinstance(varying, list | tuple | set) else [] if varying is None else [varying]
    varying = _by_short_key("varying", dict.fromkeys(varying))
    if both := sorted(ranges.keys() & fixed):
        raise InputError(f"{both[0]} is in both {option('free')} and {option('fixed')}. Keep one.")
    if not agents:
        raise InputError(f"{option('agent', agents)}: give at least one agent.")
    spaces = []
    known: dict[str, Bounds | None] = {}
    for agent in map(_parse_agent, agents):
        keys = _default_ranges(agent)
        known |= keys
        keys_to_fit = {key: ranges.get(key, default) for key, default in keys.items() if key not in fixed}
        free_keys = {
            key: FreeKey(*_checked_range(agent, key, bounds), knots if key in varying else 1)
            for key, bounds in keys_to_fit.items()
        }
        spaces.append(SearchSpace(agent, free_keys, {key: fixed[key] for key in keys if key in fixed}))
    for name, given in (("free", ranges), ("fixed", fixed), ("varying", varying.keys() - {"recency"})):
        if unknown := sorted(set(given) - known.keys()):
            choices = f"Choose from {', '.join(known)}." if known else "There is none to choose."
            names = " or ".join(space.name for space in spaces)
            raise InputError(f"{option(name)}: {quote(unknown[0])} is not a key of {names}. {choices}")
    if constant := sorted(varying.keys() & fixed.keys() - {"recency"}):
        raise InputError(f"{constant[0]} is in both {option('varying')} and {option('fixed')}. Keep one.")
    return spaces


def _parse_agent(given: Any) -> Agent | None:
    try:
        return parse_agent(given)
    except ValueError as error:
        raise InputError(f"{option('agent', given)}: {as_sentence(str(error))}") from None


def _by_short_key(name: str, table: Any) -> dict[str, Any]:
    """Return a table of `fit`, whose keys may be written as in a sweep: `rule.r` for `r`."""
    if not (table is None or (isinstance(table, Mapping) and all(isinstance(key, str) for key in table))):
        raise InputError(f"{name} = {quote(table)}: give a dict by keys such as 'r' or 'params.q'.")
    return {key.strip().removeprefix("rule."): value for key, value in (table or {}).items()}


def _parse_range(key: str, given: Any) -> Bounds:
    try:
        ends = map(float, given.split(":")) if isinstance(given, str) else map(real_number, given)
        low, high = ends
        if low is not None and high is not None and 0 < high - low < math.inf:
            return Bounds(low, high)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{option('free')}: the range of {key} is {quote(given)}. Give a low end and a higher one, as 0:1."
    )


def _default_ranges(agent: Agent | None) -> dict[str, Bounds | None]:
    """Return each key that has an effect on this agent, with its range. A user's parameter has none."""
    if agent is None:
        return dict(RULE_RANGES)
    keys: dict[str, Bounds | None] = {
        key: RULE_RANGES[key] for key, member in (("r", "r"), ("recency", "look")) if agent.may_read(member)
    }
    return keys | {PARAMS + name: Bounds(*SEARCH_RANGES[name]) if agent.bundled else None for name in agent.defaults}


def _checked_range(agent: Agent | None, key: str, given: Bounds | None) -> Bounds:
    if given is None:
        assert agent
        raise InputError(
            f"The parameter {key.removeprefix(PARAMS)} of the agent {agent.name} needs a range. Give one "
            f"with {_example('free', key, (0, 1))}, or give it a value with {_example('fixed', key, 0.5)}."
        )
    valid = agent.bounds(key.removeprefix(PARAMS)) if agent and key.startswith(PARAMS) else QUANTITIES[key].bounds
    assert valid
    if given.low < valid.low or given.high > valid.high:
        raise InputError(
            f"{option('free')}: the range of {key} is {given.low:g}:{given.high:g}. Each end must be {valid}."
        )
    return given


def _example(name: str, key: str, value: Any) -> str:
    typed = ":".join(map(str, value)) if isinstance(value, tuple) else value
    return option(name, f"{key}={typed}" if messages.on_command_line else {key: value})

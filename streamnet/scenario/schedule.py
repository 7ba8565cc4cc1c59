"""The rule at every time: a scenario's rule and changes, laid out so that arrays of arrivals can be planned."""

import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.errors import quote
from streamnet._utils.floats import default_float_errors
from streamnet.model.draws import COUNT_DRAWS
from streamnet.model.quantities import PARAMS, QUANTITIES
from streamnet.model.rule import SELF_CONSISTENT
from streamnet.scenario.agent import Agent
from streamnet.scenario.distributions import (
    Distribution,
    Fixed,
    FunctionOfTime,
    MassFunction,
    Mixture,
    SelfConsistent,
    Sequence,
    WeightTable,
)
from streamnet.scenario.sections import DEFAULTS, Change, Rule, ScenarioKeyError
from streamnet.scenario.values import MAX_TIME, ArrivalTimes, EvaluationError, ForExponent, Quantity, evaluate, spec

WINDOW = 1 << 15  # arrivals planned at once: their arrays stay in the processor's cache
WINDOW_COST = 1 << 18  # and array operations, for laws that take many


class ArrivalPlan(NamedTuple):
    """The rule's values for arrivals `after` + 1, `after` + 2, and so on."""

    after: int
    values: dict[str, np.ndarray]  # an array for each quantity and parameter, by key. Counts are drawn already
    constant_until: int = 0  # every arrival up to this one has the same values

    @property
    def m(self) -> np.ndarray:
        return self.values["links"]

    def part(self, after: int, last: int) -> "ArrivalPlan":
        rows = slice(after - self.after, last - self.after)
        return ArrivalPlan(after, {key: values[rows] for key, values in self.values.items()}, self.constant_until)

    def row(self, index: int) -> dict[str, Any]:
        """Return the values of one arrival."""
        return {key: values.item(index) for key, values in self.values.items()}

    def rows(self, count: int) -> Iterator[dict[str, Any]]:
        """Yield the values of each of the first `count` arrivals, as one dict that is updated in place."""
        row = self.row(0)
        arrays = {} if self.constant_until else self.values
        varying = [(key, values[:count].tolist()) for key, values in arrays.items() if (values != row[key]).any()]
        for index in range(count):
            for key, values in varying:
                row[key] = values[index]
            yield row


@dataclass(frozen=True)
class Ramp:
    """A blend of a number from `old` at time `at` to `new` at time `at + over`."""

    old: float
    new: Quantity
    at: int
    over: int


@dataclass
class _Setting:
    """One key's value from one change on."""

    place: str
    at: int
    over: int
    value: Any
    blend: Ramp | Mixture | None = None
    cached: float | None = None  # a steady value as `Schedule.value` gave it, which every row of metrics asks for

    def value_at(self, t: int) -> Any:
        return self.blend if self.blend and t < self.at + self.over else self.value


class Span(NamedTuple):
    """Arrivals `after` + 1 to `last`, within which nothing jumps and no blend starts or ends."""

    after: int
    last: int
    rule: dict[str, Any]  # by key: a law for links, and else a Quantity or a Ramp

    @property
    def links(self) -> Distribution | SelfConsistent:
        return self.rule["links"]


def sample_times(after: int, count: int, most: int) -> np.ndarray:
    """Pick one time from each of many equal parts, irregularly, so as not to beat against a periodic rule."""
    parts = np.arange(min(count, most))
    return after + 1 + ((parts + (0.5 + parts * 0.618034) % 1) * (count / len(parts))).astype(np.int64)


class Schedule:
    def __init__(self, rule: Rule, changes: Iterable[Change], start_nodes: int) -> None:
        self.start_nodes = start_nodes
        self.changes: list[Change] = []
        self.agent: Agent | None = rule.agent
        defaults = {PARAMS + name: value for name, value in self.agent.defaults.items()} if self.agent else {}
        self._bounds = {name: quantity.bounds for name, quantity in QUANTITIES.items() if quantity.bounds}
        self._bounds |= {key: rule.agent.bounds(key.removeprefix(PARAMS)) for key in defaults}
        self.check_for_agent(rule, "rule")
        first = defaults | rule.settings()
        if missing := [key for key, value in first.items() if value is None]:
            raise ScenarioKeyError(
                f"rule.{missing[0]} is missing: the agent {rule.agent.name} has no default for it. Give it a value.",
                "rule.params",
            )
        self._settings = {key: [_Setting(f"rule.{key}", 0, 0, first[key])] for key in (*QUANTITIES, *defaults)}
        for index, change in sorted(enumerate(changes), key=lambda pair: pair[1].at):
            self.add(change, f"change.{index}")

    def check_for_agent(self, table: Rule | Change, place: str) -> None:
        """Refuse what does not go with the agent."""
        for key, value in table.settings().items() if self.agent else ():
            assert self.agent
            bounds, problem = self._bounds.get(key), None
            if key.startswith(PARAMS) and not bounds:
                problem = self.agent.explain_unknown_parameter(key.removeprefix(PARAMS))
            elif bounds and isinstance(value, float) and not bounds.low <= value <= bounds.high:
                problem = f"give {bounds}."
            elif key in QUANTITIES and not QUANTITIES[key].for_agents and value != DEFAULTS[key]:
                problem = f"{key} is defined for redirection, not for the agent {self.agent.name}. Set {key} to 0."
            if problem:
                raise ScenarioKeyError(f"{place}.{key} = {quote(spec(value))}: {problem}", f"{place}.{key}")

    @default_float_errors
    def add(self, change: Change, place: str) -> None:
        """Add a change, after any others at its time. One that is refused leaves the schedule as it was."""
        self.check_for_agent(change, place)
        if (
            isinstance(change.r, ForExponent)
            and change.recency is None
            and self._setting_at("recency", change.at + 1)[0].value != 0
        ):
            raise ScenarioKeyError(
                f"{place}.exponent = {change.r.exponent:g}: its r depends on the recency, which is not 0. "
                "Give recency in the same change, or give r.",
                f"{place}.exponent",
            )
        tails = {}
        for key, value in change.settings().items():
            if track := self._settings.get(key):  # parameters have none until an agent is given
                value = value.starting_after(change.at) if isinstance(value, Sequence) else value
                index = bisect.bisect_right(track, change.at, key=lambda entry: entry.at)
                tail = [track[index - 1]]
                for entry in [_Setting(f"{place}.{key}", change.at, change.over or 0, value), *track[index:]]:
                    blend = self._blend(key, tail[-1], entry) if entry.over else None
                    tail.append(_Setting(entry.place, entry.at, entry.over, entry.value, blend))
                tails[key] = index - 1, tail
        for key, (index, tail) in tails.items():
            self._settings[key][index:] = tail
        bisect.insort_right(self.changes, change, key=lambda change: change.at)

    def _blend(self, key: str, before: _Setting, entry: _Setting) -> Ramp | Mixture:
        """Build a blend. It starts from the values in force at its `at`, frozen as they were then."""
        if any(isinstance(side.value, Sequence | SelfConsistent) for side in (before, entry)):
            raise ScenarioKeyError(
                f"{entry.place}, with over = {entry.over}: there is no blend to or from a sequence or the "
                "self-consistent rule. Leave out `over` to jump.",
                entry.place,
            )
        old, when = before.value_at(entry.at), self.when(np.array([max(1, entry.at)]))
        if entry.at == 0 and before.blend:  # no arrival has t = 0, and the earlier blend has not begun
            old = before.blend.old
        try:
            if not isinstance(old, Distribution):
                return Ramp(float(self._numbers(key, old, when)[0]), entry.value, entry.at, entry.over)
            m, p = old.probabilities(when)
        except EvaluationError as fault:
            raise _rule_error(before, fault) from fault.__cause__
        held = WeightTable(tuple(zip(m.tolist(), p[:, 0].tolist(), strict=True)))
        return Mixture(held, entry.value, entry.at, entry.over)

    def _numbers(self, key: str, value: Quantity | Ramp, when: ArrivalTimes) -> np.ndarray:
        if not isinstance(value, Ramp):
            return evaluate(value, when, self._bounds[key])
        share = (when.t - value.at) / value.over
        return (1 - share) * value.old + share * evaluate(value.new, when, self._bounds[key])

    def when(self, t: np.ndarray) -> ArrivalTimes:
        return ArrivalTimes(t, t + (self.start_nodes - 1))

    def _setting_at(self, key: str, t: int) -> tuple[_Setting, int]:
        """Return the setting that arrival t follows, and the last arrival to follow it in the same way."""
        track = self._settings[key]
        index = bisect.bisect_left(track, t, key=lambda entry: entry.at)
        entry = track[index - 1]
        last = track[index].at if index < len(track) else MAX_TIME
        return entry, min(last, entry.at + entry.over - 1) if t < entry.at + entry.over else last

    def spans(self, after: int, last: int) -> Iterator[Span]:
        while after < last:
            entries = {key: self._setting_at(key, after + 1) for key in self._settings}
            end = min(last, *(end for _, end in entries.values()))
            yield Span(after, end, {key: entry.value_at(after + 1) for key, (entry, _) in entries.items()})
            after = end

    def span_at(self, t: int) -> Span:
        return next(self.spans(t - 1, t))

    def since(self, t: int) -> int:
        """Return the last arrival before the span that holds arrival t."""
        entries = [self._setting_at(key, t)[0] for key in self._settings]
        return max(e.at + e.over - 1 if e.over and t >= e.at + e.over else e.at for e in entries)

    @default_float_errors
    def values(self, key: str, t: np.ndarray) -> np.ndarray:
        """Return a key's value at rising times. For a count that is its mean, or NaN under the self-consistent rule."""
        values, first = np.empty(len(t)), 0
        while first < len(t):
            entry, last = self._setting_at(key, int(t[first]))
            value = entry.value_at(int(t[first]))
            most = max(1, WINDOW_COST // getattr(value, "cost", 1))
            part = slice(first, min(first + most, int(np.searchsorted(t, last, side="right"))))
            try:
                if isinstance(value, Distribution):
                    values[part] = value.means(self.when(t[part]))
                elif isinstance(value, SelfConsistent):
                    values[part] = np.nan
                else:
                    values[part] = self._numbers(key, value, self.when(t[part]))
            except EvaluationError as fault:
                raise _rule_error(entry, fault) from fault.__cause__
            first = part.stop
        return values

    @default_float_errors
    def probabilities(self, t: np.ndarray, key: str = "links") -> MassFunction:
        """Return the distribution of a count, such as p_m, at times within one span. It is not self-consistent."""
        entry = self._setting_at(key, int(t[0]))[0]
        try:
            return entry.value_at(int(t[0])).probabilities(self.when(t))
        except EvaluationError as fault:
            raise _rule_error(entry, fault) from fault.__cause__

    def value(self, key: str, t: int) -> float:
        entry = self._setting_at(key, t)[0]
        if entry.cached is not None and t >= entry.at + entry.over:
            return entry.cached
        value = float(self.values(key, np.array([t]))[0])
        if _is_constant(entry.value) and t >= entry.at + entry.over:
            entry.cached = value
        return value

    @default_float_errors
    def plan(self, after: int, last: int, seed_key: int) -> ArrivalPlan:
        """Plan some of the arrivals after `after`, at least one.

        A plan stops short of a time at which the rule fails, so the error comes when the run gets there.
        """
        span = next(self.spans(after, last))
        cost = max(
            getattr(value, "cost", FunctionOfTime.cost if is_python(value) else 1) for value in span.rule.values()
        )
        last = min(span.last, after + max(1, min(WINDOW, WINDOW_COST // cost)))
        while True:
            when, arrays = self.when(np.arange(after + 1, last + 1)), {}
            try:
                for name, value in span.rule.items():
                    if name in self._bounds:
                        arrays[name] = self._numbers(name, value, when)
                    else:
                        arrays[name] = _draw_counts(value, when, seed_key, COUNT_DRAWS[name])
                constant = all(isinstance(value, float | Fixed) for value in span.rule.values())
                return ArrivalPlan(after, arrays, span.last if constant else 0)
            except EvaluationError as fault:
                if fault.t == after + 1:
                    raise _rule_error(self._setting_at(name, fault.t)[0], fault) from fault.__cause__
                last = fault.t - 1

    def empty_plan(self, after: int) -> ArrivalPlan:
        """Return a plan of no arrivals, whose arrays have the types of any other's."""
        return ArrivalPlan(
            after, {key: np.zeros(0, float if key in self._bounds else np.int64) for key in self._settings}
        )

    def check(self, after: int, last: int) -> None:
        """Refuse a formula or a sequence that can be seen to fail, from a few thousand of its times."""
        for span in self.spans(after, last):
            for key, value in span.rule.items():
                if not isinstance(value, float | Fixed | SelfConsistent) and not is_python(value):
                    points = 2 if getattr(value, "is_constant", False) else 2000
                    self._check(key, span.after + 1, span.last, points, getattr(value, "cost", 1))

    def _check(self, key: str, first: int, last: int, points: int, cost: int) -> None:
        points = max(2, min(points, 2_000_000 // cost))
        spread = [np.linspace(first, last, points), np.geomspace(first, last, points)]
        times = np.unique(np.clip(np.round(spread).astype(np.int64), first, last))
        try:
            self.values(key, times)
        except RuleError as error:
            if points > 2 and (good := times[times < error.t].max(initial=first - 1)) < error.t - 1:
                self._check(key, int(good) + 1, error.t, points, cost)  # closes in on the first bad time
            raise

    def constant(self, key: str, last: int) -> Any:
        """Return the one value that a key has at every arrival up to `last`, or None if it varies."""
        first, *others = (span.rule[key] for span in self.spans(0, max(1, last)))
        return first if _is_constant(first) and all(other == first for other in others) else None

    def uses(self, key: str) -> bool:
        """Tell whether a quantity is ever other than 0."""
        return any(entry.value not in (0.0, Fixed(0)) for entry in self._settings[key])

    def has_effect(self, key: str) -> bool:
        """Tell whether a key may have any effect. An agent can ignore some of the quantities."""
        member = QUANTITIES[key].member if key in QUANTITIES else None
        return self.agent is None or member is None or self.agent.may_read(member)

    @property
    def extra_keys(self) -> list[str]:
        """The keys that add a column to the metrics: the agent's parameters, then the optional quantities in use."""
        parameters = [key for key in self._settings if key.startswith(PARAMS)]
        return parameters + [name for name, quantity in QUANTITIES.items() if quantity.optional and self.uses(name)]

    @property
    def shown_keys(self) -> list[str]:
        """The keys that a display of the rule shows. One that is 0 by default is left out unless it is in use."""
        standard = [
            name
            for name, quantity in QUANTITIES.items()
            if not quantity.optional and self.has_effect(name) and (quantity.default or self.uses(name))
        ]
        return standard + self.extra_keys


class RuleError(ScenarioKeyError):
    """The rule fails at time `t`."""

    t = 0


def _rule_error(entry: _Setting, fault: EvaluationError) -> RuleError:
    value = spec(entry.value)
    said = getattr(value, "__name__", None) or quote(value)
    error = RuleError(f"{entry.place} = {said}: at t = {fault.t} it {fault.problem}.", entry.place)
    error.t = fault.t
    return error


def _is_constant(value: Any) -> bool:
    return isinstance(value, float) or getattr(value, "is_constant", False)


def is_python(value: Any) -> bool:
    value = value.new if isinstance(value, Ramp | Mixture) else value
    if isinstance(value, WeightTable):
        return any(callable(weight) for _, weight in value.rows)
    return isinstance(value, FunctionOfTime) or callable(getattr(value, "mean", value))


def _draw_counts(law: Distribution | SelfConsistent, when: ArrivalTimes, seed_key: int, at: int) -> np.ndarray:
    if law == Fixed(0):
        return np.zeros(len(when.t), np.int64)  # whose pages are never touched
    if isinstance(law, SelfConsistent | Fixed):
        return np.full(len(when.t), law.m if isinstance(law, Fixed) else SELF_CONSISTENT)
    from streamnet.model.compiled_draws import count_draws

    u = np.empty(len(when.n))
    count_draws(np.uint64(seed_key), int(when.n[0]), at, u)
    return law.draw(when, u)

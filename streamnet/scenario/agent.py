"""Parse and check a rule's agent and the values of its parameters."""

import difflib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from streamnet import agents
from streamnet._utils.bytecode import attributes_of_first_argument
from streamnet._utils.dependencies import attributes_used
from streamnet._utils.errors import quote
from streamnet._utils.introspection import function_name, python_function
from streamnet._utils.messages import did_you_mean, option
from streamnet.agents.bundled import BUNDLED, RANGES
from streamnet.model.quantities import ANY_NUMBER, HUGE, Bounds
from streamnet.model.rule import Strategy, redirect
from streamnet.scenario.values import Quantity, parse_quantity, real_number, spec

REDIRECTION = "redirection"  # names the paper's rule, so that a sweep or a fit can set it beside agents


def is_bundled(function: Any) -> bool:
    """Say whether this is one of the rules that come with streamnet, or a helper of theirs."""
    return function is redirect or f"{function.__module__}.".startswith(f"{agents.__name__}.")


@dataclass(frozen=True)
class Agent:
    function: Callable[..., object]
    defaults: dict[str, float | None] = field(compare=False)  # by parameter; None where a value must be given
    members: frozenset[str] | None = field(default=None, compare=False)  # of `me`, if the function is only a stand-in

    @classmethod
    def of(cls, function: Callable[..., object]) -> Self:
        """Read an agent's parameters. An argument whose default is neither a number nor None is not one."""
        try:
            signature = inspect.signature(python_function(function))
            signature.bind_partial(None)
        except (TypeError, ValueError):
            raise ValueError("an agent takes the newcomer first, as in def copying(me, q=0.5)") from None
        defaults: dict[str, float | None] = {}
        for each in list(signature.parameters.values())[1:]:
            if each.kind is each.POSITIONAL_ONLY:
                raise ValueError(f"its parameter {each.name} is passed by name. Take the / out of its arguments")
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
                if each.default is each.empty or each.default is None:
                    defaults[each.name] = None
                elif isinstance(each.default, bool) or real_number(each.default) is not None:
                    defaults[each.name] = float(each.default)
        return cls(function, defaults)

    @property
    def name(self) -> str:
        return function_name(self.function)

    @property
    def bundled(self) -> bool:
        return BUNDLED.get(self.name) is self.function

    def spec(self) -> Any:
        return self.name if self.bundled else self.function

    def may_read(self, member: str) -> bool:
        """Return False only if neither it nor any function that it calls uses this member of `me`."""
        members = attributes_used(self.function, is_bundled) if self.members is None else self.members
        return members is None or member in members

    @property
    def direct_members(self) -> frozenset[str]:
        """The members of `me` that its own body certainly uses. It is empty if the agent hands `me` on."""
        function = python_function(self.function)
        return (
            attributes_of_first_argument(function.__code__) if inspect.isfunction(function) else None
        ) or frozenset()

    def bounds(self, name: str) -> Bounds:
        low, high = RANGES[name] if self.bundled else ANY_NUMBER
        return Bounds(low, min(high, HUGE))

    def explain_unknown_parameter(self, name: str) -> str:
        """Return the error message for a parameter that the agent does not have."""
        near = difflib.get_close_matches(name.lower(), self.defaults, n=1, cutoff=0 if len(self.defaults) == 1 else 0.5)
        remedy = f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(self.defaults)}."
        return f"the agent {self.name} has no such parameter. {remedy if self.defaults else 'It takes none.'}"


def user_functions(agent: Agent | None, strategy: Strategy) -> list[Any]:
    """Return the user's own agent or strategy, if there is one."""
    if agent and not agent.bundled:
        return [agent.function]
    return [] if strategy is redirect else [strategy]


def parse_agent(value: Any) -> Agent | None:
    """Parse a function or a bundled name. Redirection is the rule of having no agent, so its name gives None."""
    if isinstance(value, str) and value == REDIRECTION:
        return None
    if isinstance(value, Agent):
        return value
    if callable(value):
        return Agent.of(value)
    if isinstance(value, str) and value in BUNDLED:
        return Agent.of(BUNDLED[value])
    if isinstance(value, str) and ".py" in value:
        raise ValueError(f"a scenario is data, and names no file of code. Give your function with {option('agent')}")
    guess = did_you_mean(value.lower(), [*BUNDLED, REDIRECTION]) if isinstance(value, str) else None
    remedy = guess or f"Choose one of {', '.join(BUNDLED)}, or {REDIRECTION} for the paper's rule"
    raise ValueError(f"this is no bundled agent. {remedy}")


class Params(dict[str, Quantity]):
    """Values by parameter. It is part of a frozen scenario, and is never changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def spec(self) -> dict[str, Any]:
        return {name: spec(value) for name, value in self.items()}


def parse_params(table: Any) -> Params | None:
    if not isinstance(table, Mapping):
        raise ValueError("give a table of names and values, such as { q = 0.3 }")
    params = Params()
    for name, value in table.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise ValueError(f"{quote(name)} cannot be a parameter's name. Use the name of the agent's argument")
        try:
            params[name] = parse_quantity(value, ANY_NUMBER)
        except ValueError as error:
            raise ValueError(f"{name} is {quote(value)}: {error}") from None
    return params or None

"""Find and name the Python code in a scenario, which no file can hold."""

from typing import TYPE_CHECKING, Any

from streamnet._utils import messages
from streamnet._utils.introspection import function_name
from streamnet.model.quantities import QUANTITIES
from streamnet.model.rule import Strategy, redirect

if TYPE_CHECKING:
    from streamnet.scenario.schema import Scenario

AGENT, STRATEGY = "the agent ", "the strategy "  # before a function's name, where a file records it


def _calls_python(value: Any) -> bool:
    return callable(value) or (isinstance(value, dict) and any(map(callable, value.values())))


def rule_tables(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the table `rule` and each change of a scenario's plain data, by dotted key."""
    return {"rule": data["rule"]} | {f"change.{index}": table for index, table in enumerate(data["change"])}


def strip_functions(data: dict[str, Any]) -> list[str]:
    """Put a mark in place of each Python function and return their keys. A user's agent is taken out, and named."""
    found = []
    for place, rule in rule_tables(data).items():
        for within, table in ((place, rule), (f"{place}.params", rule.get("params", {}))):
            for key, value in table.items():
                if (table is not rule or key in QUANTITIES) and _calls_python(value):
                    table[key] = "a Python function"
                    found.append(f"{within}.{key}")
    if callable(data["rule"].get("agent")):
        found.append(AGENT + function_name(data["rule"].pop("agent")))
    return found


def python_parts(scenario: "Scenario", strategy: Strategy = redirect) -> list[str]:
    """Name the code in a rule, which no file can hold: keys whose values are functions, an agent or a strategy."""
    parts = strip_functions(scenario.spec())
    return parts if strategy is redirect else [*parts, STRATEGY + function_name(strategy)]


def missing_code(python: list[str], agent: object, strategy: object) -> list[str]:
    """Return the parts of a run's recorded Python code that the user has not given again."""
    given = tuple(kind for kind, code in ((AGENT, agent), (STRATEGY, strategy)) if code is not None)
    return [part for part in python if not part.startswith(given)]


def how_to_supply(parts: list[str]) -> str:
    if len(parts) == 1 and parts[0].startswith(AGENT):
        return f"Give it with {'--agent FILE.py:FUNCTION' if messages.on_command_line else 'agent='}."
    if len(parts) == 1 and parts[0].startswith(STRATEGY):
        return "Give it in Python, with strategy=."
    return "Run its script again."

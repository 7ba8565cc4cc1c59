"""Describe a rule or a change in a few words."""

from typing import Any

from streamnet._utils.formatting import escape_controls, format_number
from streamnet.model.quantities import PARAMS, QUANTITIES
from streamnet.scenario.distributions import Sequence
from streamnet.scenario.sections import Change, Rule
from streamnet.scenario.values import spec


def value_text(value: Any) -> str:
    if isinstance(value, Sequence):
        return f"a sequence of {len(value.values):,}"
    value = spec(value)
    if isinstance(value, dict):
        parts = [f"{key}{':' if key.isdigit() else ' '}{value_text(item)}" for key, item in value.items()]
        return ", ".join([*parts[:6], "..."] if len(parts) > 6 else parts)
    if isinstance(value, list):
        return "..".join(map(str, value))
    return f"{escape_controls(getattr(value, '__name__', 'function'))}(t)" if callable(value) else format_number(value)


def rule_text(rule: Rule | Change) -> str:
    """Say what a rule or a change sets. In a rule, a quantity that is 0 by default goes without saying."""
    named = rule.settings()
    if isinstance(rule, Rule):
        unused = [name for name, quantity in QUANTITIES.items() if not quantity.default and not spec(named[name])]
        named = {key: value for key, value in named.items() if key not in unused}
        if rule.agent:
            defaults = {PARAMS + name: value for name, value in rule.agent.defaults.items()}
            named = {"agent": rule.agent.name} | defaults | named
    text = "; ".join(f"{key.removeprefix(PARAMS)} = {value_text(value)}" for key, value in named.items())
    return text + (f", blended over {rule.over:,}" if isinstance(rule, Change) and rule.over else "")

"""What a sound scenario may set to less effect than its author means."""

from collections.abc import Iterable

from streamnet.scenario.agent import Agent
from streamnet.scenario.distributions import Sequence
from streamnet.scenario.schema import Scenario
from streamnet.scenario.sections import PARAMS, Change, Rule

_MEMBERS = {"r": "r", "links": "m"}  # of `me`, by the key that gives each its value


def scenario_warnings(scenario: Scenario) -> list[str]:
    found, agent = _late_changes(scenario), scenario.rule.agent
    if agent and not agent.may_read("link"):
        found.append(
            f"The agent {agent.name} never calls me.link(node), so it makes no links. What it returns is ignored."
        )
    tables = {"rule": scenario.rule} | {f"change.{index}": change for index, change in enumerate(scenario.change)}
    return found + next(filter(None, (unused_settings(table, place, agent) for place, table in tables.items())), [])


def unused_settings(table: Rule | Change, place: str, agent: Agent | None) -> list[str]:
    """A rule always has r and links, so there only a value other than the default counts."""
    found = []
    for key, member in _MEMBERS.items():
        if agent and not agent.may_read(member) and getattr(table, key) != type(table).model_fields[key].default:
            own = f" For its own parameter, set {place}.{PARAMS}{member}." if member in agent.defaults else ""
            found.append(f"{place}.{key} has no effect: the agent {agent.name} does not read me.{member}.{own}")
    return found


def superseded_settings(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """Of values that were given in place of the scenario's own, those that one of its changes then replaces."""
    found = []
    for key in keys:
        name = key.removeprefix("rule.").replace("exponent", "r") if key.startswith("rule.") else ""
        name = "links" if name.startswith("links.") else name
        later = [(change.at, index) for index, change in enumerate(scenario.change) if name in change.settings()]
        if later and (first := min(later))[0] < scenario.arrivals:
            found.append(f"{key} holds only up to t = {first[0]:,}, where change.{first[1]}.{name} takes over.")
    return found


def _late_changes(scenario: Scenario) -> list[str]:
    """One that takes over from a sequence at the very end is there for an extension, and needs no warning."""
    ends_with_sequence = scenario.change and isinstance(
        scenario.schedule().span_at(max(1, scenario.arrivals)).links, Sequence
    )
    return [
        f"change.{index}.at = {change.at:,}: the last arrival is at t = {scenario.arrivals:,}, so this change "
        "acts only if the run is extended."
        for index, change in enumerate(scenario.change)
        if change.at >= scenario.arrivals + bool(ends_with_sequence and change.links)
    ]

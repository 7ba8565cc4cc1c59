"""Warn of settings in a valid scenario that have less effect than their author may expect."""

from collections.abc import Iterable

from streamnet._utils.messages import closest_match
from streamnet.model.newcomer import Newcomer
from streamnet.model.quantities import COUNTS, PARAMS, QUANTITIES
from streamnet.scenario.agent import Agent
from streamnet.scenario.distributions import Sequence
from streamnet.scenario.forecast import unlinked_shares
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.schema import Scenario
from streamnet.scenario.sections import Change, Rule
from streamnet.scenario.values import ForExponent


def scenario_warnings(scenario: Scenario) -> list[str]:
    found, agent = _late_changes(scenario), scenario.rule.agent
    found += missed_exponent(scenario.schedule(), 0, scenario.arrivals)
    if agent and not (agent.may_read("link") or agent.may_read("connect")):
        found.append(
            f"The agent {agent.name} never calls me.link(node), so it makes no links. What it returns is ignored."
        )
    for member in sorted(agent.direct_members) if agent else ():
        if not (hasattr(Newcomer, member) or member in Newcomer.__annotations__ or member.startswith("_")):
            near = closest_match(member, [name for name in dir(Newcomer) if not name.startswith("_")])
            remedy = f"Did you mean me.{near}?" if near else "A value that it stores there is lost when it returns."
            found.append(f"The agent uses me.{member}, which is no member of a newcomer. {remedy}")
    tables = {"rule": scenario.rule} | {f"change.{index}": change for index, change in enumerate(scenario.change)}
    return found + next(filter(None, (unused_settings(table, place, agent) for place, table in tables.items())), [])


def missed_exponent(schedule: Schedule, after: int, last: int) -> list[str]:
    """Warn if `exponent` has set r for arrivals of which some make no link, because the tail is then steeper."""
    for span in () if schedule.agent else schedule.spans(after, last):
        r = span.rule["r"]
        if isinstance(r, ForExponent) and (p_0 := float(unlinked_shares(schedule, span).mean())) > 1e-5:
            growth = r * (1 - p_0) * (1 + r.recency) - r.recency
            result = f"the exponent {1 + 1 / growth:.3g}" if growth > 0 else "no power law"
            return [
                f"exponent = {r.exponent:g} sets r = {r:.4g} as if every arrival made a link. "
                f"After t = {span.after:,} a share {p_0:.3g} make none, so the tail will have {result}. Set r instead."
            ]
    return []


def unused_settings(table: Rule | Change, place: str, agent: Agent | None) -> list[str]:
    """Warn of quantities that the agent never reads. In a rule, only a value other than the default counts."""
    warnings = []
    for key, quantity in QUANTITIES.items():
        member, is_set = quantity.member, getattr(table, key) != type(table).model_fields[key].default
        if is_set and agent and member and not agent.may_read(member):
            hint = f" For its own parameter, set {place}.{PARAMS}{member}." if member in agent.defaults else ""
            warnings.append(f"{place}.{key} has no effect: the agent {agent.name} does not read me.{member}.{hint}")
    return warnings


def superseded_settings(scenario: Scenario, keys: Iterable[str]) -> list[str]:
    """Point out overriding values that one of the scenario's own changes later replaces."""
    found = []
    for key in keys:
        name = key.removeprefix("rule.") if key.startswith("rule.") else ""
        name = "r" if name == "exponent" else name if name.startswith(PARAMS) else name.partition(".")[0]
        takeovers = [(change.at, index) for index, change in enumerate(scenario.change) if name in change.settings()]
        if takeovers and (first := min(takeovers))[0] < scenario.arrivals:
            found.append(f"{key} holds only up to t = {first[0]:,}, where change.{first[1]}.{name} takes over.")
    return found


def _late_changes(scenario: Scenario) -> list[str]:
    """Warn of changes past the end, except one that takes over from a sequence if the run is extended."""
    if not scenario.change:
        return []
    last_rule = scenario.schedule().span_at(max(1, scenario.arrivals)).rule
    sequences = {key for key in COUNTS if isinstance(last_rule[key], Sequence)}
    return [
        f"change.{index}.at = {change.at:,}: the last arrival is at t = {scenario.arrivals:,}, so this change "
        "acts only if the run is extended."
        for index, change in enumerate(scenario.change)
        if change.at >= scenario.arrivals + bool(sequences & change.settings().keys())
    ]

"""List the facts in the dashboard's two text panels: the network, and the rule now."""

import bisect
import math

import numpy as np
from rich.text import Text

from streamnet._utils.errors import StreamnetError
from streamnet._utils.formatting import format_bytes, format_number
from streamnet.engine.observer import COLUMNS
from streamnet.model.quantities import COUNTS, PARAMS
from streamnet.runs.status import Status
from streamnet.scenario.distributions import Distribution, Mixture
from streamnet.scenario.rule_text import rule_text, value_text
from streamnet.scenario.schedule import Ramp, Schedule
from streamnet.theory.prediction import Prediction

Facts = list[tuple[str, str | Text]]


def rule_columns(status: Status) -> dict[str, str]:
    """Return the keys of parameters and optional quantities, by column. Without a schedule they pass for probes."""
    keys, row = status.schedule.extra_keys if status.schedule else [], status.rows[-1] if status.rows else {}
    return {f"rule.{key}" if f"rule.{key}" in row else key.removeprefix(PARAMS): key for key in keys}


def has_effect(status: Status, key: str) -> bool:
    """Tell whether a quantity of the rule may have any effect on this run."""
    return not status.schedule or status.schedule.has_effect(key)


def _exponent_facts(status: Status, prediction: Prediction | None) -> Facts:
    row, expected = status.latest("exponent"), status.expectation(prediction)
    fitted = f"{row['exponent']:.2f} {expected.caveat or ''}" if row and row["t"] >= status.t / 2 else "-"
    facts: Facts = [("tail fit", fitted)]
    if theory := expected.words(2):
        facts.append((expected.label, theory))
    return facts


def network_facts(status: Status, prediction: Prediction | None) -> Facts:
    later = f", {status.later_links / status.links:.0%} later" if status.later_links else ""
    facts: Facts = [
        ("nodes", format_number(status.nodes)),
        ("links", format_number(status.links) + later),
        ("degree", f"mean {format_number(2 * status.links / status.nodes, 3)}, max {int(status.histogram.k[-1]):,}"),
        *_exponent_facts(status, prediction),
        ("memory", "-" if status.memory is None else format_bytes(status.memory)),
    ]
    probes = [
        name for name in (status.rows[-1] if status.rows else ()) if name not in (*COLUMNS, *rule_columns(status))
    ]
    return facts + [(name, format_number((status.latest(name) or {}).get(name))) for name in probes]


def _probabilities_text(m: np.ndarray, p: np.ndarray, width: int, ascii_only: bool) -> Text:
    """Show p_m in figures if they fit, or else as a strip of bars from the lowest m to the highest."""
    shown = p > 0.005 * p.max()
    m, p = m[shown], p[shown] / p.sum()
    figures = Text(" ").join(
        Text.assemble((f"p_{k}=", "dim"), f"{share:.0%}") for k, share in zip(m[:30], p, strict=False)
    )
    if len(figures) <= width:
        return figures
    low, high = int(m[0]), int(m[-1])
    room = max(1, width - len(f"m = {low}  {high}"))
    heights = np.bincount((m - low) // math.ceil((high - low + 1) / room), p)
    levels = " .:-=+*#@" if ascii_only else " \u2581\u2582\u2583\u2584\u2585\u2586\u2587\u2588"
    bars = "".join(levels[level] for level in np.ceil(8 * heights / heights.max() - 1e-9).astype(int))
    return Text.assemble(f"m = {low} ", (bars, "cyan"), f" {high}")


def _number_fact(schedule: Schedule, key: str, t: int) -> tuple[str, str]:
    value = schedule.span_at(t).rule[key]
    if isinstance(value, float):
        source = ""
    elif isinstance(value, Ramp):
        source = "  blending"
    else:
        source = f"  = {value_text(value)}"
    now = schedule.value(key, t)
    return key.removeprefix(PARAMS), (f"{now:.3f}" if 0.01 <= abs(now) < 1000 else format_number(now)) + source


def _count_facts(status: Status, schedule: Schedule, key: str, t: int, width: int, ascii_only: bool) -> Facts:
    law, mean = schedule.span_at(t).rule[key], schedule.value(key, t)
    if isinstance(law, Distribution):
        m, probabilities = schedule.probabilities(np.array([t]), key)
        p = probabilities[:, 0]
    else:
        m, p, mean = status.histogram.k, status.histogram.count, status.histogram.mean
    form = f"blending to {value_text(law)}" if isinstance(law, Mixture) else value_text(law)
    if form == format_number(mean):
        return [(key, form)]
    facts: Facts = [(key, f"mean {format_number(mean, 3)}  ({form})")]
    return [*facts, ("", _probabilities_text(m, p, width, ascii_only))] if key == "links" else facts


def rule_facts(status: Status, width: int, ascii_only: bool) -> Facts:
    schedule, t = status.schedule, max(1, min(status.t + 1, status.last))
    if schedule is None:
        return [("rule", "Python code")]
    facts: Facts = [("agent", schedule.agent.name)] if schedule.agent else []
    try:
        counts = [key for key in schedule.shown_keys if key in COUNTS]
        numbers = [key for key in schedule.shown_keys if key not in counts]
        facts += [_number_fact(schedule, key, t) for key in numbers if key != "closure" or schedule.value(key, t)]
        for key in counts:
            facts += _count_facts(status, schedule, key, t, width, ascii_only)
    except StreamnetError:
        return [("rule", "has no value here")]
    upcoming = schedule.changes[bisect.bisect_left(schedule.changes, t, key=lambda change: change.at) :][:1]
    if not upcoming:
        return [*facts, ("next", "no change to come")]
    return [*facts, ("next", f"change at t = {upcoming[0].at:,}"), ("", rule_text(upcoming[0]))]

"""Forecast the links and the memory that a run will need."""

import functools

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_bytes
from streamnet._utils.memory import free_memory
from streamnet.model.store import MAX_NODES
from streamnet.scenario.distributions import Distribution, Fixed, Sequence
from streamnet.scenario.later_rate import LaterLinkRate
from streamnet.scenario.schedule import RuleError, Schedule, Span, is_python, sample_times
from streamnet.scenario.schema import Scenario
from streamnet.scenario.sections import Rule

BYTES_PER_LINK = 4
BYTES_PER_LATER_LINK = 26  # its row, and its share of the set of linked pairs
BYTES_PER_NODE = 12  # an offset and a degree
_SAMPLES = 500


def _expected_in_span(schedule: Schedule, span: Span, law: Distribution) -> float:
    count = span.last - span.after
    if isinstance(law, Sequence):
        m = law.values[span.after - law.after : span.last - law.after]
        return float(np.minimum(m, np.arange(len(m)) + span.after + schedule.start_nodes).sum())
    try:
        if count <= 0:
            return 0.0
        # While there are fewer nodes than the largest m, arrivals may be clipped, and the whole law counts.
        m = schedule.probabilities(np.array([span.after + 1]))[0]
        early = int(np.clip(m[-1] - schedule.start_nodes - span.after, 0, count))
        added = 0.0
        if early:
            t = sample_times(span.after, early, max(1, min(_SAMPLES, 500_000 // len(m))))
            m, p = schedule.probabilities(t)
            added += early * (np.minimum(m[:, None], schedule.when(t).n) * p).sum(axis=0).mean()
        if count > early:
            t = sample_times(span.after + early, count - early, _SAMPLES)
            means = schedule.values("links", t)
            added += (count - early) * (means if law.is_constant else np.minimum(means, schedule.when(t).n)).mean()
    except RuleError as error:  # the run will stop there
        return _expected_in_span(schedule, span._replace(last=error.t - 1), law)
    return float(added)


def unlinked_shares(schedule: Schedule, span: Span) -> np.ndarray:
    """Return p_0 at some times of the span. Under the self-consistent rule it tends to 0."""
    if not isinstance(span.links, Distribution):
        return np.zeros(1)
    if isinstance(span.links, Sequence):
        return span.links.values[span.after - span.links.after : span.last - span.links.after] == 0
    m, p = schedule.probabilities(sample_times(span.after, span.last - span.after, 1 if span.links.is_constant else 32))
    return p[0] if m[0] == 0 else np.zeros(1)


@functools.lru_cache(maxsize=8)  # a run asks several times as it starts, and a formula is read at millions of times
def _count_later_links(law: Distribution, start_nodes: int, after: int, last: int) -> float:
    try:
        return LaterLinkRate(Schedule(Rule.model_validate({"later": law}), (), start_nodes), last, after).total
    except RuleError as error:  # the run will stop there
        return _count_later_links.__wrapped__(law, start_nodes, after, error.t - 1)


def _later_in_span(schedule: Schedule, span: Span) -> float:
    law = span.rule["later"]
    if law == Fixed(0):
        return 0.0
    count = _count_later_links.__wrapped__ if is_python(law) else _count_later_links  # a function's answers may change
    return count(law, schedule.start_nodes, span.after, span.last)


def _pairs(nodes: int) -> float:
    return nodes * (nodes - 1) / 2


@default_float_errors
def expected_later_links(schedule: Schedule, t: int, last: int) -> float:
    """Return the mean number of later links that the rule asks for after time t, as far as a simple graph has room."""
    if not (schedule.uses("later") and schedule.has_effect("later")):
        return 0.0
    asked = sum(_later_in_span(schedule, span) for span in schedule.spans(t, last))
    return min(asked, _pairs(schedule.start_nodes + last))


@default_float_errors
def expected_links(schedule: Schedule, t: int, links: float, last: int) -> float | None:
    """Return the mean number of all links at time `last`, given `links` at time t. An agent's cannot be forecast."""
    if schedule.agent:
        return None
    for span in schedule.spans(t, last):
        before, after = span.after + schedule.start_nodes, span.last + schedule.start_nodes
        later = _later_in_span(schedule, span)
        if isinstance(span.links, Distribution):
            links += _expected_in_span(schedule, span, span.links) + later
        else:  # self-consistent: an arrival that finds n nodes brings 2 L / n links on average
            links *= after * (after + 1) / (before * (before + 1))
            links += later * after / (before + 1)  # with the own links that they cause, if they come evenly
        if later:
            links = min(links, _pairs(after))
    return links


def final_links(scenario: Scenario) -> float | None:
    return expected_links(scenario.schedule(), 0, scenario.start.links, scenario.arrivals)


def memory_needed(nodes: float, links: float, later: float = 0) -> float:
    """Return the bytes that a network takes. `later` of its links are later links."""
    return BYTES_PER_NODE * nodes + BYTES_PER_LINK * max(0, links - later) + BYTES_PER_LATER_LINK * later


def final_memory(scenario: Scenario, links: float | None) -> float:
    """Return the bytes that a run needs to end with this many links, which is None for an agent."""
    return memory_needed(scenario.nodes, links or 0, expected_later_links(scenario.schedule(), 0, scenario.arrivals))


def check_size(scenario: Scenario, links: float | None, held: float = 0) -> None:
    """Refuse a run that cannot fit; if its links are not known, one whose nodes cannot. It has `held` bytes."""
    needed = final_memory(scenario, links)
    if scenario.start.given is None:
        needed += 40 * scenario.start.links  # while the shape is built
    what = f"about {links:.3g} links" if links is not None else "the nodes alone"
    if links is None and needed > memory_needed(scenario.nodes, 0) and scenario.schedule().uses("later"):
        what = "the nodes and the later links alone"
    estimate = f"nodes = {scenario.nodes:,}: {what} would need {format_bytes(needed)} of memory"
    if scenario.nodes > MAX_NODES:
        raise InputError(f"{estimate}, and node ids stop at {MAX_NODES:,}. Lower nodes.")
    if needed > 50e6 and needed > (free := free_memory() + held):
        raise InputError(f"{estimate}, and {format_bytes(free)} is free. Lower nodes, or {_other_remedy(scenario)}.")


def _other_remedy(scenario: Scenario) -> str:
    schedule = scenario.schedule()
    if any(not isinstance(span.links, Distribution) for span in schedule.spans(0, scenario.arrivals)):
        return "start from a larger, sparser graph: the self-consistent rule makes links as N squared"
    return "links or later" if schedule.uses("later") else "links"

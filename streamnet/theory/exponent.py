"""Work out the tail exponent that a rule leads to, and say how to read a fitted one."""

from typing import NamedTuple

import numpy as np

from streamnet.model.quantities import COUNTS
from streamnet.scenario.distributions import Distribution, Sequence
from streamnet.scenario.forecast import unlinked_shares
from streamnet.scenario.schedule import Schedule, Span

NO_POWER_LAW = "no power law"
# The quantities that the formula for the exponent takes account of. Under any other, there is no expected exponent.
SHAPES_THE_TAIL = ("r", "links", "recency", "later")
LEAVES_THE_TAIL = ("closure",)
NEGLIGIBLE_P0 = 1e-5  # a share of arrivals without links that moves nothing


class ExpectedTail(NamedTuple):
    """What the rule now in force would make of the tail, if it had always held."""

    growth: float | None = None  # hubs grow as n to this power; None if that is not known
    changed: bool = False  # the network has grown under other rules too
    limit: bool = False  # it holds only in the self-consistent net's limit

    @property
    def value(self) -> float | None:
        return 1 + 1 / self.growth if self.growth else None

    @property
    def label(self) -> str:
        return "rule now" if self.changed else "theory"

    def words(self, digits: int) -> str | None:
        """Describe the exponent in a few words, to follow `label`."""
        if self.value is None:
            return None if self.growth is None else NO_POWER_LAW
        number = f"{self.value:.{digits}f}"
        if self.changed:
            return f"{number} in the long run"
        return f"{number} in the limit" if self.limit else number

    def exponent_text(self) -> str | None:
        """Describe the exponent for a report."""
        return f"exponent {self.words(3)}" if self.value else self.words(3)

    @property
    def caveat(self) -> str | None:
        """A few words to follow a fitted exponent."""
        if self.changed:
            return "mixes old rules"
        return "moves with k_min" if self.limit else None

    @property
    def note(self) -> str | None:
        """The caveat as a sentence, where a fitted exponent could mislead."""
        if self.changed:
            return "The rule has changed: a fit describes the tail as it stands, not any one rule."
        if self.growth == 0:
            return f"This rule makes no lasting hubs, so theory expects {NO_POWER_LAW}."
        if self.limit:
            return "The self-consistent tail is no clean power law yet: a fit moves with its k_min."
        return None


def is_ever_self_consistent(schedule: Schedule, arrivals: int) -> bool:
    return not all(isinstance(span.links, Distribution) for span in schedule.spans(0, max(1, arrivals)))


def _hub_growth(schedule: Schedule, span: Span) -> float | None:
    """Return the power of n at which hubs grow under the span's last rule, or None if it is not known."""
    r, b, closure = (schedule.value(key, span.last) for key in ("r", "recency", "closure"))
    # A sequence has no p_0 at one time, so its share of zeros stands for that.
    now = span if isinstance(span.links, Sequence) else span._replace(after=span.last - 1)
    unlinked = float(unlinked_shares(schedule, now).mean())
    if (b and not isinstance(span.links, Distribution)) or (closure and unlinked > NEGLIGIBLE_P0):
        return None
    growth = r * (1 - unlinked) * (1 + b) - b
    return growth if growth > 1e-12 * b else 0.0  # rounding must not lift a rule over the threshold


def expectation(schedule: Schedule, arrivals: int, code: str | None = None) -> ExpectedTail:
    """Return the tail to expect after this many arrivals. `code` names a strategy, if one is in use."""
    spans = list(schedule.spans(0, max(1, arrivals)))
    last, limit = spans[-1], not isinstance(spans[-1].links, Distribution)
    shaping = {key: value for key, value in last.rule.items() if key not in LEAVES_THE_TAIL}
    steady = all(isinstance(value, float) for key, value in shaping.items() if key not in COUNTS)
    same = all(span.rule[key] == value for span in spans for key, value in shaping.items())
    changed = not (steady and same and (limit or last.links.is_constant) and last.rule["later"].is_constant)
    covered = all(key in (*SHAPES_THE_TAIL, *LEAVES_THE_TAIL) for key in schedule.extra_keys)
    return ExpectedTail(
        _hub_growth(schedule, last) if covered and not (code or schedule.agent) else None, changed, limit
    )


def known_exponent(schedule: Schedule, arrivals: int) -> float | None:
    """Return the one exponent of the whole run, or None.

    There is none without a power law, or if r, recency or p_0 has changed. The self-consistent net has one only in
    its limit, which not every start leads to.
    """
    if None in (schedule.constant(key, arrivals) for key in ("r", "recency")):
        return None
    if is_ever_self_consistent(schedule, arrivals):
        return None
    unlinked = np.concatenate([unlinked_shares(schedule, span) for span in schedule.spans(0, max(1, arrivals))])
    is_steady = float(unlinked.max()) - float(unlinked.min()) < NEGLIGIBLE_P0
    return expectation(schedule, arrivals).value if is_steady else None

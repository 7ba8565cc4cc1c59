"""The table of the rule's quantities: the values that shape growth and may change with time.

The scenario's schema, the command-line flags, the metrics columns and the dashboard's rows are all derived from it.
It imports nothing heavy, because `streamnet --help` reads it.
"""

from typing import NamedTuple

HUGE = 1e100  # stands for no bound
PARAMS = "params."  # an agent's parameter has this before its name in its key


class Bounds(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        if self.high < HUGE:
            return f"a number from {self.low:,.0f} to {self.high:,.0f}"
        return f"a finite number, {self.low:,.0f} or more" if self.low > -HUGE else "a finite number"


PROBABILITY, NOT_NEGATIVE, ANY_NUMBER = Bounds(0, 1), Bounds(0, HUGE), Bounds(-HUGE, HUGE)


class RuleQuantity(NamedTuple):
    """One key of `[rule]` and of `[[change]]`."""

    name: str
    default: float
    bounds: Bounds | None  # None for a count, which each arrival draws from a distribution
    help: str  # of its flag
    metavar: str
    column: str  # of the metrics, which hold a count's mean
    label: str  # in figures
    member: str | None = None  # the member of `me` that an agent must use for it to have any effect
    for_agents: bool = True  # if not, it is defined for redirection only
    # Files, hashes and metrics leave an optional quantity out while it has its default. Every new one must be optional,
    # or the hashes in stored folders would no longer match.
    optional: bool = True


_TABLE = (
    RuleQuantity(
        "r",
        default=0.5,
        bounds=PROBABILITY,
        help="Chance of redirection: a number, or a formula in t and n.",
        metavar="R",
        column="r",
        label="$r$",
        member="r",
        optional=False,
    ),
    RuleQuantity(
        "links",
        default=1,
        bounds=None,
        help="Links of each arrival: 3, 1:0.7,2:0.3, self-consistent, or any TOML form.",
        metavar="LINKS",
        column="mean_links",
        label="mean of $m$",
        member="m",
        optional=False,
    ),
    RuleQuantity(
        "closure",
        default=0.0,
        bounds=PROBABILITY,
        help="From 0 to 1: raises clustering at the same degrees.",
        metavar="C",
        column="closure",
        label="closure",
        for_agents=False,
        optional=False,
    ),
    RuleQuantity(
        "recency",
        default=0.0,
        bounds=NOT_NEGATIVE,
        help="From 0 up: how much recent nodes are favoured as targets.",
        metavar="B",
        column="recency",
        label="recency",
        member="look",
    ),
    RuleQuantity(
        "later",
        default=0,
        bounds=None,
        help="Links between existing nodes at each arrival, in any form of --links but self-consistent.",
        metavar="LINKS",
        column="later",
        label="later links per arrival",
        member="later",
    ),
)
QUANTITIES = {quantity.name: quantity for quantity in _TABLE}
COUNTS = tuple(quantity.name for quantity in _TABLE if quantity.bounds is None)

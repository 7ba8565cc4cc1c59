"""Compare the summaries of two networks: in numbers, as a table, and as a verdict in words."""

import math
import statistics
from typing import Any, NamedTuple

from streamnet._utils.formatting import format_number
from streamnet.measures.summary import NetworkSummary
from streamnet.reports.blocks import ReportTable

NEAR_KS = 0.03
KS_CRITICAL_VALUE = 1.63  # of the two-sample test, at the 1% level
NEAR_CLUSTERING, NEAR_CLUSTERING_SHARE = 0.02, 0.15  # a difference within either bound counts as near
NEAR_HUB_FACTOR = 2

# The fields of a comparison. Each KS distance names the distribution that it is taken between, and has a label.
_DISTANCES = {
    "ks_degree": ("degrees", "degrees"),
    "ks_in_degree": ("in_degrees", "in-degrees"),
    "ks_age": ("ages", "links' ages"),
}
# Each of these holds the grown network's value. The real one's stands beside it, under a name that ends in "_wanted".
_VALUES = {
    "clustering": "clustering C",
    "transitivity": "transitivity",
    "assortativity": "assortativity",
    "max_degree": "largest degree",
}

ComparisonFields = dict[str, Any]


class SummaryPair(NamedTuple):
    """The two sides of a comparison, as a result keeps them for its figure."""

    real: NetworkSummary
    grown: NetworkSummary
    names: tuple[str, str] = ("data", "grown again")


def ks_distance(real: NetworkSummary, grown: NetworkSummary, distribution: str) -> float | None:
    """Return the KS distance between the "degrees", "in_degrees" or "ages", or None if one side lacks them."""
    first, second = getattr(real, distribution), getattr(grown, distribution)
    return None if first is None or second is None else first.distance(second)


def compare_summaries(real: NetworkSummary, *grown: NetworkSummary) -> ComparisonFields:
    """Return the fields of a comparison. With several grown networks, each field is the median over them."""
    fields: ComparisonFields = {}
    for name, (distribution, _) in _DISTANCES.items():
        fields[name] = _median([ks_distance(real, each, distribution) for each in grown])
    for name in _VALUES:
        fields[name] = _median([getattr(each, name) for each in grown])
        fields[f"{name}_wanted"] = getattr(real, name)
    return fields


def _median(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def comparison_table(fields: ComparisonFields, names: tuple[str, str] = ("data", "grown")) -> ReportTable:
    """Lay out the fields that have a value."""
    rows = [
        (f"{label}, KS distance", "", format_number(fields[name], 2))
        for name, (_, label) in _DISTANCES.items()
        if fields.get(name) is not None
    ]
    for name, label in _VALUES.items():
        wanted, found = fields.get(f"{name}_wanted"), fields.get(name)
        if wanted is not None or found is not None:
            rows.append((label, format_number(wanted, 3), format_number(found, 3)))
    return ReportTable(("", *names), rows)


def word_verdict(
    fields: ComparisonFields,
    sizes: tuple[int | None, int | None],
    subject: str = "Grown again, the rule",
    after_a_miss: str = "It is not the whole story of this network.",
) -> str:
    """Say which features are reproduced. `sizes` are the two numbers of nodes, which set the sampling error.

    The first sentence judges the degrees, the ages, C and the largest hub. The in-degrees and the transitivity are
    mentioned only if `fields` has them, and they are missed.
    """
    noise = KS_CRITICAL_VALUE * math.sqrt(sum(1 / size for size in sizes if size))
    near = {name: fields[name] <= max(NEAR_KS, noise) for name in _DISTANCES if fields.get(name) is not None}
    for name in ("clustering", "transitivity", "max_degree"):
        wanted, found = fields.get(f"{name}_wanted"), fields.get(name)
        if wanted is None or found is None:
            continue
        if name == "max_degree":
            near[name] = max(wanted, found) <= NEAR_HUB_FACTOR * min(wanted, found)
        else:
            near[name] = abs(found - wanted) <= max(NEAR_CLUSTERING, NEAR_CLUSTERING_SHARE * wanted)
    if "ks_age" not in near:  # without times, the directions of links may be arbitrary
        near.pop("ks_in_degree", None)

    main = {
        "ks_degree": "the degrees",
        "ks_age": "the links' ages",
        "clustering": "the clustering",
        "max_degree": "the size of the largest hub",
    }
    further = {"ks_in_degree": "the in-degrees", "transitivity": "the transitivity"}
    reproduced = [words for name, words in main.items() if near.get(name)]
    missed = [words for name, words in main.items() if not near.get(name, True)]
    also_missed = [words for name, words in further.items() if not near.get(name, True)]
    if not missed:
        sentences = [f"{subject} reproduces {_join(reproduced, 'and')}."]
    elif reproduced:
        sentences = [f"{subject} reproduces {_join(reproduced, 'and')}, but not {_join(missed, 'or')}."]
    else:
        sentences = [f"{subject} does not reproduce {_join(missed, 'or')}."]
    if also_missed:
        sentences.append(f"{'It also' if missed else 'However, it'} misses {_join(also_missed, 'and')}.")
    if after_a_miss and (missed or also_missed):
        sentences.append(after_a_miss)
    return " ".join(sentences)


def _join(names: list[str], conjunction: str) -> str:
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if len(names) > 1 else names[0]

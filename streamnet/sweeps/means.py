"""Compute a sweep's means and their standard errors, and format them for reports and the dashboard."""

import math
import statistics
from collections.abc import Collection, Iterable
from typing import Any

from streamnet._utils.formatting import format_number
from streamnet.measures.metrics import Row
from streamnet.reports.blocks import ReportTable

_HEADINGS = {
    "mean_degree": "mean degree",
    "exponent": "exponent",
    "clustering": "C",
    "clustering_ratio": "C/C_ER",
    "clustering_random_ratio": "C/C_rand",
}
ROUNDING = 1e-13  # an error that is a smaller share of its mean comes from floating point, and is not shown


def finite_numbers(values: Iterable[Any]) -> list[float]:
    """Leave out what has no mean: a missing value, a probe's text, NaN and infinity."""
    return [value for value in values if isinstance(value, int | float) and math.isfinite(value)]


def mean_and_error(values: Iterable[Any]) -> tuple[float | None, float | None]:
    """Return the mean and its standard error. The sums are exact, so the order of the values cannot matter."""
    present = finite_numbers(values)
    if len(present) < 2:
        return (present[0] if present else None), None
    if min(present) == max(present):  # dividing their sum could be off in the last bit
        return float(present[0]), 0.0
    mean = statistics.fmean(present)
    return mean, math.sqrt(math.fsum((value - mean) ** 2 for value in present) / (len(present) - 1) / len(present))


def mean_text(row: Row, name: str) -> str:
    """Format a mean with its error, and with the number of runs behind it if some runs have no value."""
    mean, error, runs = (row.get(f"{name}_{part}") for part in ("mean", "se", "runs"))
    text = format_number(mean, 3)
    if mean is not None and error and error > ROUNDING * abs(mean):
        text += f" +-{format_number(error, 2 if error >= 10 else 1)}"
    if runs and runs < row["runs"]:
        text += " (1 run)" if runs == 1 else f" ({runs:,} runs)"
    return text


def means_table(keys: Collection[str], rows: list[Row], width: int = 200) -> ReportTable:
    """Return a table of means with their standard errors. A narrow terminal gets the last measures."""
    names = [name for name in _HEADINGS if rows and f"{name}_mean" in rows[0]]
    room = width - 6 - sum(max(8, len(key) + 2) for key in keys)
    widths = [max(17, *(len(mean_text(row, name)) + 2 for row in rows)) for name in names]
    while len(names) > 1 and sum(widths) > room:
        del names[0], widths[0]
    cells = [
        [*(format_number(row.get(key), 6) for key in (*keys, "runs")), *(mean_text(row, name) for name in names)]
        for row in rows
    ]
    return ReportTable([*keys, "runs", *(_HEADINGS[name] for name in names)], cells)

"""A sweep's means and their standard errors, as a table for reports and the dashboard."""

from collections.abc import Collection

from streamnet._utils.formatting import format_number
from streamnet.engine.observer import Row
from streamnet.reports.blocks import ReportTable

_SHOWN = {"mean_degree": "mean degree", "exponent": "exponent", "clustering": "C", "clustering_ratio": "C/C_ER"}
_SHOWN["clustering_random_ratio"] = "C/C_rand"


def mean_text(row: Row, name: str) -> str:
    mean, error = row.get(f"{name}_mean"), row.get(f"{name}_se")
    return format_number(mean, 3) + (f" +-{format_number(error, 2 if error >= 10 else 1)}" if error else "")


def means_table(keys: Collection[str], rows: list[Row], width: int = 200) -> ReportTable:
    """Means with their standard errors. A narrow terminal gets the last measures."""
    names = [name for name in _SHOWN if rows and f"{name}_mean" in rows[0]]
    names = names[-max(1, (width - 6 - sum(max(8, len(key) + 2) for key in keys)) // 17) :]
    cells = [
        [*(format_number(row.get(key), 6) for key in (*keys, "runs")), *(mean_text(row, name) for name in names)]
        for row in rows
    ]
    return ReportTable([*keys, "runs", *(_SHOWN[name] for name in names)], cells)

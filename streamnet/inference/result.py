"""What `infer` gives."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.formatting import format_count, format_number
from streamnet.inference.regrowth import NetworkSummary
from streamnet.model.history import time_to_value
from streamnet.reports.blocks import FactList, Paragraph, Report, ReportTable, note_lines, title
from streamnet.reports.results import Reportable
from streamnet.scenario.schema import Scenario, save_with_comments


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Reportable):
    """The rule that best explains a history. Each table is a list of rows, which pandas takes as it is.

    A gain says how many times likelier a link is, as a geometric mean, under a rule than under uniform attachment.

    >>> found = sn.infer(sn.grow(3000, r=0.7, links=2, seed=1))
    >>> found.save("inferred.toml")
    """

    nodes: int
    links: int
    segments: list[dict[str, Any]]
    windows: list[dict[str, Any]]
    gain: float
    gains: dict[str, float]
    replay: dict[str, Any]
    verdict: str
    notes: tuple[str, ...]
    scenario: Scenario
    _times: np.ndarray  # of the arrivals, as people read them
    _portraits: tuple[NetworkSummary, NetworkSummary]  # of the data and of the rule grown again, for figures

    def _time_of(self, t: Any) -> Any:
        """When the arrival, or arrivals, t were born: in the data's own time, or as dates for Unix times."""
        return self._times[np.asarray(t) - 1]

    def save(self, path: str | Path) -> None:
        """Write the scenario, with comments that say how far to trust it."""
        lines = [
            f"Inferred from a history. Run it with: streamnet run {Path(path).name}",
            "Each arrival makes as many links as the real one did. The last change takes over if the run is extended.",
            *(
                f"After t = {row['at']} (from {row['since']}): r = {row['r']:.3f} +- {row['r_error']:.3f}, "
                f"recency = {row['recency']:.2f} +- {row['recency_error']:.2f}."
                for row in self.segments
            ),
            self.verdict,
            *self.notes,
        ]
        save_with_comments(self.scenario, Path(path), lines)

    def _report(self) -> Report:
        segments = [
            [
                _day(self._time_of(row["at"] + 1)),
                format_number(row["at"]),
                *(_with_error(row[key], row[f"{key}_error"]) for key in ("r", "recency")),
                f"{row['closure']:.2f}",
                format_number(row["mean_links"], 3),
            ]
            for row in self.segments
        ]
        gains = {
            "these segments": self.gain,
            "one r and one recency": self.gains["constant"],
            "the same, on the last fifth of the links, fitted on the rest": self.gains["held_out"],
            "the paper's rule: one r, no recency": self.gains["redirection"],
            "Price's preferential attachment": self.gains["preferential"],
        }
        replay = self.replay
        compared = [
            ("degrees, KS distance", "", format_number(replay["ks_degree"], 2)),
            ("links' ages, KS distance", "", format_number(replay["ks_age"], 2)),
            ("clustering C", format_number(replay["clustering_wanted"], 3), format_number(replay["clustering"], 3)),
            ("largest degree", format_number(replay["max_degree_wanted"]), format_number(replay["max_degree"])),
        ]
        changes = format_count(len(segments) - 1, "change") if len(segments) > 1 else "no change"
        return [
            title(f"A rule with {changes}, from {self.nodes:,} nodes and {self.links:,} links"),
            ReportTable(("since", "after t", "r", "recency", "closure", "mean m"), segments),
            title("Gain: how many times likelier a link is than under uniform attachment"),
            FactList([(f"{gain:.3f}", name) for name, gain in gains.items()]),
            title("The rule grown again"),
            ReportTable(("", "data", "grown"), compared),
            Paragraph(self.verdict),
            *note_lines(self.notes),
        ]


def _with_error(value: float, error: float) -> str:
    digits = int(min(4, max(0, 1 - math.floor(math.log10(max(error, 1e-9))))))
    return f"{value:.{digits}f} +- {error:.{digits}f}" if error < 10 * (1 + value) else "not known"


def _day(time: np.generic) -> str:
    """A date to the minute is fine enough. A number needs all of its digits."""
    plain = time_to_value(time)
    return plain.replace("T", " ")[:16] if isinstance(plain, str) else str(plain)

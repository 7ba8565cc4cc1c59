"""What `infer` gives."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamnet.inference.regrowth import NetworkSummary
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

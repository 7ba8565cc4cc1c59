"""The result of `infer`, and its report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from streamnet._utils.formatting import format_count, format_number, format_with_error
from streamnet.measures.comparing import SummaryPair, comparison_table
from streamnet.model.argument_types import FilePath
from streamnet.model.history import time_to_value
from streamnet.reports.blocks import FactList, Paragraph, Report, ReportTable, note_lines, title
from streamnet.reports.results import Reportable
from streamnet.scenario.schema import Scenario
from streamnet.scenario.writer import save_with_comments


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Reportable):
    """The rule that best explains a history, as `infer` returns it.

    Each table is a list of rows, which `pandas.DataFrame` takes as it is. A *gain* says how many times likelier a link
    is under a rule than under uniform attachment, as a geometric mean over the links.

    Attributes
    ----------
    nodes, links : int
        The size of the network.
    segments : list of dict
        A row for each period of constant rule. It holds after arrival `at`, which is the time `since` in the data.
        The estimates are `r`, `recency` and `mean_links`, each with its `_error`, and `closure`.
    windows : list of dict
        The same estimates, without closure, in windows that overlap by half. A window runs from `first_t` to `last_t`,
        and its middle is at `t` and `time`.
    gain : float
        The gain of the segments.
    gains : dict of str to float
        The gains of other rules. `constant` has one r and one recency, and `held_out` is the same rule scored on the
        last fifth of the links and fitted on the rest. `redirection` has no recency. `preferential` is Price's rule,
        and `preferential_ageing` is Price's rule with ageing, which has as many parameters as `constant`.
    replay : dict
        A network grown by the inferred rule, compared with the data. `ks_degree` and `ks_age` are Kolmogorov-Smirnov
        distances. `clustering` and `max_degree` have the real values beside them, under names that end in `_wanted`.
    verdict : str
        The same comparison in words.
    notes : tuple of str
        How the source was read, and any warnings.
    scenario : Scenario
        The inferred rule, ready to run.

    Examples
    --------
    >>> found = sn.infer(sn.grow(3000, r=0.7, links=2, seed=1))
    >>> len(found.segments), round(found.segments[0]["r"], 1)
    (1, 0.7)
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
    _pair: SummaryPair  # the summaries of the data and of the rule grown again, for figures
    _is_partial: bool = False  # many nodes appear only as targets

    def _caveats(self) -> list[str]:
        """Return what must stand beside the changes."""
        if self._is_partial and len(self.segments) > 1:
            return ["These changes need not be real: the history seems to be partial, as the first warning says."]
        return []

    def _time_of(self, t: ArrayLike) -> Any:
        """Return when the arrivals t were born: in the data's own time, or as dates for Unix times."""
        return self._times[np.asarray(t) - 1]

    def save(self, path: FilePath) -> None:
        """Write the scenario as a TOML file, with the estimates, the verdict and the notes as comments.

        Parameters
        ----------
        path : str or pathlib.Path
            The file to write.

        Examples
        --------
        >>> found = sn.infer(sn.grow(3000, r=0.7, links=2, seed=1))
        >>> found.save("inferred.toml")
        >>> sn.load("inferred.toml").nodes
        3000
        """
        lines = [
            f"Inferred from a history. Run it with: streamnet run {Path(path).name}",
            "Each arrival makes as many links as the real one did. The last change takes over if the run is extended.",
            *(
                f"After t = {row['at']} (from {row['since']}): r = {row['r']:.3f} +- {row['r_error']:.3f}, "
                f"recency = {row['recency']:.2f} +- {row['recency_error']:.2f}."
                for row in self.segments
            ),
            *self._caveats(),
            self.verdict,
            *self.notes,
        ]
        save_with_comments(self.scenario, Path(path), lines)

    def _report(self) -> Report:
        segments = [
            [
                _format_time(self._time_of(row["at"] + 1)),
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
            "Price's preferential attachment, with ageing": self.gains["preferential_ageing"],
        }
        changes = format_count(len(segments) - 1, "change") if len(segments) > 1 else "no change"
        return [
            title(f"A rule with {changes}, from {self.nodes:,} nodes and {self.links:,} links"),
            ReportTable(("since", "after t", "r", "recency", "closure", "mean m"), segments),
            *(Paragraph(caveat, "yellow") for caveat in self._caveats()),
            title("Gain: how many times likelier a link is than under uniform attachment"),
            FactList([(f"{gain:.3f}", name) for name, gain in gains.items()]),
            title("The rule grown again"),
            comparison_table(self.replay),
            Paragraph(self.verdict),
            *note_lines(self.notes),
        ]


def _with_error(value: float, error: float) -> str:
    return format_with_error(value, error) if error < 10 * (1 + value) else "not known"


def _format_time(time: np.generic) -> str:
    """Format a date to the minute, and a number with all of its digits."""
    plain = time_to_value(time)
    return plain.replace("T", " ")[:16] if isinstance(plain, str) else str(plain)

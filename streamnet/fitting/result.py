"""The result of `fit`, its report, and the ranking of several."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamnet._utils.formatting import format_number, format_with_error
from streamnet.engine.engine import Engine
from streamnet.engine.unattended import run_unattended
from streamnet.measures.comparing import ComparisonFields, SummaryPair, comparison_table, word_verdict
from streamnet.model.argument_types import FilePath
from streamnet.model.network import Network
from streamnet.reports.blocks import Paragraph, Report, ReportTable, note_lines, title
from streamnet.reports.results import Reportable
from streamnet.scenario.schema import Scenario
from streamnet.scenario.writer import save_with_comments


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Reportable):
    """An agent's values that best regrow a history, as `fit` returns them.

    Attributes
    ----------
    agent : str
        The agent's name, or "redirection".
    nodes, links : int
        The size of the real network.
    values : dict of str to list of float
        By free key, one number for a constant, or one for each knot.
    errors : dict of str to list of float
        Their standard errors, which are infinite where nothing is known. If the data differ from the agent by more than
        chance, they are widened, and a note says so.
    undetermined : list of str
        The keys that the data do not determine, or that ended at a bound, at any of their knots.
    distance : float
        What was minimised: a sum of squared differences from the data. It ranks agents fitted to the same data.
    replay : dict
        The fields of `sn.compare`, as medians over five seeds that the search did not use.
    verdict : str
        The same comparison in words.
    notes : tuple of str
        How the source was read, and any warnings.
    scenario : Scenario
        The fitted rule, ready to run or to sweep. Each arrival makes as many links as the real one did.

    Examples
    --------
    >>> data = sn.grow(500, agent="walk", params={"q": 0.6}, seed=1)
    >>> fit = sn.fit(data, "walk", fixed={"recency": 0}, workers=1)
    >>> list(fit.values), fit.undetermined, fit.distance < 5
    (['params.q'], [], True)
    """

    agent: str
    nodes: int
    links: int
    values: dict[str, list[float]]
    errors: dict[str, list[float]]
    undetermined: list[str]
    distance: float
    replay: dict[str, Any]
    verdict: str
    notes: tuple[str, ...]
    scenario: Scenario
    _doubts: dict[str, list[str]]  # beside each value, why it is undetermined, or ""
    _pair: SummaryPair  # the summaries of the data and of `network`, for figures
    _interrupted: bool = False

    @functools.cached_property
    def network(self) -> Network:
        """The network that `scenario` grows. It is the first of the five behind `replay`, and the one in figures.

        Examples
        --------
        >>> fit = sn.fit(sn.grow(500, seed=1), "walk", fixed={"recency": 0, "params.q": 0}, workers=1)
        >>> fit.network.num_links
        499
        """
        return run_unattended(lambda path: Engine(self.scenario, path, observe=False)).growth.network

    def save(self, path: FilePath) -> None:
        """Write the scenario as a TOML file, with the values, the verdict and the notes as comments.

        Parameters
        ----------
        path : str or pathlib.Path
            The file to write. A file cannot hold your own agent, so give that again when you run it.

        Examples
        --------
        >>> fit = sn.fit(sn.grow(500, seed=1), "walk", fixed={"recency": 0, "params.q": 0}, workers=1)
        >>> fit.save("fitted.toml")
        >>> sn.load("fitted.toml").nodes
        500
        """
        lines = [f"{self.agent}, fitted to a history, at a distance of {self.distance:.3g}."]
        lines += [f"{name} = {value}  {doubt}" for name, value, doubt in self._rows()]
        lines += [self.verdict, *self.notes]
        if self.scenario.change:
            lines.append(
                "Each arrival makes as many links as the real one. The change takes over if the run is extended."
            )
        save_with_comments(self.scenario, Path(path), lines)

    def _rows(self) -> list[tuple[str, str, str]]:
        """Return each value's name, its text with its error, and any doubt about it."""
        rows = []
        for key, values in self.values.items():
            for knot, (value, error, doubt) in enumerate(zip(values, self.errors[key], self._doubts[key], strict=True)):
                t = round(knot * self.scenario.arrivals / max(1, len(values) - 1))
                text = format_with_error(value, error) if math.isfinite(error) else format_number(value, 3)
                rows.append((f"{key} at t = {t:,}" if len(values) > 1 else key, text, doubt))
        return rows

    def _report(self) -> Report:
        return [
            title(
                f"{self.agent}, fitted to {self.nodes:,} nodes and {self.links:,} links: distance {self.distance:.3g}"
            ),
            *([ReportTable(("key", "value", ""), self._rows())] if self.values else []),
            title("The fitted rule grown again"),
            comparison_table(self.replay),
            Paragraph(self.verdict),
            *note_lines(self.notes),
        ]


class Ranking(Reportable, list[Fit]):
    """A list of fits to the same data, with the best first. It shows itself as a table."""

    def __init__(self, fits: Iterable[Fit] = ()) -> None:
        super().__init__(sorted(fits, key=lambda fit: fit.distance))

    def _report(self) -> Report:
        shown = {"ks_degree": "degree KS", "ks_age": "age KS", "clustering": "C", "max_degree": "max degree"}
        rows = [["the data", "", "", *(_cell(self[0].replay.get(f"{name}_wanted")) for name in shown)]] if self else []
        for fit in self:
            free = sum(map(len, fit.values.values()))
            rows.append([fit.agent, _cell(fit.distance), str(free), *(_cell(fit.replay[name]) for name in shown)])
        return [title("Agents, with the best first"), ReportTable(("", "distance", "values", *shown.values()), rows)]


def _cell(value: float | None) -> str:
    return "" if value is None else format_number(value, 3)


def fit_verdict(agent: str, replay: ComparisonFields, nodes: int, fits_in_degrees: bool) -> str:
    """Say what is reproduced and what is missed, and which of those the search aimed at."""
    verdict = word_verdict(replay, (nodes, nodes), f"Grown again, {agent}", after_a_miss="")
    fitted = f"The degrees, {'in-degrees, ' if fits_in_degrees else ''}ages, clustering and hubs were fitted."
    others = [] if fits_in_degrees else [f"the in-degrees (KS distance {replay['ks_in_degree']:.3f})"]
    for name in ("transitivity", "assortativity"):
        if None not in (grown := replay[name], real := replay[f"{name}_wanted"]):
            others.append(f"the {name} ({grown:.3f}, against a real {real:.3f})")
    return f"{verdict} {fitted} Not fitted: {', '.join(others)}."

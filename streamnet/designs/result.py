"""The result of `design`, and its report."""

from dataclasses import dataclass
from pathlib import Path

from streamnet._utils.formatting import format_number
from streamnet.model.argument_types import FilePath
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.reports.blocks import DegreeChart, FactList, Report, ReportTable, note_lines, title
from streamnet.reports.results import Reportable
from streamnet.scenario.rule_text import value_text
from streamnet.scenario.schema import Scenario
from streamnet.scenario.writer import save_with_comments
from streamnet.theory.prediction import Prediction


@dataclass(frozen=True, repr=False)
class Design(Reportable):
    """A designed rule and how near it comes to its target, as `design` returns them.

    Attributes
    ----------
    r : float
        The probability of redirection.
    links : dict of int to float
        p_m, the probability that a newcomer makes m links, by m.
    closure : float
        The closure, which raises the clustering.
    ks : float
        The Kolmogorov-Smirnov (KS) distance between the degrees of `network` and the target.
    clustering : float
        The mean local clustering C of `network`.
    method : str
        "fit" or "paper".
    ks_predicted : float or None
        The KS distance between `prediction` and the target. It is None if no law applies.
    total_variation : float or None
        The total variation distance from the target, under the paper's recursion. It is None for an agent.
    clustering_wanted : float or None
        The clustering that was asked for.
    clustering_range : tuple of float, or None
        The clustering at closure 0 and at closure 1, if one was asked for under redirection.
    notes : tuple of str
        Warnings and remarks on the design.
    scenario : Scenario
        The designed scenario, ready to run.
    target : Histogram
        The wanted degree distribution, with its added tail if it has one.
    target_mean : float
        The target's mean degree.
    prediction : Prediction
        What theory predicts for `scenario`.
    network : Network
        One network grown by `scenario`.
    agent : str or None
        The agent that was fitted in place of redirection.
    params : dict of str to float, or None
        That agent's parameters.
    recency : float
        The recency. It is fitted only for an agent.

    Examples
    --------
    >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
    >>> round(made.links[1], 2), made.scenario.nodes
    (0.22, 5000)
    """

    r: float
    links: dict[int, float]
    closure: float
    ks: float
    clustering: float
    method: str
    ks_predicted: float | None
    total_variation: float | None
    clustering_wanted: float | None
    clustering_range: tuple[float, float] | None
    notes: tuple[str, ...]
    scenario: Scenario
    target: Histogram
    target_mean: float
    prediction: Prediction
    network: Network
    agent: str | None = None
    params: dict[str, float] | None = None
    recency: float = 0.0

    @property
    def max_degree(self) -> int:
        """The largest degree in `network`.

        Examples
        --------
        >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
        >>> made.max_degree == int(made.network.degrees.max())
        True
        """
        return self.network.max_degree

    @property
    def max_degree_wanted(self) -> int | None:
        """The target's largest degree, or None if the target does not count the nodes of a network.

        Examples
        --------
        >>> sn.design({1: 6000, 2: 2500, 3: 1000, 8: 500}).max_degree_wanted
        8
        """
        return int(self.target.k[-1]) if self.target.nodes and not self.target.beyond else None

    def save(self, path: FilePath) -> None:
        """Write the scenario as a TOML file, with comments that say how near it came.

        Parameters
        ----------
        path : str or pathlib.Path
            The file to write.

        Examples
        --------
        >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
        >>> made.save("designed.toml")
        >>> sn.load("designed.toml") == made.scenario
        True
        """
        lines = [
            f"Designed by the {self.method} method. Run it with: streamnet run {Path(path).name}",
            f"One network grown by this rule, with the seed {self.network.seed}, lies at a KS distance of "
            f"{self.ks:.4f} from the target, and has clustering C = {self.clustering:.4f}.",
            "[rule.links] gives p_m for each m. The agent takes no notice of r."
            if self.agent
            else "r is the chance of redirection; [rule.links] gives p_m for each m; closure raises clustering.",
            *self.notes,
        ]
        save_with_comments(self.scenario, Path(path), lines)

    def _report(self) -> Report:
        reach, variation = self.clustering_range, self.total_variation
        facts = FactList(
            [
                ("agent", self.agent),
                *((name, format_number(value)) for name, value in (self.params or {}).items()),
                ("recency", format_number(self.recency)) if self.agent else ("r", format_number(self.r)),
                ("links", f"{value_text(self.scenario.rule.links)} (up to m = {max(self.links)})"),
                (
                    "closure",
                    reach and f"{format_number(self.closure)} (0 to 1 reaches C = {reach[0]:.4f} to {reach[1]:.4f})",
                ),
                ("distance", None if variation is None else f"{variation:.4f} in total variation, under the recursion"),
            ]
        )
        series = {"target": self.target._series("green", "x"), "grown": self.network.histogram._series("cyan", "o")}
        predicted = {} if self.prediction.reason else {"predicted": self.prediction.histogram._series("yellow")}
        heading = f"A rule for {self.scenario.nodes:,} nodes, by the {self.method} method"
        return [
            title(heading),
            facts,
            _comparison_table(self),
            DegreeChart({**series, **predicted}),
            *note_lines(self.notes),
        ]


def _comparison_table(made: Design) -> ReportTable:
    predicted = None if made.prediction.reason else made.prediction.histogram
    sides = (made.target, predicted, made.network.histogram)
    rows = []
    for k in made.target.k[:4]:
        shares = [side and float(side.cumulative(k) - side.cumulative(k - 1)) for side in sides]
        rows.append([f"P({k})", *("-" if share is None else f"{share:.4f}" for share in shares)])
    means = (
        made.target_mean,
        made.prediction.links and 2 * made.prediction.links / made.prediction.nodes,
        made.network.histogram.mean,
    )
    rows.append(["mean degree", *map(format_number, means)])
    rows.append(["largest degree", format_number(made.max_degree_wanted), "-", format_number(made.network.max_degree)])
    rows.append(["KS from target", "", format_number(made.ks_predicted, 2), format_number(made.ks, 2)])
    rows.append(["clustering C", format_number(made.clustering_wanted), "-", format_number(made.clustering)])
    return ReportTable(("", "target", "predicted", "grown"), rows)

"""Designer nets: from a wanted degree distribution and clustering to a scenario that grows them."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import option
from streamnet.designs import paper_method
from streamnet.designs.groups import GroupsFit
from streamnet.designs.least_squares import Candidate, Fitter
from streamnet.designs.target import Target, make_target
from streamnet.designs.trials import Trials, grown
from streamnet.files.options import ReadOptions
from streamnet.measures.clustering import clustering as measure_clustering
from streamnet.measures.tail import TooLittleData, shifted_tail
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.reports.blocks import DegreeChart, FactList, Report, ReportTable, note_lines, title
from streamnet.reports.results import Reportable
from streamnet.runs.sources import open_source
from streamnet.scenario.rule_text import value_text
from streamnet.scenario.schema import Scenario, save_with_comments
from streamnet.scenario.values import real_number, whole_argument
from streamnet.theory.prediction import Prediction, predict_at

log = logging.getLogger("streamnet")

DEFAULT_NODES = 100_000
PAPER_TERMS = 12
MAX_TERMS = 400
SMALL = 50_000  # nodes below which the large-N law is corrected by simulation
NEAR_C = 0.03
POOR = 0.05  # a KS distance that deserves a warning


@dataclass(frozen=True, repr=False)
class Design(Reportable):
    """A rule, and how near it comes. `ks` and `clustering` are those of one network grown by it.

    >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
    >>> made.save("designed.toml")
    """

    r: float
    links: dict[int, float]
    closure: float
    ks: float
    clustering: float
    method: str
    ks_predicted: float | None
    total_variation: float | None  # under the paper's recursion
    clustering_wanted: float | None
    clustering_range: tuple[float, float] | None  # at closure 0 and 1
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
        return self.network.max_degree

    @property
    def max_degree_wanted(self) -> int | None:
        """The target's own, if it counts the nodes of a network."""
        return int(self.target.k[-1]) if self.target.nodes and not self.target.beyond else None

    def save(self, path: str | Path) -> None:
        """Write the scenario, with comments that say how near it came."""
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
        said = f"A rule for {self.scenario.nodes:,} nodes, by the {self.method} method"
        return [title(said), facts, _side_by_side(self), DegreeChart({**series, **predicted}), *note_lines(self.notes)]


def _side_by_side(made: Design) -> ReportTable:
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


def _paper(target: Target, most: int, optimise: str | None, notes: list[str]) -> Candidate:
    exponent = target.exponent or _fitted_exponent(target, notes)
    r = 1 / (exponent - 1)
    a = paper_method.best_a(target, r, most) if optimise == "a" else target.mean / 2
    p = paper_method.iterate(target, r, a, most)
    negative = np.flatnonzero(p < -1e-12)
    if optimise == "all":
        p = paper_method.nearest(target, r, most)
    elif len(negative):
        listed = ", ".join(f"p_{m} = {p[m]:.4g}" for m in negative[:6]) + (", ..." if len(negative) > 6 else "")
        notes.append(
            f"The paper's iteration gives {len(negative)} negative p_m: {listed}. No rule has this target at "
            f"r = {r:.4g}. This is the nearest feasible one; {option('method', 'fit')} may come nearer."
        )
        p = paper_method.nearest(target, r, most)
    elif not p.any():
        raise InputError(f"{option('max_links', most)}: the target has no degree as low as that. Raise it.")
    else:
        notes.append(f"With a = {a:.6f} the terms up to m = {most} sum to {p.sum():.6f}; they are rescaled to 1.")
    return Candidate(np.maximum(p, 0) / np.maximum(p, 0).sum(), r)


def _fit(target: Target, trials: Trials, wanted: float | None, most: int | None) -> Candidate:
    log.info("Fitting p_m and r.")
    fitter = Fitter(target, trials.base.nodes, most)
    rule = fitter.refined(fitter.first_fit(), trials.base.start.nodes)
    if trials.base.nodes < SMALL:
        rule = trials.corrected(fitter, rule, wanted)
    return rule if wanted is None else trials.widened(fitter, rule, wanted)


def _fitted_exponent(target: Target, notes: list[str]) -> float:
    try:
        exponent = shifted_tail(target.histogram).exponent if target.nodes else None
    except TooLittleData:
        exponent = None
    if exponent is None or exponent <= 2:
        found = "cannot be fitted" if exponent is None else f"is {exponent:.2f}"
        raise InputError(
            f"The paper's method needs a tail exponent above 2, and this target's {found}. "
            f"Give one with {option('tail')}, or use {option('method', 'fit')}."
        )
    notes.append(f"r comes from the target's fitted tail exponent, {exponent:.3f}.")
    return exponent


def _wanted_clustering(value: Any, content: Network | Histogram) -> float | None:
    if isinstance(value, str) and value == "match":
        if not isinstance(content, Network):
            raise InputError(
                f"{option('clustering', value)}: a degree table has no clustering of its own. Give a number."
            )
        return measure_clustering(content).mean
    number = real_number(value)
    if value is not None and (number is None or not 0 <= number <= 1):
        raise InputError(f"{option('clustering', value)}: give a number from 0 to 1, or match.")
    return number


def _shortfall(wanted: float | None, found: float, reach: tuple[float, float] | None) -> list[str]:
    if wanted is None:
        return []
    if reach is None:
        return [f"C = {wanted:.4f} was not reached: with these degrees the agent gives {found:.4f}."] * (
            abs(found - wanted) > NEAR_C
        )
    if min(reach) <= wanted <= max(reach):
        return []
    return [
        f"C = {wanted:.4f} is out of reach: with these degrees, closure gives C from {reach[0]:.4f} to {reach[1]:.4f}. "
        "The nearest value was taken." + f" For more, try {option('agent', 'groups')}." * (wanted > max(reach))
    ]


def _warnings(target: Target, ks: float, network: Network, agent: str | None) -> list[str]:
    notes = []
    if agent and target.nodes and not 1 / 2 < network.max_degree / target.histogram.k[-1] < 2:
        notes.append(f"The largest degree is {network.max_degree:,}, against the target's {target.histogram.k[-1]:,}.")
    if target.nodes and not agent:
        try:
            if not shifted_tail(target.histogram).power_law:
                notes.append(
                    "The target is not scale-free: an exponential tail fits it as well. r is no exponent here."
                )
        except TooLittleData:
            notes.append("The target is too small or too narrow to have a tail, so it says little about r.")
    if ks > POOR:
        notes.append(f"The fit is poor: the cumulative distributions differ by up to {ks:.3f}.")
    mean = 2 * network.num_links / network.num_nodes
    if abs(mean / target.mean - 1) > 0.1:
        notes.append(f"The mean degree is {mean:.3g}, against the target's {target.mean:.3g}.")
    return notes


@default_float_errors
def design(
    target: Any,
    *,
    method: str = "fit",
    max_links: int | None = None,
    tail: float | None = None,
    clustering: float | str | None = None,
    optimise: str | None = None,
    nodes: int | None = None,
    agent: str | None = None,
    seed: int = 0,
    kind: str | None = None,
    columns: Any = None,
) -> Design:
    """The rule whose networks have the target's degrees and, if asked, its clustering.

    `target` is anything that `measure` takes, or a prediction. `method` is "fit" or "paper"; `optimise`, for the
    paper's, is "a" or "all". `tail` continues a table as a power law. `clustering` is a value of C or "match".
    `nodes` is the size to design for, by default the target's. `seed` is for the trial growths.
    With `agent="groups"` that agent is fitted in place of redirection, and by default to a graph's own clustering.

    >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
    """
    if method not in ("fit", "paper"):
        raise InputError(f"{option('method', method)}: choose fit or paper.")
    if optimise is not None and (optimise not in ("a", "all") or method != "paper"):
        raise InputError(f"{option('optimise', optimise)}: choose a or all, together with {option('method', 'paper')}.")
    if agent is not None and (agent != "groups" or method != "fit"):
        raise InputError(f"{option('agent', agent)}: only groups can be designed, with {option('method', 'fit')}.")
    most = None if max_links is None else whole_argument(option("max_links"), max_links, 1, MAX_TERMS)
    seed = whole_argument("seed", seed, 0, 2**62)
    content, read = open_source(target, ReadOptions(kind, columns))
    for account in read:
        log.info(account)
    goal = make_target(content.histogram if isinstance(content, Network) else content, tail)
    matching = agent and clustering is None and isinstance(content, Network)
    wanted = _wanted_clustering("match" if matching else clustering, content)
    own_size = content.num_nodes if isinstance(content, Network) else goal.nodes
    size = max(3, own_size or DEFAULT_NODES) if nodes is None else whole_argument("nodes", nodes, 3)
    # A complete start graph about as dense as the target spares the first arrivals from being clipped.
    start = {"graph": "complete", "nodes": max(2, min(math.ceil(goal.mean / 2) + 1, size // 20))}
    trials = Trials(Scenario(description="A designed network", nodes=size, start=start), seed + 1)
    notes: list[str] = []
    reach = variation = None
    if agent:
        scenario = GroupsFit(trials.base, goal, wanted, most, seed).fitted()
    else:
        rule = (
            _paper(goal, most or PAPER_TERMS, optimise, notes)
            if method == "paper"
            else _fit(goal, trials, wanted, most)
        )
        closure, reach = trials.closure_for(rule, wanted) if wanted is not None else (0.0, None)
        scenario, variation = trials.scenario(rule, closure), paper_method.total_variation(goal, rule.p, rule.r)
    network = grown(scenario, seed)
    prediction = predict_at(scenario.schedule(), scenario.start, scenario.arrivals, tolerance=1e-6)
    ks = goal.histogram.distance(network.histogram)
    found = measure_clustering(network).mean
    notes += _shortfall(wanted, found, reach)
    if prediction.reason and not agent:
        notes.append(f"No prediction: {prediction.reason}.")
    return Design(
        r=scenario.rule.r,
        links=dict(scenario.rule.links.rows),
        closure=scenario.rule.closure,
        ks=ks,
        clustering=found,
        method=method,
        ks_predicted=None if prediction.reason else goal.histogram.distance(prediction.histogram),
        total_variation=variation,
        clustering_wanted=wanted,
        clustering_range=reach,
        notes=(*notes, *prediction.notes, *_warnings(goal, ks, network, agent)),
        scenario=scenario,
        target=goal.histogram,
        target_mean=goal.mean,
        prediction=prediction,
        network=network,
        agent=agent,
        params=scenario.rule.params and dict(scenario.rule.params),
        recency=scenario.rule.recency,
    )

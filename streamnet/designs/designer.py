"""Design a scenario that grows a wanted degree distribution and clustering."""

from __future__ import annotations  # so that help() shows the short names of types

import logging
import math

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.messages import WarningNote, option
from streamnet.designs import paper_method
from streamnet.designs.groups import GroupsFitter
from streamnet.designs.least_squares import CandidateRule, DegreeFitter
from streamnet.designs.result import Design
from streamnet.designs.target import TargetDistribution, make_target
from streamnet.designs.trials import TrialRuns, grow_trial
from streamnet.files.options import ReadOptions
from streamnet.files.reader import log_notes
from streamnet.measures.clustering import clustering as measure_clustering
from streamnet.measures.tail import TooLittleData, shifted_tail
from streamnet.model.argument_types import Columns, DegreeSource, NetworkSource
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.runs.sources import open_source
from streamnet.scenario.schema import Scenario
from streamnet.scenario.values import real_number, whole_argument
from streamnet.theory.laws import predict_at
from streamnet.theory.prediction import Prediction

log = logging.getLogger("streamnet")

DEFAULT_NODES = 100_000
PAPER_TERMS = 12
MAX_TERMS = 400
SMALL_NETWORK = 50_000  # nodes below which the large-N law is corrected by simulation
CLUSTERING_TOLERANCE = 0.03
POOR_KS = 0.05  # a KS distance that deserves a warning


def _rule_by_paper_method(
    target: TargetDistribution, max_m: int, optimise: str | None, notes: list[str]
) -> CandidateRule:
    exponent = target.exponent or _fitted_exponent(target, notes)
    r = 1 / (exponent - 1)
    a = paper_method.best_mean_links(target, r, max_m) if optimise == "a" else target.mean / 2
    p = paper_method.iterate(target, r, a, max_m)
    negative = np.flatnonzero(p < -1e-12)
    if optimise == "all":
        p = paper_method.nearest_feasible(target, r, max_m)
    elif len(negative):
        listed = ", ".join(f"p_{m} = {p[m]:.4g}" for m in negative[:6]) + (", ..." if len(negative) > 6 else "")
        notes += [
            WarningNote(
                f"No rule has this target at r = {r:.4g}, because the paper's iteration gives {len(negative)} "
                f"negative p_m: {listed}."
            ),
            f"The result is the nearest feasible rule. Try {option('method', 'fit')}, which may come nearer.",
        ]
        p = paper_method.nearest_feasible(target, r, max_m)
    elif not p.any():
        raise InputError(f"{option('max_links', max_m)}: the target has no degree as low as that. Raise it.")
    else:
        notes.append(f"With a = {a:.6f} the terms up to m = {max_m} sum to {p.sum():.6f}, so they are rescaled to 1.")
    # Where p_0 > 0, the recursion's r plays the part of the rule's r (1 - p_0).
    return CandidateRule(np.maximum(p, 0) / np.maximum(p, 0).sum(), r).with_exponent(exponent)


def _rule_by_least_squares(
    target: TargetDistribution, trials: TrialRuns, wanted: float | None, max_m: int | None
) -> CandidateRule:
    log.info("Fitting p_m and r.")
    fitter = DegreeFitter(target, trials.base.nodes, max_m)
    rule = fitter.correct_by_exact_law(fitter.first_fit(), trials.base.start.nodes)
    if trials.base.nodes < SMALL_NETWORK:
        rule = trials.correct_by_simulation(fitter, rule, wanted)
    return rule if wanted is None else trials.adjust_r_for_clustering(fitter, rule, wanted)


def _fitted_exponent(target: TargetDistribution, notes: list[str]) -> float:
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


def _exponent_warnings(wanted: float | None, rule: CandidateRule) -> list[str]:
    if wanted is None or rule.r * (1 - rule.p[0]) * (wanted - 1) > 0.999:
        return []
    return [
        WarningNote(
            f"A tail exponent of {wanted:g} is out of reach, because {rule.p[0]:.0%} of the arrivals must make no "
            f"link. At r = {rule.r:.3g} the exponent is {1 + 1 / (rule.r * max(1 - rule.p[0], 1e-9)):.3g}."
        )
    ]


def _wanted_clustering(value: float | str | None, content: Network | Histogram) -> float | None:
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


def _clustering_warnings(wanted: float | None, found: float, reach: tuple[float, float] | None) -> list[str]:
    if wanted is None:
        return []
    if reach is None:
        if abs(found - wanted) <= CLUSTERING_TOLERANCE:
            return []
        return [WarningNote(f"C = {wanted:.4f} was not reached: with these degrees the agent gives {found:.4f}.")]
    if min(reach) <= wanted <= max(reach):
        return []
    notes: list[str] = [
        WarningNote(
            f"C = {wanted:.4f} is out of reach, so the nearest value was taken. "
            f"With these degrees, closure gives C from {reach[0]:.4f} to {reach[1]:.4f}."
        )
    ]
    if wanted > max(reach):
        notes.append(f"For more clustering, try {option('agent', 'groups')}.")
    return notes


def _fit_notes(target: TargetDistribution, ks: float, network: Network, agent: str | None) -> list[str]:
    """Say where the grown network misses the target, and where r should not be read as an exponent."""
    notes: list[str] = []
    largest = target.histogram.k[-1]
    if agent and target.nodes and not 1 / 2 < network.max_degree / largest < 2:
        notes.append(WarningNote(f"The largest degree is {network.max_degree:,}, against the target's {largest:,}."))
    if target.nodes and not agent:
        try:
            if not shifted_tail(target.histogram).power_law:
                notes.append(
                    "The target is not scale-free, so r implies no exponent. An exponential tail fits as well."
                )
        except TooLittleData:
            notes.append("The target is too small or too narrow to have a tail, so it says little about r.")
    if ks > POOR_KS:
        notes.append(WarningNote(f"The fit is poor: the cumulative distributions differ by up to {ks:.3f}."))
    mean = 2 * network.num_links / network.num_nodes
    if abs(mean / target.mean - 1) > 0.1:
        notes.append(WarningNote(f"The mean degree is {mean:.3g}, against the target's {target.mean:.3g}."))
    return notes


@default_float_errors
def design(
    target: NetworkSource | DegreeSource | Histogram | Prediction,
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
    columns: Columns | None = None,
) -> Design:
    """Find a rule that grows networks with the target's degrees and, if asked, its clustering.

    Parameters
    ----------
    target : network, path, table of degrees or Prediction
        Anything that `measure` takes, such as a network, a run folder, a graph file, a sample of degrees or a dict
        from degree to count.
    method : {"fit", "paper"}, default "fit"
        "fit" finds r and p_m together by least squares. "paper" takes r from the tail exponent, and then solves the
        paper's recursion for p_m.
    max_links : int, optional
        The largest m that the rule may use, up to 400. By default the fit chooses it, and the paper's method takes 12.
    tail : float, optional
        Continue the target past its last degree as a power law with this exponent, which must be above 2.
    clustering : float or "match", optional
        The mean local clustering C to reach. "match" takes that of the target, which must then be a graph.
    optimise : {"a", "all"}, optional
        For the paper's method: optimise the mean of m, or every p_m.
    nodes : int, optional
        The size to design for. By default it is the target's, or 100,000 if the target has none.
    agent : "groups", optional
        Fit this agent in place of redirection. It reaches higher clustering, and by default matches a graph's own.
    seed : int, default 0
        The seed of the trial runs.
    kind, columns : optional
        How to read a file, as for `measure`.

    Returns
    -------
    Design
        The rule, its scenario, and how near a network grown by it comes to the target.

    Raises
    ------
    InputError
        If the target cannot be read or has no links, or if the options do not go together.

    Examples
    --------
    >>> made = sn.design({1: 1, 2: 2, 3: 1, 4: 2}, tail=2.5, method="paper", nodes=5000)
    >>> round(made.r, 3), round(made.ks, 2)
    (0.667, 0.06)
    """
    if method not in ("fit", "paper"):
        raise InputError(f"{option('method', method)}: choose fit or paper.")
    if optimise is not None and (optimise not in ("a", "all") or method != "paper"):
        raise InputError(f"{option('optimise', optimise)}: choose a or all, together with {option('method', 'paper')}.")
    if agent is not None and (agent != "groups" or method != "fit"):
        raise InputError(f"{option('agent', agent)}: only groups can be designed, with {option('method', 'fit')}.")
    max_m = None if max_links is None else whole_argument(option("max_links"), max_links, 1, MAX_TERMS)
    seed = whole_argument("seed", seed, 0, 2**62)
    content, read = open_source(target, ReadOptions(kind, columns))
    log_notes(read)
    distribution = make_target(content.histogram if isinstance(content, Network) else content, tail)
    matching = agent and clustering is None and isinstance(content, Network)
    wanted = _wanted_clustering("match" if matching else clustering, content)
    target_size = content.num_nodes if isinstance(content, Network) else distribution.nodes
    size = max(3, target_size or DEFAULT_NODES) if nodes is None else whole_argument("nodes", nodes, 3)
    # A complete start graph about as dense as the target spares the first arrivals from being clipped.
    start = {"graph": "complete", "nodes": max(2, min(math.ceil(distribution.mean / 2) + 1, size // 20))}
    trials = TrialRuns(Scenario(description="A designed network", nodes=size, start=start), seed + 1)
    notes: list[str] = []
    reach = variation = None
    if agent:
        scenario = GroupsFitter(trials.base, distribution, wanted, max_m, seed).fit()
    else:
        rule = (
            _rule_by_paper_method(distribution, max_m or PAPER_TERMS, optimise, notes)
            if method == "paper"
            else _rule_by_least_squares(distribution, trials, wanted, max_m)
        )
        notes += _exponent_warnings(distribution.exponent, rule)
        closure, reach = trials.closure_for(rule, wanted) if wanted is not None else (0.0, None)
        scenario, variation = trials.scenario(rule, closure), paper_method.total_variation(distribution, rule.p, rule.r)
    network = grow_trial(scenario, seed)
    prediction = predict_at(scenario.schedule(), scenario.start, scenario.arrivals, tolerance=1e-6)
    ks = distribution.histogram.distance(network.histogram)
    found = measure_clustering(network).mean
    notes += _clustering_warnings(wanted, found, reach)
    if prediction.reason and not agent:
        notes.append(f"No prediction: {prediction.reason}.")
    return Design(
        r=scenario.rule.r,
        links=dict(scenario.rule.links.rows),
        closure=scenario.rule.closure,
        ks=ks,
        clustering=found,
        method=method,
        ks_predicted=None if prediction.reason else distribution.histogram.distance(prediction.histogram),
        total_variation=variation,
        clustering_wanted=wanted,
        clustering_range=reach,
        notes=(*notes, *prediction.notes, *_fit_notes(distribution, ks, network, agent)),
        scenario=scenario,
        target=distribution.histogram,
        target_mean=distribution.mean,
        prediction=prediction,
        network=network,
        agent=agent,
        params=scenario.rule.params and dict(scenario.rule.params),
        recency=scenario.rule.recency,
    )

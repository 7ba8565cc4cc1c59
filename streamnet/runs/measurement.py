"""`measure` and its result: the degrees, tail fits and clustering of one network or degree table."""

from __future__ import annotations  # so that help() shows the short names of types

import dataclasses
import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import format_bytes, format_number
from streamnet._utils.memory import free_memory
from streamnet._utils.messages import WarningNote, option
from streamnet.engine.replay import Replay
from streamnet.files.options import ReadOptions
from streamnet.measures import named
from streamnet.measures.clustering import Clustering, clustering
from streamnet.measures.growth import GrowthMeasures
from streamnet.measures.null_model import has_unique_realization, rewire, rewiring_memory
from streamnet.measures.tail import Tail, TooLittleData, plain_tail, shifted_tail
from streamnet.measures.tail_tests import TailTests, run_tail_tests
from streamnet.model.argument_types import Columns, DegreeSource, NetworkSource, Times
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, first_links, has_attributes
from streamnet.reports.blocks import DegreeChart, FactList, Report, note_lines
from streamnet.reports.results import Reportable
from streamnet.runs.growth_measurement import growth_of
from streamnet.runs.sources import at_earlier_size, open_source
from streamnet.scenario.sections import measure_names
from streamnet.scenario.values import whole_argument
from streamnet.theory.exponent import expectation, known_exponent
from streamnet.theory.prediction import Prediction

log = logging.getLogger("streamnet")


@dataclass(frozen=True, repr=False)
class Measurement(Reportable):
    """The measures of one network or degree table, as `measure` returns them.

    A field that does not apply, or that was not asked for, is None. Clustering is that of the undirected graph.

    Attributes
    ----------
    nodes : int or None
        The number of nodes. It is None for a table of weights or probabilities.
    links : int or None
        The number of links. It is None for a table of degrees.
    mean_degree : float
        The mean degree.
    max_degree : int
        The largest degree.
    histogram : Histogram
        The degree distribution, with arrays `k` and `count`.
    tail : Tail or None
        A pure power law fitted to the tail, as in Clauset, Shalizi and Newman (2009).
    shifted_tail : Tail or None
        A shifted power law fitted to the tail. This is the better estimate for grown networks.
    expected_exponent : float or None
        The tail exponent that theory gives, for a run that has one.
    triangles : int or None
        The number of triangles.
    clustering : float or None
        C, the mean local clustering coefficient. A node of degree below 2 counts as 0.
    transitivity : float or None
        The share of paths of two links that are closed into a triangle.
    clustering_by_degree : dict or None
        C(k): a dict from each degree to the mean local coefficient of its nodes.
    clustering_er : float or None
        C_ER, the clustering of an Erdos-Renyi graph of the same density.
    clustering_ratio : float or None
        C / C_ER.
    clustering_random : float or None
        C_rand, the mean of C over the degree-preserving rewirings that `null` asked for.
    clustering_random_spread : float or None
        The standard deviation of C over those rewirings.
    clustering_random_ratio : float or None
        C / C_rand.
    notes : tuple of str
        Sentences that say how the source was read, and why a value is missing.
    measures : dict
        The values of the measures that were asked for by name.
    first_links : tuple of pairs of str
        The first three links, with their ends by name. They show at once whether a file was read as you meant.
    growth : GrowthMeasures or None
        The attachment function, the ages of links, the cohorts and the densification, if `growth` asked for them.
    tail_tests : TailTests or None
        The tests of the pure power law, if `tail_tests` asked for them.

    Examples
    --------
    >>> found = sn.measure(sn.grow(5000, links=2, seed=1))
    >>> found.nodes, found.expected_exponent
    (5000, 3.0)
    >>> exponent, error = found.shifted_tail.exponent, found.shifted_tail.error
    """

    nodes: int | None
    links: int | None
    mean_degree: float
    max_degree: int
    histogram: Histogram
    tail: Tail | None = None
    shifted_tail: Tail | None = None
    expected_exponent: float | None = None
    triangles: int | None = None
    clustering: float | None = None
    transitivity: float | None = None
    clustering_by_degree: dict[int, float] | None = None
    clustering_er: float | None = None
    clustering_ratio: float | None = None
    clustering_random: float | None = None
    clustering_random_spread: float | None = None
    clustering_random_ratio: float | None = None
    notes: tuple[str, ...] = ()
    measures: dict[str, float | None] = field(default_factory=dict)
    first_links: tuple[tuple[str, str], ...] = ()
    growth: GrowthMeasures | None = None
    tail_tests: TailTests | None = None

    def _as_json(self) -> dict[str, Any]:
        data = dataclasses.asdict(dataclasses.replace(self, growth=None))
        del data["histogram"]
        degrees = dict(zip(self.histogram.k.tolist(), self.histogram.count.tolist(), strict=True))
        return data | {"growth": self.growth and self.growth._as_json(), "degrees": degrees}

    def _report(self) -> Report:
        rows = [
            *_number_rows({"nodes": self.nodes, "links": self.links, "mean degree": self.mean_degree}),
            ("first links", ", ".join(f"{source} -> {target}" for source, target in self.first_links) or None),
            ("largest degree", format_number(self.max_degree)),
            ("tail, shifted", _tail_text(self.shifted_tail)),
            ("tail, plain", _tail_text(self.tail)),
            ("tail, expected", f"exponent {self.expected_exponent:.3f}" if self.expected_exponent else None),
            *self._clustering_rows(),
            *((name.replace("_", " "), format_number(value)) for name, value in self.measures.items()),
        ]
        report: Report = [FactList(rows), DegreeChart({"measured": self.histogram._series("cyan", "o")})]
        if self.tail_tests:
            report += self.tail_tests._report()
        if self.growth:
            report += self.growth._report()
        return [*report, *note_lines(self.notes)]

    def _clustering_rows(self) -> list[tuple[str, str | None]]:
        rows = _number_rows({"C": self.clustering, "transitivity": self.transitivity, "triangles": self.triangles})
        if self.clustering_by_degree:
            baseline = f"C_ER = {format_number(self.clustering_er)}"
            rows.append(("C/C_ER", f"{format_number(self.clustering_ratio)} ({baseline})"))
            entries = [f"{k}: {value:.2g}" for k, value in self.clustering_by_degree.items() if k > 1]
            shown = sorted({min(2**step - 1, len(entries) - 1) for step in range(6)}) if entries else []
            rows.append(("C by degree", ", ".join(entries[index] for index in shown) or None))
        if self.clustering_random is not None:
            baseline = f"C_rand = {format_number(self.clustering_random)}"
            if self.clustering_random_spread is not None:
                baseline += f" +- {format_number(self.clustering_random_spread, 2)}"
            rows.append(("C/C_rand", f"{format_number(self.clustering_random_ratio)} ({baseline})"))
        return rows


def _number_rows(values: dict[str, float | None]) -> list[tuple[str, str | None]]:
    return [(name, format_number(value)) for name, value in values.items() if value is not None]


def _tail_text(tail: Tail | None) -> str | None:
    if tail is None:
        return None
    fit = f"exponent {tail.exponent:.3f} +- {tail.error:.3f}"
    if not tail.power_law:
        fit = "no power law" + (f" (forced on it: {fit})" if tail.error < tail.exponent / 4 else "")
    return f"{fit}, k_min {tail.kmin:,}, tail size {tail.size:,}"


def tail_values(
    histogram: Histogram, kmin: int | None, notes: list[str], shifted: Tail | None = None
) -> dict[str, Any]:
    """Return a `Measurement`'s two tail fits. Pass `shifted` if that fit has been made already."""
    if histogram.nodes is None:
        notes.append("No tail was fitted, because the table holds weights and a fit needs counts of nodes.")
        return {}
    try:
        shifted = shifted or shifted_tail(histogram, kmin)
    except TooLittleData as error:
        notes.append(f"No tail was fitted, because there is {error}.")
        return {}
    if not shifted.power_law:
        note = f"From k = {shifted.kmin:,} up, an exponential tail fits as well, so nothing points to a power law."
        notes.append(WarningNote(note))
    return {"tail": plain_tail(histogram, kmin, shifted.power_law), "shifted_tail": shifted}


def clustering_values(
    network: Network, null: int, seed: int, notes: list[str], found: Clustering | None = None
) -> dict[str, Any]:
    """Return a `Measurement`'s fields for clustering. Pass `found` if the triangles have been counted already."""
    if null and (needed := rewiring_memory(network.num_nodes, network.num_links)) > (free := free_memory()):
        raise InputError(
            f"null = {null}: rewiring {network.num_links:,} links needs {format_bytes(needed)} of memory, and "
            f"{format_bytes(free)} is free. Leave it out, or measure an earlier size."
        )
    found = found or clustering(network)
    values = found.columns() | {"clustering_by_degree": found.by_degree}
    if not null:
        return values
    spread: float | None
    if has_unique_realization(network.degrees):
        notes.append(
            WarningNote("No other simple graph has these degrees. The null model cannot vary, so C_rand is C.")
        )
        mean, spread = found.mean, 0.0
    else:
        rewired = np.array([clustering(rewire(network, seed, repeat)).mean for repeat in range(null)])
        mean, spread = float(rewired.mean()), float(rewired.std(ddof=1)) if null > 1 else None
    ratio = found.mean / mean if mean else None
    return values | {"clustering_random": mean, "clustering_random_spread": spread, "clustering_random_ratio": ratio}


def measure(
    source: NetworkSource | DegreeSource | Histogram | Prediction,
    *,
    null: int = 0,
    kmin: int | None = None,
    seed: int = 0,
    kind: str | None = None,
    columns: Columns | None = None,
    times: Times | None = None,
    link_times: bool = False,
    nodes: float | None = None,
    measures: str | Collection[str] | None = (),
    growth: bool = False,
    tail_tests: bool = False,
) -> Measurement:
    """Measure a network's degrees, tail exponent and clustering.

    Parameters
    ----------
    source : Network, path, graph or degrees
        Anything that `read` takes. Degrees alone will also do: a file with a table of them, a list with one for each
        node, or a dict from degree to count.
    null : int, default 0
        The number of degree-preserving rewirings from which to estimate C_rand.
    kmin : int, optional
        The degree at which the tail starts. By default each fit searches for it.
    seed : int, default 0
        The seed for whatever is drawn at random, such as the rewirings and the bootstrap.
    kind : str, optional
        What a plain table holds, as for `read`. It may also be "histogram" or "sample".
    columns : pair of str or int, optional
        The columns that hold a link's two ends, as for `read`.
    times : bool, str, path or table, optional
        Where to find the nodes' times, as for `read`. The source is then read as a history.
    link_times : bool, default False
        Keep each link at its own time, as for `read`.
    nodes : int, optional
        Measure a run or a history as it was at this size.
    measures : str or list of str, optional
        Further measures by name: "leaves", "second_moment", "assortativity", "giant", "core" and "distance", or "all"
        for these six; and "attribute_assortativity".
    growth : bool, default False
        Also measure how the network grew. The source must be a run or a history.
    tail_tests : bool, default False
        Also test the pure power law against the lognormal and the exponential, and by a bootstrap. This fits 1,000
        samples, which may take some seconds.

    Returns
    -------
    Measurement
        The values, with notes on how the source was read.

    Examples
    --------
    >>> found = sn.measure(sn.grow(5000, links=2, seed=1), measures=["leaves", "core"])
    >>> found.measures["core"]
    2
    """
    null, seed = whole_argument("null", null, 0, 100_000), whole_argument("seed", seed, 0, 2**63 - 1)
    kmin = None if kmin is None else whole_argument("kmin", kmin, 1)
    try:
        names = measure_names(() if measures is None else measures) or ()
    except ValueError as error:
        raise InputError(f"{option('measures', measures)}: {error}") from None
    measured, notes = open_source(source, ReadOptions(kind, columns, times=times, link_times=link_times))
    if nodes is not None:
        measured = at_earlier_size(measured, nodes, notes)
    histogram = measured.histogram if isinstance(measured, Network) else measured
    if not len(histogram.k):
        raise InputError("The source has too little data: no degrees at all. Give at least one.")
    if isinstance(measured, Network):
        named.check_size(
            names, measured.num_nodes, measured.num_links, f"measure an earlier size with {option('nodes')}"
        )
    values = tail_values(histogram, kmin, notes)
    if growth:
        values["growth"] = growth_of(measured, notes)
    if tail_tests and "tail" in values:
        log.info("Testing the power law on samples drawn from it.")
        values["tail_tests"] = run_tail_tests(histogram, values["tail"], kmin, seed)
    if isinstance(measured, Network):
        values |= clustering_values(measured, null, seed, notes)
        if "attribute_assortativity" in names and not has_attributes(measured):
            notes.append(
                "There is no attribute assortativity, because no attribute other than 0 was set by an agent, or read "
                "from the `attribute` of a graph's nodes."
            )
        values["first_links"] = first_links(measured)
        if isinstance(measured.replay, Replay) and measured.replay.is_redirection:
            arrivals = measured.num_nodes - measured.start_nodes
            values["expected_exponent"] = known_exponent(measured.replay.schedule, arrivals)
            if note := expectation(measured.replay.schedule, arrivals).note:
                notes.append(note)
    else:
        if null:
            notes.append("There is no null model, because a degree table has no links to rewire.")
        if missing := named.needing(names, "links", "igraph"):
            notes.append(f"A degree table has no links, so these were not measured: {', '.join(missing)}.")
    values["measures"] = named.take(measured, names, seed)
    links = measured.num_links if isinstance(measured, Network) else None
    return Measurement(
        histogram.nodes, links, histogram.mean, int(histogram.k[-1]), histogram, **values, notes=tuple(notes)
    )

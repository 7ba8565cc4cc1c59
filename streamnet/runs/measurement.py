"""Every measure of one network or degree table."""

from dataclasses import dataclass, field
from typing import Any

from streamnet._utils.errors import InputError
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import option
from streamnet.engine.replay import Replay
from streamnet.files.options import ReadOptions
from streamnet.measures import named
from streamnet.measures.clustering import Clustering, clustering, is_rigid, rewired_clustering
from streamnet.measures.tail import Tail, TooLittleData, plain_tail, shifted_tail
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, first_links
from streamnet.reports.blocks import DegreeChart, FactList, Report, note_lines
from streamnet.reports.results import Reportable
from streamnet.runs.sources import at_earlier_size, open_source
from streamnet.scenario.sections import measure_names
from streamnet.scenario.values import whole_argument
from streamnet.theory.exponent import expectation, known_exponent

MAX_NULL_LINKS = 10_000_000


@dataclass(frozen=True, repr=False)
class Measurement(Reportable):
    """What does not apply is None. `notes` say how the source was read, and why a value is missing.

    >>> found = sn.measure(sn.grow(5000, links=2, seed=1))
    >>> exponent, error = found.shifted_tail.exponent, found.shifted_tail.error
    """

    nodes: int | None
    links: int | None
    mean_degree: float
    max_degree: int
    histogram: Histogram
    tail: Tail | None = None
    shifted_tail: Tail | None = None
    expected_exponent: float | None = None  # from theory, for a run that has one
    triangles: int | None = None
    clustering: float | None = None
    transitivity: float | None = None
    clustering_by_degree: dict[int, float] | None = None
    clustering_er: float | None = None
    clustering_ratio: float | None = None  # C / C_ER
    clustering_random: float | None = None
    clustering_random_spread: float | None = None  # the standard deviation over rewirings
    clustering_random_ratio: float | None = None  # C / C_rand
    notes: tuple[str, ...] = ()
    measures: dict[str, Any] = field(default_factory=dict)  # those asked for by name
    first_links: tuple[tuple[str, str], ...] = ()

    def _report(self) -> Report:
        spread = (
            "" if self.clustering_random_spread is None else f" +- {format_number(self.clustering_random_spread, 2)}"
        )
        sizes = {"nodes": self.nodes, "links": self.links, "mean degree": self.mean_degree}
        clustered = {"C": self.clustering, "transitivity": self.transitivity, "triangles": self.triangles}
        rows = [(name, None if value is None else format_number(value)) for name, value in sizes.items()]
        rows += [
            ("first links", ", ".join(f"{source} -> {target}" for source, target in self.first_links) or None),
            ("largest degree", format_number(self.max_degree)),
            ("tail, shifted", _tail_text(self.shifted_tail)),
            ("tail, plain", _tail_text(self.tail)),
            ("tail, expected", f"exponent {self.expected_exponent:.3f}" if self.expected_exponent else None),
            *((name, None if value is None else format_number(value)) for name, value in clustered.items()),
        ]
        if self.clustering_by_degree:
            rows.append(
                ("C/C_ER", f"{format_number(self.clustering_ratio)} (C_ER = {format_number(self.clustering_er)})")
            )
            by_degree = [(k, c) for k, c in self.clustering_by_degree.items() if k > 1]
            picks = sorted({min(2**step - 1, len(by_degree) - 1) for step in range(6)}) if by_degree else []
            rows.append(("C by degree", ", ".join(f"{by_degree[i][0]}: {by_degree[i][1]:.2g}" for i in picks) or None))
        if self.clustering_random is not None:
            random = f"C_rand = {format_number(self.clustering_random)}{spread}"
            rows.append(("C/C_rand", f"{format_number(self.clustering_random_ratio)} ({random})"))
        rows += [(name.replace("_", " "), format_number(value)) for name, value in self.measures.items()]
        return [FactList(rows), DegreeChart({"measured": self.histogram._series("cyan", "o")}), *note_lines(self.notes)]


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
    """A `Measurement`'s fits. `shifted` is that fit, if it is at hand."""
    if histogram.nodes is None:
        notes.append("No tail fit: the table holds weights, and a fit needs counts of nodes.")
        return {}
    try:
        shifted = shifted or shifted_tail(histogram, kmin)
    except TooLittleData as error:
        notes.append(f"No tail fit: {error}.")
        return {}
    if not shifted.power_law:
        notes.append(
            f"From k = {shifted.kmin:,} up, an exponential tail fits as well: this is no evidence of a power law."
        )
    return {"tail": plain_tail(histogram, kmin, shifted.power_law), "shifted_tail": shifted}


def clustering_values(
    network: Network, null: int, seed: int, notes: list[str], found: Clustering | None = None
) -> dict[str, Any]:
    """Likewise, its clustering."""
    if null and network.num_links > MAX_NULL_LINKS:
        raise InputError(
            f"null = {null}: rewiring takes graphs of up to {MAX_NULL_LINKS:,} links, and this has "
            f"{network.num_links:,}. Leave it out, or measure an earlier size."
        )
    found = found or clustering(network)
    values: dict[str, Any] = {
        "triangles": found.triangles,
        "clustering": found.mean,
        "transitivity": found.transitivity,
        "clustering_by_degree": found.by_degree,
        "clustering_er": found.er,
        "clustering_ratio": found.mean / found.er if found.er else None,
    }
    if not null:
        return values
    spread: float | None
    if is_rigid(network.degrees):
        notes.append("The null model cannot vary: no other simple graph has these degrees, so C_rand is C.")
        mean, spread = found.mean, 0.0
    else:
        rewired = rewired_clustering(network, null, seed)
        mean, spread = float(rewired.mean()), float(rewired.std(ddof=1)) if null > 1 else None
    ratio = found.mean / mean if mean else None
    return values | {"clustering_random": mean, "clustering_random_spread": spread, "clustering_random_ratio": ratio}


def measure(
    source: Any,
    *,
    null: int = 0,
    kmin: int | None = None,
    seed: int = 0,
    kind: str | None = None,
    columns: Any = None,
    times: Any = None,
    nodes: float | None = None,
    measures: Any = (),
) -> Measurement:
    """Degrees, both tail fits and clustering.

    `source` is anything that `read` takes, a degree table's file, a list of degrees, or a dict from degree to
    count. `null` is the number of degree-preserving rewirings behind C_rand, drawn from `seed`. `kind`,
    `columns` and `times` are as for `read`; `kind` may also be "histogram" or "sample". `nodes` takes a run or a
    history at an earlier size. `measures` names more: "leaves", "second_moment", "assortativity", "giant", "core",
    "distance", or "all".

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
    content, notes = open_source(source, ReadOptions(kind, columns, times=times))
    if nodes is not None:
        content = at_earlier_size(content, nodes, notes)
    histogram = content.histogram if isinstance(content, Network) else content
    if not len(histogram.k):
        raise InputError("The source has too little data: no degrees at all. Give at least one.")
    if isinstance(content, Network):
        named.check_size(names, content.num_nodes, content.num_links, f"measure an earlier size with {option('nodes')}")
    values = tail_values(histogram, kmin, notes)
    if isinstance(content, Network):
        values |= clustering_values(content, null, seed, notes)
        values["first_links"] = first_links(content)
        if isinstance(content.replay, Replay) and content.replay.is_redirection:
            arrivals = content.num_nodes - content.start_nodes
            values["expected_exponent"] = known_exponent(content.replay.schedule, arrivals)
            notes += filter(None, [expectation(content.replay.schedule, arrivals).note])
    else:
        notes += ["No null model: a degree table has no links to rewire."] * bool(null)
        notes += [f"No {name}: a degree table has no links." for name in names if name not in named.OF_DEGREES]
    values["measures"] = named.take(content, names, seed)
    links = content.num_links if isinstance(content, Network) else None
    return Measurement(
        histogram.nodes, links, histogram.mean, int(histogram.k[-1]), histogram, **values, notes=tuple(notes)
    )

"""`compare` and its result: two networks side by side."""

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import WarningNote, option
from streamnet.files.options import ReadOptions
from streamnet.measures.comparing import SummaryPair, compare_summaries, comparison_table, word_verdict
from streamnet.measures.summary import NetworkSummary, summarize
from streamnet.model.argument_types import Columns, DegreeSource, NetworkSource, Times
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, first_links, has_times
from streamnet.reports.blocks import DegreeChart, FactList, Paragraph, Report, note_lines
from streamnet.reports.results import Reportable
from streamnet.runs.several_sources import options_by_source
from streamnet.runs.sources import open_source
from streamnet.theory.prediction import Prediction

SIMILAR_SIZES = 1.05  # the largest ratio of sizes that passes without a warning


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reportable):
    """Two networks side by side, as `compare` returns them. `sn.plot` draws their distributions.

    A name that ends in `_wanted` holds the value of the first network, the real one. The same name without that ending
    holds the value of the second. A field is None where a source cannot give it.

    Attributes
    ----------
    ks_degree : float
        The Kolmogorov-Smirnov (KS) distance between the two degree distributions, from 0 to 1.
    ks_in_degree : float or None
        The same for the in-degrees.
    ks_age : float or None
        The same for the ages of links, in arrivals. It is None unless both sources have times.
    clustering, clustering_wanted : float or None
        C, the mean local clustering coefficient.
    transitivity, transitivity_wanted : float or None
        The share of paths of two links that are closed into a triangle.
    assortativity, assortativity_wanted : float or None
        The correlation between the degrees at the two ends of a link.
    max_degree, max_degree_wanted : int or None
        The largest degree.
    verdict : str
        Which features of the first network the second reproduces, in words.
    notes : tuple of str
        Sentences that say how the sources were read, and what could not be compared.

    Examples
    --------
    >>> found = sn.compare(sn.grow(3000, r=0.8, links=3, seed=1), sn.grow(3000, r=0.2, links=3, seed=2))
    >>> found.ks_degree > 0.1, found.max_degree < found.max_degree_wanted
    (True, True)
    """

    ks_degree: float
    ks_in_degree: float | None
    ks_age: float | None
    clustering: float | None
    clustering_wanted: float | None
    transitivity: float | None
    transitivity_wanted: float | None
    assortativity: float | None
    assortativity_wanted: float | None
    max_degree: int | None
    max_degree_wanted: int | None
    verdict: str
    notes: tuple[str, ...]
    _pair: SummaryPair
    _first_links: dict[str, tuple[tuple[str, str], ...]]  # of the sources that are not runs

    def _public_fields(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.name[0] != "_"}

    def _report(self) -> Report:
        real, grown, names = self._pair
        table = comparison_table(self._public_fields(), names)
        sizes = [(key, *(format_number(getattr(side, key)) for side in (real, grown))) for key in ("nodes", "links")]
        chart = {names[0]: real.degrees._series("cyan", "o"), names[1]: grown.degrees._series("yellow", "x")}
        read = [
            (f"first links of {name}", ", ".join(map(" -> ".join, links))) for name, links in self._first_links.items()
        ]
        return [
            table._replace(rows=[*sizes, *table.rows]),
            DegreeChart(chart),
            Paragraph(self.verdict),
            *([FactList(read)] if read else []),
            *note_lines(self.notes),
        ]


@default_float_errors
def compare(
    real: NetworkSource | DegreeSource | Histogram | Prediction,
    grown: NetworkSource | DegreeSource | Histogram | Prediction,
    *,
    times: Times | tuple[Times | None, Times | None] | None = None,
    link_times: bool = False,
    kind: str | None = None,
    columns: Columns | None = None,
) -> Comparison:
    """Compare two networks by their degrees, in-degrees, links' ages, clustering and assortativity.

    Parameters
    ----------
    real, grown : Network, path, graph or degrees
        Anything that `measure` takes. The second is judged against the first. Either may be a run or a file.
    times : bool, str, path or table; or a pair of them, optional
        Where to find the nodes' times, as for `read`. A pair has one for each source. Like the other reading options,
        it applies only to the sources that have to be read, and not to runs.
    link_times : bool, default False
        Keep each link at its own time, as for `read`.
    kind : str, optional
        What a plain table holds, as for `measure`.
    columns : pair of str or int, optional
        The columns that hold a link's two ends, as for `read`.

    Returns
    -------
    Comparison
        The distances and values, and a verdict in words.

    Examples
    --------
    >>> first, second = (sn.grow(5000, r=0.3, links=3, seed=seed) for seed in (1, 2))
    >>> sn.compare(first, second).verdict
    "The second network reproduces the degrees, the links' ages, the clustering and the size of the largest hub."
    """
    sources, names = [real, grown], _side_names(real, grown)
    summaries, notes, links_read = [], [], {}
    options = options_by_source(sources, times=times, link_times=link_times, kind=kind, columns=columns)
    for source, name, reading in zip(sources, names, options, strict=True):
        content, reading_notes = open_source(source, ReadOptions(directed=True, **reading))
        if isinstance(content, Histogram) and not len(content.k):
            raise InputError(f"{name} has too little data: no degrees at all. Give at least one.")
        if isinstance(content, Network) and content.seed is None and content.num_links:
            links_read[name] = first_links(content)
        summaries.append(summarize(content))
        # A note keeps its class, so that a warning stays one.
        notes += [note if name in note else type(note)(f"{name}: {note}") for note in reading_notes]
        notes += _notes_on_gaps(content, name)
    notes += _notes_on_sizes(*summaries)
    fields = compare_summaries(*summaries)
    sizes = summaries[0].nodes, summaries[1].nodes
    return Comparison(
        **fields,
        verdict=word_verdict(fields, sizes, subject="The second network", after_a_miss=""),
        notes=tuple(notes),
        _pair=SummaryPair(summaries[0], summaries[1], names),
        _first_links=links_read,
    )


def _side_names(real: object, grown: object) -> tuple[str, str]:
    """Name each source by its file or folder, unless that would not tell the two apart."""
    defaults = "network 1", "network 2"
    first, second = (
        Path(source).name or default if isinstance(source, str | os.PathLike) else default
        for source, default in zip((real, grown), defaults, strict=True)
    )
    return defaults if first == second else (first, second)


def _notes_on_gaps(content: Network | Histogram, name: str) -> list[str]:
    if isinstance(content, Histogram):
        return [f"{name} holds only degrees, so nothing else is compared."]
    if has_times(content):
        return []
    return [
        f"{name} has no times, so the links' ages are left out. To read any, add {option('times', True)}.",
        WarningNote(f"The in-degrees of {name} follow its links as they are listed. If it is undirected, ignore them."),
    ]


def _notes_on_sizes(real: NetworkSummary, grown: NetworkSummary) -> list[str]:
    if not (real.nodes and grown.nodes) or max(real.nodes, grown.nodes) <= SIMILAR_SIZES * min(real.nodes, grown.nodes):
        return []
    return [
        WarningNote(
            f"The networks have {real.nodes:,} and {grown.nodes:,} nodes. Ages, clustering and the largest degree "
            "depend on size, so even one rule would give different values. Compare networks of one size."
        )
    ]

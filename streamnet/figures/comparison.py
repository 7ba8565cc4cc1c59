"""Draw two networks' degrees, in-degrees, links' ages and C(k) over each other."""

from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from streamnet.figures.canvas import new_figure
from streamnet.figures.clustering import draw_clustering_by_degree
from streamnet.figures.degrees import DegreePanel
from streamnet.figures.style import AGE_LABEL, add_legend, add_panel_letters, colour, wrap_label
from streamnet.measures.comparing import SummaryPair, ks_distance
from streamnet.measures.summary import NetworkSummary
from streamnet.model.histogram import Histogram


def _sides(
    pair: SummaryPair, name: str | None, index: int, distribution: str | None = None
) -> Iterator[tuple[NetworkSummary, str, int]]:
    """Yield each summary with its label and its style. The second label gives the KS distance of `distribution`."""
    first, second = map(wrap_label, pair.names)
    distance = ks_distance(pair.real, pair.grown, distribution) if distribution else None
    if first:  # or else an earlier pair has drawn it
        yield pair.real, f"{name}: {first}" if name else first, 2 * index
    yield pair.grown, second if distance is None else f"{second}, KS = {distance:.2g}", 2 * index + 1


def draw_compared_degrees(panel: DegreePanel, pair: SummaryPair, name: str | None, index: int) -> None:
    for summary, label, style in _sides(pair, name, index, "degrees"):
        panel.add_points(summary.degrees, label, style)


def draw_compared_ages(axes: Axes, pair: SummaryPair, name: str | None, index: int) -> None:
    for summary, label, style in _sides(pair, name, index, "ages"):
        if summary.ages is not None:
            axes.plot(summary.ages.k, summary.ages.cumulative(summary.ages.k), color=colour(style), label=label)
    axes.set(xscale="log", xlabel=AGE_LABEL, ylabel="share of links up to that age")
    add_legend(axes)


def draw_compared_clustering(axes: Axes, pair: SummaryPair, name: str | None, index: int) -> None:
    for summary, label, style in _sides(pair, name, index):
        if summary.clustering_by_degree is not None:
            draw_clustering_by_degree(axes, summary.degrees, summary.clustering_by_degree, label, style)


def _draw_in_degrees(axes: Axes, pairs: list[tuple[str | None, SummaryPair]]) -> None:
    panel = DegreePanel(axes)
    for index, (name, pair) in enumerate(pairs):
        for summary, label, style in _sides(pair, name, index, "in_degrees"):
            if summary.in_degrees is not None:  # shifted by 1, so that a logarithmic axis has room for 0
                panel.add_points(Histogram(summary.in_degrees.k + 1, summary.in_degrees.count), label, style)
    panel.finish()
    axes.set(xlabel=r"in-degree $k_\mathrm{in}$ + 1", ylabel=r"$P(k_\mathrm{in})$")


def comparison_figure(pairs: list[tuple[str | None, SummaryPair]]) -> Figure:
    """Draw a panel for each distribution that both sides of some comparison have."""
    shown = [
        key
        for key in ("degrees", "in_degrees", "ages", "clustering_by_degree")
        if any(None not in (getattr(pair.real, key), getattr(pair.grown, key)) for _, pair in pairs)
    ]
    rows, columns = (2, 2) if len(shown) == 4 else (1, len(shown))
    figure = new_figure(min(3.6 * columns, 9), 2.8 * rows)
    panels = dict(zip(shown, figure.subplots(rows, columns, squeeze=False).flat, strict=True))
    degrees = DegreePanel(panels["degrees"])
    for index, (name, pair) in enumerate(pairs):
        draw_compared_degrees(degrees, pair, name, index)
        if "ages" in panels:
            draw_compared_ages(panels["ages"], pair, name, index)
        if "clustering_by_degree" in panels:
            draw_compared_clustering(panels["clustering_by_degree"], pair, name, index)
    degrees.finish()
    if "in_degrees" in panels:
        _draw_in_degrees(panels["in_degrees"], pairs)
    add_panel_letters(panels.values())
    return figure

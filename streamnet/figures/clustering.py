"""Draw C(k), the clustering coefficient against the degree."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

from streamnet._utils.errors import InputError
from streamnet.figures.run_data import RunData
from streamnet.figures.style import add_legend, point_style
from streamnet.measures.clustering import clustering
from streamnet.model.histogram import Histogram
from streamnet.runs.measurement import Measurement


def draw_clustering(axes: Axes, result: RunData | Measurement, name: str | None, index: int) -> None:
    if isinstance(result, RunData):
        histogram, by_degree = result.network.histogram, clustering(result.network).by_degree
    elif result.clustering_by_degree is None:
        raise InputError("A table of degrees has no clustering to draw. Measure a graph.")
    else:
        histogram, by_degree = result.histogram, result.clustering_by_degree
    draw_clustering_by_degree(axes, histogram, by_degree, name, index)


def draw_clustering_by_degree(
    axes: Axes, histogram: Histogram, by_degree: dict[int, float], name: str | None, index: int
) -> None:
    """Draw the mean over the nodes in each logarithmic bin of degree."""
    k, count = histogram.k[histogram.k > 1], histogram.count[histogram.k > 1]
    bins = np.unique((10 * np.log10(k)).astype(int), return_inverse=True)[1]
    nodes = np.bincount(bins, count)
    centre = np.bincount(bins, count * k) / nodes
    mean = np.bincount(bins, count * np.array([by_degree[degree] for degree in k])) / nodes
    logarithmic = bool((mean > 0).any()) or axes.get_yscale() == "log"
    shown = mean > 0 if logarithmic else slice(None)
    axes.plot(centre[shown], mean[shown], label=name, **point_style(index))
    axes.set(
        xscale="log" if len(k) else "linear",
        yscale="log" if logarithmic else "linear",
        xlabel="degree $k$",
        ylabel="$C(k)$",
    )
    if len(k):  # on an axis shorter than a decade, the labels of the minor ticks would overlap
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.update_datalim([(1, 1), (10, 1)], updatey=False)
        axes.autoscale(axis="x")
    add_legend(axes)

"""Against degree: P(k) beside its law, and C(k)."""

from typing import Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.designs.designer import Design
from streamnet.figures.canvas import colour, legend, rings
from streamnet.figures.run_data import RunData
from streamnet.measures.clustering import clustering
from streamnet.model.histogram import Histogram
from streamnet.runs.measurement import Measurement
from streamnet.theory.prediction import Prediction, law_name

APART = 2  # the least ratio between two sizes that are drawn together


class DegreePanel:
    """The measured points set the range; where there are none, the laws do."""

    def __init__(self, axes: Any) -> None:
        self._axes = axes
        self._points: list[tuple[np.ndarray, np.ndarray]] = []
        self._lines: list[tuple[np.ndarray, np.ndarray]] = []
        self._laws: dict[str, None] = {}

    def points(self, histogram: Histogram, label: str, index: int) -> None:
        self._points.append(histogram.binned())
        self._axes.plot(*self._points[-1], label=label, **rings(index))

    def line(self, law: Prediction, shade: str, label: str | None = None) -> None:
        """One with no label of its own is named once for all, in black."""
        self._lines.append(law.histogram.binned())
        self._axes.plot(*self._lines[-1], color=shade, label=label, zorder=1)
        self._laws |= {} if label else {law_name(law, rescaled=True): None}

    def run(self, run: RunData, nodes: int, label: str, index: int, alone: bool) -> None:
        then = run.network if nodes == run.network.num_nodes else run.network.at(nodes)
        self.points(then.histogram, label, index)
        law = run.law(nodes, min(2 * then.max_degree + 8, max(4095, min(int(24 * then.histogram.mean), 16_383))))
        if law and not law.reason:
            self.line(law.rescaled(then.num_links), "black" if alone else colour(index))

    def add(self, result: Any, name: str | None, index: int) -> None:
        if isinstance(result, RunData):
            nodes = result.network.num_nodes
            self.run(result, nodes, name or f"$N$ = {nodes:,}", index, alone=name is None)
        elif isinstance(result, Prediction):
            if result.reason:
                raise InputError(f"There is no prediction to draw: {result.reason}.")
            self.line(result, colour(index), name or law_name(result))
        elif isinstance(result, Design):
            self.points(result.target, f"{name}: target" if name else "target", 2 * index)
            self.points(result.network.histogram, f"grown, KS = {result.ks:.3f}", 2 * index + 1)
            if not result.prediction.reason:
                self.line(result.prediction, "black")
        else:
            self.points(getattr(result, "histogram", result), name or "measured", index)

    def finish(self) -> None:
        axes = self._axes
        if self._laws:
            axes.plot([], [], color="black", label=", then\n".join(self._laws))
        k, p = (np.concatenate(values) for values in zip(*(self._points or self._lines), strict=True))
        if not axes.get_autoscalex_on():  # it holds an earlier drawing, which stays in view
            k, p = np.append(k, axes.get_xlim()[1] / 2), np.append(p, 5 * max(1e-300, axes.get_ylim()[0]))
        axes.set(xlim=(0.8, 2 * k.max(initial=2)), ylim=(p.min(initial=0.1) / 5, 1.5))
        axes.set(xscale="log", yscale="log", xlabel="degree $k$", ylabel="$P(k)$")
        legend(axes)


def history(axes: Any, run: RunData) -> None:
    """The degrees at the end, at the first changes, and at earlier sizes."""
    run.check_times()
    network, panel = run.network, DegreePanel(axes)
    at_changes = [network.start_nodes + change.at for change in run.schedule.changes[:2]] if run.schedule else []
    sizes = [network.num_nodes]
    for size in (*at_changes, network.num_nodes // 10, network.num_nodes // 100):
        distinct = all(max(size, other) >= APART * min(size, other) for other in sizes)
        sizes += [size] * (distinct and max(50, network.start_nodes) < size < network.num_nodes)
    for index, size in enumerate(sorted(sizes[:4])):
        panel.run(run, size, f"$N$ = {size:,}", index, alone=False)
    panel.finish()


def clustering_by_degree(axes: Any, result: RunData | Measurement, name: str | None, index: int) -> None:
    """The mean over the nodes in each logarithmic bin of degree."""
    if isinstance(result, RunData):
        histogram, by_degree = result.network.histogram, clustering(result.network).by_degree
    elif result.clustering_by_degree is None:
        raise InputError("A table of degrees has no clustering to draw. Measure a graph.")
    else:
        histogram, by_degree = result.histogram, result.clustering_by_degree
    k, count = histogram.k[histogram.k > 1], histogram.count[histogram.k > 1]
    bins = np.unique((10 * np.log10(k)).astype(int), return_inverse=True)[1]
    nodes = np.bincount(bins, count)
    centre, mean = (
        np.bincount(bins, count * values) / nodes for values in (k, np.array([by_degree[each] for each in k]))
    )
    logarithmic = bool((mean > 0).any()) or axes.get_yscale() == "log"
    kept = mean > 0 if logarithmic else slice(None)
    axes.plot(centre[kept], mean[kept], label=name, **rings(index))
    axes.set(
        xscale="log" if len(k) else "linear",
        yscale="log" if logarithmic else "linear",
        xlabel="degree $k$",
        ylabel="$C(k)$",
    )
    legend(axes)

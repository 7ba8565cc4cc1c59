"""Draw degree distributions P(k), beside their predictions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from streamnet._utils.errors import InputError
from streamnet.designs.result import Design
from streamnet.figures.run_data import RunData
from streamnet.figures.style import add_legend, colour, point_style
from streamnet.model.histogram import Histogram
from streamnet.theory.prediction import Prediction, law_name

MIN_SIZE_RATIO = 2  # the least ratio between two sizes that are drawn together


class DegreePanel:
    """A panel of degree distributions. The measured points set its range, or the predictions if there are none."""

    def __init__(self, axes: Axes) -> None:
        self._axes = axes
        self._points: list[tuple[np.ndarray, np.ndarray]] = []
        self._lines: list[tuple[np.ndarray, np.ndarray]] = []
        self._law_names: dict[str, None] = {}

    def add_points(self, histogram: Histogram, label: str, index: int) -> None:
        self._points.append(histogram.binned())
        self._axes.plot(*self._points[-1], label=label, **point_style(index))

    def add_line(self, law: Prediction, line_colour: str, label: str | None = None) -> None:
        """Draw a prediction. Those with no label share one black entry in the legend."""
        self._lines.append(law.histogram.binned())
        self._axes.plot(*self._lines[-1], color=line_colour, label=label, zorder=1)
        if not label:
            self._law_names[law_name(law, rescaled=True)] = None

    def add_run(self, run: RunData, nodes: int, label: str, index: int, alone: bool) -> None:
        network = run.network if nodes == run.network.num_nodes else run.network.at(nodes)
        self.add_points(network.histogram, label, index)
        kmax = min(2 * network.max_degree + 8, max(4095, min(int(24 * network.histogram.mean), 16_383)))
        law = run.prediction(nodes, kmax)
        if law and not law.reason:
            self.add_line(law.rescaled(network.num_links), "black" if alone else colour(index))

    def add(self, result: Any, name: str | None, index: int) -> None:
        if isinstance(result, RunData):
            nodes = result.network.num_nodes
            self.add_run(result, nodes, name or f"$N$ = {nodes:,}", index, alone=name is None)
        elif isinstance(result, Prediction):
            if result.reason:
                raise InputError(f"There is no prediction to draw: {result.reason}.")
            self.add_line(result, colour(index), name or law_name(result))
        elif isinstance(result, Design):
            self.add_points(result.target, f"{name}: target" if name else "target", 2 * index)
            self.add_points(result.network.histogram, f"grown, KS = {result.ks:.3f}", 2 * index + 1)
            if not result.prediction.reason:
                self.add_line(result.prediction, "black")
        else:
            self.add_points(getattr(result, "histogram", result), name or "measured", index)

    def finish(self) -> None:
        axes = self._axes
        if self._law_names:
            axes.plot([], [], color="black", label=", then\n".join(self._law_names))
        k, p = (np.concatenate(values) for values in zip(*(self._points or self._lines), strict=True))
        if not axes.get_autoscalex_on():  # it holds an earlier drawing, which stays in view
            k, p = np.append(k, axes.get_xlim()[1] / 2), np.append(p, 5 * max(1e-300, axes.get_ylim()[0]))
        axes.set(xlim=(0.8, 2 * k.max(initial=2)), ylim=(p.min(initial=0.1) / 5, 1.5))
        axes.set(xscale="log", yscale="log", xlabel="degree $k$", ylabel="$P(k)$")
        add_legend(axes)


def draw_degree_history(axes: Axes, run: RunData) -> None:
    """Draw the degrees at the end, at the first changes, and at earlier sizes."""
    run.check_times()
    network, panel = run.network, DegreePanel(axes)
    at_changes = [network.start_nodes + change.at for change in run.schedule.changes[:2]] if run.schedule else []
    sizes = [network.num_nodes]
    for size in (*at_changes, network.num_nodes // 10, network.num_nodes // 100):
        distinct = all(max(size, other) >= MIN_SIZE_RATIO * min(size, other) for other in sizes)
        if distinct and max(50, network.start_nodes) < size < network.num_nodes:
            sizes.append(size)
    for index, size in enumerate(sorted(sizes[:4])):
        panel.add_run(run, size, f"$N$ = {size:,}", index, alone=False)
    panel.finish()

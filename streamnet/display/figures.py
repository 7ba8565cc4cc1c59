"""Figures for papers, of a run, a sweep or a design. They leave matplotlib's global state alone."""

import contextlib
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from streamnet.display.console import number, safe
from streamnet.files.text import replacing
from streamnet.model.errors import InputError, shown
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.scenario.schedule import Schedule
from streamnet.study.design import Design
from streamnet.study.folder import RunFolder
from streamnet.study.sweep_folder import Sweep
from streamnet.theory.prediction import predict_at

FORMATS = ("png", "svg", "pdf")
PARTS = ("all", "degrees", "history", "timeline")
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999", "#882255"]
MARKERS = "osD^v<>P"
_MEASURES = {"clustering": "clustering $C$", "clustering_ratio": r"$C / C_\mathrm{ER}$"}
_MEASURES["clustering_random_ratio"] = r"$C / C_\mathrm{rand}$"
_STYLE: Any = {
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "streamnet",
}


def check_format(path: Path) -> str:
    ending = path.suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"{path}: its ending names no kind of figure. Use .png, .svg or .pdf.")
    return ending


@contextlib.contextmanager
def _figure(path: Path, width: float, height: float) -> Iterator[Any]:
    ending = check_format(path)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(ending)
        with replacing(path) as file:
            figure.savefig(file, format=ending, dpi=220, metadata=undated)


def _literal(text: object) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return safe(text).replace("$", r"\$")


def _degree_axes(axes: Any, lowest: float, widest: float) -> None:
    axes.set(xscale="log", yscale="log", xlabel="degree $k$", ylabel="$P(k)$")
    axes.set(xlim=(0.8, 2 * max(widest, 2)), ylim=(lowest / 5, 1.5))
    axes.legend()


def _points(axes: Any, histogram: Histogram, label: str, index: int) -> float:
    k, p = histogram.binned()
    axes.plot(k, p, MARKERS[index], color=COLOURS[index], label=label, markerfacecolor="none", markeredgewidth=0.8)
    return float(p.min(initial=0.1))


def _degrees(axes: Any, network: Network, schedule: Schedule | None, sizes: list[int]) -> None:
    lowest, start_links, predicted = 1.0, network.at(network.start_nodes).num_links, False
    for index, size in enumerate(sizes):
        earlier = network if size == network.num_nodes else network.at(size)
        lowest = min(lowest, _points(axes, earlier.histogram, f"$N$ = {size:,}", index))
        kmax = min(2 * earlier.max_degree + 8, 4095)
        law = schedule and predict_at(schedule, start_links, size - network.start_nodes, kmax=kmax, tolerance=1e-6)
        if law and not law.reason:
            axes.plot(*law.histogram.binned(), color=COLOURS[index] if len(sizes) > 1 else "black", zorder=1)
            predicted = True
    if predicted:
        axes.plot([], [], color="black", label="exact law")
    _degree_axes(axes, lowest, network.max_degree)


def _timeline(grid: Any, folder: RunFolder, schedule: Schedule | None) -> None:
    rows, last = folder.rows(), max(1, folder.manifest.t)
    changes = [change for change in schedule.changes if change.at < last] if schedule else []
    edges = [t for change in changes for t in (change.at, change.at + 1)]
    times = np.unique(np.clip([*np.linspace(1, last, 2000).astype(np.int64), *edges], 1, last))
    panels = {"r": "$r$", "mean_links": "mean of $m$", "mean_degree": "mean degree", "max_degree": "largest degree"}
    panels |= {"exponent": "fitted exponent", "clustering": "clustering $C$"}
    for axes, (column, label) in zip(grid, panels.items(), strict=True):
        seen = np.array([(row["t"], row[column]) for row in rows if row.get(column) is not None], float).reshape(-1, 2)
        key = {"r": "r", "mean_links": "links"}.get(column)
        if key and schedule and not np.isnan(rule := schedule.values(key, times)).any():
            axes.plot(times, rule, color=COLOURS[0])
        else:
            axes.plot(*seen.T, ".-" if len(seen) < 200 else "-", color=COLOURS[0])
        if column == "r" and schedule and schedule.uses_closure():
            axes.plot(times, schedule.values("closure", times), "--", color=COLOURS[2], label="closure")
            axes.legend()
        if column == "clustering" and np.any(seen[:, 1] > 0):  # snapshots are log-spaced, and may stop early
            axes.set(xscale="log", yscale="log")
        else:
            axes.set_xlim(0, 1.02 * last)
        for change in changes[:: 1 + len(changes) // 200]:
            axes.axvline(change.at, color=COLOURS[1], linewidth=0.6, linestyle=":")
            if change.over:
                axes.axvspan(change.at, min(last, change.at + change.over), color=COLOURS[1], alpha=0.1, linewidth=0)
        axes.set(xlabel="time $t$", ylabel=label)
        if column == "r":
            axes.set_ylim(-0.03, 1.03)
        elif column.startswith("mean"):  # from 0, or a value that hardly moves would look like a steep rise
            axes.set_ylim(0, 1.1 * max(axes.dataLim.y1, 0.1))


def plot_run(folder: RunFolder, path: Path, part: str) -> None:
    if part not in PARTS:
        raise InputError(f"--part {shown(part)}: choose one of {', '.join(PARTS)}.")
    check_format(path)
    network, scenario = folder.network(), folder.scenario()
    schedule, nodes = scenario.schedule() if scenario else None, network.num_nodes
    at_changes = [network.start_nodes + change.at for change in schedule.changes] if schedule else []
    earlier = [
        size for size in (*at_changes[:2], nodes // 10, nodes // 100) if max(50, network.start_nodes) < size < nodes
    ]
    sizes = sorted({*earlier[:3], nodes})
    size = {"all": (7.2, 6.6), "timeline": (7.2, 3.8)}.get(part, (3.6, 3.0))
    with _figure(path, *size) as figure:
        if part == "all":
            above, below = figure.subfigures(2, height_ratios=(3, 3.6))
            left, right = above.subplots(1, 2)
            _degrees(left, network, schedule, [nodes])
            _degrees(right, network, schedule, sizes)
            _timeline(below.subplots(2, 3).flat, folder, schedule)
            if scenario and scenario.description:
                figure.suptitle(_literal(scenario.description[:100]), fontsize=10)
        elif part == "timeline":
            _timeline(figure.subplots(2, 3).flat, folder, schedule)
        else:
            _degrees(figure.subplots(), network, schedule, sizes if part == "history" else [nodes])


def _chosen(flag: str, given: str, choices: list[str]) -> str:
    for name in (given, f"rule.{given}"):
        if name in choices:
            return name
    raise InputError(f"{flag} {shown(given)}: choose one of {', '.join(choices)}.")


def plot_sweep(sweep: Sweep, path: Path, x: str | None, y: str, by: str | None, log: bool) -> None:
    keys = list(sweep.vary)
    if not keys:
        raise InputError(f"{sweep.folder} varies nothing, so there is no axis to draw. Run a sweep with --vary.")
    by = by and _chosen("--by", by, keys)
    x = _chosen("--x", x, keys) if x else next((key for key in keys if key != by), keys[0])
    y = _chosen("--y", y, [name.removesuffix("_mean") for name in sweep.summary[0] if name.endswith("_mean")])
    others = sorted((key for key in keys if key != x), key=lambda key: key != by)
    curves: dict[str, list[Any]] = defaultdict(list)
    numeric = all(isinstance(row[x], int | float) for row in sweep.summary)
    for row in sweep.summary:
        if row[f"{y}_mean"] is not None:
            label = ", ".join(f"{key.removeprefix('rule.')} = {number(row[key])}" for key in others)
            curves[label].append((row[x] if numeric else _literal(row[x]), row[f"{y}_mean"], row[f"{y}_se"] or 0))
    if not curves:
        raise InputError(f"--y {y}: no run has a value of it. Choose another measure, or finish the sweep.")
    with _figure(path, 4.2 + 1.2 * bool(others), 3.2) as figure:
        axes = figure.subplots()
        for index, (label, points) in enumerate(curves.items()):
            style = {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
            axes.errorbar(
                *zip(*(sorted(points) if numeric else points), strict=True), capsize=2, label=_literal(label), **style
            )
        positive = any(mean > 0 for points in curves.values() for _, mean, _ in points)
        axes.set(xlabel=_literal(x.removeprefix("rule.")), ylabel=_MEASURES.get(y, y.replace("_", " ")))
        axes.set_yscale("log" if log and positive else "linear")
        if numeric and 0 < 50 * min(values := [row[x] for row in sweep.summary]) <= max(values):
            axes.set_xscale("log")
        if others:
            figure.legend(loc="outside right upper")


def plot_design(made: Design, path: Path) -> None:
    with _figure(path, 7.2, 3.0) as figure:
        left, right = figure.subplots(1, 2)
        _points(left, made.target, "target", 0)
        lowest = _points(left, made.network.histogram, f"grown, KS = {made.ks:.3f}", 1)
        if not made.prediction.reason:
            left.plot(*made.prediction.histogram.binned(), color="black", label="exact law", zorder=1)
        _degree_axes(left, lowest, max(made.network.max_degree, made.target.k[-1] if made.target.nodes else 0))
        right.bar(list(made.links), list(made.links.values()), color=COLOURS[0])
        right.xaxis.get_major_locator().set_params(integer=True)
        right.set(
            xlabel="links $m$", ylabel="$p_m$", yscale="log", title=f"$r$ = {made.r:.3f}, closure = {made.closure:.3f}"
        )

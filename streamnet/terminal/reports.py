"""A report for each kind of result: what its command prints, and how it shows itself in Python."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from streamnet._utils.formatting import format_bytes, format_count, format_duration, format_number, format_short
from streamnet.designs.designer import Design
from streamnet.inference.result import Inference
from streamnet.measures.tail import Tail
from streamnet.model.histogram import Histogram
from streamnet.model.history import time_to_value
from streamnet.model.network import Network
from streamnet.reports.results import ColumnTable
from streamnet.runs.measurement import Measurement
from streamnet.runs.status import Status
from streamnet.scenario.forecast import final_links, memory_needed
from streamnet.scenario.rule_text import rule_text, value_text
from streamnet.scenario.schema import Scenario
from streamnet.sweeps.folder import Sweep
from streamnet.terminal import sweep_board
from streamnet.terminal.chart import Chart, Series
from streamnet.terminal.layout import Facts, Grid, Report, Words, notes, title
from streamnet.theory.exponent import ExpectedTail
from streamnet.theory.prediction import APPROXIMATE, Prediction, expected_tail, law_name

CHART_HEIGHT = 15
SHOWN = 6  # rows at each end of a long table
MOST_CHANGES = 50


@functools.singledispatch
def report(result: Any) -> Report:
    raise NotImplementedError(type(result))


def _degree_chart(series: dict[str, tuple[Histogram, str, str | None]]) -> Chart:
    drawn = [Series(*histogram.binned(8), colour, marker) for histogram, colour, marker in series.values()]
    return Chart(drawn, "k", "P(k)", CHART_HEIGHT, list(series))


def _ends(rows: Sequence[Sequence[str]], count: int) -> list[Sequence[str]]:
    """`rows` are the first and the last few of `count`."""
    return list(rows) if count <= len(rows) else [*rows[:SHOWN], ["..."] * len(rows[0]), *rows[-SHOWN:]]


@report.register
def _columns(table: ColumnTable) -> Report:
    arrays = [getattr(table, name) for name in table.COLUMNS]
    count = len(arrays[0])
    picked = sorted({*range(min(SHOWN, count)), *range(max(0, count - SHOWN), count)})
    rows = [[format_number(values[index].item()) for values in arrays] for index in picked]
    return [title(f"{type(table).__name__}: {format_count(count, 'row')}"), Grid(table.COLUMNS, _ends(rows, count))]


@report.register
def _network(network: Network) -> Report:
    rows = {"nodes": network.num_nodes, "links": network.num_links, "largest degree": network.max_degree}
    return [
        title("Network"),
        Facts(
            [
                *((name, format_number(value)) for name, value in rows.items()),
                ("seed", None if network.seed is None else str(network.seed)),
            ]
        ),
    ]


@report.register
def _sweep(sweep: Sweep) -> Report:
    failed = f", and {sweep.failed:,} failed" * bool(sweep.failed)
    grid = sweep_board.means(
        sweep, sweep.summary if len(sweep.summary) <= 2 * SHOWN else sweep.summary[:SHOWN] + sweep.summary[-SHOWN:]
    )
    said = f"{sweep.status.capitalize()}: {sweep.done:,} of {sweep.total:,} runs are in {sweep.folder}{failed}"
    return [title(said), grid._replace(rows=_ends(grid.rows, len(sweep.summary)))]


def _exponent_words(expected: ExpectedTail) -> str | None:
    return f"exponent {expected.words(3)}" if expected.value else expected.words(3)


@report.register
def run_summary(status: Status, prediction: Prediction | None = None, saved: str | None = None) -> Report:
    rate = f", {format_short((status.links - status.start_links) / status.seconds)} links/s" if status.seconds else ""
    fitted = status.rows[-1].get("exponent") if status.rows else None
    expected = status.expectation(prediction)
    snapshot = status.latest("clustering")
    clustering = snapshot and (
        f"C = {format_number(snapshot['clustering'])}, C/C_ER = {format_number(snapshot['clustering_ratio'])} "
        f"at t = {snapshot['t']:,}"
    )
    distance = prediction and (
        f"none: {prediction.reason}"
        if prediction.reason
        else f"KS distance {status.histogram.distance(prediction.histogram):.2g} from the {law_name(prediction, True)}"
    )
    degrees = f"mean {format_number(2 * status.links / status.nodes)}, largest {int(status.histogram.k[-1]):,}"
    said = (
        f"{status.state.capitalize()} at t = {status.t:,}: {status.nodes:,} nodes, {format_count(status.links, 'link')}"
    )
    facts = Facts(
        [
            ("growth", f"seed {status.seed}, {status.engine or 'no'} path, {format_duration(status.seconds)}{rate}"),
            (
                "edge cases",
                f"{format_count(status.clipped, 'arrival')} clipped, {format_count(status.forced, 'link')} forced",
            ),
            ("degree", degrees),
            ("tail fit", f"exponent {fitted:.3f}" if fitted else None),
            (expected.label, _exponent_words(expected)),
            ("clustering", clustering or None),
            ("prediction", distance or None),
            ("saved", saved),
        ]
    )
    return [title(said), facts, *notes([expected.note if fitted else None, *(prediction.notes if prediction else ())])]


@report.register
def _scenario(scenario: Scenario) -> Report:
    start, links = scenario.start, final_links(scenario)
    expected = "and as many links as the agent makes" if links is None else f"about {links:,.0f} links"
    counted_in = "nodes, and 4 bytes for each link" if links is None else "network"
    source = start.file.name if start.file else start.graph or "a given graph"
    timeline = [("from t = 1", rule_text(scenario.rule))]
    timeline += [(f"after t = {change.at:,}", rule_text(change)) for change in scenario.schedule().changes]
    facts = Facts(
        [
            ("start", f"{source}: {format_count(start.nodes, 'node')}, {format_count(start.links, 'link')}"),
            *timeline[:MOST_CHANGES],
            ("...", f"and {len(timeline) - MOST_CHANGES:,} more changes" if len(timeline) > MOST_CHANGES else None),
            (f"at t = {scenario.arrivals:,}", f"{scenario.nodes:,} nodes, {expected}"),
            ("memory", f"about {format_bytes(memory_needed(scenario.nodes, links or 0))} for the {counted_in}"),
            ("seed", "drawn when it runs" if scenario.seed is None else str(scenario.seed)),
        ]
    )
    return [title(scenario.description), facts] if scenario.description else [facts]


def _tail(tail: Tail | None) -> str | None:
    if tail is None:
        return None
    fit = f"exponent {tail.exponent:.3f} +- {tail.error:.3f}"
    if not tail.power_law:
        fit = "no power law" + (f" (forced on it: {fit})" if tail.error < tail.exponent / 4 else "")
    return f"{fit}, k_min {tail.kmin:,}, tail size {tail.size:,}"


@report.register
def _measurement(found: Measurement) -> Report:
    spread = "" if found.clustering_random_spread is None else f" +- {format_number(found.clustering_random_spread, 2)}"
    sizes = {"nodes": found.nodes, "links": found.links, "mean degree": found.mean_degree}
    clustered = {"C": found.clustering, "transitivity": found.transitivity, "triangles": found.triangles}
    rows = [(name, None if value is None else format_number(value)) for name, value in sizes.items()]
    rows += [
        ("largest degree", format_number(found.max_degree)),
        ("tail, shifted", _tail(found.shifted_tail)),
        ("tail, plain", _tail(found.tail)),
        ("tail, expected", f"exponent {found.expected_exponent:.3f}" if found.expected_exponent else None),
        *((name, None if value is None else format_number(value)) for name, value in clustered.items()),
    ]
    if found.clustering_by_degree:
        rows.append(
            ("C/C_ER", f"{format_number(found.clustering_ratio)} (C_ER = {format_number(found.clustering_er)})")
        )
        by_degree = [(k, c) for k, c in found.clustering_by_degree.items() if k > 1]
        picks = sorted({min(2**step - 1, len(by_degree) - 1) for step in range(6)}) if by_degree else []
        rows.append(("C by degree", ", ".join(f"{by_degree[i][0]}: {by_degree[i][1]:.2g}" for i in picks) or None))
    if found.clustering_random is not None:
        random = f"C_rand = {format_number(found.clustering_random)}{spread}"
        rows.append(("C/C_rand", f"{format_number(found.clustering_random_ratio)} ({random})"))
    rows += [(name.replace("_", " "), format_number(value)) for name, value in found.measures.items()]
    return [Facts(rows), _degree_chart({"measured": (found.histogram, "cyan", "o")}), *notes(found.notes)]


@report.register
def _prediction(predicted: Prediction) -> Report:
    if predicted.links is None:
        return [title(f"No prediction: {predicted.reason}. Grow it, or sweep it for means with errors.")]
    expected = expected_tail(predicted)
    rows = [
        ("links", f"{predicted.links:,.0f} on average"),
        ("mean degree", format_number(2 * predicted.links / predicted.nodes)),
        ("tail, last rule" if expected.changed else "tail", _exponent_words(expected)),
    ]
    if predicted.reason:
        return [title(f"No prediction of P(k): {predicted.reason}. At {predicted.nodes:,} nodes:"), Facts(rows)]
    rows.append(("range", f"k = 0 to {predicted.k[-1]:,}; a share of {predicted.beyond:.1g} is not listed"))
    rows.append(("numerical error", f"about {predicted.error:.0e} in each P(k)" if predicted.error else None))
    approximate = predicted.method in APPROXIMATE
    # The self-consistent net has next to no nodes of low degree, so its peak says more.
    first = (
        max(0, int(predicted.probability.argmax()) - 2) if approximate else int((predicted.probability > 1e-6).argmax())
    )
    rows += [(f"P({k})", f"{p:.6f}") for k, p in enumerate(predicted.probability[first : first + 5], first)]
    said = f"The {law_name(predicted)} at {predicted.nodes:,} nodes" + ": an approximation" * approximate
    chart = _degree_chart({"predicted": (predicted.histogram, "yellow", None)})
    return [title(said), Facts(rows), chart, *notes(predicted.notes)]


def _side_by_side(made: Design) -> Grid:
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
    return Grid(("", "target", "predicted", "grown"), rows)


@report.register
def _design(made: Design) -> Report:
    reach, variation = made.clustering_range, made.total_variation
    facts = Facts(
        [
            ("agent", made.agent),
            *((name, format_number(value)) for name, value in (made.params or {}).items()),
            ("recency", format_number(made.recency)) if made.agent else ("r", format_number(made.r)),
            ("links", f"{value_text(made.scenario.rule.links)} (up to m = {max(made.links)})"),
            (
                "closure",
                reach and f"{format_number(made.closure)} (0 to 1 reaches C = {reach[0]:.4f} to {reach[1]:.4f})",
            ),
            ("distance", None if variation is None else f"{variation:.4f} in total variation, under the recursion"),
        ]
    )
    series = {"target": (made.target, "green", "x"), "grown": (made.network.histogram, "cyan", "o")}
    predicted = {} if made.prediction.reason else {"predicted": (made.prediction.histogram, "yellow", None)}
    said = f"A rule for {made.scenario.nodes:,} nodes, by the {made.method} method"
    return [title(said), facts, _side_by_side(made), _degree_chart({**series, **predicted}), *notes(made.notes)]


def _with_error(value: float, error: float) -> str:
    digits = int(min(4, max(0, 1 - math.floor(math.log10(max(error, 1e-9))))))
    return f"{value:.{digits}f} +- {error:.{digits}f}" if error < 10 * (1 + value) else "not known"


@report.register
def _inference(found: Inference) -> Report:
    segments = [
        [
            _day(found._time_of(row["at"] + 1)),
            format_number(row["at"]),
            *(_with_error(row[key], row[f"{key}_error"]) for key in ("r", "recency")),
            f"{row['closure']:.2f}",
            format_number(row["mean_links"], 3),
        ]
        for row in found.segments
    ]
    gains = {
        "these segments": found.gain,
        "one r and one recency": found.gains["constant"],
        "the same, on the last fifth of the links, fitted on the rest": found.gains["held_out"],
        "the paper's rule: one r, no recency": found.gains["redirection"],
        "Price's preferential attachment": found.gains["preferential"],
    }
    replay = found.replay
    compared = [
        ("degrees, KS distance", "", format_number(replay["ks_degree"], 2)),
        ("links' ages, KS distance", "", format_number(replay["ks_age"], 2)),
        ("clustering C", format_number(replay["clustering_wanted"], 3), format_number(replay["clustering"], 3)),
        ("largest degree", format_number(replay["max_degree_wanted"]), format_number(replay["max_degree"])),
    ]
    changes = format_count(len(segments) - 1, "change") if len(segments) > 1 else "no change"
    return [
        title(f"A rule with {changes}, from {found.nodes:,} nodes and {found.links:,} links"),
        Grid(("since", "after t", "r", "recency", "closure", "mean m"), segments),
        title("Gain: how many times likelier a link is than under uniform attachment"),
        Facts([(f"{gain:.3f}", name) for name, gain in gains.items()]),
        title("The rule grown again"),
        Grid(("", "data", "grown"), compared),
        Words(found.verdict),
        *notes(found.notes),
    ]


def _day(time: np.generic) -> str:
    """A date to the minute is fine enough. A number needs all of its digits."""
    plain = time_to_value(time)
    return plain.replace("T", " ")[:16] if isinstance(plain, str) else str(plain)

"""Build the report that is shown at the end of a run."""

from streamnet._utils.formatting import format_count, format_duration, format_number, format_short
from streamnet.reports.blocks import FactList, Report, note_lines, title
from streamnet.runs.status import Status
from streamnet.theory.prediction import Prediction, law_name

_NOT_LOCAL = "The agent used look_by_degree, which takes global knowledge, so this is not a local rule."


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
    later = f"{status.later_links:,} made, {status.dropped:,} dropped"
    headline = (
        f"{status.state.capitalize()} at t = {status.t:,}: {status.nodes:,} nodes, {format_count(status.links, 'link')}"
    )
    facts = FactList(
        [
            ("growth", f"seed {status.seed}, {status.engine or 'no'} path, {format_duration(status.seconds)}{rate}"),
            (
                "edge cases",
                f"{format_count(status.clipped, 'arrival')} clipped, {format_count(status.forced, 'link')} forced",
            ),
            ("later links", later if status.later_links or status.dropped else None),
            ("degree", degrees),
            ("tail fit", f"exponent {fitted:.3f}" if fitted else None),
            (expected.label, expected.exponent_text()),
            ("clustering", clustering or None),
            ("prediction", distance or None),
            ("saved", saved),
        ]
    )
    return [
        title(headline),
        facts,
        *note_lines(
            [
                _NOT_LOCAL if status.looked_by_degree else None,
                expected.note if fitted else None,
                *(prediction.notes if prediction else ()),
            ]
        ),
    ]

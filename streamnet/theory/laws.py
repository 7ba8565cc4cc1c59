"""Choose the law that applies to a scenario and compute it, or say why none does."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.floats import default_float_errors
from streamnet._utils.messages import WarningNote, option
from streamnet.model.quantities import QUANTITIES
from streamnet.scenario.distributions import Distribution
from streamnet.scenario.forecast import expected_links
from streamnet.scenario.later_rate import LaterLinkRate
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.start import Start
from streamnet.theory import exact, finite_size, limit, recursion
from streamnet.theory.exponent import NEGLIGIBLE_P0, expectation, is_ever_self_consistent, known_exponent
from streamnet.theory.later_repeats import repeat_share
from streamnet.theory.prediction import APPROXIMATE, METHODS, ROUNDING, Prediction
from streamnet.theory.time_grid import TimeGrid

# The quantities that each method takes account of. It declines a rule that uses any other.
COVERED = {method: ["r", "links", "closure"] for method in METHODS}
COVERED["exact"] += ["recency", "later"]
TOLERANCE = 1e-7  # in any P(k)
MAX_UNLISTED = 1e-5  # the range of k is widened until no more than this share lies past it
USUAL_RANGE = 4096  # or until this, unless the mean degree calls for more
MAX_RANGE = 65_536
MAX_START_SHARE = 0.05
MAX_MEAN = 2000
MAX_START = 20_000_000  # nodes plus links of a start graph that the finite-size law will go through
FEW_REPEATS, MANY_REPEATS = 0.02, 0.1  # shares of draws at which a law warns, and declines; see docs/validation.md
FEW_LATER_LINKS = 0.01  # for each node: too few for their repeats to matter
_CLOSURE_REASON = "closure moves the degree distribution when some arrivals make no link"


def _is_ever_positive(schedule: Schedule, key: str, arrivals: int) -> bool:
    """Tell whether a quantity has been above 0 so far."""
    if key == "later":  # it may be 0 at all but a few arrivals
        return LaterLinkRate(schedule, arrivals).total > 0
    times = [*np.linspace(1, arrivals, 1000).astype(np.int64), *(span.last for span in schedule.spans(0, arrivals))]
    return schedule.uses(key) and bool(schedule.values(key, np.unique(times)).any())


def _reason_to_decline(schedule: Schedule, arrivals: int, method: str, code: str | None) -> str | None:
    """Say why this method does not apply to this rule, or return None if it does."""
    if schedule.agent:
        return f"there is no law for agents, such as {schedule.agent.name}"
    if code:
        return f"the laws are for redirection, not for {code}"
    if not arrivals:
        return "no node has arrived yet"
    approximate, default = method in APPROXIMATE, f"leave out {option('method')}"
    if approximate and not is_ever_self_consistent(schedule, arrivals):
        return f"the {METHODS[method]} is for the self-consistent rule; {default}"
    if not approximate and is_ever_self_consistent(schedule, arrivals):
        return f"the {METHODS[method]} does not cover the self-consistent rule; {default} for an approximation"
    for key in QUANTITIES:
        if key not in COVERED[method] and _is_ever_positive(schedule, key, arrivals):
            remedy = "; the exact method does" if key in COVERED["exact"] and not approximate else ""
            return f"the {METHODS[method]} does not cover {'later links' if key == 'later' else key}{remedy}"
    if method == "recursion" and None in (schedule.constant(key, arrivals) for key in ("r", "links")):
        return "the recursion is for a constant rule; the exact method covers one that changes"
    if method == "limit" and (
        schedule.constant("r", arrivals) in (None, 1) or isinstance(schedule.span_at(arrivals).links, Distribution)
    ):
        return f"the limit law needs a constant r below 1, and the self-consistent rule to the end; {default}"
    return None


def _choose_size(a: float, r: float, max_links: int) -> int:
    """Choose how many degrees to compute: a power of two, judged by the recursion at the rule's extremes."""
    widest = max(USUAL_RANGE, min(MAX_RANGE, 8 * a + max_links))
    within = np.cumsum(recursion.in_degree_law(a, min(r, 0.99), int(widest)))
    needed = max_links + 1 + int(np.searchsorted(within, 1 - MAX_UNLISTED))
    return _size_for_degree(np.ceil(min(widest, needed)) - 1)


def _size_for_degree(k: float) -> int:
    """Return a power of two that is above this degree."""
    return max(32, 1 << int(k).bit_length())


@default_float_errors
def predict_at(
    schedule: Schedule,
    start: Start,
    arrivals: int,
    method: str | None = None,
    kmax: int | None = None,
    tolerance: float = TOLERANCE,
    code: str | None = None,
    on_step: Callable[[], None] | None = None,
) -> Prediction:
    """Predict the network after this many arrivals, by default with the best law for its rule.

    `code` names a strategy, if one is in use. `on_step` is called at every step, and may raise to abandon the work.
    """
    if method is None:
        method = "finite-size" if is_ever_self_consistent(schedule, arrivals) else "exact"
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method = {quote(method)}: choose one of {', '.join(METHODS)}.")
    prediction = Prediction(
        method,
        schedule.start_nodes + arrivals,
        expected_links(schedule, 0, start.links, arrivals),
        None if code else known_exponent(schedule, arrivals),
        _expectation=expectation(schedule, arrivals, code),
    )
    if reason := _reason_to_decline(schedule, arrivals, method, code):
        return replace(prediction, reason=reason)
    if method not in APPROXIMATE:
        result = _large_network_law(prediction, schedule, TimeGrid(schedule, arrivals, on_step), kmax, tolerance)
    else:
        result = _self_consistent_law(prediction, schedule, start, kmax, tolerance, on_step or (lambda: None))
    listed = np.flatnonzero(result.probability > ROUNDING).max(initial=0) if kmax is None else kmax
    return replace(result, probability=result.probability[: int(listed) + 1])


def _large_network_law(
    prediction: Prediction, schedule: Schedule, grid: TimeGrid, kmax: int | None, tolerance: float
) -> Prediction:
    """Compute the exact law or the recursion, or decline."""
    # Two draws meet the same node as often as if they were uniform over this many.
    reach = prediction.nodes * (1 + 2 * grid.recency) / (1 + grid.recency) ** 2
    if grid.mean_links.max() > MAX_MEAN or np.any(np.maximum(grid.mean_links, grid.recency > 0) > reach / 10):
        nodes = "nodes that recency leaves in reach" if grid.recency.any() else "nodes"
        return replace(
            prediction, reason=f"the law needs m to be well below the number of {nodes}, and below {MAX_MEAN:,}"
        )
    if grid.mean_later_ends > 2 * MAX_MEAN:
        return replace(prediction, reason=f"the law needs the mean number of later links to stay below {MAX_MEAN:,}")
    repeats = repeat_share(grid) if grid.later.total > FEW_LATER_LINKS * prediction.nodes else 0.0
    if repeats > MANY_REPEATS:
        remedy = "more nodes, fewer later links or a lower r makes that rarer"
        return replace(prediction, reason=f"later links would often find their ends linked already; {remedy}")
    rough = grid.steps(1)
    unlinked = any(step.m[0] == 0 and step.p[1, 0] > NEGLIGIBLE_P0 for step in rough)
    if unlinked and _is_ever_positive(schedule, "closure", prediction.nodes - schedule.start_nodes):
        return replace(prediction, reason=_CLOSURE_REASON)
    prediction = replace(prediction, _schedule=schedule)  # an arrival's life does not depend on the start graph
    if (share := schedule.start_nodes / prediction.nodes) > MAX_START_SHARE:
        reason = (
            f"the start graph is {share:.0%} of the nodes, and the law needs it to be at most {MAX_START_SHARE:.0%}"
        )
        return replace(prediction, reason=reason)
    max_links = int(max(step.m[-1] for step in rough))
    mean_gained = grid.mean_links.max() + grid.mean_later_ends
    size = _choose_size(mean_gained, grid.r.max(), max_links) if kmax is None else _size_for_degree(kmax)
    if prediction.method == "recursion":
        return _recursion_law(prediction, schedule, size)
    return _exact_law(prediction, grid, size, tolerance, repeats)


def _exact_law(prediction: Prediction, grid: TimeGrid, size: int, tolerance: float, later_repeats: float) -> Prediction:
    steps, error = exact.choose_steps(grid, size, tolerance)
    warnings = []
    if error > max(100 * tolerance, 1 / prediction.nodes):
        warnings.append(
            f"The rule changes faster than the steps can follow, so P(k) is good to about {error:.0e} only."
        )
    if grid.r.max() > 0.8 and grid.mean_links.max() > 1:
        warnings.append("The prediction ignores repeated links, which are common when r is near 1.")
    if later_repeats > FEW_REPEATS:
        warnings.append(
            f"Roughly {later_repeats:.0%} of the later links find their ends linked already and are drawn again, "
            "which the law ignores."
        )
    return prediction._with_law(exact.degree_law(grid, steps, size), error, *warnings)


def _self_consistent_law(
    prediction: Prediction,
    schedule: Schedule,
    start: Start,
    kmax: int | None,
    tolerance: float,
    on_step: Callable[[], None],
) -> Prediction:
    """Compute the finite-size law or the limit law, or decline."""
    arrivals, mean = prediction.nodes - start.nodes, 2 * (prediction.links or 0) / prediction.nodes
    if not mean:
        return replace(prediction, reason="the network never gets a link")
    if start.nodes + start.links > MAX_START:
        return replace(prediction, reason=f"the law takes start graphs of up to {MAX_START:,} nodes plus links")
    start_degrees, density = finite_size.StartDegrees.of(start), 24 if tolerance < 1e-4 else 10
    steps = finite_size.plan_steps(schedule, start.links, arrivals, mean, density)
    repeats, highest = finite_size.repeat_probability(start_degrees, steps), max(mean, *(step.a for step in steps))
    remedy = "a larger, sparser start graph or a lower r makes them rarer"
    if repeats > MANY_REPEATS and prediction.method != "limit":
        return replace(prediction, reason=f"repeated links take over in this self-consistent net; {remedy}")
    if highest > MAX_MEAN:
        return replace(prediction, reason=f"the law needs the mean of m to stay below {MAX_MEAN:,}")
    unlinked = max(np.mean(start_degrees.degrees == 0), *(step.p[0] for step in steps))
    if unlinked > NEGLIGIBLE_P0 and _is_ever_positive(schedule, "closure", arrivals):
        return replace(prediction, reason=_CLOSURE_REASON)
    warnings = []
    if repeats > FEW_REPEATS:
        warnings.append(f"Links often repeat here, which the law ignores. {remedy.capitalize()}.")
    widest = _size_for_degree(
        max(kmax or 0, min(MAX_RANGE - 1, max(USUAL_RANGE - 1, 24 * highest, 2 * start_degrees.degrees.max())))
    )
    prediction = replace(
        prediction, exponent=None if prediction._expectation.changed else prediction._expectation.value
    )
    if prediction.method == "limit":
        slow_convergence = (
            "Runs approach the limit law only at mean degrees of many hundreds. The finite-size law is more accurate."
        )
        return replace(prediction, _after_self_consistent=np.zeros(0))._with_law(
            *limit.degree_law(schedule.value("r", 1), mean, widest), slow_convergence, *warnings
        )
    coarse_steps = finite_size.plan_steps(schedule, start.links, arrivals, mean, density // 2)
    size = min(widest, _size_for_degree(max(kmax or 0, 8 * highest, 64)))
    rough, _ = finite_size.degree_law(start_degrees, coarse_steps, size, on_step)
    while rough.sum() < 1 - MAX_UNLISTED and size < widest:
        size *= 2
        rough, _ = finite_size.degree_law(start_degrees, coarse_steps, size, on_step)
    law, late = finite_size.degree_law(start_degrees, steps, size, on_step)
    return replace(prediction, _after_self_consistent=late)._with_law(law, float(np.abs(law - rough).max()), *warnings)


def _recursion_law(prediction: Prediction, schedule: Schedule, size: int) -> Prediction:
    r, (m, p) = schedule.value("r", 1), schedule.probabilities(np.array([1]))
    p_by_m = {int(value): float(share) for value, share in zip(m, p[:, 0], strict=True) if share}
    inexact = WarningNote("The recursion is exact only when m is fixed. Here the exact method is more accurate.")
    return replace(
        prediction,
        probability=recursion.degree_law(np.bincount(m, p[:, 0]), r, size),
        notes=(inexact,) if len(p_by_m) > 1 else (),
        _p_by_m=p_by_m,
        _in_degree_law=recursion.in_degree_law(schedule.value("links", 1), r, size),
    )

"""What theory says of a scenario: its degree distribution where a law applies, and what is known where none does."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import option
from streamnet.model.histogram import Histogram
from streamnet.model.quantities import QUANTITIES
from streamnet.reports.blocks import DegreeChart, FactList, Report, note_lines, title
from streamnet.reports.results import ColumnTable
from streamnet.scenario.distributions import Distribution
from streamnet.scenario.forecast import expected_links
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.start import Start
from streamnet.scenario.values import whole_argument
from streamnet.theory import exact, finite_size, limit, recursion
from streamnet.theory.exponent import ExpectedTail, expectation, known_exponent
from streamnet.theory.time_grid import TimeGrid
from streamnet.theory.trajectory import PredictedTrajectory, trajectory

# Each method, and what its law is called.
METHODS = {"exact": "exact law", "recursion": "recursion", "finite-size": "finite-size law", "limit": "limit law"}
APPROXIMATE = ("finite-size", "limit")  # those for the self-consistent rule
# The quantities that each method takes account of. It declines a rule that uses any other.
COVERED = {method: ["r", "links", "closure"] for method in METHODS}
COVERED["exact"] += ["recency"]
TOLERANCE = 1e-7  # in any P(k)
ROUNDING = 1e-11  # below this, the FFT gives noise
LEFT_OUT = 1e-5  # the range of k is widened until no more than this share lies past it
USUAL_RANGE = 4096  # or until this, unless the mean degree calls for more
MAX_RANGE = 65_536
MAX_START_SHARE = 0.05
MAX_MEAN = 2000
MAX_STRETCH = 1000
MAX_START = 20_000_000  # nodes plus links of a start graph that the finite-size law will go through
FEW_REPEATS, MANY_REPEATS = 0.02, 0.1  # the finite-size law warns, and declines; docs/validation.md has the grounds


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(ColumnTable):
    """`probability[k]` is P(k). Where no law applies it is empty, and `reason` says why.

    >>> law = sn.predict(sn.Scenario(nodes=10_000))
    >>> gap, life = sn.grow(10_000).histogram.distance(law.histogram), law.trajectory(100)
    """

    method: str
    nodes: int
    links: float | None  # the mean number; an agent's is not known
    exponent: float | None  # of the tail, where the whole run has one
    probability: np.ndarray = field(default_factory=lambda: np.zeros(0))
    error: float = 0.0  # an estimate of the largest numerical error in any P(k)
    reason: str | None = None
    notes: tuple[str, ...] = ()
    _odds: dict[int, float] | None = None
    _links_in: np.ndarray | None = None
    _expectation: ExpectedTail = field(default=ExpectedTail())
    _schedule: Schedule | None = None  # if the exact law covers its rule
    _late: np.ndarray | None = None  # see `finite_size.degree_law`
    COLUMNS = ("k", "probability")

    @property
    def k(self) -> np.ndarray:
        return np.arange(len(self.probability))

    @property
    def beyond(self) -> float:
        """The share of nodes not listed: those past the last k, and the start graph's own."""
        return max(0.0, 1 - float(self.probability.sum()))

    @property
    def histogram(self) -> Histogram:
        return Histogram(self.k, self.probability, max(self.beyond, 1e-300))

    def joint(self) -> dict[int, np.ndarray]:
        """The paper's joint law: for each number of ancestors l, the share of nodes with l and degree k, by k."""
        if self._odds is None or self._links_in is None:
            raise InputError('The joint law comes from the paper\'s recursion. Use the method "recursion".')
        size = len(self.probability)
        return {m: p * np.concatenate((np.zeros(m), self._links_in))[:size] for m, p in self._odds.items()}

    @default_float_errors
    def trajectory(self, t: int) -> PredictedTrajectory:
        """The degree of the node that arrives at time t, from then to the end: arrays `t`, `mean` and `spread`.

        It counts the node's own links, over every m that it may draw. `spread` is the standard deviation.
        """
        if self._schedule is None:
            why = self.reason or "the self-consistent rule has only an approximate law"
            raise InputError(f"No trajectory: {why}. Grow the network with several seeds instead.")
        arrivals = self.nodes - self._schedule.start_nodes
        return trajectory(self._schedule, arrivals, whole_argument("t", t, 1, arrivals))

    @default_float_errors
    def rescaled(self, links: int) -> Self:
        """The law to set beside a run that has this many links. The exact law and the recursion need no change.

        A self-consistent run stays off the expected mean degree by a factor of its own, so its law is stretched to
        match. Nodes born after that rule has ended owe it nothing, and are left as they are.
        """
        links = whole_argument("links", links, 0)
        if self._late is None or not self.links:
            return self
        late = self._late[: len(self.probability)]
        held = float(np.sum(np.arange(len(late)) * late)) * self.nodes / 2
        if min(links, self.links) <= 1.01 * held:
            return self
        if (factor := (links - held) / (self.links - held)) > MAX_STRETCH:
            raise InputError(
                f"links = {links:,}: this law expects {self.links:,.0f}. Give those of a run of its scenario."
            )
        late = np.pad(late, (0, len(self.probability) - len(late)))
        law = finite_size.stretched(self.probability - late, factor)
        law[: len(late)] += late[: len(law)]
        return replace(self, links=float(links), probability=np.where(law < ROUNDING, 0, law))

    def _listing(self, law: np.ndarray, error: float, *notes: str) -> Self:
        return replace(self, probability=np.where(law < ROUNDING, 0, law), error=max(error, ROUNDING), notes=notes)

    def _report(self) -> Report:
        if self.links is None:
            return [title(f"No prediction: {self.reason}. Grow it, or sweep it for means with errors.")]
        expected = expected_tail(self)
        rows = [
            ("links", f"{self.links:,.0f} on average"),
            ("mean degree", format_number(2 * self.links / self.nodes)),
            ("tail, last rule" if expected.changed else "tail", expected.exponent_text()),
        ]
        if self.reason:
            return [title(f"No prediction of P(k): {self.reason}. At {self.nodes:,} nodes:"), FactList(rows)]
        rows.append(("range", f"k = 0 to {self.k[-1]:,}; a share of {self.beyond:.1g} is not listed"))
        rows.append(("numerical error", f"about {self.error:.0e} in each P(k)" if self.error else None))
        approximate = self.method in APPROXIMATE
        # The self-consistent net has next to no nodes of low degree, so its peak says more.
        first = max(0, int(self.probability.argmax()) - 2) if approximate else int((self.probability > 1e-6).argmax())
        rows += [(f"P({k})", f"{p:.6f}") for k, p in enumerate(self.probability[first : first + 5], first)]
        said = f"The {law_name(self)} at {self.nodes:,} nodes" + ": an approximation" * approximate
        chart = DegreeChart({"predicted": self.histogram._series("yellow")})
        return [title(said), FactList(rows), chart, *note_lines(self.notes)]


def law_name(prediction: Prediction, rescaled: bool = False) -> str:
    """What reports and legends call it. `rescaled` says that it has been through `Prediction.rescaled`."""
    return METHODS[prediction.method] + ", rescaled" * (rescaled and prediction._late is not None)


def expected_tail(prediction: Prediction | None, rule: ExpectedTail | None = None) -> ExpectedTail:
    """What the rule says of the tail: the prediction's own, or a later one.

    A self-consistent net comes near its limit only where it has a law.
    """
    rule = rule or (prediction._expectation if prediction else ExpectedTail())
    return rule._replace(growth=None) if rule.limit and (prediction is None or prediction.reason) else rule


def _self_consistent(schedule: Schedule, arrivals: int) -> bool:
    return not all(isinstance(span.links, Distribution) for span in schedule.spans(0, max(1, arrivals)))


def _ever(schedule: Schedule, key: str, arrivals: int) -> bool:
    """Tell whether a quantity has been above 0 so far."""
    times = [*np.linspace(1, arrivals, 1000).astype(np.int64), *(span.last for span in schedule.spans(0, arrivals))]
    return schedule.uses(key) and bool(schedule.values(key, np.unique(times)).any())


def _obstacle(schedule: Schedule, arrivals: int, method: str, code: str | None) -> str | None:
    """Why this method is not for this rule."""
    if schedule.agent:
        return f"there is no law for agents, such as {schedule.agent.name}"
    if code:
        return f"the laws are for redirection, not for {code}"
    if not arrivals:
        return "no node has arrived yet"
    approximate, default = method in APPROXIMATE, f"leave out {option('method')}"
    if approximate and not _self_consistent(schedule, arrivals):
        return f"the {METHODS[method]} is for the self-consistent rule; {default}"
    if not approximate and _self_consistent(schedule, arrivals):
        return f"the {METHODS[method]} does not cover the self-consistent rule; {default} for an approximation"
    for key in QUANTITIES:
        if key not in COVERED[method] and _ever(schedule, key, arrivals):
            remedy = "; the exact method does" if key in COVERED["exact"] and not approximate else ""
            return f"the {METHODS[method]} does not cover {key}{remedy}"
    if method == "recursion" and None in (schedule.constant(key, arrivals) for key in ("r", "links")):
        return "the recursion is for a constant rule; the exact method covers one that changes"
    if method == "limit" and (
        schedule.constant("r", arrivals) in (None, 1) or isinstance(schedule.span_at(arrivals).links, Distribution)
    ):
        return f"the limit law needs a constant r below 1, and the self-consistent rule to the end; {default}"
    return None


def _range(a: float, r: float, top: int) -> int:
    """A power of two, judged by the recursion for the most demanding values that the rule takes."""
    widest = max(USUAL_RANGE, min(MAX_RANGE, 8 * a + top))
    within = np.cumsum(recursion.links_in(a, min(r, 0.99), int(widest)))
    return 1 << int(np.ceil(np.log2(min(widest, max(32, top + 1 + int(np.searchsorted(within, 1 - LEFT_OUT)))))))


def _holding(k: float) -> int:
    """The size of a range that lists this degree."""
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
    turn: Callable[[], None] | None = None,
) -> Prediction:
    """The prediction for the network after this many arrivals, by default with the best law for its rule.

    `code` names a strategy; for `turn` see `TimeGrid`.
    """
    if method is None:
        method = "finite-size" if _self_consistent(schedule, arrivals) else "exact"
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method = {quote(method)}: choose one of {', '.join(METHODS)}.")
    known = Prediction(
        method,
        schedule.start_nodes + arrivals,
        expected_links(schedule, 0, start.links, arrivals),
        None if code else known_exponent(schedule, arrivals),
        _expectation=expectation(schedule, arrivals, code),
    )
    if reason := _obstacle(schedule, arrivals, method, code):
        return replace(known, reason=reason)
    if method not in APPROXIMATE:
        result = _large_network(known, schedule, TimeGrid(schedule, arrivals, turn), kmax, tolerance)
    else:
        result = _approximation(known, schedule, start, kmax, tolerance, turn or (lambda: None))
    listed = np.flatnonzero(result.probability > ROUNDING).max(initial=0) if kmax is None else kmax
    return replace(result, probability=result.probability[: int(listed) + 1])


_CLOSURE = "closure moves the degree distribution when some arrivals make no link"


def _large_network(
    known: Prediction, schedule: Schedule, grid: TimeGrid, kmax: int | None, tolerance: float
) -> Prediction:
    # Two draws meet the same node as often as if they were uniform over this many.
    reach = known.nodes * (1 + 2 * grid.recency) / (1 + grid.recency) ** 2
    if grid.means.max() > MAX_MEAN or np.any(np.maximum(grid.means, grid.recency > 0) > reach / 10):
        nodes = "nodes that recency leaves in reach" if grid.recency.any() else "nodes"
        return replace(known, reason=f"the law needs m to be well below the number of {nodes}, and below {MAX_MEAN:,}")
    rough = grid.cells(1)
    unlinked = any(cell.m[0] == 0 and cell.p[1, 0] > 1e-5 for cell in rough)
    if unlinked and _ever(schedule, "closure", known.nodes - schedule.start_nodes):
        return replace(known, reason=_CLOSURE)
    known = replace(known, _schedule=schedule)  # an arrival's life does not depend on the start graph
    if (share := schedule.start_nodes / known.nodes) > MAX_START_SHARE:
        reason = (
            f"the start graph is {share:.0%} of the nodes, and the law needs it to be at most {MAX_START_SHARE:.0%}"
        )
        return replace(known, reason=reason)
    top = int(max(cell.m[-1] for cell in rough))
    size = _range(grid.means.max(), grid.r.max(), top) if kmax is None else _holding(kmax)
    return _exact(known, grid, size, tolerance) if known.method == "exact" else _recursion(known, schedule, size)


def _exact(known: Prediction, grid: TimeGrid, size: int, tolerance: float) -> Prediction:
    cells, error = exact.choose_steps(grid, size, tolerance)
    notes = []
    if error > max(100 * tolerance, 1 / known.nodes):
        notes.append(f"The rule changes faster than the steps can follow, so P(k) is good to about {error:.0e} only.")
    if grid.r.max() > 0.8 and grid.means.max() > 1:
        notes.append("With r near 1, links often repeat and are drawn again. The prediction leaves that out.")
    return known._listing(exact.degree_law(grid, cells, size), error, *notes)


def _approximation(
    known: Prediction, schedule: Schedule, start: Start, kmax: int | None, tolerance: float, turn: Callable[[], None]
) -> Prediction:
    """The finite-size law, or the limit law."""
    arrivals, mean = known.nodes - start.nodes, 2 * (known.links or 0) / known.nodes
    if not mean:
        return replace(known, reason="the network never gets a link")
    if start.nodes + start.links > MAX_START:
        return replace(known, reason=f"the law takes start graphs of up to {MAX_START:,} nodes plus links")
    census, density = finite_size.Census.of(start), 24 if tolerance < 1e-4 else 10
    steps = finite_size.lay_out(schedule, start.links, arrivals, mean, density)
    repeats, highest = finite_size.repeats(census, steps), max(mean, *(step.a for step in steps))
    remedy = "a larger, sparser start graph or a lower r makes them rarer"
    if repeats > MANY_REPEATS and known.method != "limit":
        return replace(known, reason=f"repeated links take over in this self-consistent net; {remedy}")
    if highest > MAX_MEAN:
        return replace(known, reason=f"the law needs the mean of m to stay below {MAX_MEAN:,}")
    unlinked = max(np.mean(census.degrees == 0), *(step.p[0] for step in steps))
    if unlinked > 1e-5 and _ever(schedule, "closure", arrivals):
        return replace(known, reason=_CLOSURE)
    notes = [f"Links often repeat here, and the law leaves that out; {remedy}."] * (repeats > FEW_REPEATS)
    widest = _holding(max(kmax or 0, min(MAX_RANGE - 1, max(USUAL_RANGE - 1, 24 * highest, 2 * census.degrees.max()))))
    known = replace(known, exponent=None if known._expectation.changed else known._expectation.value)
    if known.method == "limit":
        slowly = "Runs come near the limit law only at mean degrees of many hundreds. The finite-size law is nearer."
        return replace(known, _late=np.zeros(0))._listing(
            *limit.degree_law(schedule.value("r", 1), mean, widest), slowly, *notes
        )
    longer = finite_size.lay_out(schedule, start.links, arrivals, mean, density // 2)
    size = min(widest, _holding(max(kmax or 0, 8 * highest, 64)))
    while (rough := finite_size.degree_law(census, longer, size, turn)[0]).sum() < 1 - LEFT_OUT and size < widest:
        size *= 2
    law, late = finite_size.degree_law(census, steps, size, turn)
    return replace(known, _late=late)._listing(law, float(np.abs(law - rough).max()), *notes)


def _recursion(known: Prediction, schedule: Schedule, size: int) -> Prediction:
    r, (m, p) = schedule.value("r", 1), schedule.probabilities(np.array([1]))
    odds = {int(value): float(share) for value, share in zip(m, p[:, 0], strict=True) if share}
    notes = () if len(odds) == 1 else ("The recursion is exact only when m is fixed. Here the exact method is nearer.",)
    return replace(
        known,
        probability=recursion.degree_law(np.bincount(m, p[:, 0]), r, size),
        notes=notes,
        _odds=odds,
        _links_in=recursion.links_in(schedule.value("links", 1), r, size),
    )

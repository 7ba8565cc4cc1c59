"""The result of `predict`, and its report."""

import pickle
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.formatting import format_number
from streamnet._utils.messages import WarningNote
from streamnet.model.histogram import Histogram
from streamnet.reports.blocks import DegreeChart, FactList, Report, note_lines, title
from streamnet.reports.results import ColumnTable
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.values import whole_argument
from streamnet.theory import finite_size
from streamnet.theory.exponent import ExpectedTail
from streamnet.theory.trajectory import PredictedTrajectory, predict_trajectory

# Each method, and what its law is called.
METHODS = {"exact": "exact law", "recursion": "recursion", "finite-size": "finite-size law", "limit": "limit law"}
APPROXIMATE = ("finite-size", "limit")  # those for the self-consistent rule
ROUNDING = 1e-11  # below this, the FFT gives noise
MAX_STRETCH = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(ColumnTable):
    """The degree distribution that theory gives for a scenario, as `predict` returns it.

    `pandas.DataFrame` takes it as a table of `k` and `probability`, and `plot` draws it.

    Attributes
    ----------
    method : str
        The law that was used: "exact", "recursion", "finite-size" or "limit".
    nodes : int
        The size of the network.
    links : float or None
        The mean number of links. It is None for an agent, which decides that for itself.
    exponent : float or None
        The exponent of the power-law tail. It is None if there is no power law, or if the run has no single exponent.
    probability : numpy.ndarray
        `probability[k]` is P(k), the share of nodes with degree k. It is empty if no law applies.
    error : float
        An estimate of the largest numerical error in any P(k).
    reason : str or None
        Why no law applies. It is None if one does.
    notes : tuple of str
        Warnings and remarks on the accuracy of the prediction.

    Examples
    --------
    >>> law = sn.predict(sn.Scenario(nodes=100_000, rule={"r": 0.5, "links": 1}))
    >>> law.probability[1:4].round(3).tolist(), law.exponent
    ([0.667, 0.167, 0.067], 3.0)
    """

    method: str
    nodes: int
    links: float | None
    exponent: float | None
    probability: np.ndarray = field(default_factory=lambda: np.zeros(0))
    error: float = 0.0
    reason: str | None = None
    notes: tuple[str, ...] = ()
    _p_by_m: dict[int, float] | None = None
    _in_degree_law: np.ndarray | None = None
    _expectation: ExpectedTail = field(default=ExpectedTail())
    _schedule: Schedule | bytes | None = None  # if the exact law covers its rule. For bytes, see `__getstate__`
    _after_self_consistent: np.ndarray | None = None  # the part of P(k) from nodes born after that rule has ended
    COLUMNS = ("k", "probability")

    def __getstate__(self) -> dict[str, object]:
        """Pickle the schedule apart, since it may hold the user's functions and only `trajectory` needs it.

        cloudpickle takes lambdas. What even it cannot store, or what cannot be loaded later, costs only `trajectory`.
        """
        import cloudpickle

        if not isinstance(self._schedule, Schedule):
            return vars(self)
        try:
            return vars(self) | {"_schedule": cloudpickle.dumps(self._schedule)}
        except Exception:
            return vars(self) | {"_schedule": b""}

    @property
    def k(self) -> np.ndarray:
        """The degrees that are listed: 0, 1, 2 and so on.

        Examples
        --------
        >>> sn.predict(sn.Scenario(nodes=1000), kmax=3).k.tolist()
        [0, 1, 2, 3]
        """
        return np.arange(len(self.probability))

    @property
    def beyond(self) -> float:
        """The share of nodes that are not listed: those past the last k, and those of the start graph.

        Examples
        --------
        >>> round(sn.predict(sn.Scenario(nodes=100_000), kmax=3).beyond, 3)
        0.1
        """
        return max(0.0, 1 - float(self.probability.sum()))

    @property
    def histogram(self) -> Histogram:
        """The distribution as a `Histogram`, which can be compared with a network's.

        Examples
        --------
        >>> law = sn.predict(sn.Scenario(nodes=10_000))
        >>> sn.grow(10_000, seed=1).histogram.distance(law.histogram) < 0.02
        True
        """
        return Histogram(self.k, self.probability, max(self.beyond, 1e-300))

    def joint(self) -> dict[int, np.ndarray]:
        """Split P(k) by the number of ancestors, as the paper's joint distribution does.

        Returns
        -------
        dict of int to numpy.ndarray
            For each number of ancestors, the share of all nodes that have that many ancestors and degree k, by k.

        Raises
        ------
        InputError
            If the prediction was not made with `method="recursion"`.

        Examples
        --------
        >>> law = sn.predict(sn.Scenario(nodes=10_000, rule={"links": {1: 0.5, 3: 0.5}}), method="recursion")
        >>> law.joint()[3][:5].round(3).tolist()
        [0.0, 0.0, 0.0, 0.25, 0.1]
        """
        if self._p_by_m is None or self._in_degree_law is None:
            raise InputError('The joint law comes from the paper\'s recursion. Use the method "recursion".')
        size = len(self.probability)
        return {m: p * np.concatenate((np.zeros(m), self._in_degree_law))[:size] for m, p in self._p_by_m.items()}

    @default_float_errors
    def trajectory(self, t: int) -> PredictedTrajectory:
        """Predict the degree of one node, from its birth to the end of the run.

        The degree includes the node's own links and any later links, and is averaged over every m that it may draw.

        Parameters
        ----------
        t : int
            The time at which the node arrives. The first arrival has t = 1.

        Returns
        -------
        PredictedTrajectory
            Arrays `t`, `mean` and `spread`. The spread is the standard deviation between runs.

        Raises
        ------
        InputError
            If the exact law does not cover the rule, if the rule changes too fast to follow this node, or if
            the node is a hub whose later links would often be repeats.

        Examples
        --------
        >>> life = sn.predict(sn.Scenario(nodes=10_000, rule={"links": 3})).trajectory(98)
        >>> round(life.mean[0]), round(life.mean[-1])
        (3, 30)
        """
        if self._schedule is None:
            why = self.reason or "the self-consistent rule has only an approximate law"
            raise InputError(f"No trajectory: {why}. Grow the network with several seeds instead.")
        try:
            schedule = pickle.loads(self._schedule) if isinstance(self._schedule, bytes) else self._schedule
        except Exception as error:
            raise InputError(
                "No trajectory: this prediction is a pickled copy, and a function in its rule could not be copied "
                "with it. Predict the scenario again."
            ) from error
        arrivals = self.nodes - schedule.start_nodes
        return predict_trajectory(schedule, arrivals, whole_argument("t", t, 1, arrivals))

    @default_float_errors
    def rescaled(self, links: int) -> Self:
        """Stretch a self-consistent prediction to the mean degree of one run.

        A self-consistent run stays off the expected mean degree by a random factor of its own, so compare it with the
        stretched law. Nodes born after that rule has ended are not affected by the factor, and are left as they are.

        Parameters
        ----------
        links : int
            The number of links of the run.

        Returns
        -------
        Prediction
            The stretched prediction. The exact law and the recursion need no stretching, and are returned unchanged.

        Examples
        --------
        >>> law = sn.predict(sn.load("self-consistent", {"nodes": 3000}))
        >>> law.rescaled(5000).links
        5000.0
        """
        links = whole_argument("links", links, 0)
        if self._after_self_consistent is None or not self.links:
            return self
        late = self._after_self_consistent[: len(self.probability)]
        late_links = float(np.sum(np.arange(len(late)) * late)) * self.nodes / 2
        if min(links, self.links) <= 1.01 * late_links:
            return self
        if (factor := (links - late_links) / (self.links - late_links)) > MAX_STRETCH:
            raise InputError(
                f"links = {links:,}: this law expects {self.links:,.0f}. Give those of a run of its scenario."
            )
        late = np.pad(late, (0, len(self.probability) - len(late)))
        law = finite_size.stretch(self.probability - late, factor)
        law[: len(late)] += late[: len(law)]
        return replace(self, links=float(links), probability=np.where(law < ROUNDING, 0, law))

    def _with_law(self, law: np.ndarray, error: float, *warnings: str) -> Self:
        notes = tuple(map(WarningNote, warnings))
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
        heading = f"The {law_name(self)} at {self.nodes:,} nodes"
        if approximate:
            heading += ": an approximation"
        chart = DegreeChart({"predicted": self.histogram._series("yellow")})
        return [title(heading), FactList(rows), chart, *note_lines(self.notes)]


def law_name(prediction: Prediction, rescaled: bool = False) -> str:
    """Name the law for reports and legends. `rescaled` says that it has been through `Prediction.rescaled`."""
    name = METHODS[prediction.method]
    return f"{name}, rescaled" if rescaled and prediction._after_self_consistent is not None else name


def expected_tail(prediction: Prediction | None, rule: ExpectedTail | None = None) -> ExpectedTail:
    """Return the tail to expect under `rule`, or by default under the prediction's own rule.

    A self-consistent net comes near its limit only where it has a law.
    """
    rule = rule or (prediction._expectation if prediction else ExpectedTail())
    return rule._replace(growth=None) if rule.limit and (prediction is None or prediction.reason) else rule

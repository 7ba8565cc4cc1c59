"""`Simulation`: a run as users script it. It joins the engine to a folder and a display."""

import logging
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import simpy

from streamnet.engine.arrival import Arrival
from streamnet.engine.engine import Engine
from streamnet.files.text import as_path
from streamnet.model.network import Batch, Network
from streamnet.model.rule import Strategy
from streamnet.reports.html import as_html
from streamnet.scenario.loader import ScenarioSource, load_with
from streamnet.scenario.schema import Scenario
from streamnet.theory.prediction import Prediction


def run_engine(
    engine: Engine,
    until: int | None,
    progress: bool,
    pace: float | None = None,
    stream: str | None = None,
    keys: bool = False,
) -> Prediction | None:
    """Run with a display and a stream of links for as long as this call lasts. Returns the display's prediction."""
    kept, display = list(engine.listeners), None
    if stream:
        from streamnet.runs.link_stream import LinkStream

        engine.listeners.append(LinkStream(engine, stream))
    if progress:
        from streamnet.terminal.live import RunDisplay

        display = RunDisplay(engine, bool(pace), keys and stream != "-", plain=stream == "-" and sys.stdout.isatty())
        engine.listeners.append(display)
    try:
        engine.run(until, pace)
    finally:
        engine.listeners = kept
    return display.prediction if display else None


class Simulation:
    """A network that grows under a SimPy clock: arrival t happens at time t.

    `engine` is "auto", "compiled" or "agents"; all give the same graph. `agent` or `strategy` takes the place of
    redirection. `out` is a folder in which to record the run, and `force` lets it replace an earlier one.
    With `observe` false there are no metrics, and no time goes on snapshots.

    >>> sim = sn.Simulation(sn.Scenario(nodes=5000, seed=1))
    >>> early = sim.run(until=1000).max_degree
    >>> sim.change(r=0.9)
    >>> net = sim.run()
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        *,
        engine: str = "auto",
        agent: Any = None,
        strategy: Strategy | None = None,
        out: str | os.PathLike[str] | None = None,
        force: bool = False,
        observe: bool = True,
    ) -> None:
        self._engine = Engine(load_with(scenario, {}, agent, strategy), engine, strategy, observe)
        self._record(out, force)

    def _record(self, out: str | os.PathLike[str] | None, force: bool) -> None:
        if out is not None:
            from streamnet.runs.recorder import Recorder

            self._engine.listeners.append(Recorder(self._engine, as_path("out", out), force))

    def __repr__(self) -> str:
        return f"<Simulation: {self.status} at t = {self.t:,} of {self._engine.growth.last:,}>"

    def _repr_html_(self) -> str:
        from streamnet.runs.status import Status
        from streamnet.runs.summary import run_summary

        return as_html(run_summary(Status.of_engine(self._engine)))

    @property
    def env(self) -> simpy.Environment:
        """For your own processes. One that wakes at time T sees exactly T arrivals."""
        return self._engine.growth.clock

    @property
    def network(self) -> Network:
        """The network as it stands. It goes on growing: `network.at(nodes=...)` gives one that does not."""
        return self._engine.growth.network

    @property
    def t(self) -> int:
        """The number of arrivals so far."""
        return self._engine.growth.t

    @property
    def scenario(self) -> Scenario:
        """With the seed, every change made so far, and any stop: running it gives the same graph."""
        return self._engine.growth.scenario

    @property
    def engine(self) -> str:
        """The path that `run` takes: "compiled" or "agents"."""
        return self._engine.paths.choose()

    @property
    def status(self) -> str:
        """One of "paused", "running", "finished", "interrupted" and "failed"."""
        return self._engine.status

    @property
    def metrics(self) -> list[dict[str, Any]]:
        """The rows of metrics.csv so far."""
        return [dict(row) for row in self._engine.observer.all_rows]

    def run(
        self, until: int | None = None, *, progress: bool = False, pace: float | None = None, keys: bool = False
    ) -> Network:
        """Grow to time `until`, inclusive, or to the end.

        `progress` shows it, and `keys` also lets a terminal steer it. `pace` is arrivals a second.
        """
        run_engine(self._engine, until, progress or keys, pace, keys=keys)
        return self.network

    def change(
        self,
        *,
        r: Any = None,
        exponent: float | None = None,
        links: Any = None,
        closure: Any = None,
        recency: Any = None,
        params: Mapping[str, Any] | None = None,
        over: int | None = None,
    ) -> None:
        """Change the rule from the next arrival on, or blend to it `over` so many arrivals."""
        rule = {"r": r, "exponent": exponent, "links": links, "closure": closure, "recency": recency}
        self._engine.change(rule | {"params": params, "over": over})

    def stop(self) -> None:
        """End the run at the present time, as if that had been its size."""
        self._engine.stop()

    def probe(self, name: str, function: Callable[[Network], Any], *, every: int | None = None) -> None:
        """Add a column to the metrics: `function(network)` at each observation, or `every` so many arrivals."""
        self._engine.observer.add_probe(name, function, every)

    def copy(self, *, out: str | os.PathLike[str] | None = None, force: bool = False) -> "Simulation":
        """A branch of a paused run, for "what if". Left alone, it grows the same graph. `out` records it."""
        branch = object.__new__(Simulation)
        branch._engine = self._engine.copy()
        if out is None and self._engine.listeners:
            logging.getLogger("streamnet").warning(
                "The copy is not recorded, because a folder holds one run. To give it its own, use copy(out=...)."
            )
        branch._record(out, force)
        return branch

    def on_arrival(self, hook: Callable[[Arrival], object]) -> None:
        """Call `hook(arrival)` after each arrival. That takes the agent path."""
        self._engine.paths.add_hook(hook)

    def stream(self, until: int | None = None) -> Iterator[Arrival]:
        """Grow one arrival at a time, as each is asked for."""
        return self._engine.stream(until)

    def batches(self, until: int | None = None) -> Iterator[Batch]:
        """Grow one batch at a time, as each is asked for, and yield its links as arrays."""
        return self._engine.batches(until)

"""The class `Simulation`, through which users script a run. It joins the engine to a folder and a display."""

from __future__ import annotations  # so that help() shows the short names of types

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import simpy

from streamnet.engine.arrival import Arrival
from streamnet.engine.engine import Engine
from streamnet.files.text import as_path
from streamnet.model.argument_types import AgentSource, Count, EngineName, FilePath, Quantity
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
    """A network that grows under a SimPy clock, and that a script can pause, read and steer.

    Arrival t happens at time t.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or a bundled name.
    engine : {"auto", "compiled", "agents"}, default "auto"
        "compiled" grows in numba, and "agents" grows one arrival at a time in Python. Both give the same graph. "auto"
        compiles whenever it can.
    agent : str or callable, optional
        A bundled agent's name, or your own function of an `sn.Newcomer`. It takes the place of redirection.
    strategy : callable, optional
        A function `(view, r, coin, pick)` that chooses each link, in place of `sn.redirect`.
    out : str or path, optional
        A folder in which to record the run.
    force : bool, default False
        Whether to replace an earlier run in `out`.
    observe : bool, default True
        If False, there are no metrics, and no time goes on measuring clustering.

    Examples
    --------
    >>> sim = sn.Simulation(sn.Scenario(nodes=5000, seed=1))
    >>> early = sim.run(until=1000).max_degree
    >>> sim.change(r=0.9)
    >>> sim.run().max_degree > early
    True
    """

    def __init__(
        self,
        scenario: ScenarioSource,
        *,
        engine: EngineName = "auto",
        agent: AgentSource | None = None,
        strategy: Strategy | None = None,
        out: FilePath | None = None,
        force: bool = False,
        observe: bool = True,
    ) -> None:
        self._engine = Engine(load_with(scenario, {}, agent, strategy), engine, strategy, observe)
        self._record(out, force)

    def _record(self, out: FilePath | None, force: bool) -> None:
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
        """The SimPy environment, for your own processes. One that wakes at time T sees exactly T arrivals.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> def stop_early():
        ...     yield sim.env.timeout(10)
        ...     sim.stop()
        >>> process = sim.env.process(stop_early())
        >>> sim.run().num_nodes
        12
        """
        return self._engine.growth.clock

    @property
    def network(self) -> Network:
        """The network as it stands. It goes on growing, whereas `network.at(nodes)` gives one that does not.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sim.network.num_nodes
        2
        """
        return self._engine.growth.network

    @property
    def t(self) -> int:
        """The number of arrivals so far.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> net = sim.run(until=10)
        >>> sim.t
        10
        """
        return self._engine.growth.t

    @property
    def scenario(self) -> Scenario:
        """The scenario with its seed, every change made so far, and any stop. Running it gives the same graph.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sim.change(r=0.9)
        >>> len(sim.scenario.change)
        1
        """
        return self._engine.growth.scenario

    @property
    def engine(self) -> str:
        """The path that `run` takes: "compiled" or "agents". Reading it may compile your code.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100), engine="agents")
        >>> sim.engine
        'agents'
        """
        return self._engine.paths.choose()

    @property
    def status(self) -> str:
        """One of "paused", "running", "finished", "interrupted" and "failed".

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sim.status
        'paused'
        """
        return self._engine.status

    @property
    def metrics(self) -> list[dict[str, Any]]:
        """The observations so far, as a dict for each row of metrics.csv.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> net = sim.run()
        >>> sim.metrics[-1]["nodes"]
        100
        """
        return [dict(row) for row in self._engine.observer.all_rows]

    def run(
        self, until: int | None = None, *, progress: bool = False, pace: float | None = None, keys: bool = False
    ) -> Network:
        """Grow the network.

        Parameters
        ----------
        until : int, optional
            The time of the last arrival to make. By default the run goes to its end.
        progress : bool, default False
            Whether to show the run live.
        pace : float, optional
            Slows the run to this many arrivals a second.
        keys : bool, default False
            Whether to show the run and let the terminal's keys steer it.

        Returns
        -------
        Network
            The live network, which goes on growing with the simulation.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sim.run(until=50).num_nodes
        52
        """
        run_engine(self._engine, until, progress or keys, pace, keys=keys)
        return self.network

    def change(
        self,
        *,
        r: Quantity | None = None,
        exponent: float | None = None,
        links: Count | None = None,
        closure: Quantity | None = None,
        recency: Quantity | None = None,
        later: Count | None = None,
        params: Mapping[str, Quantity] | None = None,
        over: int | None = None,
    ) -> None:
        """Change the rule from the next arrival on. It may be called from a process, a hook or another thread.

        Parameters
        ----------
        r, exponent, links, closure, recency, later, params : optional
            The new values, in the forms that `sn.grow` takes. What is left out stays as it is.
        over : int, optional
            The number of arrivals over which to blend to the new values. By default they jump.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> net = sim.run(until=50)
        >>> sim.change(links=3)
        >>> len(sim.run().ancestors(99))
        3
        """
        rule = {"r": r, "exponent": exponent, "links": links, "closure": closure, "recency": recency, "later": later}
        self._engine.change(rule | {"params": params, "over": over})

    def stop(self) -> None:
        """End the run at the present time, as if that had been its size.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> net = sim.run(until=50)
        >>> sim.stop()
        >>> sim.status
        'finished'
        """
        self._engine.stop()

    def probe(self, name: str, function: Callable[[Network], object], *, every: int | None = None) -> None:
        """Add a column of your own to the metrics. Call it before the first arrival.

        Parameters
        ----------
        name : str
            The column's name.
        function : callable
            It takes the network and returns one value.
        every : int, optional
            Its own period, in arrivals. By default it is called at each observation.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sim.probe("first", lambda net: net.degree(0))
        >>> sim.run().degree(0) == sim.metrics[-1]["first"]
        True
        """
        self._engine.observer.add_probe(name, function, every)

    def copy(self, *, out: FilePath | None = None, force: bool = False) -> Simulation:
        """Branch a paused run. Left alone, the branch grows the same graph as the original.

        Parameters
        ----------
        out : str or path, optional
            A folder in which to record the branch.
        force : bool, default False
            Whether to replace an earlier run in `out`.

        Returns
        -------
        Simulation

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> net = sim.run(until=50)
        >>> sim.copy().run().digest == sim.run().digest
        True
        """
        branch = object.__new__(Simulation)
        branch._engine = self._engine.copy()
        if out is None and self._engine.listeners:
            logging.getLogger("streamnet").warning(
                "The copy is not recorded, because a folder holds one run. To give it its own, use copy(out=...)."
            )
        branch._record(out, force)
        return branch

    def on_arrival(self, hook: Callable[[Arrival], object]) -> None:
        """Call a function after each arrival. The run then takes the agent path.

        Parameters
        ----------
        hook : callable
            It takes an `sn.Arrival`.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> arrivals = []
        >>> sim.on_arrival(arrivals.append)
        >>> net = sim.run()
        >>> len(arrivals)
        98
        """
        self._engine.paths.add_hook(hook)

    def stream(self, until: int | None = None) -> Iterator[Arrival]:
        """Grow one arrival at a time, as each is asked for.

        Parameters
        ----------
        until : int, optional
            The time of the last arrival to make. By default the run goes to its end.

        Returns
        -------
        iterator of Arrival

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> [arrival.node for arrival in sim.stream(until=3)]
        [2, 3, 4]
        """
        return self._engine.stream(until)

    def batches(self, until: int | None = None) -> Iterator[Batch]:
        """Grow one batch of arrivals at a time, at compiled speed, as each is asked for.

        Parameters
        ----------
        until : int, optional
            The time of the last arrival to make. By default the run goes to its end.

        Returns
        -------
        iterator of Batch
            Each has its links as the arrays `source`, `target` and `t`.

        Examples
        --------
        >>> sim = sn.Simulation(sn.Scenario(nodes=100, seed=1))
        >>> sum(len(batch.source) for batch in sim.batches())
        98
        """
        return self._engine.batches(until)

"""The run loop. At each time the order is: arrival, scenario changes, users' processes, observers, listeners."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

from pydantic import ValidationError

from streamnet.engine.agent import Arrival, name_of
from streamnet.engine.agent_path import AgentPath
from streamnet.engine.growth import Growth
from streamnet.engine.interrupts import Interrupts
from streamnet.engine.observer import Observer, check_rows
from streamnet.model.errors import InputError, shown
from streamnet.model.network import Batch, batch
from streamnet.model.rule import Strategy, redirect
from streamnet.model.store import Store
from streamnet.scenario.schema import Scenario, seeded
from streamnet.scenario.tables import Change, explain
from streamnet.scenario.values import real, whole

if TYPE_CHECKING:
    from streamnet.engine.compiled_path import CompiledPath

log = logging.getLogger("streamnet")

ENGINES = ("auto", "compiled", "agents")


class Listener(Protocol):
    """Something that follows a run: a recorder, a stream or a display."""

    def begin(self) -> None: ...

    def progress(self) -> None: ...

    def end(self) -> None: ...


def late_changes(scenario: Scenario) -> list[str]:
    return [
        f"change.{index}.at = {change.at:,}: the last arrival is at t = {scenario.arrivals:,}, so this change "
        "acts only if the run is extended."
        for index, change in enumerate(scenario.change)
        if change.at >= scenario.arrivals
    ]


def check_pace(pace: float | None) -> None:
    if pace is not None and not 0 < (real(pace) or 0) < 1e100:
        raise InputError(f"pace = {shown(pace)}: give a number of arrivals a second, above 0.")


class Engine:
    def __init__(
        self,
        scenario: Scenario,
        engine: str = "auto",
        strategy: Strategy | None = None,
        observe: bool = True,
        store: Store | None = None,
    ) -> None:
        if engine not in ENGINES:
            raise InputError(f"engine = {shown(engine)}: choose one of {', '.join(ENGINES)}.")
        if strategy is not None and not callable(strategy):
            raise InputError(f"strategy = {shown(strategy)}: give a function of (view, r, coin, pick).")
        self._given = seeded(scenario)
        self.growth = Growth(self._given, strategy or redirect, store)
        self.interrupts = Interrupts()
        self.observer = Observer(self.growth, scenario.observe, self.interrupts)
        self.listeners: list[Listener] = []
        self.status = "paused"  # or running, finished, interrupted, failed
        self.seconds = 0.0  # spent growing
        self.strategy_name = None if self.growth.strategy is redirect else name_of(self.growth.strategy)
        self._asked = engine
        self._observing = observe
        self._agents = AgentPath(self.growth)
        self._compiled: CompiledPath | None = None
        self.path: str | None = None
        self._scripted: list[Change] = []
        self._unread: int | None = None  # the first link of a batch that was grown but not handed over
        self._begun: list[Listener] = []
        self._busy = False
        self._check_closure(self.growth.schedule.uses_closure())
        if observe:
            check_rows(scenario.observe, scenario.arrivals)
        for warning in late_changes(scenario):
            log.warning(warning)

    @property
    def scenario(self) -> Scenario:
        """With its seed, every change that a script made, and its stop: running it gives the same graph."""
        nodes = self.growth.start_nodes + self.growth.last
        if self._scripted or nodes != self._given.nodes:
            changes = (*self._given.change, *self._scripted)
            self._given, self._scripted = (self._given.model_copy(update={"nodes": nodes, "change": changes}), [])
        return self._given

    def choose_path(self) -> str:
        """Settle `path` as "compiled" or "agents". This may compile."""
        if self.path is None:
            reason = "" if self._asked == "agents" else self._try_compiled()
            if reason and self._asked == "compiled":
                raise InputError(f'engine = "compiled": {reason}. Use "auto" or "agents".')
            if reason:
                (log.info if self._agents.hooks else log.warning)(f"Taking the agent path: {reason}.")
            self.path = "compiled" if self._compiled else "agents"
        return self.path

    def _try_compiled(self) -> str:
        """Set the compiled path up, or say why not."""
        if self._agents.hooks:
            return "a hook needs Python at every arrival"
        from streamnet.engine import compiled_path, strategies
        from streamnet.model.jit import ENABLED

        if not ENABLED and self._asked == "auto":
            return "numba is switched off"
        try:
            self._compiled = compiled_path.CompiledPath(self.growth)
        except strategies.NotCompilable as reason:
            return f"the strategy {self.strategy_name} needs Python: {reason}"
        return ""

    def _check_closure(self, used: bool) -> None:
        if used and self.strategy_name:
            raise InputError(
                f"closure is defined for redirection, not for the strategy {self.strategy_name}. Set closure to 0."
            )

    def scripts(self) -> list[str]:
        """The users' code that could still change the run."""
        return [*self.growth.clock.unfinished(), *(f"the hook {name_of(hook)}" for hook in self._agents.hooks)]

    def add_hook(self, hook: Callable[[Arrival], object]) -> None:
        if self._asked == "compiled":
            raise InputError('engine = "compiled": a hook needs Python at every arrival. Use "auto" or "agents".')
        self._agents.hooks.append(hook)
        self._compiled = self.path = None

    def change(self, values: dict[str, Any]) -> None:
        growth = self.growth
        try:
            change = Change(at=growth.t, **values)
        except ValidationError as error:
            raise explain(error, "change") from None
        self._check_closure(change.closure not in (None, 0.0))
        growth.schedule.add(change, "change")
        self._scripted.append(change)
        growth.disturb()

    def stop(self) -> None:
        self.growth.last = self.growth.t
        self.growth.disturb()
        if not self._busy:
            self.run()

    def run(self, until: int | None = None, pace: float | None = None) -> None:
        check_pace(pace)
        growth, until = self.growth, self._limit(until)
        with self.interrupts.held(), self._session():
            began, first = time.monotonic(), growth.t
            while growth.t < min(until, growth.last):
                due = min(until, first + int((time.monotonic() - began) * pace)) if pace else until
                if due > growth.t:
                    self._step(due)
                self._settle()
                self.interrupts.check()
                if pace and growth.t == due < until:
                    time.sleep(0.02)

    def stream(self, until: int | None) -> Iterator[Arrival]:
        growth, until = self.growth, self._limit(until)
        with self._session(streaming=True):
            while growth.t < min(until, growth.last):
                began = time.perf_counter()
                for arrival in self._agents.arrivals(horizon := self._horizon(until)):
                    self.seconds += time.perf_counter() - began
                    if self.listeners or arrival.t == horizon or growth.disturbed:
                        self._settle()
                    yield from self._hand_over(arrival)
                    began = time.perf_counter()

    def batches(self, until: int | None) -> Iterator[Batch]:
        growth, until = self.growth, self._limit(until)
        with self._session():
            while growth.t < min(until, growth.last) or self._unread is not None:
                if self._unread is None:
                    self._unread = growth.store.links
                    with self.interrupts.held():
                        self._step(until)
                        self._settle()
                links, self._unread = batch(growth.network, self._unread, growth.store.links), None
                if len(links.t):
                    yield from self._hand_over(links)

    def _hand_over(self, item: Any) -> Iterator[Any]:
        """Yield to a consumer, who may script the run meanwhile, or leave the loop and call `run`."""
        self._busy = False
        yield item
        self._enter()
        self._run_due_events()

    def _enter(self) -> None:
        """Take control from the user's code."""
        self._busy, self.status, self.growth.clock.users_acted = True, "running", True

    def _run_due_events(self) -> None:
        """Those that a consumer or a probe has just scheduled for the present time."""
        if self.growth.clock.peek() <= self.growth.t:
            self.growth.clock.reach(self.growth.t)

    def _limit(self, until: int | None) -> int:
        if self._busy:
            raise InputError("The simulation is running already. From a process, use sim.change or sim.stop.")
        try:
            return self.growth.last if until is None else whole(until, self.growth.t)
        except ValueError:
            raise InputError(
                f"until = {shown(until)}: the run is at t = {self.growth.t:,}, and time only goes forward. "
                "Give a whole number from there on; network.at(nodes=...) gives an earlier network."
            ) from None

    def _horizon(self, until: int) -> int:
        growth = self.growth
        return int(min(until, growth.last, self.observer.next_time(growth.t) if self._observing else until))

    def _step(self, until: int) -> None:
        self.choose_path()
        horizon, began = self._horizon(until), time.perf_counter()
        try:
            if self._compiled is None:
                self._agents.advance(horizon)
            elif reason := self._compiled.advance(horizon):
                self._compiled, self.path = None, "agents"
                log.warning(f"Taking the agent path: the strategy {self.strategy_name} {reason}.")
            if self.growth.t == horizon:  # counting degrees is part of growth, and its time belongs here
                self.growth.store.count()
        finally:
            self.seconds += time.perf_counter() - began

    def _begin(self) -> None:
        for listener in self.listeners:
            if listener not in self._begun:
                listener.begin()
                self._begun.append(listener)

    def _settle(self) -> None:
        self._begin()  # again, if a consumer called `run` while its stream stood waiting
        if self._observing:
            self.observer.observe()
        self._run_due_events()
        for listener in self.listeners:
            listener.progress()

    @contextlib.contextmanager
    def _session(self, streaming: bool = False) -> Iterator[None]:
        """One stretch of running. However it ends, listeners hear of it, and so the run is saved."""
        growth, observer = self.growth, self.observer
        self._enter()
        if growth.t < growth.last:
            observer.closing = None
        try:
            self._begin()
            if not streaming and growth.t < growth.last:
                with self.interrupts.allowed():
                    self.choose_path()
            growth.clock.reach(growth.t)
            self._settle()
            yield
            self._settle()
        except (Exception, KeyboardInterrupt) as error:
            self.status = "interrupted" if isinstance(error, KeyboardInterrupt | BrokenPipeError) else "failed"
            if self._observing:
                with contextlib.suppress(Exception):  # a probe may be what failed
                    observer.close(snapshot=False)
            raise
        finally:
            if self.status == "running":
                self.status = "finished" if growth.t == growth.last else "paused"
            begun, self._begun, self._busy = self._begun, [], False
            with contextlib.ExitStack() as ending:  # in their order, and each one even if another fails
                for listener in reversed(begun):
                    ending.callback(listener.end)

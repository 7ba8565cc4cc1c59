"""The run loop. At each time come the arrival, changes, processes, observers and listeners, in that order."""

import contextlib
import logging
import time
from collections.abc import Iterator
from typing import Any, Protocol

from streamnet._utils.errors import InputError, quote
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.introspection import function_name
from streamnet.engine.arrival import Arrival
from streamnet.engine.growth import Growth, StoredNetwork
from streamnet.engine.inbox import Inbox
from streamnet.engine.observer import Observer, check_observations
from streamnet.engine.pace import Pace, check_pace
from streamnet.engine.path_selector import PathSelector
from streamnet.engine.run_iterator import RunIterator
from streamnet.model.network import Batch, link_batch
from streamnet.model.rule import Strategy, redirect
from streamnet.model.store import Store
from streamnet.scenario.schema import Scenario, with_seed
from streamnet.scenario.sections import Change
from streamnet.scenario.setting_checks import missed_exponent, scenario_warnings, unused_settings
from streamnet.scenario.values import ForExponent, whole_number

log = logging.getLogger("streamnet")


PACED_TURN, PAUSED_TURN = 0.02, 0.25  # seconds that the loop waits, unless something comes in

MANY_DROPPED = 0.05  # the share of later links that deserves a warning
_DROPPED_WARNING = (  # it has no counts, so that a sweep shows it once
    f"Over {MANY_DROPPED:.0%} of the later links were dropped, because their ends kept turning out to be one node or "
    "linked already. The count is in `dropped`. A lower r, or fewer later links, makes that rarer."
)


class Listener(Protocol):
    """Something that follows a run: a recorder, a stream or a display."""

    def begin(self) -> None: ...

    def progress(self) -> None: ...

    def end(self) -> None: ...


class Engine:
    def __init__(
        self,
        scenario: Scenario,
        engine: str = "auto",
        strategy: Strategy | None = None,
        observe: bool = True,
        stored: StoredNetwork | None = None,
    ) -> None:
        self.inbox = Inbox()
        self.interrupts = Interrupts(self.inbox.post)
        self.growth = Growth(with_seed(scenario), redirect if strategy is None else strategy, self.inbox, stored)
        self.paths = PathSelector(self.growth, engine, self.interrupts)
        self.observer = Observer(self.growth, scenario.observe, self.interrupts)
        self.listeners: list[Listener] = []
        self.status = "paused"  # or running, finished, interrupted, failed
        self.seconds = 0.0  # spent growing
        self.pace = Pace()
        self._observing = observe
        self._unread: int | None = None  # the first link of a batch that was grown but not handed over
        self._active_listeners: list[Listener] | None = None  # None while the run is at rest
        self._busy = False
        self._warned: set[str] = set()
        if observe:
            check_observations(scenario)
        for warning in scenario_warnings(scenario):
            log.warning(warning)

    @property
    def under_way(self) -> bool:
        return self._active_listeners is not None

    def scripts(self) -> list[str]:
        """Name the users' code that could still change the run."""
        hooks = [f"the hook {function_name(hook)}" for hook in self.paths.agents.hooks]
        mismatched = [f"{self.growth.code}, compiled"] if self.paths.mismatch else []
        return [*self.growth.clock.unfinished(), *hooks, *mismatched]

    def copy(self) -> "Engine":
        """Return a branch of the run, with no listeners."""
        self._check_idle()
        if scripts := self.scripts():
            raise InputError(
                f"The simulation cannot be copied while it has {', '.join(scripts)}: Python cannot copy code that is "
                "under way, and it would still steer the original. Copy first, then give each branch its own."
            )
        growth, store = self.growth, self.growth.store

        def load(nodes: int, links: int) -> Store:
            branch = store.prefix(store.nodes)
            branch.reserve(nodes, links)
            return branch

        with self.inbox.closed():
            branch = Engine(
                growth.scenario,
                self.paths.asked,
                growth.strategy,
                self._observing,
                StoredNetwork(store.nodes, store.links, load),
            )
            branch.observer.probes = dict(self.observer.probes)
            branch.observer.restore(self.observer.columns, [dict(row) for row in self.observer.rows])
            branch.seconds = self.seconds
        return branch

    def change(self, values: dict[str, Any]) -> None:
        change = self.growth.checked_change(values)
        self._warn_once(unused_settings(change, "change", self.growth.schedule.agent))
        self.inbox.submit(lambda: self.apply(change))

    def _warn_once(self, warnings: list[str]) -> None:
        for warning in set(warnings) - self._warned:
            self._warned.add(warning)
            log.warning(warning)

    def apply(self, change: Change) -> None:
        """Apply a checked change. Call it only between two steps."""
        self.growth.change(change)
        self.observer.follow_rule()
        if change.links or isinstance(change.r, ForExponent):
            self._warn_once(missed_exponent(self.growth.schedule, self.growth.t, self.growth.last))

    def stop(self) -> None:
        def end_here() -> None:
            self.growth.stop()
            if not self._busy:
                self.run()

        self.inbox.submit(end_here)

    def set_pace(self, rate: float | None) -> None:
        self.pace = Pace(rate, self.growth.t)

    def toggle_pause(self) -> None:
        """Pause or go on, between two steps of `run`. Listeners are still called during a pause."""
        self.status = "running" if self.status == "paused" else "paused"
        self.set_pace(self.pace.rate)

    def run(self, until: int | None = None, pace: float | None = None) -> None:
        check_pace(pace)
        growth, until = self.growth, self._limit(until)
        with self.interrupts.held(), self._working():
            if growth.t < growth.last:
                self._choose_path()
            self.set_pace(pace)
            while growth.t < min(until, growth.last):
                due = growth.t if self.status == "paused" else int(min(until, self.pace.due()))
                if due > growth.t:
                    self._step(due)
                self._between_steps()
                if growth.t == due < until:
                    self.inbox.empty(wait=PAUSED_TURN if self.status == "paused" else PACED_TURN)
            self._between_steps()
            self._end()

    def stream(self, until: int | None) -> RunIterator[Arrival]:
        return RunIterator(self._arrivals(self._limit(until)), self._working, self._leave_loop)

    def batches(self, until: int | None) -> RunIterator[Batch]:
        return RunIterator(self._batches(self._limit(until)), self._working, self._leave_loop)

    def _arrivals(self, until: int) -> Iterator[Arrival]:
        growth = self.growth
        while growth.t < min(until, growth.last):
            began = time.perf_counter()
            for arrival in self.paths.agents.arrivals(horizon := self._next_stop(until)):
                self.seconds += time.perf_counter() - began
                if self.listeners or arrival.t in (horizon, growth.last):
                    self._between_steps()
                yield arrival
                began = time.perf_counter()
        self._between_steps()

    def _batches(self, until: int) -> Iterator[Batch]:
        growth = self.growth
        while growth.t < min(until, growth.last) or self._unread is not None:
            if self._unread is None:
                self._unread = growth.store.links
                with self.interrupts.held():
                    self._step(until)
                    self._between_steps()
            links, self._unread = link_batch(growth.network, self._unread, growth.store.links), None
            if len(links.t):
                yield links
        self._between_steps()

    def _limit(self, until: int | None) -> int:
        self._check_idle()
        try:
            return self.growth.last if until is None else whole_number(until, self.growth.t)
        except ValueError:
            raise InputError(
                f"until = {quote(until)}: the run is at t = {self.growth.t:,}, and time only goes forward. "
                "Give a whole number from there on; network.at(nodes=...) gives an earlier network."
            ) from None

    def _check_idle(self) -> None:
        if self._busy:
            raise InputError("The simulation is running already. From a process, use sim.change or sim.stop.")

    def _next_stop(self, until: int) -> int:
        growth = self.growth
        return int(min(until, growth.last, self.observer.next_time(growth.t) if self._observing else until))

    def _choose_path(self) -> None:
        if self.paths.taken is None:
            with self.interrupts.allowed():
                self.paths.choose()

    def _step(self, until: int) -> None:
        self._choose_path()
        horizon, began = self._next_stop(until), time.perf_counter()
        try:
            self.paths.advance(horizon)
            if self.growth.t == horizon:  # counting degrees is part of growth, and its time belongs here
                self.growth.store.count()
        except MemoryError:
            raise self.growth.out_of_memory() from None
        finally:
            self.seconds += time.perf_counter() - began

    def _between_steps(self) -> None:
        """Answer requests, observe, and call the listeners."""
        self.inbox.empty()
        if self._observing:
            self.observer.observe()
        self.growth.clock.run_due()  # what a probe has just scheduled
        for listener in self.listeners:
            listener.progress()

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        """Mark the engine as busy, for a whole `run` or for one item of a stream. If that fails, save the run."""
        self._check_idle()
        with self.inbox.closed():
            try:
                self._busy = True
                self._begin()
                yield
            except BaseException as error:
                self._fail(error)
                raise
            finally:
                self._busy = False
        self.inbox.attend()

    def _begin(self) -> None:
        growth, rested = self.growth, self._active_listeners is None
        self.status, self._active_listeners = "running", self._active_listeners or []
        if rested and growth.t < growth.last:
            self.observer.closing = None
        for listener in self.listeners:
            if listener not in self._active_listeners:
                listener.begin()
                self._active_listeners.append(listener)
        growth.clock.run_due()
        if rested:
            self._between_steps()
        else:
            self.inbox.empty()

    def _fail(self, error: BaseException) -> None:
        if self._active_listeners is not None:
            if self._observing:
                with contextlib.suppress(Exception):  # a probe may be what failed
                    self.observer.close(snapshot=False)
            self._end(
                "failed" if isinstance(error, Exception) and type(error) is not BrokenPipeError else "interrupted"
            )

    def _leave_loop(self) -> None:
        """Bring the run to rest, because the user has left a loop over its stream."""
        self.inbox.submit(lambda: None if self._busy or self._active_listeners is None else self._end())

    def _end(self, status: str | None = None) -> None:
        """However a stretch of running ends, listeners hear of it, and so the run is saved."""
        self.status = status or ("finished" if self.growth.t == self.growth.last else "paused")
        store = self.growth.store
        if self.status == "finished" and store.dropped > max(100, MANY_DROPPED * (store.dropped + store.later_links)):
            self._warn_once([_DROPPED_WARNING])
        begun, self._active_listeners = self._active_listeners or [], None
        with contextlib.ExitStack() as ending:  # in their order, and each one even if another fails
            for listener in reversed(begun):
                ending.callback(listener.end)

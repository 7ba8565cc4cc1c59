"""Provide the SimPy environment, with whole-number time and a fixed order of events at each time."""

from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority, ProcessGenerator

from streamnet._utils.errors import InputError, quote
from streamnet.engine.inbox import Inbox

_GROWTH_PRIORITY = EventPriority(-1)  # ahead of everything that SimPy or a user schedules for the same time
_PRUNE_EVERY = 1024  # new processes or events, after which those that are over are forgotten
_schedule, _step = simpy.Environment.schedule, simpy.Environment.step


class GrowthEvent(simpy.Timeout):
    """Growth's event: one arrival on the agent path, the end of a batch on the compiled one."""


def _is_unfinished(process: simpy.Process) -> bool:
    """Tell whether a process is still going, or died of an error that nobody handled."""
    return process.is_alive or not (process.ok or process.defused)


class Clock(simpy.Environment):
    """`Simulation.env`: an ordinary SimPy environment for users' processes, which the simulation steps."""

    def __init__(self, t: int, inbox: Inbox) -> None:
        super().__init__(t)
        self._processes: list[simpy.Process] = []
        self._events: list[simpy.Event] = []  # the users', since SimPy's own queue is private
        self._max_events = _PRUNE_EVERY
        self.inbox = inbox

    def reach(self, t: int, action: Callable[[Any], None] | None = None) -> None:
        """Move to time t, do `action`, then run every other event that is due."""
        tick = GrowthEvent(self, t - self.now)
        try:
            if action:
                tick.callbacks.append(action)
            _step(self)
        except BaseException:
            tick.callbacks = []  # if Ctrl-C came first it is still in the queue, and must not act later
            raise
        self.run_due()

    def run_due(self) -> None:
        if self.peek() <= self.now:
            with self.inbox.opened():
                while self.peek() <= self.now:
                    _step(self)

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: Any = 0) -> None:
        if type(event) is GrowthEvent:
            _schedule(self, event, _GROWTH_PRIORITY, delay)
            return
        if delay != float("inf"):
            if delay % 1:
                raise InputError(f"A delay of {quote(delay)}: time counts arrivals, so wait for a whole number.")
            delay = int(delay)
        _schedule(self, event, priority, delay)
        self._events.append(event)
        if len(self._events) > self._max_events:
            self._events = [other for other in self._events if not other.processed]
            self._max_events = 2 * len(self._events) + _PRUNE_EVERY

    def process(self, generator: ProcessGenerator) -> simpy.Process:
        process = simpy.Process(self, generator)
        if len(self._processes) % _PRUNE_EVERY == 0:
            self._processes = [other for other in self._processes if _is_unfinished(other)]
        self._processes.append(process)
        return process

    def run(self, until: Any = None) -> None:
        raise InputError("sim.env.run() would move the clock with no arrivals. Call sim.run(until=...).")

    def step(self) -> None:
        raise InputError("sim.env.step() would move the clock with no arrivals. Call sim.run(until=sim.t + 1).")

    def unfinished(self) -> list[str]:
        """Name the users' processes and events that have not run to their end."""
        names = sorted({f"the process {process.name}" for process in self._processes if _is_unfinished(process)})
        if not names and any(event.callbacks for event in self._events):
            return ["a scheduled event"]
        return names

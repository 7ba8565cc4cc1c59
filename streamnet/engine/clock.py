"""The SimPy environment, with whole-number time and a fixed order of events at each time."""

from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority, ProcessGenerator

from streamnet.model.errors import InputError, shown

_GROWTH = EventPriority(-1)  # ahead of everything that SimPy or a user schedules for the same time
_schedule = simpy.Environment.schedule


class Tick(simpy.Event):
    """Growth's event: one arrival on the agent path, the end of a batch on the compiled one."""

    def __init__(self, env: "Clock", t: int, action: Callable[[Any], None] | None) -> None:
        # Set up as SimPy's own Timeout does it: triggered from the start.
        self.env = env
        self.callbacks = [action] if action else []
        self._ok = True
        self._value = None
        _schedule(env, self, _GROWTH, t - env.now)


class Clock(simpy.Environment):
    """`Simulation.env`: an ordinary SimPy environment for users' processes, which the simulation steps."""

    def __init__(self, t: int) -> None:
        super().__init__(t)
        self._processes: list[simpy.Process] = []

    def reach(self, t: int, action: Callable[[Any], None] | None = None) -> None:
        """Move to time t, do `action`, then run every other event that is due."""
        Tick(self, t, action)
        self.step()
        while self.peek() <= t:
            self.step()

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: Any = 0) -> None:
        if delay != float("inf"):
            if delay % 1:
                raise InputError(f"A delay of {shown(delay)}: time counts arrivals, so wait for a whole number.")
            delay = int(delay)
        _schedule(self, event, priority, delay)

    def process(self, generator: ProcessGenerator) -> simpy.Process:
        process = simpy.Process(self, generator)
        if len(self._processes) % 1024 == 0:
            self._processes = [other for other in self._processes if other.is_alive]
        self._processes.append(process)
        return process

    def run(self, until: Any = None) -> None:
        raise InputError("sim.env.run() would move the clock with no arrivals. Call sim.run(until=...).")

    def unfinished(self) -> list[str]:
        """The users' code that may still act."""
        names = sorted({f"the process {process.name}" for process in self._processes if process.is_alive})
        return names or (["a scheduled event"] if self.peek() != float("inf") else [])

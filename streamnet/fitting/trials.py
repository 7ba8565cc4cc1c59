"""Grow and measure trial networks in workers, and give up on those that fail or explode."""

import contextlib
import time
from collections.abc import Iterator
from typing import NamedTuple

from streamnet._utils.errors import StreamnetError
from streamnet._utils.interrupts import Interrupts
from streamnet.engine.engine import Engine
from streamnet.engine.growth import Growth
from streamnet.engine.unattended import run_unattended
from streamnet.fitting.moments import Measured, MomentCalculator
from streamnet.scenario.schema import Scenario
from streamnet.workers.interface import Workers

# A trial's limits are counts, so that no result depends on the speed of a machine.
MAX_LINKS_FACTOR = 5  # times the data's links
MAX_CALLS_FACTOR = 1000  # calls to `me`, for each of the data's nodes and links


class Trial(NamedTuple):
    scenario: Scenario
    calculator: MomentCalculator
    data_links: int


class _WorkLimit(NamedTuple):
    """Listens to a run, and ends it if it takes far more work than the data's size calls for."""

    growth: Growth
    trial: Trial

    def progress(self) -> None:
        if self.growth.store.links > MAX_LINKS_FACTOR * self.trial.data_links:
            raise StreamnetError(f"It made over {MAX_LINKS_FACTOR} times as many links as the data have")
        if self.growth.calls > MAX_CALLS_FACTOR * (self.trial.data_links + self.trial.scenario.nodes):
            raise StreamnetError(f"It made over {MAX_CALLS_FACTOR:,} calls for each node and link of the data")

    def begin(self) -> None: ...

    def end(self) -> None: ...


def run_trial(trial: Trial) -> Measured | str:
    """Return the measures of one growth, or else why it has none."""
    try:
        network = run_unattended(lambda path: _engine(trial, path)).growth.network
        if network.num_links < trial.scenario.start.links + 3:
            return "It made hardly any links"
        return trial.calculator.measure(network)
    except StreamnetError as error:
        return str(error)


def _engine(trial: Trial, path: str) -> Engine:
    engine = Engine(trial.scenario, path, observe=False)
    engine.listeners.append(_WorkLimit(engine.growth, trial))
    return engine


def run_trials(
    pool: Workers, trials: list[Trial], interrupts: Interrupts, patience: float
) -> Iterator[tuple[int, Measured | str]]:
    """Yield each trial's position and result, in any order.

    A loop that never calls `me` escapes the limits. So if no trial ends for `patience` seconds, the oldest is given up.
    """
    waiting = dict(enumerate(trials))
    while waiting:
        positions, last_result = list(waiting), time.monotonic()
        with contextlib.closing(pool.run(run_trial, list(waiting.values()))) as batches:
            for outcomes in batches:
                for index, result, error in outcomes:
                    del waiting[positions[index]]
                    yield positions[index], error or result
                    last_result = time.monotonic()
                interrupts.check()
                if waiting and time.monotonic() > last_result + patience:
                    del waiting[stuck := min(waiting)]
                    pool.warn(f"A trial was stopped after {patience:.0f} s. Check that the agent's loops can end.")
                    yield stuck, f"It had not ended after {patience:.0f} s"
                    break

"""Show the progress of a run or a sweep that is going on in this process."""

import _thread
import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from streamnet._utils.formatting import format_count
from streamnet.engine.engine import Engine
from streamnet.engine.inbox import Inbox
from streamnet.runs.status import Status
from streamnet.sweeps.folder import Sweep
from streamnet.terminal import dashboard, sweep_dashboard
from streamnet.terminal.console import showing_notes
from streamnet.terminal.controls import Controls, RunControls
from streamnet.terminal.progress import LivePrediction, ProgressMeter
from streamnet.terminal.screen import Screen
from streamnet.theory.prediction import Prediction

FRAME_SECONDS = 0.25  # between frames, or more if drawing would take over MAX_DRAWING_SHARE of the time
MAX_DRAWING_SHARE = 0.015


def show_sweep(screen: Screen, sweep: Sweep, last: bool) -> None:
    screen.show(
        sweep.status,
        lambda console: sweep_dashboard.frame(console, sweep, screen.controls, last),
        sweep_dashboard.progress_line(sweep),
    )


class _RunningSweepControls(Controls):
    KEYS = (("q", "stop", "stop, as Ctrl-C does"),)


@contextlib.contextmanager
def showing_sweep(keys: bool) -> Iterator[Callable[[Sweep], None]]:
    """Yield a function that shows a sweep's present state."""
    with showing_notes(), Screen(_RunningSweepControls(Inbox(), _thread.interrupt_main) if keys else None) as screen:
        yield lambda sweep: show_sweep(screen, sweep, last=sweep.status != "running")


class RunView:
    """Draws one status of a run after another on a screen, whether the run is in this process or in another."""

    def __init__(self, screen: Screen, meter: ProgressMeter, rest_factor: float) -> None:
        self._screen = screen
        self._meter = meter
        self._shown: tuple[Any, ...] = ()
        self.prediction = LivePrediction(rest_factor)

    def show(self, status: Status, last: bool = False) -> None:
        screen, meter = self._screen, self._meter
        if screen.draws_charts:
            self.prediction.update(status, last)
        shown = status.state, status.t, status.engine, id(self.prediction.latest), screen.view_version, last
        if shown == self._shown:  # a run that stands still costs nothing
            return
        self._shown = shown
        meter.update(status)
        details = [
            f"{status.state} {int(100 * meter.fraction_done)}%: t = {status.t:,}",
            f"{status.nodes:,} nodes",
            format_count(status.links, "link"),
            f"largest degree {int(status.histogram.k[-1]):,}",
            *dashboard.speed_details(status, meter),
        ]
        screen.show(
            status.state,
            lambda console: dashboard.frame(console, status, meter, self.prediction.latest, screen.controls, last),
            ", ".join(details),
        )


class RunDisplay:
    """A listener that shows a run in this process."""

    def __init__(self, engine: Engine, paced: bool, keys: bool, plain: bool) -> None:
        meter = ProgressMeter()
        self._engine = engine
        self._screen = Screen(RunControls(engine, meter) if keys else None, plain)
        self._view = RunView(self._screen, meter, rest_factor=2 if paced else 40)  # full speed needs both cores
        self._contexts = contextlib.ExitStack()
        self._next_frame = 0.0
        self._view_version = self._screen.view_version

    def begin(self) -> None:
        self._contexts.enter_context(showing_notes())
        self._contexts.enter_context(self._screen)
        self._contexts.callback(self._view.prediction.close)

    def progress(self) -> None:
        began, version = time.monotonic(), self._screen.view_version
        if began >= self._next_frame or version != self._view_version:
            self._view_version = version
            self._view.show(Status.of_engine(self._engine))
            pause = 0 if self._engine.pace.rate else min(2.0, (time.monotonic() - began) / MAX_DRAWING_SHARE)
            self._next_frame = began + max(FRAME_SECONDS, pause)

    def end(self) -> None:
        with self._contexts:
            status = Status.of_engine(self._engine)
            # The last frame of a run that went well waits for its prediction, but Ctrl-C need not.
            with self._engine.interrupts.allowed() if status.at_rest else contextlib.nullcontext():
                self._view.show(status, last=True)

    @property
    def prediction(self) -> Prediction | None:
        return self._view.prediction.latest

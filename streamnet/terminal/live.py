"""Following work in this process as it goes."""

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
from streamnet.terminal import dashboard, sweep_board
from streamnet.terminal.console import showing_notes
from streamnet.terminal.controls import Controls, Steering
from streamnet.terminal.progress import LivePrediction, Meter
from streamnet.terminal.screen import Screen
from streamnet.theory.prediction import Prediction

FRAME = 0.25  # seconds between frames, and more where drawing would take over SHARE of the time
SHARE = 0.015


def show_sweep(screen: Screen, sweep: Sweep, last: bool) -> None:
    screen.show(
        sweep.status, lambda console: sweep_board.frame(console, sweep, screen.controls, last), sweep_board.line(sweep)
    )


class _SweepControls(Controls):
    KEYS = (("q", "stop", "stop, as Ctrl-C does"),)


@contextlib.contextmanager
def showing_sweep(keys: bool) -> Iterator[Callable[[Sweep], None]]:
    with showing_notes(), Screen(_SweepControls(Inbox(), _thread.interrupt_main) if keys else None) as screen:
        yield lambda sweep: show_sweep(screen, sweep, last=sweep.status != "running")


class RunView:
    def __init__(self, screen: Screen, meter: Meter, rest: float) -> None:
        """After each prediction, its thread rests for `rest` times as long as that took."""
        self._screen = screen
        self._meter = meter
        self._shown: tuple[Any, ...] = ()
        self.prediction = LivePrediction(rest)

    def show(self, status: Status, last: bool = False) -> None:
        screen, meter = self._screen, self._meter
        if screen.draws_charts:
            self.prediction.update(status, last)
        shown = status.state, status.t, status.engine, id(self.prediction.latest), screen.look, last
        if shown == self._shown:  # a run that stands still costs nothing
            return
        self._shown = shown
        meter.update(status)
        words = [
            f"{status.state} {int(100 * meter.share)}%: t = {status.t:,}",
            f"{status.nodes:,} nodes",
            format_count(status.links, "link"),
            f"largest degree {int(status.histogram.k[-1]):,}",
            *dashboard.pace_words(status, meter),
        ]
        screen.show(
            status.state,
            lambda console: dashboard.frame(console, status, meter, self.prediction.latest, screen.controls, last),
            ", ".join(words),
        )


class RunDisplay:
    """A listener that shows a run in this process."""

    def __init__(self, engine: Engine, paced: bool, keys: bool, plain: bool) -> None:
        meter = Meter()
        self._engine = engine
        self._screen = Screen(Steering(engine, meter) if keys else None, plain)
        self._view = RunView(self._screen, meter, rest=2 if paced else 40)  # at full speed growth needs both cores
        self._showing = contextlib.ExitStack()
        self._due = 0.0
        self._look = self._screen.look

    def begin(self) -> None:
        self._showing.enter_context(showing_notes())
        self._showing.enter_context(self._screen)
        self._showing.callback(self._view.prediction.close)

    def progress(self) -> None:
        began, look = time.monotonic(), self._screen.look
        if began >= self._due or look != self._look:
            self._look = look
            self._view.show(Status.of_engine(self._engine))
            resting = 0 if self._engine.pace.rate else min(2.0, (time.monotonic() - began) / SHARE)
            self._due = began + max(FRAME, resting)

    def end(self) -> None:
        with self._showing:
            status = Status.of_engine(self._engine)
            # The last frame of a run that went well waits for its prediction, but Ctrl-C need not.
            with self._engine.interrupts.allowed() if status.at_rest else contextlib.nullcontext():
                self._view.show(status, last=True)

    @property
    def prediction(self) -> Prediction | None:
        return self._view.prediction.latest

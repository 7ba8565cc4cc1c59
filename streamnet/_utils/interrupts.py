"""Defer Ctrl-C and SIGTERM until a run stands between two arrivals."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from streamnet._utils import watchdog

SIGNALS = (signal.SIGINT, signal.SIGTERM)

_replaced_handlers: list[dict[signal.Signals, Any]] = []  # for each open `held` block, the outermost first
_forking = threading.local()


class Interrupts:
    def __init__(self, post: Callable[[Callable[[], None]], None] | None = None) -> None:
        """`post` queues a `check` for each signal. Without it, the caller checks now and then."""
        self._post = post
        self._received: int | None = None
        self._immediate = False

    def _handle_signal(self, number: int, frame: Any) -> None:
        repeated = self._received is not None
        self._received = number
        if self._immediate or repeated:
            raise KeyboardInterrupt
        if self._post:
            self._post(self.check)

    def check(self) -> None:
        if self._received is not None:
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Make a first signal raise KeyboardInterrupt only at `check`, and a second one at once.

        If the second cannot be raised, the watchdog ends the process, unless the program has a handler of its own.
        On the way out the signal goes to whoever handled it before, so SIGTERM still ends a plain script.
        """
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        handlers = {number: signal.getsignal(number) for number in SIGNALS}
        previous = {number: handler for number, handler in handlers.items() if handler not in (None, signal.SIG_IGN)}
        fatal = [number for number in previous if previous[number] in (signal.default_int_handler, signal.SIG_DFL)]
        _replaced_handlers.append(previous)
        try:
            for number in previous:
                signal.signal(number, self._handle_signal)
            with watchdog.exit_if_stuck(fatal, noticed=lambda: self._received is not None):
                yield
            self.check()
        finally:
            _replaced_handlers.pop()
            for number, handler in previous.items():
                signal.signal(number, handler)
            received, self._received = self._received, None
            if received is not None and previous[signal.Signals(received)] is not signal.default_int_handler:
                signal.raise_signal(received)

    @contextlib.contextmanager
    def allowed(self) -> Iterator[None]:
        """Let a first signal raise at once, during long waits and work that can be dropped at any point."""
        self._immediate = True
        try:
            self.check()
            yield
        finally:
            self._immediate = False


def _before_fork() -> None:
    """Block signals until the child has its handlers back, so that one that is sent to it at once is not lost."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS) if _replaced_handlers else None


def _after_fork(in_child: bool) -> None:
    """Give a child the program's own handlers. With the run's, it would ignore SIGTERM, and alarm the watchdog."""
    if in_child and _replaced_handlers:
        watchdog.disarm()
        for number, handler in _replaced_handlers[0].items():
            signal.signal(number, handler)
    if getattr(_forking, "mask", None) is not None:
        signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=lambda: _after_fork(False), after_in_child=lambda: _after_fork(True)
    )

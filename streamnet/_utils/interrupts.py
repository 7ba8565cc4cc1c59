"""Defer Ctrl-C and SIGTERM until a run stands between two arrivals."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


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
        """Within this, a first signal raises KeyboardInterrupt only at `check`, and a second one at once.

        On the way out the signal goes to whoever handled it before, so SIGTERM still ends a plain script.
        """
        previous = {}
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) not in (None, signal.SIG_IGN):
                    previous[number] = signal.signal(number, self._handle_signal)
        try:
            yield
            self.check()
        finally:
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

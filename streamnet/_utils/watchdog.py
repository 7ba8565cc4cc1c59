"""End the process when a second Ctrl-C cannot stop it, as inside a user's endless compiled loop.

Python runs signal handlers only between two of the main thread's instructions. But it also writes each signal's number
to a wake-up socket at once, and a thread that reads that socket learns of signals that the main thread never sees.
"""

import concurrent.futures
import contextlib
import functools
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Collection, Iterator

from streamnet._utils.background import run_in_background

RESPONSE_SECONDS = 1.0  # that the main thread has to notice a signal
STOPPING_SECONDS = 10.0  # that it then has to stop, after a second one

exit_hooks: list[Callable[[], None]] = []  # called from another thread before a forced exit, to restore the terminal


class _Watchdog:
    def __init__(self, signals: Collection[int], noticed: Callable[[], bool]) -> None:
        self.signals = signals
        self.finished = threading.Event()
        self._noticed = noticed
        self._signalled = False

    def on_signal(self) -> None:
        repeated, self._signalled = self._signalled, True
        if self.finished.wait(RESPONSE_SECONDS):
            return
        if not repeated:
            if not self._noticed():
                _write_line("The run is busy in compiled code. Press Ctrl-C again to end the process.")
        elif not (self._noticed() and self.finished.wait(STOPPING_SECONDS)):
            try:
                concurrent.futures.wait([run_in_background(_clean_up)], RESPONSE_SECONDS)  # its output may be blocked
            finally:
                os._exit(130)


_active: list[_Watchdog] = []  # at most one


def _write_line(text: str) -> None:
    with contextlib.suppress(OSError):
        os.write(2, f"\n{text}\n".encode())  # past any display, which belongs to the main thread


def _clean_up() -> None:
    for hook in exit_hooks:
        hook()
    _write_line("The run did not stop, so the process was ended. A recorded run is safe up to its last checkpoint.")
    sys.stdout.flush()


@functools.cache
def _wakeup_socket(pid: int) -> socket.socket:
    """Start this process's one reading thread, which is cheaper than one for each run. Return the end to write to."""
    reader, writer = socket.socketpair()
    reader.setblocking(True)
    writer.setblocking(False)

    def read() -> None:
        with reader:
            while received := reader.recv(1):
                for watchdog in _active[:]:
                    if received[0] in watchdog.signals:
                        watchdog.on_signal()

    threading.Thread(target=read, name="streamnet watchdog", daemon=True).start()
    return writer


@contextlib.contextmanager
def exit_if_stuck(signals: Collection[int], noticed: Callable[[], bool]) -> Iterator[None]:
    """Exit with status 130 if this block goes on after two of these signals. Call it from the main thread.

    `noticed` tells whether Python's handler has run. Nothing is done in an interactive session or a notebook, whose
    variables would be lost, or in a program whose event loop has the wake-up socket.
    """
    if not signals or hasattr(sys, "ps1") or sys.flags.interactive or not _take_wakeup_socket():
        yield
        return
    watchdog = _Watchdog(signals, noticed)
    try:
        _active.append(watchdog)
        yield
    finally:
        watchdog.finished.set()
        disarm()


def _take_wakeup_socket() -> bool:
    try:
        previous = signal.set_wakeup_fd(_wakeup_socket(os.getpid()).fileno(), warn_on_full_buffer=False)
    except (OSError, RuntimeError):  # no socket or no thread is to be had
        return False
    if previous != -1:
        signal.set_wakeup_fd(previous)
    return previous == -1


def disarm() -> None:
    if _active:
        _active.clear()
        signal.set_wakeup_fd(-1)

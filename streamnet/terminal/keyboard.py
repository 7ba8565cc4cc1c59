"""Read keys from a terminal as they are pressed, and leave the terminal as it was found."""

import codecs
import contextlib
import os
import re
import select
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, Self

from streamnet.terminal.console import is_closed_terminal

# A key is an escape sequence, or Alt with a character, or one character.
_KEY = re.compile(r"\x1b\[[0-9;]*[A-Za-z~]|\x1bO[A-Za-z]|\x1b[^\x1b]|.", re.DOTALL)
BURST_SECONDS = 0.02  # characters that come closer together than this were not typed one by one
FOREGROUND_POLL_SECONDS = 0.2


def in_foreground(descriptor: int) -> bool:
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except (OSError, AttributeError):  # it is not this process's own terminal, so it has no jobs
        return True


def can_read_keys() -> bool:
    return os.name == "posix" and threading.current_thread() is threading.main_thread() and os.isatty(0)


class Keyboard:
    """A reader of keys, which calls `on_keys` from a thread of its own with those that came together.

    A job in the background leaves the terminal alone, as it would be stopped for touching it. `on_suspend` is called
    just before Ctrl-Z stops the process, `on_foreground` whenever the process has the terminal again, and `on_close`
    if the terminal goes away.
    """

    def __init__(
        self,
        on_keys: Callable[[list[str]], None],
        on_suspend: Callable[[], None],
        on_foreground: Callable[[], None],
        on_close: Callable[[], None],
    ) -> None:
        self._on_keys, self._on_close = on_keys, on_close
        self._on_suspend, self._on_foreground = on_suspend, on_foreground
        self._saved_modes: Any = None  # the terminal's own, while it is ours
        self._lock = threading.RLock()
        self._open = True
        self._thread = threading.Thread(target=self._read_keys, daemon=True)

    def __enter__(self) -> Self:
        self._wake_pipe = os.pipe()
        self._previous_handler = signal.getsignal(signal.SIGTSTP)
        if self._previous_handler == signal.SIG_DFL:
            signal.signal(signal.SIGTSTP, self._suspend)
        self._enter_key_mode()
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()
        if self._previous_handler == signal.SIG_DFL:
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        os.write(self._wake_pipe[1], b".")
        self._thread.join()
        for end in self._wake_pipe:
            os.close(end)

    def release(self) -> None:
        """Give the terminal back for good. Any thread may call this."""
        with self._lock:
            self._open = False
            self._restore_terminal()

    def _enter_key_mode(self) -> bool:
        """Turn off echo and line editing if the job is in the foreground. Return True if that was done just now."""
        import termios

        with self._lock, contextlib.suppress(termios.error):
            if not in_foreground(0):
                self._saved_modes = None
            elif self._open and self._saved_modes is None:
                self._saved_modes, modes = termios.tcgetattr(0), termios.tcgetattr(0)
                modes[3] &= ~(termios.ECHO | termios.ICANON)  # Ctrl-C and Ctrl-Z keep their meaning
                modes[6][termios.VMIN] = modes[6][termios.VTIME] = 0  # so a read never waits
                termios.tcsetattr(0, termios.TCSANOW, modes)
                return True
        return False

    def _restore_terminal(self) -> None:
        """Restore the modes, and drop what was typed and not read, which would land at the shell's prompt."""
        import termios

        if self._saved_modes is not None and in_foreground(0):
            with contextlib.suppress(termios.error):
                termios.tcflush(0, termios.TCIFLUSH)
                termios.tcsetattr(0, termios.TCSANOW, self._saved_modes)
        self._saved_modes = None

    def _suspend(self, number: int, frame: Any) -> None:
        with self._lock:
            self._restore_terminal()
            self._on_suspend()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTSTP)
            signal.signal(signal.SIGTSTP, self._suspend)

    def _read_keys(self) -> None:
        decoder = codecs.getincrementaldecoder(getattr(sys.stdin, "encoding", None) or "utf-8")("replace")
        while self._open:
            watched = [self._wake_pipe[0]] if self._saved_modes is None else [self._wake_pipe[0], 0]
            ready = select.select(watched, [], [], FOREGROUND_POLL_SECONDS)[0]
            if is_closed_terminal(0):
                self._on_close()
                return
            if self._enter_key_mode():
                self._on_foreground()
            if 0 not in ready:
                continue
            if data := self._read_burst():
                self._on_keys(_KEY.findall(decoder.decode(data)))
            else:  # another reader was quicker
                select.select([self._wake_pipe[0]], [], [], FOREGROUND_POLL_SECONDS)

    def _read_burst(self) -> bytes:
        """Read until the input pauses, so that pasted text comes whole."""
        burst = bytearray()
        while select.select([0], [], [], BURST_SECONDS)[0]:
            size = len(burst)
            with self._lock, contextlib.suppress(OSError):
                if self._saved_modes is not None:
                    burst += os.read(0, 4096)
            if len(burst) == size:
                break
        return bytes(burst)

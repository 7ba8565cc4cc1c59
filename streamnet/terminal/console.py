"""Provide the consoles for standard output and standard error, and print the package's log on the latter."""

import contextlib
import errno
import functools
import logging
import os
import sys
from collections import ChainMap
from collections.abc import Callable, Iterator
from typing import IO, Any

from rich.console import Console

from streamnet.reports.rich_text import LITERAL_TEXT_OPTIONS, print_line
from streamnet.reports.text import print_warning


def is_closed_terminal(descriptor: int) -> bool:
    try:
        os.get_terminal_size(descriptor)
    except OSError as error:
        return error.errno == errno.EIO
    return False


def _discard_output(descriptor: int) -> None:
    """Send a descriptor to the null device. Else users' prints would fail, and so would Python's flush at exit."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)


def release_closed_terminal() -> bool:
    """Discard standard output and standard error where they go to a terminal that has closed. Tell whether any did."""
    closed = [descriptor for descriptor in (1, 2) if is_closed_terminal(descriptor)]
    for descriptor in closed:
        _discard_output(descriptor)
    return bool(closed)


class _TolerantStream:
    """A stream that outlives its terminal. If it only carries progress, no failure to write stops the work."""

    def __init__(self, stream: IO[str], carries_results: bool) -> None:
        self._stream = stream
        self._carries_results = carries_results

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        self._attempt(self._stream.write, text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, operation: Callable[..., object], *arguments: str) -> None:
        try:
            operation(*arguments)
        except OSError as error:
            if error.errno == errno.EIO and release_closed_terminal():
                return
            if self._carries_results:
                raise
            if not isinstance(error, BlockingIOError):  # which passes
                with contextlib.suppress(OSError):
                    _discard_output(self._stream.fileno())


@functools.lru_cache(maxsize=4)
def _console_for(stream: IO[str] | None, carries_results: bool) -> Console:
    if stream is None:  # the process was started with it closed
        return Console(quiet=True, force_terminal=False, **LITERAL_TEXT_OPTIONS)
    terminal = stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    # Some batch systems set these to 0, and rich would then print nothing.
    unusable = [name for name in ("COLUMNS", "LINES") if not os.environ.get(name, "1").strip("0")]
    environment = ChainMap(dict.fromkeys(unusable, ""), os.environ)
    file: Any = _TolerantStream(stream, carries_results)
    return Console(file=file, force_terminal=terminal, _environ=environment, **LITERAL_TEXT_OPTIONS)


def output() -> Console:
    """Return the console for results, on standard output."""
    return _console_for(sys.stdout, carries_results=True)


def progress_output() -> Console:
    """Return the console for progress, notes and errors, on standard error."""
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)  # a live frame puts a proxy in its place
    return _console_for(stream, carries_results=False)


class _LogPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            print_warning(progress_output(), record.getMessage())
        else:
            print_line(progress_output(), record.getMessage(), "dim")


@contextlib.contextmanager
def showing_notes(quiet: bool = False) -> Iterator[None]:
    """Print what the package logs: warnings and, unless quiet, notes on what it is doing."""
    log = logging.getLogger("streamnet")
    if any(isinstance(handler, _LogPrinter) for handler in log.handlers):
        yield
        return
    handler, level, propagate = _LogPrinter(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate

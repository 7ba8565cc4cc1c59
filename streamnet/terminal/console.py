"""Provide the consoles for standard output and standard error, and print the package's log on the latter."""

import contextlib
import functools
import logging
import os
import sys
from collections import ChainMap
from collections.abc import Iterator
from typing import IO

from rich.console import Console

from streamnet.reports.rich_text import LITERAL_TEXT_OPTIONS, print_line
from streamnet.reports.text import print_warning


class _ResilientConsole(Console):
    def on_broken_pipe(self) -> None:
        """Go quiet when the reader of the progress has gone, which is no reason to stop the work."""
        if self.file is sys.stdout:
            super().on_broken_pipe()
        self.quiet = True
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())  # or Python would fail as it flushes the pipe at exit


@functools.lru_cache(maxsize=4)
def _console_for(stream: IO[str]) -> Console:
    terminal = stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    # Some batch systems set these to 0, and rich would then print nothing.
    unusable = [name for name in ("COLUMNS", "LINES") if not os.environ.get(name, "1").strip("0")]
    environment = ChainMap(dict.fromkeys(unusable, ""), os.environ)
    return _ResilientConsole(file=stream, force_terminal=terminal, _environ=environment, **LITERAL_TEXT_OPTIONS)


def output() -> Console:
    """Return the console for results, on standard output."""
    return _console_for(sys.stdout)


def progress_output() -> Console:
    """Return the console for progress, notes and errors, on standard error."""
    return _console_for(getattr(sys.stderr, "rich_proxied_file", sys.stderr))  # a live frame puts a proxy in its place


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

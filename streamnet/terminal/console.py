"""Terminals: what they can show, numbers as people read them, and users' text kept as text."""

import contextlib
import functools
import logging
import os
import sys
from collections import ChainMap
from collections.abc import Iterator
from typing import IO

from rich.console import Console

from streamnet.reports.rich_text import AS_WRITTEN, print_line


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Whoever read the progress has gone, which is no reason to stop the work."""
        if self.file is sys.stdout:
            super().on_broken_pipe()
        self.quiet = True
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())  # or Python would fail as it flushes the pipe at exit


@functools.lru_cache(maxsize=4)
def _console(stream: IO[str]) -> Console:
    terminal = stream.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    # Some batch systems set these to 0, and rich would then print nothing.
    unusable = [name for name in ("COLUMNS", "LINES") if not os.environ.get(name, "1").strip("0")]
    environment = ChainMap(dict.fromkeys(unusable, ""), os.environ)
    return _Console(file=stream, force_terminal=terminal, _environ=environment, **AS_WRITTEN)


def output() -> Console:
    """For results."""
    return _console(sys.stdout)


def progress_output() -> Console:
    """For progress, notes and errors."""
    return _console(getattr(sys.stderr, "rich_proxied_file", sys.stderr))  # a live frame puts a proxy in its place


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        print_line(progress_output(), "Warning: " * warning + record.getMessage(), "yellow" if warning else "dim")


@contextlib.contextmanager
def showing_notes(quiet: bool = False) -> Iterator[None]:
    """Print what the package logs: warnings and, unless quiet, notes on what it is doing."""
    log = logging.getLogger("streamnet")
    if any(isinstance(handler, _Notes) for handler in log.handlers):
        yield
        return
    handler, level, propagate = _Notes(), log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate

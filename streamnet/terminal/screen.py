"""Send progress to a frame that is redrawn in a terminal, to one display in a notebook, or to plain lines."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from typing import Any, Self

from rich.console import Console, RenderableType
from rich.live import Live

from streamnet._utils.watchdog import exit_hooks
from streamnet.reports.rich_text import RecordedOutput, print_line, recording_console
from streamnet.terminal.console import progress_output, release_closed_terminal
from streamnet.terminal.controls import Controls
from streamnet.terminal.keyboard import Keyboard, can_read_keys, in_foreground

NOTEBOOK_SIZE = 88, 13  # room for the text panels only: a browser's fonts would bend the charts

FrameRenderer = Callable[[Console], RenderableType]


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


def _prints_reach(console: Console) -> bool:
    """Tell whether `print` writes to this console's terminal, and has not been redirected by the shell or in Python."""
    try:
        return sys.stdout is sys.__stdout__ and os.path.sameopenfile(1, console.file.fileno())
    except (OSError, ValueError):
        return False


class Screen:
    """The place where progress is shown. `controls` get the keys, if there is a terminal to read them from."""

    def __init__(self, controls: Controls | None = None, plain: bool = False) -> None:
        self._console = progress_output()
        self._live = None
        self._notebook = _in_notebook()
        if self._console.is_terminal and not (plain or self._notebook):
            # Users' own prints go above the frame, but only if they would land on the terminal too.
            self._live = Live(console=self._console, auto_refresh=False, redirect_stdout=_prints_reach(self._console))
        self.controls = controls if self._live and can_read_keys() else None
        self._contexts = contextlib.ExitStack()
        self._began = time.monotonic()
        self._next_line = 0.0
        self._state = ""
        self._size: Any = self._console.size
        self._display: Any = None

    @property
    def draws_charts(self) -> bool:
        return self._live is not None

    @property
    def view_version(self) -> tuple[Any, ...]:
        """A value that changes when a key or a new window size calls for a new frame."""
        return (self._console.size, self.controls.revision) if self.controls else ()

    def __enter__(self) -> Self:
        if self.controls:
            keyboard = Keyboard(
                self.controls.receive, self._show_cursor, self._after_resume, self.controls.terminal_closed
            )
            self._contexts.enter_context(keyboard)
            self._on_forced_exit(keyboard.release)
        if self._live:
            self._on_forced_exit(self._show_cursor)
            self._contexts.enter_context(self._live)
            if not in_foreground(self._console.file.fileno()):
                self._console.show_cursor(True)
        return self

    def __exit__(self, *exception: object) -> None:
        self._contexts.close()

    def _on_forced_exit(self, hook: Callable[[], None]) -> None:
        exit_hooks.append(hook)
        self._contexts.callback(exit_hooks.remove, hook)

    def _show_cursor(self) -> None:
        with contextlib.suppress(OSError):
            os.write(self._console.file.fileno(), b"\x1b[?25h\n")  # past rich, which may be halfway through a frame

    def _after_resume(self) -> None:
        self._size = None
        if self.controls:
            self.controls.redraw()

    def show(self, state: str, draw: FrameRenderer, line: str) -> None:
        """Draw a frame, or else print `line`. Lines come once a second at first, and thin out to one a minute."""
        now = time.monotonic()
        if self._live:
            self._redraw(self._live, draw)
        elif self._notebook:
            self._update_notebook(draw)
        elif now >= self._next_line or state != self._state:
            print_line(self._console, line)
            self._next_line = now + min(60, max(0.9, (now - self._began) / 20))
        self._state = state

    def _redraw(self, live: Live, draw: FrameRenderer) -> None:
        console = self._console
        release_closed_terminal()
        if not (console.file.isatty() and in_foreground(console.file.fileno())):  # it has gone, or is the shell's
            return
        if self._size != console.size:  # the last frame is no longer where it was drawn
            self._size = console.size
            console.clear()
            console.show_cursor(False)
        live.update(draw(console), refresh=True)

    def _update_notebook(self, draw: FrameRenderer) -> None:
        console = recording_console(*NOTEBOOK_SIZE)
        console.print(draw(console))
        if self._display:
            self._display.update(RecordedOutput(console))
        else:
            self._display = sys.modules["IPython"].display.display(RecordedOutput(console), display_id=True)

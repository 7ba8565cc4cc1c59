"""Act on the dashboard's keys. They change what is shown at once, and reach the run through its inbox."""

import _thread
from collections.abc import Callable

from streamnet._utils.errors import InputError
from streamnet.engine.engine import Engine
from streamnet.engine.inbox import Inbox
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.setting_checks import unused_settings
from streamnet.scenario.typed_values import parse_typed_change
from streamnet.terminal.progress import ProgressMeter

MAX_TYPED_CHARACTERS = 4000
FULL_SPEED = 5e7  # arrivals a second, above which the run is no longer slowed
_UP_ARROW, _SHIFT_TAB, _CTRL_U = ("\x1b[A", "\x1bOA"), "\x1b[Z", "\x15"

_SPEED_KEYS = ("+", "=", "-", "_")


class Controls:
    """The keys of a display that only watches. `receive` is called from the keyboard's thread."""

    KEYS: tuple[tuple[str, str, str], ...] = (  # a key, its word in the line of hints, and its help
        ("Tab", "more", "the next charts"),
        ("?", "keys", "show or hide these keys"),
        ("q", "leave", "leave; the work goes on"),
    )

    def __init__(self, inbox: Inbox, leave: Callable[[], None]) -> None:
        self._inbox = inbox
        self._leave = leave
        self._leaving = False
        self.page = 0
        self.showing_help = False
        self.typing: str | None = None  # the text of a change, while one is being typed
        self.message = ("", "")  # the answer to a typed change, and its style
        self.revision = 0  # goes up whenever a new frame is needed

    def receive(self, keys: list[str]) -> None:
        """Act on keys that came together. Several at once are pasted text, whose letters are not commands."""
        is_held_down = len(set(keys)) == 1 and keys[0] in (*_SPEED_KEYS, "\t")
        if len(keys) == 1 or is_held_down:
            for key in keys:
                self.press(key)
        elif self.typing is not None or keys[:1] == [":"]:
            for key in keys:
                self.press(key)
                if self.typing is None:  # whatever follows the end of the change is dropped
                    break

    def terminal_closed(self) -> None:
        """Undo whatever only a key could undo."""

    def press(self, key: str) -> None:
        self._handle_key(key)
        self.redraw()

    def redraw(self) -> None:
        def mark_stale() -> None:
            self.revision += 1

        self._inbox.post(mark_stale)

    def _handle_key(self, key: str) -> None:
        self.showing_help = key == "?" and not self.showing_help
        if key == "\t":
            self.page += 1
        elif key == _SHIFT_TAB:
            self.page -= 1
        elif key in ("q", "Q") and not self._leaving:  # a second one would cut the saving short
            self._leaving = True
            self._leave()


class RunControls(Controls):
    """The keys of a run in this process, which can also pause it and change its speed and its rule."""

    KEYS = (
        ("space", "pause", "pause, and go on. A recorded run is saved"),
        ("+-", "speed", "faster, slower"),
        (":", "change", "type a change, such as r = 0.8, over = 1000"),
        *Controls.KEYS[:2],
        ("q", "stop", "stop, as Ctrl-C does"),
    )

    def __init__(self, engine: Engine, meter: ProgressMeter) -> None:
        super().__init__(engine.inbox, self._interrupt)
        self._engine = engine
        self._meter = meter
        self._last_typed = ""

    def terminal_closed(self) -> None:
        def unpause() -> None:
            if self._engine.status == "paused":
                self._engine.toggle_pause()

        self._post_if_running(unpause)

    def _interrupt(self) -> None:
        def stop() -> None:
            raise KeyboardInterrupt

        _thread.interrupt_main()  # which also cuts a snapshot or the compiling short
        self._post_if_running(stop)

    def _post_if_running(self, action: Callable[[], None]) -> None:
        """Queue an action, which is dropped if the run has ended by its turn."""
        self._inbox.post(lambda: action() if self._engine.under_way else None)

    def _handle_key(self, key: str) -> None:
        if self.typing is not None:
            return self._edit_line(self.typing, key)
        self.message = ("", "")
        super()._handle_key(key)
        if key == " ":
            self._post_if_running(self._engine.toggle_pause)
        elif key in _SPEED_KEYS:
            self._post_if_running(lambda: self._change_speed(faster=key in ("+", "=")))
        elif key == ":":
            self.typing = ""

    def _edit_line(self, text: str, key: str) -> None:
        """Apply a key to the change that is being typed."""
        if key in ("\r", "\n", "\x1b"):
            self.typing = None
            if key != "\x1b" and text.strip():
                self._last_typed = text
                self._post_if_running(lambda: self._change(text))
        elif key in ("\x7f", "\b"):
            self.typing = text[:-1] if text else None
        elif key in (*_UP_ARROW, _CTRL_U):
            self.typing = "" if key == _CTRL_U else self._last_typed
        elif key.isprintable() and len(text) < MAX_TYPED_CHARACTERS:
            self.typing = text + key

    def _change_speed(self, faster: bool) -> None:
        rate, measured = self._engine.pace.rate or FULL_SPEED, self._meter.arrivals_per_second or FULL_SPEED
        if faster:
            rate *= 2
        elif measured < rate / 2:  # halving a limit that the run is far below would change nothing
            rate = measured / 2
        else:
            rate /= 2
        self._engine.set_pace(None if rate >= FULL_SPEED else max(1.0, rate))

    def _change(self, text: str) -> None:
        """Apply a typed change, or show why it is refused."""
        growth = self._engine.growth
        try:
            change = growth.checked_change(
                parse_typed_change(text, growth.schedule.agent.defaults if growth.schedule.agent else ())
            )
            if unused := unused_settings(change, "change", growth.schedule.agent):
                raise InputError(unused[0].replace("change.", ""))
            growth.check_change(change)
            self._engine.apply(change)
            self.message = (f"After t = {growth.t:,}: {rule_text(change)}", "green")
        except InputError as error:
            self.message = (str(error).removeprefix("change."), "red")

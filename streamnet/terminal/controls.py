"""What the keys mean. They change what is shown at once, and reach the run through its inbox."""

import _thread
from collections.abc import Callable

from streamnet._utils.errors import InputError
from streamnet.engine.engine import Engine
from streamnet.engine.inbox import Inbox
from streamnet.scenario.loader import parse_typed_change
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.setting_checks import unused_settings
from streamnet.terminal.progress import Meter

MAX_TYPED = 4000  # characters
FULL_SPEED = 5e7  # arrivals a second, past which a pace is none
_UP, _BACK_TAB, _CLEAR = ("\x1b[A", "\x1bOA"), "\x1b[Z", "\x15"


class Controls:
    """Those of a view that only watches. `press` comes from the keyboard's thread."""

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
        self.helping = False
        self.typing: str | None = None
        self.message = ("", "")  # with its style
        self.revision = 0

    def press(self, key: str) -> None:
        self._act(key)
        self.redraw()

    def redraw(self) -> None:
        def count() -> None:
            self.revision += 1

        self._inbox.post(count)

    def _act(self, key: str) -> None:
        self.helping = key == "?" and not self.helping
        self.page += (key == "\t") - (key == _BACK_TAB)
        if key in ("q", "Q") and not self._leaving:  # a second one would cut the saving short
            self._leaving = True
            self._leave()


class Steering(Controls):
    """Those of a run in this process."""

    KEYS = (
        ("space", "pause", "pause, and go on. A recorded run is saved"),
        ("+-", "speed", "faster, slower"),
        (":", "change", "type a change, such as r = 0.8, over = 1000"),
        *Controls.KEYS[:2],
        ("q", "stop", "stop, as Ctrl-C does"),
    )

    def __init__(self, engine: Engine, meter: Meter) -> None:
        super().__init__(engine.inbox, self._interrupt)
        self._engine = engine
        self._meter = meter
        self._typed_last = ""

    def _interrupt(self) -> None:
        def stop() -> None:
            raise KeyboardInterrupt

        _thread.interrupt_main()  # which also cuts a snapshot or the compiling short
        self._while_running(stop)

    def _while_running(self, action: Callable[[], None]) -> None:
        """A key that comes as the run ends has nothing left to act on."""
        self._inbox.post(lambda: action() if self._engine.under_way else None)

    def _act(self, key: str) -> None:
        if self.typing is not None:
            return self._edit(self.typing, key)
        self.message = ("", "")
        super()._act(key)
        if key == " ":
            self._while_running(self._engine.toggle_pause)
        elif key in ("+", "=", "-", "_"):
            self._while_running(lambda: self._speed(faster=key in ("+", "=")))
        elif key == ":":
            self.typing = ""

    def _edit(self, text: str, key: str) -> None:
        if key in ("\r", "\n", "\x1b"):
            self.typing = None
            if key != "\x1b" and text.strip():
                self._typed_last = text
                self._while_running(lambda: self._change(text))
        elif key in ("\x7f", "\b"):
            self.typing = text[:-1] if text else None
        elif key in (*_UP, _CLEAR):
            self.typing = "" if key == _CLEAR else self._typed_last
        elif key.isprintable() and len(text) < MAX_TYPED:
            self.typing = text + key

    def _speed(self, faster: bool) -> None:
        rate, reached = self._engine.pace.rate or FULL_SPEED, self._meter.arrivals_a_second or FULL_SPEED
        rate = 2 * rate if faster else (reached if reached < rate / 2 else rate) / 2
        self._engine.set_pace(None if rate >= FULL_SPEED else max(1.0, rate))

    def _change(self, text: str) -> None:
        growth = self._engine.growth
        try:
            change = growth.checked_change(
                parse_typed_change(text, growth.schedule.agent.defaults if growth.schedule.agent else ())
            )
            if idle := unused_settings(change, "change", growth.schedule.agent):
                raise InputError(idle[0].replace("change.", ""))
            growth.check_change(change)
            self._engine.apply(change)
            self.message = (f"After t = {growth.t:,}: {rule_text(change)}", "green")
        except InputError as error:
            self.message = (str(error).removeprefix("change."), "red")

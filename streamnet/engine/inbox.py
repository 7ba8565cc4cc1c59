"""Queue the actions that reach a run from outside: from another thread, a signal handler or a key."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator

from streamnet._utils.errors import InputError

log = logging.getLogger("streamnet")

Action = Callable[[], object]


class Inbox:
    """A queue of actions that wait until the engine stands between two steps, since its time is in flux within one.

    The lock keeps other threads out. A signal handler runs on the engine's own thread, and `_closed` keeps it out.
    """

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Action] = queue.SimpleQueue()  # whose `put` is safe in a signal handler
        self._lock = threading.RLock()
        self._closed = False

    @contextlib.contextmanager
    def closed(self, closed: bool = True) -> Iterator[None]:
        """Make submitted actions wait, while the engine does its own work."""
        with self._lock:
            before = self._closed
            try:
                self._closed = closed
                yield
            finally:
                self._closed = before

    def opened(self) -> contextlib.AbstractContextManager[None]:
        """Let submitted actions run at once, while the engine calls users' code between two arrivals."""
        return self.closed(False)

    def post(self, action: Action) -> None:
        """Queue an action without running it."""
        self._queue.put(action)

    def submit(self, action: Action) -> None:
        """Run an action now if the engine is idle, or else between its next two steps."""

        def later() -> None:
            try:
                action()
            except InputError as error:  # its caller has gone on, and the run should too
                log.warning(f"A request from outside the run was refused: {error}")

        if not self._run_if_idle(action):
            self.post(later)
            self.attend()

    def attend(self) -> None:
        """Run the queued actions if the engine is idle, so that a run that was just ending leaves none behind."""
        if not self._queue.empty():
            self._run_if_idle(self.empty)

    def empty(self, wait: float = 0) -> None:
        """Run all queued actions. If there are none, wait up to `wait` seconds for one."""
        while wait or not self._queue.empty():
            try:
                action = self._queue.get(timeout=wait)
            except queue.Empty:
                return
            wait = 0
            action()

    def _run_if_idle(self, action: Action) -> bool:
        if not self._lock.acquire(blocking=False):
            return False
        try:
            if self._closed:
                return False
            with self.closed():
                action()
            return True
        finally:
            self._lock.release()

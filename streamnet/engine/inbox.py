"""One queue for whatever reaches a run from outside: another thread, a signal handler or a key."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator

from streamnet._utils.errors import InputError

log = logging.getLogger("streamnet")

Action = Callable[[], object]


class Inbox:
    """While the engine is at work its time is in flux, so actions wait here until it stands between two steps.

    The lock keeps other threads out. A signal handler runs on the engine's own thread, and `_closed` keeps it out.
    """

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Action] = queue.SimpleQueue()  # whose `put` is safe in a signal handler
        self._lock = threading.RLock()
        self._closed = False

    @contextlib.contextmanager
    def closed(self, closed: bool = True) -> Iterator[None]:
        """For the engine's own work."""
        with self._lock:
            before = self._closed
            try:
                self._closed = closed
                yield
            finally:
                self._closed = before

    def opened(self) -> contextlib.AbstractContextManager[None]:
        """For users' code that the engine calls between two arrivals. What it asks for is done at once."""
        return self.closed(False)

    def post(self, action: Action) -> None:
        self._queue.put(action)

    def submit(self, action: Action) -> None:
        """Do it now if the run stands still, and else between its next two steps."""

        def later() -> None:
            try:
                action()
            except InputError as error:  # its caller has gone on, and the run should too
                log.warning(f"A request from outside the run was refused: {error}")

        if not self._attempt(action):
            self.post(later)
            self.attend()

    def attend(self) -> None:
        """Do what waits, if the run stands still. So nothing is left behind by a run that was just ending."""
        if not self._queue.empty():
            self._attempt(self.empty)

    def empty(self, wait: float = 0) -> None:
        """Do all that waits. If there is nothing, wait up to so many seconds for something."""
        while wait or not self._queue.empty():
            try:
                action = self._queue.get(timeout=wait)
            except queue.Empty:
                return
            wait = 0
            action()

    def _attempt(self, action: Action) -> bool:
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

"""What a local pool and a Dask cluster share: their interface, and how a worker runs a task and reports on it."""

import logging
import threading
import warnings
from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from streamnet.workers.serialization import deserialize

log = logging.getLogger("streamnet")

MAX_WARNINGS = 20


class Outcome(NamedTuple):
    """What became of one task: its result, or else why it has none."""

    position: int  # of the task in its batch
    result: Any = None
    error: str | None = None


Outcomes = Generator[list[Outcome], None, None]


class Workers(AbstractContextManager["Workers"]):
    """Other processes that run tasks.

    They last until the `with` block ends, so a later batch finds its libraries imported and its code compiled.
    """

    def __init__(self) -> None:
        self._warned: set[str] = set()

    @abstractmethod
    def run(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Outcomes:
        """Call `function(task)` in a worker for each task, and yield lists of outcomes as they arrive, in any order.

        While nothing arrives it yields an empty list several times a second, so that the caller can show progress and
        notice Ctrl-C. Tasks are taken from `tasks` only as they are needed. Closing the generator abandons the rest.
        """

    def warn(self, message: str) -> None:
        """Log a warning unless it has been logged already. The workers' own warnings come through here."""
        if message not in self._warned and len(self._warned) <= MAX_WARNINGS:
            self._warned.add(message)
            log.warning(message if len(self._warned) <= MAX_WARNINGS else "Further warnings from runs are not shown.")

    def _success(self, position: int, reply: tuple[Any, list[str]]) -> Outcome:
        result, messages = reply
        for message in messages:
            self.warn(message)
        return Outcome(position, result)


class _Collector(logging.Handler):
    """Collects the warnings of one thread. A cluster's worker may run other tasks in others."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.messages.append(record.getMessage())


def run_in_worker(*serialized: Any) -> tuple[Any, list[str]]:
    """Run one task, and return its result with the warnings that streamnet and Python gave meanwhile."""
    collector = _Collector()
    log.addHandler(collector)
    try:
        with warnings.catch_warnings(record=True) as caught:
            function, task = deserialize(*serialized)
            result = function(task)
    finally:
        log.removeHandler(collector)
    for each in caught:
        collector.messages.append(f"{each.filename}, line {each.lineno}: {each.category.__name__}: {each.message}")
    return result, list(dict.fromkeys(collector.messages))[: MAX_WARNINGS + 1]

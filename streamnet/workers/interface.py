"""The interface that a local pool and a Dask cluster share."""

from abc import abstractmethod
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple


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

    @abstractmethod
    def run(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Outcomes:
        """Call `function(task)` in a worker for each task, and yield lists of outcomes as they arrive, in any order.

        While nothing arrives it yields an empty list several times a second, so that the caller can show progress and
        notice Ctrl-C. Tasks are taken from `tasks` only as they are needed. Closing the generator abandons the rest.
        """

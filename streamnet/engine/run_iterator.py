"""Provide the iterator that `Simulation.stream` and `Simulation.batches` return."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


class RunIterator(Iterator[Item]):
    """An iterator that saves the run whenever a loop over it is left, and can be taken up again afterwards.

    A plain generator would save only when it is dropped, which a name for it prevents.
    """

    def __init__(
        self,
        items: Iterator[Item],
        engine_context: Callable[[], contextlib.AbstractContextManager[None]],
        on_leave: Callable[[], None],
    ) -> None:
        self._items: Iterator[Item] | None = items
        self._engine_context = engine_context
        self._on_leave = on_leave
        self._in_use = False

    def __next__(self) -> Item:
        if self._items is not None:
            self._in_use = True
            with self._engine_context():
                item = next(self._items, None)
            if item is not None:
                return item
        self.close()
        raise StopIteration

    def __iter__(self) -> Iterator[Item]:
        try:
            yield from iter(self.__next__, None)
        finally:
            self._leave()

    def close(self) -> None:
        self._items = None
        self._leave()

    def _leave(self) -> None:
        if self._in_use:
            self._in_use = False
            self._on_leave()

    __del__ = _leave

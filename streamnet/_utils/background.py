"""Run a function on a second thread."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Result = TypeVar("Result")


def run_in_background(work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """Start `work`. Unlike a thread's join, a future's wait is safe to interrupt.

    An executor would refuse once the main thread has ended. If even a plain thread cannot start, the work is done here.
    """
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=run, daemon=False).start()
    except RuntimeError:
        run()
    return future

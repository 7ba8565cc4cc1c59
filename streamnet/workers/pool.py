"""Run tasks in a pool of local processes, through loky."""

import concurrent.futures
import contextlib
import gc
import itertools
import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from streamnet._utils.memory import free_memory
from streamnet.workers.interface import Outcome, Outcomes, Workers, run_in_worker
from streamnet.workers.serialization import Serializer

log = logging.getLogger("streamnet")

POLL_SECONDS = 0.25
WORKER_BYTES = 300e6  # a worker's imports
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_DIED_TWICE = "Its worker died twice. The usual cause is too little memory: use fewer workers."


def affordable_workers(memory: float) -> int:
    """Return how many workers there are cores for, and free memory for if a task needs `memory` bytes."""
    import loky

    return max(1, min(loky.cpu_count(), int(free_memory() / (memory + WORKER_BYTES))))


class LocalPool(Workers):
    """Up to `size` processes. They start when a batch needs them, and there are never more than it has tasks."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self._serializer = Serializer(self.warn)
        self._size = size
        self._executor: Any = None
        self._started = 0

    def __exit__(self, *error: object) -> None:
        self._stop()

    def run(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Outcomes:
        """A dead worker breaks the pool. The tasks in hand then run again one at a time, which finds the culprit."""
        waiting, suspects = enumerate(tasks), deque[tuple[int, Any]]()
        running: dict[Future[Any], tuple[int, Any]] = {}
        alone = False
        try:
            while True:
                if not running:
                    alone = bool(suspects)
                if not alone:
                    fresh = list(itertools.islice(waiting, 2 * self._size - len(running)))
                else:
                    fresh = [] if running else [suspects.popleft()]
                if not running:
                    if not fresh:
                        return
                    self._start(min(self._size, len(fresh) + len(suspects)))
                for position, task in fresh:
                    running[self._submit(function, task)] = position, task
                done = concurrent.futures.wait(running, POLL_SECONDS, concurrent.futures.FIRST_COMPLETED).done
                completed = [future for future in done if not isinstance(future.exception(), BrokenExecutor)]
                yield [self._outcome(future, running.pop(future)[0]) for future in completed]
                if len(completed) < len(done):
                    self._stop()
                    if alone:
                        yield [Outcome(position, error=_DIED_TWICE) for position, _ in running.values()]
                    else:
                        log.warning(f"A worker died. The {len(running)} runs in hand will be done again.")
                        suspects.extend(running.values())
                    running.clear()
        finally:
            if running:  # a task that is under way can be stopped only with its process
                self._stop()

    def _start(self, count: int) -> None:
        """Make sure that the pool, which is idle, has at least so many processes."""
        import loky

        if count > self._started:
            self._stop()
            self._started = count
            self._executor = loky.ProcessPoolExecutor(
                count, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD
            )

    def _stop(self) -> None:
        executor, self._executor, self._started = self._executor, None, 0
        if executor:
            executor.shutdown(wait=True, kill_workers=True)

    def _submit(self, function: Callable[[Any], Any], task: Any) -> Future[Any]:
        arguments = self._serializer.serialize(function, task)
        # Workers start in here, and inherit the mask: so Ctrl-C cannot hit one while it is still importing.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if os.name == "posix" else None
        try:
            return self._executor.submit(run_in_worker, *arguments)
        except BrokenExecutor as error:
            future: Future[Any] = Future()
            future.set_exception(error)
            return future
        finally:
            if mask is not None:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _outcome(self, future: Future[Any], position: int) -> Outcome:
        if error := future.exception():
            return Outcome(position, error=repr(error))
        return self._success(position, future.result())


def _prepare_worker(parent: int) -> None:
    """Leave Ctrl-C and reporting to the parent, and make sure that the worker does not outlive it."""
    import psutil

    def exit_with_parent() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # numba's imports are many objects, and no garbage
    log.propagate = False  # its warnings go back with each result
    threading.Thread(target=exit_with_parent, daemon=True).start()

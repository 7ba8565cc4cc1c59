"""Where a sweep's runs are done: in local processes through loky, or on a cluster through Dask.

Each generator yields the records that have come in, and an empty list now and then while there are none.
"""

import concurrent.futures
import contextlib
import functools
import gc
import itertools
import logging
import os
import pickle
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor
from typing import Any

from streamnet._utils.errors import InputError, StreamnetError
from streamnet._utils.memory import free_memory
from streamnet._utils.messages import option
from streamnet.sweeps.task import Task, failure, run_task
from streamnet.workers.serialization import pack, run_packed

log = logging.getLogger("streamnet")

Records = Generator[list[dict[str, Any]], None, None]

TURN = 0.25  # seconds
WORKER_BYTES = 300e6  # a worker's imports
CONNECT_SECONDS = 4
IN_FLIGHT = 2000  # tasks handed to a cluster at once
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def affordable_workers(memory: float) -> int:
    """As many as there are cores for this process, and memory for runs of this size."""
    import loky

    return max(1, min(loky.cpu_count(), int(free_memory() / (memory + WORKER_BYTES))))


def _start_worker(parent: int) -> None:
    """The parent alone hears Ctrl-C and reports, and a worker does not outlive it."""
    import psutil

    def follow() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # numba's imports are many objects, and no garbage
    log.setLevel(logging.ERROR)
    threading.Thread(target=follow, daemon=True).start()


def run_locally(tasks: Iterable[Task], workers: int) -> Records:
    """A dead worker breaks the pool. The runs in hand then go again one at a time, which shows up a culprit."""
    import loky

    waiting, suspects = iter(tasks), deque[Task]()
    while True:
        pool = loky.ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)
        running: dict[Any, Task] = {}
        alone = False
        try:
            while True:
                if suspects and not running:
                    alone, fresh = True, [suspects.popleft()]
                else:
                    alone = alone and bool(running)
                    fresh = [] if alone else list(itertools.islice(waiting, 2 * workers - len(running)))
                running |= {_submit(pool, task): task for task in fresh}
                if not running:
                    return
                done = concurrent.futures.wait(running, TURN, concurrent.futures.FIRST_COMPLETED).done
                whole = [future for future in done if not isinstance(future.exception(), BrokenExecutor)]
                yield [_record(future, running.pop(future)) for future in whole]
                if len(whole) < len(done):
                    break
        finally:
            pool.shutdown(wait=True, kill_workers=True)
        if alone:
            reason = "Its worker died twice. The usual cause is too little memory: use fewer workers."
            yield [failure(task.index, reason) for task in running.values()]
        else:
            log.warning(f"A worker died. The {len(running)} runs in hand will be done again.")
            suspects.extend(running.values())


def _record(future: Any, task: Task) -> dict[str, Any]:
    return failure(task.index, repr(future.exception())) if future.exception() else future.result()


def _submit(pool: Any, task: Task) -> Any:
    # Workers start in here, and inherit the mask: so Ctrl-C cannot hit one while it is still importing.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if os.name == "posix" else None
    try:
        return pool.submit(run_packed, *pack(task)) if task.code() else pool.submit(run_task, task)
    except BrokenExecutor as error:
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        future.set_exception(error)
        return future
    finally:
        if mask is not None:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            f'{option("scheduler")} needs Dask. Install the extra: pip install ".[cluster]" in a checkout of streamnet.'
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask raises many kinds for an address that it cannot use
        raise InputError(
            f"{option('scheduler', address)}: cannot reach a Dask scheduler there ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None


def _workers_of(client: Any) -> set[str]:
    try:
        if client.status == "running":
            return set(client.nthreads(callback_timeout=5 * CONNECT_SECONDS))
    except (OSError, AttributeError, RuntimeError):
        pass
    raise StreamnetError("The scheduler was lost. The finished runs are saved: start it, then repeat the command.")


def run_on_cluster(tasks: Iterable[Task], client: Any) -> Records:
    """Dask places the tasks, and runs again those of a worker that dies."""
    waiting = iter(tasks)
    running: dict[Any, int] = {}
    workers: set[str] | None = None
    next_look = 0.0

    @functools.cache
    def share(value: Any) -> Any:
        """As a task and not as scattered data, so that it outlives the workers that hold it."""
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # that it is large
            return client.submit(pickle.loads, pickle.dumps(value), pure=False)

    while True:
        for task in itertools.islice(waiting, IN_FLIGHT - len(running)):
            running[client.submit(run_packed, *pack(task, share), pure=False, priority=-task.index)] = task.index
        if time.monotonic() > next_look or not running:
            before, workers, next_look = workers, _workers_of(client), time.monotonic() + 1
            for address in sorted((before or set()) - workers):
                log.warning(f"The worker {address} was lost. Its runs go to the others.")
            if running and not workers and before != workers:
                log.warning("The scheduler has no workers. Waiting for one: start it with `dask worker ADDRESS`.")
        if not running:
            return
        done = [future for future in running if future.status in ("finished", "error", "cancelled")]
        for future in done:
            try:
                record = future.result(timeout=CONNECT_SECONDS)
            except TimeoutError:  # its result died with a worker, and is being made again
                continue
            except Exception as error:
                _workers_of(client)
                record = failure(running[future], f"{type(error).__name__}: {error}")
            del running[future]
            yield [record]
        yield []
        if not done:
            time.sleep(TURN / 5)

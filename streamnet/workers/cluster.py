"""Run tasks on a Dask cluster."""

import itertools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, Self

from streamnet._utils.errors import InputError, StreamnetError
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.messages import option
from streamnet.workers.interface import Outcome, Outcomes, Workers, run_in_worker
from streamnet.workers.serialization import Serializer

log = logging.getLogger("streamnet")

POLL_SECONDS = 0.05
CONNECT_SECONDS = 4
MAX_SUBMITTED = 2000  # tasks handed to the cluster at once


class SchedulerLost(StreamnetError):
    """The connection to the scheduler has ended."""


class Cluster(Workers):
    """The workers of the Dask scheduler at `address`. Dask places the tasks, and repeats those of a dead worker."""

    def __init__(self, address: str, interrupts: Interrupts) -> None:
        super().__init__()
        self._serializer = Serializer(self.warn, self._share)
        self._address = address
        self._interrupts = interrupts  # a scheduler may be slow to answer, and Ctrl-C should not wait for it
        self._client: Any = None
        self._shared: dict[Any, Any] = {}
        self._known_workers: set[str] | None = None

    def __enter__(self) -> Self:
        with self._interrupts.allowed():
            self._client = _connect(self._address).__enter__()
        return self

    def __exit__(self, *error: object) -> None:
        self._client.__exit__(*error)

    def run(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Outcomes:
        waiting = enumerate(tasks)
        running: dict[Any, int] = {}
        next_check = 0.0
        while True:
            with self._interrupts.allowed():
                for position, task in itertools.islice(waiting, MAX_SUBMITTED - len(running)):
                    arguments = self._serializer.serialize(function, task)
                    running[self._client.submit(run_in_worker, *arguments, pure=False, priority=-position)] = position
                if time.monotonic() > next_check or not running:
                    self._report_lost_workers(needed=bool(running))
                    next_check = time.monotonic() + 1
            if not running:
                return
            done = [future for future in running if future.status in ("finished", "error", "cancelled")]
            for future in done:
                with self._interrupts.allowed():
                    outcome = self._outcome(future, running[future])
                if outcome:
                    del running[future]
                    yield [outcome]
            yield []
            if not done:
                time.sleep(POLL_SECONDS)

    def _share(self, value: Any) -> Any:
        """Send a large value once. It goes as a task and not as scattered data, so that it outlives its workers."""
        if value not in self._shared:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # that it is large
                self._shared[value] = self._client.submit(pickle.loads, pickle.dumps(value), pure=False)
        return self._shared[value]

    def _outcome(self, future: Any, position: int) -> Outcome | None:
        try:
            return self._success(position, future.result(timeout=CONNECT_SECONDS))
        except TimeoutError:  # its result died with a worker, and is being made again
            return None
        except Exception as error:
            self._worker_addresses()  # which raises if the cause is a lost scheduler
            return Outcome(position, error=f"{type(error).__name__}: {error}")

    def _report_lost_workers(self, needed: bool) -> None:
        before, self._known_workers = self._known_workers, self._worker_addresses()
        for address in sorted((before or set()) - self._known_workers):
            log.warning(f"The worker {address} was lost. Its runs go to the others.")
        if needed and not self._known_workers and before != self._known_workers:
            log.warning("The scheduler has no workers. Waiting for one: start it with `dask worker ADDRESS`.")

    def _worker_addresses(self) -> set[str]:
        try:
            if self._client.status == "running":
                return set(self._client.nthreads(callback_timeout=5 * CONNECT_SECONDS))
        except (OSError, AttributeError, RuntimeError):
            pass
        raise SchedulerLost("The scheduler was lost. Start it, then repeat the command.")


def _connect(address: str) -> Any:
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

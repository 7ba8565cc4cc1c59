"""Choose between local processes and a cluster, from the arguments `workers` and `scheduler`."""

from streamnet._utils.errors import InputError
from streamnet._utils.interrupts import Interrupts
from streamnet._utils.messages import option
from streamnet.scenario.values import whole_argument
from streamnet.workers.cluster import Cluster
from streamnet.workers.interface import Workers
from streamnet.workers.pool import LocalPool, affordable_workers

MAX_WORKERS = 1024


def select_workers(workers: int | None, scheduler: str | None, memory: float, interrupts: Interrupts) -> Workers:
    """Check the arguments, and return workers that have not started yet. `memory` is the bytes that one task needs."""
    if workers is not None and scheduler is not None:
        raise InputError(
            f"{option('workers')} is for local processes, and {option('scheduler')} brings its own. Give one of them."
        )
    if scheduler:
        return Cluster(scheduler, interrupts)
    if workers is None:
        return LocalPool(affordable_workers(memory))
    return LocalPool(whole_argument("workers", workers, 1, MAX_WORKERS))

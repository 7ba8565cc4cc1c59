"""The local pool runs any function, and keeps its workers from one batch to the next."""

import os
import time

import psutil
import pytest

from streamnet.workers.pool import LocalPool

pytestmark = pytest.mark.usefixtures("fresh_workers")


def act(task):
    if task == "die":
        os._exit(1)
    if task == "hang":
        time.sleep(1000)
    return 12 // task, os.getpid()


def outcomes(pool, tasks):
    return sorted(outcome for arrived in pool.run(act, tasks) for outcome in arrived)


def test_batches_share_their_workers_until_the_pool_is_closed():
    with LocalPool(1) as pool:
        first, second = outcomes(pool, [1, 0, 3]), outcomes(pool, iter([4]))
        worker = first[0].result[1]
        assert [outcome.result for outcome in first + second] == [(12, worker), None, (4, worker), (3, worker)]
        assert "ZeroDivisionError" in first[1].error and worker != os.getpid()
    assert not psutil.pid_exists(worker)


def test_a_task_that_kills_its_worker_or_is_abandoned_costs_no_other():
    with LocalPool(1) as pool:
        abandoned = pool.run(act, ["hang"])
        assert next(abandoned) == []
        abandoned.close()
        died, *others = outcomes(pool, ["die", 2, 6])
    assert "died twice" in died.error and [outcome.result[0] for outcome in others] == [6, 2]

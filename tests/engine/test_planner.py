"""Plans that a second thread makes ahead of growth give the same run as plans that are made on demand."""

import os
import threading
from concurrent.futures import Future

import pytest

import streamnet as sn
from streamnet.engine import planner
from streamnet.scenario import schedule

RULE = {"links": {1: 0.5, 3: 0.5}, "r": "0.5 + 0.3 * sin(t / 100)"}


@pytest.fixture
def planning_threads(monkeypatch):
    """Shorten the plans, so that a small run plans ahead, and collect the threads that make them."""
    threads, plan = set(), schedule.Schedule.plan

    def watched(*arguments):
        threads.add(threading.current_thread())
        return plan(*arguments)

    def shorten():
        monkeypatch.setattr(schedule.Schedule, "plan", watched)
        for module in (schedule, planner):
            monkeypatch.setattr(module, "WINDOW", 64)
        monkeypatch.setattr(schedule, "WINDOW_COST", 512)
        return threads

    return shorten


@pytest.mark.parametrize("engine", ["compiled", "agents"])
def test_changes_replace_what_was_planned_ahead(planning_threads, engine):
    def digest():
        scenario = sn.Scenario(nodes=6000, seed=1, rule=RULE, change=[{"at": 1500, "over": 700, "links": 2}])
        sim = sn.Simulation(scenario, engine=engine, observe=False)
        sim.run(until=3333)
        sim.change(r="0.2 + t / 1e4")
        return sim.run().digest

    expected = digest()
    threads = planning_threads()
    assert digest() == expected
    assert len(threads) > 3


def test_a_python_function_is_called_only_by_the_thread_of_the_run(planning_threads):
    threads, callers = planning_threads(), set()

    def r(t):
        callers.add(threading.current_thread())
        return 0.5

    sn.Simulation(sn.Scenario(nodes=3000, seed=1, rule=RULE, change=[{"at": 1500, "r": r}]), observe=False).run()
    assert len(threads) > 1
    assert callers == {threading.current_thread()}


def test_a_rule_fails_only_when_the_run_gets_there(planning_threads):
    planning_threads()
    scenario = sn.Scenario(nodes=10**6, seed=1, rule=RULE | {"r": "where(t == 2001, 7, 0.5)"})
    sim = sn.Simulation(scenario, observe=False)
    with pytest.raises(sn.InputError, match="at t = 2001 it gives 7"):
        sim.run()
    assert sim.t == 2000


def test_a_forked_process_does_not_wait_for_its_parents_thread(planning_threads, monkeypatch):
    expected = sn.grow(2000, seed=1, **RULE).digest
    planning_threads()
    process_ids = iter(range(10**6))
    monkeypatch.setattr(planner, "os", type("Forking", (), {"getpid": lambda: os.getpid() + next(process_ids)}))
    lost = Future()
    lost.set_exception(AssertionError("it would have waited for ever"))
    monkeypatch.setattr(planner, "run_in_background", lambda *arguments: lost)
    assert sn.grow(2000, seed=1, **RULE).digest == expected

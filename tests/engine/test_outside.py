"""Threads and signal handlers steer a run, and its folder still replays."""

import multiprocessing
import pkgutil
import signal
import sys
import threading

import numpy as np
import pytest
from support import manifest, wait_for

import streamnet as sn
from streamnet.measures.triangles import count_triangles


def assert_replays(sim):
    assert manifest("run")["status"] == "finished"
    assert sim.network.digest == sn.read("run").digest == sn.Simulation("run/scenario.toml", observe=False).run().digest


def endless(engine):
    return sn.Simulation(
        sn.Scenario(nodes=3e7, seed=1, rule={"links": 2}, observe={"clustering": False}), engine=engine, out="run"
    )


@pytest.mark.parametrize("way", ["run", "batches"])
def test_a_thread_changes_and_stops_a_run(engine, way):
    sim = endless(engine)

    def steer():
        for r in (0.1, 0.9, 0.3):
            t = sim.t
            wait_for(lambda t=t: sim.t > t + 2000)
            sim.change(r=r)
        sim.stop()

    thread = threading.Thread(target=steer)
    thread.start()
    sim.run() if way == "run" else sum(1 for _ in sim.batches())
    thread.join()
    assert [change.r for change in sim.scenario.change] == [0.1, 0.9, 0.3] and sim.network.num_nodes < 3e7
    assert_replays(sim)


def test_a_signal_handler_changes_and_stops_a_run(engine):
    sim, calls = endless(engine), []

    def handler(number, frame):
        if sim.t and len(calls) <= 20:
            calls.append(sim.t)
            sim.change(r=len(calls) % 2 * 0.8) if len(calls) <= 20 else sim.stop()

    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.003, 0.003)
    try:
        sim.run()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert len(sim.scenario.change) == 20
    assert_replays(sim)


def test_a_change_that_proves_wrong_only_at_its_time_is_reported_and_the_run_goes_on(caplog):
    sim = sn.Simulation(sn.Scenario(nodes=100, seed=1, rule={"links": "self-consistent"}))

    def script():
        yield sim.env.timeout(10)
        thread = threading.Thread(target=lambda: sim.change(links=2, over=5))
        thread.start()
        thread.join()

    sim.env.process(script())
    assert sim.run().num_nodes == 100 and not sim.scenario.change and "no blend" in caplog.text


@pytest.mark.parametrize(
    ("loop", "read"),
    [
        ("streamnet.measures.triangles._count_from", lambda net: count_triangles(net).tolist()),
        ("streamnet.measures.triangles._count_from", lambda net: sn.measure(net).clustering_by_degree),
        ("streamnet.model.degree_counts.next_leader", lambda net: list(net.leaders)),
    ],
)
def test_a_network_that_grows_while_it_is_read_is_read_as_it_stood(loop, read, monkeypatch):
    sim = sn.Simulation(sn.Scenario(nodes=3000, seed=1, rule={"links": 2}), observe=False)
    expected = read(sim.run(until=300).at(302))
    real = pkgutil.resolve_name(loop)

    def overtaken(*arguments):
        sim.run()  # as another thread would, while the loop has let go of the GIL
        assert 3000 not in [each for each in arguments if isinstance(each, int)], "past the end of its arrays"
        return real(*arguments)

    monkeypatch.setattr(loop, overtaken)
    assert read(sim.network) == expected and sim.status == "finished"


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_the_degrees_are_being_counted_counts_them_itself(monkeypatch):
    from streamnet.model import degree_counts

    net, half_done, forked = sn.grow(3000, links=2, seed=1).at(3000), threading.Event(), threading.Event()
    expected = np.bincount(net.edges.ravel())

    def count_in_background(store, stop):
        degree_counts.count_all(store, stop // 2)
        store.degrees[0] += 1  # as a loop that is stopped between two writes leaves it
        half_done.set()
        forked.wait()

    monkeypatch.setattr(degree_counts, "count_in_background", count_in_background)
    net.store.count(wait=False)
    half_done.wait()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(int(any(net.degrees != expected))))
    child.start()
    forked.set()
    child.join(60)
    child.kill()
    assert child.exitcode == 0

"""Signals during a run: a second one ends a script, and other programs and forked children keep their own."""

import multiprocessing
import signal
import socket
import sys
import time

import pytest
from support import manifest, started

import streamnet as sn

ENDLESS = """
import numba, streamnet as sn

@numba.njit
def spin(x):
    while 0 < x < 2:
        x = max(0.5, x * x)

def stuck(me):
    if me.t == 500:
        print("spinning", flush=True)
        print("buffered")
    spin(0.5 if me.t == 500 else 0.0)
    me.link(me.look().target)

sim = sn.Simulation(sn.Scenario(nodes=1000, seed=1), engine="agents", agent=stuck, out="run")
sim.run()
"""


def test_a_second_signal_ends_a_script_inside_compiled_code():
    with started(command=[sys.executable, "-c", ENDLESS]) as process:
        assert process.stdout.readline() == "spinning\n"
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.stderr.readline() == "\n" and "Press Ctrl-C again" in process.stderr.readline()
        assert process.poll() is None
        process.terminate()
        assert process.wait(timeout=60) == 130 and process.stdout.read() == "buffered\n"
    assert sn.read("run").num_nodes == manifest("run")["nodes"]


def during_a_run(function):
    def process(sim):
        yield sim.env.timeout(5)
        results.append(function())

    results, sim = [], sn.Simulation(sn.Scenario(nodes=10), engine="agents")
    sim.env.process(process(sim))
    sim.run()
    return results[0]


def wakeup_descriptor():
    descriptor = signal.set_wakeup_fd(-1)
    signal.set_wakeup_fd(descriptor)
    return descriptor


def test_the_watchdog_leaves_sessions_and_event_loops_alone(monkeypatch):
    assert during_a_run(wakeup_descriptor) != -1 and wakeup_descriptor() == -1
    reader, writer = socket.socketpair()
    with reader, writer:
        writer.setblocking(False)
        signal.set_wakeup_fd(writer.fileno())
        try:
            assert during_a_run(wakeup_descriptor) == wakeup_descriptor() == writer.fileno()
        finally:
            signal.set_wakeup_fd(-1)
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)
    assert during_a_run(wakeup_descriptor) == -1


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_children_that_are_forked_during_a_run_can_be_terminated():
    def fork_and_terminate():
        children = [multiprocessing.get_context("fork").Process(target=time.sleep, args=(20,)) for _ in range(3)]
        for child in children:
            child.start()
            child.terminate()
            child.join()
        return [child.exitcode for child in children]

    assert during_a_run(fork_and_terminate) == [-signal.SIGTERM] * 3

"""`watch`, `resume` and `run` give the same advice about a folder, and following it works."""

import json
import os
import shlex
from pathlib import Path

import psutil
import pytest
from support import manifest, write

import streamnet as sn
from streamnet.runs.manifest import Writer, lock

AGENT = "def mine(me):\n    me.link(me.look().target)\n"
GONE = {"host": "elsewhere.invalid", "pid": 1, "started": 0, "memory": 1}


def mine(me):
    me.link(me.look().target)


def keep(view, r, coin, pick):
    return view.target


def steer(sim):
    yield sim.env.timeout(20)
    sim.change(r=0.2)
    yield sim.env.timeout(60)
    sim.change(r=0.9)


def edit_manifest(name="run.json", **values):
    write(Path("o", name), json.dumps(manifest("o", name) | values))


def killed_run(process=None, r=0.5, **code):
    sim = sn.Simulation(sn.Scenario(nodes=100, seed=1, rule={"r": r}), engine="agents", out="o", **code)
    if process:
        sim.env.process(process(sim))
    sim.run(until=50)
    edit_manifest(status="running", writer=GONE, updated=0)


def advice_of_watch_and_run(command, status=1):
    advice = command("watch", "o", "--once", "--quiet", status=status).splitlines()[-1]
    assert advice in command("run", "--out", "o", status=2)
    return advice


@pytest.mark.parametrize("code", [{}, {"agent": mine}])
def test_the_command_that_is_offered_finishes_the_run(command, code):
    killed_run(**code)
    write("FILE.py", AGENT)
    advice = advice_of_watch_and_run(command)
    if code:
        assert advice in command("resume", "o", status=2)
    command(*shlex.split(advice.split("`")[1])[1:], "--engine", "agents", "--quiet")
    assert sn.read("o").digest == sn.grow(100, seed=1, engine="agents", **code).digest


def test_a_strategy_is_given_again_in_python(command):
    killed_run(strategy=keep)
    advice = advice_of_watch_and_run(command)
    assert advice == "Go on with `sn.resume('o', strategy=keep)`." and advice in command("resume", "o", status=2)
    assert sn.resume("o", strategy=keep, engine="agents").num_nodes == 100


@pytest.mark.parametrize("code", [{"process": steer}, {"process": steer, "agent": mine}, {"r": lambda t: 0.5}])
def test_resume_is_not_offered_where_it_would_refuse(command, code):
    killed_run(**code)
    advice = advice_of_watch_and_run(command)
    assert "Run its script again" in advice and "resume" not in advice
    assert advice in command("resume", "o", status=2)


def test_a_stored_scenario_warns_if_it_runs_past_the_changes_that_it_holds(command):
    killed_run(process=steer)
    again = ["run", "o/scenario.toml", "--engine", "agents", "--quiet"]
    assert "the process steer only up to the last checkpoint, at t = 50" in command(*again)
    assert "Warning" not in command(*again, "--nodes", 52) + command("resume", "o", status=2)


def test_a_live_writer_is_to_be_watched_and_a_paused_one_is_named(command):
    killed_run()
    edit_manifest(writer=Writer.of_process(psutil.Process(os.getppid())).model_dump())
    with lock(Path("o")):
        for arguments in (["resume", "o"], ["run", "--out", "o"], ["run", "--out", "o", "--force"]):
            error = command(*arguments, status=2)
            assert "`streamnet watch o`" in error and "resume" not in error
    edit_manifest(status="paused")
    assert f"Process {os.getppid()} has paused it" in advice_of_watch_and_run(command, status=0)


def test_a_sweep_goes_on_by_its_own_command(command):
    keys = {"description": "", "identity": "", "seed": 1, "vary": {}, "replicates": 1, "null": 0, "total": 1}
    write("o/sweep.json", json.dumps({"format": 1, "status": "running"} | keys))
    for arguments in (["resume", "o"], ["run", "--out", "o"]):
        assert "Repeat the sweep's command to go on." in command(*arguments, status=2)
    edit_manifest("sweep.json", status="finished")
    assert "Repeat" not in command("resume", "o", status=2)


def test_a_start_that_saved_nothing_is_taken_over_unless_other_files_are_there(command, monkeypatch):
    def die_at_the_manifest(draft, path):
        if path.name == "run.json":
            raise SystemExit
        os.rename(draft, path)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "replace", die_at_the_manifest)
        sn.grow(1000, out="o")
    write("o/.run.json.part", "{")  # which a kill would have left
    notes = write("o/notes.txt", "mine")
    for arguments in (["watch", "o", "--once"], ["resume", "o"], ["run", "--out", "o"]):
        assert "nothing has been saved" in command(*arguments, status=2)
    notes.unlink()
    command("run", "--nodes", 50, "--engine", "agents", "--out", "o", "--quiet")
    assert sn.read("o").num_nodes == 50

"""Nothing lost: real processes are killed, disks fill, and files are damaged."""

import hashlib
import itertools
import json
import os
import resource
import shutil
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import cli, manifest, started, wait_for, write

import streamnet as sn
from streamnet.runs import recorder
from streamnet.runs.folder import RunFolder

SCENARIO = """nodes = 300_000
seed = 4
[rule]
links = { 1 = 1, 3 = 1 }
[[change]]
at = 100_000
over = 50_000
r = "0.5 + 0.3 * sin(t / 1e4)"
[observe]
every = 5000
clustering = [1000, 20_000]
"""
COMPARED = ("offsets.bin", "ancestors.bin", "incidents.bin", "metrics.csv", "degrees.csv", "scenario.toml")


@pytest.fixture(scope="module")
def straight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("straight")
    sn.Simulation(write(folder / "s.toml", SCENARIO), out=folder / "run").run()
    return folder / "run"


@pytest.fixture(autouse=True)
def scenario_file(in_a_scratch_folder):
    write("s.toml", SCENARIO)


def assert_resumes_to(straight):
    sn.resume("run")
    for name in COMPARED:
        assert Path("run", name).read_bytes() == (straight / name).read_bytes(), name


@pytest.mark.parametrize(
    ("number", "after"), [(signal.SIGKILL, -1), (signal.SIGKILL, 1000), (signal.SIGINT, 1000), (signal.SIGTERM, 1000)]
)
def test_a_killed_run_resumes_to_the_straight_one(straight, command, number, after):
    with started("run", "s.toml", "--out", "run", "--pace", 30_000) as process:
        wait_for(lambda: manifest("run").get("t", -2) > after)
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert "Traceback" not in err and manifest("run")["t"] < 299_998
    if number == signal.SIGKILL:
        assert "dead" in command("watch", "run", status=1)
    else:
        assert process.returncode == 130 and f"Interrupted at t = {manifest('run')['t']:,}" in out
    assert_resumes_to(straight)


def test_death_at_each_step_of_a_checkpoint(straight, monkeypatch):
    """A copy that is taken at a flush to disk holds what a kill at that moment would leave."""
    flush, count, steps = os.fsync, itertools.count(1), range(61, 67)  # each of the six flushes of a checkpoint

    def copy_and_flush(descriptor):
        if os.path.exists("live/run.json") and (step := next(count)) in steps:
            shutil.copytree("live", f"killed{step}")
        flush(descriptor)

    with monkeypatch.context() as patch:
        for name in ("PERIOD", "EAGER", "BACKLOG"):  # a checkpoint at every turn
            patch.setattr(recorder, name, 0)
        patch.setattr(os, "fsync", copy_and_flush)
        sn.Simulation("s.toml", out="live").run()
    for step in steps:
        os.rename(f"killed{step}", "run")
        assert 0 < manifest("run")["t"] < 299_998
        assert_resumes_to(straight)
        shutil.rmtree("run")


def test_a_full_disk_loses_nothing(straight):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))

    assert "streamnet resume run" in cli("run", "s.toml", "--out", "run", status=1, preexec_fn=limit).stderr
    assert_resumes_to(straight)


def test_an_extended_run_is_a_straight_one_and_the_folder_can_move(straight, command):
    command("run", "s.toml", "--nodes", 123_456, "--out", "first", "--quiet")
    shutil.move("first", "run")
    done = json.loads(command("resume", "run", "--nodes", "3e5", "--json", "--quiet"))
    assert (done["status"], done["digest"]) == ("finished", sn.read(straight).digest)
    assert_resumes_to(straight)
    with pytest.raises(sn.InputError, match="has 300,000 already"):
        sn.resume("run", nodes=1000)


def test_a_folder_holds_its_start_graph():
    start = write("net.csv", "source,target\nann,bob\nbob,cy\ncy,ann\n")
    wanted = sn.grow(200, links=2, start={"file": start, "directed": True}, seed=1)
    sn.grow(100, links=2, start={"file": start, "directed": True}, seed=1, out="run")
    start.unlink()
    assert sn.resume("run", nodes=200).digest == wanted.digest
    assert (sn.read("run").names, sn.read("run").views(150)) == (wanted.names, wanted.views(150))


def test_numpy_alone_reads_the_graph(straight):
    committed = manifest(straight)["committed"]
    offsets, ancestors = (
        np.fromfile(straight / name, committed[name]["dtype"], committed[name]["length"]) for name in COMPARED[:2]
    )
    sources = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    assert np.array_equal(np.column_stack((sources, ancestors)), sn.read(straight).edges)


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("ancestors.bin", lambda data: data[:-4], "ancestors.bin is cut short"),
        ("ancestors.bin", lambda data: data[:99] + b"\x01" + data[100:], "ancestors.bin has been altered"),
        ("offsets.bin", lambda data: data[:800] + data[808:816] + data[808:], "offsets.bin has been altered"),
        ("metrics.csv", lambda data: data.replace(b"5000,", b"5001,"), "metrics.csv has been altered"),
        ("scenario.toml", lambda data: data.replace(b"r = 0.5", b"r = 0.51"), "scenario.toml was edited"),
        ("run.json", lambda data: data[:50], "run.json is damaged"),
        ("run.json", lambda data: data.replace(b'"nodes": 300000', b'"nodes": 5'), "run.json is damaged"),
        ("run.json", lambda data: b'{"format": 3}', "format 3, which is newer"),
    ],
)
def test_damage_is_named_and_nothing_is_written(straight, name, damage, words):
    shutil.copytree(straight, "run")
    write(Path("run", name), damage(Path("run", name).read_bytes()))
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(sn.InputError, match=words):
        sn.resume("run", nodes=400_000)
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


def test_a_second_writer_is_refused_while_watch_only_reads(command):
    with started("run", "s.toml", "--out", "run", "--pace", 2000, "--quiet") as process:
        wait_for(lambda: manifest("run").get("t"))
        for arguments in (["resume", "run"], ["run", "--out", "run", "--force"]):
            assert "being written by another process" in command(*arguments, status=2)
        assert "The run is running" in command("watch", "run", "--once")
        with started("watch", "run") as watcher:
            assert watcher.stderr.readline().startswith("running")
            process.kill()
            assert watcher.wait(timeout=60) == 1 and "dead" in watcher.stdout.read()
    sn.resume("run")
    before = {path: path.stat().st_mtime_ns for path in Path("run").iterdir()}
    assert "finished" in command("watch", "run")
    assert {path: path.stat().st_mtime_ns for path in Path("run").iterdir()} == before


@pytest.mark.parametrize(("silence", "state"), [(5, "running"), (500, "dead")])
def test_a_writer_on_another_machine_is_judged_by_its_last_write(straight, command, silence, state):
    shutil.copytree(straight, "run")
    writer = {"host": "elsewhere.invalid", "pid": 1, "started": 0, "memory": 1}
    write(
        "run/run.json",
        json.dumps(manifest("run") | {"status": "running", "writer": writer, "updated": time.time() - silence}),
    )
    shown = command("watch", "run", "--once", "--json", "--quiet", status=1 if state == "dead" else 0)
    assert json.loads(shown)["status"] == state


def test_a_paused_simulation_notices_another_writer():
    sim = sn.Simulation(sn.Scenario(nodes=100, seed=1), out="run")
    sim.run(until=10)
    sn.resume("run", nodes=200)
    with pytest.raises(sn.InputError, match="written by another process meanwhile"):
        sim.run()
    assert sn.read("run").num_nodes == 200


def test_force_removes_only_a_runs_own_files():
    mine = write("run/notes.txt", "mine")
    with pytest.raises(sn.InputError, match="not empty"):
        sn.grow(10, out="run")
    assert list(Path("run").iterdir()) == [mine]
    for nodes in (500, 10):
        sn.Simulation(sn.Scenario(nodes=nodes), out="run", force=True).run()
    assert mine.read_text() == "mine" and sn.read("run").num_nodes == 10
    theirs = write("other/scenario.toml", "nodes = 5")
    with pytest.raises(sn.InputError, match="would be overwritten"):
        sn.Simulation(theirs, out="other", force=True)
    assert theirs.read_text() == "nodes = 5"


def idle(sim):
    yield sim.env.timeout(500)


@pytest.mark.parametrize("code", ["rule.r", "the strategy <lambda>", "the process idle", "the hook <lambda>"])
def test_python_that_cannot_be_restored_is_named(code):
    scenario = sn.Scenario(nodes=100, seed=1, rule={"r": (lambda t: 0.5) if code == "rule.r" else 0.5})
    strategy = (lambda *given: sn.redirect(*given)) if "strategy" in code else None
    sim = sn.Simulation(scenario, strategy=strategy, engine="agents", out="run")
    if "process" in code:
        sim.env.process(idle(sim))
    if "hook" in code:
        sim.on_arrival(lambda arrival: None)
    sim.run(until=50)
    with pytest.raises(sn.InputError, match=f"cannot be resumed.*{code}"):
        sn.resume("run")
    assert sn.read("run").digest == sn.grow(52, seed=1).digest
    if code == "rule.r" or strategy:
        with pytest.raises(sn.InputError, match=f"used Python code.*{code}"):
            sn.load("run/scenario.toml")


def test_sigterm_saves_a_scripts_run_and_then_ends_it():
    script = "import streamnet as sn; sn.Simulation('s.toml', engine='agents', out='run').run(pace=1000)"
    with started(command=[sys.executable, "-c", script]) as process:
        wait_for(lambda: manifest("run").get("t"))
        process.terminate()
        assert process.wait(timeout=60) == -signal.SIGTERM
    assert manifest("run")["status"] == "interrupted"


def test_errors_speak_python_to_python_and_flags_to_a_shell():
    sn.grow(100, out="a b")
    with pytest.raises(sn.InputError, match=r"`sn\.resume\('a b', nodes=N\)`.* overwrite with force=True"):
        sn.grow(100, out="a b")
    error = cli("run", "--out", "a b", status=2).stderr
    assert "`streamnet resume 'a b' --nodes N`" in error and "overwrite with --force" in error
    assert sn.grow(50, out="a b", force=True).digest == sn.read("a b").digest


CAPPED = """
import resource, sys, psutil, streamnet as sn
scenario = sn.Scenario(nodes=4e6, seed=1, rule={"links": 15}, observe={"clustering": False})  # 288 MB
sn.Simulation(scenario.replace({"nodes": 600_000}), out=f"warm{sys.argv[1]}").run()
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 430_000_000,) * 2)
print((sn.resume("run") if sys.argv[1] == "resume" else sn.Simulation(scenario, out="run").run(3.8e6)).num_nodes)
"""


def test_a_run_that_fills_most_of_memory_resumes_in_the_same():
    for step, nodes in (("run", 3_800_002), ("resume", 4_000_000)):
        with started(
            step, command=[sys.executable, "-c", CAPPED], env=os.environ | {"MALLOC_ARENA_MAX": "1"}
        ) as process:
            out, err = process.communicate(timeout=200)
        assert out == f"{nodes}\n", err
    shutil.rmtree("run")


@pytest.mark.parametrize("hashed", [60, 100])  # as far as it was used; and whole, as format 1 also allows
def test_a_sequence_that_has_run_out_can_be_lengthened(hashed):
    values = [1, 2, 3, 2] * 50
    sn.grow(62, links={"sequence": values[:100]}, seed=1, out="run")
    past = {"seed": 1, "start": {"graph": "path"}, "change": []}
    past["rule"] = {"r": 0.5, "closure": 0.0, "links": {"sequence": values[:hashed]}}
    history = hashlib.sha256(json.dumps(past, sort_keys=True).encode()).hexdigest()
    assert (manifest("run")["history"] == history) == (hashed == 60)
    write("run/run.json", json.dumps(manifest("run") | {"history": history}))
    with pytest.raises(sn.InputError, match="has run out"):
        sn.resume("run", nodes=202)
    sn.load("run/scenario.toml", {"rule.links.sequence": [2, *values[1:]]}).save("run/scenario.toml")
    with pytest.raises(sn.InputError, match="was edited"):
        sn.resume("run", nodes=202)
    sn.load("run/scenario.toml", {"rule.links.sequence": values}).save("run/scenario.toml")
    assert sn.resume("run", nodes=202).digest == sn.grow(202, links={"sequence": values}, seed=1).digest


def test_a_writer_lives_through_a_step_of_the_clock_but_not_a_reuse_of_its_number():
    sn.Simulation(sn.Scenario(nodes=100), out="run").run(until=10)
    saved = RunFolder(Path("run")).manifest
    saved.writer.started -= 3600
    assert saved.writer_lives()
    saved.writer.since_boot -= 3600
    assert not saved.writer_lives()

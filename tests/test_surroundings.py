"""streamnet in other people's processes, and on systems that misbehave."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, cli, manifest, started, write

import streamnet as sn


def python(code, **env):
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | env, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stdout


def test_users_own_numba_code_is_left_alone():
    code = """
import numba, streamnet as sn
from numba.core import event
before = {kind: list(listeners) for kind, listeners in event._registered.items() if listeners}
sn.grow(1000)
@numba.experimental.jitclass([("x", numba.int64)])
class Box:
    def __init__(self, x):
        self.x = x
print(Box(7).x, before == {kind: listeners for kind, listeners in event._registered.items() if listeners})
"""
    assert python(code) == "7 True\n"


def test_numpy_may_be_told_to_raise_on_underflow():
    sample = [1] * 1000 + [10] * 100 + [100] * 10 + [1000]
    scenario = sn.Scenario(nodes=20_000, seed=1, rule={"links": {"poisson": "1e-9 + t / 5000"}, "r": 0.05})

    def results():
        return (
            sn.measure(sample).tail,
            sn.predict(scenario).probability.tolist(),
            sn.Simulation(scenario).run().digest,
            sn.design(sample, nodes=60_000).links,
        )

    with np.errstate(all="raise"):
        strict = results()
        assert set(np.geterr().values()) == {"raise"}
    assert strict == results()


def test_a_thread_that_outlives_the_main_one_grows_records_and_measures():
    code = """
import threading, streamnet as sn
def late():
    threading.main_thread().join()
    print(sn.measure(sn.grow(1_500_000, seed=1, out="run")).nodes)
threading.Thread(target=late).start()
"""
    assert python(code) == "1500000\n" and manifest("run")["status"] == "finished"


def test_a_width_of_zero_is_no_width():
    env = {"COLUMNS": "0", "LINES": "0"}
    assert "rule.r = 2" in cli("check", "--r", 2, status=2, env=env).stderr
    assert "P(k)" in cli("predict", env=env).stdout


def test_a_run_outlives_the_reader_of_its_progress():
    with started("run", "--nodes", 3000, "--pace", 2000, "--engine", "agents", "--out", "run") as process:
        process.stderr.readline()
        process.stderr.close()
        assert process.wait(timeout=60) == 0 and "Finished" in process.stdout.read()
    assert manifest("run")["status"] == "finished"


# A small loop that takes its draws from another file, as the kernel takes its rule.
DRAW = """
import numpy as np
from streamnet.model.compiled_draws import count_draws
out = np.zeros(1)
count_draws(np.uint64(1), 1, 4, out)
print(out[0], sum(count_draws.stats.cache_hits.values()))
"""


def test_the_cache_follows_every_source_and_survives_damage(tmp_path):
    shutil.copytree(ROOT / "streamnet", "streamnet", ignore=shutil.ignore_patterns("__pycache__"))

    def draw(before=""):
        # Python's own cache of bytecode would miss a quick edit, and would not survive the full disk.
        value, hits = python(
            before + DRAW, NUMBA_CACHE_DIR=str(tmp_path / "cache"), PYTHONDONTWRITEBYTECODE="1"
        ).split()
        return float(value), int(hits)

    first, _ = draw()
    source = Path("streamnet/model/draws.py")
    write(source, source.read_text().replace("* 2.0**-53", "* 2.0**-54"))
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"  # the index alone fits
    assert draw(full_disk) == (first / 2, 0)
    assert draw() == (first / 2, 0)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert [draw(), draw()] == [(first / 2, 0), (first / 2, 1)]


@pytest.fixture
def held(monkeypatch):
    """Names that cannot be replaced, as on Windows while a reader has them open."""
    names, replace = set(), os.replace

    def refusing(source, target):
        if Path(target).name in names:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr("streamnet.files.text.HELD_PAUSES", (0.03,))
    return names


def test_a_held_manifest_is_left_for_a_later_checkpoint(held, monkeypatch):
    monkeypatch.setattr("streamnet.runs.recorder.BACKLOG", 0)
    monkeypatch.setattr("streamnet.runs.recorder.EAGER", 0)
    sim = sn.Simulation(sn.Scenario(nodes=1000, seed=1, observe={"every": 200}), out="run")
    held.add("run.json")
    sim.probe("lets go", lambda net: threading.Timer(0.1, held.clear).start() if sim.t == 998 else None)
    assert sim.run().digest == sn.resume("run").digest and manifest("run")["status"] == "finished"
    held.add("run.json")
    with pytest.raises(sn.StreamnetError, match=r"run\.json cannot be replaced.*safe up to t = 998"):
        sn.resume("run", nodes=1100)


def test_a_held_table_does_not_end_a_sweep(held, monkeypatch):
    from streamnet.sweeps.folder import Journal

    write_curves = Journal.write_curves
    monkeypatch.setattr(Journal, "write_curves", lambda self: (held.clear(), write_curves(self)))
    held.add("results.csv")
    assert len(sn.sweep(sn.Scenario(nodes=100), replicates=3, workers=1, out="sweep").results) == 3

"""Stored runs are reused only if the user's code still gives the same, whatever its hash can see."""

import itertools
import json
import shutil
from pathlib import Path

import pytest
from format1 import user_code
from support import ROOT, manifest, write

import streamnet as sn
from streamnet.workers.interface import Outcome, Workers

BASE = sn.Scenario(nodes=30, seed=1, observe={"clustering": False, "every": 10})


class InProcess(Workers):
    def __init__(self):
        super().__init__()
        self.ran = []

    def __exit__(self, *error):
        pass

    def run(self, function, tasks):
        for position, task in enumerate(tasks):
            self.ran.append(task.index)
            yield [Outcome(position, function(task))]


@pytest.fixture(autouse=True)
def workers(monkeypatch):
    workers = InProcess()
    monkeypatch.setattr("streamnet.sweeps.driver.select_workers", lambda *given: workers)
    return workers


def sweep(probe, vary=None):
    return sn.sweep(BASE, vary, probes={"probe": probe}, replicates=2, out="sweep")


def refused(words=""):
    return pytest.raises(sn.InputError, match=f"holds a different sweep.*{words}")


def from_a_file(net):
    return float(Path("value.txt").read_text())


def test_a_change_in_a_file_that_the_code_reads_is_found_by_repeating_one_run(workers, caplog):
    write("value.txt", "nan")
    sweep(from_a_file, {"r": [0.1, 0.2]})
    before = Path("sweep/runs.jsonl").read_text()
    assert sweep(from_a_file, {"r": [0.1, 0.2]}).done == 4 and len(workers.ran) == 4 + 1 and not caplog.text
    for text, words in [("200", "differs in the probe 'probe'"), ("text", "now fails: ValueError")]:
        write("value.txt", text)
        with refused(words):
            sweep(from_a_file, {"r": [0.1, 0.2]})
    assert Path("sweep/runs.jsonl").read_text() == before


def test_a_change_in_a_librarys_object_is_found_even_at_one_point():
    reference = sn.grow(100, seed=1)

    def probe(net):
        return reference.num_nodes if net.num_nodes > 35 else 0

    sweep(probe, {"nodes": [30, 40]})
    reference = sn.grow(200, seed=1)
    with refused("differs in the probe"):
        sweep(probe, {"nodes": [30, 40]})


def test_under_another_python_the_runs_are_repeated_and_a_partial_check_says_so(workers, caplog, monkeypatch):
    vary = {"nodes": "20..31"}
    sweep(lambda net: 1, vary)
    monkeypatch.setattr("streamnet._utils.dependencies._SCHEME", "1-another")
    with refused():
        sweep(lambda net: 2, vary)
    workers.ran.clear()
    assert sweep(lambda net: 3 - 2 * bool(net), vary).done == 24
    assert len({index // 2 for index in workers.ran}) == 10 and "10 of 12 points" in caplog.text
    with refused("Your code, or a value that it reads, has changed"):
        sweep(lambda net: 1, vary)


def test_a_probe_that_never_repeats_itself_goes_on_with_a_warning(caplog):
    calls = itertools.count()
    for _ in range(2):
        assert sweep(lambda net: next(calls)).done == 2
    assert "another result each time for the probe 'probe'" in caplog.text


def test_stored_rewirings_are_kept_though_the_seed_now_gives_others(monkeypatch):
    def null_values(out):
        done = sn.sweep(BASE, {"links": [3]}, null=1, probes={"probe": lambda net: 1}, replicates=2, out=out)
        return [row["clustering_random"] for row in done.results]

    with monkeypatch.context() as patch:
        patch.setattr("streamnet.measures.null_model.ROUNDS", 4)
        stored = null_values("sweep")
    journal = Path("sweep/runs.jsonl")
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    fresh = null_values("fresh")
    assert fresh[0] != stored[0] and null_values("sweep") == [stored[0], fresh[1]]


def test_a_released_folder_is_taken_up_only_with_its_own_settings_and_code(monkeypatch):
    shutil.copytree(ROOT / "tests" / "format1" / "user-sweep", "sweep")
    scenario = sn.Simulation("sweep/scenario.toml", agent=user_code.sociable).scenario
    before = manifest("sweep", "sweep.json")
    same = {"vary": {"params.q": [0.3, 0.9]}, "replicates": 2, "probes": {"hub_share": user_code.hub_share}}
    for changed in [
        {"replicates": 3},
        {"vary": {"params.q": [0.3, 0.8]}},
        {"scenario": scenario.replace({"observe.measures": ["core"]})},
        {"probes": {}},
        {"probes": {"hub_share": (user_code.hub_share, 7)}},
        {"probes": {"hub_share": lambda net: 0.1}},
    ]:
        with refused():
            sn.sweep(**{"scenario": scenario} | same | changed, out="sweep")
    with monkeypatch.context() as patch, refused("differs in its graph"):
        patch.setattr(user_code, "MOST_FRIENDS", 2)
        sn.sweep(scenario, **same, out="sweep")
    assert json.loads(Path("sweep/sweep.json").read_text()) == before
    for _ in range(2):
        assert sn.sweep(scenario, **same, out="sweep").done == 4

"""What users rely on from one release to the next. If one of these fails, mend the code and not the test."""

import shutil
from pathlib import Path

import pytest
from support import ROOT, cli

import streamnet as sn

FORMAT_1 = ROOT / "tests" / "format1"
PINNED = [
    ({}, "ac54e1e8c15e605402e8df8147a8c8e14834915e30602fc10f744a8772c6783b"),
    ({"rule": {"r": 0.7, "links": 3}}, "7f63dc8be0ca79223d3265aab3c3ad365d75bd658fd72c4222567ea1b3322345"),
    (
        {"rule": {"links": {0: 1, 2: 2, 12: 1}, "closure": 0.6}, "start": {"graph": "cycle", "nodes": 5}},
        "f71a731acc7dc7dcaf9816fa25f3df1f188cc6d4ced514a75ef21b52b2ff401b",
    ),
    (
        {"rule": {"links": "self-consistent"}, "start": {"graph": "star", "nodes": 40}},
        "3d1f8b2f43000e431fd23a337c1c3990374da52d2c010eccde2e488aaf2b9dc9",
    ),
    (
        {"rule": {"r": 1, "links": 1}, "change": [{"at": 1990, "links": 4}]},
        "98fc8252a3e7cf42565c1af13d111fa938209003b150abcaa7c2848bd69a2f56",
    ),
    (
        {
            "rule": {"r": "0.5 + 0.3 * sin(t / 100)", "links": {"poisson": "1 + t / 500"}},
            "change": [
                {"at": 500, "over": 700, "links": {"uniform": [1, 40]}},
                {"at": 1000, "over": 300, "r": 0.1, "links": {"mean": 2.5}},
                {"at": 1500, "links": {"weights": "m ^ -(2 + t / 1e3)", "max": 9}},
            ],
        },
        "e44c32fa1418ce2f75800cfba9f844a1d35c5cafad1382d31e76e185f38abf2a",
    ),
]


@pytest.mark.parametrize(("keys", "digest"), PINNED)
def test_a_seed_keeps_its_graph(keys, digest, engine):
    assert (
        sn.Simulation(sn.Scenario(nodes=2000, seed=2026, **keys), engine=engine, observe=False).run().digest == digest
    )


def test_a_format_1_run_opens_whole_and_goes_on():
    shutil.copytree(FORMAT_1 / "run", "run")
    net, rows = sn.read("run"), Path("run/metrics.csv").read_text().splitlines()
    assert net.digest == "72a9739e1d622b1e3ebcb58e93a6c53dc24d7a056081e74664cb332cb4375bdb"
    assert (net.names, net.seed, net.clipped, len(net.views(59))) == (("ann", "bob", "cy"), 11, 1, 2)
    assert sn.Simulation("run/scenario.toml").run().digest == net.digest
    assert "finished" in cli("watch", "run").stdout
    assert sn.resume("run", nodes=200).digest == "bdde5d542892a6fae4de48c2d26db6603603ea06684b4047d676d1df0a7966ed"
    assert Path("run/metrics.csv").read_text().splitlines()[: len(rows) - 1] == rows[:-1]


def test_a_format_1_sweep_opens_whole_and_goes_on():
    shutil.copytree(FORMAT_1 / "sweep", "sweep")
    journal = Path("sweep/runs.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    sn.sweep("sweep/scenario.toml", {"rule.links": [1, {1: 1, 3: 1}]}, replicates=2, out="sweep")
    for name in ("results.csv", "summary.csv", "degrees.csv", "metrics.csv"):
        assert Path("sweep", name).read_text() == (FORMAT_1 / "sweep" / name).read_text()

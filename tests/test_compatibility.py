"""What users rely on from one release to the next. If one of these fails, mend the code and not the test."""

import dataclasses
import inspect
import operator
import shutil
from pathlib import Path

import numpy as np
import pytest
import typer.main
from format1 import user_code
from support import ROOT, cli, manifest

import streamnet as sn
from streamnet.cli import app
from streamnet.scenario.hashes import scenario_hash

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
    (
        {"rule": {"links": 2, "recency": "t / 500", "closure": 0.3}},
        "96b999650a641c167ca33608a2a632e2ba1910cebd83b6a354022b107b4dfdce",
    ),
    ({"rule": {"agent": "copying"}}, "b45414ab05e6ffd7eed72d440b384417c7609e765a23af06712d48211ed055e0"),
    ({"rule": {"agent": "duplication"}}, "499b419eaa691edb1d97c8328c4ca006f3c2709410a602960f0991abc5f734af"),
    ({"rule": {"agent": "walk", "links": 3}}, "5318557dc341c711840c3c93c0dc9be54bc60092b0be80befc8df07a20292ae7"),
    ({"rule": {"agent": "isotropic", "links": 3}}, "cc99f72a713c7f016845b07ed83317c819339c8607970f3211303fda9776e3f0"),
    ({"rule": {"agent": "hindered", "links": 3}}, "5342b1e0e89c259c99f2b25e323994b44a3be422fccb87059c15bf5bd3b7e2a3"),
    ({"rule": {"agent": "fitness", "links": 3}}, "4d5d781cc532c09e768106e8445846894baebf99a6b0ab2d29d16be791612386"),
    (
        {
            "rule": {"agent": "groups", "links": {1: 1, 4: 1}, "recency": 1.5},
            "change": [{"at": 900, "over": 300, "params": {"q": 0.4}}],
        },
        "e864925451428c30747e7534c31cf36e271dec8307fd9ba451df08e22d45fd25",
    ),
    (
        {
            "rule": {"links": 2, "later": {"poisson": 2}, "recency": 1},
            "change": [{"at": 1000, "over": 500, "later": {0: 1, 5: 1}}],
        },
        "12926a5a6ff9e0a56e41ba471de062c5c97efee01cb80d42e575f007534c6800",
    ),
    ({"rule": {"links": 1, "later": 2}}, "73141999bde2b7e42e9ee5f87fd51514a0b4e13d0787b18193e0a6b6a71fd2f1"),
    (
        {"rule": {"agent": "barabasi_albert", "links": 3}},
        "464856bfdedd37529f3f355df6ddc2c96ef6c24e54910ca85b31e5935768eb9d",
    ),
    (
        {"rule": {"agent": "barabasi_albert", "links": 3, "params": {"q": 0.5}}},
        "9aa7ecacfeab1bb21b61fe4d6bf220348eefbb85af78effffa506381c33a97cd",
    ),
    ({"rule": {"agent": "homophily", "links": 3}}, "786a746492f8c9bd93267da57db9a3d905a25b79e74d4d10cccbfc123e04a8f4"),
    (
        {
            "rule": {
                "agent": "citing",
                "links": {"poisson": 5},
                "r": 0.8,
                "recency": 2,
                "params": {"novelty": 2, "classics": 0.5},
            }
        },
        "1604519189b3c56ec50b71d6c47efcbbe7b3aa5074dfeda474f77eb0b7d765a8",
    ),
    (
        {"rule": {"agent": "contacts", "links": 2, "later": 3}},
        "7d956d32294a2a3f64978ab1445fff395979e95c3a58526c6a86d8baf8891ac2",
    ),
]


@pytest.mark.parametrize(("keys", "digest"), PINNED)
def test_a_seed_keeps_its_graph(keys, digest, engine):
    assert (
        sn.Simulation(sn.Scenario(nodes=2000, seed=2026, **keys), engine=engine, observe=False).run().digest == digest
    )


def test_a_seed_keeps_a_graph_so_large_that_a_second_thread_helps():
    changes = [{"at": 700_000, "links": 3}, {"at": 900_000, "r": 0.7}, {"at": 1_200_000, "links": {1: 1, 3: 1}}]
    net = sn.Simulation(sn.Scenario(nodes=1_500_000, seed=2026, rule={"links": 2}, change=changes), observe=False).run()
    assert net.digest == "823161773db1580da60316590a872ade80ae5d34901bd11b36969f50b2002d0f"
    assert np.array_equal(net.degrees, np.bincount(net.edges.ravel()))


def test_a_scenario_still_answers_as_a_pydantic_model():
    scenario = sn.Scenario(nodes=50, seed=1)
    assert (
        scenario.model_copy(update={"seed": 2})
        == sn.Scenario(nodes=50, seed=2)
        == sn.Scenario(**dict(scenario) | {"seed": 2})
    )
    assert scenario.model_dump(include={"nodes", "seed"}) == {"nodes": 50, "seed": 1}
    assert len({scenario, sn.Scenario(nodes=50, seed=1)}) == 1


def test_a_format_1_run_opens_whole_and_goes_on():
    shutil.copytree(FORMAT_1 / "run", "run")
    net, rows = sn.read("run"), Path("run/metrics.csv").read_text().splitlines()
    assert net.digest == "72a9739e1d622b1e3ebcb58e93a6c53dc24d7a056081e74664cb332cb4375bdb"
    assert (net.names, net.seed, net.clipped, len(net.views(59))) == (("ann", "bob", "cy"), 11, 1, 2)
    assert sn.Simulation("run/scenario.toml").run().digest == net.digest
    assert "finished" in cli("watch", "run").stdout
    assert sn.resume("run", nodes=200).digest == "bdde5d542892a6fae4de48c2d26db6603603ea06684b4047d676d1df0a7966ed"
    assert Path("run/metrics.csv").read_text().splitlines()[: len(rows) - 1] == rows[:-1]


def friendly(me, q=0.5):
    friend = me.look().target
    me.link(friend)
    for node in me.neighbours(friend):
        if me.random() < q / me.degree(friend):
            me.link(node)


@pytest.mark.parametrize(
    ("name", "agent", "stored", "extended"),
    [
        (
            "recency",
            None,
            "a686d795ab16ca741e17618c53a8df43e5b8fbae69230c2d9bfd03b1a52104cf",
            "da698e46734cb4b40a7a3fe6ce069eefa0de1a856d4be1d3e1144044ecf50d79",
        ),
        (
            "agent",
            friendly,
            "1f838bc7f39910313a42550b68027ebe231abbec7d32ee6e51eed20473c362d0",
            "e7b74face8011d8ff432dfb67854774747318facc855d7d934fdda91cb04d276",
        ),
    ],
)
def test_format_1_runs_with_recency_and_agents_open_whole_and_go_on(name, agent, stored, extended):
    shutil.copytree(FORMAT_1 / name, "run")
    rows = Path("run/metrics.csv").read_text().splitlines()
    assert sn.read("run").digest == sn.Simulation("run/scenario.toml", agent=agent).run().digest == stored
    assert "finished" in cli("watch", "run").stdout
    assert sn.resume("run", nodes=200, agent=agent).digest == extended
    assert Path("run/metrics.csv").read_text().splitlines()[: len(rows) - 1] == rows[:-1]


def assert_same_tables(folder, released):
    """New columns of the summary come after the released ones."""
    for table in ("results.csv", "degrees.csv", "metrics.csv"):
        assert (folder / table).read_text() == (released / table).read_text()
    summaries = ((each / "summary.csv").read_text().splitlines() for each in (folder, released))
    for line, released_line in zip(*summaries, strict=True):
        assert line.startswith(released_line + ",")


@pytest.mark.parametrize(
    ("name", "vary"), [("sweep", {"rule.links": [1, {1: 1, 3: 1}]}), ("agent-sweep", {"rule.params.q": [0.2, 0.4]})]
)
def test_a_format_1_sweep_opens_whole_and_goes_on(name, vary):
    shutil.copytree(FORMAT_1 / name, "sweep")
    journal = Path("sweep/runs.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    sn.sweep("sweep/scenario.toml", vary, replicates=2, out="sweep")
    assert_same_tables(Path("sweep"), FORMAT_1 / name)


def test_a_format_1_run_with_a_users_agent_a_probe_and_all_measures_keeps_its_hash():
    shutil.copytree(FORMAT_1 / "user-run", "run")
    again = sn.Simulation("run/scenario.toml", agent=user_code.sociable, out="again")
    again.probe("hub_share", user_code.hub_share)
    assert again.run().digest == "c7d9387cf7d2064802999aa75cfac0daa2a5034fa17dadc29709bb712409c6f0"
    assert Path("again/metrics.csv").read_text() == Path("run/metrics.csv").read_text()
    for key in ("format", "history", "python", "committed"):
        assert manifest("again")[key] == manifest("run")[key]
    extended = sn.resume("run", nodes=200, agent=user_code.sociable)
    assert extended.digest == "93033796fadc9eb6c099930ee64830b31c8f9f022b881ca9ea8fd54a6b46dcaa"


def test_a_format_1_sweep_with_a_users_agent_a_probe_and_all_measures_goes_on():
    shutil.copytree(FORMAT_1 / "user-sweep", "sweep")
    journal = Path("sweep/runs.jsonl")
    journal.write_text("".join(journal.read_text().splitlines(keepends=True)[:2]))
    code = {"agent": user_code.sociable, "probes": {"hub_share": user_code.hub_share}}
    sn.sweep("sweep/scenario.toml", {"rule.params.q": [0.3, 0.9]}, replicates=2, out="sweep", workers=1, **code)
    assert_same_tables(Path("sweep"), FORMAT_1 / "user-sweep")


def test_a_stored_sweep_of_the_bundled_copying_scenario_keeps_its_hash():
    stored = "6ce57c81ef70c6380c2698c1ef5cb34d5d7676efe9636cd64cae494ef9f4b915"
    assert scenario_hash(sn.load("copying", {"nodes": 1000, "seed": 1})) == stored


RELEASED = (ROOT / "tests" / "released_names.txt").read_text().splitlines()[2:]


@pytest.mark.parametrize(("owner", "names"), [line.split(":") for line in RELEASED], ids=lambda value: value[:20])
def test_every_released_name_is_still_there(owner, names):
    names = names.split()
    if owner.startswith("streamnet "):
        command = typer.main.get_command(app).commands[owner.split()[1]]
        assert set(names) <= {flag for option in command.params for flag in option.opts}
        return
    public = operator.attrgetter(owner.removesuffix("()"))(sn)
    if owner.endswith("()"):
        parameters = inspect.signature(public).parameters
        positional = [name for name in names if not name.startswith("*")]
        assert {name.lstrip("*") for name in names} <= set(parameters)
        assert [name for name, each in parameters.items() if each.kind != each.KEYWORD_ONLY][
            : len(positional)
        ] == positional
    else:
        fields = {field.name for field in dataclasses.fields(public)} if dataclasses.is_dataclass(public) else set()
        assert [name for name in names if name not in fields and not hasattr(public, name)] == []

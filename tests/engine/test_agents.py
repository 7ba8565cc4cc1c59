"""Users' agents: one graph on both paths, locality, parameters, and folders."""

import csv
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import cli, cli_json, is_simple, manifest, write

import streamnet as sn
from streamnet.engine import growth
from streamnet.scenario import forecast, schedule


def everything(me, q=0.5, *, reach=2):
    """Uses each member of the newcomer, and each thing that may be done with what it is shown."""
    view = me.look()
    for _ in range(int(reach)):
        around = me.neighbours(view.target)
        if not around or me.t % 7 == 0:
            break
        view = me.visit(around[int(me.random() * len(around))])
    me.link(view.target)
    if view.ancestors and me.trait(view.target) < q and 0 not in view.ancestors:
        me.link(max(view.ancestors))
    for node in view.ancestors[1:]:
        if me.links < me.m and me.degree(node) % 3 < 3 * me.r and me.link(node):
            me.link(view.ancestors[-1])
    if (me.node + me.degree(view.target)) % 5 == 0:
        me.link(me.look().target)


def facts(net):
    return net.digest, net.degrees.tolist()


@st.composite
def scenarios(draw):
    agent = draw(st.sampled_from([everything] * 3 + ["copying", "duplication", "isotropic", "hindered", "groups"]))
    chance = st.sampled_from([0.2, 0.9, "0.5 + 0.4 * sin(t / 7)"])
    names = list(sn.Scenario(rule={"agent": agent}).rule.agent.defaults)[:1]
    keys = {
        "r": chance,
        "recency": st.sampled_from([0, 3, "t / 20"]),
        "params": st.fixed_dictionaries(dict.fromkeys(names, chance)),
    }
    links = st.sampled_from([1, 3, {0: 1, 5: 1}, "self-consistent"])
    return sn.Scenario(
        nodes=draw(st.integers(8, 150)),
        seed=draw(st.integers(0, 2**63 - 1)),
        start={"graph": draw(st.sampled_from(["path", "cycle", "complete", "empty"])), "nodes": 4},
        rule=draw(st.fixed_dictionaries(keys | {"links": links})) | {"agent": agent},
        change=draw(
            st.lists(st.fixed_dictionaries(keys | {"at": st.integers(0, 99), "over": st.integers(0, 50)}), max_size=2)
        ),
        observe={"every": 25, "clustering": False},
    )


@settings(max_examples=60)
@given(scenarios(), st.integers(1, 200), st.lists(st.integers(4, 150), max_size=3))
def test_the_paths_agree_at_any_batch_size_and_over_restarts(scenario, window, sizes):
    agents, held = sn.Simulation(scenario, engine="agents", observe=False), []
    agents.on_arrival(held.append)
    wanted, agent = agents.run(), scenario.rule.agent.function
    # With no check by Python, which would put a wrong kernel right.
    with (
        mock.patch.object(schedule, "WINDOW", window),
        mock.patch("streamnet.engine.compiled.path.sample", lambda *given: []),
        tempfile.TemporaryDirectory() as folder,
    ):
        sim = sn.Simulation(scenario, engine="compiled")
        assert facts(sim.run()) == facts(wanted) and sim.engine == "compiled"
        sn.Simulation(scenario, out=folder)
        for turn, size in enumerate(sorted({*(min(size, scenario.nodes) for size in sizes), scenario.nodes})):
            resumed = sn.resume(folder, nodes=size, agent=agent, engine=("compiled", "agents")[turn % 2])
    assert facts(resumed) == facts(wanted) and is_simple(wanted)
    assert all(sim.network.views(arrival.node) == arrival.views for arrival in held[::9])


@pytest.mark.parametrize(
    ("nodes", "how"),
    [
        (12_000, {"agent": "duplication", "params": {"q": 0.5}}),  # the links and the index outgrow their room
        (
            2020,
            {"agent": "copying", "params": {"q": 1}, "start": {"graph": "complete", "nodes": 2000}},
        ),  # and the tables
    ],
)
def test_the_paths_agree_as_the_working_space_grows(nodes, how, caplog):
    assert len({sn.grow(nodes, seed=1, engine=engine, **how).digest for engine in ("agents", "compiled")}) == 1
    assert "agent path" not in caplog.text


@pytest.mark.parametrize("agent", ["duplication", "isotropic"])
def test_links_that_wait_for_the_index_are_seen_even_when_its_pool_runs_out(agent, monkeypatch):
    from streamnet.model import neighbours

    wanted = sn.grow(4000, agent=agent, seed=1, engine="agents").digest
    assert sn.grow(4000, agent=agent, seed=1, engine="compiled").digest == wanted
    build = mock.Mock(wraps=neighbours.build)
    for name, value in {"SPARE": 0, "MOST_FORESEEN": 0, "build": build}.items():
        monkeypatch.setattr(neighbours, name, value)
    assert sn.grow(4000, agent=agent, seed=1, engine="compiled").digest == wanted
    assert build.call_count > 4


def test_what_it_is_told_is_what_networkx_says():
    told = {}

    def asking(me):
        node = me.look().target
        told[me.node] = node, me.neighbours(node), me.degree(node), me.trait(node), me.t, me.m
        me.link(node)
        me.link(me.look().target)
        assert not me.link(node) and me.degree(node) == told[me.node][2]

    net = sn.grow(300, agent=asking, links=5, seed=1)
    graph = net.to_networkx()
    for newcomer, (node, around, degree, trait, t, m) in told.items():
        before = graph.subgraph(range(newcomer))
        assert around == (*net.ancestors(node), *sorted(before.predecessors(node))) and degree == before.degree(node)
        assert (t, m) == (newcomer - 1, min(5, newcomer))
        assert {other[3] for other in told.values() if other[0] == node} == {trait}


def trespasser(me, way=0):
    view = me.look()
    me.link(view.target)
    unseen = view.target + 1 if me.t > 500 and view.target + 1 < me.node else view.target
    if way == 0:
        me.link(unseen)
    elif way == 1:
        me.visit(unseen)
    elif way == 2:
        me.neighbours(unseen)
    elif way == 3:
        me.degree(unseen)
    elif way == 4:
        me.trait(unseen)
    elif way == 5 and me.t > 500:
        me.link(me.node)
    elif way == 6 and me.t > 500:
        me.link(-1)
    elif way == 7 and me.t > 500:
        me.link(view.target + 2**32)
    elif way == 8:
        try:  # noqa: SIM105
            me.link(unseen)
        except Exception:
            pass
    elif way == 9:
        me.neighbours(view.target)
        me.link(unseen)
    elif way == 10:
        while me.t > 500 and me.links < 2:
            pass


@pytest.mark.parametrize("way", range(11))
def test_each_way_of_trespassing_stops_both_paths_alike(way, monkeypatch):
    monkeypatch.setattr("streamnet.engine.compiled.path.sample", lambda *given: [])
    stops = []
    for engine in ("agents", "compiled"):
        scenario = sn.Scenario(nodes=2000, seed=1, rule={"params": {"way": way}})
        sim = sn.Simulation(scenario, agent=trespasser, engine=engine, out=engine)
        words = "over 2,000,000 calls" if way == 10 else "which it has not seen"
        with pytest.raises(
            sn.InputError, match=rf"trespasser failed at t = 50\d.*{words}.*test_agents.py, line"
        ) as error:
            sim.run()
        assert sim.engine == engine and manifest(engine)["status"] == "failed"
        stops.append((str(error.value), sn.read(engine).digest))
    assert stops[0] == stops[1]


def scribbling(me):
    view = me.look()
    if len(view.ancestors):
        view.ancestors[0] = 0


@pytest.mark.parametrize(
    ("agent", "words"),
    [
        (scribbling, "does not support item assignment"),
        (lambda me: me.offsets[0], "no attribute 'offsets'"),
        (lambda me: me.link(me.look().target / 1), r"gave \d.0 for a node"),
        (lambda me, tries=3: range(tries), r"use int\(\)"),
        (lambda me: (yield), "has a yield"),
    ],
)
def test_other_mistakes_are_explained(agent, words):
    with pytest.raises(sn.InputError, match=words):
        sn.grow(100, agent=agent, seed=1)


def test_one_that_needs_python_takes_the_agent_path_and_says_why(caplog):
    import random

    def helped(me, names=("a", "b")):
        me.link(me.look().target)

    def own_draws(me):
        if random.random() < 2:
            me.link(me.look().target)

    for agent, words in ((helped, "not a number"), (own_draws, "random numbers of its own")):
        assert sn.grow(100, agent=agent, seed=1).digest == sn.grow(100, r=0, seed=1).digest
        assert f"the agent {agent.__name__} needs Python" in caplog.text and words in caplog.text


def test_parameters_vary_as_r_does(engine):
    def grown(value, **keys):
        rule = {"agent": "copying", "params": {"q": value}}
        return sn.Simulation(sn.Scenario(nodes=500, seed=1, rule=rule, **keys), engine=engine)

    assert grown("t / 500").run().digest == grown(lambda t: t / 500).run().digest != grown(0.5).run().digest
    written = grown(0.1, change=[{"at": 100, "over": 200, "params": {"q": 0.9}}])
    scripted = grown(0.1)
    scripted.run(until=100)
    scripted.change(params={"q": 0.9}, over=200)
    assert scripted.run().digest == written.run().digest and scripted.scenario == written.scenario
    alike = sn.Simulation(sn.Scenario(nodes=500, rule={"r": 0.1}, change=[{"at": 100, "over": 200, "r": 0.9}]))
    alike.run()
    values = [row["q"] for row in written.metrics]
    assert values == [row["r"] for row in alike.metrics] and len(set(values)) > 4


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"agent": "copyng"}, "Did you mean copying"),
        ({"agent": "rules.py:mine"}, "names no file of code"),
        ({"agent": "groups", "params": {"tires": 3}}, r"rule\.params\.tires = 3.*Did you mean tries"),
        ({"agent": "isotropic", "params": {"q": 3}}, "It takes none"),
        ({"agent": "copying", "params": {"q": 3}}, "from 0 to 1"),
        ({"agent": "copying", "params": {"q": "t / 50"}}, "at t = 51 it gives 1.02"),
        ({"agent": lambda me, q: None}, r"rule\.params\.q is missing"),
        ({"agent": lambda: None}, "takes the newcomer first"),
        ({"params": {"q": 1}}, "the rule has none"),
        ({"agent": "copying", "closure": 0.5}, "closure is defined for redirection"),
        ({"agent": "copying", "strategy": print}, "takes no strategy"),
        ({"recency": -1}, "0 or more"),
    ],
)
def test_a_wrong_rule_is_refused_before_the_run(how, words):
    with pytest.raises(sn.InputError, match=words):
        sn.grow(100, out="run", **how)
    assert not Path("run").exists()


def test_a_wrong_change_is_refused_and_there_is_no_law():
    sim = sn.Simulation(sn.Scenario(nodes=100), agent="copying")
    for change, words in [({"params": {"p": 1}}, "Did you mean q"), ({"closure": 1}, "closure is defined")]:
        with pytest.raises(sn.InputError, match=words):
            sim.change(**change)
    assert not sim.scenario.change and "no law for agents" in sn.predict(sim.scenario).reason
    assert sn.measure(sim.run()).expected_exponent is None


def test_a_run_that_outgrows_memory_stops_saved(monkeypatch):
    scenario = sn.Scenario(
        nodes=10**6, seed=1, rule={"agent": "duplication", "params": {"q": 0.9}}, observe={"clustering": False}
    )
    sim = sn.Simulation(scenario, out="run")
    monkeypatch.setattr(growth, "CHECK_EVERY", 10**6)
    monkeypatch.setattr(forecast, "free_memory", lambda: growth.SPARE + 10**9 * (sim.network.num_links < 10**6) - 1)
    with pytest.raises(sn.StreamnetError, match="Out of memory at t = "):
        sim.run()
    assert 10**6 < sn.read("run").num_links < 3 * 10**6 and sn.read("run").digest == sim.network.digest


RULES = """
import math

def mine(me, q=0.5, links=1):
    view = me.look()
    me.link(view.target)
    for node in view.ancestors:
        if me.random() < q:
            me.link(node)
    return 1 // (me.t - 700 * links)

def other(me, q=0.5, links=1):
    me.link(me.look().target)
"""


def test_a_users_file_runs_fails_resumes_and_sweeps():
    write("rules.py", RULES)
    flags = ["--nodes", 1000, "--seed", 1, "--agent", "rules.py:mine", "--set", "params.q=0.3"]
    assert cli_json("check", *flags)["links"] is None
    failed = cli("run", *flags, "--out", "run", status=2)
    assert "failed at t = 700: ZeroDivisionError" in failed.stderr and manifest("run")["t"] == 699
    assert "rules.py, line 10: return 1 // (me.t - 700 * links)" in failed.stderr
    assert "`streamnet resume run --agent FILE.py:mine`" in cli("resume", "run", status=2).stderr
    assert "not the same" in cli("resume", "run", "--agent", "rules.py:other", status=2).stderr
    assert "Did you mean rules.py:mine" in cli("resume", "run", "--agent", "rules.py:mien", status=2).stderr
    write("rules.py", RULES.replace("return", "#"))
    wanted = sn.grow(1000, agent="copying", params={"q": 0.3}, seed=1).digest
    assert cli_json("resume", "run", "--agent", "rules.py:mine")["digest"] == wanted
    assert Path("run/metrics.csv").read_text().partition("\n")[0].endswith(",q,rule.params.links")
    sweep = ["sweep", "run/scenario.toml", "--agent", "rules.py:mine", "--vary", "params.q=0,1", "--out", "sweep"]
    cli(*sweep, "--workers", 1)
    with open("sweep/results.csv") as file:
        for row in csv.DictReader(file):
            how = {"params": {"q": int(row["rule.params.q"])}, "seed": int(row["seed"])}
            assert row["digest"] == sn.grow(1000, agent="copying", **how).digest
    assert "q_mean" in Path("sweep/metrics.csv").read_text() and "done already" in cli(*sweep).stderr
    write("rules.py", RULES.replace("< q", "< q * q"))
    assert "holds a different sweep" in cli(*sweep, status=2).stderr

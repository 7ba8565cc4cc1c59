"""One seed, one graph: on either path, at any batch size, with any pauses and restarts."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, cli_json, is_simple

import streamnet as sn
from streamnet.engine.compiled import block
from streamnet.engine.engine import Engine
from streamnet.runs.resuming import reopen
from streamnet.scenario import schedule

chance = st.sampled_from([0, 0.3, 0.5, 0.8, "0.4 + 0.4 * sin(t / 7)", "0.9 * (n % 2)"])
blendable = st.sampled_from(
    [0, 1, 2, 3, 11, {0: 1, 1: 1, 4: "t"}, {"uniform": [1, 12]}, {"mean": "1 + log(t)"}, {"poisson": "1 + t / 50"}]
) | st.just({"weights": "m ^ -(1 + t / 100)", "max": 9})
any_links = blendable | st.sampled_from(["self-consistent", {"sequence": [1, 5, 0, 2] * 40}])


@st.composite
def scenarios(draw):
    blends = draw(st.booleans())
    keys = {
        "r": chance,
        "links": blendable if blends else any_links,
        "closure": chance,
        "recency": st.sampled_from([0, 0, 1.5, 40, "t % 3"]),
    }
    timing = {"at": st.integers(0, 120), **({"over": st.integers(0, 60)} if blends else {})}
    change = st.one_of(
        *(
            st.fixed_dictionaries({**timing, key: keys[key]}, optional={k: v for k, v in keys.items() if k != key})
            for key in keys
        )
    )
    return sn.Scenario(
        nodes=draw(st.integers(8, 130)),
        seed=draw(st.integers(0, 2**63 - 1)),
        start={
            "graph": draw(st.sampled_from(["path", "cycle", "star", "complete", "empty"])),
            "nodes": draw(st.integers(3, 8)),
        },
        rule=draw(st.fixed_dictionaries(keys)),
        change=draw(st.lists(change, max_size=3)),
        observe=draw(st.sampled_from([{}, {"every": 7}, {"every": 10, "clustering": [15, 500]}, {"clustering": 25}])),
    )


def facts(net):
    return net.digest, net.clipped, net.forced, net.degrees.tolist()


@settings(max_examples=120)
@given(scenarios(), st.integers(1, 200))
def test_the_paths_agree_at_any_batch_size(scenario, window):
    agents, held = sn.Simulation(scenario, engine="agents", observe=False), []
    agents.on_arrival(held.append)
    with mock.patch.object(schedule, "WINDOW", window):
        compiled = sn.Simulation(scenario, engine="compiled", observe=window % 2).run()
    assert facts(agents.run()) == facts(compiled)
    assert is_simple(compiled)
    assert all(compiled.views(arrival.node) == arrival.views for arrival in held[::9])


@pytest.mark.parametrize(
    ("nodes", "rule", "start"),
    [
        (40_000, {"links": {0: 1, 2: 1, 3: 1, 10: 1}, "r": 0.8, "closure": 0.5}, 2),  # many blocks, two plans
        (5010, {"links": {1: 1, 3000: 1}}, 5000),  # arrivals wider than a block
        (2500, {"links": {0: 99, 5000: 1}}, 2),  # and clipped ones
        (1500, {"links": "self-consistent"}, 40),
        (120, {"links": 4, "r": 1}, 2),
        (40_000, {"links": 1, "r": "0.5 + 0.4 * sin(t)"}, 2),  # blocks that need no offsets
        (20_000, {"links": 3, "recency": 3, "closure": 0.5}, 2),
    ],
)
def test_the_paths_agree_across_the_kernels_limits(nodes, rule, start):
    grown = [sn.grow(nodes, **rule, start={"nodes": start}, seed=1, engine=engine) for engine in ("agents", "compiled")]
    assert facts(grown[0]) == facts(grown[1])


def test_arithmetic_gives_each_slot_its_node_and_link_for_every_m():
    scratch, nodes = block.Scratch.for_links(block.BLOCK), 2 * block.BLOCK
    net = block.StoreArrays(np.zeros(2 * nodes, np.int64), np.zeros(nodes, np.int32), *[np.zeros(1, np.int32)] * 3)
    lay_out = numba.njit(lambda *arguments: block.lay_out(*arguments))
    for m in range(1, block.BLOCK + 1):
        arrivals, size, _ = lay_out(net, scratch, 0, nodes, np.full(nodes, m), np.zeros(nodes))
        assert size == m * arrivals > block.BLOCK - m
        assert np.array_equal([scratch.node[:size] - nodes, scratch.link[:size]], np.divmod(np.arange(size), m))


def test_a_stretch_of_one_m_ends_where_the_other_path_broke_it():
    changes = [{"at": 3000, "links": 5}, {"at": 3010, "links": 2}, {"at": 5000, "links": 1}]
    scenario = sn.Scenario(nodes=9000, seed=1, rule={"links": 2}, change=changes)
    mixed = sn.Simulation(scenario, observe=False)
    mixed.run(until=3000)
    assert len(list(mixed.stream(until=3010))) == 10
    assert facts(mixed.run()) == facts(sn.Simulation(scenario, engine="agents", observe=False).run())


def test_a_steady_plan_is_used_again_only_until_the_rule_changes():
    scenario = sn.Scenario(nodes=70_000, seed=1, change=[{"at": 2 * schedule.WINDOW + 100, "r": 0.9, "links": 2}])
    grown = [sn.Simulation(scenario, observe=False).run()]
    with mock.patch.object(schedule, "WINDOW", 1000):  # so that no plan is a whole window
        grown.append(sn.Simulation(scenario, observe=False).run())
    assert facts(grown[0]) == facts(grown[1])
    assert grown[0].num_links == 1 + 69_998 + (69_998 - 2 * schedule.WINDOW - 100)


def test_a_batch_that_is_cut_by_its_budget_goes_on_unchanged():
    scenario = sn.Scenario(nodes=4000, seed=1, rule={"r": 1}, change=[{"at": 10, "links": 2}], start={"graph": "star"})
    whole, stepped = sn.Simulation(scenario, observe=False), sn.Simulation(scenario, observe=False)
    for until in range(0, 3998, 50):
        stepped.run(until=until)
    assert facts(whole.run()) == facts(stepped.run()) and whole.network.forced > 0


legs = st.tuples(st.integers(0, 40), st.sampled_from(["run", "stream", "batches", "agents", "compiled", "extend"]))


@settings(max_examples=40)
@given(scenarios(), st.lists(legs, max_size=5))
def test_any_mix_of_pauses_paths_and_restarts_gives_the_straight_run(scenario, plan):
    with tempfile.TemporaryDirectory() as folder:
        straight, broken = Path(folder, "straight"), Path(folder, "broken")
        wanted = sn.Simulation(scenario, out=straight).run()
        sn.Simulation(scenario, out=broken)
        engine: Engine = reopen(broken, None, "auto")
        for steps, way in plan:
            until = min(engine.growth.t + steps, scenario.arrivals)
            if way in ("agents", "compiled"):
                engine = reopen(broken, None, way)
            if way == "extend":  # finish early, and take it up again
                reopen(broken, scenario.start.nodes + until, "auto").run()
                engine = reopen(broken, scenario.nodes, "auto")
            list(getattr(engine, way)(until)) if way in ("stream", "batches") else engine.run(until)
        engine.run()
        assert facts(sn.read(broken)) == facts(wanted)
        for name in ("metrics.csv", "degrees.csv", "scenario.toml", "incidents.bin"):
            assert (broken / name).read_bytes() == (straight / name).read_bytes()


def test_two_simulations_interleaved_do_not_meet():
    first, second = (sn.Simulation(sn.Scenario(nodes=500, seed=seed)) for seed in (1, 2))
    for until in range(0, 500, 20):
        first.run(until=until)
        second.run(until=until)
    assert first.run().digest == sn.grow(500, seed=1).digest != second.run().digest == sn.grow(500, seed=2).digest


@pytest.mark.parametrize(
    ("env", "engine"),
    [({"PYTHONHASHSEED": "1"}, "auto"), ({"PYTHONHASHSEED": "2"}, "agents")]
    + [({"NUMBA_DISABLE_JIT": "1"}, engine) for engine in ("auto", "compiled")],
)
def test_other_processes_and_numba_off_give_the_same_graph(env, engine):
    flags = ["--nodes", 400, "--links", "1:1,12:1", "--closure", 0.5, "--later", 1, "--seed", 3, "--engine", engine]
    assert (
        cli_json("run", *flags, env=env)["digest"]
        == sn.grow(400, links={1: 1, 12: 1}, closure=0.5, later=1, seed=3).digest
    )


WORKOUT = """
import sys
sys.path.append(sys.argv[1])
import streamnet as sn
from streamnet.measures.triangles import count_triangles
from engine.test_agent_extras import socialite
for nodes, rule in [
    (30000, dict(links={0: 1, 1: 1, 3: 1, 20: 1}, closure=0.5)), (1500, dict(links={1: 9, 1400: 1})),
    (300, dict(links="self-consistent")), (3000, dict(r=1, links=3)), (5000, dict(r=1)), (9, dict(links=0)),
    (20000, dict(agent="duplication", recency=1)),
    (5000, dict(links={0: 1, 2: 1}, later={0: 9, 200: 1}, recency=1)), (20, dict(later=500)),
    (4000, dict(agent=socialite, links={0: 1, 1: 4}, later=dict(poisson=3))),
    (3000, dict(agent="hindered", links="self-consistent", start=dict(nodes=300))),
]:
    net = sn.grow(nodes, seed=1, engine="compiled", **rule)
    sn.export(net, "net.graphml")
    print(net.digest, count_triangles(net).sum(), net.at(nodes - 1).max_degree)
"""


def test_the_compiled_loops_stay_in_bounds(tmp_path):
    def output(**env):
        done = subprocess.run(
            [sys.executable, "-c", WORKOUT, ROOT / "tests"], env=os.environ | env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert output(NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path / "cache")) == output()

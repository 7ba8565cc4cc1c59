"""Links between existing nodes: the same on both paths, and counted by everything that counts links."""

import pickle
import shutil
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import PASSES, REJECTED, ROOT, chi_square, is_simple, manifest

import streamnet as sn
from streamnet.engine.compiled import later_pass
from streamnet.model.network import link_batch
from streamnet.scenario import forecast
from streamnet.sweeps.plan import SweepPlan
from streamnet.sweeps.task import run_task

COUNTS = st.sampled_from([0, 1, 3, {"poisson": 2}, {0: 5, 9: 1}, {"mean": "t / 40"}])
RULES = st.fixed_dictionaries(
    {
        "r": st.sampled_from([0, 0.5, 0.9, "t / 200"]),
        "links": COUNTS,
        "later": COUNTS,
        "recency": st.sampled_from([0, 1.5]),
        "closure": st.sampled_from([0, 0.5]),
    }
)
FORWARD = {"graph": nx.DiGraph([(0, 1), (1, 2), (2, 0), (3, 4), (0, 5)]), "directed": True}
STARTS = st.sampled_from(["path", {"graph": "empty", "nodes": 12}, FORWARD])


def run(scenario, engine="compiled", **options):
    return sn.Simulation(scenario, engine=engine, observe=False, **options).run()


def state(net):
    return net.digest, net.dropped, net.clipped, net.forced, net.degrees.tolist()


@settings(max_examples=25)
@given(RULES, RULES, STARTS, st.sampled_from([1, 7, 1 << 15]), st.integers(0, 99))
def test_the_paths_agree_at_any_batch_size(rule, change, start, batch, seed):
    scenario = sn.Scenario(nodes=90, seed=seed, start=start, rule=rule, change={"at": 30, "over": 20, **change})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(later_pass, "LINKS_PER_BATCH", batch)
        net = run(scenario)
    assert state(net) == state(run(scenario, "agents"))
    assert is_simple(net) and np.array_equal(net.degrees, np.bincount(net.edges.ravel(), minlength=90))
    assert state(net.at(50)) == state(run(scenario.replace({"nodes": 50})))


def test_the_paths_agree_under_the_self_consistent_rule():
    scenario = sn.Scenario(nodes=150, seed=1, start={"nodes": 60}, rule={"links": "self-consistent", "later": 2})
    assert state(run(scenario)) == state(run(scenario, "agents"))
    assert run(scenario).num_links > run(scenario.replace({"rule.later": 0})).num_links + 2 * 90


def youngest(view, r, coin, pick):
    if view.target == 150 and pick < 0.3:
        return 151
    return max(view.ancestors) if coin < r and len(view.ancestors) else view.target


def test_a_strategy_finds_the_ends_and_fails_at_the_same_time_on_both_paths():
    stopped = []
    for engine in ("auto", "agents"):
        sim = sn.Simulation(
            sn.Scenario(nodes=3000, seed=1, rule={"links": 0, "later": 5}), engine=engine, strategy=youngest
        )
        with pytest.raises(sn.InputError, match="outside its local view"):
            sim.run()
        stopped.append(state(sim.network))
    assert stopped[0] == stopped[1]
    scenario = sn.Scenario(nodes=150, seed=1, rule={"links": 2, "later": 2})
    by_strategy = run(scenario, strategy=youngest)
    assert state(by_strategy) == state(run(scenario, "agents", strategy=youngest))


def test_each_end_is_found_as_a_newcomers_link_is():
    """At the first arrival, the chance of each ordered pair follows from the start graph by enumeration."""
    ancestors = {0: [], 1: [0], 2: [0, 1], 3: [2], 4: [3], 5: [0]}
    start = nx.DiGraph()
    start.add_nodes_from(ancestors)
    start.add_edges_from((node, other) for node, others in ancestors.items() for other in others)
    scenario = sn.Scenario(nodes=7, start={"graph": start, "directed": True}, rule={"r": 0.6, "later": 1})
    sims = (sn.Simulation(scenario.model_copy(update={"seed": seed}), observe=False) for seed in range(1500))
    made = Counter(next(sim.stream()).later_links[0] for sim in sims)
    free = [(a, b) for a in ancestors for b in ancestors if a != b and not start.to_undirected().has_edge(a, b)]

    def p_value(r):
        end = Counter()
        for target, others in ancestors.items():
            end[target] += 1 - r if others else 1
            end.update({other: r / len(others) for other in others})
        weights = np.array([end[a] * end[b] for a, b in free])
        return chi_square([made[pair] for pair in free], 1500 * weights / weights.sum(), least=10)

    assert set(made) <= set(free) and p_value(0.6) > PASSES and p_value(0.2) < REJECTED


def test_later_links_leave_the_own_links_alone_and_follow_them_in_the_edges():
    sim = sn.Simulation(sn.Scenario(nodes=300, seed=3, rule={"links": {0: 1, 2: 3}, "later": {"poisson": 2}}))
    rows = [(1, 0, 0)]
    for arrival in sim.stream():
        t, node, links, _ = arrival
        rows += [(node, other, t) for other in links] + [(a, b, t) for a, b in arrival.later_links]
        assert all(max(pair) < node for pair in arrival.later_links)
    net, plain = sim.network, sn.grow(300, seed=3, links={0: 1, 2: 3})
    assert all(np.array_equal(net.ancestors(node), plain.ancestors(node)) for node in range(300))
    assert net.views(200) == plain.views(200)
    assert net.edges.tolist() == [[a, b] for a, b, _ in rows]
    for start in range(0, len(rows), 7):
        assert list(zip(*link_batch(net, start, min(start + 5, len(rows))), strict=True)) == rows[start : start + 5]
    batches = list(sn.Simulation(sim.scenario).batches())
    assert [row for batch in batches for row in zip(*batch, strict=True)] == rows[1:]
    assert list(zip(*net.later_links, strict=True)) == [(a, b, t) for a, b, t in rows if a != t + 1]


def test_degrees_in_time_and_measures_count_them():
    net = sn.grow(400, links=1, later=3, r=0.7, seed=2)
    graph = net.to_networkx()
    assert net.in_degrees.tolist() == [degree for _, degree in graph.in_degree]
    assert net.out_degrees.tolist() == [degree for _, degree in graph.out_degree]
    assert net.to_igraph().get_edgelist() == list(map(tuple, net.edges.tolist()))
    assert sn.measure(net).clustering == pytest.approx(nx.average_clustering(graph.to_undirected()))
    earlier = [np.bincount(net.at(size).edges.ravel(), minlength=400) for size in range(2, 401)]
    for node in (0, 7, 100):
        life = net.trajectory(node)
        assert dict(zip(life.t, life.degree, strict=True)) == {t: earlier[t][node] for t in life.t}
        assert life.degree[-1] == net.degree(node)
    leaders = []
    for t, degrees in enumerate(earlier):
        if np.sum(degrees == degrees.max()) == 1 and (not leaders or leaders[-1][1] != degrees.argmax()):
            leaders.append((t, degrees.argmax(), degrees.max()))
    assert list(map(tuple, net.leaders)) == leaders
    assert state(pickle.loads(pickle.dumps(net))) == state(net)


def test_a_complete_graph_drops_its_later_links_at_once(engine):
    net = sn.grow(40, links=40, later=1_000_000, engine=engine)
    assert (net.num_links, net.dropped) == (40 * 39 // 2, 38_000_000)
    filled = sn.grow(25, r=0, later=1_000_000, seed=1, engine=engine)
    assert filled.num_links + filled.dropped == 24 + 23_000_000 and filled.at(24).num_links > 23 * 22 // 2 - 5


def test_a_link_that_cannot_be_placed_is_dropped_and_many_get_a_warning(caplog):
    net = sn.grow(50, r=1, later=2, seed=1)  # both ends are always the hub
    assert (net.num_links, net.dropped) == (49, 96)
    assert sn.grow(3000, later=2, seed=1).dropped and not caplog.records
    sn.grow(100, r=1, later=2, seed=1)
    assert "later links were dropped" in caplog.text


@pytest.mark.parametrize("rule", [{"links": 2}, {"links": "self-consistent", "r": 0.2}])
def test_their_number_and_memory_are_forecast(rule):
    scenario = sn.Scenario(nodes=1500, start={"nodes": 500}, rule=rule, change={"at": 200, "later": {"poisson": 3}})
    links = [run(scenario.replace({"seed": seed})).num_links for seed in range(8)]
    assert abs(np.mean(links) - forecast.final_links(scenario)) < 5 * np.std(links, ddof=1) / 8**0.5
    with pytest.raises(sn.InputError, match=r"would need 2.6 TB.* links or later"):
        sn.grow(1e8, links=0, later=1000)


def test_the_self_consistent_rule_is_refused_for_them():
    with pytest.raises(sn.InputError, match=r"rule.later = 'self-consistent': .* for links only"):
        sn.grow(later="self-consistent")


def test_a_start_graph_keeps_them_as_ordinary_links_and_says_so(caplog):
    start = sn.grow(50, later=2, seed=1)
    net = sn.grow(50, start=start)
    assert sorted(net.edges.tolist()) == sorted(start.edges.tolist()) and not len(net.later_links.t)
    assert "become ordinary" in caplog.text


def test_a_folder_has_format_2_only_if_it_needs_it():
    sn.grow(50, later=0, out="plain")
    assert manifest("plain")["format"] == 1 and not Path("plain/later.bin").exists()
    assert "later" not in Path("plain/scenario.toml").read_text() + Path("plain/metrics.csv").read_text()
    counts = {"sequence": [3, 0, 1] * 500}
    begun = sn.grow(500, later=counts, seed=1, out="run")
    assert manifest("run")["format"] == 2 and state(sn.read("run")) == state(begun)
    straight = sn.grow(1400, later=counts, seed=1, out="straight")
    assert state(sn.resume("run", nodes=1400)) == state(straight)
    for name in ("later.bin", "incidents.bin", "metrics.csv", "degrees.csv"):
        assert Path("run", name).read_bytes() == Path("straight", name).read_bytes()
    Path("run/later.bin").write_bytes(Path("run/later.bin").read_bytes()[:-4])
    with pytest.raises(sn.InputError, match=r"later.bin is cut short"):
        sn.read("run")


@pytest.mark.parametrize("dies", [False, True])
def test_a_format_1_folder_that_gains_them_migrates_even_if_it_dies_on_the_way(dies, monkeypatch):
    shutil.copytree(ROOT / "tests" / "format1" / "recency", "run")
    stored = sn.read("run")
    with open("run/scenario.toml", "a") as file:
        file.write(f"\n[[change]]\nat = {stored.num_nodes}\nlater = 2\n")
    if dies:
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr("streamnet.runs.manifest.Manifest.write", lambda *arguments: exit())
            sn.resume("run", nodes=200)
        assert manifest("run")["format"] == 1 and sn.read("run").digest == stored.digest
    net = sn.resume("run", nodes=200)
    assert manifest("run")["format"] == 2 and len(net.later_links.t) > 200
    assert state(sn.read("run")) == state(net) == state(run("run/scenario.toml"))
    assert net.at(stored.num_nodes).digest == stored.digest


def test_a_sweeps_row_counts_them():
    plan = SweepPlan(sn.Scenario(nodes=50, seed=1, rule={"r": 1}), {"rule.later": [0, 2]}, 1, 0)
    without, with_them = (run_task(plan.task(index))["row"] for index in range(2))
    assert (with_them["later_links"], with_them["dropped"]) == (0, 96) and "dropped" not in without
    assert {"later_links", "dropped"} < set(plan.measures)


def test_the_paths_agree_over_stretches_of_one_m():
    """There the compiled loop works out where a node's links lie, and does not read it."""
    changes = [{"at": 2500, "links": 3}, {"at": 4000, "links": {1: 1, 2: 1}}, {"at": 4500, "links": 0}]
    scenario = sn.Scenario(nodes=6000, seed=1, rule={"r": 0.6, "links": 2, "later": 1}, change=changes)
    sim = sn.Simulation(scenario, engine="compiled")
    sim.run(until=2000)
    assert len(list(sim.stream(until=2010))) == 10
    assert state(sim.run()) == state(run(scenario, "agents"))

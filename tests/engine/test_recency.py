import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PASSES, REJECTED, chi_square, manifest

import streamnet as sn
from streamnet.model.draws import draw_target, nth_root


@given(st.integers(1, 2**53 - 1), st.floats(1e-9, 1e9), st.integers(1, 2**31 - 1))
def test_the_root_is_pow_and_a_target_is_a_node(bits, recency, nodes):
    draw = bits * 2.0**-53
    assert nth_root(draw, 1 + recency) == pytest.approx(math.pow(draw, 1 / (1 + recency)), rel=1e-12)
    assert all(0 <= draw_target(u, nodes, recency) < nodes for u in (draw, 0.0, 1 - 2.0**-53))


def one_look(me):
    me.link(me.look().target)


@pytest.mark.parametrize("how", [{"r": 0}, {"agent": one_look}, {"strategy": lambda view, r, coin, pick: view.target}])
def test_targets_are_met_as_the_law_says(how):
    sources, targets = sn.grow(200_000, recency=2.5, seed=1, **how).edges[5000:].T
    seen = np.histogram((targets + 0.5) / sources, np.linspace(0, 1, 21))[0]
    fits = [chi_square(seen, len(targets) * np.diff(np.linspace(0, 1, 21) ** (1 + b))) for b in (2.5, 2.6)]
    assert fits[0] > PASSES and fits[1] < REJECTED


def test_a_recency_of_zero_is_the_papers_model_and_a_forced_link_stays_uniform(engine):
    plain = sn.grow(300, links=2, seed=1).digest
    assert sn.grow(300, links=2, recency="0 * t", seed=1, engine=engine).digest == plain
    net = sn.grow(60, r=0, links=2, recency=1e12, seed=1, engine=engine)
    first, second = np.array([net.ancestors(node) for node in range(2, 60)]).T
    assert first.tolist() == list(range(1, 59)) and net.forced == 58 and 0.3 < np.mean(second / (first + 1)) < 0.7


@pytest.mark.parametrize("killed", [False, True])
def test_recency_that_comes_into_use_gets_a_column_for_the_whole_run(killed, monkeypatch):
    sim = sn.Simulation(sn.Scenario(nodes=1002, seed=1), out="run")
    sim.run(until=100)
    assert "recency" not in sim.metrics[0]
    sim.change(recency=4, over=800)
    if killed:  # between run.json and the new metrics.csv
        with monkeypatch.context() as patch, pytest.raises(SystemExit):
            patch.setattr("streamnet.runs.recorder.replace", lambda *paths: exit())
            sim.run()
        assert manifest("run")["t"] == 100
    sn.resume("run") if killed else sim.run()
    straight = sn.Simulation("run/scenario.toml", out="straight")
    straight.run()
    assert {row["t"]: row["recency"] for row in straight.metrics}.items() >= {(100, 0), (501, 2.005), (1000, 4)}
    with open("run/metrics.csv") as one, open("straight/metrics.csv") as other:
        assert one.read() == other.read()


def test_an_exponent_takes_recency_into_account():
    plain = sn.Scenario(rule={"exponent": 3})
    for scenario in (sn.Scenario(rule={"exponent": 3, "recency": 1}), plain.replace({"rule.recency": 1})):
        assert scenario.rule.r == 0.75 and sn.predict(scenario, kmax=9).exponent == pytest.approx(3)
    with pytest.raises(sn.InputError, match="Give recency in the same change"):
        sn.Simulation(scenario).change(exponent=4)

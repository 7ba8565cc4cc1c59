import pickle
import threading

import numpy as np
import pytest

import streamnet as sn

MIXED = {0: 0.2, 1: 0.4, 5: 0.4}


def life(scenario, t):
    return sn.predict(scenario, kmax=1).trajectory(t)


def test_the_closed_form_for_a_fixed_m():
    found = life(sn.Scenario(nodes=1e6, rule={"links": 3, "r": 0.5}), 98)
    growth = np.sqrt((found.t + 2) / 100)  # the links in are negative binomial
    assert (found.t[0], found.t[-1]) == (98, 999_998) and np.all(np.diff(found.t) > 0)
    assert found.mean == pytest.approx(3 * growth, rel=1e-5)
    assert found.spread == pytest.approx(np.sqrt(3 * growth * (growth - 1)), rel=1e-5)


def test_reference_values_mixed_over_the_nodes_own_m():
    found = life(sn.Scenario(nodes=20_000, rule={"links": MIXED, "r": 0.2}, change=[{"at": 5000, "r": 0.7}]), 100)
    p, means, spreads = np.array([[0.2, 0.4, 0.4], [33.23, 1 + 24.07, 5 + 24.07], [14.29, 12.54, 12.54]])
    assert found.mean[[0, -1]] == pytest.approx([2.4, p @ means], rel=2e-3)
    assert found.spread[-1] ** 2 == pytest.approx(p @ (spreads**2 + means**2) - (p @ means) ** 2, rel=3e-3)


@pytest.mark.parametrize(
    ("rule", "changes", "wrong"),
    [
        ({"links": MIXED, "r": 0.2}, [{"at": 5000, "r": 0.7}], {"rule.r": 0.5}),
        ({"links": MIXED, "r": 0.7, "recency": 3}, [{"at": 4000, "recency": 0.5}], {"rule.recency": 1}),
        ({"links": {"mean": "1 + t / 8000"}, "r": 0.6, "recency": "t / 1e4"}, [], {"rule.recency": 0.3}),
        ({"links": MIXED, "r": 0.4, "recency": 0.5, "later": 1}, [{"at": 5000, "later": 2}], {"rule.later": 0}),
    ],
)
def test_an_ensemble_agrees_and_rejects_another_rule(rule, changes, wrong):
    scenario, born, times = sn.Scenario(nodes=20_000, rule=rule, change=changes), 2000, [3000, 6000, 19_998]
    # Nodes born within 1.5% of one time live alike, and all but independently.
    near = np.arange(born - 30, born + 31) + 1
    runs = (sn.Simulation(scenario.replace({"seed": seed}), observe=False).run() for seed in range(100))
    degrees = np.hstack([[net.at(t + 2).degrees[near] for t in times] for net in runs])
    squares = (degrees - degrees.mean(axis=1, keepdims=True)) ** 2

    def errors_off(found):
        pairs = ((degrees, found.mean), (squares, found.spread**2))
        gaps = [(seen.mean(axis=1) - np.interp(times, found.t, due)) / seen.std(axis=1) for seen, due in pairs]
        return np.abs(gaps).max() * np.sqrt(degrees.shape[1])

    assert errors_off(life(scenario, born)) < 4 and errors_off(life(scenario.replace(wrong), born)) > 8


def test_the_last_node_and_a_large_start_graph():
    law = sn.predict(sn.Scenario(nodes=1000, start={"graph": "cycle", "nodes": 400}, rule={"links": {1: 1, 3: 1}}))
    assert law.reason and list(law.trajectory(600)) == [(600, 2, 1)]


@pytest.mark.parametrize("rule", [{"r": "t / 2000"}, {"r": lambda t: t / 2000}, {"links": lambda t: 1 + t // 500}])
def test_a_prediction_keeps_its_trajectories_through_pickle(rule):
    law = sn.predict(sn.Scenario(nodes=1000, rule=rule), kmax=3)
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(law))))
    assert list(copy) == list(law) and list(copy.trajectory(900)) == list(law.trajectory(900))


def test_a_rule_that_cannot_be_pickled_costs_only_the_copy_its_trajectories():
    lock = threading.Lock()
    law = sn.predict(sn.Scenario(nodes=1000, rule={"r": lambda t: 0.1 if lock.locked() else 0.5}), kmax=3)
    copy = pickle.loads(pickle.dumps(law))
    assert list(copy) == list(law) and law.trajectory(998).mean[0] == 1
    with pytest.raises(sn.InputError, match="could not be copied"):
        copy.trajectory(998)


@pytest.mark.parametrize(
    ("rule", "t", "words"),
    [
        ({}, 0, "t = 0: give a whole number from 1 to 1,000"),
        ({}, 1001, "from 1 to 1,000"),
        ({"agent": "copying"}, 5, "no law for agents"),
        ({"links": "self-consistent"}, 5, "self-consistent"),
    ],
)
def test_it_refuses_with_a_reason(rule, t, words):
    with pytest.raises(sn.InputError, match=words):
        life(sn.Scenario(nodes=2000, start={"graph": "cycle", "nodes": 1000}, rule=rule), t)

import numpy as np
import pytest
from support import PASSES, REJECTED, fit_to_law

import streamnet as sn
from streamnet.theory.exponent import expectation


@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ({"links": 2, "r": 0.75, "recency": 1}, [0.63212, 0.14844, 0.007090, 1.4425e-4]),
        ({"links": 2, "r": 0.5, "recency": 3}, [0.39873, 0.21586, 0.012628, 6.235e-6]),
        ({"links": {0: 0.1, 1: 0.5, 6: 0.4}, "r": 0.8, "recency": 2}, [0.10253, 0.04761, 0.014967, 2.7212e-4]),
        ({"links": {1: 1, 4: 1}, "r": 0.7, "recency": 20}, [0.09746, 0.04796, 0.013871, 1.8606e-4]),
    ],
)
def test_reference_values(rule, wanted):
    found = sn.predict(sn.Scenario(nodes=2e6, rule=rule), kmax=50)
    assert found.probability[[2, 3, 10, 50]] == pytest.approx(wanted, rel=2e-4)


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ({"links": 2, "r": 0.75, "recency": 1}, []),
        ({"links": {0: 1, 1: 5, 6: 4}, "r": 0.8, "recency": 2}, []),
        ({"links": 2}, [{"at": 1e5, "recency": 6}, {"at": 3e5, "recency": 0.5, "r": 0.7}]),
        ({"links": 3, "recency": 30}, [{"at": 4e5, "recency": 0}]),
        ({"links": 60, "r": 0}, [{"at": 1, "links": 2, "r": 0.4}, {"at": 4.9e5, "links": 60, "recency": 50}]),
        ({"links": 2, "closure": 1}, [{"at": 1e5, "over": 3e5, "recency": 5}]),
        ({"links": 2, "recency": "2 + 2 * sin(t / 5e4)"}, []),
    ],
)
def test_simulations_agree_and_reject_another_recency(rule, changes):
    scenario = sn.Scenario(nodes=5e5, seed=1, rule=rule, change=changes)
    net = sn.Simulation(scenario, observe=False).run()
    law = sn.predict(scenario, kmax=255)
    assert law.method == "exact" and fit_to_law(net, law.probability) > PASSES
    without = [{key: value for key, value in change.items() if key != "recency"} | {"closure": 0} for change in changes]
    wrong = sn.Scenario(nodes=5e5, rule=rule | {"recency": 1.5}, change=without)
    assert fit_to_law(net, sn.predict(wrong, kmax=255).probability) < REJECTED


@pytest.mark.parametrize(("b", "r"), [(0.02, 0.9), (0.5, 0.2), (2.9, 0.8), (40, 0.5)])
def test_the_pieces_that_stand_for_a_formula_keep_to_the_stated_error(b, r):
    constant, formula = (
        sn.predict(sn.Scenario(nodes=1e9, rule={"r": r, "recency": recency}), kmax=30)
        for recency in (b, f"{b} + 0 * t")
    )
    assert 0 < np.abs(constant.probability - formula.probability).max() < formula.error < 3e-6


@pytest.mark.parametrize(
    ("rule", "exponent"),
    [
        ({"r": 0.75, "recency": 1}, 3),
        ({"r": 0.5, "later": 1}, 3),
        ({"r": 0.6, "links": {0: 1, 1: 4}}, 1 + 1 / 0.48),
        ({"r": 0.9, "links": {0: 1, 1: 9}, "recency": 0.5}, 1 + 1 / 0.715),
    ],
)
def test_the_expected_exponent_is_the_slope_of_the_law(rule, exponent):
    law = sn.predict(sn.Scenario(nodes=1e12, rule=rule), kmax=2000)
    # Under recency or with later links the slope settles slowly, so its limit is extrapolated from three octaves.
    near, middle, far = -np.diff(np.log2(law.probability[[250, 500, 1000, 2000]]))
    assert far - (far - middle) ** 2 / (far - 2 * middle + near) == pytest.approx(exponent, abs=0.05)
    assert law.exponent == pytest.approx(exponent)
    assert sn.measure(sn.grow(2000, **rule, seed=1)).expected_exponent == pytest.approx(exponent)


@pytest.mark.parametrize(("r", "b"), [(0.5, 1), (0.8, 4), (0.1, 1 / 9), (0.2, 3), (0, 0)])
def test_at_or_below_the_threshold_there_is_no_power_law(r, b):
    scenario = sn.Scenario(rule={"r": r, "recency": b})
    assert expectation(scenario.schedule(), 1000).words(2) == "no power law"
    assert sn.predict(scenario, kmax=5).exponent is None


def test_a_change_counts_only_once_it_has_come():
    schedule = sn.Scenario(change=[{"at": 100, "closure": 1}, {"at": 500, "recency": 0.5}]).schedule()
    assert expectation(schedule, 500) == (0.5, False, False)
    assert expectation(schedule, 501) == (0.25, True, False)


@pytest.mark.parametrize(
    ("b", "method", "words"), [(1, "recursion", "does not cover recency"), (1e9, None, "in reach")]
)
def test_where_recency_leaves_no_law(b, method, words):
    assert words in sn.predict(sn.Scenario(rule={"recency": b}), method=method).reason

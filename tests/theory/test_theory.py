import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import PASSES, REJECTED, fit_to_law

import streamnet as sn
from streamnet.theory import exact
from streamnet.theory.laws import predict_at

ENDLESS = 1e13
JUMP = {"rule": {"r": 0.2}, "change": [{"at": 500_000, "r": 0.7, "links": {2: 1, 5: 1}}]}


def law(method="exact", nodes=ENDLESS, kmax=None, **rule):
    return sn.predict(sn.Scenario(nodes=nodes, rule=rule), method=method, kmax=kmax)


@pytest.mark.parametrize("method", ["exact", "recursion"])
def test_closed_forms_within_the_stated_error(method):
    for m in (1, 4):
        found = law(method, links=m)
        k = found.k[m:].astype(float)
        gap = np.abs(found.probability[m:] - 2 * m * (m + 1) / (k * (k + 1) * (k + 2))).max()
        assert gap <= 2 * found.error + 1e-15 < 3e-7 and found.beyond < 2e-5 and found.exponent == 3
    found = law(method, r=0)
    assert found.probability[1:20] == pytest.approx(0.5 ** np.arange(1, 20), abs=2e-7) and found.exponent is None


def test_the_recursion_for_the_papers_uniform_rule():
    found = law("recursion", links={"uniform": [1, 100]})
    wanted = {1: 3.80952e-4, 10: 3.01015e-3, 50: 7.45043e-3, 100: 8.85936e-3, 200: 7.27830e-4, 1000: 5.21190e-6}
    assert found.probability[list(wanted)] == pytest.approx(list(wanted.values()), rel=2e-6)
    assert sum(found.joint().values()) == pytest.approx(found.probability)


def test_the_joint_law_is_the_simulations_for_fixed_numbers_of_ancestors():
    joint = law("recursion", r=0, links={1: 1, 3: 1}).joint()  # with no redirection the recursion is exact
    net = sn.grow(300_000, r=0, links={1: 1, 3: 1}, seed=1)
    ancestors = np.bincount(net.edges[:, 0])
    for m, shares in joint.items():
        seen = np.bincount(net.degrees[ancestors == m])[:15] / net.num_nodes
        assert np.all(np.abs(seen - shares[:15]) <= 4 * np.sqrt(shares[:15] / net.num_nodes) + 1e-5)


def test_reference_values_for_one_or_ten_links():
    k = [1, 2, 11, 20]
    for method, wanted, far in [
        ("exact", [0.133333, 0.087944, 0.095601, 0.009688], 7.432e-5),
        ("recursion", [0.133333, 0.086275, 0.094262, 0.010147], 7.024e-5),
    ]:
        found = law(method, kmax=100, links={1: 1, 10: 1}).probability
        assert found[k] == pytest.approx(wanted, abs=6e-7) and found[100] == pytest.approx(far, abs=6e-9)


def test_reference_values_for_a_jump():
    found = sn.predict(sn.Scenario(nodes=1e6, **JUMP), kmax=20).probability
    assert found[[1, 2, 5, 20]] == pytest.approx([0.134159, 0.272758, 0.221079, 0.001975], abs=1e-6)


def test_a_jump_inside_a_formula_is_found_to_the_stated_error():
    hidden = law(nodes=1e6, kmax=50, r="0.2 + 0.5 * (t > 4e5)")
    declared = sn.predict(sn.Scenario(nodes=1e6, rule={"r": 0.2}, change=[{"at": 4e5, "r": 0.7}]), kmax=50)
    assert np.abs(hidden.probability[:50] - declared.probability[:50]).max() < 3 * hidden.error < 1e-4


def test_a_rule_that_flickers_is_averaged():
    flicker = law(nodes=1e7, kmax=50, r="0.5 + 0.3 * sin(t)")
    assert np.abs(flicker.probability[:50] - law(nodes=1e7, kmax=50).probability[:50]).max() < 3 * flicker.error < 5e-3
    assert "changes faster than the steps" in flicker.notes[0]


def test_a_wide_rule_against_a_plain_integration():
    m, z, r = np.arange(1, 101), 0.93 * np.exp(0.05j), 0.5

    def slopes(s, state):
        rate = m.mean() - z * np.mean(m * np.exp(-state[0] / m))
        return [r * rate, (1 - r) * rate, np.exp(-s - state[1]) * np.mean(z**m)]

    wanted = solve_ivp(slopes, (0, np.log(5e5)), [0j] * 3, rtol=1e-10, atol=1e-13).y[2, -1]
    found = law(nodes=1e6, kmax=255, links={"uniform": [1, 100]})
    assert len(exact._interpolation_in_m(m.astype(np.int64).tobytes())[0]) < 50
    assert np.sum(found.probability * z**found.k) == pytest.approx(wanted, abs=2e-7)


@pytest.mark.parametrize(
    "keys",
    [
        JUMP,
        {"rule": {"r": 0.2}, "change": [{"at": 2e5, "over": 5e5, "r": 0.6, "links": {"poisson": 3}}]},
        {"rule": {"r": "0.5 + 0.3 * sin(t / 1e5)", "links": {"mean": "1 + t / 4e5"}}},
        {"rule": {"links": {0: 1, 2: 1}}},
        {"rule": {"links": {"weights": "m ^ -(2 + t / 1e6)", "max": 20}}},
        {"rule": {"r": 0.4, "links": {1: 3, 2: 3, 3: 2, 4: 2}, "closure": 1}},
        {"rule": {"links": {"sequence": np.tile([1, 1, 4], 333_333)}}},
        {"change": [{"at": at, "r": 0.3 + 0.4 * (at % 6000 == 0)} for at in range(0, 999_000, 3000)]},
    ],
)
def test_simulations_agree_with_the_exact_law(keys):
    scenario = sn.Scenario(nodes=1e6, seed=1, **keys)
    net = sn.Simulation(scenario, observe=False).run()
    assert fit_to_law(net, sn.predict(scenario, kmax=255).probability) > PASSES
    if len(scenario.change) < 9:
        wrong = sn.Scenario(nodes=1e6, **{**keys, "change": [*keys.get("change", []), {"at": 900_000, "r": 0.05}]})
        assert fit_to_law(net, sn.predict(wrong, kmax=255).probability) < REJECTED


def test_simulations_reject_the_recursion_when_m_varies():
    net = sn.grow(4e6, links={1: 1, 10: 1}, seed=1)
    right, paper = (law(method, 4e6, kmax=511, links={1: 1, 10: 1}) for method in ("exact", "recursion"))
    assert fit_to_law(net, right.probability) > PASSES and fit_to_law(net, paper.probability) < REJECTED
    assert np.mean(net.degrees > 200) / (1 - paper.probability[:201].sum()) == pytest.approx(1.18, abs=0.06)


@pytest.mark.parametrize(
    ("keys", "method", "words", "links"),
    [
        ({"rule": {"links": "self-consistent"}}, "exact", "self-consistent", 1000 * 1001 / 6),
        ({"rule": {"links": {0: 1, 2: 1}, "closure": 0.5}}, "exact", "closure", 999),
        ({"start": {"graph": "cycle", "nodes": 400}}, "exact", "start graph is 40%", 1000),
        ({"rule": {"r": "t / 1e4"}}, "recursion", "constant rule", 999),
    ],
)
def test_where_no_law_applies_it_says_so_and_gives_the_links(keys, method, words, links):
    found = sn.predict(sn.Scenario(nodes=1000, **keys), method=method)
    assert words in found.reason and found.links == pytest.approx(links) and not len(found.probability)


def test_there_is_no_law_for_a_custom_strategy():
    scenario = sn.Scenario()
    found = predict_at(scenario.schedule(), scenario.start, 1000, code="the strategy mine")
    assert "not for the strategy mine" in found.reason and found.exponent is None

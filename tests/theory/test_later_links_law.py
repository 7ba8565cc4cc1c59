"""The exact law with later links, against reference values, a closed form and simulations."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import PASSES, REJECTED, fit_to_law

import streamnet as sn

BURSTS = np.minimum(np.random.default_rng(1).zipf(2, 60_000) - 1, 3000)


@pytest.mark.parametrize(
    ("rule", "changes", "wanted"),
    [
        ({"links": 1, "later": {"poisson": 1}}, [], "0.210000 0.118091 0.009884 1.7343e-04"),
        ({"links": 2, "r": 0.75, "recency": 1, "later": {"poisson": 3}}, [], "0.245421 0.190715 0.018441 6.8312e-04"),
        ({"links": {0: 1, 1: 5, 6: 4}, "r": 0.3, "later": {"poisson": 2}}, [], "0.077458 0.062686 0.046390 6.0935e-04"),
        ({"links": 2}, [{"at": 400_000, "later": {"poisson": 4}}], "0.168032 0.135834 0.034425 5.0642e-04"),
    ],
)
def test_reference_values(rule, changes, wanted):
    law = sn.predict(sn.Scenario(nodes=1e6, rule=rule, change=changes), kmax=50)
    assert "{:.6f} {:.6f} {:.6f} {:.4e}".format(*law.probability[[2, 3, 10, 50]]) == wanted and not law.notes


def test_later_links_alone_give_geometric_degrees():
    law = sn.predict(sn.Scenario(nodes=1e12, rule={"links": 0, "later": 2}))
    assert law.probability == pytest.approx(stats.geom.pmf(law.k + 1, 1 / 5), abs=2e-7) and law.beyond < 2e-5


@pytest.mark.parametrize(
    ("rule", "changes"),
    [
        ({"links": {0: 1, 1: 5, 6: 4}, "r": 0.3, "later": {"poisson": 2}}, []),
        ({"links": 3, "closure": 1, "later": 2}, []),
        ({"links": 2, "recency": 2}, [{"at": 1e4, "over": 3e4, "later": {"poisson": 4}}]),
        ({"links": 2, "recency": "t / 3e4", "later": {"poisson": "2 + 2 * sin(t / 8000)"}}, []),
        ({"links": 2, "later": {"sequence": BURSTS}}, []),
        ({"links": 2, "later": {"mean": "30000 if t == 47777 else 0"}}, []),
    ],
)
def test_simulations_agree_and_reject_fewer_later_links(rule, changes):
    scenario = sn.Scenario(nodes=60_000, seed=1, rule=rule, change=changes)
    net = sn.Simulation(scenario, observe=False).run()
    assert fit_to_law(net, sn.predict(scenario, kmax=63).probability) > PASSES
    wrong = sn.Scenario(nodes=60_000, rule=rule | {"later": {"mean": 0.2}})
    assert fit_to_law(net, sn.predict(wrong, kmax=63).probability) < REJECTED


def test_it_warns_and_then_declines_as_hubs_become_linked_to_each_other():
    def law(r, **rule):
        return sn.predict(sn.Scenario(nodes=100_000, rule={"links": 2, "r": r, "later": 3} | rule), kmax=3)

    assert not law(0.5).notes and "linked already" in law(0.7).notes[0]
    assert "linked already" in law(0.8).reason and "linked already" in law(0.9, recency=3).reason
    assert not law(0.8, later={"mean": "3 * (t < 50)"}).reason
    with pytest.raises(sn.InputError, match="linked already"):
        law(0.7).trajectory(10)


@pytest.mark.parametrize(
    ("keys", "method", "words"),
    [
        ({"rule": {"later": 1}}, "recursion", "does not cover later links; the exact method does"),
        ({"rule": {"later": {"mean": "t == 77"}}}, "recursion", "does not cover later links"),
        ({"rule": {"later": 1, "links": "self-consistent"}}, "finite-size", "does not cover later links"),
        ({"rule": {"later": 1, "links": "self-consistent"}}, "limit", "does not cover later links"),
        ({"rule": {"later": 10, "recency": 500}}, None, "linked already"),
        ({"rule": {"later": 5000}}, None, "below 2,000"),
    ],
)
def test_where_no_law_applies_it_says_why(keys, method, words):
    assert words in sn.predict(sn.Scenario(nodes=20_000, **keys), method=method).reason


def test_a_figure_of_predicted_trajectories_leaves_out_the_hubs_that_theory_declines():
    law = sn.predict(sn.Scenario(nodes=5000, rule={"links": 2, "later": 3}), kmax=3)
    sn.plot(law, "lives.svg", part="trajectories")
    drawn = Path("lives.svg").read_text()
    assert "= 100 " in drawn and "= 10 " not in drawn

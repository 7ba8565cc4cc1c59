"""Settings that do less than they seem to are pointed out."""

import logging

import pytest

import streamnet as sn
from streamnet.fitting.space import search_spaces
from streamnet.scenario.agent import Agent
from streamnet.scenario.loader import bundled_scenarios
from streamnet.scenario.setting_checks import scenario_warnings, superseded_settings


def own_r(me, r=0.9):
    view = me.look()
    me.link(view.ancestors[0] if me.random() < r and len(view.ancestors) else view.target)


def rules_r(me):
    return me.link(me.look().target) if me.random() < me.r else None


def hands_on(me):
    rules_r(me)


def renames(me):
    other = me
    return other.link(other.look().target) if other.r else None


def encloses(me):
    (lambda: me.link(me.look().target) if me.r else None)()


def returns(me):
    return me.look().target


def test_an_agent_is_said_to_ignore_r_only_when_that_is_certain():
    assert [Agent.of(agent).may_read("r") for agent in (own_r, rules_r, hands_on, renames, encloses)] == [False] + [
        True
    ] * 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rule": {"agent": own_r, "r": 0.1}}, "does not read me.r. For its own parameter, set rule.params.r."),
        ({"rule": {"agent": "copying"}, "change": [{"at": 5, "links": 3}]}, "change.0.links has no effect"),
        ({"rule": {"agent": returns}}, "never calls me.link"),
    ],
)
def test_idle_settings(keys, words):
    assert words in " ".join(scenario_warnings(sn.Scenario(**keys)))


def test_no_bundled_scenario_has_one():
    assert not any(scenario_warnings(sn.load(name)) for name in ("copying", "densifying", "co-authors", "regime-shift"))


def test_a_scripts_idle_change_warns_once_and_the_metrics_leave_it_out(caplog):
    sim = sn.Simulation(sn.Scenario(nodes=50, rule={"agent": own_r}), engine="agents")
    sim.change(r=0.1)
    sim.change(r=0.2)
    sim.run()
    assert caplog.text.count("change.r has no effect") == 1
    assert [sim.metrics[-1][name] for name in ("r", "mean_links", "rule.params.r")] == [None, None, 0.9]


def test_a_given_value_that_a_change_replaces(caplog):
    with caplog.at_level(logging.INFO, "streamnet"):
        scenario = sn.load("regime-shift", {"rule.r": 0.4})
    assert "rule.r holds only up to t = 100,000, where change.0.r takes over" in caplog.text
    assert not superseded_settings(scenario, ["rule.recency", "nodes"])
    assert not superseded_settings(scenario.replace({"nodes": 1000}), ["rule.r"])


def test_a_probe_of_many_values_warns(caplog):
    sim = sn.Simulation(sn.Scenario(nodes=2000))
    sim.probe("all", lambda net: net.degrees)
    sim.run()
    assert caplog.text.count("keeps only in part") == 1


def test_an_exponent_that_unlinked_arrivals_upset_is_pointed_out(caplog):
    scenario = sn.Scenario(nodes=1000, seed=1, rule={"exponent": 3, "links": {0: 1, 2: 1}})
    assert sn.predict(scenario).exponent == 5
    assert "the tail will have the exponent 5." in "".join(scenario_warnings(scenario))
    assert sn.Simulation(scenario).run().digest == sn.grow(1000, r=0.5, links={0: 1, 2: 1}, seed=1).digest
    assert not scenario_warnings(scenario.replace({"rule.links": 2}))
    caplog.clear()
    sn.Simulation(sn.Scenario(nodes=100, rule={"links": {0: 3, 1: 1}})).change(exponent=2)
    assert "the tail will have the exponent 5." in caplog.text


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_is_valid_at_any_size(name):
    assert sn.load(name, {"nodes": 2e9}).nodes == 2e9


def test_recency_that_an_agent_ignores_and_a_misspelt_member_are_pointed_out():
    def by_degree(me):
        me.atribute = me.t + me.later
        me.link(me.look_by_degree().target)

    assert scenario_warnings(sn.Scenario(rule={"agent": by_degree, "recency": 5})) == [
        "The agent uses me.atribute, which is no member of a newcomer. Did you mean me.attribute?",
        "rule.recency has no effect: the agent by_degree does not read me.look.",
    ]


@pytest.mark.parametrize(
    ("keys", "remedy"), [({"rule": {"later": "1 + t"}}, '{ mean = "1 + t" }'), ({"start": "."}, "sn.read(folder)")]
)
def test_near_misses_get_their_remedy(keys, remedy):
    with pytest.raises(sn.InputError) as refusal:
        sn.Scenario(**keys)
    assert remedy in str(refusal.value)


def test_a_change_may_take_over_from_a_sequence_of_later_links():
    scenario = sn.Scenario(nodes=5, rule={"later": {"sequence": [0, 0, 1]}}, change={"at": 3, "later": 1})
    assert not scenario_warnings(scenario)
    assert "only if the run is extended" in scenario_warnings(scenario.replace({"rule.later": 1}))[0]


def test_a_parameter_named_exponent_is_not_taken_for_r():
    scenario = sn.Scenario(change={"at": 10, "params": {"exponent": 2}})
    assert "change.0.params.exponent takes over" in superseded_settings(scenario, ["rule.params.exponent"])[0]


def test_a_mistyped_redirection_gets_one_suggestion_in_a_scenario_and_in_a_fit():
    with pytest.raises(sn.InputError, match=r"Did you mean redirection\?$"):
        sn.Scenario(rule={"agent": "redirect"})
    with pytest.raises(sn.InputError, match=r"Did you mean redirection\?$"):
        search_spaces(["redirect"], None, None, None, 1)

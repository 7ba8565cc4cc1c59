"""`fit`, on networks whose rule is known."""

import contextlib
import json
import logging
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from support import link_counts, write
from typer.testing import CliRunner

import streamnet as sn
from streamnet.cli import app
from streamnet.fitting import driver, trials
from streamnet.fitting.moments import MomentCalculator
from streamnet.fitting.space import FreeKey
from streamnet.workers.interface import Outcome, Workers
from streamnet.workers.selection import select_workers

PLAIN = {"recency": 0}


class InThisProcess(Workers):
    """Spares most tests the start of a worker. Its tasks end in the reverse of their order."""

    def __exit__(self, *error):
        pass

    def run(self, function, tasks):
        for position, task in reversed(list(enumerate(tasks))):
            yield [Outcome(position, function(task))]


@pytest.fixture(autouse=True)
def no_processes(monkeypatch):
    monkeypatch.setattr(driver, "select_workers", lambda *arguments: InThisProcess())


def redirected(nodes=1500, **rule):
    return sn.grow(nodes, **{"r": 0.6, "links": 3, "seed": 1} | rule)


def scores(fit, truth):
    return np.concatenate([(np.array(fit.values[key]) - truth[key]) / fit.errors[key] for key in truth])


def test_known_values_come_back_and_the_wrong_agent_ranks_below_the_right_one():
    data = redirected(2000, closure=0.4, recency="1 + 3 * t / 2000")
    fits = sn.fit(data, ["copying", "redirection"], knots=2)
    right, wrong = fits
    assert (right.agent, wrong.agent) == ("redirection", "copying") and right.distance < 1 < wrong.distance / 10
    assert np.abs(scores(right, {"r": 0.6, "closure": 0.4, "recency": [1, 4]})).max() < 3.5
    assert right.errors["r"][0] < 0.03 and "r" not in right.undetermined
    assert "reproduces the degrees, the links' ages, the clustering and the size" in right.verdict
    assert "Not fitted: the transitivity (" in right.verdict and "not" in wrong.verdict.split(".")[0]
    assert "not their true rule" in wrong.notes[-1]
    assert repr(fits).index("redirection") < repr(fits).index("copying")

    assert np.array_equal(link_counts(right.network), link_counts(data))
    assert sn.compare(data, right.network).clustering == right._pair.grown.clustering
    legend = [text.get_text().split(",")[0] for text in sn.plot(fits).axes[0].get_legend().get_texts()]
    assert legend == ["data", "redirection", "copying"]


def test_errors_cover_the_truth():
    fits = [sn.fit(redirected(400, seed=seed), "redirection", fixed=PLAIN | {"closure": 0}) for seed in range(4)]
    chi_square = sum(scores(fit, {"r": 0.6})[0] ** 2 for fit in fits)
    assert 0.2 < chi_square < 14.9  # the middle 99% for four degrees of freedom


def fragile(me, q=0.5, idle=0.0):
    """Walks as the bundled `walk` does, and goes wrong in three ways at values far from the truth."""
    view = me.look()
    if q < 0.3:
        me.link(me.node + 1)
    for _ in range(me.node if q > 0.72 else 0):
        me.link(me.look().target)
    for _ in range(100_000 if 0.66 < q <= 0.72 else 0):
        me.random()
    while me.link(view.target) and len(view.ancestors) > 0 and me.random() < q:
        view = me.visit(view.ancestors[int(me.random() * len(view.ancestors))])


def test_failing_trials_do_not_end_the_search_and_a_parameter_with_no_effect_is_undetermined():
    data = sn.grow(800, agent="walk", params={"q": 0.5}, seed=1)
    fit = sn.fit(data, fragile, free={"params.q": (0, 1), "rule.params.idle": "-5:5"}, fixed=PLAIN)
    assert fit.undetermined == ["params.idle"] and abs(scores(fit, {"params.q": 0.5})[0]) < 3.5
    assert any("Trials given up" in note for note in fit.notes)
    assert "undetermined" in next(line for line in repr(fit).splitlines() if "params.idle" in line)

    def reason(q):
        scenario = fit.scenario.replace({"rule.params.q": q})
        return trials.run_trial(trials.Trial(scenario, MomentCalculator(data, 0), data.num_links))

    assert "has not seen" in reason(0.1) and "calls for each" in reason(0.7) and "times as many links" in reason(0.9)
    with pytest.raises(sn.InputError, match=r"No trial of fragile grew.*has not seen.*Mend the agent"):
        sn.fit(data, fragile, free={"params.q": (0, 0.2)}, fixed={"params.idle": 0})


def test_both_engines_count_the_same_calls():
    scenario = sn.Scenario(nodes=300, seed=1, rule={"agent": "fitness", "links": 2})
    engines = [trials.Engine(scenario, path, observe=False) for path in ("agents", "compiled")]
    for engine in engines:
        engine.run()
    assert engines[0].growth.calls == engines[1].growth.calls > 6 * 2 * 290


def test_a_trial_that_never_ends_is_given_up_and_the_rest_are_run():
    class Stalling(InThisProcess):
        def run(self, function, tasks):
            yield [Outcome(position, task) for position, task in enumerate(tasks[: [*tasks, "stuck"].index("stuck")])]
            while "stuck" in tasks:
                yield []

    results = dict(trials.run_trials(Stalling(), ["a", "stuck", "b"], driver.Interrupts(), patience=0.01))
    assert results == {0: "a", 1: "It had not ended after 0 s", 2: "b"}


def test_a_value_at_a_bound_is_undetermined():
    fit = sn.fit(redirected(600), "redirection", free={"r": (0.1, 0.3)}, fixed=PLAIN | {"closure": 0})
    assert fit.values == {"r": [0.3]} and fit.undetermined == ["r"] and "at a bound" in repr(fit)


def test_a_seed_gives_the_same_fit_with_any_workers(monkeypatch, fresh_workers):
    def fitted(**options):
        fit = sn.fit(redirected(300), "redirection", fixed=PLAIN, seed=5, **options)
        return fit.values, fit.errors, fit.replay

    here = fitted()
    monkeypatch.setattr(driver, "select_workers", select_workers)
    assert fitted(workers=2) == here


def test_since_starts_from_the_real_past_and_fits_only_what_came_after():
    data = redirected(2000, r="0.1 if t <= 1000 else 0.7")
    fit = sn.fit(data, "redirection", since=1000, fixed=PLAIN | {"closure": 0})
    assert abs(scores(fit, {"r": 0.7})[0]) < 3.5 and fit.errors["r"][0] < 0.05
    past = [sorted(net.at(1002).edges.tolist()) for net in (data, fit.network)]
    assert past[0] == past[1] and fit.scenario.arrivals == 998
    assert fit._pair.real.ages.total == fit._pair.grown.in_degrees.mean * 2000 == pytest.approx(3 * 998)
    assert any("no forecast for single nodes" in note for note in fit.notes)


def test_late_links_keep_their_times_and_are_made_again_by_contacts(caplog):
    data = sn.grow(300, links=1, later={"poisson": 3}, agent="contacts", seed=1)
    rows = [f"{a},{b},{time}\n" for time, (a, b) in enumerate(data.edges)]
    file = write("messages.csv", "source,target,time\n" + "".join(rows))
    values = {"r": 0.5, "recency": 0, "params.power": 2, "params.q": 0.3}
    with caplog.at_level(logging.WARNING):
        fit = sn.fit(file, fixed=values, since=400)
    assert fit.agent == "contacts" and any("keeps its own time" in note for note in fit.notes) and not caplog.records
    start = fit.scenario.start.nodes - 2
    made, real = fit.network.later_links.t + start, data.later_links.t
    assert fit.network.num_links == data.num_links and np.array_equal(made, real[real > start])
    assert "does not read me.later" in repr(sn.fit(file, "fitness", fixed={"r": 0.5, "recency": 0, "params.power": 1}))
    assert "outside the model" in repr(sn.fit(file, "contacts", fixed=values, link_times=False))


@pytest.mark.parametrize("knots", [2, 3, 20])
def test_a_varying_key_is_one_formula_that_is_linear_between_its_knots(knots):
    shares, t = np.random.default_rng(knots).random(knots).round(3), np.arange(1, 1200)
    schedule = sn.Scenario(rule={"r": FreeKey(0, 1, knots).setting(shares, 997)}).schedule()
    assert schedule.values("r", t) == pytest.approx(np.interp(t, np.linspace(0, 997, knots), shares), abs=1e-7)


@contextlib.contextmanager
def interrupted_at(monkeypatch, trial_number):
    count = iter(range(1000))
    real = trials.run_trial

    def run_trial(trial):
        if next(count) == trial_number:
            os.kill(os.getpid(), signal.SIGINT)
        return real(trial)

    monkeypatch.setattr(trials, "run_trial", run_trial)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def run_command(*arguments):
    return CliRunner().invoke(app, ["fit", "run", *arguments], catch_exceptions=False)


def test_ctrl_c_reports_the_best_fit_so_far(monkeypatch):
    redirected(500, out="run")
    with interrupted_at(monkeypatch, 20):
        done = run_command("--agent", "redirection", "--agent", "walk", "--out", "fit.toml")
    assert done.exit_code == 130 and "interrupted" in done.stdout and "round 1 of 12" in done.stderr
    assert sn.load("fit.toml").nodes == 500


def test_the_command_ranks_agents_and_saves_the_best_ready_to_sweep():
    sn.grow(400, agent="walk", params={"q": 0.6}, seed=1, out="run")
    agents = "--agent", "redirection", "--agent", "walk"
    keys = "--fixed", "r=0.5", "--fixed", "closure=0", "--fixed", "recency=0", "--free", "params.q=0.2:0.9"
    done = run_command(*agents, *keys, "--varying", "params.q", "--knots", "2", "--out", "fit.toml", "--json")
    found = json.loads(done.stdout)
    assert found["agent"] == "walk" and [rival["agent"] for rival in found["rivals"]] == ["redirection"]
    assert len(found["values"]["params.q"]) == 2 and found["rivals"][0]["values"] == {}
    comments = " ".join(line[2:] for line in Path("fit.toml").read_text().splitlines() if line.startswith("# "))
    assert found["verdict"] in comments
    assert sn.Simulation(sn.load("fit.toml", {"rule.params.q": 0}), observe=False).run().num_links == 399


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agent": fragile}, r"parameter q of the agent fragile needs a range.*free=\{'params.q': \(0, 1\)\}"),
        ({"agent": "citting"}, "Did you mean citing"),
        ({"agent": []}, "at least one agent"),
        ({"free": {"q": (0, 1)}}, "'q' is not a key of citing. Choose from r, recency, params.power"),
        ({"agent": "copying", "fixed": {"r": 0.5}}, "'r' is not a key of copying"),
        ({"varying": ["closure"]}, "'closure' is not a key of citing"),
        ({"free": {"r": (0, 2)}}, "Each end must be a number from 0 to 1"),
        ({"free": {"r": (0.5, 0.5)}}, "a low end and a higher one"),
        ({"free": {"r": 0.5}}, "a low end and a higher one"),
        ({"free": ["r"]}, "give a dict"),
        ({"free": {"r": (0, 1)}, "fixed": {"r": 1}}, "in both free and fixed"),
        ({"varying": "r", "fixed": {"r": 1}}, "in both varying and fixed"),
        ({"fixed": {"r": 3}}, "rule.r = 3: give a number from 0 to 1"),
        ({"knots": 0}, "from 1 to 20"),
        ({"since": 290}, "leaves only 24 links"),
        ({"source": [(1, 2), (2, 3)]}, "[Tt]imes"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(sn.InputError, match=message):
        sn.fit(**{"source": redirected(300)} | options)


def test_a_long_fit_is_announced_before_it_starts(monkeypatch, caplog):
    monkeypatch.setattr(driver, "LONG_SECONDS", 0)
    sn.fit(redirected(300), "walk", fixed=PLAIN | {"params.q": 0.5})
    assert "The fit grows 5 networks of 300 nodes. That takes roughly" in caplog.text


def test_infer_points_to_fit_where_it_fails_or_declines():
    assert "use sn.fit" in sn.infer(sn.grow(600, links=4, agent="groups", seed=1)).verdict
    with pytest.raises(sn.InputError, match=r"Use sn\.fit"):
        sn.infer(redirected(300, later=1))

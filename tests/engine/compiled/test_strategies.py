import re

import pytest

import streamnet as sn
from streamnet.sweeps.plan import SweepPlan
from streamnet.sweeps.task import run_task

BIAS = 0.5


def oldest(view, r, coin, pick):
    if coin < BIAS and len(view.ancestors) > 0:
        return min(view.ancestors)
    return view.target


def neighbour(view, r, coin, pick):
    return view.target - 1 if view.target > 200 else view.target


def past_the_end(view, r, coin, pick):
    return view.ancestors[len(view.ancestors)] if view.target > 200 else view.target


def by_truth(view, r, coin, pick):
    return view.ancestors[0] if view.ancestors else view.target


def simulation(strategy, engine="auto", **rule):
    return sn.Simulation(sn.Scenario(nodes=3000, seed=1, rule={"links": 2, **rule}), strategy=strategy, engine=engine)


def test_a_plain_function_is_compiled_and_gives_the_agent_paths_graph(monkeypatch):
    digests = []
    for bias in (0.5, 0.501):  # numba would go on using the old value
        monkeypatch.setitem(globals(), "BIAS", bias)
        sim = simulation(oldest)
        digests.append(sim.run().digest)
        assert sim.engine == "compiled" and digests[-1] == simulation(oldest, "agents").run().digest
    assert len({*digests, simulation(None).run().digest}) == 3
    for link, view in zip(sim.network.ancestors(2000), sim.network.views(2000), strict=True):
        assert link in (view.target, min(view.ancestors, default=None))


def test_one_that_needs_python_takes_the_agent_path_and_says_why(caplog):
    views = []

    def recording(view, r, coin, pick):
        views.append(view)
        return sn.redirect(view, r, coin, pick)

    sim = simulation(recording)
    assert sim.run().digest == simulation(None).run().digest and sim.engine == "agents"
    assert "the strategy recording needs Python: numba cannot compile it" in caplog.text
    assert views[-1]._fields == ("target", "ancestors") and isinstance(views[-1].ancestors, tuple)
    with pytest.raises(sn.InputError, match="needs Python"):
        simulation(recording, "compiled").run()


def test_one_that_numba_would_read_differently_is_not_compiled(caplog):
    assert simulation(by_truth, links=1).run().digest == sn.grow(3000, r=1, seed=1).digest
    assert "treats the ancestors" in caplog.text


def test_a_choice_outside_the_view_stops_both_paths_at_the_same_arrival():
    stops = []
    for engine in ("agents", "compiled"):
        sim = simulation(neighbour, engine)
        with pytest.raises(sn.InputError, match=r"neighbour returned \d+ at t = \d+, outside its local view") as error:
            sim.run()
        stops.append((str(error.value), sim.network.digest, sim.network.degrees.tolist()))
    assert stops[0] == stops[1]


def test_reading_past_the_view_is_stopped(engine):
    with pytest.raises(IndexError):
        simulation(past_the_end, engine).run()


def test_closure_is_refused_with_a_strategy():
    with pytest.raises(sn.InputError, match="closure is defined for redirection"):
        simulation(oldest, closure=0.5)
    with pytest.raises(sn.InputError, match="closure is defined for redirection"):
        simulation(oldest).change(closure=0.5)


def in_a_comprehension(view, r, coin, pick):
    kept = [ancestor for ancestor in view.ancestors if pick < BIAS]
    return kept[0] if coin < r and len(kept) else view.target


def test_an_outside_value_that_changes_mid_run_gives_the_agent_paths_graph(monkeypatch, caplog):
    digests = []
    for engine in ("agents", "auto"):
        monkeypatch.setitem(globals(), "BIAS", 0.5)
        sim = simulation(in_a_comprehension, engine)
        sim.run(until=1000)
        assert sim.engine == engine.replace("auto", "compiled")
        monkeypatch.setitem(globals(), "BIAS", 0.9)
        digests.append(sim.run().digest)
    assert digests[0] == digests[1] and "outside value that has changed" in caplog.text


def by_negative_power(view, r, coin, pick):
    if r > 0.6 and len(view.ancestors) > 0 and pick < (len(view.ancestors) + 1) ** -1:
        return view.ancestors[0]
    return view.target


def by_a_large_product(view, r, coin, pick):
    product = 1
    for ancestor in view.ancestors if len(view.ancestors) == 4 else view.ancestors[:0]:
        product *= ancestor + 1_000_003
    return view.ancestors[0] if product % 7 == 3 else view.target


@pytest.mark.parametrize(("strategy", "change"), [(by_negative_power, {"r": 0.7}), (by_a_large_product, {"links": 4})])
def test_one_that_differs_compiled_only_later_never_gives_another_graph(strategy, change, caplog):
    scenario = sn.Scenario(nodes=6000, seed=1, rule={"links": 2}, change=[{"at": 2000, **change}])
    compiled, agents = (
        sn.Simulation(scenario, strategy=strategy, engine=way, observe=False) for way in ("auto", "agents")
    )
    assert compiled.engine == "compiled"
    assert compiled.run().digest == agents.run().digest and "other links in compiled form" in caplog.text
    assert compiled.network.histogram.count.tolist() == agents.network.histogram.count.tolist()


def test_a_difference_that_the_sample_missed_at_first_stops_the_run_for_good(monkeypatch):
    sim = sn.Simulation(sn.Scenario(nodes=3000, seed=1, rule={"r": 0.7}), strategy=by_negative_power, out="run")
    with monkeypatch.context() as patch:
        patch.setattr("streamnet.engine.compiled.path.sample", lambda *given: [])
        sim.run(until=1000)
    for _ in range(2):
        with pytest.raises(sn.InputError, match=r"first at t = \d\d?, .*engine='agents'"):
            sim.run()
    with pytest.raises(sn.InputError, match="cannot be resumed"):
        sn.resume("run", strategy=by_negative_power)


def test_a_sweeps_run_that_is_found_to_differ_too_late_is_grown_again_in_python(monkeypatch):
    task = SweepPlan(sn.Scenario(nodes=3000, seed=1, rule={"r": 0.7}), {}, 1, 0, by_negative_power).task(0)
    monkeypatch.setattr(
        "streamnet.engine.compiled.path.sample", lambda first, stop, count: range(max(first, 1000), stop)
    )
    wanted = sn.Simulation(task.scenario, strategy=by_negative_power, engine="agents").run()
    assert run_task(task)["row"]["digest"] == wanted.digest


RARE = 0


def rarely_other(view, r, coin, pick):
    return view.ancestors[0] if pick == RARE else view.target


def test_resuming_with_changed_code_checks_every_stored_arrival(monkeypatch):
    picks = []
    sn.grow(3000, seed=1, engine="agents", strategy=lambda view, r, coin, pick: picks.append(pick) or view.target)
    net = sn.grow(3000, seed=1, engine="agents", strategy=rarely_other, out="run")
    monkeypatch.setattr("streamnet.runs.resuming.REPLAYED", 2)
    monkeypatch.setitem(globals(), "RARE", picks[1233])
    with pytest.raises(sn.InputError, match=r"not the same.* t = 1234\."):
        sn.resume("run", strategy=rarely_other)
    monkeypatch.setitem(globals(), "RARE", 2.0)
    assert sn.resume("run", strategy=rarely_other).digest == net.digest


def test_a_strategys_error_keeps_its_kind_and_names_its_time_and_line():
    with pytest.raises(IndexError) as error:
        simulation(past_the_end).run()
    assert re.search(r"past_the_end failed at t = \d+, in .*line \d+: return view", error.value.__notes__[0])


def test_a_strategy_resumes_and_sweeps():
    sn.grow(500, links=2, seed=1, strategy=oldest, out="run")
    for given, words in [(None, "strategy=oldest"), (by_truth, "not the same")]:
        with pytest.raises(sn.InputError, match=words):
            sn.resume("run", nodes=3000, strategy=given)
    assert sn.resume("run", nodes=3000, strategy=oldest).digest == simulation(oldest).run().digest
    (row,) = sn.sweep("run/scenario.toml", strategy=oldest, out="sweep").results
    assert row["digest"] == sn.grow(3000, links=2, seed=row["seed"], strategy=oldest).digest

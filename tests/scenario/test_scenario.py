import math
import tomllib

import numpy as np
import pytest
from support import link_counts, write

import streamnet as sn
from streamnet.scenario import forecast
from streamnet.scenario.formula import Formula
from streamnet.scenario.loader import bundled_scenarios
from streamnet.scenario.typed_values import parse_typed_value

TEXT = """description = "Caf\u00e9"
nodes = 1_000
seed = 7

[rule]
r = "0.2 + t / 1e4"
links = { 1 = 0.7, 2 = 0.3 }

[[change]]
at = 500
over = 100
exponent = 2.25
"""


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rule": {"r": -0.1}}, "rule.r = -0.1: give a number from 0 to 1"),
        ({"rule": {"r": 1.1}}, "rule.r = 1.1"),
        ({"rule": {"r": math.nan}}, "rule.r = nan"),
        ({"rule": {"r": True}}, "rule.r = True"),
        ({"rule": {"closure": 2}}, "rule.closure = 2"),
        ({"rule": {"exponent": 1.5}}, "exponent = 1.5: give a number, 2 or more"),
        ({"rule": {"exponent": 3, "r": 0.5}}, "Keep one"),
        ({"rule": {"links": {1: -1, 2: 3}}}, "rule.links.*weight of m = 1 is -1"),
        ({"rule": {"links": {1: 0, 2: 0}}}, "rule.links.*no weight is above zero"),
        ({"rule": {"links": 2.5}}, "rule.links = 2.5.*mean = 2.5"),
        ({"rule": {"links": {"uniform": [5, 1]}}}, "low end first"),
        ({"rule": {"links": {"poison": 2}}}, "did you mean poisson"),
        ({"rule": {"links": {"weights": "m"}}}, "max = 50"),
        ({"rule": {"links": {"weights": "0 * m", "max": 3}}}, "every m the weight 0"),
        ({"nodes": 10, "rule": {"links": {"sequence": [1, 2]}}}, "at t = 3 it has run out after its 2 values"),
        ({"nodes": 1.5}, "nodes = 1.5: give a whole number"),
        ({"nodes": 5, "start": {"nodes": 10}}, "nodes = 5: the start graph alone has 10"),
        ({"seed": -1}, "seed = -1"),
        ({"node": 5}, "node = 5: unknown key. Did you mean nodes"),
        ({"r": 0.5}, r"belongs under \[rule\]"),
        ({"rule": {"lnks": 2}}, "rule.lnks.*Did you mean links"),
        ({"start": {"grph": "star"}}, "start.grph.*Did you mean graph"),
        ({"start": {"graph": "cicle"}}, "Did you mean cycle"),
        ({"start": {"graph": "cycle", "nodes": 2}}, "at least 3"),
        ({"start": {"file": "none.txt"}}, "none.txt' cannot be read"),
        ({"change": [{"r": 0.1}]}, "change.0.at is missing"),
        ({"change": [{"at": 5}]}, "changes nothing"),
        ({"change": [{"at": 5, "over": 5, "links": "self-consistent"}]}, "no blend to or from"),
        (
            {"nodes": 4, "rule": {"links": {"sequence": [1, 1]}}, "change": [{"at": 1, "over": 5, "links": 2}]},
            "no blend",
        ),
        ({"observe": {"every": 0}}, "observe.every = 0"),
        ({"nodes": 1e6, "rule": {"r": "t / 777_777"}}, "rule.r = 't / 777_777': at t = 777778 it gives 1.00000"),
        ({"nodes": 1e6, "rule": {"r": "0.5 + 0 * log(9e5 - t)"}}, "at t = 900000 it gives nan"),
        ({"rule": {"r": "t.__class__"}}, "is not allowed"),
        ({"rule": {"r": "__import__('os').system('touch hit')"}}, "is not allowed"),
        ({"rule": {"r": "9**9**9"}}, "not a finite number"),
        ({"rule": {"r": "m / 2"}}, "'m' is not allowed"),
        ({"rule": {"r": "0,5"}}, "decimal point"),
        ({"rule": {"r": "-" * 500 + "t"}}, "nested"),
    ],
)
def test_bad_input_names_the_place_the_value_and_the_remedy(keys, words):
    with pytest.raises(sn.InputError, match=words):
        sn.Scenario(**keys)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + t^2", 10),
        ("-t^2", -9),
        ("2^t^2 / 512", 1),
        ("n - t", 1),
        ("(t > 2) + (1 < t < 3) + (t == 3)", 2),
        ("1 if t > 2 and not n > 9 else 5", 1),
        ("min(t, 2, n) + max(t, 1) + clip(t, 0, 1) + where(t, 1, 2)", 7),
        ("t // 2 + t % 2 + floor(pi) + log(e) + sqrt(abs(-n))", 8),
    ],
)
def test_formulas(text, value):
    assert Formula(text).evaluate(t=np.array([3]), n=np.array([4])).tolist() == [value]


def test_numbers_in_any_form_give_the_same_run():
    forms = [1000, 1e3, "1_000", "1e3", "1,000", np.int32(1000), np.float64(1000)]
    assert len({sn.grow(nodes, r=np.float32(0.5), links=np.int64(2), seed=np.uint8(3)).digest for nodes in forms}) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_scenario_from_any_editor_reads_like_a_clean_one(encoding, newline):
    saved = write("saved.toml", TEXT.replace("\n", newline).encode(encoding))
    assert sn.load(saved) == sn.load(write("clean.toml", TEXT))


def test_typeset_quotes_and_spaces_are_understood():
    typeset = TEXT.replace('"0.2 + t / 1e4"', "\u201c0.2 + t / 1e4\u201d").replace("at = ", "at\u00a0= ")
    assert sn.load(write("typeset.toml", typeset)) == sn.load(write("clean.toml", TEXT))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("over", "ovr", "line 11: change.0.ovr = 100: unknown key. Did you mean over"),
        ("= 7", "= 7,5", "line 3.*seed = 7,5"),
    ],
)
def test_an_error_in_a_file_names_its_line(old, new, words):
    with pytest.raises(sn.InputError, match=words):
        sn.load(write("bad.toml", TEXT.replace(old, new)))


def test_a_gap_in_a_sequence_is_never_passed_over_in_silence(caplog):
    def grown(text):
        return sn.grow(5, links={"sequence": str(write("m.txt", text))}, seed=1)

    grown("m\n\n1\n# a remark\n2\n1\n\n")
    assert "empty lines" not in caplog.text
    grown('m\n1\n""\n2\n\n1\n')
    assert "empty lines among its values: 2, first at line 3" in caplog.text
    for text, line in (("m\n1\nNA\n2\n1\n", 3), ("NA\n1\n2\n1\n", 1)):
        with pytest.raises(sn.InputError, match=f"line {line}: 'NA': a value is missing"):
            grown(text)


def test_files_are_relative_to_the_scenario_and_saved_beside_it():
    write("in/net.csv", "source,target\nann,bob\nbob,cy\n")
    write("in/m.txt", "m\r\n" + "1\r\n2\r\n" * 600)
    text = 'nodes = 1203\nseed = 1\n[start]\nfile = "net.csv"\n[rule]\nlinks = { sequence = "m.txt" }'
    scenario = sn.load(write("in/s.toml", text))
    scenario.save("out/copy.toml")
    assert sn.load("out/copy.toml") == scenario
    net = sn.Simulation("out/copy.toml").run()
    assert net.names == ("ann", "bob", "cy") and link_counts(net).tolist() == [1, 2] * 600


def test_overrides():
    scenario = sn.load(write("s.toml", TEXT.replace('r = "0.2 + t / 1e4"', "exponent = 3")), {"rule.r": 0.1})
    assert scenario.rule.r == 0.1
    changed = scenario.replace({"change.0.r": 0.3, "rule.links.2": 0.7, "start.graph": "star"})
    assert (changed.change[0].r, changed.rule.links.spec(), changed.start.graph) == (0.3, {"1": 0.7, "2": 0.7}, "star")
    assert scenario.replace({"start.graph": "cycle"}).start.nodes == 3
    with pytest.raises(sn.InputError, match="counted from 0"):
        scenario.replace({"change.1.at": 5})
    with pytest.raises(ValueError, match="frozen"):
        scenario.nodes = 5


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        ("1:0.7,2:0.3", {"1": 0.7, "2": 0.3}),
        ("1:1, 2:min(t, 5)", {"1": 1, "2": "min(t, 5)"}),
        ("self-consistent", "self-consistent"),
        ("{ uniform = [1, 100] }", {"uniform": [1, 100]}),
        ("poisson=2", {"poisson": 2}),
    ],
)
def test_links_on_a_command_line(text, value):
    assert parse_typed_value("rule.links", text) == value


def test_blends_and_a_change_during_one():
    changes = [{"at": 15, "over": 5, "r": 0.0}, {"at": 10, "over": 10, "r": 1.0}, {"at": 12, "links": 2}]
    sim = sn.Simulation(sn.Scenario(nodes=24, rule={"r": 0.0}, change=changes, observe={"every": 1}))
    sim.run()
    assert [row["r"] for row in sim.metrics[9:]] == pytest.approx(
        [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.4, 0.3, 0.2, 0.1, 0, 0, 0]
    )


def test_a_change_past_the_end_is_kept_with_a_warning(caplog):
    sim = sn.Simulation(sn.Scenario(nodes=10, change=[{"at": 99, "r": 0.1}]))
    assert "change.0.at = 99" in caplog.text and len(sim.scenario.change) == 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"nodes": 1e12}, "16 TB of memory, and node ids stop at 2,147,483,647. Lower nodes"),
        ({"nodes": 1e6, "rule": {"links": "self-consistent"}}, r"1.67e\+11 links would need 667 GB.*sparser"),
        ({"nodes": 1e6, "start": {"graph": "complete", "nodes": 1e6}}, r"5e\+11 links"),
        ({"nodes": 1e7, "observe": {"every": 1}}, "the limit is 1,000,000. Raise it to 10"),
    ],
)
def test_a_run_that_cannot_fit_is_refused_with_the_estimate(keys, words, monkeypatch):
    monkeypatch.setattr(forecast, "free_memory", lambda: 8 * 10**9)
    with pytest.raises(sn.InputError, match=words):
        sn.Simulation(sn.Scenario(**keys))


def test_running_out_of_memory_on_the_way_saves_the_run(monkeypatch):
    sim = sn.Simulation(sn.Scenario(nodes=100_000, seed=1), out="run")
    sim.run(until=1000)
    sim.change(links=500)
    monkeypatch.setattr(forecast, "free_memory", lambda: 1_500_000)
    with pytest.raises(sn.StreamnetError, match="Out of memory at t = "):
        sim.run()
    assert sn.read("run").digest == sim.network.digest


@pytest.mark.parametrize("links", [3, 100, {"uniform": [1, 100]}, {"mean": "t / 100"}])
def test_expected_links_count_clipping_once(links):
    scenario, n = sn.Scenario(nodes=5000, rule={"links": links}), np.arange(2, 5000)
    if isinstance(links, int):
        assert forecast.final_links(scenario) == pytest.approx(sn.Simulation(scenario).run().num_links, abs=1e-6)
    elif "uniform" in links:
        assert forecast.final_links(scenario) == pytest.approx(1 + np.minimum.outer(n, range(1, 101)).mean(1).sum())
    else:
        assert forecast.final_links(scenario) == pytest.approx(1 + (n - 1).sum() / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("nodes", "keys"),
    [
        (1e6, {"rule": {"later": {"mean": "500 * max(0, 1 - abs(t - 70001) / 2)"}}}),
        (1e9, {"change": [{"at": 70000, "later": 500}, {"at": 70002, "later": 0}]}),
        (5e6, {"rule": {"later": {"sequence": np.repeat([0, 500, 0], [70000, 2, 4_930_000])}}}),
    ],
)
def test_the_forecast_counts_a_short_burst_of_later_links(nodes, keys):
    scenario = sn.Scenario(nodes=nodes, **keys)
    assert forecast.final_links(scenario) == nodes - 1 + 1000
    assert forecast.expected_later_links(scenario.schedule(), 70002, scenario.arrivals) == 0


def links_by_copying(scenario, ends):
    """L(n + 1) = L(n) + 1 + ends * q * L(n) / n."""
    links = scenario.start.links
    for n, q in enumerate(scenario.schedule().values("params.q", np.arange(1, scenario.arrivals + 1)).tolist(), 2):
        links += 1 + ends * q * links / n
    return links


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_run_and_make_the_expected_links(name):
    text = bundled_scenarios()[name].read_text()
    assert text.startswith("# ") and tomllib.loads(text)["description"]
    scenario = sn.load(name, {"seed": 1})
    net = sn.Simulation(scenario, observe=False).run()
    if name in ("copying", "densifying"):
        expected = links_by_copying(scenario, 1 if name == "copying" else 2)
    else:  # the agent `groups` makes the m that it is given
        expected = forecast.final_links(scenario.replace({"rule.agent": None, "rule.params": None}))
    assert net.num_links == pytest.approx(expected, rel=0.1 if name in ("self-consistent", "densifying") else 0.02)

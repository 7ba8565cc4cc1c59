"""Rules found again in networks that they grew, read back from shuffled and renamed files."""

import csv
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import PASSES, cli, cli_json, link_counts, write

import streamnet as sn
from streamnet.inference.driver import HistoryBlocks


def grown(nodes=10_000, seed=1, change=(), **rule):
    return sn.Simulation(
        sn.Scenario(nodes=nodes, seed=seed, rule={"links": 3} | rule, change=change), observe=False
    ).run()


def disguised(net, when=lambda t: 1000 + 7 * t):
    """The arguments for a list of links and a table of nodes, with no trace of the order in their names or rows."""
    random = np.random.default_rng(net.seed)
    names, edges = [f"p{name}" for name in random.permutation(net.num_nodes)], net.edges
    write("links.csv", "source,target\n" + "".join(f"{names[a]},{names[b]}\n" for a, b in random.permutation(edges)))
    births = net.times.tolist()
    write(
        "nodes.csv", "id,born\n" + "".join(f"{names[i]},{when(births[i])}\n" for i in random.permutation(net.num_nodes))
    )
    return {"source": "links.csv", "times": "nodes.csv"}


def near(row, **truth):
    return all(abs(row[key] - value) < 3.5 * row[f"{key}_error"] for key, value in truth.items())


@pytest.mark.parametrize(
    "rule",
    [
        {"r": 0.5},
        {"r": 0.7, "recency": 3},
        {"r": 0.8, "links": 10, "closure": 1},
        {"r": 0.4, "closure": 0.5, "recency": 20},
        {"r": 0.6, "links": {0: 1, 1: 2, 5: 1}, "recency": 1},
        {"r": 0},
        {"r": 1, "links": 1, "recency": 5},
    ],
    ids=str,
)
def test_a_constant_rule_is_found(rule):
    net = grown(5000, **rule)
    found = sn.infer(**disguised(net))
    (row,) = found.segments
    assert near(row, r=rule["r"], recency=rule.get("recency", 0)) and not near(row, r=abs(rule["r"] - 0.07))
    assert row["closure"] == pytest.approx(rule.get("closure", 0), abs=0.07)
    assert (row["at"], row["since"], row["mean_links"]) == (0, 1007, link_counts(net).mean())
    assert (
        found.gain == pytest.approx(found.gains["constant"], rel=1e-3)
        and found.gain >= found.gains["redirection"] - 1e-3
    )
    assert "reproduces the degrees" in found.verdict or rule["r"] == 1


def test_two_errors_hold_the_truth_and_constant_rules_seldom_get_a_change():
    scores, false = [], 0
    for seed, (r, recency) in enumerate(itertools.islice(itertools.cycle([(0.5, 0), (0.7, 2), (0.3, 0.5)]), 120)):
        fit = HistoryBlocks(grown(1000, seed, r=r, recency=recency))
        rule = fit.grid.estimate(0, fit.grid.blocks, fit.dispersion)
        scores += [(rule.r - r) / rule.r_error, *[(rule.recency - recency) / rule.recency_error] * bool(recency)]
        false += seed < 40 and len(fit.cuts(None)) > 2

    def fit_to(share, scale):
        return stats.binomtest(int(np.sum(np.abs(scores) < 2 * scale)), len(scores), share).pvalue

    assert fit_to(0.954, 1) > PASSES > fit_to(0.954, 0.6) and 0.8 < np.std(scores) < 1.1 and false <= 2


@pytest.mark.parametrize("seed", range(3))
def test_a_jump_is_placed_within_fifty_arrivals(seed):
    found = sn.infer(**disguised(grown(seed=seed, r=0.3, change=[{"at": 5003, "r": 0.6}])))
    before, after = found.segments
    assert abs(after["at"] - 5003) <= 50 and after["since"] == 1007 + 7 * after["at"]
    assert near(before, r=0.3) and near(after, r=0.6) and found.gain > found.gains["constant"]


def test_a_short_spell_is_found():
    net = grown(20_000, change=[{"at": 9000, "recency": 2}, {"at": 9600, "recency": 0}])
    assert [row["at"] for row in sn.infer(net).segments] == pytest.approx([0, 9000, 9600], abs=30)


def test_the_number_of_changes_can_be_fixed():
    net = grown(1500, r=0.2, change=[{"at": 700, "r": 0.8}])
    assert [len(sn.infer(net, changes=count).segments) for count in (0, None, 4)] == [1, 2, 5]


def test_windows_follow_a_sine():
    found = sn.infer(**disguised(grown(30_000, r="0.5 + 0.25 * sin(t / 2500)")))

    def chi_square(period):
        means = [0.5 + 0.25 * np.sin(np.arange(row["first_t"], row["last_t"]) / period).mean() for row in found.windows]
        return np.mean(
            [((row["r"] - mean) / row["r_error"]) ** 2 for row, mean in zip(found.windows, means, strict=True)]
        )

    assert chi_square(2500) < 1.8 and chi_square(2700) > 5 and len(found.segments) > 4


def test_links_that_come_in_clusters_widen_the_errors_and_make_no_changes():
    def moody(me):
        r = 0.1 if me.random() < 0.5 else 0.9  # one mood for all its links
        while me.links < me.m:
            node, ancestors = me.look()
            me.link(ancestors[int(me.random() * len(ancestors))] if me.random() < r and len(ancestors) else node)

    start = {"graph": "complete", "nodes": 30}
    fits = [HistoryBlocks(sn.grow(1000, links=12, agent=moody, start=start, seed=seed)) for seed in range(15)]
    rules = [fit.grid.estimate(0, fit.grid.blocks, fit.dispersion) for fit in fits]
    assert min(fit.dispersion for fit in fits) > 1.3 and sum(len(fit.cuts(None)) > 2 for fit in fits) <= 1
    assert 0.6 < np.std([rule.r for rule in rules], ddof=1) / np.mean([rule.r_error for rule in rules]) < 1.5


def test_a_history_that_says_little_gets_an_error_or_a_warning():
    net = grown(3000, recency=3)
    for given, words in [
        ({"source": write("bare.txt", "a b\nb c\n")}, "No times were found"),
        ({"source": grown(30)}, "too few"),
        ({"source": grown(300, later=1)}, "later links, made between nodes that were already there"),
        ({"source": grown(50), "changes": 30}, "no room"),
        ({"source": net, "changes": -1}, "changes = -1"),
    ]:
        with pytest.raises(sn.InputError, match=words):
            sn.infer(**given)
    with pytest.raises(sn.InputError, match="only 2 different times"):
        sn.infer(**disguised(net, lambda t: 2000 + t // 1500))
    coarse = sn.infer(**disguised(net, lambda t: 2000 + t // 400))
    assert "times are coarse" in coarse.notes[-1] and {row["since"] for row in coarse.segments} <= set(
        range(2001, 2008)
    )
    assert "errors are wide" in sn.infer(grown(200)).notes[-1]
    contacts = np.random.default_rng(1).integers(0, 1 + np.arange(4000)[:, None] // 10, (4000, 2))
    late = write(
        "contacts.csv", "source,target,time\n" + "".join(f"{a},{b},{t}\n" for t, (a, b) in enumerate(contacts))
    )
    assert "long after both ends were born. That is outside the model" in sn.infer(late).notes[-1]


def test_the_command_hands_back_a_scenario_that_runs_and_goes_on():
    net = grown(4000, links={0: 1, 2: 2, 4: 1}, r=0.2, change=[{"at": 2000, "r": 0.8, "links": 3}])
    disguised(net, lambda t: np.datetime64("2001-01-01") + np.timedelta64(t, "D"))
    files = ["--out", "rule.toml", "--table", "windows.csv", "--figure", "rule.svg"]
    found = cli_json("infer", "links.csv", "--times", "nodes.csv", *files)
    assert found["segments"][1]["since"].startswith("2006-0") and set(found["replay"]) > {"ks_degree", "ks_age"}
    assert set(found["gains"]) == {"constant", "redirection", "preferential", "preferential_ageing", "held_out"}
    comments = " ".join(line[2:] for line in Path("rule.toml").read_text().splitlines() if line.startswith("# "))
    assert found["verdict"] in comments
    with open("windows.csv") as file:
        assert [float(row["r"]) for row in csv.DictReader(file)] == [row["r"] for row in found["windows"]]
    assert (
        "grown again" in Path("rule.svg").read_text()
        and "Warning" not in cli("run", "rule.toml", "--out", "run").stderr
    )
    longer = link_counts(sn.resume("run", nodes=5000))
    assert np.array_equal(longer[:3998], link_counts(net)) and np.mean(longer[3998:] == 3) > 0.98
    assert "also read" in cli("infer", "links.csv", "--times", "nodes.csv", "--table", "nodes.csv", status=2).stderr


def test_times_that_are_matched_to_the_wrong_nodes_do_not_pass_in_silence():
    net = grown(2000, r=0.7)
    ids = np.random.default_rng(0).permutation(2000)
    links = pd.DataFrame({"source": ids[net.edges[:, 0]], "target": ids[net.edges[:, 1]]})
    nodes = pd.DataFrame({"paper": ids, "date": pd.date_range("2001-01-01", periods=2000)})
    for name, header in (("index", True), ("Unnamed: 0", True), ("index", False)):
        nodes.reset_index(names=name).to_csv("nodes.csv", index=False, header=header)
        assert sn.read(links, times="nodes.csv").names == tuple(map(str, ids))
    assert not any("is wrong" in note for note in sn.infer(links, times="nodes.csv", changes=0).notes)
    assert any("point to a younger node" in note for note in sn.infer(links, times=nodes["date"], changes=0).notes)
    links["date"] = nodes["date"].to_numpy()[net.edges[:, 0]]
    assert any("have no links" in note for note in sn.infer(links, times=links["date"], changes=0).notes)
    with pytest.raises(sn.InputError, match="a rule is inferred from times"):
        sn.infer(links, times=False)
    links.to_csv("links.csv", header=False)
    with pytest.raises(sn.InputError, match=r"if it numbers the rows, .*\(2, 3\)"):
        sn.infer("links.csv")
    assert "if it numbers the rows" in " ".join(sn.measure("links.csv").notes)
    assert sn.read("links.csv", times=True, columns=(2, 3)).num_nodes == 2000


def test_a_fit_to_arrivals_that_link_to_much_of_the_network_comes_with_a_warning():
    dense, sparse = sn.infer(grown(200, links="self-consistent")), sn.infer(grown(200, links=6))
    assert "From t = 1 to" in dense.notes[0] and "further off than their errors say" in dense.notes[0]
    assert not sparse.notes

import json

import networkx as nx
import numpy as np
import pytest
from support import cli_json, write

import streamnet as sn
from streamnet.measures import link_statistics


def growth_of(source, **options):
    return sn.measure(source, growth=True, **options).growth


def attachment_by_iteration(net):
    """The fixed point of the likelihood equations, with every arrival taken by itself."""
    edges = np.array([*range(10), *np.ceil(10 * 2 ** (np.arange(40) / 5))])
    links = link_statistics.link_batch(net, 0, net.num_links)
    received, counts = np.zeros(len(edges)), []
    for t in range(1, net.num_nodes - net.start_nodes + 1):
        in_degrees = np.bincount(links.target[links.t < t], minlength=net.start_nodes + t - 1)
        bins = np.searchsorted(edges, in_degrees, side="right") - 1
        counts.append(np.bincount(bins, minlength=len(edges)))
        np.add.at(received, bins[links.target[links.t == t]], 1)
    counts, m = np.array(counts)[:, received > 0], np.bincount(links.t, minlength=len(counts) + 1)[1:]
    rate = np.ones(counts.shape[1])
    for _ in range(2000):
        rate = received[received > 0] / ((m / (counts @ rate)) @ counts)
    return rate / rate[0]


def test_the_attachment_function_solves_the_likelihood_equations(monkeypatch):
    monkeypatch.setattr(link_statistics, "PIECE", 37)  # so that pieces end within arrivals
    net = sn.grow(
        1500, r=0.6, links={0: 1, 1: 1, 5: 2}, later={0: 1, 3: 1}, start={"graph": "cycle", "nodes": 20}, seed=1
    )
    rate = growth_of(net).attachment.rate
    assert rate[rate > 0] == pytest.approx(attachment_by_iteration(net), rel=1e-3)


@pytest.mark.parametrize(("r", "m"), [(0, 3), (0.4, 1), (0.6, 3)])
def test_the_attachment_function_is_theorys_and_its_errors_cover(r, m):
    scores, exponents = [], []
    for seed in range(30):
        growth = growth_of(sn.grow(5000, r=r, links=m, seed=seed))
        assert growth._expected_slope == pytest.approx(r / (m * (1 - r)))
        k, rate, error = np.array([row for row in growth.attachment if row.k and row.rate]).T
        scores += list(np.log(rate / (1 + growth._expected_slope * k)) / (error / rate))
        exponents.append((growth.attachment_exponent, growth.attachment_exponent_error))
    # A run's bins share the error of A(0), so these 500 to 1,000 scores are worth about 200 independent ones.
    assert np.mean(np.abs(scores) < 1.96) == pytest.approx(0.95, abs=0.05)
    assert np.std(scores) == pytest.approx(1, abs=0.15)
    if r == 0.6:
        slope, error = np.mean(exponents, axis=0)
        assert slope == pytest.approx(1, abs=0.06) and np.std(exponents, axis=0)[0] == pytest.approx(error, rel=0.4)


@pytest.mark.parametrize(
    "rule",
    [
        {"recency": 1},
        {"closure": 0.5},
        {"links": {1: 1, 3: 1}},
        {"r": "0.5 + t / 1e4"},
        {"r": 1},
        {"later": 1},
        {"start": {"graph": "cycle", "nodes": 100}},
        {"agent": "copying", "links": None},
    ],
)
def test_theory_is_given_only_where_it_is_known(rule):
    assert growth_of(sn.grow(1000, seed=1, engine="agents", **{"links": 2} | rule))._expected_slope is None


def test_in_degrees_that_never_gain_have_a_rate_of_zero():
    growth = growth_of(sn.read([(node + 1, node, node + 1) for node in range(100)], times=3))
    assert growth.attachment.rate.tolist() == [1, 0] and growth.attachment_exponent is None


def test_an_attachment_function_with_no_scale_is_left_out():
    found = sn.measure(sn.grow(500, r=1, seed=1), growth=True)
    assert found.growth.attachment is None and "Warning: A(k) is left out" in repr(found)
    assert sn.plot(found, part="growth").axes[0].texts[0].get_text() == "not determined"


def test_ages_and_cohorts_are_those_counted_from_networkx():
    net = sn.grow(1000, links={0: 1, 3: 2}, later={0: 1, 2: 1}, start={"graph": "cycle", "nodes": 10}, seed=1)
    growth, graph = growth_of(net), net.to_networkx()
    ages = [node - ancestor for node in range(10, 1000) for ancestor in net.ancestors(node)]
    ages += [t + 9 - min(a, b) for a, b, t in zip(*net.later_links, strict=True)]  # node t + 9 is born at t
    assert np.repeat(growth.ages.k, growth.ages.count).tolist() == sorted(ages)
    for tenth, row in enumerate(growth.cohorts):
        nodes = range(100 * tenth, 100 * tenth + 100)
        into, out = (np.array([degree[node] for node in nodes]) for degree in (graph.in_degree, graph.out_degree))
        assert list(row.values()) == pytest.approx([nodes[0], 100, into.mean(), out.mean(), np.mean(into == 0)])
    assert tenth == 9


def test_densification_is_one_more_than_the_exponent_of_m():
    net = sn.grow(10_000, links={"poisson": "0.2 * t ** 0.5"}, seed=1)
    assert growth_of(net).densification == pytest.approx(1.5, abs=0.02)
    by_later_links = sn.grow(10_000, later={"poisson": "0.2 * t ** 0.5"}, seed=1)
    assert growth_of(by_later_links).densification == pytest.approx(1.44, abs=0.02)  # of t + 0.133 t^1.5


def test_a_history_warns_of_late_links_and_of_shared_times(caplog):
    net = sn.grow(300, later=3, seed=1)
    links = link_statistics.link_batch(net, 0, net.num_links)
    assert "This distorts A(k)" in repr(sn.measure(np.stack(links, axis=1), times=3, growth=True))
    sn.plot(sn.read(np.stack(links, axis=1), times=3), part="growth")
    assert "This distorts A(k)" in caplog.text
    by_year = sn.measure([(a, b, a // 100) for a, b in sn.grow(300, seed=1).edges], times=3, growth=True)
    assert "Warning: On average a node shares its time with 99 others" in repr(by_year)


def test_a_file_needs_its_times_and_then_gives_the_runs_values():
    net = sn.grow(400, links=2, seed=1)
    write("net.csv", "source,target,year\n" + "".join(f"{a},{b},{a}\n" for a, b in net.edges))
    for source in ("net.csv", nx.path_graph(3), [1, 2, 2]):
        with pytest.raises(sn.InputError, match=r"no times.*times=True"):
            growth_of(source)
    with pytest.raises(sn.InputError, match="no link since its start"):
        growth_of(sn.grow(20, links=0))
    found = cli_json("measure", "net.csv", "--times", "--growth", "--tail-tests", "--kmin", 10)
    wanted = json.loads(json.dumps(sn.measure(net, growth=True)._as_json()))["growth"]
    assert (found["growth"]["ages"], found["growth"]["attachment"]) == (wanted["ages"], wanted["attachment"])
    assert set(found["tail_tests"]) == {"lognormal", "exponential", "p", "conclusion"}


def test_the_figure_overlays_sources_and_draws_theory_where_it_is_known():
    plain, ageing = (sn.grow(1000, r=0.6, links=3, recency=recency, seed=1) for recency in (0, 2))
    panels = sn.plot({"plain": plain, "ageing": sn.measure(ageing, growth=True)}, part="growth").axes
    (theory,) = (line for line in panels[0].lines if len(line.get_xdata()) == 100)
    assert theory.get_ydata() == pytest.approx(1 + 0.5 * (theory.get_xdata() - 1))
    assert len(panels) == 5 and len(panels[0].containers) == len(panels[1].lines) == len(panels[3].lines) == 2
    with pytest.raises(sn.InputError, match="growth=True"):
        sn.plot(sn.measure(plain), part="growth")

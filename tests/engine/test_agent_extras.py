"""What an agent can do beyond its own links: later links, traits, attributes, and looks by degree."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from support import PASSES, REJECTED, chi_square, is_simple, manifest

import streamnet as sn
from streamnet.model.by_degree import node_by_degree


def socialite(me, first_attribute=40):
    friend = me.look_by_degree().target if me.random() < 0.5 else me.look().target
    if me.m > 0:
        me.link(friend)
    for _ in range(me.later):
        around = me.neighbours(friend)
        if len(around) > 1:
            other = around[int(me.random() * len(around))]
            if me.connect(around[-1], other) and me.degree(other) % 2:
                me.link(other)
            me.connect(other, me.look().target)
            friend = other
    if me.t >= first_attribute:
        me.attribute = me.attribute_of(friend) + me.trait(me.node, 2) - me.trait(friend)
        me.attribute += me.attribute_of(me.node) / 8


def scenario(nodes=400, **rule):
    rule = {"agent": socialite, "links": {0: 1, 1: 4}, "later": {"poisson": 3}} | rule
    return sn.Scenario(nodes=nodes, seed=4, start={"graph": "cycle", "nodes": 5}, rule=rule)


@pytest.fixture(scope="module")
def in_python():
    return sn.Simulation(scenario(), engine="agents").run()


def test_the_paths_agree_and_can_take_turns(in_python, caplog):
    sim = sn.Simulation(scenario(), engine="compiled")
    for until in (7, 60, 200):
        sim.run(until=until)
        assert len(list(sim.stream(until=until + 5))) == 5
    assert sim.run().digest == in_python.digest and sim.engine == "compiled" and not caplog.records
    assert len(in_python.later_links.t) > 1000 and is_simple(in_python)
    assert np.array_equal(sim.network.degrees, np.bincount(in_python.edges.ravel(), minlength=400))


def test_a_run_that_outgrows_its_room_for_later_links_is_the_one_that_python_makes():
    sim = sn.Simulation(scenario(6000, later=0), engine="compiled", observe=False)
    sim.run(until=100)
    sim.change(later=1)  # it makes about two for each that it is asked for
    growth, net = sim._engine.growth, sim.run()
    assert len(net.later_links.t) > 1.02 * 6000 + 1000 and sim.engine == "compiled"
    assert growth.replay.first_difference(net.store, range(5, 6000, 3)) is None


def test_neighbours_end_with_later_links_in_the_order_made(in_python):
    later = list(zip(*in_python.later_links[:2], strict=True))
    for node in range(0, 400, 13):
        own = [*in_python.ancestors(node), *(other for other in range(400) if node in in_python.ancestors(other))]
        assert list(in_python.store.neighbours(node, 400)) == own + [a + b - node for a, b in later if node in (a, b)]
        if node < 300:
            assert in_python.store.neighbours(node, 300) == in_python.at(300).store.neighbours(node, 300)


def test_attributes_and_later_links_are_stored_resumed_and_copied(in_python):
    sn.Simulation(scenario(30), out="run").run()
    for nodes in (100, 400):
        sn.resume("run", nodes=nodes, agent=socialite)
    stored = sn.read("run")
    assert stored.digest == in_python.digest and np.array_equal(stored.attributes, in_python.attributes)
    assert not stored.attributes[:44].any() and stored.attributes[44:].all()
    assert stored.to_igraph().vs["attribute"] == list(dict(stored.to_networkx().nodes("attribute")).values())
    assert stored.at(30).digest == sn.Simulation(scenario(30)).run().digest
    sim = sn.Simulation(scenario())
    sim.run(until=100)
    branch = sim.copy()
    branch.change(later=0)
    assert branch.run().digest != sim.run().digest == in_python.digest


def test_attributes_alone_enter_the_digest_and_the_format():
    plain, marked = (
        sn.Simulation(scenario(60, later=0, params={"first_attribute": t}), out=str(t)).run() for t in (99, 40)
    )
    assert np.array_equal(plain.edges, marked.edges) and plain.digest != marked.digest
    assert (manifest("99")["format"], manifest("40")["format"]) == (1, 2)
    with pytest.raises(sn.InputError, match="not the same"):
        sn.resume("40", nodes=70, agent=lambda me, first_attribute=40: socialite(me, 99))


@pytest.mark.parametrize(
    ("misdeed", "words"),
    [
        (lambda me: me.connect(me.look().target, me.node), "use me.link"),
        (lambda me: me.connect(0, 1), "has not seen"),
        (lambda me: me.attribute_of(0), "has not seen"),
        (lambda me: me.trait(me.node, -1), "asked for trait -1"),
        (lambda me: setattr(me, "attribute", "red"), "Give a finite number"),
        (lambda me: setattr(me, "attribute", float("nan")), "Give a finite number"),
    ],
)
def test_misuse_is_explained(misdeed, words):
    with pytest.raises(sn.InputError, match=words):
        sn.grow(10, agent=misdeed, engine="agents")


def test_traits_are_uniform_independent_and_those_that_agents_see():
    def agent(me):
        me.attribute = me.trait(me.node)

    net = sn.grow(5000, agent=agent, seed=1, engine="agents")
    assert np.array_equal(net.attributes[2:], net.traits()[2:])
    assert stats.kstest(net.traits(1), "uniform").pvalue > PASSES
    assert stats.pearsonr(net.traits(0), net.traits(1)).pvalue > PASSES
    with pytest.raises(sn.InputError, match="seed"):
        sn.read([(0, 1)]).traits()


def test_a_look_by_degree_gives_each_node_exactly_its_share(in_python):
    store, ends = in_python.store, 2 * in_python.num_links
    later = store.later.rows[: store.later_links]
    found = [node_by_degree(store.offsets, store.ancestors, later, 400, (end + 0.5) / ends) for end in range(ends)]
    assert np.array_equal(np.bincount(found, minlength=400), in_python.degrees)


def test_barabasi_albert_has_its_degree_law_and_says_that_it_is_global():
    sim = sn.Simulation(
        sn.Scenario(nodes=200_000, seed=1, rule={"agent": "barabasi_albert", "links": 3}), observe=False
    )
    counts, k = np.bincount(sim.run().degrees), np.arange(1, 5000)
    law = np.append(0, np.where(k >= 3, 2 * 3 * 4 / (k * (k + 1) * (k + 2)), 0))
    assert chi_square(counts[3:], 200_000 * law[3:]) > PASSES
    assert chi_square(np.bincount(sn.grow(200_000, r=0.4, links=3, seed=1).degrees)[3:], 200_000 * law[3:]) < REJECTED
    assert "global knowledge" in sim._repr_html_()
    assert "global knowledge" not in sn.Simulation(sn.Scenario(nodes=2))._repr_html_()


@pytest.mark.parametrize(("m", "q"), [(2, 0.3), (2, 0.9), (4, 0.6)])
def test_holme_kim_has_the_clustering_of_networkx(m, q):
    rule = {"agent": "barabasi_albert", "links": m, "params": {"q": q}}
    ours = [sn.measure(sn.grow(3000, seed=seed, **rule)).clustering for seed in range(6)]
    theirs = [sn.measure(nx.powerlaw_cluster_graph(3000, m, q, seed=seed)).clustering for seed in range(6)]
    assert stats.ttest_ind(ours, theirs).pvalue > PASSES


@pytest.mark.parametrize("h", [0.2, 0.5, 0.9])
def test_homophily_keeps_links_by_group(h):
    net = sn.grow(30_000, agent="homophily", r=0, params={"minority": 0.3, "h": h}, seed=1)
    source, target = net.attributes[net.edges[3000:].T]
    assert stats.binomtest(int(source.sum()), len(source), 0.3).pvalue > PASSES
    for group, share in ((1, 0.3), (0, 0.7)):
        within = target[source == group] == group
        expected = h * share / (h * share + (1 - h) * (1 - share))
        assert within.mean() == pytest.approx(expected, abs=5 / len(within) ** 0.5 / 2)


def test_redirection_has_a_name_so_that_it_can_be_swept_beside_agents():
    scenario = sn.Scenario(rule={"agent": "barabasi_albert", "links": 2})
    assert scenario.replace({"rule.agent": "redirection"}) == sn.Scenario(rule={"links": 2})

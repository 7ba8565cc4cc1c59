"""`citing` and `contacts`: one arrival's choice on a small start graph, against its exact law."""

import networkx as nx
import numpy as np
import pytest
from support import PASSES, REJECTED, chi_square, is_simple, link_counts

import streamnet as sn
from streamnet.agents.realistic import citing, contacts
from streamnet.model.draws import seed_key
from streamnet.model.newcomer import Newcomer, choices_of

GRAPH = nx.DiGraph([(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2), (4, 0), (4, 3), (5, 1), (5, 2), (5, 4)])
START = sn.grow(6, start={"graph": GRAPH, "directed": True}, seed=3)
NODES, ARRIVALS = START.num_nodes, 4000
TRAITS, REFERENCES = START.traits(), [START.ancestors(node) for node in range(NODES)]


def choices(agent, m, r, later=0, **params):
    """Let many newcomers choose in the same graph, with the same traits."""
    for arrival in range(ARRIVALS):
        me = Newcomer(START.store, seed_key(3), NODES, 1, m, {"r": r, "recency": 0.0, "later": later})
        me._own_key = seed_key(100 + arrival)
        agent(me, **params)
        yield choices_of(me)


def p_value(pairs, law):
    return chi_square(np.bincount([a * NODES + b for a, b in pairs], minlength=NODES**2), ARRIVALS * law.ravel(), 20)


def two_citations(r, power, size, novelty, classics):
    lengths = np.array([len(references) + 1 for references in REFERENCES])
    appeal = TRAITS**power * lengths / (lengths + size)
    freshness = (np.arange(1, NODES + 1) / NODES) ** (novelty * (1 - classics * TRAITS))
    law = np.zeros((NODES, NODES))
    for first, references in enumerate(REFERENCES):
        searched = np.where(np.arange(NODES) == first, 0, appeal)
        one_attempt = np.zeros(NODES)
        one_attempt[references] = (appeal * freshness)[references] / max(1, len(references))
        followed = r * one_attempt * sum((1 - one_attempt.sum()) ** attempt for attempt in range(20))
        law[first] = appeal[first] / appeal.sum() * (followed + (1 - followed.sum()) * searched / searched.sum())
    return law


def test_citing_searches_and_then_follows_up():
    values = {"r": 0.8, "power": 0.5, "size": 2.0, "novelty": 2.0, "classics": 1.0}
    pairs = [made.links for made in choices(citing, 2, **values)]
    assert p_value(pairs, two_citations(**values)) > PASSES
    for wrong in ({"r": 0.6}, {"power": 1}, {"size": 0}, {"novelty": 0}, {"classics": 0}):
        assert p_value(pairs, two_citations(**values | wrong)) < REJECTED, wrong


def one_later_link(r, power, q):
    adjacent = np.zeros((NODES, NODES))
    adjacent[tuple(START.edges.T)] = 1
    adjacent += adjacent.T
    step = adjacent / adjacent.sum(axis=1, keepdims=True)
    found = np.linalg.inv(np.eye(NODES) - r * step).sum(axis=0) * TRAITS**power
    found /= found.sum()
    law = found[:, None] * (q * step @ step + (1 - q) * found) * (1 - adjacent - np.eye(NODES))
    return law / law.sum()


def test_contacts_walks_and_introduces_friends_of_friends():
    values = {"r": 0.3, "power": 1.0, "q": 0.5}
    pairs = [made.later_links[0] for made in choices(contacts, 0, later=1, **values)]
    assert p_value(pairs, one_later_link(**values)) > PASSES
    for wrong in ({"power": 0}, {"q": 0}):
        assert p_value(pairs, one_later_link(**values | wrong)) < REJECTED, wrong


@pytest.mark.parametrize(
    ("agent", "params", "later"),
    [("citing", {"power": 1e6, "size": 1e6, "novelty": 1e6}, 0), ("contacts", {"power": 1e6, "q": 1}, 50)],
)
def test_they_end_and_make_their_links_at_the_most_extreme_values(agent, params, later):
    net = sn.grow(60, agent=agent, params=params, r=1, links=20, later=later, seed=1)
    assert is_simple(net) and set(np.diff(net.store.offsets[30:61])) == {20}
    assert len(net.later_links.t) >= 10 * later and link_counts(net).min() > 0

"""Estimate closure from the triangles that arrivals close.

A sample of arrivals is made again, with closure 0 and with closure 1, each in the real network as it then stood. So the
triangles that hubs bring by chance are the data's own. Between the two, the count is linear in closure.
"""

from collections.abc import Sequence

import numpy as np

from streamnet.engine.arrival import ArrivalMaker
from streamnet.inference.likelihood_grid import RuleEstimate
from streamnet.model.draws import seed_key
from streamnet.model.network import Network
from streamnet.model.rule import redirect
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.sections import Rule

SAMPLE_LINKS, MIN_SAMPLE_LINKS = 40_000, 2000  # in all, and in one segment
MAX_ARRIVAL_LINKS = 200  # of an arrival that is sampled


def estimate_closure(network: Network, first: int, stop: int, rule: RuleEstimate, seed: int) -> float:
    """Estimate closure for the nodes `first`..`stop` - 1. An estimate within three errors of 0 is given as 0."""
    store = network.store
    m = np.diff(store.offsets[first : stop + 1])
    nodes = first + np.flatnonzero((m > 1) & (m <= np.minimum(MAX_ARRIVAL_LINKS, np.arange(first, stop) // 4)))
    if len(nodes) < 10:
        return 0.0
    links = max(MIN_SAMPLE_LINKS, SAMPLE_LINKS * m.sum() / store.links)
    nodes = nodes[:: max(1, int(m[nodes - first].sum() / links))]
    arrivals = ArrivalMaker(store, Schedule(Rule(), (), network.start_nodes), seed_key(seed), redirect)

    def triangles(links: Sequence[int]) -> int:
        ends = set(links)
        return sum(len(ends.intersection(arrivals.view(node).ancestors)) for node in links)

    counts = []
    for node in nodes.tolist():
        real = arrivals.view(node).ancestors
        draws = [arrivals.draws(node, link, 0) for link in range(len(real))]
        rules = ({"r": rule.r, "closure": closure, "recency": rule.recency} for closure in (0, 1))
        simulated = (arrivals.arrive(node, len(real), values, draws)[0] for values in rules)
        counts.append([triangles(real), *(triangles(arrival.links) for arrival in simulated)])
    seen, at_zero, at_one = np.array(counts).T
    excess, full_effect = seen - at_zero, (at_one - at_zero).mean()
    if full_effect <= 0 or excess.mean() <= 3 * excess.std() / np.sqrt(len(nodes)):
        return 0.0
    return round(min(1.0, float(excess.mean() / full_effect)), 3)

"""Consumers of the stream: arrivals one by one with their views, then the rest as arrays."""

import numpy as np

import streamnet as sn

sim = sn.Simulation(sn.Scenario(nodes=1_000_000, seed=1, rule={"r": 0.4, "links": 2}))

redirected = [
    link != view.target
    for arrival in sim.stream(until=20_000)
    for link, view in zip(arrival.links, arrival.views, strict=True)
]
print(f"Of the first {len(redirected):,} links, {np.mean(redirected):.1%} were redirected.")

to_founders = sum(np.count_nonzero(batch.target < 100) for batch in sim.batches())
print(f"Of the later ones, {to_founders:,} went to the first hundred nodes.")

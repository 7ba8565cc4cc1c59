"""The fitted rule as a scenario, and how a network grown by it compares with the data."""

from typing import Any

import numpy as np

from streamnet.engine.engine import Engine
from streamnet.measures.clustering import clustering
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.scenario.schema import Scenario

NEAR_KS, NEAR_C = 0.03, 0.02
PIECE = 1 << 20  # links


def scenario_of(network: Network, segments: list[dict[str, Any]], seed: int) -> Scenario:
    """The segments as changes, with the real m of each arrival; after the data's end, the last segment's p_m."""
    m = np.diff(network.store.offsets[network.start_nodes : network.num_nodes + 1])
    first, *later = ({key: round(segment[key], 4) for key in ("at", "r", "recency", "closure")} for segment in segments)
    del first["at"]
    counts = Histogram.of(m[segments[-1]["at"] :])
    after = {"at": len(m), "links": dict(zip(counts.k.tolist(), counts.count.tolist(), strict=True))}
    start: Any = Network(network.store.prefix(network.start_nodes))
    if start.num_nodes <= 2 or not start.num_links:
        start = {"graph": "path" if start.num_links else "empty", "nodes": start.num_nodes}
    return Scenario(
        description="A rule inferred from a history",
        nodes=network.num_nodes,
        seed=seed,
        start=start,
        rule=first | {"links": {"sequence": m}},
        change=[*later, after],
    )


def ages(network: Network) -> Histogram:
    """How many arrivals lie between the two ends of each link, in bins of 1% past the first hundred."""
    store, counts = network.store, np.zeros(2200, np.int64)
    for start in range(store.offsets[network.start_nodes], store.links, PIECE):
        stop = min(store.links, start + PIECE)
        bins = 100 * np.log(store.sources(start, stop) - store.ancestors[start:stop])
        counts += np.bincount(bins.astype(np.int64), minlength=len(counts))
    return Histogram.of(np.ceil(np.exp(np.arange(len(counts)) / 100)), counts)


class NetworkSummary:
    """What is compared, kept without the network."""

    def __init__(self, network: Network) -> None:
        self.degrees = network.histogram
        self.ages = ages(network)
        self.clustering = clustering(network).mean


def regrow(scenario: Scenario) -> NetworkSummary:
    engine = Engine(scenario, observe=False)
    engine.run()
    return NetworkSummary(engine.growth.network)


def compare(real: NetworkSummary, grown: NetworkSummary) -> dict[str, Any]:
    return {
        "ks_degree": real.degrees.distance(grown.degrees),
        "ks_age": real.ages.distance(grown.ages),
        "clustering": grown.clustering,
        "clustering_wanted": real.clustering,
        "max_degree": int(grown.degrees.k[-1]),
        "max_degree_wanted": int(real.degrees.k[-1]),
    }


def verdict(replay: dict[str, Any], nodes: int) -> str:
    noise = 1.63 * np.sqrt(2 / nodes)  # two samples of one law are this near 99 times in 100
    wanted = replay["clustering_wanted"]
    near = {
        "the degrees": replay["ks_degree"] <= max(NEAR_KS, noise),
        "the links' ages": replay["ks_age"] <= max(NEAR_KS, noise),
        "the clustering": abs(replay["clustering"] - wanted) <= max(NEAR_C, 0.15 * wanted),
        "the size of the largest hub": 1 / 2 <= replay["max_degree"] / replay["max_degree_wanted"] <= 2,
    }
    kept, missed = ([name for name, holds in near.items() if holds == side] for side in (True, False))
    if not missed:
        return f"Grown again, the rule reproduces {_listed(kept, 'and')}."
    does = f"reproduces {_listed(kept, 'and')}, but not" if kept else "does not reproduce"
    return f"Grown again, the rule {does} {_listed(missed, 'or')}. It is not the whole story of this network."


def _listed(names: list[str], joint: str) -> str:
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else names[0]

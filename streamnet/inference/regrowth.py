"""Write the inferred rule as a scenario, grow it, and compare the result with the data."""

from typing import Any

import numpy as np

from streamnet.engine.engine import Engine
from streamnet.measures.comparing import ComparisonFields, compare_summaries
from streamnet.measures.summary import NetworkSummary, summarize
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.scenario.schema import Scenario

REPLAY_FIELDS = ("ks_degree", "ks_age", "clustering", "clustering_wanted", "max_degree", "max_degree_wanted")


def scenario_of(network: Network, segments: list[dict[str, Any]], seed: int) -> Scenario:
    """Turn the segments into changes. Each arrival keeps its real m, and any further one uses the last p_m."""
    m = np.diff(network.store.offsets[network.start_nodes : network.num_nodes + 1])
    first, *changes = (
        {key: round(segment[key], 4) for key in ("at", "r", "recency", "closure")} for segment in segments
    )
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
        change=[*changes, after],
    )


def regrow(scenario: Scenario) -> NetworkSummary:
    engine = Engine(scenario, observe=False)
    engine.run()
    return summarize(engine.growth.network)


def replay_fields(real: NetworkSummary, grown: NetworkSummary) -> ComparisonFields:
    fields = compare_summaries(real, grown)
    return {name: fields[name] for name in REPLAY_FIELDS}

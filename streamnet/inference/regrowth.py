"""Write the inferred rule as a scenario, grow it, and compare the result with the data."""

from typing import Any

from streamnet.engine.engine import Engine
from streamnet.measures.comparing import ComparisonFields, compare_summaries
from streamnet.measures.summary import NetworkSummary, summarize
from streamnet.model.network import Network
from streamnet.scenario.regrowth import regrowing_scenario
from streamnet.scenario.schema import Scenario

REPLAY_FIELDS = ("ks_degree", "ks_age", "clustering", "clustering_wanted", "max_degree", "max_degree_wanted")


def scenario_of(network: Network, segments: list[dict[str, Any]], seed: int) -> Scenario:
    """Turn the segments into changes. Each arrival keeps its real m, and any further one uses the last p_m."""
    first, *changes = (
        {key: round(segment[key], 4) for key in ("at", "r", "recency", "closure")} for segment in segments
    )
    del first["at"]
    description = "A rule inferred from a history"
    return regrowing_scenario(
        network, first, changes, last_period=segments[-1]["at"], description=description, seed=seed
    )


def regrow(scenario: Scenario) -> NetworkSummary:
    engine = Engine(scenario, observe=False)
    engine.run()
    return summarize(engine.growth.network)


def replay_fields(real: NetworkSummary, grown: NetworkSummary) -> ComparisonFields:
    fields = compare_summaries(real, grown)
    return {name: fields[name] for name in REPLAY_FIELDS}

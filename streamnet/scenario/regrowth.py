"""Build the scenario that grows a history again: from its start, and with the real number of links at each arrival."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from streamnet.model.histogram import Histogram
from streamnet.model.network import Network
from streamnet.model.store import Store
from streamnet.scenario.schema import Scenario


def regrowing_scenario(
    network: Network,
    rule: Mapping[str, Any],
    changes: Sequence[Mapping[str, Any]] = (),
    *,
    last_period: int,
    counts: Iterable[str] = ("links",),
    since: int = 0,
    **keys: Any,
) -> Scenario:
    """Return a scenario that starts from the network after arrival `since`, and ends at its final size.

    Each arrival keeps its real `counts`. If the run is extended, they are drawn as they were after arrival
    `last_period` of the scenario.
    """
    first, arrivals = network.start_nodes + since, network.num_nodes - network.start_nodes - since
    real = {
        "links": np.diff(network.store.offsets[first : network.num_nodes + 1]),
        "later": np.bincount(network.later_links.t, minlength=since + arrivals + 1)[since + 1 :],
    }
    sequences = {key: {"sequence": real[key]} for key in counts}
    extension = {key: dict(Histogram.of(real[key][last_period:])) for key in sequences}
    return Scenario(
        nodes=network.num_nodes,
        start=_start(network, first),
        rule={**rule, **sequences},
        change=[*changes, {"at": arrivals, **extension}] if extension else changes,
        **keys,
    )


def _start(network: Network, nodes: int) -> Network | dict[str, Any]:
    """Return the first nodes as a start graph, in which later links are ordinary ones."""
    sources, targets, _ = network.store.link_arrays(0, network.store.links_before(nodes))
    if nodes <= 2 or not len(sources):
        return {"graph": "path" if len(sources) else "empty", "nodes": nodes}
    return Network(Store.from_links(nodes, sources, targets))

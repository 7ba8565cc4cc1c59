"""Build a row of metrics: the values that runs, sweeps and figures give for a network at one time."""

from typing import Any

from streamnet.measures.clustering import Clustering
from streamnet.measures.tail import Tail, TooLittleData, shifted_tail
from streamnet.model.network import Network

MIN_NODES_TO_FIT = 1000  # the rows of a smaller network have no tail fit

Row = dict[str, Any]


def tail_for_row(network: Network) -> Tail | None:
    """Fit the tail, if the network is large enough and has one."""
    try:
        return shifted_tail(network.histogram) if network.num_nodes >= MIN_NODES_TO_FIT else None
    except TooLittleData:
        return None


def metrics_row(network: Network, tail: Tail | None = None, clustering: Clustering | None = None) -> Row:
    """Return the network's sizes, with the values of a tail fit and of its clustering where those are given."""
    nodes, links = network.num_nodes, network.num_links
    row: Row = {"t": nodes - network.start_nodes, "nodes": nodes, "links": links, "mean_degree": 2 * links / nodes}
    row.update(max_degree=network.max_degree, clipped=network.clipped, forced=network.forced)
    row.update(later_links=network.store.later_links, dropped=network.dropped)
    if tail:
        row.update(kmin=tail.kmin, tail_size=tail.size)
    if tail and tail.power_law:  # rounded, so that machines whose last bits differ give one table
        row.update(exponent=round(tail.exponent, 4), exponent_error=round(tail.error, 4))
    return row | (clustering.columns() if clustering else {})

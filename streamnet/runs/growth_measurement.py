"""Measure a source's growth: check that it has times, find what theory expects of it, and word the cautions."""

import numpy as np

from streamnet._utils.errors import InputError
from streamnet._utils.messages import WarningNote, option
from streamnet.engine.replay import Replay
from streamnet.measures.growth import GrowthMeasures, measure_growth
from streamnet.measures.link_statistics import links_made_by
from streamnet.model.histogram import Histogram
from streamnet.model.history import History
from streamnet.model.network import Network, has_times
from streamnet.scenario.distributions import Fixed

MAX_START_SHARE = 0.01  # of the nodes and of the links. A larger start graph bends A(k) away from theory's line
MAX_LATE_SHARE, MAX_TIED_SHARE = 0.25, 0.02  # of a history's links and of its nodes, without a warning


def growth_of(source: Network | Histogram, notes: list[str]) -> GrowthMeasures:
    if not (isinstance(source, Network) and has_times(source)):
        raise InputError(
            f"Growth is measured from the order of birth, and this source has no times. Give a run, or read a graph "
            f"with {option('times', True)} to have its times found, or with {option('times', 'year')} to name their "
            "column or file."
        )
    if links_made_by(source, 0) == source.num_links:
        raise InputError("This network has made no link since its start, so it has no growth to measure.")
    growth = measure_growth(source, _expected_slope(source))
    if growth.attachment is None:
        notes.append(WarningNote("A(k) is left out, because too few links went to nodes of in-degree 0 to scale it."))
    if source.history:
        notes += _history_cautions(source, source.history)
    return growth


def _history_cautions(network: Network, history: History) -> list[str]:
    cautions: list[str] = []
    if history.late and history.late > MAX_LATE_SHARE and not network.store.later_links:
        cautions.append(
            WarningNote(
                f"{history.late:.0%} of the links were made long after both ends were born, but they are counted at "
                f"the younger end's birth. This distorts A(k), the ages and the densification. "
                f"Add {option('link_times', True)} to keep each link at its own time."
            )
        )
    counts = np.unique(history.births[: network.num_nodes], return_counts=True)[1]
    tied = np.average(counts, weights=counts)  # the mean, over nodes, of how many share that node's time
    if tied > 2:
        note = f"On average a node shares its time with {tied - 1:,.0f} others, so ages up to about that are uncertain."
        cautions.append(WarningNote(note) if tied > MAX_TIED_SHARE * network.num_nodes else note)
    return cautions


def _expected_slope(network: Network) -> float | None:
    """Return r / (m (1 - r)), the slope of A(k) under plain redirection with constant r and m. Otherwise None."""
    if not (isinstance(network.replay, Replay) and network.replay.is_redirection):
        return None
    schedule, arrivals = network.replay.schedule, network.num_nodes - network.start_nodes
    r, links = schedule.constant("r", arrivals), schedule.constant("links", arrivals)
    is_plain = not schedule.extra_keys and not schedule.uses("closure")
    start_share = max(network.start_nodes / network.num_nodes, links_made_by(network, 0) / network.num_links)
    if not (is_plain and r is not None and r < 1 and isinstance(links, Fixed) and links.m):
        return None
    if start_share > MAX_START_SHARE:
        return None
    return r / (links.m * (1 - r))

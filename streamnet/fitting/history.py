"""Read the history that is to be fitted, check it and measure it."""

import logging
from typing import Any, NamedTuple

from streamnet._utils.errors import InputError
from streamnet._utils.floats import default_float_errors
from streamnet._utils.messages import WarningNote, option
from streamnet.files.options import ReadOptions
from streamnet.fitting.moments import Measured, MomentCalculator
from streamnet.measures import history_checks
from streamnet.measures.link_statistics import links_made_by
from streamnet.model.network import Network, has_times
from streamnet.runs.sources import open_source
from streamnet.scenario.values import whole_argument

log = logging.getLogger("streamnet")

MAX_LATE_SHARE = 1 / 4  # of the links, past which each keeps its own time by default


class MeasuredHistory(NamedTuple):
    """A history that is to be fitted after arrival `since`, and its measures."""

    network: Network
    since: int
    calculator: MomentCalculator
    measured: Measured
    notes: list[str]


@default_float_errors
def open_history(
    source: Any, kind: Any, columns: Any, times: Any, link_times: bool | None, since: Any
) -> MeasuredHistory:
    """Read a source with the options of `fit`."""

    def read(link_times: bool) -> tuple[Network, list[str]]:
        where = True if times is None else times
        network, notes = open_source(
            source, ReadOptions(kind, columns, needs_graph=True, times=where, link_times=link_times)
        )
        if not (isinstance(network, Network) and has_times(network)):
            raise InputError(f"{option('times', times)}: a fit needs times. Leave it out, or say where they are.")
        return network, notes

    network, notes = read(link_times or False)
    late = (network.history and network.history.late) or 0
    if link_times is None and late > MAX_LATE_SHARE and not isinstance(source, Network):  # which is read already
        network, notes = read(True)
        notes.append(
            f"{late:.0%} of the links are late, so each keeps its own time, as with {option('link_times', True)}."
        )
    return _measured(network, 0 if since is None else _arrivals_by(network, since), notes)


def _arrivals_by(network: Network, time: Any) -> int:
    if network.history is None:  # a run's time is t
        return whole_argument(option("since"), time, 0, network.num_nodes - network.start_nodes)
    try:
        return network.at(time=time).num_nodes - network.start_nodes
    except InputError as error:
        raise InputError(f"{option('since')}: {error}") from None


def _measured(network: Network, since: int, notes: list[str]) -> MeasuredHistory:
    new_links = network.num_links - links_made_by(network, since)
    if since and new_links < history_checks.MIN_LINKS:
        raise InputError(
            f"{option('since')} leaves only {new_links:,} links to fit, and {history_checks.MIN_LINKS} are needed. "
            "Give an earlier time."
        )
    warnings = history_checks.data_warnings(network, new_links)
    first_warnings = history_checks.partial_history_warning(network), history_checks.random_order_warning(network)
    for warning in filter(None, first_warnings):
        log.warning(warning)
    notes = [*filter(None, first_warnings), *notes, *map(WarningNote, warnings)]
    if since:
        notes.append(
            f"Growth starts from the real network of {network.start_nodes + since:,} nodes. The in-degrees and ages "
            f"count only the {new_links:,} links made after that. The real nodes' traits are drawn afresh, so this is "
            "no forecast for single nodes."
        )
    if network.store.later.count_before(network.start_nodes + since):
        notes.append("In the start graph, the later links of the real past are ordinary links, and count as ancestors.")
    calculator = MomentCalculator(network, since)
    return MeasuredHistory(network, since, calculator, calculator.measure(network), notes)

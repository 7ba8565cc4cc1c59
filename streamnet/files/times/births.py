"""Work out when each node was born, from whatever times the source has."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files.arrays import pieces
from streamnet.files.links import MAX_FILE_NODES, Links, first_occurrences
from streamnet.files.options import ReadContext
from streamnet.files.times.fields import END_TIMES, no_link_times_error, no_times_error
from streamnet.files.times.node_table import NodeTimes
from streamnet.model.numeric_names import append_names, names_as_numbers

BACKWARDS_SHARE = 0.85  # of the links between nodes of different times. If more point forward, all are reversed
_MAX_UNLISTED_RATIO = 100  # nodes of a run that its links do not show, for each that they do
_MIN_ARRIVALS = 10  # that show a table to be a run with later links, rather than a list of contacts
_OWN_NODE_TIMES = ("t", "births", " and ".join(END_TIMES))


@dataclass
class Births:
    """The times of nodes and links as plain numbers, with `missing_time` for those that are not known."""

    links: Links
    node_times: np.ndarray
    link_times: np.ndarray | None
    dated: bool  # the numbers are microseconds since 1970
    places: np.ndarray | None = None  # by node: the order among ties, if it is not that of the ids
    guessed: int = 0  # nodes with no time of their own, which were born with a neighbour
    has_node_times: bool = False  # whether the source has times for nodes, and not only for links
    only_targets: np.ndarray | None = None  # by node: it is linked to, but has no row of its own
    is_own_export: bool = False  # the times are as streamnet writes them


def missing_time(times: np.ndarray) -> Any:
    """Return the value that stands for an unknown time in this array. It sorts after every time."""
    return np.inf if times.dtype.kind == "f" else np.iinfo(times.dtype).max


def _earliest_by_node(nodes: int, owners: np.ndarray, times: np.ndarray) -> np.ndarray:
    first = np.full(nodes, missing_time(times), times.dtype)
    for piece in pieces(len(owners)):
        np.minimum.at(first, owners[piece], times[piece])
    return first


def _as_numbers(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "M":
        return np.where(np.isnat(times), np.iinfo(np.int64).max, times.view(np.int64))
    return np.where(np.isnan(times), np.inf, times) if times.dtype.kind == "f" else times


def _drop_missing(times: np.ndarray) -> np.ndarray:
    return times if times.dtype.kind == "i" else times[times == times]


def find_births(links: Links, node_table: NodeTimes | None, context: ReadContext) -> Births:
    """Date each node by its own time, else by its first link, else by its neighbours."""
    notes, raw_times = context.notes, node_table.times if node_table else links.node_times or links.end_times
    node_times = raw_times.parse(notes) if raw_times else None
    if node_times is not None and not len(_drop_missing(node_times)):
        if node_table:
            raise InputError(f"No times were found in {node_table.times.source}: all are missing. Fill them in.")
        node_times = None
    if raw_times and node_times is not None and not node_table:
        notes.append(f"the nodes' times are from {quote(raw_times.name)}")
    link_times = _link_times(links, node_times, context)
    if node_times is None and link_times is None:
        raise no_times_error(context)
    if context.options.link_times and link_times is None and links.pairs.size:
        raise no_link_times_error(context)
    dated = any(times is not None and times.dtype.kind == "M" for times in (node_times, link_times))
    dtype = np.int64 if dated else np.result_type(*(times for times in (node_times, link_times) if times is not None))
    node_times, link_times = (
        None if times is None else _as_numbers(times).astype(dtype, copy=False) for times in (node_times, link_times)
    )
    if node_times is None:
        assert link_times is not None
        births = Births(links, np.full(links.nodes, missing_time(link_times), dtype), link_times, dated)
        if run := _births_of_exported_run(births, link_times, context):
            return run
    else:
        owners = node_table.nodes if node_table else np.arange(links.nodes) if links.node_times else links.pairs.ravel()
        places = _earliest_by_node(links.nodes, owners, np.arange(len(owners))) if node_table else None
        births = Births(
            links, _earliest_by_node(links.nodes, owners, node_times), link_times, dated, places, has_node_times=True
        )
        has_own_name = raw_times is not None and raw_times.name in _OWN_NODE_TIMES
        births.is_own_export = has_own_name or _are_times_of_a_run(node_times)
    _fill_from_links(births, notes)
    if not links.undirected:
        _correct_direction(births, context)
        _note_targets(births, notes)
    _fill_from_neighbours(births, notes)
    return births


def _link_times(links: Links, node_times: np.ndarray | None, context: ReadContext) -> np.ndarray | None:
    """Parse the links' times. If the nodes have times too, these are optional and must be on the same scale."""
    if links.link_times is None:
        return None
    name = links.link_times.name
    label = f"column {name}" if isinstance(name, int) else quote(name)
    try:
        link_times = links.link_times.parse(context.notes)
    except InputError:
        if node_times is None or context.options.link_times:
            raise
        context.notes.append(f"the links' {label} cannot be read as times, and was not used")
        return None
    missing = int(np.count_nonzero(link_times != link_times))
    if missing == len(link_times):
        if node_times is None and missing:
            raise InputError(f"No times were found in {context.path}: under {label} all are missing. Fill them in.")
        return None
    if node_times is not None and not _on_one_scale(_drop_missing(node_times), _drop_missing(link_times)):
        context.notes.append(f"the links' {label} is not on the scale of the nodes' times, and was not used")
        return None
    context.notes.append(f"the links' times are from {label}")
    if missing:
        context.notes.append(f"links with no time, taken as made when their younger end was born: {missing:,}")
    return link_times


def _are_times_of_a_run(times: np.ndarray) -> bool:
    """Recognise 0 for each start node, and then 1, 2, 3, ..."""
    return bool(times[0] == 0) and np.array_equal(times[times != 0], np.arange(1, np.count_nonzero(times) + 1))


def _on_one_scale(node_times: np.ndarray, link_times: np.ndarray) -> bool:
    if "M" in (node_times.dtype.kind, link_times.dtype.kind):
        return node_times.dtype.kind == link_times.dtype.kind
    low, high = float(node_times.min()), float(node_times.max())
    return float(link_times.max()) >= low and float(link_times.min()) <= high + 10 * max(high - low, 1)


def _births_of_exported_run(births: Births, link_times: np.ndarray, context: ReadContext) -> Births | None:
    """Date the nodes of a run's exported links by their numbers, or return None for any other table.

    There each newcomer's number is t plus a constant, so the numbers date the nodes with m = 0 too. A run
    whose later links were not asked for is only marked as such in `births`.
    """
    links = births.links
    if link_times.dtype.kind != "i" or not links.link_times or links.link_times.name != "t" or link_times.min() < 0:
        return None
    sources, targets = links.pairs.reshape(-1, 2).T
    numbers = names_as_numbers(links.labels)
    shift = int((numbers[sources] - link_times).max())  # the ends of a later link are older than the newcomer
    size = max(int(numbers.max()) - shift, int(link_times.max()))
    if shift < 0 or not 0 < size <= min(_MAX_UNLISTED_RATIO * links.nodes, MAX_FILE_NODES):
        return None
    born = np.maximum(numbers - shift, 0).astype(link_times.dtype)
    if np.any(born[targets] >= np.maximum(link_times, 1)):
        return None
    has_later_links = not np.array_equal(born[sources], link_times)
    births.is_own_export = has_later_links and _is_run_with_later_links(links, link_times, born)
    if has_later_links and not (context.options.link_times and births.is_own_export):
        return None
    counts = np.bincount(born, minlength=size + 1)
    if counts[1:].max() > 1:
        return None
    unlisted = np.flatnonzero(counts[1:] == 0) + 1 + shift
    start, early = numbers[born == 0], link_times == 0
    by_number = start.min(initial=0) >= 0 and np.all(numbers[sources[early]] > numbers[targets[early]])
    if by_number and not early.any() and shift < _MAX_UNLISTED_RATIO * len(start):  # a start with no links
        unlisted = np.concatenate((np.setdiff1d(np.arange(shift + 1), start), unlisted))
    if len(unlisted):
        context.notes.append(
            f"its nodes are numbered by t, as a run's are, so those with no links were added: {len(unlisted):,}"
        )
        links = replace(links, nodes=links.nodes + len(unlisted), names=append_names(links.labels, unlisted))
        born = np.concatenate((born, np.maximum(unlisted - shift, 0).astype(born.dtype)))
    return Births(links, born, link_times, False, np.concatenate((numbers, unlisted)) if by_number else None)


def _is_run_with_later_links(links: Links, link_times: np.ndarray, born: np.ndarray) -> bool:
    """Tell a run from a list of contacts, whose numbers may also stay below t plus some constant."""
    pairs, arrivals = links.pairs.reshape(-1, 2), int(link_times.max())
    with_own_links = np.count_nonzero(np.unique(link_times[born[pairs[:, 0]] == link_times]))
    if len(np.unique(pairs[link_times == 0])) == np.count_nonzero(born == 0):  # the start graph shows the constant
        keeps_pace = with_own_links == arrivals or born.max() >= max(_MIN_ARRIVALS, arrivals / 2)
    else:
        keeps_pace = with_own_links >= max(_MIN_ARRIVALS, arrivals / 10)
    return bool(keeps_pace) and first_occurrences(*pairs.T) is None


def _fill_from_links(births: Births, notes: list[str]) -> None:
    links, undated = births.links, births.node_times == missing_time(births.node_times)
    if births.link_times is None or not undated.any():
        return
    first = np.minimum(
        *(_earliest_by_node(links.nodes, ends, births.link_times) for ends in links.pairs.reshape(-1, 2).T)
    )
    births.node_times[undated] = first[undated]
    if births.has_node_times and (count := np.count_nonzero(undated & (first != missing_time(first)))):
        notes.append(f"nodes with no time, born with their first link: {count:,}")


def _correct_direction(births: Births, context: ReadContext) -> None:
    """Reverse a source whose links run from old to new, as from cited to citing. It decides the order of ties."""
    times, pairs = births.node_times, births.links.pairs.reshape(-1, 2)
    forward = backward = 0
    for piece in pieces(len(pairs)):
        sources, targets = times[pairs[piece]].T
        forward += int(np.count_nonzero((sources < targets) & (targets != missing_time(times))))
        backward += int(np.count_nonzero((sources > targets) & (sources != missing_time(times))))
    if forward <= BACKWARDS_SHARE * (forward + backward):
        return
    finding = (
        f"{forward / (forward + backward):.0%} of the links between nodes of different times point forward in time"
    )
    if context.options.columns or context.options.link_times:
        context.notes.append(WarningNote(f"{finding}: if they should point to the older node, swap the two columns"))
    else:
        context.notes.append(WarningNote(f"{finding}, so they seem to be written backwards, and all were reversed"))
        births.links.pairs = pairs[:, ::-1]


def _note_targets(births: Births, notes: list[str]) -> None:
    """Mark the nodes that appear only as targets, and count those whose birth is that of a link to them."""
    links = births.links
    sources, targets = links.pairs.reshape(-1, 2).T
    births.only_targets = np.zeros(links.nodes, np.bool_)
    for ends, value in ((targets, True), (sources, False)):
        for piece in pieces(len(ends)):
            births.only_targets[ends[piece]] = value
    if births.link_times is not None and not births.has_node_times:
        times, first_out = births.node_times, _earliest_by_node(links.nodes, sources, births.link_times)
        if count := np.count_nonzero((times < first_out) & (times > times.min())):
            notes.append(
                f"nodes that are first seen as a link's target, and were taken as born just before it: {count:,}"
            )


def _fill_from_neighbours(births: Births, notes: list[str]) -> None:
    """Give each undated node the time of the first node that links to it, else of the youngest that it links to."""
    links, times = births.links, births.node_times
    undated = times == missing_time(times)
    if not undated.any():
        return
    pairs = links.pairs.reshape(-1, 2)
    pairs = pairs[undated[pairs[:, 0]] != undated[pairs[:, 1]]]
    sources, targets = (np.concatenate((pairs, pairs[:, ::-1])) if links.undirected else pairs).T
    first_source = _earliest_by_node(links.nodes, targets, times[sources])
    outward = undated[sources]
    negated_last_target = _earliest_by_node(links.nodes, sources[outward], -times[targets[outward]])
    by_source = undated & (first_source != missing_time(first_source))
    by_target = undated & ~by_source & (negated_last_target != missing_time(negated_last_target))
    times[by_source], times[by_target] = first_source[by_source], -negated_last_target[by_target]
    births.guessed = int(np.count_nonzero(by_source | by_target))
    left_out = times == missing_time(times)
    for nodes, outcome in (
        (by_source, "born with the first node that links to them"),
        (by_target, "born with the youngest node that they link to"),
        (left_out, "left out with their links, since no neighbour has one"),
    ):
        if count := np.count_nonzero(nodes):
            note = f"nodes with no time, {outcome}: {count:,}"
            notes.append(WarningNote(note) if nodes is left_out else note)

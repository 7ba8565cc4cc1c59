"""Number the nodes in order of birth, and give each link to the arrival at which it was made."""

import numpy as np

from streamnet._utils.messages import WarningNote
from streamnet.files.arrays import pieces, stable_order
from streamnet.files.links import first_occurrences, note_simplified
from streamnet.files.options import ReadContext
from streamnet.files.times.births import Births, missing_time
from streamnet.model.history import LATE_GROWTH, History, late_share, store_of_links, time_to_value
from streamnet.model.network import Network
from streamnet.model.numeric_names import select_names
from streamnet.model.store import Store, offsets_from_sources


def build_history(births: Births, context: ReadContext) -> Network:
    """Build the network with its history. To save memory, `births` and its links are emptied."""
    notes, keeps_link_times = context.notes, bool(context.options.link_times)
    order = _birth_order(births, keeps_link_times)
    times = births.node_times[order]
    rank = np.full(births.links.nodes, -1, np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    names = select_names(births.links.distinct_names(notes), order)
    timed, late = births.link_times is not None, 0.0
    sources, targets, link_times, forward = _orient_links(births, rank, times, context)
    if link_times is not None:
        link_times, late = _resolve_link_times(link_times, times[np.maximum(sources, targets)], notes)
    if timed:
        notes.append(
            f"links made long after both ends were born, when there were {LATE_GROWTH:.0%} more links: {late:.1%}"
            + (" (each still counts from the birth of its younger end)" if late and not keeps_link_times else "")
        )
    store = _build_store(sources, targets, link_times, times, context, births.is_own_export)
    if (attributes := births.links.numeric_attributes(notes)) is not None:
        store.attributes = attributes[order]
    dtype = _coarsest_dtype([times] if link_times is None else [times, link_times], births.dated)
    link_times = None if link_times is None else _as_dtype(link_times, dtype, births.dated)
    history = History(
        _as_dtype(times, dtype, births.dated),
        late if timed else None,
        link_times,
        births.guessed,
        forward if births.has_node_times else 0,
        None if births.only_targets is None else births.only_targets[order],
        keeps_link_times,
    )
    _note_span(history, notes)
    return Network(store, start_nodes=int(np.searchsorted(times, times[0], "right")), names=names, history=history)


def _find_newcomers(
    sources: np.ndarray, targets: np.ndarray, link_times: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the node that was newest when each link was made, and mark the links that do not touch it.

    A link made at the time of its younger end's birth is that node's own, whoever else was born at that time.
    """
    newcomers = np.maximum(sources, targets)
    is_later = np.zeros(len(newcomers), np.bool_)
    for piece in pieces(len(newcomers)):
        younger, made = newcomers[piece], link_times[piece]
        newest = np.searchsorted(times, made, "right") - 1
        is_later[piece] = (newest > younger) & (made > times[younger]) & (made != missing_time(made))
        newcomers[piece] = np.where(is_later[piece], newest, younger)
    return newcomers, is_later


def _build_store(
    sources: np.ndarray,
    targets: np.ndarray,
    link_times: np.ndarray | None,
    times: np.ndarray,
    context: ReadContext,
    is_own_export: bool,
) -> Store:
    """Store the links, which are in order of creation. With the option `link_times`, some may be later links."""
    if link_times is not None:
        newcomers, is_later = _find_newcomers(sources, targets, link_times, times)
        if context.options.link_times:
            context.notes.append(f"links made between older nodes, kept as later links: {np.count_nonzero(is_later):,}")
            return store_of_links(len(times), sources, targets, newcomers)
        if is_later.any() and not context.options.for_start:
            remedy = context.options.option("link_times", True)
            note = f"some links were made between older nodes: to keep them as later links, add {remedy}"
            context.notes.append(WarningNote(note) if is_own_export else note)
    return Store(offsets_from_sources(len(times), sources), targets)


def _resolve_link_times(
    link_times: np.ndarray, births: np.ndarray, notes: list[str]
) -> tuple[np.ndarray | None, float]:
    """Return the links' times, or None if each is its younger end's birth; and the share that is late."""
    np.copyto(link_times, births, where=link_times == missing_time(link_times))
    if early := np.count_nonzero(link_times < births):
        notes.append(f"links dated before the birth of one of their ends, taken as made at it: {early:,}")
        np.maximum(link_times, births, out=link_times)
    return None if np.array_equal(link_times, births) else link_times, late_share(link_times, births)


def _birth_order(births: Births, keeps_link_times: bool) -> np.ndarray:
    """Return the nodes that have a time, oldest first."""
    times, links = births.node_times, births.links
    order = np.argsort(times, kind="stable") if births.places is None else np.lexsort((births.places, times))
    order = order[: np.count_nonzero(times != missing_time(times))].astype(np.int32)
    if links.undirected:
        return order
    pairs = links.pairs.reshape(-1, 2)
    is_tied = times[pairs[:, 0]] == times[pairs[:, 1]]
    if keeps_link_times and (made := births.link_times) is not None:
        # Only a pair's first link, made as the two were born, says which of them came first.
        is_tied &= (made <= times[pairs[:, 0]]) | (made == missing_time(made))
        if (first := first_occurrences(*pairs[is_tied].T)) is not None:
            is_tied[is_tied.copy()] = first
    tied = pairs[is_tied]
    rank = np.zeros(links.nodes, np.int64)
    rank[order] = np.arange(len(order))
    return order[_ancestors_first(len(order), *rank[tied].T)]


def _ancestors_first(nodes: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the order 0, 1, 2, ..., but with a node's targets moved just before it, unless they form a cycle."""
    keys = np.unique(sources * nodes + targets)
    sources, targets = np.divmod(keys, nodes)
    one_way = ~np.isin(targets * nodes + sources, keys)
    sources, targets = sources[one_way], targets[one_way]
    roots = np.unique(sources[sources < targets]).tolist()
    if not roots:
        return np.arange(nodes)
    starts, neighbours = offsets_from_sources(nodes, sources).data, targets.data
    before, turn = np.arange(nodes), np.zeros(nodes, np.int64)
    seen, count = bytearray(nodes), 0
    for root in roots:
        path = [] if seen[root] else [(root, iter(neighbours[starts[root] : starts[root + 1]]))]
        while path:
            node, rest = path[-1]
            unvisited = next((other for other in rest if other > root and not seen[other]), None)
            if unvisited is None:
                count += 1
                before[node], turn[node] = root, count
                path.pop()
            else:
                seen[unvisited] = True
                path.append((unvisited, iter(neighbours[starts[unvisited] : starts[unvisited + 1]])))
    return np.lexsort((turn, before))


def _orient_links(
    births: Births, rank: np.ndarray, times: np.ndarray, context: ReadContext
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, float]:
    """Return each link once, as its source, its target and its time; and the share that had to be reversed.

    The links are in order of creation: by arrival, with the newcomer's own before the later ones, then by time, then as
    in the file. A node's own links point from it, and later links keep their direction.
    """
    notes = context.notes
    sources, targets = (rank[ends] for ends in births.links.pairs.reshape(-1, 2).T)
    link_times, births.links.pairs = births.link_times, np.empty(0, np.int32)
    births.link_times = births.links.link_times = births.links.end_times = None  # to free their memory

    def keep(rows: np.ndarray) -> None:
        nonlocal sources, targets, link_times
        sources = sources[rows]
        targets = targets[rows]
        link_times = None if link_times is None else link_times[rows]

    if len(times) < len(rank):
        keep((sources >= 0) & (targets >= 0))
    listed = len(sources) - births.links.placeholders
    if np.any(sources == targets):
        keep(sources != targets)
    without_loops = len(sources)
    if link_times is not None and np.array_equal(link_times, times[np.maximum(sources, targets)]):
        link_times = None  # they say no more than the births do
    if link_times is not None and np.any(link_times[1:] < link_times[:-1]):
        keep(stable_order(link_times))
    if (first := first_occurrences(sources, targets)) is not None:
        keep(first)
    note_simplified(listed, without_loops, len(sources), notes)
    turned, places = sources < targets, sources
    if context.options.link_times and link_times is not None:
        newcomers, is_later = _find_newcomers(sources, targets, link_times, times)
        turned, places = turned & ~is_later, 2 * newcomers + is_later
    sources[turned], targets[turned] = targets[turned], sources[turned]
    forward = 0 if births.links.undirected else int(np.count_nonzero(times[sources[turned]] > times[targets[turned]]))
    if forward:
        notes.append(f"links that point forward in time, given to their younger end: {forward:,}")
    if np.any(places[1:] < places[:-1]):
        keep(stable_order(places))
    return sources, targets, link_times, forward / max(1, len(sources))


def _as_dtype(times: np.ndarray, dtype: str, dated: bool) -> np.ndarray:
    return (times.view("datetime64[us]") if dated else times).astype(dtype, copy=False)


def _coarsest_dtype(columns: list[np.ndarray], dated: bool) -> str:
    if not dated and columns[0].dtype.kind == "i":
        return "int64"
    steps = {"datetime64[D]": 86_400 * 10**6, "datetime64[s]": 10**6} if dated else {"int64": 1}
    exact = (dtype for dtype, step in steps.items() if not any(np.any(times % step) for times in columns))
    return next(exact, "datetime64[us]" if dated else "float64")


def _note_span(history: History, notes: list[str]) -> None:
    births, (first, last) = history.births, map(time_to_value, history.readable[[0, -1]])
    if first == last:
        notes.append(f"every node has the time {first}, so the times give no order of birth")
        return
    notes.append(f"births run from {first} to {last}, at {1 + np.count_nonzero(births[1:] != births[:-1]):,} times")
    if births.dtype.kind != "M" and births[0] in (0, -1):
        second = births[np.searchsorted(births, births[0], "right")]
        if second > max(1000, births[-1] - second):
            notes.append(
                WarningNote(
                    f"the time {first} lies far before the rest: if it means that none is known, leave it empty"
                )
            )

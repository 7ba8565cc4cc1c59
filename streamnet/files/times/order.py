"""Number the nodes in order of birth, and give each link to its younger end."""

import numpy as np

from streamnet._utils.messages import WarningNote
from streamnet.files.links import first_occurrences, note_simplified
from streamnet.files.times.births import Births, missing_time
from streamnet.model.history import LATE_GROWTH, History, late_share, time_to_value
from streamnet.model.network import Network
from streamnet.model.numeric_names import select_names
from streamnet.model.store import Store, link_keys, offsets_of


def build_history(births: Births, notes: list[str]) -> Network:
    """Build the network with its history. To save memory, `births` and its links are emptied."""
    order = _birth_order(births)
    times = births.node_times[order]
    rank = np.full(births.links.nodes, -1, np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    names = select_names(births.links.distinct_names(notes), order)
    timed, late = births.link_times is not None, None
    owners, ancestors, link_times, forward = _orient_links(births, rank, times, notes)
    if timed:
        link_times, late = (None, 0.0) if link_times is None else _resolve_link_times(link_times, times[owners], notes)
        notes.append(
            f"links made long after both ends were born, when there were {LATE_GROWTH:.0%} more links: {late:.1%}"
            + (" (each still counts from the birth of its younger end)" if late else "")
        )
    dtype = _coarsest_dtype([times] if link_times is None else [times, link_times], births.dated)
    link_times = None if link_times is None else _as_dtype(link_times, dtype, births.dated)
    history = History(
        _as_dtype(times, dtype, births.dated),
        late,
        link_times,
        births.guessed,
        forward if births.has_node_times else 0,
        None if births.only_targets is None else births.only_targets[order],
    )
    _note_span(history, notes)
    store = Store(offsets_of(len(order), owners), ancestors)
    return Network(store, start_nodes=int(np.searchsorted(times, times[0], "right")), names=names, history=history)


def _resolve_link_times(
    link_times: np.ndarray, births: np.ndarray, notes: list[str]
) -> tuple[np.ndarray | None, float]:
    """Return the links' times, or None if each is its younger end's birth; and the share that is late."""
    np.copyto(link_times, births, where=link_times == missing_time(link_times))
    if early := np.count_nonzero(link_times < births):
        notes.append(f"links dated before the birth of one of their ends, taken as made at it: {early:,}")
        np.maximum(link_times, births, out=link_times)
    return None if np.array_equal(link_times, births) else link_times, late_share(link_times, births)


def _birth_order(births: Births) -> np.ndarray:
    """Return the nodes that have a time, oldest first."""
    times, links = births.node_times, births.links
    order = np.argsort(times, kind="stable") if births.places is None else np.lexsort((births.places, times))
    order = order[: np.count_nonzero(times != missing_time(times))].astype(np.int32)
    if links.undirected:
        return order
    pairs = links.pairs.reshape(-1, 2)
    tied = pairs[times[pairs[:, 0]] == times[pairs[:, 1]]]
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
    starts, neighbours = offsets_of(nodes, sources).data, targets.data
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
    births: Births, rank: np.ndarray, times: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, float]:
    """Return each link once, as its younger end, its older end and its time; and the share that pointed forward.

    A node's links are ordered by time, then as in the file.
    """
    sources, targets = (rank[ends] for ends in births.links.pairs.reshape(-1, 2).T)
    link_times, births.link_times, births.links.pairs = (
        births.link_times,
        None,
        np.empty(0, np.int32),
    )  # to free their memory
    births.links.link_times = births.links.end_times = None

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
        keep(np.argsort(link_times, kind="stable"))
    if (first := first_occurrences(sources, targets)) is not None:
        keep(first)
    note_simplified(listed, without_loops, len(sources), notes)
    turned = sources < targets
    sources[turned], targets[turned] = targets[turned], sources[turned]
    forward = 0 if births.links.undirected else int(np.count_nonzero(times[sources[turned]] > times[targets[turned]]))
    if forward:
        notes.append(f"links that point forward in time, given to their younger end: {forward:,}")
    if np.any(sources[1:] < sources[:-1]):
        rows = link_keys(sources, np.arange(len(sources), dtype=np.int32))  # far quicker than a stable argsort
        rows.sort()
        rows &= 0xFFFFFFFF
        keep(rows)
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

"""From births to a network whose nodes are numbered by them, and whose links belong to their younger ends."""

import numpy as np

from streamnet.files.links import first_of_each, note_simplified
from streamnet.files.times.births import Births, never
from streamnet.model.history import LATE_GROWTH, History, late_share, time_to_value
from streamnet.model.network import Network
from streamnet.model.numeric_names import select_names
from streamnet.model.store import Store, link_keys, offsets_of


def network(births: Births, notes: list[str]) -> Network:
    """`births` and its links are used up."""
    order = _order(births)
    times = births.of_nodes[order]
    rank = np.full(births.links.nodes, -1, np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    names = select_names(births.links.distinct_names(notes), order)
    timed, late = births.of_links is not None, None
    owners, ancestors, made, forward = _owned(births, rank, times, notes)
    if timed:
        made, late = (None, 0.0) if made is None else _delays(made, times[owners], notes)
        notes.append(
            f"links made long after both ends were born, when there were {LATE_GROWTH:.0%} more links: {late:.1%}"
            + (" (each still counts from the birth of its younger end)" if late else "")
        )
    kind = _neatest([times] if made is None else [times, made], births.dated)
    made = None if made is None else _as_kind(made, kind, births.dated)
    history = History(_as_kind(times, kind, births.dated), late, made, births.guessed, forward * births.own)
    _note_span(history, notes)
    store = Store(offsets_of(len(order), owners), ancestors)
    return Network(store, start_nodes=int(np.searchsorted(times, times[0], "right")), names=names, history=history)


def _delays(made: np.ndarray, due: np.ndarray, notes: list[str]) -> tuple[np.ndarray | None, float]:
    """The links' times, or None if they are all their owners' births; and the share that is late."""
    np.copyto(made, due, where=made == never(made))
    if early := np.count_nonzero(made < due):
        notes.append(f"links dated before the birth of one of their ends, taken as made at it: {early:,}")
        np.maximum(made, due, out=made)
    return None if np.array_equal(made, due) else made, late_share(made, due)


def _order(births: Births) -> np.ndarray:
    """The nodes that have a time, oldest first."""
    times, links = births.of_nodes, births.links
    order = np.argsort(times, kind="stable") if births.places is None else np.lexsort((births.places, times))
    order = order[: np.count_nonzero(times != never(times))].astype(np.int32)
    if links.undirected:
        return order
    pairs = links.pairs.reshape(-1, 2)
    tied = pairs[times[pairs[:, 0]] == times[pairs[:, 1]]]
    rank = np.zeros(links.nodes, np.int64)
    rank[order] = np.arange(len(order))
    return order[_ancestors_first(len(order), *rank[tied].T)]


def _ancestors_first(nodes: int, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The order 0, 1, 2, ..., but with what a node points to brought in just before it. Only a cycle prevents that."""
    keys = np.unique(sources * nodes + targets)
    sources, targets = np.divmod(keys, nodes)
    one_way = ~np.isin(targets * nodes + sources, keys)
    sources, targets = sources[one_way], targets[one_way]
    roots = np.unique(sources[sources < targets]).tolist()
    if not roots:
        return np.arange(nodes)
    starts, pointed = offsets_of(nodes, sources).data, targets.data
    before, turn = np.arange(nodes), np.zeros(nodes, np.int64)
    seen, count = bytearray(nodes), 0
    for root in roots:
        path = [] if seen[root] else [(root, iter(pointed[starts[root] : starts[root + 1]]))]
        while path:
            node, rest = path[-1]
            ahead = next((other for other in rest if other > root and not seen[other]), None)
            if ahead is None:
                count += 1
                before[node], turn[node] = root, count
                path.pop()
            else:
                seen[ahead] = True
                path.append((ahead, iter(pointed[starts[ahead] : starts[ahead + 1]])))
    return np.lexsort((turn, before))


def _owned(
    births: Births, rank: np.ndarray, times: np.ndarray, notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, float]:
    """Each link once, as its younger end, its older end and its time; and the share that pointed forward.

    A node's links go by time, then by the file's order.
    """
    sources, targets = (rank[ends] for ends in births.links.pairs.reshape(-1, 2).T)
    made, births.of_links, births.links.pairs = births.of_links, None, np.empty(0, np.int32)  # to free their memory
    births.links.link_times = births.links.end_times = None

    def keep(rows: np.ndarray) -> None:
        nonlocal sources, targets, made
        sources = sources[rows]
        targets = targets[rows]
        made = None if made is None else made[rows]

    if len(times) < len(rank):
        keep((sources >= 0) & (targets >= 0))
    listed = len(sources)
    if np.any(sources == targets):
        keep(sources != targets)
    proper = len(sources)
    if made is not None and np.array_equal(made, times[np.maximum(sources, targets)]):
        made = None  # they say no more than the births do
    if made is not None and np.any(made[1:] < made[:-1]):
        keep(np.argsort(made, kind="stable"))
    if (first := first_of_each(sources, targets)) is not None:
        keep(first)
    note_simplified(listed, proper, len(sources), notes)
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
    return sources, targets, made, forward / max(1, len(sources))


def _as_kind(times: np.ndarray, kind: str, dated: bool) -> np.ndarray:
    return (times.view("datetime64[us]") if dated else times).astype(kind, copy=False)


def _neatest(columns: list[np.ndarray], dated: bool) -> str:
    """The coarsest type that holds these times."""
    if not dated and columns[0].dtype.kind == "i":
        return "int64"
    kinds = {"datetime64[D]": 86_400 * 10**6, "datetime64[s]": 10**6} if dated else {"int64": 1}
    fit = (kind for kind, step in kinds.items() if not any(np.any(times % step) for times in columns))
    return next(fit, "datetime64[us]" if dated else "float64")


def _note_span(history: History, notes: list[str]) -> None:
    births, (first, last) = history.births, map(time_to_value, history.readable[[0, -1]])
    if first == last:
        notes.append(f"every node has the time {first}, so the times give no order of birth")
        return
    notes.append(f"births run from {first} to {last}, at {1 + np.count_nonzero(births[1:] != births[:-1]):,} times")
    if births.dtype.kind != "M" and births[0] in (0, -1):
        second = births[np.searchsorted(births, births[0], "right")]
        if second > max(1000, births[-1] - second):
            notes.append(f"the time {first} lies far before the rest: if it means that none is known, leave it empty")

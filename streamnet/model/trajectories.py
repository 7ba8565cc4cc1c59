"""Read degrees over time back from the link arrays: one node's, and those of the nodes that led."""

from dataclasses import dataclass

import numpy as np

from streamnet.model.later_links import NEWCOMER, SOURCE, TARGET
from streamnet.model.store import Store
from streamnet.reports.results import ColumnTable

CHUNK = 1 << 20  # links at once


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(ColumnTable):
    """One node's degree over time. The first row is its birth, and each further row is a link that it gained.

    Attributes
    ----------
    t : numpy.ndarray
        The time of each row.
    degree : numpy.ndarray
        The node's degree from that time on.
    node : int
        The node's id.

    Examples
    --------
    >>> life = sn.grow(100, links=2).trajectory(10)
    >>> int(life.t[0]), int(life.degree[0])
    (9, 2)
    """

    t: np.ndarray
    degree: np.ndarray
    node: int
    COLUMNS = ("t", "degree")


@dataclass(frozen=True, eq=False, repr=False)
class Leaders(ColumnTable):
    """The times at which another node took the largest degree outright.

    Attributes
    ----------
    t : numpy.ndarray
        The arrival after which it led.
    node : numpy.ndarray
        The new leader.
    degree : numpy.ndarray
        Its degree then.

    Examples
    --------
    >>> sn.grow(100, r=1, start={"graph": "star", "nodes": 4}).leaders.node.tolist()
    [0]
    """

    t: np.ndarray
    node: np.ndarray
    degree: np.ndarray
    COLUMNS = ("t", "node", "degree")


def trajectory(store: Store, start_nodes: int, node: int) -> Trajectory:
    offsets = store.offsets[: store.nodes + 1]
    first = int(offsets[node]) if node >= start_nodes else 0  # a start graph's links may point forward
    links = [
        at + np.flatnonzero(store.ancestors[at : min(at + CHUNK, store.own_links)] == node)
        for at in range(first, store.own_links + 1, CHUNK)
    ]
    t = np.searchsorted(offsets, np.concatenate(links), side="right") - start_nodes
    later = store.later.rows[: store.later_links]
    later_t = later[(later[:, SOURCE] == node) | (later[:, TARGET] == node), NEWCOMER] - (start_nodes - 1)
    t = np.sort(np.concatenate((t, later_t)))
    gains = t[t > 0]
    at_birth = offsets[node + 1] - offsets[node] + len(t) - len(gains)
    return Trajectory(np.append(max(0, node - start_nodes + 1), gains), at_birth + np.arange(len(gains) + 1), node)


def leaders(store: Store, start_nodes: int) -> Leaders:
    from streamnet.model.degree_counts import next_leader

    store = store.prefix(store.nodes)  # another thread may be growing it
    degrees = np.zeros(store.nodes, np.int32)
    rows: list[tuple[int, int, int]] = []
    degrees[:start_nodes] = np.diff(store.offsets[: start_nodes + 1])
    np.add.at(degrees, store.ancestors[: store.offsets[start_nodes]], 1)
    start_rows = store.later.count_before(start_nodes)
    np.add.at(degrees, store.later.rows[:start_rows, :NEWCOMER], 1)
    top = np.flatnonzero(degrees[:start_nodes] == degrees[:start_nodes].max())
    race = np.array([start_nodes, degrees[top[0]], len(top), top[0], start_rows])
    while True:
        size, degree, holders, holder, _ = race.tolist()
        if holders == 1 and degree and not (rows and rows[-1][1] == holder):
            rows.append((size - start_nodes, holder, degree))
        if size == store.nodes:
            return Leaders(*np.array(rows, np.int64).reshape(-1, 3).T)
        stop = min(store.nodes, size + CHUNK)
        next_leader(store.offsets, store.ancestors, store.later.rows, degrees, stop, rows[-1][1] if rows else -1, race)

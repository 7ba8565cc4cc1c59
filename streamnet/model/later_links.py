"""Store the later links: those made between nodes that were both there already."""

import bisect

import numpy as np

SOURCE, TARGET, NEWCOMER = range(3)  # the columns of a row. The newcomer is the node at whose arrival it was made
NO_ROWS = np.zeros((0, 3), np.int32)


class LaterLinks:
    """An array with a row for each later link, in the order made. It only ever grows at the end."""

    def __init__(self, rows: np.ndarray = NO_ROWS, filled: int | None = None) -> None:
        """With `filled`, the array has room to spare beyond that many rows."""
        self.rows = rows
        self.filled = len(rows) if filled is None else filled
        self._pairs: np.ndarray | None = None  # see `pair_set.py`
        self._entered = 0  # rows that are in it

    def count_before(self, node: int) -> int:
        """Return how many were made before this node arrived."""
        filled = self.filled
        if not filled or self.rows[filled - 1, NEWCOMER] < node:
            return filled
        return bisect.bisect_left(self.rows[:filled, NEWCOMER], node)

    def made_at(self, node: int) -> tuple[tuple[int, int], ...]:
        """Return the pairs that were linked at this node's arrival."""
        rows = self.rows[self.count_before(node) : self.count_before(node + 1)]
        return tuple((source, target) for source, target, _ in rows.tolist())

    def ends_since(self, node: int, size: int, now: int) -> int:
        """Return how many a node gained while the network grew from `size` nodes to `now`."""
        if size == now or not self.filled:
            return 0
        return int(np.count_nonzero(self.rows[self.count_before(size) : self.count_before(now), :NEWCOMER] == node))

    def reserve(self, capacity: int) -> None:
        self._pairs = None  # its size follows the capacity, and it is dropped first to spare memory
        rows = np.zeros((capacity, 3), np.int32)
        rows[: self.filled] = self.rows[: self.filled]
        self.rows = rows

    def truncate(self, node: int) -> None:
        """Take back those made from this node's arrival on, and any that a compiled loop left unfinished."""
        self.filled, self._pairs = self.count_before(node), None

    def pairs(self, count: int) -> np.ndarray:
        """Return the set of linked pairs, with at least the first `count` rows in it."""
        if self._pairs is None:
            self._pairs, self._entered = np.zeros(len(self.rows) * 3 // 2 + 1, np.int64), 0
        if self._entered < count:
            from streamnet.model.pair_set import add_rows

            add_rows(self._pairs, self.rows[self._entered : count])
            self._entered = count
        return self._pairs

    def commit(self, filled: int) -> None:
        """Accept the rows that a compiled loop has written, and has entered in the set of pairs."""
        self.filled = self._entered = filled

    def joined_before(self, a: int, b: int, node: int) -> bool:
        """Tell whether one joined these two nodes, in either direction, before `node` arrived."""
        count = self.count_before(node)
        if not count:
            return False
        from streamnet.model.pair_set import contains

        if not contains(self.pairs(count), a, b):
            return False
        since = self.rows[count : self._entered]
        sources, targets = since[:, SOURCE], since[:, TARGET]
        return not np.any(((sources == a) & (targets == b)) | ((sources == b) & (targets == a)))

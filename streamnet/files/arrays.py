"""Sort and walk through arrays with a row for each link, quickly and in little memory."""

from collections.abc import Iterator

import numpy as np

from streamnet.model.store import link_keys

_PIECE = 1 << 18  # rows


def pieces(rows: int) -> Iterator[slice]:
    """Cut rows into pieces, so that NumPy's temporary arrays stay small. Even int32 indices make one."""
    return (slice(start, start + _PIECE) for start in range(0, rows, _PIECE))


def stable_order(values: np.ndarray) -> np.ndarray:
    """Return what a stable argsort does. It is far quicker to sort 32 bits at a time, each beside its row's number."""
    if values.dtype not in (np.int32, np.int64):
        return np.argsort(values, kind="stable")
    if values.dtype == np.int64:
        order = stable_order((values - 2**31).astype(np.int32)).astype(np.int32)  # by the lower half, as unsigned
        return order[stable_order((values >> 32).astype(np.int32)[order])]
    keys = link_keys(values, np.arange(len(values), dtype=np.int32))
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys

"""The compiled loops that rewire a graph by double edge swaps.

Link i joins `ends[2 * i]` and `ends[2 * i + 1]`, so the other end of `end` is `end ^ 1`. To tell whether two nodes are
linked, each link is also kept in a list at its end of lower degree, so that even a hub's list is short. A node is
named by the place of its list in `lists`, where the list's length comes first. Higher degrees have lower places.
"""

import numpy as np

from streamnet._jit.compiler import Int, UInt, compiled, inlined, prefetch
from streamnet.model.compiled_draws import uniform

PREFETCH_DISTANCE = 8


@inlined
def _find(lists: np.ndarray, a: int, b: int) -> int:
    """Return the position of a link in its list, counting from 1, or 0 if there is no such link."""
    owner, position = max(a, b), lists[UInt(max(a, b))]
    while position and lists[UInt(owner + position)] != min(a, b):
        position -= 1
    return position


@inlined
def _add(lists: np.ndarray, a: int, b: int) -> None:
    owner = max(a, b)
    lists[UInt(owner)] += 1
    lists[UInt(owner + lists[UInt(owner)])] = min(a, b)


@inlined
def _remove(lists: np.ndarray, a: int, b: int) -> None:
    owner = max(a, b)
    lists[UInt(owner + _find(lists, a, b))] = lists[UInt(owner + lists[UInt(owner)])]
    lists[UInt(owner)] -= 1


@inlined
def _partner(ends: np.ndarray, key: int, end: int) -> int:
    return Int(uniform(UInt(key), UInt(end)) * len(ends))


@compiled
def add_links(lists: np.ndarray, ends: np.ndarray) -> None:
    for end in range(0, len(ends), 2):
        _add(lists, ends[end], ends[end + 1])


@compiled
def try_swaps(lists: np.ndarray, ends: np.ndarray, key: int, start: int, stop: int) -> None:
    """Swap each of these ends with a uniformly random end, unless that would make a self-loop or repeat a link.

    Each trial is its own inverse, so all graphs stay equally likely. Trying again after a refusal would spoil that.
    """
    for end in range(start, stop):
        prefetch(ends, _partner(ends, key, end + 2 * PREFETCH_DISTANCE))
        soon = min(end + PREFETCH_DISTANCE, stop - 1)
        partner = _partner(ends, key, soon)
        for kept in (ends[UInt(soon ^ 1)], ends[UInt(partner ^ 1)]):
            prefetch(lists, max(kept, ends[UInt(soon)]))
            prefetch(lists, max(kept, ends[UInt(partner)]))

        partner = _partner(ends, key, end)
        a, b, c, d = ends[UInt(end ^ 1)], ends[UInt(end)], ends[UInt(partner ^ 1)], ends[UInt(partner)]
        if a != d and c != b and not _find(lists, a, d) and not _find(lists, c, b):
            _remove(lists, a, b)
            _remove(lists, c, d)
            _add(lists, a, d)
            _add(lists, c, b)
            ends[UInt(end)], ends[UInt(partner)] = d, b

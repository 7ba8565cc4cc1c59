"""The compiled path: a batch of arrivals between one SimPy event and the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from streamnet.engine import kernel
from streamnet.engine.growth import Growth

_NO_CLOSURE = np.zeros(0)


class CompiledPath:
    def __init__(self, growth: Growth, grow: Callable[..., None]) -> None:
        """`grow` is the kernel, which is compiled here, or fetched from the cache, so that growth does not wait."""
        self._growth = growth
        self._grow = grow
        self._scratch = kernel.Scratch.for_links(kernel.BLOCK)
        self._call((np.zeros(0, np.int64), _NO_CLOSURE, _NO_CLOSURE))

    def _call(self, plan: Any) -> None:
        store = self._growth.store
        store.count()
        arrays = kernel.Arrays(store.offsets, store.ancestors, store.degrees, store.at_least, store.counted)
        self._scratch.report[:] = 0
        self._grow(arrays, self._scratch, np.uint64(self._growth.key), store.nodes, plan)

    def advance(self, until: int) -> bool:
        """Grow a batch that ends by `until` and by the next event. False if the strategy failed in it.

        The agent path can then go on from the network as it is, and say exactly where and how.
        """
        growth, store, report = self._growth, self._growth.store, self._scratch.report
        _, m, r, closure = growth.plan(int(min(until, growth.clock.peek())))
        growth.make_room(0)
        try:
            self._call((m, r, closure if closure.any() else _NO_CLOSURE))
        except Exception:
            if self._grow is kernel.grow:
                raise
            report[kernel.STRAYED] = 1
        store.nodes = int(store.counted[0])
        incidents = self._scratch.incidents[: report[kernel.INCIDENTS]].reshape(-1, 2)
        store.log(incidents[incidents[:, 0] < store.nodes].ravel())
        growth.clock.reach(growth.t)
        if wanted := int(report[kernel.WANTED]):
            growth.make_room(wanted)
            if wanted + 4 > len(self._scratch.key):
                self._scratch = kernel.Scratch.for_links(2 * wanted)
        return not report[kernel.STRAYED]

"""The compiled path: a batch of arrivals between one SimPy event and the next."""

from collections.abc import Callable
from typing import Any

import numpy as np

from streamnet.engine import kernel
from streamnet.engine.growth import Growth
from streamnet.scenario.schedule import FROM_DEGREES

# Past the processor's cache, counting degrees waits on memory as long as choosing links does, so a second
# thread does it, this many links at a time.
ASIDE_NODES, ASIDE_LINKS = 1 << 19, 1 << 19

_NO_CLOSURE = np.zeros(0)


class CompiledPath:
    def __init__(self, growth: Growth, grow: Callable[..., None]) -> None:
        """`grow` is the kernel, which is compiled here, or fetched from the cache, so that growth does not wait."""
        self._growth = growth
        self._grow = grow
        self._counted_links = 0
        growth.store.count()
        self._scratch = kernel.Scratch.for_links(kernel.BLOCK)
        self._call((np.zeros(0, np.int64), _NO_CLOSURE, _NO_CLOSURE))

    def _call(self, plan: Any) -> None:
        store = self._growth.store
        arrays = kernel.Arrays(store.offsets, store.ancestors, store.degrees, store.having, store.counted)
        self._scratch.report[:] = 0
        self._grow(arrays, self._scratch, np.uint64(self._growth.key), store.nodes, plan)

    def advance(self, until: int) -> bool:
        """Grow a batch that ends by `until` and by the next event. False if the strategy failed in it.

        The agent path can then go on from the network as it is, and say exactly where and how.
        """
        growth, store, report = self._growth, self._growth.store, self._scratch.report
        _, m, r, closure = growth.plan(int(min(until, growth.clock.peek())))
        growth.make_room(0)
        if m[0] == FROM_DEGREES:
            store.count()
        try:
            self._call((m, r, closure if closure.any() else _NO_CLOSURE))
        except Exception:
            if self._grow is kernel.grow:
                raise
            report[kernel.STRAYED] = 1
        store.nodes += int(report[kernel.DONE])
        if store.nodes > ASIDE_NODES and store.links > self._counted_links + ASIDE_LINKS:
            self._counted_links = store.links
            store.count(aside=True)
        incidents = self._scratch.incidents[: report[kernel.INCIDENTS]].reshape(-1, 2)
        store.log(incidents[incidents[:, 0] < store.nodes].ravel())
        growth.clock.reach(growth.t)
        if wanted := int(report[kernel.WANTED]):
            growth.make_room(wanted)
            if wanted + 4 > len(self._scratch.key):
                self._scratch = kernel.Scratch.for_links(2 * wanted)
        return not report[kernel.STRAYED]

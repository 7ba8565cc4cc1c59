"""Drive `later_kernel.py` from Python, over a batch of arrivals whose own links the kernel has written."""

import math

import numpy as np

from streamnet.engine.compiled import later_kernel
from streamnet.engine.compiled.later_kernel import BLOCK, FILLED, NOT_REGULAR, ROW, STRATEGY_FAILED
from streamnet.engine.growth import Growth
from streamnet.model.later_links import NEWCOMER
from streamnet.model.rule import SELF_CONSISTENT
from streamnet.model.store import CLIPPED
from streamnet.scenario.schedule import ArrivalPlan

LINKS_PER_BATCH = 1 << 15  # few enough that Ctrl-C is soon heard even if each takes 1,000 attempts


def make_room(growth: Growth, plan: ArrivalPlan) -> ArrivalPlan:
    """Return as much of the plan as one batch may take, and make room for its later links."""
    arrivals = max(1, int(np.searchsorted(np.cumsum(plan.values["later"]), LINKS_PER_BATCH)))
    if len(plan.m) and plan.m[0] == SELF_CONSISTENT:  # the next m depends on this arrival's later links
        arrivals = 1
    plan = plan.part(plan.after, plan.after + arrivals)
    growth.make_room_for_later(min(int(plan.values["later"].sum()), math.comb(growth.store.nodes + arrivals, 2)))
    return plan


def add_links(growth: Growth, plan: ArrivalPlan, regular: np.ndarray, strategy: int) -> tuple[int, np.ndarray | None]:
    """Make the planned later links. Return how many arrivals are complete, and their incidents if there are any.

    `regular` is the kernel's, and `strategy` is the address of a user's, or 0. Only its failure leaves arrivals out.
    """
    store, later, counts = growth.store, growth.store.later, plan.values["later"]
    regular_from, regular_to, each = regular.tolist()
    progress, filled_before = np.array([0, 0, later.filled, 0]), later.filled
    work = later_kernel.LaterWork(
        offsets=store.offsets,
        ancestors=store.ancestors,
        rows=later.rows,
        pairs=later.pairs(later.filled),
        regular=(regular_from, each) if each >= 0 and regular_to == store.nodes + len(counts) else NOT_REGULAR,
        start_nodes=growth.start_nodes,
        key=np.uint64(growth.key),
        strategy=strategy,
        first=store.nodes,
        counts=counts,
        r=plan.values["r"],
        recency=plan.values["recency"],
        progress=progress,
        staged=np.zeros((BLOCK, 4), np.int64),
        viewed=np.zeros(2 * BLOCK, np.int64),
    )
    later_kernel.add_later_links(work)  # at least once, so that an empty plan loads it
    while progress[ROW] < len(counts) and not progress[STRATEGY_FAILED]:
        later_kernel.add_later_links(work)
    done = int(progress[ROW])
    later.commit(int(progress[FILLED]))
    return done, _dropped(counts[:done], later.rows[filled_before : later.filled], store.nodes)


def _dropped(wanted: np.ndarray, rows: np.ndarray, first: int) -> np.ndarray | None:
    """Return a row of the incident log for each arrival, from node `first` on, that made too few later links."""
    if len(rows) == wanted.sum() and (not len(rows) or rows[-1, NEWCOMER] < first + len(wanted)):
        return None
    missing = wanted - np.bincount(rows[:, NEWCOMER] - first, minlength=len(wanted))[: len(wanted)]
    arrivals = np.flatnonzero(missing)
    return np.column_stack((first + arrivals, CLIPPED - missing[arrivals]))

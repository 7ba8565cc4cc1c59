"""Drive the two compiled loops from Python: one for redirection and strategies, and one for agents."""

from typing import TYPE_CHECKING, Protocol

import numpy as np

from streamnet.engine.compiled import block, kernel
from streamnet.engine.growth import Growth
from streamnet.model.quantities import PARAMS
from streamnet.model.rule import SELF_CONSISTENT, redirect
from streamnet.scenario.agent import Agent
from streamnet.scenario.schedule import ArrivalPlan

if TYPE_CHECKING:
    from streamnet.engine.compiled.agent_context import AgentContext


class Loop(Protocol):
    def grow(self, plan: ArrivalPlan) -> bool:
        """Add some of the planned arrivals, or get ready to. False if the user's code fails at the first of them."""


class StrategyLoop:
    def __init__(self, growth: Growth) -> None:
        self._growth = growth
        self._code = None
        if growth.strategy is not redirect:
            from streamnet.engine.compiled.user_code import compile_strategy

            self._code = compile_strategy(growth.strategy)
        self._scratch = block.Scratch.for_links(block.BLOCK)

    def grow(self, plan: ArrivalPlan) -> bool:
        store, report = self._growth.store, self._scratch.report
        report[:] = 0
        if self._growth.schedule.uses("later"):
            succeeded = self._grow_with_later_links(plan)
        else:
            succeeded = True
            try:
                self._run_kernel(plan)
            finally:  # a second Ctrl-C is raised as the kernel returns
                self._commit(int(report[block.DONE]))
        if store.nodes > self._growth.start_nodes + plan.after:
            return True
        if wanted := int(report[block.WANTED]):
            self._growth.make_room(wanted)
            if wanted >= len(self._scratch.key):
                self._scratch = block.Scratch.for_links(2 * wanted)
        return succeeded and not report[block.STRATEGY_FAILED]

    def _run_kernel(self, plan: ArrivalPlan) -> None:
        """Write the own links of some of the arrivals. They are not part of the network until they are committed."""
        store, code = self._growth.store, self._code
        if len(plan.m) and plan.m[0] == SELF_CONSISTENT:
            store.count()
        arrays = block.StoreArrays(
            store.offsets, store.ancestors, store.degrees, store.nodes_by_degree, store.count_state
        )
        in_use = {key: plan.values[key] for key in ("closure", "recency") if self._growth.schedule.uses(key)}
        rule = block.RuleArrays(plan.m, plan.values["r"], **in_use)
        strategy = (code.address, code.reads) if code else (0, 0)
        kernel.grow(arrays, self._scratch, np.uint64(self._growth.key), store.nodes, rule, *strategy)

    def _commit(self, arrivals: int, dropped: np.ndarray | None = None) -> None:
        store = self._growth.store
        store.nodes += arrivals
        incidents = self._scratch.incidents[: self._scratch.report[block.INCIDENTS]].reshape(-1, 2)
        if dropped is not None:
            incidents = np.concatenate((incidents, dropped))
            incidents = incidents[np.argsort(incidents[:, 0], kind="stable")]
        store.log(incidents[incidents[:, 0] < store.nodes].ravel())

    def _grow_with_later_links(self, plan: ArrivalPlan) -> bool:
        """Grow a batch in two passes. Return False if the user's strategy fails in the second."""
        from streamnet.engine.compiled import later_pass

        growth, scratch, complete = self._growth, self._scratch, False
        plan = later_pass.make_room(growth, plan)
        try:
            self._run_kernel(plan)
            grown = plan.part(plan.after, plan.after + int(scratch.report[block.DONE]))
            done, dropped = later_pass.add_links(
                growth, grown, scratch.regular, self._code.address if self._code else 0
            )
            self._commit(done, dropped)
            complete = done == len(grown.m)
        finally:
            if not complete:  # the kernel has run ahead of the arrivals that were committed
                growth.store.truncate(growth.store.nodes)
                scratch.seen[:] = 0
        return complete


class AgentLoop:
    def __init__(self, growth: Growth, agent: Agent) -> None:
        from streamnet.engine.compiled import agent_context, newcomer
        from streamnet.engine.compiled.user_code import compile_agent

        self._growth = growth
        self._code = compile_agent(agent)
        self._parameters = [PARAMS + name for name in agent.defaults]
        self._tables = agent_context.new_tables(1024)
        self._state = np.zeros(1, agent_context.STATE)[0]
        self._state["key"], self._state["start_nodes"] = growth.key, growth.start_nodes
        self._state["enter_waiting"] = newcomer.address_of_enter_waiting()

    def grow(self, plan: ArrivalPlan) -> bool:
        from streamnet.engine.compiled import agent_context, agent_kernel

        store, state = self._growth.store, self._state
        state["counting"] |= len(plan.m) and plan.m[0] == SELF_CONSISTENT
        if state["counting"]:
            store.count()
        context = self._context(plan)
        state["done"], state["later_before"], state["later_filled"] = 0, store.later.filled, store.later.filled
        try:
            agent_kernel.grow(context, store.nodes_by_degree, store.count_state, store.nodes, self._code.address)
        finally:  # a second Ctrl-C is raised as the loop returns
            store.later.commit(int(state["later_filled"]))
            store.nodes += int(state["done"])
            if state["later_filled"] > state["later_before"]:  # by an arrival that then gave up
                store.later.truncate(store.nodes)
        self._growth.calls += int(state["all_calls"])
        store.looked_by_degree |= bool(state["looked_by_degree"])
        needs = state["needs"]
        if needs:  # the tables hold what the arrival saw before it gave up
            self._tables = agent_context.new_tables(
                4 * len(context.seen) if needs == agent_context.TABLES else len(context.seen)
            )
        if state["done"]:  # the arrival that gave up will do so again, as the first of the next batch
            return True
        if needs == agent_context.ROOM:
            self._growth.make_room(int(state["links"]) + 1)
        elif needs == agent_context.LATER_ROOM:
            self._growth.make_room_for_later(2 * int(state["later_filled"] - state["later_before"]) + 1)
        elif needs == agent_context.ATTRIBUTES:
            store.add_attributes()
        elif needs == agent_context.INDEX:
            store.neighbour_index()
        state["counting"] |= needs == agent_context.DEGREES
        return bool(needs != agent_context.FAULT)

    def _context(self, plan: ArrivalPlan) -> "AgentContext":
        from streamnet.engine.compiled.agent_context import AgentContext, AgentRuleArrays
        from streamnet.model.neighbours import NO_INDEX

        store, values = self._growth.store, plan.values
        parameters = np.array([values[key] for key in self._parameters], float, ndmin=2)
        return AgentContext(
            store.offsets,
            store.ancestors,
            store.later.rows,
            store.later.pairs(store.later.filled),
            np.zeros(0) if store.attributes is None else store.attributes,
            store.degrees,
            store.neighbour_index() if store.index else NO_INDEX,
            AgentRuleArrays(plan.m, values["later"], values["r"], values["recency"], parameters),
            *self._tables,
            self._state,
        )

"""Drive the two compiled loops from Python: one for redirection and strategies, and one for agents."""

from typing import Protocol

import numpy as np

from streamnet.engine.compiled import kernel
from streamnet.engine.growth import Growth
from streamnet.model.quantities import PARAMS
from streamnet.model.rule import SELF_CONSISTENT, redirect
from streamnet.scenario.agent import Agent
from streamnet.scenario.schedule import ArrivalPlan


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
        self._scratch = kernel.Scratch.for_links(kernel.BLOCK)

    def grow(self, plan: ArrivalPlan) -> bool:
        store, report, code = self._growth.store, self._scratch.report, self._code
        if len(plan.m) and plan.m[0] == SELF_CONSISTENT:
            store.count()
        arrays = kernel.StoreArrays(
            store.offsets, store.ancestors, store.degrees, store.nodes_by_degree, store.count_state
        )
        in_use = {key: plan.values[key] for key in ("closure", "recency") if self._growth.schedule.uses(key)}
        rule = kernel.RuleArrays(plan.m, plan.values["r"], **in_use)
        strategy = (code.address, code.reads) if code else (0, 0)
        report[:] = 0
        try:
            kernel.grow(arrays, self._scratch, np.uint64(self._growth.key), store.nodes, rule, *strategy)
        finally:  # a second Ctrl-C is raised as the kernel returns
            store.nodes += int(report[kernel.DONE])
            incidents = self._scratch.incidents[: report[kernel.INCIDENTS]].reshape(-1, 2)
            store.log(incidents[incidents[:, 0] < store.nodes].ravel())
        if report[kernel.DONE]:
            return True
        if wanted := int(report[kernel.WANTED]):
            self._growth.make_room(wanted)
            if wanted + 4 > len(self._scratch.key):
                self._scratch = kernel.Scratch.for_links(2 * wanted)
        return not report[kernel.STRATEGY_FAILED]


class AgentLoop:
    def __init__(self, growth: Growth, agent: Agent) -> None:
        from streamnet.engine.compiled import newcomer
        from streamnet.engine.compiled.user_code import compile_agent

        self._growth = growth
        self._code = compile_agent(agent)
        self._parameters = [PARAMS + name for name in agent.defaults]
        self._tables = newcomer.new_tables(1024)
        self._state = np.zeros(1, newcomer.STATE)[0]
        self._state["key"] = growth.key

    def grow(self, plan: ArrivalPlan) -> bool:
        from streamnet.engine.compiled import newcomer as c

        store, state = self._growth.store, self._state
        state["counting"] |= len(plan.m) and plan.m[0] == SELF_CONSISTENT
        if state["counting"]:
            store.count()
        index = store.neighbour_index() if store.index else c.NO_INDEX
        parameters = np.array([plan.values[key] for key in self._parameters], float, ndmin=2)
        rule = c.AgentRuleArrays(plan.values["r"], plan.values["recency"], parameters)
        context = c.AgentContext(store.offsets, store.ancestors, store.degrees, index, rule, *self._tables, state)
        state["done"] = 0
        try:
            c.grow(
                context,
                store.nodes_by_degree,
                store.count_state,
                store.nodes,
                plan.after + 1,
                plan.m,
                self._code.address,
            )
        finally:
            store.nodes += int(state["done"])
        needs = state["needs"]
        if needs:  # the tables hold what the arrival saw before it gave up
            self._tables = c.new_tables(len(context.seen) * (4 if needs == c.TABLES else 1))
        if state["done"]:
            return True
        if needs == c.ROOM:
            self._growth.make_room(int(state["links"]) + 1)
        elif needs == c.INDEX:
            store.neighbour_index()
        state["counting"] |= needs == c.DEGREES
        return bool(needs != c.FAULT)

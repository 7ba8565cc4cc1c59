"""Keep the plans of the coming arrivals. In a long run, a second thread makes them ahead of growth."""

import contextlib
import os
from concurrent.futures import Future

from streamnet._utils.background import run_in_background
from streamnet.scenario.schedule import WINDOW, ArrivalPlan, RuleError, Schedule

PLANS_AHEAD = 8  # made by one thread: enough to repay starting it, and few enough to stay in the processor's cache


class Planner:
    """Serves one rule. When a script changes the rule or the end, growth takes a new planner."""

    def __init__(self, schedule: Schedule, seed_key: int) -> None:
        self._schedule = schedule
        self._seed_key = seed_key
        self._plans: list[ArrivalPlan] = []  # one after the other, starting with the one in use
        self._ahead: Future[list[ArrivalPlan]] | None = None
        self._process = os.getpid()
        self._plans_made = 0

    def plan(self, t: int, until: int, last: int) -> ArrivalPlan:
        """Return the plan of some arrivals after t, no further than `until`, in a run that ends at `last`."""
        if self._plans and len((plan := self._plans[0]).m) == WINDOW and t < plan.constant_until:
            return plan._replace(after=t).part(t, min(until, plan.constant_until))
        while self._plans and t >= _end(self._plans[0]):
            del self._plans[0]
        if not self._plans:
            self._plans = self._plans_made_ahead(t) or [self._plan_now(t, until, last)]
            self._start_planning_ahead(last)
        return self._plans[0].part(t, until)

    def _plan_now(self, t: int, until: int, last: int) -> ArrivalPlan:
        # Just after a change, look only as far as is asked: a script that changes often would waste the rest.
        plan = self._schedule.plan(t, last if self._plans_made else until, self._seed_key)
        self._plans_made += 1
        return plan

    def _plans_made_ahead(self, t: int) -> list[ArrivalPlan]:
        ahead, self._ahead = self._ahead, None
        if ahead is None or os.getpid() != self._process:  # a forked process lacks the thread
            return []
        return [plan for plan in ahead.result() if _end(plan) > t]

    def _start_planning_ahead(self, last: int) -> None:
        """Go on in the newest plan's span, if that plan is full. A span with a Python function has short ones."""
        newest = self._plans[-1]
        if self._plans_made >= PLANS_AHEAD and len(newest.m) == WINDOW and not newest.constant_until:
            last = next(self._schedule.spans(newest.after, last)).last
            self._ahead, self._process = run_in_background(self._plan_several, _end(newest), last), os.getpid()

    def _plan_several(self, t: int, last: int) -> list[ArrivalPlan]:
        plans: list[ArrivalPlan] = []
        with contextlib.suppress(RuleError):  # the run meets it again if it gets that far
            while t < last and len(plans) < PLANS_AHEAD:
                plans.append(self._schedule.plan(t, last, self._seed_key))
                t = _end(plans[-1])
        return plans


def _end(plan: ArrivalPlan) -> int:
    return plan.after + len(plan.m)

"""One arrival: the model in plain Python, and the file to read first.

Tests hold `compiled/kernel.py` equal to it, draw for draw.
"""

import functools
import inspect
import operator
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from streamnet._utils.errors import InputError, quote
from streamnet._utils.introspection import call_rule, error_location, function_name
from streamnet.model.draws import CLOSURE, COIN, PICK, TARGET, counter, draw_target, splitmix, uniform
from streamnet.model.newcomer import LocalityError, Newcomer, links_and_views
from streamnet.model.quantities import PARAMS
from streamnet.model.rule import MAX_ATTEMPTS, LocalView, Strategy, redirect
from streamnet.model.store import CLIPPED, Store
from streamnet.scenario.agent import Agent
from streamnet.scenario.schedule import Schedule

Draws = tuple[float, float, float]  # for the target, the coin and the pick

_make = tuple.__new__  # builds a named tuple in half the time of its own constructor


class Arrival(NamedTuple):
    """A newcomer that has made its links.

    Attributes
    ----------
    t : int
        The time of its arrival.
    node : int
        Its id.
    links : tuple of int
        The nodes that it linked to, in order.
    views : tuple of LocalView
        The view behind each link. For an agent they are all the views that it saw.

    Examples
    --------
    >>> t, node, links, views = next(sn.Simulation(sn.Scenario(seed=1)).stream())
    >>> t, node, len(links)
    (1, 2, 1)
    """

    t: int
    node: int
    links: tuple[int, ...]
    views: tuple[LocalView, ...]


class ArrivalMaker:
    """Lets newcomers choose, in one network. A strategy or an agent is handed views, and never the network."""

    def __init__(self, store: Store, schedule: Schedule, key: int, strategy: Strategy) -> None:
        self._store = store
        self._offsets = store.offsets.data
        self._ancestors = store.ancestors.data
        self._before = schedule.start_nodes - 1
        self._agent = schedule.agent
        self._key = key
        self._strategy = strategy

    def arrive(
        self, node: int, m: int, rule: Mapping[str, Any], first: Sequence[Draws] | None = None
    ) -> tuple[Arrival, int]:
        """The arrival, and its number of forced links or CLIPPED. `first` may hold its first draws, made ahead."""
        t = node - self._before
        if self._agent:
            return Arrival(t, node, *self._by_agent(self._agent, node, min(m, node), rule)), 0
        if m > node:  # it wants more links than there are nodes, and takes them all
            return Arrival(t, node, tuple(range(node)), tuple(map(self.view, range(node)))), CLIPPED
        made, forced = self._by_strategy(node, first or [self.draws(node, link, 0) for link in range(m)], rule)
        return _make(Arrival, (t, node, tuple(made), tuple(made.values()))), forced

    def view(self, target: int) -> LocalView:
        ancestors = self._ancestors[self._offsets[target] : self._offsets[target + 1]]
        return _make(LocalView, (target, tuple(ancestors)))

    def draws(self, node: int, link: int, attempt: int) -> Draws:
        key = splitmix(self._key, node)
        target, coin, pick = (uniform(key, counter(link, attempt, purpose)) for purpose in (TARGET, COIN, PICK))
        return target, coin, pick

    def _by_strategy(
        self, node: int, first: Sequence[Draws], rule: Mapping[str, Any]
    ) -> tuple[dict[int, LocalView], int]:
        """Choose one link for each of the `first` draws. Also returns how many links were forced."""
        r, closure, recency = rule["r"], rule["closure"], rule["recency"]
        if closure:
            first = self._apply_closure(node, r, closure, first)
        choose = redirect if self._strategy is redirect else functools.partial(self._ask_strategy, node - self._before)
        made: dict[int, LocalView] = {}
        forced = 0
        for target, coin, pick in first:
            attempt = 0
            while True:
                view = self.view(draw_target(target, node, recency if attempt < MAX_ATTEMPTS else 0))
                chosen = choose(view, r, coin, pick) if attempt < MAX_ATTEMPTS else view.target
                if chosen not in made:
                    break
                attempt += 1  # a repeat: the whole link is drawn again
                forced += attempt == MAX_ATTEMPTS
                target, coin, pick = self.draws(node, len(made), attempt)
            made[chosen] = view
        return made, forced

    def _apply_closure(self, node: int, r: float, closure: float, first: Sequence[Draws]) -> list[Draws]:
        """A coupled pair has opposite coins. If just one is redirected they share a view, and close a triangle."""
        draws, key = list(first), splitmix(self._key, node)
        for second in range(1, len(draws), 2):
            if uniform(key, counter(second, 0, CLOSURE)) < closure:
                (shared, coin, _), (own, _, pick) = draws[second - 1], draws[second]
                draws[second] = (shared if (coin < r) != (1 - coin < r) else own, 1 - coin, pick)
        return draws

    def _ask_strategy(self, t: int, view: LocalView, r: float, coin: float, pick: float) -> int:
        try:
            chosen = call_rule(self._strategy, view, r, coin, pick)
        except Exception as error:
            error.add_note(
                f"The strategy {function_name(self._strategy)} failed at t = {t}, in {error_location(error)}"
            )
            raise
        if hasattr(chosen, "__index__") and (chosen == view.target or chosen in view.ancestors):
            return operator.index(chosen)
        raise InputError(
            f"The strategy {function_name(self._strategy)} returned {quote(chosen)} at t = {t}, "
            "outside its local view: "
            f"target {view.target}, ancestors {quote(view.ancestors)}. Return the target or one of its ancestors."
        )

    def _by_agent(
        self, agent: Agent, node: int, m: int, rule: Mapping[str, Any]
    ) -> tuple[tuple[int, ...], tuple[LocalView, ...]]:
        t = node - self._before
        me = Newcomer(self._store, self._key, node, t, m, rule)
        parameters = {name: rule[PARAMS + name] for name in agent.defaults}
        try:
            returned = call_rule(agent.function, me, **parameters)
            if not inspect.isgenerator(returned):
                return links_and_views(me)
        except MemoryError:
            raise
        except Exception as error:
            problem = str(error) if isinstance(error, LocalityError) else f"{type(error).__name__}: {error}"
            if isinstance(error, TypeError) and parameters and re.search("integer.*float|float.*integer", problem):
                problem += ". Parameters are floats: where a whole number is needed, use int()"
            raise InputError(
                f"The agent {agent.name} failed at t = {t}: {problem}. In {error_location(error)}"
            ) from error
        raise InputError(f"The agent {agent.name} has a yield, so it would do nothing. Make links with me.link(node).")

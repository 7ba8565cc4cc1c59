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
from streamnet.model.draws import CLOSURE, COIN, PICK, TARGET, counter, draw_target, later_counter, splitmix, uniform
from streamnet.model.newcomer import Choices, LocalityError, Newcomer, choices_of
from streamnet.model.quantities import PARAMS
from streamnet.model.rule import MAX_ATTEMPTS, LocalView, Strategy, redirect
from streamnet.model.store import CLIPPED, Store
from streamnet.scenario.agent import Agent
from streamnet.scenario.schedule import Schedule

Draws = tuple[float, float, float]  # for the target, the coin and the pick

_make = tuple.__new__  # builds a named tuple in half the time of its own constructor


class _ArrivalTuple(NamedTuple):
    t: int
    node: int
    links: tuple[int, ...]
    views: tuple[LocalView, ...]


class Arrival(_ArrivalTuple):
    """A newcomer that has made its links. It unpacks to four values: `t`, `node`, `links` and `views`.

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
    later_links : tuple of (int, int)
        The source and the target of each later link that was made at this arrival.
    attribute : float
        The number that its agent stored in `me.attribute`, or 0.

    Examples
    --------
    >>> t, node, links, views = next(sn.Simulation(sn.Scenario(seed=1)).stream())
    >>> t, node, len(links)
    (1, 2, 1)
    """

    later_links: tuple[tuple[int, int], ...] = ()
    attribute: float = 0.0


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
        self.calls = 0  # that the agent made to `me` at the last arrival

    def arrive(
        self, node: int, m: int, rule: Mapping[str, Any], first: Sequence[Draws] | None = None
    ) -> tuple[Arrival, int]:
        """Return the arrival, and its number of forced links or CLIPPED. `first` may hold its first draws."""
        t = node - self._before
        if self._agent:
            choices = self._by_agent(self._agent, node, min(m, node), rule)
            arrival = Arrival(t, node, choices.links, choices.views)
            arrival.later_links, arrival.attribute = choices.later_links, choices.attribute
            return arrival, 0
        if m > node:  # it wants more links than there are nodes, and takes them all
            arrival, incident = Arrival(t, node, tuple(range(node)), tuple(map(self.view, range(node)))), CLIPPED
        else:
            made, incident = self._by_strategy(node, first or [self.draws(node, link, 0) for link in range(m)], rule)
            arrival = _make(Arrival, (t, node, tuple(made), tuple(made.values())))
        if rule.get("later"):
            arrival.later_links = self._later_links(node, rule)
        return arrival, incident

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
        """Give some pairs opposite coins. If just one is redirected they share a view, and close a triangle."""
        draws, key = list(first), splitmix(self._key, node)
        for second in range(1, len(draws), 2):
            if uniform(key, counter(second, 0, CLOSURE)) < closure:
                (shared, coin, _), (own, _, pick) = draws[second - 1], draws[second]
                draws[second] = (shared if (coin < r) != (1 - coin < r) else own, 1 - coin, pick)
        return draws

    def _later_links(self, node: int, rule: Mapping[str, Any]) -> tuple[tuple[int, int], ...]:
        """Link pairs of older nodes. A loop or an existing link is drawn again, and dropped if that fails too often."""
        unlinked_pairs = node * (node - 1) // 2 - self._store.links_before(node)
        made: dict[frozenset[int], tuple[int, int]] = {}
        for link in range(rule["later"]):
            if len(made) == unlinked_pairs:  # the graph is complete, so every further attempt would fail
                break
            for attempt in range(MAX_ATTEMPTS):
                a, b = (self._later_end(node, link, attempt, end, rule) for end in range(2))
                if a != b and frozenset((a, b)) not in made and not self._store.are_linked(a, b, node):
                    made[frozenset((a, b))] = a, b
                    break
        return tuple(made.values())

    def _later_end(self, node: int, link: int, attempt: int, end: int, rule: Mapping[str, Any]) -> int:
        """Find one end of a later link, in the way that a newcomer finds a link."""
        key = splitmix(self._key, node)
        target, coin, pick = (uniform(key, later_counter(link, attempt, end, each)) for each in (TARGET, COIN, PICK))
        view = self.view(draw_target(target, node, rule["recency"]))
        if self._strategy is redirect:
            return redirect(view, rule["r"], coin, pick)
        return self._ask_strategy(node - self._before, view, rule["r"], coin, pick)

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

    def _by_agent(self, agent: Agent, node: int, m: int, rule: Mapping[str, Any]) -> Choices:
        t = node - self._before
        me = Newcomer(self._store, self._key, node, t, m, rule)
        parameters = {name: rule[PARAMS + name] for name in agent.defaults}
        try:
            returned = call_rule(agent.function, me, **parameters)
            if not inspect.isgenerator(returned):
                self.calls = me._calls
                return choices_of(me)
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

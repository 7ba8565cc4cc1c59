"""The state of a growing network, which the compiled path and the agent path share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import ValidationError

from streamnet._utils.errors import StreamnetError
from streamnet._utils.formatting import format_bytes
from streamnet._utils.introspection import function_name
from streamnet.engine.clock import Clock
from streamnet.engine.inbox import Inbox
from streamnet.engine.planner import Planner
from streamnet.engine.replay import Replay
from streamnet.model.draws import seed_key
from streamnet.model.network import Network
from streamnet.model.rule import Strategy, redirect
from streamnet.model.store import Store
from streamnet.scenario import forecast
from streamnet.scenario.distributions import SelfConsistent
from streamnet.scenario.python_code import AGENT, STRATEGY
from streamnet.scenario.schedule import ArrivalPlan
from streamnet.scenario.schema import Scenario, check_rule, check_table, unchecked_copy
from streamnet.scenario.sections import Change, explain_validation_error

CHECK_EVERY = 16 << 20  # bytes of growth
SPARE = 64 << 20  # bytes that a run leaves free, so that it can still be saved


class OutOfMemory(StreamnetError):
    """The run stops between two arrivals, and can be saved."""


class StoredNetwork(NamedTuple):
    """A network to go on from. It is loaded straight into arrays with room for so many nodes and links."""

    nodes: int
    links: int
    load: Callable[[int, int], Store]


class Growth:
    def __init__(self, scenario: Scenario, strategy: Strategy, inbox: Inbox, stored: StoredNetwork | None) -> None:
        """Start from the start graph, or go on from `stored`. The scenario must have a seed."""
        assert scenario.seed is not None
        check_rule(scenario, strategy)
        self._given = scenario
        self._changes = list(scenario.change)
        self.schedule = scenario.schedule()
        self.key = seed_key(scenario.seed)
        self.strategy = strategy
        self.replay = Replay(self.schedule, self.key, strategy)
        self.start_nodes = scenario.start.nodes
        self.last = scenario.arrivals  # a script may bring it forward
        t, links = (stored.nodes - self.start_nodes, stored.links) if stored else (0, scenario.start.links)
        forecast.check_size(scenario, forecast.expected_links(self.schedule, t, links, self.last))
        if stored:
            self.store = stored.load(scenario.nodes, self._link_capacity(t, links, links, held=0))
        else:
            self.store = scenario.start.build()
        names = scenario.start.given.names if scenario.start.given else None
        self.network = Network(
            self.store, start_nodes=self.start_nodes, names=names, seed=scenario.seed, replay=self.replay
        )
        self.clock = Clock(t, inbox)
        self.calls = 0  # that an agent has made to `me`: a measure of work that is the same on any machine
        self.revision = 0  # rises when a script changes the rule or the end, so that a path plans again
        self._planner = Planner(self.schedule, self.key)
        self._checked = 0  # the size, in bytes, at which memory was last looked at

    @property
    def t(self) -> int:
        return self.store.nodes - self.start_nodes

    @property
    def code(self) -> str | None:
        """The agent or the strategy that takes the place of redirection, in words."""
        if self.schedule.agent:
            return AGENT + self.schedule.agent.name
        return None if self.strategy is redirect else STRATEGY + function_name(self.strategy)

    def expected_links(self) -> float | None:
        return forecast.expected_links(self.schedule, self.t, self.store.links, self.last)

    @property
    def scenario(self) -> Scenario:
        """With its seed, every change that a script made, and its stop: running it gives the same graph."""
        nodes = self.start_nodes + self.last
        if (nodes, len(self._changes)) != (self._given.nodes, len(self._given.change)):
            self._given = unchecked_copy(self._given, nodes=nodes, change=tuple(self._changes))
        return self._given

    def checked_change(self, values: dict[str, Any]) -> Change:
        """Build a change whose time is still to be set, and refuse it if it would be wrong at any time."""
        try:
            change = Change(at=0, **values)
        except ValidationError as error:
            raise explain_validation_error(error, "change") from None
        check_table(change, "change", self.schedule.agent, self.strategy)
        self.schedule.check_for_agent(change, "change")
        return change

    def check_change(self, change: Change) -> None:
        """Refuse a change from now on if a scenario with it would be refused. A script may mean to leave it in time."""
        schedule = self.scenario.schedule()
        schedule.add(change.model_copy(update={"at": self.t}), "change")
        schedule.check(self.t, self.last)
        links = forecast.expected_links(schedule, self.t, self.store.links, self.last)
        forecast.check_size(self.scenario, links, held=self._memory_held())

    def change(self, change: Change) -> None:
        change = change.model_copy(update={"at": self.t})
        self.schedule.add(change, "change")
        self._changes.append(change)
        self._revise()

    def stop(self) -> None:
        self.last = self.t
        self._revise()

    def _revise(self) -> None:
        self.revision += 1
        self._planner = Planner(self.schedule, self.key)

    def plan(self, until: int) -> ArrivalPlan:
        """Return the plan of the next arrivals, no further than `until`."""
        return self._planner.plan(self.t, until, self.last)

    def make_room(self, links: int) -> None:
        """Make sure of room for every node and for `links` more links."""
        store, nodes = self.store, self.start_nodes + self.last
        needed = store.own_links + links
        if store.nbytes > self._checked + CHECK_EVERY:  # scripts, agents and other programs can upset any forecast
            self._checked = store.nbytes
            if forecast.free_memory() < SPARE:
                raise self.out_of_memory()
        if nodes < len(store.offsets) and needed <= len(store.ancestors):
            return
        store.reserve(nodes, self._link_capacity(self.t, store.links, needed, held=store.nodes))

    def make_room_for_later(self, count: int) -> None:
        """Make sure of room for `count` more later links."""
        later = self.store.later
        needed = later.filled + count
        if needed <= len(later.rows):
            return
        expected = later.filled + forecast.expected_later_links(self.schedule, self.t, self.last)
        capacity = max(1.02 * expected + 1000, 1.5 * later.filled, needed)
        if capacity > 1e6:
            capacity = min(capacity, (forecast.free_memory() - SPARE) / forecast.BYTES_PER_LATER_LINK)
        if capacity < needed:
            raise self.out_of_memory()
        later.reserve(int(capacity))

    def _memory_held(self) -> float:
        return forecast.memory_needed(self.store.nodes, self.store.links, self.store.later_links)

    def out_of_memory(self) -> OutOfMemory:
        return self._out_of_memory(self.t, self.store.links)

    def _link_capacity(self, t: int, links: int, needed: int, held: int) -> int:
        """Decide how many links to make room for, at least `needed`. `held` nodes have their memory already."""
        expected = forecast.expected_links(self.schedule, t, links, self.last)
        if expected is None or any(
            isinstance(span.links, SelfConsistent) for span in self.schedule.spans(t, self.last)
        ):
            size = 4 * max(needed, expected or 2 * self.last + 10_000)
        else:
            expected -= forecast.expected_later_links(self.schedule, t, self.last)
            size = max(1.1 * max(expected, needed) + 10_000, 1.5 * needed if held else 0)
        if size > 1e7:
            # Moving to a wider array holds the links twice for a moment, so the new one must fit in what is free.
            free = forecast.free_memory() - forecast.memory_needed(self.start_nodes + self.last - held, 0)
            most = (free - SPARE) / forecast.BYTES_PER_LINK
            size = most if size > most / (4 if expected is None else 1) else size  # there is no room for another move
        if size < needed:
            raise self._out_of_memory(t, links)
        return int(size)

    def _out_of_memory(self, t: int, links: int) -> OutOfMemory:
        expected = forecast.expected_links(self.schedule, t, links, self.last)
        heading = ""
        if expected is not None:
            size = format_bytes(forecast.final_memory(self.scenario, expected))
            heading = f" The run is heading for {size}."
        return OutOfMemory(
            f"Out of memory at t = {t:,}, with {links:,} links.{heading} Lower nodes or links, or free memory."
        )

"""The scenario: one frozen description of a run, whether it came from a file, from flags or from Python."""

import dataclasses
import inspect
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypedDict, Unpack

import numpy as np
from pydantic import BaseModel, PlainValidator, StrictStr, ValidationError, field_validator

from streamnet._utils.errors import InputError, quote
from streamnet._utils.formatting import format_bytes, format_count
from streamnet._utils.introspection import function_name
from streamnet._utils.messages import option
from streamnet.files.text import write_text
from streamnet.model.argument_types import FilePath, StartSource
from streamnet.model.rule import Strategy, redirect
from streamnet.reports.blocks import FactList, Report, title
from streamnet.reports.results import Reportable
from streamnet.scenario.agent import Agent
from streamnet.scenario.overrides import apply_overrides
from streamnet.scenario.python_code import STRATEGY
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.sections import (
    Change,
    Observe,
    Rule,
    ScenarioKeyError,
    ScenarioSection,
    Seed,
    Size,
    explain_validation_error,
    parse_start,
)
from streamnet.scenario.start import Start
from streamnet.scenario.values import spec
from streamnet.scenario.writer import to_toml

MAX_LISTED_CHANGES = 50  # in a report


class ScenarioKeys(TypedDict, total=False):
    """The arguments of `Scenario`."""

    description: str
    nodes: float | np.integer
    seed: int | np.integer | None
    start: StartSource | Start
    rule: Mapping[str, object] | Rule
    change: Sequence[Mapping[str, object] | Change] | Mapping[str, object]
    observe: Mapping[str, object] | Observe


class _OwnMembersOnly(type(BaseModel)):  # type: ignore[misc]
    """Keeps the many members that a scenario inherits out of `help`. They all still work."""

    def __dir__(cls) -> list[str]:
        return [name for name in vars(cls) if not name.startswith(("_", "model_"))]


class Scenario(Reportable, ScenarioSection, metaclass=_OwnMembersOnly):
    """What to grow: the size, the start graph, the rule and its changes.

    The arguments are the keys of a scenario file, with dicts for its tables. All are optional. A scenario is
    immutable, and is checked as it is made.

    Parameters
    ----------
    description : str
        A title for the dashboard and for figures.
    nodes : int, default 100,000
        The final size, start graph included.
    seed : int
        From 0 to `2**63 - 1`. If it is left out, each run draws one and records it.
    start : str, path, graph or dict
        The start graph: "path" (the default, of two nodes), "cycle", "star", "complete" or "empty"; a graph or its
        file; or a dict with the keys `graph`, `nodes`, `file`, `directed`, `kind`, `columns` and `times`.
    rule : dict
        The rule from the first arrival on, with the keys `r` (or `exponent`), `links`, `closure`, `recency`,
        `later`, `agent` and `params`. `sn.grow` describes each.
    change : list of dict
        Changes of the rule. Each has the time `at` after which it holds, the keys that change, and optionally
        `over`, the number of arrivals over which to blend.
    observe : dict
        When to record metrics, with the keys `every`, `clustering` and `measures`.

    Raises
    ------
    InputError
        If a key is unknown or a value cannot be used.

    Examples
    --------
    >>> scenario = sn.Scenario(nodes=5000, rule={"r": 0.2, "links": 2}, change=[{"at": 1000, "r": 0.8}])
    >>> sn.Simulation(scenario).run().num_nodes
    5000
    """

    description: StrictStr = ""
    nodes: Size = 100_000
    seed: Seed | None = None
    start: Annotated[Start, PlainValidator(parse_start)] = Start()
    rule: Rule = Rule()
    change: tuple[Change, ...] = ()
    observe: Observe = Observe()

    def __init__(self, /, **keys: Unpack[ScenarioKeys]) -> None:
        try:
            BaseModel.__init__(self, **keys)
        except ValidationError as error:
            raise explain_validation_error(error) from None
        if self.nodes < self.start.nodes:
            raise ScenarioKeyError(
                f"nodes = {self.nodes}: the start graph alone has {self.start.nodes:,}. "
                "Give the final size, start graph included.",
                "nodes",
            )
        self.schedule().check(0, self.arrivals)

    @field_validator("change", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, Mapping) else value

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(f"A scenario is frozen. For a copy with another value, use replace({{{name!r}: ...}}).")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __str__(self) -> str:
        return repr(self)

    @property
    def arrivals(self) -> int:
        """The number of arrivals, which is also the time of the last one.

        Examples
        --------
        >>> sn.Scenario(nodes=100).arrivals
        98
        """
        return self.nodes - self.start.nodes

    def replace(self, values: Mapping[str, object]) -> "Scenario":
        """Return a copy with other values at some keys.

        Parameters
        ----------
        values : dict
            New values by dotted key, such as "nodes", "rule.r", "rule.params.q" or "change.0.at".

        Returns
        -------
        Scenario

        Examples
        --------
        >>> sn.Scenario(nodes=100).replace({"nodes": 500, "rule.r": 0.3}).nodes
        500
        """
        touched = {key.partition(".")[0] for key in values}
        kept = {key: value for key, value in vars(self).items() if key not in touched}
        return Scenario(**apply_overrides({**self.spec(), **kept}, values))

    def save(self, path: FilePath) -> None:
        """Write a scenario file. A given start graph and long sequences go into files beside it.

        Parameters
        ----------
        path : str or path
            The TOML file to write.

        Examples
        --------
        >>> sn.Scenario(nodes=500).save("small.toml")
        >>> sn.load("small.toml").nodes
        500
        """
        write_text(Path(path), to_toml(self, Path(path)))

    def spec(self) -> dict[str, Any]:
        """Return the scenario as plain data.

        Returns
        -------
        dict
            The keys and tables, as a scenario file has them.

        Examples
        --------
        >>> sn.Scenario(rule={"r": 0.3}).spec()["rule"]
        {'r': 0.3, 'links': 1, 'closure': 0.0}
        """
        data = {key: spec(value) for key, value in vars(self).items() if value is not None}
        return data | {"change": [change.spec() for change in self.change]}

    def schedule(self) -> Schedule:
        """Lay out the rule and its changes over time.

        Returns
        -------
        Schedule
            Its method `value(key, t)` gives a quantity at arrival t. For "links" that is the mean.

        Examples
        --------
        >>> sn.Scenario(change=[{"at": 100, "r": 0.9}]).schedule().value("r", 101)
        0.9
        """
        return Schedule(self.rule, self.change, self.start.nodes)

    def _report(self) -> Report:
        from streamnet.scenario.forecast import final_links, final_memory  # which imports this module

        start, links = self.start, final_links(self)
        expected = "and as many links as the agent makes" if links is None else f"about {links:,.0f} links"
        counted_in = "nodes, and 4 bytes for each link" if links is None else "network"
        source = start.file.name if start.file else start.graph or "a given graph"
        timeline = [("from t = 1", rule_text(self.rule))]
        timeline += [(f"after t = {change.at:,}", rule_text(change)) for change in self.schedule().changes]
        unlisted = len(timeline) - MAX_LISTED_CHANGES
        facts = FactList(
            [
                ("start", f"{source}: {format_count(start.nodes, 'node')}, {format_count(start.links, 'link')}"),
                *timeline[:MAX_LISTED_CHANGES],
                ("...", f"and {unlisted:,} more changes" if unlisted > 0 else None),
                (f"at t = {self.arrivals:,}", f"{self.nodes:,} nodes, {expected}"),
                ("memory", f"about {format_bytes(final_memory(self, links))} for the {counted_in}"),
                ("seed", "drawn when it runs" if self.seed is None else str(self.seed)),
            ]
        )
        return [title(self.description), facts] if self.description else [facts]


# `help` shows the keys with their defaults, and `dataclasses.replace` and `fields` take a scenario as a dataclass.
_DEFAULT_KEYS = {
    "description": "",
    "nodes": 100_000,
    "seed": None,
    "start": "path",
    "rule": {},
    "change": (),
    "observe": {},
}
Scenario.__signature__ = inspect.Signature(
    [inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=value) for key, value in _DEFAULT_KEYS.items()]
)
Scenario.__dataclass_fields__ = dataclasses.make_dataclass("Scenario", _DEFAULT_KEYS).__dataclass_fields__  # type: ignore[attr-defined]


def unchecked_copy(scenario: Scenario, **fields: Any) -> Scenario:
    """Return a copy with fields that are known to be valid."""
    return scenario.model_copy(update=fields)


def with_seed(scenario: Scenario) -> Scenario:
    """Return the scenario with a seed, which is drawn afresh if it has none."""
    return scenario if scenario.seed is not None else unchecked_copy(scenario, seed=secrets.randbits(32))


def check_rule(scenario: Scenario, strategy: Strategy = redirect) -> None:
    """Refuse a rule that cannot run. An agent or a strategy may join a scenario late, so this waits until then."""
    if not callable(strategy):
        raise InputError(f"strategy = {quote(strategy)}: give a function of (view, r, coin, pick).")
    agent = scenario.rule.agent
    if agent and strategy is not redirect:
        raise InputError(f"The agent {agent.name} makes its own links, so it takes no strategy. Give one of the two.")
    check_table(scenario.rule, "rule", agent, strategy)
    for index, change in enumerate(scenario.change):
        check_table(change, f"change.{index}", agent, strategy)


def check_table(table: Rule | Change, place: str, agent: Agent | None, strategy: Strategy) -> None:
    if table.params and not agent:
        raise InputError(
            f"{place}.params = {quote(table.params.spec())}: parameters are an agent's, and the rule has none. "
            f"Give one with {option('agent')}."
        )
    if strategy is not redirect and table.closure not in (None, 0.0):
        raise InputError(
            f"closure is defined for redirection, not for {STRATEGY}{function_name(strategy)}. Set closure to 0."
        )

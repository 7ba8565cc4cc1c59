"""The arguments that describe a scenario, declared once for `run`, `check`, `predict` and `sweep`."""

import functools
import glob
import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streamnet.cli.common import AgentName, Nodes, completing, text_option
from streamnet.model.quantities import QUANTITIES

if TYPE_CHECKING:
    from streamnet.scenario.schema import Scenario

Command = Callable[..., None]


def _scenario_names() -> Iterable[str]:
    from streamnet.scenario.loader import bundled_scenarios

    return [*bundled_scenarios(), *glob.glob("*.toml")]


def _flag(name: str, metavar: str, help_text: str) -> Any:
    return Annotated[str | None, text_option(f"--{name}", metavar, help_text)]


_NAME = typer.Argument(
    metavar="[SCENARIO]", help="A TOML file or a bundled name.", autocompletion=completing(_scenario_names)
)
_ARGUMENTS = {
    "name": Annotated[str | None, _NAME],
    "nodes": Nodes,
    **{name: _flag(name, quantity.metavar, quantity.help) for name, quantity in QUANTITIES.items()},
    "exponent": _flag("exponent", "E", "The tail exponent to grow, in place of --r."),
    "agent": AgentName,
    "seed": _flag("seed", "SEED", "Left out, one is drawn and shown."),
    "settings": Annotated[list[str] | None, text_option("--set", "KEY=VALUE", "Override any key, as in rule.r=0.3.")],
}


@dataclass(frozen=True)
class ScenarioFlags:
    """What was typed: a scenario's file or bundled name, and the values that override its own."""

    name: str | None
    agent: str | None
    settings: list[str] | None
    values: dict[str, str | None]  # by the flag's name, which is also its key

    def load(self) -> "Scenario":
        from streamnet.cli.agent_option import agent_from
        from streamnet.scenario import loader, typed_values

        typed = typed_values.parse_settings(self.settings or [], "--set")
        typed |= {typed_values.full_key(key): text for key, text in self.values.items() if text is not None}
        overrides = {key: typed_values.parse_typed_value(key, text) for key, text in typed.items()}
        return loader.load_with(self.name, overrides, agent_from(self.agent))


def with_scenario_flags(without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command the scenario's arguments. It receives them together, as its first argument."""
    arguments = {name: annotation for name, annotation in _ARGUMENTS.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**given: Any) -> None:
            values = {name: given.pop(name) for name in arguments}
            command(
                ScenarioFlags(values.pop("name"), values.pop("agent", None), values.pop("settings"), values), **given
            )

        # Typer reads a command's options from its signature and its annotations.
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [
            inspect.Parameter(name, keyword, default=None, annotation=kind) for name, kind in arguments.items()
        ]
        parameters += [own.replace(kind=keyword) for own in list(inspect.signature(command).parameters.values())[1:]]
        gather.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        gather.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gather

    return decorate

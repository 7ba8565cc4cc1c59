"""The command `streamnet scenarios`."""

import inspect

from streamnet.cli import common


def command(as_json: common.Json = False, quiet: common.Quiet = False) -> None:
    """List the bundled scenarios and agents."""
    from streamnet.agents.bundled import BUNDLED
    from streamnet.scenario.agent import Agent
    from streamnet.scenario.loader import bundled_scenarios, load

    found = {name: (load(path), path) for name, path in bundled_scenarios().items()}
    agents = {name: (inspect.getdoc(function) or "").partition("\n")[0] for name, function in BUNDLED.items()}
    defaults = {name: Agent.of(function).defaults for name, function in BUNDLED.items()}
    if as_json:
        listed = [
            {"name": name, "description": scenario.description, "nodes": scenario.nodes, "file": str(path)}
            for name, (scenario, path) in found.items()
        ]
        described = [{"name": name, "description": words, "params": defaults[name]} for name, words in agents.items()]
        common.print_json({"scenarios": listed, "agents": described})
        return
    for name, (scenario, _) in found.items():
        common.print_message(f"{name:<18}{scenario.description}")
    common.print_message(
        f"Run one with `streamnet run NAME`. To write your own, copy one from {bundled_scenarios()[name].parent}"
    )
    common.print_message("")
    for name, words in agents.items():
        common.print_message(
            f"{name:<13}{', '.join(f'{key} = {value:g}' for key, value in defaults[name].items()):<19}{words}"
        )
    common.print_message("Run an agent with `streamnet run --agent NAME --set params.q=0.3`.")

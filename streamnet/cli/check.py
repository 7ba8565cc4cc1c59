"""The command `streamnet check`."""

import logging

from streamnet.cli import common
from streamnet.cli.scenario_flags import ScenarioFlags, with_scenario_flags


@with_scenario_flags()
def command(flags: ScenarioFlags, as_json: common.Json = False, quiet: common.Quiet = False) -> None:
    """Validate a scenario; show its timeline, links and memory."""
    from streamnet.engine.observer import check_observations
    from streamnet.scenario import forecast
    from streamnet.scenario.python_code import strip_functions
    from streamnet.scenario.schema import check_rule
    from streamnet.scenario.setting_checks import scenario_warnings

    with common.showing_log(quiet):
        loaded = flags.load()
        check_rule(loaded)
        expected = forecast.final_links(loaded)
        forecast.check_size(loaded, expected)
        check_observations(loaded)
        for warning in scenario_warnings(loaded):
            logging.getLogger("streamnet").warning(warning)
    if as_json:
        sizes = {"nodes": loaded.nodes, "links": expected, "memory": forecast.final_memory(loaded, expected)}
        spec = loaded.spec()
        if strip_functions(spec):
            spec["rule"]["agent"] = flags.agent
        common.print_json(sizes | {"warnings": scenario_warnings(loaded), "scenario": spec})
    else:
        common.print_message("The scenario is valid" + (":" if loaded.description else "."))
        common.print_result(loaded)

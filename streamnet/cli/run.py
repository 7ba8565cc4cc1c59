"""The `run` command: grow a network, show it live and record it."""

from pathlib import Path
from typing import Annotated

import typer

from streamnet.cli import common
from streamnet.cli.scenario_flags import ScenarioFlags, with_scenario_flags


@with_scenario_flags()
def command(
    flags: ScenarioFlags,
    engine: common.EngineName = "auto",
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Record the run in this folder.")] = None,
    force: common.Force = False,
    stream: common.Stream = None,
    pace: common.Pace = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Grow a network, show it live, and record it."""
    from streamnet.cli import run_to_end
    from streamnet.engine.engine import Engine

    with common.showing_log(quiet):
        loaded = flags.load()
        run_to_end.check_flags(
            stream, pace, as_json, out, flags.name, loaded.start.file, loaded.start.reading.times_apart
        )
        running = Engine(loaded, engine)
        if out:
            from streamnet.runs.recorder import Recorder

            running.status = "running"  # from the moment that the folder exists
            running.listeners.append(Recorder(running, Path(out), force))
        elif not stream:
            run_to_end.warn_if_unsaved(running, engine, pace)
        run_to_end.grow(running, out, stream, pace, as_json, quiet)

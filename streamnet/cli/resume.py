"""The `resume` command: finish or extend a recorded run."""

from pathlib import Path

from streamnet.cli import common


def command(
    folder: common.Folder,
    nodes: common.Nodes = None,
    agent: common.AgentName = None,
    engine: common.EngineName = "auto",
    stream: common.Stream = None,
    pace: common.Pace = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Finish a recorded run, or extend it to --nodes."""
    from streamnet.cli import run_to_end
    from streamnet.cli.agent_option import agent_from
    from streamnet.runs.resuming import reopen

    with common.showing_log(quiet):
        run_to_end.check_flags(stream, pace, as_json, folder)
        run_to_end.grow(reopen(Path(folder), nodes, engine, agent_from(agent)), folder, stream, pace, as_json, quiet)

from pathlib import Path

from streamnet.cli import common as c


def command(
    folder: c.Folder,
    nodes: c.Nodes = None,
    agent: c.AgentName = None,
    engine: c.EngineName = "auto",
    stream: c.Stream = None,
    pace: c.Pace = None,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Finish a recorded run, or extend it to --nodes."""
    from streamnet.cli import run_to_end
    from streamnet.cli.agent_option import agent_from
    from streamnet.runs.resuming import reopen

    with c.notes(quiet):
        run_to_end.check_flags(stream, pace, as_json, folder)
        run_to_end.grow(reopen(Path(folder), nodes, engine, agent_from(agent)), folder, stream, pace, as_json, quiet)

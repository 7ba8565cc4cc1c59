"""The `watch` command: show a run or sweep that another process is writing."""

from pathlib import Path
from typing import Annotated

import typer

from streamnet.cli import common


def command(
    folder: common.Folder,
    once: Annotated[bool, typer.Option("--once", help="Show the present state and leave.")] = False,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Show a run or sweep that another process is writing."""
    from streamnet.runs.manifest import folder_advice
    from streamnet.runs.status import Status
    from streamnet.terminal import watch

    with common.showing_log(quiet=True):
        last = watch.watch_folder(Path(folder), once, quiet)
    if isinstance(last, Status):
        state = last.state
        facts = common.select_fields(last, "t nodes links seed engine clipped forced seconds")
        where = f"The run is {state} at t = {last.t:,} of {last.last:,}, with {last.nodes:,} nodes"
    else:
        state = last.status
        facts = common.select_fields(last, "total done failed seed seconds")
        where = f"The sweep is {state} with {last.done:,} of {last.total:,} runs done"
    if as_json:
        common.print_json({"status": state} | facts)
    else:
        common.print_message(f"{where}. Its writer is gone." if state == "dead" else f"{where}.")
        if state not in ("running", "finished"):
            common.print_message(folder_advice(Path(folder)))
    if state in ("dead", "failed"):
        raise typer.Exit(1)

"""The `watch` command: show a run or sweep that another process is writing."""

from pathlib import Path
from typing import Annotated

import typer

from streamnet._utils import messages
from streamnet.cli import common


def command(
    folder: common.Folder,
    once: Annotated[bool, typer.Option("--once", help="Show the present state and leave.")] = False,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Show a run or sweep that another process is writing."""
    from streamnet.runs.status import Status
    from streamnet.terminal import watch

    with common.notes(quiet=True):
        last = watch.watch_folder(Path(folder), once, quiet)
    if isinstance(last, Status):
        state, remedy = last.state, f"go on with: {messages.command('resume', folder)}"
        facts = common.fields(last, "t nodes links seed engine clipped forced seconds")
        where = f"The run is {state} at t = {last.t:,} of {last.last:,}, with {last.nodes:,} nodes"
    else:
        state, remedy = last.status, "repeat its command to go on"
        facts = common.fields(last, "total done failed seed seconds")
        where = f"The sweep is {state} with {last.done:,} of {last.total:,} runs done"
    if as_json:
        common.print_json({"status": state} | facts)
    else:
        common.tell(where + {"dead": f". Its writer is gone; {remedy}", "interrupted": f"; {remedy}"}.get(state, "."))
    if state in ("dead", "failed"):
        raise typer.Exit(1)

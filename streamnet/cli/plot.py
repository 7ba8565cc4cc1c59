"""The command `streamnet plot`."""

from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common

_PART_HELP = "Of a run: all, degrees, history, timeline, trajectories, clustering or growth."


def command(
    sources: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="Runs, sweeps or graph files, to be overlaid.")
    ],
    out: Annotated[str | None, typer.Option(metavar="FILE", help=".png, .svg or .pdf; else DIR/figure.png.")] = None,
    part: Annotated[str, typer.Option(metavar="NAME", help=_PART_HELP)] = "all",
    x: Annotated[str | None, typer.Option("--x", metavar="KEY", help="t, or a sweep's key.")] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="COLUMN", help="Any column of the metrics or the results.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="KEY", help="Of a sweep: a curve for each value.")] = None,
    log: Annotated[bool, typer.Option("--log", help="A logarithmic axis for --y.")] = False,
    times: common.SeveralTimes = None,
    link_times: common.LinkTimes = False,
    kind: common.GraphKind = None,
    columns: common.Columns = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Draw runs, sweeps or graph files as a figure for a paper."""
    file = out or str(Path(sources[0] if len(sources) == 1 and Path(sources[0]).is_dir() else "", "figure.png"))
    with common.showing_log(quiet):
        sn.plot(
            sources,
            file,
            part=part,
            x=x,
            y=y,
            by=by,
            log=log,
            times=common.several_times_from(times),
            link_times=link_times,
            kind=kind,
            columns=columns,
        )
    if as_json:
        common.print_json({"file": file})
    else:
        common.print_message(f"Wrote {file}")

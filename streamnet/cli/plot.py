from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common as c


def command(
    folder: c.Folder,
    out: Annotated[str | None, typer.Option(metavar="FILE", help=".png, .svg or .pdf; else DIR/figure.png.")] = None,
    part: Annotated[str, typer.Option(metavar="NAME", help="Of a run: all, degrees, history or timeline.")] = "all",
    x: Annotated[str | None, typer.Option("--x", metavar="KEY", help="Of a sweep: the key along the axis.")] = None,
    y: Annotated[str, typer.Option("--y", metavar="MEASURE", help="Of a sweep: a measure.")] = "clustering",
    by: Annotated[str | None, typer.Option(metavar="KEY", help="Of a sweep: a curve for each value.")] = None,
    log: Annotated[bool, typer.Option("--log", help="Of a sweep: a logarithmic measure axis.")] = False,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Draw a run or a sweep as a figure for a paper."""
    file = out or str(Path(folder, "figure.png"))
    with c.notes(quiet):
        sn.plot(folder, file, part=part, x=x, y=y, by=by, log=log)
    if as_json:
        c.print_json({"file": file})
    else:
        c.tell(f"Wrote {file}")

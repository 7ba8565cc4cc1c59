"""The command `infer`: find the rule that grew a network."""

from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common as c


def command(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A graph file with times, or a run folder.")],
    times: c.Times = None,
    link_times: c.LinkTimes = False,
    changes: Annotated[int | None, typer.Option(metavar="K", help="The number of changes; else it is found.")] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE.toml", help="Write the scenario here.")] = None,
    figure: c.FigureFile = None,
    table: Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the sliding windows here.")] = None,
    seed: Annotated[int, typer.Option(metavar="SEED", help="For growing the rule again.")] = 0,
    kind: c.GraphKind = None,
    columns: c.Columns = None,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Find the rule that grew a network, and when it changed."""
    from streamnet.files.text import csv_text, write_text

    c.check_outputs([source, times, (times or "").rpartition(":")[0]], out, table, figure=figure)
    with c.notes(quiet):
        found = sn.infer(
            source,
            times=c.times_from(times),
            link_times=link_times,
            changes=changes,
            seed=seed,
            kind=kind,
            columns=columns,
        )
    if out:
        found.save(out)
    if table:
        write_text(Path(table), csv_text([list(found.windows[0]), *(list(row.values()) for row in found.windows)]))
    if figure:
        sn.plot(found, figure)
    if as_json:
        c.print_json(c.fields(found, "nodes links segments windows gain gains replay verdict notes"))
        return
    c.show(found)
    c.tell_scenario(out)

"""The command `infer`: find the rule that grew a network."""

from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common


def command(
    source: common.History,
    times: common.Times = None,
    link_times: common.LinkTimes = False,
    changes: Annotated[int | None, typer.Option(metavar="K", help="The number of changes; else it is found.")] = None,
    out: common.ScenarioFile = None,
    figure: common.FigureFile = None,
    table: Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the sliding windows here.")] = None,
    seed: Annotated[int, typer.Option(metavar="SEED", help="For growing the rule again.")] = 0,
    kind: common.GraphKind = None,
    columns: common.Columns = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Find the rule that grew a network, and when it changed."""
    from streamnet.files.text import csv_text, write_text

    common.check_outputs([source, *common.times_files(times)], out, table, figure=figure)
    with common.showing_log(quiet):
        found = sn.infer(
            source,
            times=common.times_from(times),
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
        common.print_json(common.select_fields(found, "nodes links segments windows gain gains replay verdict notes"))
        return
    common.print_result(found)
    common.print_scenario_hint(out)

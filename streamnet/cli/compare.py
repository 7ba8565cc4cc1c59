"""The command `streamnet compare`."""

from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common


def command(
    real: Annotated[str, typer.Argument(metavar="A", help="A run folder, a graph file or a degree table.")],
    grown: Annotated[str, typer.Argument(metavar="B", help="Another, which is judged against A.")],
    figure: common.FigureFile = None,
    times: common.SeveralTimes = None,
    link_times: common.LinkTimes = False,
    kind: common.Kind = None,
    columns: common.Columns = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Compare two networks: their degrees, links' ages and clustering."""
    common.check_outputs([real, grown], figure=figure)
    with common.showing_log(quiet):
        found = sn.compare(
            real, grown, times=common.several_times_from(times), link_times=link_times, kind=kind, columns=columns
        )
    if figure:
        sn.plot(found, figure)
    if as_json:
        common.print_json(found._public_fields())
    else:
        common.print_result(found)

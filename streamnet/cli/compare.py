"""The command `streamnet compare`."""

from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common as c


def command(
    real: Annotated[str, typer.Argument(metavar="A", help="A run folder, a graph file or a degree table.")],
    grown: Annotated[str, typer.Argument(metavar="B", help="Another, which is judged against A.")],
    figure: c.FigureFile = None,
    times: c.SeveralTimes = None,
    link_times: c.LinkTimes = False,
    kind: c.Kind = None,
    columns: c.Columns = None,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Compare two networks: their degrees, links' ages and clustering."""
    c.check_outputs([real, grown], figure=figure)
    with c.notes(quiet):
        found = sn.compare(
            real, grown, times=c.several_times_from(times), link_times=link_times, kind=kind, columns=columns
        )
    if figure:
        sn.plot(found, figure)
    if as_json:
        c.print_json(found._public_fields())
    else:
        c.show(found)

"""The command `streamnet measure`."""

from typing import Annotated, Any

import typer

import streamnet as sn
from streamnet.cli import common

_MEASURES_HELP = "Named measures, such as assortativity,core,distance."


def command(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="A run folder, a graph file or a degree table.")],
    null: common.Null = 0,
    kmin: Annotated[int | None, typer.Option(metavar="K", help="Where the tail starts; else searched.")] = None,
    seed: Annotated[int, typer.Option(metavar="SEED", help="For the rewirings and the tail tests.")] = 0,
    measures: Annotated[str | None, typer.Option("--with", metavar="NAME,...|all", help=_MEASURES_HELP)] = None,
    growth: Annotated[bool, typer.Option("--growth", help="Add A(k), links' ages, cohorts and densification.")] = False,
    tail_tests: Annotated[bool, typer.Option("--tail-tests", help="Test the power law against other laws.")] = False,
    kind: common.Kind = None,
    columns: common.Columns = None,
    times: common.Times = None,
    link_times: common.LinkTimes = False,
    nodes: common.Earlier = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Measure degrees, the tail exponent and clustering."""
    with common.showing_log(quiet):
        size: Any = nodes  # "1e6" is read there
        found = sn.measure(
            source,
            null=null,
            kmin=kmin,
            seed=seed,
            kind=kind,
            columns=columns,
            times=common.times_from(times),
            link_times=link_times,
            nodes=size,
            measures=measures,
            growth=growth,
            tail_tests=tail_tests,
        )
    if as_json:
        common.print_json(found._as_json())
    else:
        common.print_result(found)

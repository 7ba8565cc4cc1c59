"""The command `streamnet export`."""

from typing import Annotated, Any

import typer

import streamnet as sn
from streamnet.cli import common


def command(
    source: Annotated[str, typer.Argument(metavar="DIR", help="A run folder, or a graph file to convert.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help=".csv .txt .graphml .gexf .gml .net .jsonl .npz .npy")],
    nodes: common.Earlier = None,
    kind: common.GraphKind = None,
    columns: common.Columns = None,
    times: common.Times = None,
    link_times: common.LinkTimes = False,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Write a run's graph in the format of FILE's ending."""
    with common.showing_log(quiet):
        size: Any = nodes  # "1e6" is read there
        network = sn.export(
            source, file, nodes=size, kind=kind, columns=columns, times=common.times_from(times), link_times=link_times
        )
    if as_json:
        common.print_json({"file": file, "nodes": network.num_nodes, "links": network.num_links})
    else:
        common.print_message(f"Wrote {network.num_nodes:,} nodes and {network.num_links:,} links to {file}")

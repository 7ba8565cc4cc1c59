"""The command `streamnet export`."""

from typing import Annotated, Any

import typer

import streamnet as sn
from streamnet.cli import common as c


def command(
    source: Annotated[str, typer.Argument(metavar="DIR", help="A run folder, or a graph file to convert.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help=".csv .txt .graphml .gexf .gml .net .jsonl .npz .npy")],
    nodes: c.Earlier = None,
    kind: c.GraphKind = None,
    columns: c.Columns = None,
    times: c.Times = None,
    link_times: c.LinkTimes = False,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Write a run's graph in the format of FILE's ending."""
    with c.notes(quiet):
        size: Any = nodes  # "1e6" is read there
        network = sn.export(
            source, file, nodes=size, kind=kind, columns=columns, times=c.times_from(times), link_times=link_times
        )
    if as_json:
        c.print_json({"file": file, "nodes": network.num_nodes, "links": network.num_links})
    else:
        c.tell(f"Wrote {network.num_nodes:,} nodes and {network.num_links:,} links to {file}")

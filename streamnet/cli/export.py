from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common as c


def command(
    source: Annotated[str, typer.Argument(metavar="DIR", help="A run folder, or a graph file to convert.")],
    file: Annotated[str, typer.Argument(metavar="FILE", help=".csv .txt .graphml .gml .net .jsonl .npz or .npy")],
    nodes: Annotated[str | None, typer.Option(metavar="N", help="The network as it was at this size.")] = None,
    as_json: c.Json = False,
    quiet: c.Quiet = False,
) -> None:
    """Write a run's graph in the format of FILE's ending."""
    with c.notes(quiet):
        network = sn.export(source, file, nodes=nodes)  # type: ignore[arg-type]  # "1e6" is read there
    if as_json:
        c.print_json({"file": file, "nodes": network.num_nodes, "links": network.num_links})
    else:
        c.tell(f"Wrote {network.num_nodes:,} nodes and {network.num_links:,} links to {file}")

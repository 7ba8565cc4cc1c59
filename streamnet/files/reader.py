"""The one way in for graphs and degree tables. The format is told from the content, not the file's ending."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np

from streamnet.files import columns
from streamnet.files.formats import FORMATS, read_numpy
from streamnet.files.links import Links
from streamnet.files.table import Table
from streamnet.files.text import decode, read_bytes
from streamnet.model.errors import InputError, shown
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, labels

log = logging.getLogger("streamnet")

KINDS = {"edges": "an edge list", "histogram": "a degree histogram", "sample": "a sample of degrees"}


def _parse(path: Path, kind: str | None, notes: list[str]) -> tuple[Links | Histogram, str]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\x93NUMPY")):
        return read_numpy(data, path), "NumPy arrays"
    text = decode(data, path, notes)
    for name, (opening, read) in FORMATS.items():
        if re.match(opening, text, re.IGNORECASE):
            return read(text, path), name
    table = Table(text, path, notes)
    kind = kind or columns.guess_kind(table)
    content = columns.read_links(table) if kind == "edges" else columns.read_degrees(table, kind)
    return content, KINDS[kind] + ("" if kind == "sample" else f" separated by {table.separated_by}")


def read_file(path: Path, kind: str | None = None, directed: bool = False) -> tuple[Network | Histogram, str]:
    """A file's content, and an account of how it was read. `kind` settles what a plain table holds."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"--as {shown(kind)}: choose one of {', '.join(KINDS)}.")
    notes: list[str] = []
    content, form = _parse(path, kind, notes)
    result = content.network(directed, notes) if isinstance(content, Links) else content
    if isinstance(result, Network):
        if not result.num_nodes:
            raise InputError(f"{path} holds a graph with no nodes. Give one with at least one.")
        form += f": {result.num_nodes:,} nodes, {result.num_links:,} links"
    return result, "; ".join([f"Read {path.name} as {form}", *notes]) + "."


def read_graph(path: Path, directed: bool = False) -> Network:
    network, account = read_file(path, "edges", directed)
    assert isinstance(network, Network)
    log.info(account)
    return network


def as_network(graph: Any, directed: bool = False) -> Network | None:
    """A network of ours, of igraph's or of networkx's as a start graph; None for anything else."""
    links = Links.of_graph(graph)
    if isinstance(graph, Network):
        links = Links(graph.num_nodes, graph.edges, labels(graph) if graph.names else None)
    return None if links is None else links.network(directed, [])


def read_sequence(path: Path) -> np.ndarray:
    return columns.read_sequence(Table(decode(read_bytes(path), path, []), path, []))

"""Describe and build the start graph."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.errors import quote
from streamnet._utils.messages import did_you_mean
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_start
from streamnet.model.network import Network
from streamnet.model.store import Store

SHAPES = ("path", "cycle", "star", "complete", "empty")


@dataclass(frozen=True)
class Start:
    """A named shape, which is built only when a run has passed its size check, or a given graph."""

    graph: str | None = "path"
    nodes: int = 2
    file: Path | None = field(default=None, compare=False)
    reading: ReadOptions = field(default_factory=ReadOptions, compare=False, repr=False)
    given: Network | None = field(default=None, compare=False)
    identity: tuple[Any, ...] = field(default=(), repr=False)  # the given graph's digest and names

    @property
    def directed(self) -> bool:
        return self.reading.directed

    @property
    def links(self) -> int:
        if self.given is not None:
            return self.given.num_links
        n = self.nodes
        return {"cycle": n, "complete": n * (n - 1) // 2, "empty": 0}.get(self.graph or "", n - 1)

    def spec(self) -> dict[str, Any]:
        if self.file:
            asked = {"kind": self.reading.kind, "columns": list(self.reading.columns or ())}
            table = {"file": str(self.file), "directed": self.directed} | {key: it for key, it in asked.items() if it}
            return table if self.reading.times is None else table | {"times": self.reading.times}
        if self.given is not None:
            return {"graph": self.given, "directed": True}
        # Two nodes go without saying, so that a change of shape to a cycle gets its own default.
        return {"graph": self.graph} | ({} if self.nodes == 2 else {"nodes": self.nodes})

    def build(self) -> Store:
        """Build the graph. Each link of a shape points from the higher id to the lower, and a star's hub is node 0."""
        if self.given is not None:
            return self.given.store.prefix(self.nodes)
        sources = np.arange(1, 1 if self.graph == "empty" else self.nodes)
        targets = np.zeros_like(sources) if self.graph == "star" else sources - 1
        if self.graph == "cycle":
            sources, targets = np.append(sources, self.nodes - 1), np.append(targets, 0)
        if self.graph == "complete":
            sources, targets = np.tril_indices(self.nodes, -1)
        return Store.from_links(self.nodes, sources, targets)


def resolve_start(graph: Any, nodes: int | None, file: Any, reading: ReadOptions) -> Start:
    if file is None and (graph is None or isinstance(graph, str)):
        if reading.times is not None:
            raise ValueError("times says how to read a graph. Give its file, or leave times out")
        if reading.kind or reading.columns:
            raise ValueError("kind and columns say how to read a table. Give its file, or leave them out")
        return _shape("path" if graph is None else graph, nodes)
    if nodes is not None or (file is not None and graph is not None):
        raise ValueError("a given graph has its own shape and size. Give file alone, or graph and nodes")
    if file is not None and not isinstance(file, str | os.PathLike):
        raise ValueError("file must be a file's name, in quotes")
    path = None if file is None else Path(file)
    if path and os.path.isdir(path):
        raise ValueError(
            "this is a folder. To start from a run's network, export it and give that file, or give sn.read(folder)"
        )
    given = read_start(graph if path is None else path, reading)
    if given is None or not given.num_nodes:
        raise ValueError(f"graph must be one of {', '.join(SHAPES)}, or a graph with at least one node")
    return Start(None, given.num_nodes, path and path.absolute(), reading, given, (given.digest, given.names))


def _shape(graph: str, nodes: int | None) -> Start:
    if graph not in SHAPES:
        remedy = did_you_mean(graph.lower(), SHAPES) or f"Choose one of {', '.join(SHAPES)}, or give a file"
        raise ValueError(f"{quote(graph)} is not a start graph. {remedy}")
    least = 3 if graph == "cycle" else 2
    if graph == "cycle" and (nodes or least) < least:
        raise ValueError("a cycle needs at least 3 nodes")
    return Start(graph, nodes or least)

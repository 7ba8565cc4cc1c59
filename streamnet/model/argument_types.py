"""The types of the public calls' arguments, for editors and type checkers.

Graphs and tables of other libraries are described by protocols, so that none of those libraries has to be installed.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from streamnet.model.network import Network


class NetworkxGraph(Protocol):
    def number_of_edges(self) -> int: ...


class IgraphGraph(Protocol):
    def get_edgelist(self) -> list[tuple[int, int]]: ...


class ArrayLike(Protocol):
    """An array or a sparse matrix, or a table or a column of pandas, Polars or Arrow."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class HasNetwork(Protocol):
    """A simulation, or a result that holds a grown network."""

    @property
    def network(self) -> Network: ...


FilePath: TypeAlias = str | os.PathLike[str]

Size: TypeAlias = float | np.integer
"""A whole number, which may be written as 1e6."""

Seed: TypeAlias = int | np.integer

Quantity: TypeAlias = float | str | Callable[[int], float]
"""A number, a formula in `t` and `n`, or a function of t."""

Count: TypeAlias = int | np.integer | str | Mapping[Any, Any] | Callable[[int], int | Mapping[int, float]]
"""A whole number, weights such as `{1: 0.7, 2: 0.3}`, a form such as `{"poisson": 2}`, or a function of t."""

AgentSource: TypeAlias = str | Callable[..., object]
"""A bundled agent's name, or a function of an `sn.Newcomer` and of its own parameters."""

EngineName: TypeAlias = Literal["auto", "compiled", "agents"]

NetworkSource: TypeAlias = (
    Network | FilePath | HasNetwork | NetworkxGraph | IgraphGraph | ArrayLike | Iterable[Sequence[object]]
)
"""A network, a run folder, a graph file, another library's graph, or a table of links."""

DegreeSource: TypeAlias = FilePath | ArrayLike | Iterable[int | np.integer] | Mapping[int, float]
"""A file of degrees, a degree for each node, or a dict from degree to count."""

StartSource: TypeAlias = NetworkSource | Mapping[str, object]
"""A shape's name, a graph or its file, or the table `[start]` as a dict."""

Columns: TypeAlias = str | Sequence[str | int]
"""Columns of a table, by name or by number from 1."""

Times: TypeAlias = bool | int | FilePath | Mapping[Any, Any] | ArrayLike
"""True to look for the times; a column or an attribute; or the nodes' times in a file, a dict or a table."""

"""Graphs and tables that are already in memory. Their libraries are recognised, never imported."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links
from streamnet.files.options import GRAPH_KINDS, Origin, ReadOptions
from streamnet.files.tables import header as words
from streamnet.files.tables import matrix
from streamnet.files.tables.kinds import guess_kind, read_as
from streamnet.files.tables.table import CellTable, Table
from streamnet.model.histogram import Histogram
from streamnet.model.store import MAX_NODES

Parsed = tuple[Links | Histogram, Origin, str]  # with the words for what it was read as, if that needs saying


def parse_object(source: Any, reading: ReadOptions) -> Parsed | None:
    """None for what is neither a graph nor a table."""
    origin = Origin(Path("the graph"), reading)
    if (links := Links.of_graph(source, origin)) is not None:
        if reading.columns:
            raise InputError(f"{reading.option('columns', reading.columns)} is for a table, not a graph. Leave it out.")
        return links, origin, ""
    if hasattr(source, "iloc") and source.ndim == 2:
        return _table(_frame(source, Origin(Path("the DataFrame"), reading)))
    if type(source).__name__.endswith("DegreeView"):  # networkx's pairs of node and degree
        source = [degree for _, degree in source]
    if type(source).__name__.endswith("EdgeView") or not (isinstance(source, Mapping) or hasattr(source, "iloc")):
        if isinstance(source, str | bytes) or not isinstance(source, Iterable) or getattr(source, "ndim", 1) == 0:
            return None
        source = source if isinstance(source, np.ndarray) else list(source)
        if len(source) and (np.ndim(source) == 2 if isinstance(source, np.ndarray) else all(map(_is_row, source))):
            return _table(_pairs(source, Origin(Path("the array"), reading)))
    if reading.needs_graph or reading.columns or reading.kind in GRAPH_KINDS:
        return None
    return _degrees(source, reading)


def _is_row(item: Any) -> bool:
    return isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim == 1)


def _frame(frame: Any, origin: Origin) -> Table:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    labels = list(frame.columns)
    named = labels != list(range(len(labels)))
    if named and len(labels) == len(rows) and set(labels) == set(frame.index) and not origin.reading.columns:
        return CellTable([["", *labels], *([name, *row] for name, row in zip(frame.index, rows, strict=True))], origin)
    table = CellTable(rows, origin, keep_empty=True)
    if named:
        table.name_columns(list(map(str, labels)))
    if any(isinstance(end, int) and end in labels for end in origin.reading.columns or ()):
        origin.notes.append("the columns were counted from 1, not found by their labels")
    return table


def node_table(times: Any, origin: Origin) -> Table:
    """From a dict, a Series or a DataFrame. The nodes may be the index."""
    if isinstance(times, Mapping) or times.ndim == 1:
        table = CellTable(times.items(), origin, keep_empty=True)
        table.name_columns(["node", str(getattr(times, "name", None) or "time")])
    else:
        rows = times.astype(object).where(times.notna(), None).itertuples(name=None)
        table = CellTable(rows, origin, keep_empty=True)
        table.name_columns([str(times.index.name or ""), *map(str, times.columns)])
    if not len(table):
        raise InputError(f"There are no rows in {origin.path}. Give a time for each node.")
    return table


def _pairs(source: Any, origin: Origin) -> Table:
    rows = source.tolist() if isinstance(source, np.ndarray) else source
    reading = origin.reading
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 3 and not (reading.kind or reading.columns):
        raise InputError(
            f"The array has 2 rows of {len(rows[0]):,}, and a link needs a row of its own. Transpose it; "
            f"or, if these are two links, {origin.use('edges')}."
        )
    return CellTable(rows, origin, keep_empty=True)


def _table(table: Table) -> Parsed:
    origin, reading = table.origin, table.origin.reading
    if not len(table):
        raise InputError(f"There are no rows in {origin.path}. Give at least one.")
    kind = reading.kind or ("edges" if reading.columns or reading.time_field is not True else None)
    if kind in (None, "matrix"):
        square = table
        if table.titles and len(table) == len(table.titles) - (not table.cells(0)[:1] or _names_first(table)):
            square = CellTable([table.titles, *table.lines], origin, keep_empty=True)
        if kind or matrix.fits(square):
            table, kind = square, "matrix"
    if kind is None and not table.header:
        kind = "edges"
        if not reading.needs_graph and len(table.cells(0)) == 1:
            kind = "sample"
        elif not reading.needs_graph and len({tuple(cells[:1]) for cells in table.lines}) == len(table):
            origin.notes.append(f"if its rows are degrees and counts, {origin.use('histogram')}")
    content, form = read_as(table, kind or guess_kind(table))
    return content, origin, form


def _names_first(table: Table) -> bool:
    return {cells[0] for cells in table.lines if cells} == set(table.titles[1:])


def _as_degrees(values: Any) -> np.ndarray | None:
    try:
        k = values + 0 if isinstance(values, np.ndarray) else np.array(list(values), np.float64)
        return k if k.ndim == 1 and np.all((k >= 0) & (k <= MAX_NODES) & (k == np.floor(k))) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _degrees(source: Any, reading: ReadOptions) -> Parsed | None:
    """Keys and values are degrees and counts, or nodes and degrees. A list's keys are its positions."""
    keys: Any
    if isinstance(source, Mapping):
        what, by, keys, values = "the dict", "keys", source.keys(), source.values()
        counted = _as_degrees(keys) is not None or _as_degrees(values) is None
    elif hasattr(source, "iloc"):
        what, by, values = "the Series", "index", source.tolist()
        keys = source.index.get_level_values(0) if source.index.nlevels == 1 else source.index
        counted = _counts_degrees(source) and _as_degrees(keys) is not None
    else:
        what, by, keys, values, counted = "the list", "positions", range(len(source)), source, False
    origin = Origin(Path(what), reading)
    counted = reading.kind == "histogram" if reading.kind else counted
    k = _as_degrees(keys if counted else values)
    if k is None:
        return None
    if not counted:
        if not reading.kind:
            origin.notes.append(f"if its values count the nodes of each degree, {origin.use('histogram')}")
        return Histogram.of(k), origin, "a sample of degrees, one for each node"
    try:
        counts = np.array(list(values), np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    if counts.ndim != 1 or not np.all((counts >= 0) & (counts < 1e100)):
        return None
    if not reading.kind:
        origin.notes.append(f"if its values are the degrees of nodes, {origin.use('sample')}")
    return Histogram.of(k, counts), origin, f"a degree histogram, with the degrees as its {by}"


def _counts_degrees(series: Any) -> bool:
    """`value_counts` names its result. Counting a column of nodes, though, gives their degrees."""
    name, index = words.words_of([str(series.name), str(series.index.name)])
    of_nodes = index in words.NODE_WORDS | words.SOURCE_WORDS | words.TARGET_WORDS
    return index in words.DEGREE_WORDS or (name in ("count", "proportion") and not of_nodes)


def unusable(source: Any, reading: ReadOptions) -> InputError:
    graphs = "a run folder, a graph file, a graph, a DataFrame or an array of pairs"
    if reading.needs_graph or reading.columns or reading.kind in GRAPH_KINDS:
        return InputError(f"source = {quote(source)}: give {graphs}.")
    return InputError(
        f"source = {quote(source)}: give {graphs}; or a list of whole degrees, or a dict from degree to count, "
        "with nothing below zero."
    )

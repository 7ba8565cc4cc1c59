"""Read graphs and tables that are already in memory. Their libraries are recognised, never imported."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.formats import unsupported
from streamnet.files.links import Links
from streamnet.files.options import GRAPH_KINDS, ReadContext, ReadOptions, is_arrow_table
from streamnet.files.tables import header as words
from streamnet.files.tables import matrix
from streamnet.files.tables.arrow_table import ArrowTable
from streamnet.files.tables.kinds import read_as
from streamnet.files.tables.table import CellTable, Table
from streamnet.model.histogram import Histogram
from streamnet.model.store import MAX_NODES

# The text says what the object was read as, if that needs saying.
ParsedObject = tuple[Links | Histogram, ReadContext, str]


def parse_object(source: Any, options: ReadOptions) -> ParsedObject | None:
    """Parse a graph, a table or a collection of degrees. Return None for anything else."""
    context = ReadContext(Path("the graph"), options)
    if (links := Links.from_graph(source, context)) is not None:
        if options.columns:
            raise InputError(f"{options.option('columns', options.columns)} is for a table, not a graph. Leave it out.")
        return links, context, ""
    if hasattr(source, "iloc") and source.ndim == 2:
        return _parse_table(_frame_table(source, ReadContext(Path("the DataFrame"), options)))
    if is_arrow_table(source):
        return _parse_table(ArrowTable(source, ReadContext(Path("the table"), options)))
    if type(source).__name__.endswith("DegreeView"):  # networkx's pairs of node and degree
        source = [degree for _, degree in source]
    if type(source).__name__.endswith("EdgeView") or not (isinstance(source, Mapping) or hasattr(source, "iloc")):
        if isinstance(source, str | bytes) or not isinstance(source, Iterable) or getattr(source, "ndim", 1) == 0:
            return None
        source = source if isinstance(source, np.ndarray) else list(source)
        if len(source) and (np.ndim(source) == 2 if isinstance(source, np.ndarray) else all(map(_is_row, source))):
            return _parse_table(_array_table(source, ReadContext(Path("the array"), options)))
    if options.needs_graph or options.columns or options.kind in GRAPH_KINDS:
        return None
    return _parse_degrees(source, options)


def _is_row(item: Any) -> bool:
    return isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim == 1)


def _frame_table(frame: Any, context: ReadContext) -> Table:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    labels = list(frame.columns)
    named = labels != list(range(len(labels)))
    if named and len(labels) == len(rows) and set(labels) == set(frame.index) and not context.options.columns:
        return CellTable([["", *labels], *([name, *row] for name, row in zip(frame.index, rows, strict=True))], context)
    table = CellTable(rows, context, keep_empty=True)
    if named:
        table.name_columns(list(map(str, labels)))
    if any(isinstance(end, int) and end in labels for end in context.options.columns or ()):
        context.notes.append("the columns were counted from 1, not found by their labels")
    return table


def node_table(times: Any, context: ReadContext) -> Table:
    """Make a table of nodes from a dict, a Series, a DataFrame or an Arrow table. The nodes may be the index."""
    table: Table
    if not hasattr(times, "iloc") and is_arrow_table(times):
        table = ArrowTable(times, context)
    elif isinstance(times, Mapping) or times.ndim == 1:
        table = CellTable(times.items(), context, keep_empty=True)
        table.name_columns(["node", str(getattr(times, "name", None) or "time")])
    else:
        rows = times.astype(object).where(times.notna(), None).itertuples(name=None)
        table = CellTable(rows, context, keep_empty=True)
        table.name_columns([str(times.index.name or ""), *map(str, times.columns)])
    if not len(table):
        raise InputError(f"There are no rows in {context.path}. Give a time for each node.")
    return table


def _array_table(source: Any, context: ReadContext) -> Table:
    rows = source.tolist() if isinstance(source, np.ndarray) else source
    options = context.options
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 3 and not (options.kind or options.columns):
        raise InputError(
            f"The array has 2 rows of {len(rows[0]):,}, and a link needs a row of its own. Transpose it; "
            f"or, if these are two links, {context.suggest_kind('edges')}."
        )
    return CellTable(rows, context, keep_empty=True)


def _parse_table(table: Table) -> ParsedObject:
    content, description = read_typed_table(table)
    if isinstance(content, Links) and content.layout != "own":
        content.layout = "declared"  # what the user built in memory is only warned of
    return content, table.context, description


def read_typed_table(table: Table) -> tuple[Links | Histogram, str]:
    """Read a table whose titles, if it has any, are stored apart from its rows."""
    context, options = table.context, table.context.options
    if not len(table):
        raise InputError(f"There are no rows in {context.path}. Give at least one.")
    if not options.kind:
        unsupported.refuse_export(table)
    kind = options.kind or ("edges" if options.columns or options.time_field is not True else None)
    if kind in (None, "matrix"):
        square = table
        has_row_names = table.titles and (not table.cells(0) or _first_column_repeats_header(table))
        if table.titles and len(table) == len(table.titles[1:] if has_row_names else table.titles):
            square = CellTable([table.titles, *table.lines], context, keep_empty=True)
        if kind or matrix.is_matrix(square):
            table, kind = square, "matrix"
    if kind is None and not table.header:
        kind = "edges"
        if not options.needs_graph and len(table.cells(0)) == 1:
            kind = "sample"
        elif not options.needs_graph and len({tuple(cells[:1]) for cells in table.lines}) == len(table):
            context.notes.append(f"if its rows are degrees and counts, {context.suggest_kind('histogram')}")
    return read_as(table, kind)


def _first_column_repeats_header(table: Table) -> bool:
    return {cells[0] for cells in table.lines if cells} == set(table.titles[1:])


def _as_degrees(values: Any) -> np.ndarray | None:
    try:
        k = values + 0 if isinstance(values, np.ndarray) else np.array(list(values), np.float64)
        return k if k.ndim == 1 and np.all((k >= 0) & (k <= MAX_NODES) & (k == np.floor(k))) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _parse_degrees(source: Any, options: ReadOptions) -> ParsedObject | None:
    """Read keys and values as degrees and counts, or as nodes and degrees. A list's keys are its positions."""
    keys: Any
    if isinstance(source, Mapping):
        description, key_name, keys, values = "the dict", "keys", source.keys(), source.values()
        is_histogram = _as_degrees(keys) is not None or _as_degrees(values) is None
    elif hasattr(source, "iloc"):
        description, key_name, values = "the Series", "index", source.tolist()
        keys = source.index.get_level_values(0) if source.index.nlevels == 1 else source.index
        is_histogram = _is_degree_histogram(source) and _as_degrees(keys) is not None
    else:
        description, key_name, keys, values, is_histogram = "the list", "positions", range(len(source)), source, False
    context = ReadContext(Path(description), options)
    is_histogram = options.kind == "histogram" if options.kind else is_histogram
    k = _as_degrees(keys if is_histogram else values)
    if k is None:
        return None
    if not is_histogram:
        if not options.kind:
            context.notes.append(f"if its values count the nodes of each degree, {context.suggest_kind('histogram')}")
        return Histogram.of(k), context, "a sample of degrees, one for each node"
    try:
        counts = np.array(list(values), np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    if counts.ndim != 1 or not np.all((counts >= 0) & (counts < 1e100)):
        return None
    if not options.kind:
        context.notes.append(f"if its values are the degrees of nodes, {context.suggest_kind('sample')}")
    return Histogram.of(k, counts), context, f"a degree histogram, with the degrees as its {key_name}"


def _is_degree_histogram(series: Any) -> bool:
    """Recognise the result of `value_counts` on degrees. Counting a column of nodes gives degrees instead."""
    name, index = words.normalize_titles([str(series.name), str(series.index.name)])
    of_nodes = index in words.NODE_WORDS | words.SOURCE_WORDS | words.TARGET_WORDS
    return index in words.DEGREE_WORDS or (name in ("count", "proportion") and not of_nodes)


def unusable_source_error(source: Any, options: ReadOptions) -> InputError:
    graphs = "a run folder, a graph file, a graph, a table of pandas, Polars or Arrow, or an array of pairs"
    if options.needs_graph or options.columns or options.kind in GRAPH_KINDS:
        return InputError(f"source = {quote(source)}: give {graphs}.")
    return InputError(
        f"source = {quote(source)}: give {graphs}; or a list of whole degrees, or a dict from degree to count, "
        f"with degrees from 0 to {MAX_NODES:,} and no count below zero."
    )

"""Read any graph or degree table. The format is detected from the content, not from the file's extension."""

import contextlib
import io
import logging
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files import objects, plausibility
from streamnet.files.formats import (
    gexf,
    gml,
    graphml,
    json_graph,
    matrix_market,
    netzschleuder,
    numpy_arrays,
    pajek,
    unsupported,
    workbook,
    zip_archive,
)
from streamnet.files.formats.xml_walk import PROLOGUE
from streamnet.files.links import Links
from streamnet.files.options import COLUMN_KINDS, ReadContext, ReadOptions
from streamnet.files.tables import arrow_table, degrees, edge_list, long_table
from streamnet.files.tables.kinds import read_table
from streamnet.files.tables.table import Table, TextTable
from streamnet.files.text import check_size, decode, decompress, is_utf8, read_bytes
from streamnet.files.times import births, node_table, order
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, has_attributes, has_times, labels

log = logging.getLogger("streamnet")

_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_COMMENT_LINES = r"(?:[ \t]*(?:(?:[#%]|//)[^\n]*)?\n)*+\s*+"
_JSON_LINK_LINE = r'(?!.*"(links|edges|adjacency)"\s*:\s*\[)(?=.*"source"\s*:)\{\s*".*\}[ \t]*(\n|$)'

# Each format has a pattern for how its files begin. The first that matches is taken.
FORMATS: dict[str, tuple[str, Callable[[str, ReadContext], Links | Table]]] = {
    "MatrixMarket": (r"\s*(%%MatrixMarket|%+ *MatrixMarket\s+matrix\s+(coordinate|array))", matrix_market.read),
    "GEXF": (PROLOGUE + r"<(\w+:)?gexf[\s>]", gexf.read),
    "GraphML": (PROLOGUE + r"<(\w+:)?graphml[\s>]", graphml.read),
    "Pajek": (_COMMENT_LINES + r"\*(vertices|network|(partition|vector|permutation|cluster|hierarchy)\b)", pajek.read),
    "GML": (_COMMENT_LINES + r"(?:(?:creator|version|comment)\b[^\n]*\s*+)*+graph\s*\[", gml.read),
    "JSON Lines": (_COMMENT_LINES + _JSON_LINK_LINE, json_graph.read_lines),
    "node-link JSON": (_COMMENT_LINES + r'(\{\s*"|\[\s*[{\[])', json_graph.read),
}

ParsedFile = tuple[Links | Histogram, str]  # the text says what it was read as
OpenedFile = tuple[Any, str]  # the same; or a Table, and a phrase such as " in JSON"; or Pajek's vector


def _is_zip(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError):  # `read_bytes` reports these
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(4).startswith(_ZIP_SIGNATURES)
    return False


def _parse_file(context: ReadContext) -> ParsedFile:
    content, description = _open(context)
    if not isinstance(content, Table):
        return content, description
    parsed, kind = objects.read_typed_table(content) if content.titles else read_table(content)
    return parsed, kind + description


def _open(context: ReadContext) -> OpenedFile:
    if not _is_zip(context.path):
        return _parse_bytes(read_bytes(context.path), context)
    with context.path.open("rb") as file:  # its size is judged from its list of contents
        return _parse_zip(file, context)


def _parse_zip(file: IO[bytes], context: ReadContext, inner: bool = False) -> OpenedFile:
    with zip_archive.open_archive(file, context) as archive:
        names = archive.namelist()
        if len(names) > 1 and all(name.endswith(".npy") for name in names):
            return _reject_columns_option(context, "NumPy arrays", numpy_arrays.read_archive(archive, context))
        check_size(sum(member.file_size for member in archive.infolist()), context.path)
        if "xl/workbook.xml" in names:
            data = None
        elif {PurePosixPath(name).name for name in names} >= netzschleuder.MEMBERS:
            return _parse_netzschleuder(archive, context), "a Netzschleuder archive"
        elif inner:
            raise InputError(f"{context.path} is an archive within an archive. Unpack it, and give the graph's file.")
        else:
            member = zip_archive.find_graph_member(archive, context)
            with archive.open(member) as member_file:
                data = member_file.read(member.file_size)
    if data is None:
        return workbook.read(file, context), " in a workbook"
    member_context = replace(context, path=Path(f"{context.path}/{member.filename}"))
    return _parse_bytes(decompress(data, member_context.path), member_context, inner=True)


def _parse_netzschleuder(archive: zipfile.ZipFile, context: ReadContext) -> Links:
    members = {PurePosixPath(name).name: name for name in archive.namelist()}
    data = archive.read(members["edges.csv"]).removeprefix(b"# ")  # the header is written as a comment
    edges = _long_table(data, context) or TextTable(decode(data, context.path, context.notes), context)
    edges.remove_header(0)
    links = edge_list.read(edges)
    return netzschleuder.add_nodes(links, archive.read(members["nodes.csv"]), context)


def _parse_bytes(data: bytes, context: ReadContext, inner: bool = False) -> OpenedFile:
    if data.startswith(_ZIP_SIGNATURES):
        return _parse_zip(io.BytesIO(data), context, inner)
    if data.startswith(b"\x93NUMPY"):
        return _reject_columns_option(context, "NumPy arrays", numpy_arrays.read_array(data, context))
    if arrow_table.is_parquet(data):
        return arrow_table.read_parquet(data, context), " in Parquet"
    unsupported.refuse_bytes(data, context)
    if (table := _long_table(data, context)) is not None:
        return table, ""
    text = decode(data, context.path, context.notes)
    for description, (opening, read) in FORMATS.items():
        if re.match(opening, text, re.IGNORECASE):
            reader = pajek.read_vector if context.holds_node_times and description == "Pajek" else read
            content = reader(text, context)
            if isinstance(content, Table):
                return content, " in JSON"
            return _reject_columns_option(context, description, content)
    unsupported.refuse_text(text, context)
    return TextTable(text, context), ""


def _long_table(data: bytes, context: ReadContext) -> Table | None:
    """Try the fast path for a long table. Any error is left for the general path to report."""
    if len(data) < long_table.MIN_BYTES:
        return None
    notes: list[str] = []
    with contextlib.suppress(InputError):
        if not is_utf8(data):
            data = decode(data, context.path, notes).encode(errors="replace")
        start = long_table.body_start(data)
        top = decode(data[:start], context.path, notes)
        unsupported.refuse_text(top, context)
        is_table = not any(re.match(opening, top, re.IGNORECASE) for opening, _ in FORMATS.values())
        if is_table and (table := long_table.LongTable.of(top, data, start, context)):
            context.notes += notes
            return table
    return None


def _reject_columns_option(context: ReadContext, description: str, links: Any) -> OpenedFile:
    options = context.options
    if options.columns or options.kind in COLUMN_KINDS[1:]:
        given = options.option("columns", options.columns) if options.columns else options.option("kind", options.kind)
        raise InputError(f"{context.path} holds {description}, and {given} is for a table. Leave it out.")
    return links, description


def _read_node_times(links: Links, context: ReadContext, description: str) -> tuple[Links, node_table.NodeTimes | None]:
    given = context.options.times_apart
    if given is None:
        return links, None
    options = ReadOptions(for_start=context.options.for_start, times=True)
    options.time_field = context.options.node_table_field
    times_context = ReadContext(
        given if isinstance(given, Path) else Path("the table of times"), options, holds_node_times=True
    )
    content, times_format = (
        _open(times_context) if isinstance(given, Path) else (objects.node_table(given, times_context), "")
    )
    if isinstance(content, Links):
        raise InputError(
            f"{times_context.path} holds a graph, as {times_format}. For the times, "
            "give a table of nodes or a Pajek vector."
        )
    if isinstance(content, Table):
        links, node_times = node_table.from_table(content, links)
    else:
        node_times = node_table.from_vector(content, links, description == "Pajek", times_context)
    name = quote(node_times.times.name)
    label = f"column {name}" if isinstance(content, Table) else name
    context.notes.append(f"the nodes' times are from {label} of {times_context.path.name}")
    context.notes += [type(note)(f"in {times_context.path.name}, {note}") for note in times_context.notes]
    return links, node_times


def _build_network(links: Links, context: ReadContext, description: str) -> Network:
    plausibility.check_graph(links, context)
    if context.options.times is None or not links.nodes:
        network = links.to_network(context.options.directed, context.notes)
        network.store.attributes = links.numeric_attributes(context.notes)
        return network
    return order.build_history(births.find_births(*_read_node_times(links, context, description), context), context)


def _finish(
    content: Links | Histogram, context: ReadContext, description: str
) -> tuple[Network | Histogram, list[str]]:
    """Return the simple graph or the degrees, with notes on how they were read."""
    result = _build_network(content, context, description) if isinstance(content, Links) else content
    size = ""
    if isinstance(result, Network):
        if not result.num_nodes:
            place = f"{context.path} holds a graph with" if description else "The graph has"
            raise InputError(f"{place} no nodes. Give one with at least one.")
        size = f": {result.num_nodes:,} nodes, {result.num_links:,} links"
    opening = [f"read {context.path.name} as {description}{size}"] if description else []
    notes = [_as_sentence(note) for note in dict.fromkeys([*opening, *context.notes])]
    for note in notes:
        if isinstance(note, WarningNote):
            log.warning(note)
    if isinstance(result, Network):
        result.notes = tuple(notes)
    return result, notes


def _as_sentence(note: str) -> str:
    return type(note)(f"{note[0].upper()}{note[1:]}.")


def log_notes(notes: list[str]) -> None:
    """Log the notes of a reading, except its warnings, which were logged when it ended."""
    for note in notes:
        if not isinstance(note, WarningNote):
            log.info(note)


def read_file(path: Path, options: ReadOptions | None = None) -> tuple[Network | Histogram, list[str]]:
    """Return a file's content, and notes on how it was read."""
    context = ReadContext(path, options or ReadOptions())
    content, description = _parse_file(context)
    return _finish(content, context, description)


def read_object(source: Any, options: ReadOptions) -> tuple[Network | Histogram, list[str]] | None:
    """Read a graph or a table in memory, as `read_file` reads a file. Return None for anything else."""
    parsed = objects.parse_object(source, options)
    return None if parsed is None else _finish(*parsed)


def links_of(network: Network) -> Links:
    names = labels(network) if network.names else None
    attributes = network.attributes if has_attributes(network) else None
    return Links(network.num_nodes, network.edges, names, layout="own", attributes=attributes)


def with_times(network: Network, options: ReadOptions) -> tuple[Network, list[str]]:
    """Give times to a network that is already read or grown: its own, or those from a table of nodes."""
    if options.times is None or (options.times_apart is None and options.times in (True, "t") and has_times(network)):
        if options.link_times and network.history and not network.history.keeps_link_times:
            raise InputError("This history was read without link_times=True. Read its source again, and give it there.")
        return network, []
    timed, notes = _finish(links_of(network), ReadContext(Path("the network"), options), "")
    assert isinstance(timed, Network)
    return timed, notes


def read_start(source: Any, options: ReadOptions) -> Network | None:
    """Read a file, a table or a graph of any library as a start graph. Return None for anything else."""
    network: Network | Histogram
    if isinstance(source, Network):
        network, notes = with_times(source, options)
    elif isinstance(source, Path):
        network, notes = read_file(source, options)
    elif found := read_object(source, options):
        network, notes = found
    else:
        return None
    log_notes(notes)
    assert isinstance(network, Network)
    if has_attributes(network) or (isinstance(source, Network) and source.store.later_links):
        log.warning(
            "A start graph has links only: its later links become ordinary ones, which redirection follows, and its "
            "nodes' attributes become 0. To go on with a run as it is, resume or copy it."
        )
    if network is source or network.history:  # in the one form that a start is stored in, with sorted ancestors
        return links_of(network).to_network(options.directed, [])
    network.store.attributes = None
    return network


def read_sequence(path: Path) -> np.ndarray:
    """Read a file of whole numbers, in their order."""
    return degrees.read_sequence(TextTable(decode(read_bytes(path), path, []), ReadContext(path)))

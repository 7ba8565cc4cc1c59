"""The one way in for graphs and degree tables. The format is told from the content, not the file's ending."""

import contextlib
import io
import logging
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files import objects
from streamnet.files.formats import (
    arrays,
    gexf,
    gml,
    graphml,
    json_graph,
    matrix_market,
    pajek,
    unsupported,
    workbook,
    zipped,
)
from streamnet.files.formats.xml_walk import PROLOGUE
from streamnet.files.links import Links
from streamnet.files.options import Origin, ReadOptions
from streamnet.files.tables import degrees
from streamnet.files.tables.kinds import read_table
from streamnet.files.tables.long_table import LongTable, body_start
from streamnet.files.tables.table import Table, TextTable
from streamnet.files.text import check_size, decode, read_bytes, unpacked
from streamnet.files.times import births, node_table, order
from streamnet.model.histogram import Histogram
from streamnet.model.network import Network, has_times, labels

log = logging.getLogger("streamnet")

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_REMARKS = r"(?:[ \t]*(?:(?:[#%]|//)[^\n]*)?\n)*+\s*+"
_WHOLE_LINK = r'(?!.*"(links|edges|adjacency)"\s*:\s*\[)(?=.*"source"\s*:)\{\s*".*\}[ \t]*(\n|$)'

# By how they open. The first that fits is taken.
FORMATS: dict[str, tuple[str, Callable[[str, Origin], Links]]] = {
    "MatrixMarket": (r"\s*(%%MatrixMarket|%+ *MatrixMarket\s+matrix\s+(coordinate|array))", matrix_market.read),
    "GEXF": (PROLOGUE + r"<(\w+:)?gexf[\s>]", gexf.read),
    "GraphML": (PROLOGUE + r"<(\w+:)?graphml[\s>]", graphml.read),
    "Pajek": (_REMARKS + r"\*(vertices|network|(partition|vector|permutation|cluster|hierarchy)\b)", pajek.read),
    "GML": (_REMARKS + r"(?:(?:creator|version|comment)\b[^\n]*\s*+)*+graph\s*\[", gml.read),
    "JSON Lines": (_REMARKS + _WHOLE_LINK, json_graph.read_lines),
    "node-link JSON": (_REMARKS + r'(\{\s*"|\[\s*[{\[])', json_graph.read),
}

Parsed = tuple[Links | Histogram, str]  # with the words for what it was read as
Opened = tuple[Any, str]  # the same; or a Table, with the words for where it stood; or Pajek's vector


def _is_zip(path: Path) -> bool:
    with contextlib.suppress(OSError, ValueError):  # `read_bytes` has the words for these
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(4).startswith(_ZIP)
    return False


def _parse_file(origin: Origin) -> Parsed:
    content, form = _open(origin)
    if not isinstance(content, Table):
        return content, form
    read, kind = read_table(content)
    return read, kind + form


def _open(origin: Origin) -> Opened:
    if not _is_zip(origin.path):
        return _parse_bytes(read_bytes(origin.path), origin)
    with origin.path.open("rb") as file:  # its size is judged from its list of contents
        return _parse_zip(file, origin)


def _parse_zip(file: IO[bytes], origin: Origin, inner: bool = False) -> Opened:
    with zipped.opened(file, origin) as archive:
        names = archive.namelist()
        if len(names) > 1 and all(name.endswith(".npy") for name in names):
            return _no_table(origin, "NumPy arrays", arrays.read_archive(archive, origin))
        check_size(sum(member.file_size for member in archive.infolist()), origin.path)
        if "xl/workbook.xml" in names:
            data = None
        elif inner:
            raise InputError(f"{origin.path} is an archive within an archive. Unpack it, and give the graph's file.")
        else:
            member = zipped.the_graph(archive, origin)
            with archive.open(member) as packed:
                data = packed.read(member.file_size)
    if data is None:
        return workbook.read(file, origin), " in a workbook"
    within = replace(origin, path=Path(f"{origin.path}/{member.filename}"))
    return _parse_bytes(unpacked(data, within.path), within, inner=True)


def _parse_bytes(data: bytes, origin: Origin, inner: bool = False) -> Opened:
    if data.startswith(_ZIP):
        return _parse_zip(io.BytesIO(data), origin, inner)
    if data.startswith(b"\x93NUMPY"):
        return _no_table(origin, "NumPy arrays", arrays.read_array(data, origin))
    unsupported.refuse_bytes(data, origin)
    if (table := _long_table(data, origin)) is not None:
        return table, ""
    text = decode(data, origin.path, origin.notes)
    for form, (opening, read) in FORMATS.items():
        if re.match(opening, text, re.IGNORECASE):
            reader = pajek.read_vector if origin.of_times and form == "Pajek" else read
            return _no_table(origin, form, reader(text, origin))
    unsupported.refuse_text(text, origin)
    return TextTable(text, origin), ""


def _long_table(data: bytes, origin: Origin) -> Table | None:
    """Whatever is amiss is left for the reading of the whole text to report."""
    if (start := body_start(data)) is None:
        return None
    notes: list[str] = []
    try:
        top = decode(data[:start], origin.path, notes)
        unsupported.refuse_text(top, origin)
    except InputError:
        return None
    if any(re.match(opening, top, re.IGNORECASE) for opening, _ in FORMATS.values()):
        return None
    if (table := LongTable.of(top, data, start, origin)) is not None:
        origin.notes += notes
    return table


def _no_table(origin: Origin, form: str, links: Any) -> Opened:
    if columns := origin.reading.columns:
        given = origin.reading.option("columns", columns)
        raise InputError(f"{origin.path} holds {form}, and {given} is for a table. Leave it out.")
    return links, form


def _times_apart(links: Links, origin: Origin, form: str) -> tuple[Links, node_table.NodeTimes | None]:
    given = origin.reading.times_apart
    if given is None:
        return links, None
    reading = ReadOptions(for_start=origin.reading.for_start, times=True)
    reading.time_field = origin.reading.apart_field
    own = Origin(given if isinstance(given, Path) else Path("the table of times"), reading, of_times=True)
    content, held = _open(own) if isinstance(given, Path) else (objects.node_table(given, own), "")
    if isinstance(content, Links):
        raise InputError(
            f"{own.path} holds a graph, as {held}. For the times, give a table of nodes or a Pajek vector."
        )
    if isinstance(content, Table):
        links, times = node_table.from_table(content, links)
    else:
        times = node_table.from_vector(content, links, form == "Pajek", own)
    told = "; ".join([f"{'column ' * isinstance(content, Table)}{quote(times.stamps.name)}", *own.notes])
    origin.notes.append(f"the nodes' times are from {own.path.name} ({told})")
    return links, times


def _network(links: Links, origin: Origin, form: str) -> Network:
    if origin.reading.times is None or not links.nodes:
        return links.network(origin.reading.directed, origin.notes)
    return order.network(births.find(*_times_apart(links, origin, form), origin), origin.notes)


def _finish(content: Links | Histogram, origin: Origin, form: str) -> tuple[Network | Histogram, list[str]]:
    """The simple graph or the degrees, and an account of how they were read."""
    result = _network(content, origin, form) if isinstance(content, Links) else content
    size = ""
    if isinstance(result, Network):
        if not result.num_nodes:
            place = f"{origin.path} holds a graph with" if form else "The graph has"
            raise InputError(f"{place} no nodes. Give one with at least one.")
        size = f": {result.num_nodes:,} nodes, {result.num_links:,} links"
    if not form:
        return result, [f"{note[0].upper()}{note[1:]}." for note in origin.notes]
    return result, ["; ".join([f"Read {origin.path.name} as {form}{size}", *origin.notes]) + "."]


def read_file(path: Path, reading: ReadOptions | None = None) -> tuple[Network | Histogram, str]:
    """A file's content, and an account of how it was read."""
    origin = Origin(path, reading or ReadOptions())
    content, form = _parse_file(origin)
    result, (account,) = _finish(content, origin, form)
    return result, account


def read_object(source: Any, reading: ReadOptions) -> tuple[Network | Histogram, list[str]] | None:
    """The same for a graph or a table in memory; None for anything else."""
    parsed = objects.parse_object(source, reading)
    return None if parsed is None else _finish(*parsed)


def links_of(network: Network) -> Links:
    return Links(network.num_nodes, network.edges, labels(network) if network.names else None)


def with_times(network: Network, reading: ReadOptions) -> tuple[Network, list[str]]:
    """A network that is already read or grown has times of its own, or takes them from a table of nodes."""
    if reading.times is None or (reading.times_apart is None and reading.times in (True, "t") and has_times(network)):
        return network, []
    timed, notes = _finish(links_of(network), Origin(Path("the network"), reading), "")
    assert isinstance(timed, Network)
    return timed, notes


def read_start(source: Any, reading: ReadOptions) -> Network | None:
    """A file, a table or a graph of any library as a start graph; None for anything else."""
    network: Network | Histogram
    if isinstance(source, Network):
        network, notes = with_times(source, reading)
    elif isinstance(source, Path):
        network, account = read_file(source, reading)
        notes = [account]
    elif found := read_object(source, reading):
        network, notes = found
    else:
        return None
    for note in notes:
        log.info(note)
    assert isinstance(network, Network)
    if network is source or network.history:  # in the one form that a start is stored in, with sorted ancestors
        return links_of(network).network(reading.directed, [])
    return network


def read_sequence(path: Path) -> np.ndarray:
    table = TextTable(decode(read_bytes(path), path, []), Origin(path))
    table.take_header()
    return degrees.read_sequence(table)

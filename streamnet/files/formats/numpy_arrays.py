"""Read NumPy's .npy and .npz files, as streamnet writes them."""

import io
import json
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError
from typing import IO

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.links import Links, check_node_count
from streamnet.files.options import ReadContext
from streamnet.files.text import check_size
from streamnet.files.times.fields import times_in_attributes
from streamnet.files.times.raw_times import RawTimes

_TIMES = ("t", "births")
_HEADER_ERRORS = (SyntaxError, TokenError, RecursionError)  # NumPy parses an array's header as Python
_LOAD_ERRORS = (KeyError, ValueError, TypeError, EOFError, OverflowError, MemoryError, *_HEADER_ERRORS)


def _not_links_error(context: ReadContext) -> InputError:
    return InputError(
        f"{context.path} is not a NumPy file of links. Save an array of shape (links, 2) that holds node numbers "
        "from 0; in an .npz file as `edges`, with their number as `nodes`."
    )


def _validated_links(edges: np.ndarray, nodes: int, names: list[str] | None, context: ReadContext) -> Links:
    valid = edges.dtype.kind in "iu" and edges.shape[1:] == (2,) and (names is None or len(names) == nodes)
    if not (valid and 0 <= edges.min(initial=0) <= edges.max(initial=0) < nodes):
        raise _not_links_error(context)
    check_node_count(nodes, context.path)
    return Links(nodes, edges, names, layout="own")


def read_array(data: bytes, context: ReadContext) -> Links:
    try:
        edges = np.load(io.BytesIO(data), allow_pickle=False)
        nodes = int(edges.max(initial=0)) + 1
    except _LOAD_ERRORS:
        raise _not_links_error(context) from None
    return _validated_links(edges, nodes, None, context)


def read_archive(archive: zipfile.ZipFile, context: ReadContext) -> Links:
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    # `names` pads each name to the longest. Unless it is packed, only its text counts, so that stored runs open.
    unread = _TIMES if context.options.times is None else ()
    counted = [
        entry for name, entry in members.items() if name not in unread and (name != "names" or entry.compress_type)
    ]
    check_size(sum(member.file_size for member in counted), context.path)

    def load(name: str) -> np.ndarray:
        with archive.open(members[name]) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    try:
        edges, nodes, names = load("edges"), int(load("nodes")), None
        if "names_json" in members:
            names = list(map(str, json.loads(load("names_json").tobytes())))
        elif "names" in members:
            with archive.open(members["names"]) as file:
                names = list(_read_padded_names(file, context))
        node_times = None
        if "births" in members and context.options.times_apart is None and context.options.times in (True, *_TIMES):
            node_times = RawTimes(load("births"), context.path, "births", "node")
        link_times = times_in_attributes(members.keys() - {"births"}, load, context, "link")
        attributes = load("attribute").ravel() if "attribute" in members else None
    except InputError:
        raise
    except _LOAD_ERRORS:
        raise _not_links_error(context) from None
    links = _validated_links(edges, nodes, names, context)
    if any(times and times.values.shape != (size,) for times, size in ((node_times, nodes), (link_times, len(edges)))):
        raise InputError(f"{context.path} must have a time for each link in `t`, and each node in `births`. Mend it.")
    return replace(links, node_times=node_times, link_times=link_times, attributes=attributes)


def _read_padded_names(file: IO[bytes], context: ReadContext) -> Iterator[str]:
    header = np.lib.format.read_array_header_1_0
    if np.lib.format.read_magic(file) != (1, 0):
        header = np.lib.format.read_array_header_2_0
    kind, size = header(file)[2], 0
    while piece := file.read(kind.itemsize * (1 + (1 << 22) // max(kind.itemsize, 1))):
        names = np.frombuffer(piece, kind).astype(str).tolist()
        size += sum(map(len, names)) + len(names)
        check_size(size, context.path)
        yield from names

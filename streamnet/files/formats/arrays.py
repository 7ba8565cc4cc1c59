"""NumPy's files, as streamnet writes them."""

import io
import json
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError
from typing import IO

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.links import Links, check_declared
from streamnet.files.options import Origin
from streamnet.files.text import check_size
from streamnet.files.times.fields import attribute
from streamnet.files.times.stamps import Stamps

_TIMES = ("t", "births")
_DAMAGE = (
    KeyError,
    ValueError,
    TypeError,
    EOFError,
    OverflowError,
    MemoryError,
    SyntaxError,
    TokenError,
    RecursionError,
)


def _unfit(origin: Origin) -> InputError:
    return InputError(
        f"{origin.path} is not a NumPy file of links. Save an array of shape (links, 2) that holds node numbers "
        "from 0; in an .npz file as `edges`, with their number as `nodes`."
    )


def _checked(edges: np.ndarray, nodes: int, names: list[str] | None, origin: Origin) -> Links:
    valid = edges.dtype.kind in "iu" and edges.shape[1:] == (2,) and (names is None or len(names) == nodes)
    if not (valid and 0 <= edges.min(initial=0) <= edges.max(initial=0) < nodes):
        raise _unfit(origin)
    check_declared(nodes, origin.path)
    return Links(nodes, edges, names)


def read_array(data: bytes, origin: Origin) -> Links:
    try:
        edges = np.load(io.BytesIO(data), allow_pickle=False)
        nodes = int(edges.max(initial=0)) + 1
    except _DAMAGE:
        raise _unfit(origin) from None
    return _checked(edges, nodes, None, origin)


def read_archive(archive: zipfile.ZipFile, origin: Origin) -> Links:
    members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
    # `names` pads each name to the longest. Unless it is packed, only its text counts, so that stored runs open.
    unread = _TIMES if origin.reading.times is None else ()
    counted = [it for name, it in members.items() if name not in unread and (name != "names" or it.compress_type)]
    check_size(sum(member.file_size for member in counted), origin.path)

    def load(name: str) -> np.ndarray:
        with archive.open(members[name]) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    try:
        edges, nodes, names = load("edges"), int(load("nodes")), None
        if "names_json" in members:
            names = list(map(str, json.loads(load("names_json").tobytes())))
        elif "names" in members:
            with archive.open(members["names"]) as file:
                names = list(_unpadded(file, origin))
        born = None
        if "births" in members and origin.reading.times_apart is None and origin.reading.times in (True, *_TIMES):
            born = Stamps(load("births"), origin.path, "births", "node")
        made = attribute(members.keys() - {"births"}, load, origin, "link")
    except InputError:
        raise
    except _DAMAGE:
        raise _unfit(origin) from None
    links = _checked(edges, nodes, names, origin)
    if (born and born.values.shape != (nodes,)) or (made and made.values.shape != (len(edges),)):
        raise InputError(f"{origin.path} must have a time for each link in `t`, and each node in `births`. Mend it.")
    return replace(links, node_times=born, link_times=made)


def _unpadded(file: IO[bytes], origin: Origin) -> Iterator[str]:
    header = np.lib.format.read_array_header_1_0
    if np.lib.format.read_magic(file) != (1, 0):
        header = np.lib.format.read_array_header_2_0
    kind, size = header(file)[2], 0
    while piece := file.read(kind.itemsize * (1 + (1 << 22) // max(kind.itemsize, 1))):
        names = np.frombuffer(piece, kind).astype(str).tolist()
        size += sum(map(len, names)) + len(names)
        check_size(size, origin.path)
        yield from names

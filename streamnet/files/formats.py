"""Graph formats with a syntax of their own, read by the libraries that know them."""

import io
import json
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from streamnet.files.links import Links, check_declared
from streamnet.model.errors import InputError, shown

_REMARKS = r"(?:[ \t]*(?:[#%][^\n]*)?\n)*+\s*+"


def _matrix_market(text: str, path: Path) -> Links:
    import scipy.io

    lines = [line.strip() for line in text.strip().split("\n")]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line and line[0] != "%"]
    for number, line in numbered:  # SciPy passes over what follows the numbers that it needs
        if not re.fullmatch(r"[-+.\deE\s]+", line, re.ASCII):
            raise InputError(f"{path}, line {number}: {shown(line)}: only numbers may stand here. Mend the line.")
    data = ("\n".join(lines) + "\n").encode()
    try:
        rows, columns, entries, _, _, symmetry = scipy.io.mminfo(io.BytesIO(data))
        check_declared(rows, path)
        if rows != columns or entries > len(data):
            raise ValueError(
                f"its size line says {rows} x {columns} with {entries} entries; it must be square and whole"
            )
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(data), spmatrix=False))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} is not valid MatrixMarket: {str(error).rstrip('.')}. Mend it there.") from None
    listed = (matrix.data != 0) & ((matrix.row >= matrix.col) | (symmetry == "general"))
    pairs = np.column_stack((matrix.row[listed], matrix.col[listed]))
    return Links(rows, pairs, list(map(str, range(1, rows + 1))))


def _through_igraph(text: str, path: Path, kind: str, first_id: int = 0) -> Links:
    import igraph

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of attributes, which are not used
        clean = Path(folder, "graph")
        clean.write_bytes(text.encode() + b"\n")
        try:
            graph = getattr(igraph.Graph, f"Read_{kind}")(str(clean))
        except (igraph.InternalError, ValueError, MemoryError, NotImplementedError, OverflowError) as error:
            reason = re.sub(r"^Error at \S+ |\s*-- [^-]*$", "", str(error)).strip().rstrip(".")
            raise InputError(f"{path} is not valid {kind}: {reason}. Mend it there.") from None
    names = [str(index + first_id) for index in range(graph.vcount())]
    for attribute in ("id", "label", "name"):  # the last one that a node has wins
        if attribute in graph.vs.attributes():
            given = map(_name, graph.vs[attribute])
            names = [name or fallback for name, fallback in zip(given, names, strict=True)]
    if kind != "GraphML":  # igraph leaves numbered entities as they are
        names = [re.sub(r"&#(\d{1,7});", _character, name) for name in names]
    return Links(graph.vcount(), np.array(graph.get_edgelist(), np.int64), names)


def _name(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.17g}"
    return "" if value is None else str(value)


def _character(entity: re.Match[str]) -> str:
    code = int(entity[1])
    return chr(code) if 0 < code < 0x110000 and not 0xD800 <= code < 0xE000 else entity[0]


def _check_single(graphs: int, path: Path) -> None:
    if graphs > 1:  # igraph would read the first, and say nothing of the rest
        raise InputError(f"{path} holds {graphs} graphs, side by side or nested. Save one flat graph in a file.")


def _graphml(text: str, path: Path) -> Links:
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities, which are not read. Write their text out in full.")
    _check_single(len(re.findall(r"<graph[\s>]", text)), path)
    return _through_igraph(re.sub(r"^\s*<\?xml[^>]*>", "", text), path, "GraphML")


def _gml(text: str, path: Path) -> Links:
    _check_single(len(re.findall(r"(?m)^graph\s*\[", text)), path)
    text = text.replace("&amp;#", "&#38;#")  # or it would be decoded twice, by igraph and then here
    return _through_igraph(re.sub(r"(?m)^[ \t]+#", "#", text), path, "GML")


def _pajek(text: str, path: Path) -> Links:
    for declared in re.findall(r"(?i)\*vertices\s+(\d{1,30})", text):
        check_declared(int(declared), path)
    return _through_igraph(re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text), path, "Pajek", first_id=1)


def _json_lines(text: str, path: Path) -> Links:
    def ends() -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            try:
                if line.strip() and not line.lstrip().startswith("#"):
                    link = json.loads(line)
                    yield from (str(link["source"]), str(link["target"]))
            except (ValueError, KeyError, TypeError, RecursionError):
                raise InputError(
                    f'{path}, line {number}: {shown(line)}: write each link as {{"source": 1, "target": 0}}.'
                ) from None

    return Links.named(ends())


FORMATS: dict[str, tuple[str, Callable[[str, Path], Links]]] = {
    "MatrixMarket": (r"\s*%%MatrixMarket", _matrix_market),
    "GraphML": (r"\s*<(\?xml|graphml|!--)", _graphml),
    "Pajek": (_REMARKS + r"\*(vertices|network)", _pajek),
    "GML": (_REMARKS + r"(?:(?:creator|version|comment)\b[^\n]*\s*+)*+graph\s*\[", _gml),
    "JSON Lines": (_REMARKS + r'(\{\s*"|\[\s*\{)', _json_lines),
}


def read_numpy(data: bytes, path: Path) -> Links:
    try:
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        if isinstance(arrays, np.ndarray):
            arrays = {"edges": arrays, "nodes": arrays.max(initial=0) + 1}
        edges, nodes = arrays["edges"], int(arrays["nodes"])
        names = arrays["names"].astype(str).tolist() if "names" in arrays else None
        valid = edges.dtype.kind in "iu" and edges.shape[1:] == (2,) and (names is None or len(names) == nodes)
        if valid and 0 <= edges.min(initial=0) <= edges.max(initial=0) < nodes:
            check_declared(nodes, path)
            return Links(nodes, edges, names)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, OSError, RuntimeError):
        pass
    raise InputError(
        f"{path} is an archive or a spreadsheet, not a NumPy file with `edges` and `nodes`. "
        "Unpack it, or save it as CSV."
    )

"""Load GML and GraphML through igraph, and turn its warnings into notes or errors."""

import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

from streamnet._utils.errors import InputError
from streamnet.files.options import ReadContext

# These concern drawing, attributes that are not used, or entities that `decode_entities` goes on to decode.
_HARMLESS = re.compile(r"Composite \w+ attribute|Could not add (vertex|edge) ids|unknown entities.*\(&#\d+;")
_LOSES_DATA = re.compile(r"Composite graph attribute '(node|edge|graph)'", re.IGNORECASE)


def load(text: str, context: ReadContext, format_name: str) -> Any:
    import igraph

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        clean = Path(folder, "graph")
        clean.write_bytes(text.encode() + b"\n")
        try:
            graph = getattr(igraph.Graph, f"Read_{format_name}")(str(clean))
        except (igraph.InternalError, ValueError, MemoryError, NotImplementedError, OverflowError) as error:
            reason = re.sub(r"^Error at \S+ |\s*-- [^-]*$", "", str(error)).strip()
            raise context.format_error(format_name, reason) from None
    messages = dict.fromkeys(re.sub(r"\.?\s*(Location: |at src/).*", "", str(warning.message)) for warning in caught)
    if lost := next(filter(_LOSES_DATA.search, messages), None):
        raise context.format_error(format_name, f"{lost}. Write node and edge in lower case, in one flat graph")
    relevant = [message for message in messages if not _HARMLESS.search(message)]
    context.notes += [f"the library igraph warns: {message}" for message in relevant[:5]]
    return graph


def node_names(graph: Any) -> list[str]:
    names = list(map(str, range(graph.vcount())))
    for attribute in ("id", "label", "name"):  # the last one that a node has wins
        if attribute in graph.vs.attributes():
            given = map(_format_name, graph.vs[attribute])
            names = [name or fallback for name, fallback in zip(given, names, strict=True)]
    return names


def _format_name(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.17g}"
    return "" if value is None else str(value)


def check_single_graph(graphs: int, context: ReadContext) -> None:
    if graphs > 1:  # igraph would read the first, and say nothing of the rest
        raise InputError(
            f"{context.path} holds {graphs} graphs, side by side or nested. Save one flat graph in a file."
        )

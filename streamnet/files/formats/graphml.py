"""GraphML, through igraph."""

import re

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.formats.by_igraph import check_single, load, node_names
from streamnet.files.formats.xml_walk import plain_xml, walk
from streamnet.files.links import Links
from streamnet.files.options import Origin
from streamnet.files.times.fields import in_igraph


def read(text: str, origin: Origin) -> Links:
    text = re.sub(r"(?s)<!--.*?-->", lambda remark: "\n" * remark[0].count("\n"), plain_xml(text, origin))
    check_single(len(re.findall(r"<graph[\s>]", text)), origin)
    if re.search(r"<hyperedge[\s>]", text):  # igraph passes over them
        raise InputError(f"{origin.path} has hyperedges, which are not read. Write each as links between two nodes.")
    arcs = _arcs_among_edges(text, origin)
    if arcs:  # igraph keeps a link's way only if the whole graph is directed
        text = re.sub(r"<graph(?=[\s>])[^>]*>", '<graph edgedefault="directed">', text)
    graph = load(text, origin, "GraphML")
    if "id" in graph.vs.attributes():  # igraph leaves an ampersand escaped in ids, and only there
        graph.vs["id"] = [name.replace("&#38;", "&") if isinstance(name, str) else name for name in graph.vs["id"]]
    pairs = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    if arcs:
        if len(arcs) != len(pairs):
            raise origin.invalid("GraphML", "some <edge> stands outside the <graph>")
        pairs = np.where(np.array(arcs)[:, None], pairs, np.sort(pairs))
    return Links(graph.vcount(), pairs, node_names(graph), **in_igraph(graph, origin))


def _arcs_among_edges(text: str, origin: Origin) -> list[bool]:
    """Which links are directed, if some say so in a graph that is not."""
    arcs: list[bool] = []

    def visit(tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "edge":
            arcs.append(attributes.get("directed") in ("true", "1"))

    if re.search(r"directed\s*=\s*[\"'](true|1)", text) and not re.search(r"edgedefault\s*=\s*[\"']directed", text):
        walk(text, origin, "GraphML", visit)
    return arcs if any(arcs) else []

"""Read GraphML, through igraph."""

import re

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.formats.igraph_loader import check_single_graph, load, node_names
from streamnet.files.formats.xml_walk import strip_declaration, walk
from streamnet.files.links import Links
from streamnet.files.options import ReadContext


def read(text: str, context: ReadContext) -> Links:
    text = re.sub(r"(?s)<!--.*?-->", lambda remark: "\n" * remark[0].count("\n"), strip_declaration(text, context))
    check_single_graph(len(re.findall(r"<graph[\s>]", text)), context)
    if re.search(r"<hyperedge[\s>]", text):  # igraph passes over them
        raise InputError(f"{context.path} has hyperedges, which are not read. Write each as links between two nodes.")
    arcs = _directed_flags(text, context)
    if arcs:  # igraph keeps a link's way only if the whole graph is directed
        text = re.sub(r"<graph(?=[\s>])[^>]*>", '<graph edgedefault="directed">', text)
    graph = load(text, context, "GraphML")
    if "id" in graph.vs.attributes():  # igraph leaves an ampersand escaped in ids, and only there
        graph.vs["id"] = [name.replace("&#38;", "&") if isinstance(name, str) else name for name in graph.vs["id"]]
    links = Links.from_igraph(graph, node_names(graph), context)
    if arcs:
        if len(arcs) != len(links.pairs):
            raise context.format_error("GraphML", "some <edge> stands outside the <graph>")
        links.pairs = np.where(np.array(arcs)[:, None], links.pairs, np.sort(links.pairs))
    return links


def _directed_flags(text: str, context: ReadContext) -> list[bool]:
    """Mark the links that are directed, if some say so in a graph that is not."""
    arcs: list[bool] = []

    def visit(tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "edge":
            arcs.append(attributes.get("directed") in ("true", "1"))

    if re.search(r"directed\s*=\s*[\"'](true|1)", text) and not re.search(r"edgedefault\s*=\s*[\"']directed", text):
        walk(text, context, "GraphML", visit)
    return arcs if any(arcs) else []

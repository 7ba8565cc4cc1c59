"""Read GML, through igraph."""

import re

from streamnet.files.formats.igraph_loader import check_single_graph, load, node_names
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.text import decode_entities


def read(text: str, context: ReadContext) -> Links:
    text = re.sub(r"(?m)^[ \t]+#", "#", text)
    if text.count("graph") > 1:
        syntax = re.sub(r'(?m)^#.*|"[^"]*"', "", text)
        check_single_graph(len(re.findall(r"\bgraph\s*\[", syntax)), context)
    text = text.replace("&amp;#", "&#38;#")  # or it would be decoded twice, by igraph and then here
    graph = load(text, context, "GML")
    return Links.from_igraph(graph, list(map(decode_entities, node_names(graph))), context)

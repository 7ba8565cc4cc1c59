"""Read GML, through igraph."""

import re

import numpy as np

from streamnet.files.formats.igraph_loader import check_single_graph, load, node_names
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.text import decode_entities
from streamnet.files.times.fields import igraph_fields


def read(text: str, context: ReadContext) -> Links:
    text = re.sub(r"(?m)^[ \t]+#", "#", text)
    if text.count("graph") > 1:
        syntax = re.sub(r'(?m)^#.*|"[^"]*"', "", text)
        check_single_graph(len(re.findall(r"\bgraph\s*\[", syntax)), context)
    text = text.replace("&amp;#", "&#38;#")  # or it would be decoded twice, by igraph and then here
    graph = load(text, context, "GML")
    names = list(map(decode_entities, node_names(graph)))
    return Links(graph.vcount(), np.array(graph.get_edgelist(), np.int64), names, **igraph_fields(graph, context))

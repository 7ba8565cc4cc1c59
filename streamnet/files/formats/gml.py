"""GML, through igraph."""

import re

import numpy as np

from streamnet.files.formats.by_igraph import check_single, load, node_names
from streamnet.files.links import Links
from streamnet.files.options import Origin
from streamnet.files.text import unescaped
from streamnet.files.times.fields import in_igraph


def read(text: str, origin: Origin) -> Links:
    text = re.sub(r"(?m)^[ \t]+#", "#", text)
    if text.count("graph") > 1:
        syntax = re.sub(r'(?m)^#.*|"[^"]*"', "", text)
        check_single(len(re.findall(r"\bgraph\s*\[", syntax)), origin)
    text = text.replace("&amp;#", "&#38;#")  # or it would be decoded twice, by igraph and then here
    graph = load(text, origin, "GML")
    names = list(map(unescaped, node_names(graph)))
    return Links(graph.vcount(), np.array(graph.get_edgelist(), np.int64), names, **in_igraph(graph, origin))

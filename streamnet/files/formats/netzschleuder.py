"""Read Netzschleuder's CSV archives, in which edges.csv refers to the rows of nodes.csv by their index."""

import csv
import io
from dataclasses import replace

import numpy as np

from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.text import decode
from streamnet.files.times.fields import times_in_attributes

MEMBERS = {"edges.csv", "nodes.csv", "gprops.csv"}


def add_nodes(links: Links, data: bytes, context: ReadContext) -> Links:
    """Number the nodes as nodes.csv does, with its names, its times and its isolated nodes."""
    text = decode(data, context.path, context.notes).removeprefix("#")
    try:
        reader = csv.DictReader(io.StringIO(text), skipinitialspace=True, restval="")
        rows = list(reader)
    except csv.Error as error:
        raise context.format_error("CSV in nodes.csv", error) from None
    titles = [title for title in reader.fieldnames or () if title != "index"]
    ids = {row.get("index"): node for node, row in enumerate(rows)}
    if stray := next((name for name in links.labels if name not in ids), None):
        raise context.format_error("as an archive", f"edges.csv has the node {stray}, which is no index in nodes.csv")
    names = [row.get("name") or row.get("label") or row["index"] for row in rows]
    pairs = np.array([ids[name] for name in links.labels])[links.pairs]
    times = times_in_attributes(titles, lambda title: [row[title] for row in rows], context, "node")
    return replace(links, nodes=len(rows), pairs=pairs, names=names, node_times=times, layout="declared")

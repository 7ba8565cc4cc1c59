"""Read Gephi's GEXF, of any version. networkx's reader refuses mixed graphs, and is not always installed."""

import re

import numpy as np

from streamnet._utils.errors import quote
from streamnet.files.formats.igraph_loader import check_single_graph
from streamnet.files.formats.xml_walk import strip_declaration, walk
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.times.fields import times_in_records


def read(text: str, context: ReadContext) -> Links:
    labels: dict[str, str] = {}  # by id, in the declared order
    ends: list[str] = []
    graphs: list[dict[str, str]] = []
    nested = False
    records = _AttributeCollector()

    def visit(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal nested
        tag = tag.rpartition(":")[2]
        for needed in {"node": ("id",), "edge": ("source", "target")}.get(tag, ()):
            if needed not in attributes:
                raise context.format_error("GEXF", f"the <{tag}> on line {line} has no {needed}")
        if tag == "node":
            if attributes["id"] in labels:
                raise context.format_error("GEXF", f"the id {quote(attributes['id'])} stands again on line {line}")
            labels[attributes["id"]] = attributes.get("label") or attributes["id"]
        elif tag == "edge":
            ends.extend((attributes["source"], attributes["target"]))
        elif tag == "graph":
            graphs.append(attributes)
        if context.options.times is not None:
            records.visit(tag, attributes)
        nested |= tag == "parent" or "pid" in attributes or (tag == "nodes" and bool(labels))

    walk(strip_declaration(text, context), context, "GEXF", visit)
    check_single_graph(len(graphs), context)
    ids = {name: index for index, name in enumerate(labels)}
    pairs = np.fromiter((ids.setdefault(end, len(ids)) for end in ends), np.int64)
    if len(ids) > len(labels):
        context.notes.append(f"nodes that only links name were added: {len(ids) - len(labels):,}")
    if nested:
        context.notes.append("its hierarchy makes no links, and its groups count as nodes")
    if graphs and graphs[0].get("mode") == "dynamic" and context.options.times is None:
        context.notes.append("it is dynamic, and all its times were taken together")
    node_times = times_in_records(records.of["node"] + [{}] * (len(ids) - len(labels)), context, "node")
    link_times = times_in_records(records.of["edge"], context, "link")
    arcs = any(graph.get("defaultedgetype") == "directed" for graph in graphs) or records.arcs
    return Links(len(ids), pairs, [labels.get(name, name) for name in ids], node_times, link_times, undirected=not arcs)


class _AttributeCollector:
    """The attributes of each node and link. `start` is the start of its life, in whichever way that is written."""

    def __init__(self) -> None:
        self.of: dict[str, list[dict[str, str]]] = {"node": [], "edge": []}
        self.arcs = False
        self._titles: dict[tuple[str, str], str] = {}
        self._kind = "node"

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "attributes":
            self._kind = attributes.get("class", "node")
        elif tag == "attribute":
            self._titles[self._kind, attributes.get("id", "")] = attributes.get("title", "")
        elif tag in self.of:
            self._kind = tag
            self.of[tag].append({})
            self.arcs |= attributes.get("type") == "directed"
        if not self.of.get(self._kind):
            return
        record = self.of[self._kind][-1]
        if tag == "attvalue":
            key = attributes.get("for", attributes.get("id", ""))
            record.setdefault(self._titles.get((self._kind, key)) or key, attributes.get("value", ""))
        elif tag in ("node", "edge", "spell", "slice"):
            for key in attributes.keys() & {"start", "startopen", "timestamp", "timestamps", "intervals"}:
                start = re.split(r"[,\]]", attributes[key].lstrip("<[("))[0]
                record["start"] = min(record.get("start", start), start, key=_when)


def _when(time: str) -> tuple[float, str]:
    """GEXF's times are numbers or ISO dates, and those sort as text."""
    try:
        return float(time), ""
    except ValueError:
        return 0, time

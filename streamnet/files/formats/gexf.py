"""Read Gephi's GEXF, of any version. networkx's reader refuses mixed graphs, and is not always installed."""

import numpy as np

from streamnet._utils.errors import quote
from streamnet.files.formats.igraph_loader import check_single_graph
from streamnet.files.formats.xml_walk import strip_declaration, walk
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.times.fields import times_in_records

_START_KEYS = ("start", "startopen", "timestamp", "timestamps", "intervals")


def read(text: str, context: ReadContext) -> Links:
    labels: dict[str, str] = {}  # by id, in the declared order
    ends: list[str] = []
    graphs: list[dict[str, str]] = []
    nested = False
    records = _AttributeCollector()
    needs_records = context.options.times is not None or '"attribute"' in text or "'attribute'" in text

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
        if needs_records:
            records.visit(tag, attributes)
        nested |= tag == "parent" or "pid" in attributes or (tag == "nodes" and bool(labels))

    walk(strip_declaration(text, context), context, "GEXF", visit, records.visit_text)
    check_single_graph(len(graphs), context)
    ids = {name: index for index, name in enumerate(labels)}
    pairs = np.fromiter((ids.setdefault(end, len(ids)) for end in ends), np.int64)
    if len(ids) > len(labels):
        context.notes.append(f"nodes that only links name were added: {len(ids) - len(labels):,}")
    if nested:
        context.notes.append("its hierarchy makes no links, and its groups count as nodes")
    if graphs and graphs[0].get("mode") == "dynamic" and context.options.times is None:
        context.notes.append("it is dynamic, and all its times were taken together")
    undeclared: list[dict[str, str]] = [{}] * (len(ids) - len(labels))
    nodes = records.finish("node") + undeclared
    node_times = times_in_records(nodes, context, "node")
    link_times = times_in_records(records.finish("edge"), context, "link")
    for times in filter(None, (node_times, link_times)):
        times.zone = graphs[0].get("timezone") if graphs else None
    arcs = any(graph.get("defaultedgetype") == "directed" for graph in graphs) or records.arcs
    names, values = [labels.get(name, name) for name in ids], [node.get("attribute") for node in nodes]
    return Links(len(ids), pairs, names, node_times, link_times, undirected=not arcs, attributes=values)


class _AttributeCollector:
    """The attributes of each node and link. `start` is the start of its life, in whichever way that is written."""

    def __init__(self) -> None:
        self.of: dict[str, list[dict[str, str]]] = {"node": [], "edge": []}
        self.arcs = False
        self._titles: dict[tuple[str, str], str] = {}
        self._kind = "node"
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._starts: dict[str, dict[int, list[str]]] = {"node": {}, "edge": {}}  # by the index of the record
        self._title = ""  # of the attribute that was declared last
        self._in_default = False

    def finish(self, kind: str) -> list[dict[str, str]]:
        """Return the records of the nodes or of the links, with the attributes' defaults filled in."""
        for index, starts in self._starts[kind].items():  # the earliest is chosen after parsing, as zones may differ
            self.of[kind][index]["start"] = f"[{','.join(starts)}]"
        defaults = self._defaults[kind]
        return [defaults | record for record in self.of[kind]] if defaults else self.of[kind]

    def visit_text(self, text: str) -> None:
        if self._in_default and text.strip():
            self._defaults.setdefault(self._kind, {})[self._title] = text.strip()
        self._in_default = False

    def visit(self, tag: str, attributes: dict[str, str]) -> None:
        self._in_default = tag == "default"
        if tag == "attributes":
            self._kind = attributes.get("class", "node")
        elif tag == "attribute":
            self._titles[self._kind, attributes.get("id", "")] = attributes.get("title", "")
            self._title = attributes.get("title") or attributes.get("id", "")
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
            starts = [attributes[key] for key in _START_KEYS if key in attributes]
            if not starts and attributes.keys() & {"end", "endopen"}:
                starts = ["-inf"]  # it is there from the beginning
            if starts:
                self._starts[self._kind].setdefault(len(self.of[self._kind]) - 1, []).extend(starts)

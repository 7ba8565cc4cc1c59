"""Write a network to a file. Text formats go a piece at a time, so any size takes only a few megabytes."""

import gzip
import json
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from streamnet._utils.errors import InputError
from streamnet.files.links import OWN_LIST_COMMENT
from streamnet.files.plausibility import might_be_refused
from streamnet.files.reader import links_of
from streamnet.files.text import as_cell, replacing
from streamnet.model.history import History
from streamnet.model.network import Network, has_attributes, has_times, label_shift, labels, link_batch

log = logging.getLogger("streamnet")

_PADDED_BYTES = 1_000_000  # the most that a start graph's names may take as an array of equal widths
_MAX_CHECKED_LINKS = 2_000_000  # of a run. To check that its list will be read back takes a copy of them
# The parts of the templates that are left out for a network with no times, or with no attributes.
_TIME_PARTS = re.compile(
    r',\{t\}|,t\b|, "t": \{t\}| t \{(t|born)\}|<data key="(t|born)">[^<]*</data>|<key id="(t|born)".*\n'
    r'| start="\{(t|born)\}"| mode="dynamic" timeformat="double"'
)
_ATTRIBUTE_PARTS = re.compile(
    r' attribute \{attribute\}|<data key="attribute">[^<]*</data>|<key id="attribute".*\n'
    r"|<attributes .*\n|<attvalues>.*</attvalues>"
)
_ATTRIBUTE_PLACEHOLDER = "\0"  # while the rest of a node's row is filled in. No escaped name holds it


def _quoted(name: str) -> str:
    plain = re.fullmatch(r"""[^\s"',;|#%/{][^\s",;|]*""", name)
    return name if plain else '"' + name.replace('"', '""') + '"'


def _as_json(name: str) -> str:
    return name if re.fullmatch(r"0|[1-9][0-9]{0,14}", name) else json.dumps(name)


def _entity_escaper(unsafe: str) -> Callable[[str], str]:
    """Escape the characters in `unsafe`. Control characters, which XML cannot hold, are spelled out."""
    named = {"&": "&amp;", '"': "&quot;"} if "&" in unsafe else {}

    def escape(name: str) -> str:
        name = re.sub(r"[\x00-\x1f\ufffe\uffff]", lambda match: ascii(match[0])[1:-1], name)
        return re.sub(f"[{unsafe}]", lambda match: named.get(match[0], f"&#{ord(match[0])};"), name)

    return escape


@dataclass(frozen=True)
class Format:
    """The templates of a text format.

    A node has the fields `{label}`, `{id}`, `{born}` and `{attribute}`.
    A link has `{number}`, `{source}`, `{target}` and `{t}`.
    """

    escape: Callable[[str], str]
    link: str
    opening: str = ""
    node: str = ""  # formats without it cannot hold an isolated node
    middle: str = ""
    closing: str = ""
    first_id: int | None = None  # links name their ends by ids that start here, not by labels
    date: str = "{}"  # how a date is written

    def without(self, parts: re.Pattern[str]) -> "Format":
        link, node, opening = (parts.sub("", text) for text in (self.link, self.node, self.opening))
        return replace(self, link=link, node=node, opening=opening)

    def for_history(self, history: History) -> "Format":
        """Adapt the format to a history's times. A list of links gets the births of both ends beside each link."""
        kind = {"M": "string", "f": "double"}.get(history.births.dtype.kind, "long")
        link = self.link.replace(",{t}", ",{t},{source_t},{target_t}")
        link = link.replace('"t": {t}', '"t": {t}, "source_t": {source_t}, "target_t": {target_t}')
        opening = self.opening.replace('"long"', f'"{kind}"').replace(",t\n", ",t,source_t,target_t\n")
        if history.births.dtype.kind == "M":  # for times of day too, because networkx cannot read GEXF's dateTime
            opening = opening.replace('timeformat="double"', 'timeformat="date"')
        return replace(self, link=link, opening=opening)


CSV = Format(lambda name: _quoted(as_cell(name)), "{source},{target},{t}\n", "source,target,t\n")
JSON_LINES = Format(_as_json, '{"source": {source}, "target": {target}, "t": {t}}\n', date='"{}"')
_EDGES = Format(_quoted, "{source} {target}\n")
_GRAPHML = Format(
    _entity_escaper('&"<>'),
    opening='<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    '<key id="name" for="node" attr.name="name" attr.type="string"/>\n'
    '<key id="born" for="node" attr.name="t" attr.type="long"/>\n'
    '<key id="attribute" for="node" attr.name="attribute" attr.type="double"/>\n'
    '<key id="t" for="edge" attr.name="t" attr.type="long"/>\n<graph edgedefault="directed">\n',
    node='<node id="{label}"><data key="name">{label}</data><data key="born">{born}</data>'
    '<data key="attribute">{attribute}</data></node>\n',
    link='<edge source="{source}" target="{target}"><data key="t">{t}</data></edge>\n',
    closing="</graph>\n</graphml>\n",
)
_GEXF = Format(
    _entity_escaper('&"<>'),
    opening='<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    '<graph defaultedgetype="directed" mode="dynamic" timeformat="double">\n'
    '<attributes class="node" mode="static"><attribute id="0" title="attribute" type="double"/></attributes>\n'
    "<nodes>\n",
    node='<node id="{label}" label="{label}" start="{born}">'
    '<attvalues><attvalue for="0" value="{attribute}"/></attvalues></node>\n',
    middle="</nodes>\n<edges>\n",
    link='<edge id="{number}" source="{source}" target="{target}" start="{t}"/>\n',
    closing="</edges>\n</graph>\n</gexf>\n",
)
_GML = Format(
    _entity_escaper('&"\x7f-\U0010ffff'),
    opening="graph [\n  directed 1\n",
    node='  node [ id {id} label "{label}" t {born} attribute {attribute} ]\n',
    link="  edge [ source {source} target {target} t {t} ]\n",
    closing="]\n",
    first_id=0,
    date='"{}"',
)
_PAJEK = Format(
    _entity_escaper(r'"\\'),
    opening="*Vertices {nodes}\n",
    node='{id} "{label}"\n',
    middle="*Arcs\n",
    link="{source} {target}\n",
    first_id=1,
)
_ENDINGS = {".csv": CSV, ".jsonl": JSON_LINES, ".graphml": _GRAPHML, ".gexf": _GEXF, ".gml": _GML}
_ENDINGS |= dict.fromkeys((".txt", ".edges", ".edgelist"), _EDGES) | dict.fromkeys((".net", ".pajek"), _PAJEK)
_TIME_FIELDS = {"t", "born", "source_t", "target_t"}
_LOSSLESS_ENDINGS = ".graphml, .gexf, .gml or .npz"
_FIELD = re.compile(r"\{(\w+)\}")


class _RowTemplate:
    """Fills a template. A history's times are looked up as names are, in one list of texts after them."""

    def __init__(self, network: Network, form: Format, template: str, labelled: set[str]) -> None:
        from streamnet.files.export.row_format import RowFormat

        self._fields = _FIELD.findall(template)
        texts = list(map(form.escape, network.names or ())) if labelled else []
        self._times, self._first_time = None, len(texts)
        if history := network.history:
            self._times = (
                np.unique(history.births) if history.made is None else np.union1d(history.births, history.made)
            )
            dated = self._times.dtype.kind == "M"
            texts += (
                map(form.date.format, self._times.astype(str)) if dated else map(_format_decimal, self._times.tolist())
            )
            labelled = labelled | _TIME_FIELDS
        marks = [field in labelled for field in self._fields]
        self._format = RowFormat(_FIELD.sub("{}", template), marks, texts, label_shift(network))
        self.at_once = self._format.rows_at_once

    def render(self, columns: dict[str, np.ndarray]) -> memoryview:
        if self._times is not None:
            for field in _TIME_FIELDS & set(self._fields):
                columns[field] = self._first_time + np.searchsorted(self._times, columns[field])
        return self._format.render(*(columns[field] for field in self._fields))


def _format_decimal(number: float) -> str:
    """Format a number without an exponent, since GML cannot hold 1e-07."""
    return str(number) if isinstance(number, int) else np.format_float_positional(number, trim="0")


def _link_columns(network: Network, start: int, stop: int) -> dict[str, np.ndarray]:
    columns = link_batch(network, start, stop)._asdict()
    if history := network.history:
        columns |= {f"{end}_t": history.births[columns[end]] for end in ("source", "target")}
        columns["t"] = columns["source_t"] if history.made is None else history.made[start:stop]
    return columns


class LinkText:
    """A network's links as text in one format."""

    def __init__(self, network: Network, form: Format) -> None:
        self._network, self._first_id = network, form.first_id
        self._rows = _RowTemplate(network, form, form.link, {"source", "target"} if form.first_id is None else set())

    def pieces(self, start: int, stop: int) -> Iterator[memoryview]:
        for first in range(start, stop, self._rows.at_once):
            columns = _link_columns(self._network, first, min(stop, first + self._rows.at_once))
            columns["number"] = np.arange(first, first + len(columns["t"]))
            if self._first_id:
                columns |= {end: columns[end] + self._first_id for end in ("source", "target")}
            yield self._rows.render(columns)


def _node_text(network: Network, form: Format) -> Iterator[memoryview | bytes]:
    rows = _RowTemplate(network, form, form.node.replace("{attribute}", _ATTRIBUTE_PLACEHOLDER), {"label"})
    for first in range(0, network.num_nodes, rows.at_once):
        ids = np.arange(first, min(network.num_nodes, first + rows.at_once))
        born = network.history.births[ids] if network.history else np.maximum(ids - (network.start_nodes - 1), 0)
        text = rows.render({"label": ids, "id": ids + (form.first_id or 0), "born": born})
        yield _insert_attributes(text, network.store.add_attributes()[ids]) if "{attribute}" in form.node else text


def _insert_attributes(text: memoryview, values: np.ndarray) -> bytes:
    *parts, end = bytes(text).split(_ATTRIBUTE_PLACEHOLDER.encode())
    return (
        b"".join(part + _format_decimal(value).encode() for part, value in zip(parts, values.tolist(), strict=True))
        + end
    )


def _warn_of_losses(network: Network, form: Format) -> None:
    if has_attributes(network) and "{attribute}" not in form.node:
        log.warning(f"This format cannot hold the nodes' attributes. To keep them, export as {_LOSSLESS_ENDINGS}.")
    if network.history:
        _warn_of_lost_history(network, network.history, form)
    elif network.store.later_links and "{t}" not in form.link:
        log.warning(
            "This format cannot hold times, so the later links are written but cannot be told from the others. "
            f"To keep them apart, export as .csv, {_LOSSLESS_ENDINGS}."
        )
    if not form.node and (histogram := network.histogram).k[0] == 0:
        log.warning(
            f"A list of links cannot hold the {histogram.count[0]:,} isolated nodes. "
            f"To keep them, export as .net, {_LOSSLESS_ENDINGS}."
        )


def _warn_of_lost_history(network: Network, history: History, form: Format) -> None:
    remedy = f"To keep the whole history, export as {_LOSSLESS_ENDINGS}."
    if "{t}" not in form.link:
        log.warning(f"This format cannot hold times. {remedy}")
    elif not form.node:
        # A node without ancestors has no row of its own. Its place is known if the next node links to it.
        offsets, births = network.store.offsets, history.births
        tied = np.append(births[1:] == births[:-1], False)
        unplaced = (offsets[1:] == offsets[:-1]) & (tied | np.roll(tied, 1))
        sources, targets = network.edges.T
        shows_order = (sources == targets + 1) & tied[targets]
        if history.keeps_link_times and history.made is not None:
            shows_order &= history.made == births[sources]
        unplaced[targets[shows_order]] = False
        if unplaced.any():
            log.warning(f"A list of links may not keep the order of nodes that were born at the same time. {remedy}")


def _marked_if_needed(network: Network, form: Format) -> Format:
    """Mark a plain list as streamnet's own if the reader would otherwise take it for a misread table."""
    marked = {
        _EDGES: replace(_EDGES, opening=f"{OWN_LIST_COMMENT}\n"),
        CSV.without(_TIME_PARTS): replace(CSV, link="{source},{target},\n"),  # other tools read no comments in CSV
    }
    is_checked = network.seed is None or network.num_links <= _MAX_CHECKED_LINKS
    return marked[form] if form in marked and is_checked and might_be_refused(links_of(network)) else form


def _write_text(network: Network, form: Format, file: IO[bytes] | gzip.GzipFile) -> None:
    if network.history:
        form = form.for_history(network.history)
    elif network.seed is None:
        form = form.without(_TIME_PARTS)
    if not has_attributes(network):
        form = form.without(_ATTRIBUTE_PARTS)
    if form == _EDGES and any(_quoted(name) != name for name in network.names or ()):
        log.warning("Some names need quotes, which other tools do not read in an edge list. They do in .csv.")
    form = _marked_if_needed(network, form)
    file.write(form.opening.format(nodes=network.num_nodes).encode())
    if form.node:
        file.writelines(_node_text(network, form))
    file.write(form.middle.encode())
    file.writelines(LinkText(network, form).pieces(0, network.num_links))
    file.write(form.closing.encode())


def _write_numpy(network: Network, file: IO[bytes], compact: bool = False) -> None:
    arrays: dict[str, Any] = {"edges": network.edges.astype(np.int32), "nodes": network.num_nodes}
    if has_times(network):
        arrays |= {"t": _link_columns(network, 0, network.num_links)["t"], "births": network.times}
    if has_attributes(network):
        arrays["attribute"] = network.attributes
    if network.names is not None:
        names = labels(network)
        if compact and 4 * len(names) * max(map(len, names)) > _PADDED_BYTES:
            arrays["names_json"] = np.frombuffer(json.dumps(names, separators=(",", ":")).encode(), np.uint8)
        else:
            arrays["names"] = np.array(names)
    np.savez(file, **arrays)


def write_start(network: Network, path: Path) -> None:
    """Store a scenario's start graph. NumPy would pad every name to the longest, so many go in as JSON text."""
    with replacing(path) as file:
        _write_numpy(network, file, compact=True)


def write_graph(network: Network, path: Path) -> None:
    """Write in the format of the file's ending. A further `.gz` compresses a text format."""
    compressed = path.suffix.lower() == ".gz"
    ending = (path.with_suffix("") if compressed else path).suffix.lower()
    if ending not in _ENDINGS and (compressed or ending not in (".npz", ".npy")):
        raise InputError(f"{path}: its ending names no format. Use one of {' '.join(_ENDINGS)} .npz .npy.")
    if ending != ".npz":
        _warn_of_losses(network, _ENDINGS.get(ending, _EDGES))  # .npy holds what a plain list does
    with replacing(path) as file:
        if ending == ".npz":
            _write_numpy(network, file)
        elif ending == ".npy":
            np.save(file, network.edges.astype(np.int32))
        elif compressed:
            with gzip.GzipFile("", "wb", compresslevel=4, fileobj=file, mtime=0) as compressor:
                _write_text(network, _ENDINGS[ending], compressor)
        else:
            _write_text(network, _ENDINGS[ending], file)

"""Read JSON: a link on each line, or one document of nodes and links, as networkx, D3 and Cytoscape write it."""

import contextlib
import functools
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links
from streamnet.files.options import COLUMN_KINDS, ReadContext
from streamnet.files.tables.cells import as_text
from streamnet.files.tables.header import names_a_direction, names_modes_or_lists, normalize_titles
from streamnet.files.tables.table import CellTable, Table
from streamnet.files.times.fields import END_TIMES, times_in_records
from streamnet.files.times.raw_times import RawTimes

_FORMAT_NAME = "node-link JSON"
_END_KEYS = (("source", "target"), ("from", "to"), ("src", "dst"), ("citing", "cited"))
_GRAPH_KEYS = {"nodes", "links", "edges", "adjacency", "graph", "elements"}


def read_lines(text: str, context: ReadContext) -> Links | Table:
    records: list[dict[str, Any]] = []
    if "\n" not in text.strip() and re.search(r":\s*[{\[]", text):
        with contextlib.suppress(ValueError, RecursionError):  # one line may also be a whole table
            if table := _as_table(json.loads(text), context):
                return table

    def ends() -> Iterator[str]:
        for number, line in enumerate(text.split("\n"), 1):
            try:
                if line.strip() and not line.lstrip().startswith(("#", "//")):
                    link = json.loads(line)
                    keys = _end_keys(tuple(link)) or _END_KEYS[0]
                    yield from (_end_name(link[key]) for key in keys)
                    if context.options.times is not None:
                        records.append({sys.intern(key): link[key] for key in link if key not in keys})
            except (ValueError, KeyError, TypeError, RecursionError):
                raise context.error(number, line, 'write each link as {"source": 1, "target": 0}') from None

    return _add_times(Links.from_ends(ends()), records, context)


@functools.lru_cache(maxsize=64)
def _end_keys(keys: tuple[str, ...]) -> tuple[str, ...] | None:
    """Return the keys of a link's source and target, in whatever case they are written."""
    spelled = {str(key).lower(): key for key in sorted(keys, key=str)}
    return next(((spelled[one], spelled[two]) for one, two in _END_KEYS if one in spelled and two in spelled), None)


def _as_table(document: Any, context: ReadContext) -> Table | None:
    """Recognise a table as pandas writes it: by columns, by index, split, or as records that are not plain links."""
    options = context.options
    is_asked = options.columns or options.kind in COLUMN_KINDS[1:] or context.holds_node_times

    def is_header(titles: Iterable[Any]) -> bool:
        words = normalize_titles(list(map(str, titles)))
        return names_a_direction(words) or names_modes_or_lists(words)

    records = document if isinstance(document, list) else None
    if isinstance(document, dict) and document and not document.keys() & _GRAPH_KEYS:
        values = list(document.values())
        if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
            rows = (row if isinstance(row, list) else [row] for row in document["data"])
            records = [dict(zip(map(str, document["columns"]), row, strict=True)) for row in rows]
        elif all(isinstance(value, dict) for value in values) and is_header(values[0]):
            records = values
        elif all(isinstance(value, dict | list) for value in values) and (is_asked or is_header(document)):
            columns = [value if isinstance(value, dict) else dict(enumerate(value)) for value in values]
            index = dict.fromkeys(key for column in columns for key in column)
            records = [dict(zip(document, (column.get(key) for column in columns), strict=True)) for key in index]
    if not (records and all(isinstance(record, dict) for record in records)):
        return None
    if records is document and not is_asked and (_end_keys(tuple(records[0])) or not is_header(records[0])):
        return None
    titles = list(dict.fromkeys(key for record in records for key in record))
    table = CellTable((map(record.get, titles) for record in records), context, keep_empty=True)
    table.name_columns(titles)
    return table


def _is_missing(end: Any) -> bool:
    """Recognise a missing value, which pandas writes as null and Python's json as NaN."""
    return end is None or (isinstance(end, float) and not math.isfinite(end))


def _end_name(end: Any) -> str:
    if _is_missing(end):
        raise ValueError(end)
    return as_text(end)  # node 1.0 is node 1


def _add_times(links: Links, records: list[Any], context: ReadContext) -> Links:
    links.link_times = times_in_records(map(_flat_fields, records), context, "link")
    if links.link_times and context.options.times_apart is None and set(END_TIMES) <= _flat_fields(records[0]).keys():
        births = [_flat_fields(record).get(key) for record in records for key in END_TIMES]
        links.end_times = RawTimes(
            births, context.path, " and ".join(END_TIMES), "link", np.arange(len(births)) // 2 + 1
        )
    return links


def _flat_fields(item: Any) -> dict[str, Any]:
    """Return an item's fields, with those that graphology and the JSON Graph Format keep one level down."""
    item = _unwrap(item)
    if not isinstance(item, dict):
        return {}
    inner = (item[key] for key in ("attributes", "metadata") if isinstance(item.get(key), dict))
    return next(inner, {}) | item


def read(text: str, context: ReadContext) -> Links | Table:
    try:
        text = re.sub(r"\A(\s*(#|//).*)*+", lambda remarks: "\n" * remarks[0].count("\n"), text)
        document = json.loads(text, parse_float=_parse_number)
        if table := _as_table(document, context):
            return table
        nodes, links = _nodes_and_links(document, context)
        ends = [end for number, link in enumerate(links, 1) for end in _link_ends(_unwrap(link), number, context)]
        if isinstance(document, dict) and "elements" in document:  # Cytoscape's ids are text
            ends = list(map(_format_name, ends))
        if not nodes:
            return _add_times(Links.from_ends(map(_format_name, ends)), links, context)
        nodes = [node if isinstance(node, dict) else {"id": node} for node in map(_unwrap, nodes)]
        names = [
            _format_name(_first_present(node, ("name", "label", "id", "key"), index))
            for index, node in enumerate(nodes)
        ]
        graph = Links(len(nodes), np.array(_resolve_ends(ends, nodes, context), np.int64), names)
        graph.node_times = times_in_records(map(_flat_fields, nodes), context, "node")
        graph.attributes = [_flat_fields(node).get("attribute") for node in nodes]
        graph.undirected = document.get("directed") is False
        return _add_times(graph, links, context)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise context.format_error("JSON", error) from None


def _parse_number(text: str) -> float:
    """Parse a number so that node 1.0 is node 1."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _unwrap(item: Any) -> Any:
    """Return an element's fields, which Cytoscape keeps under `data`."""
    wrapped = isinstance(item, dict) and isinstance(item.get("data"), dict) and not item.keys() & {"id", "source"}
    return item["data"] if wrapped else item


def _nodes_and_links(document: Any, context: ReadContext) -> tuple[list[Any], list[Any]]:
    for wrapper in ("graph", "elements"):
        if isinstance(document, dict) and "nodes" not in document and isinstance(document.get(wrapper), dict):
            document = document[wrapper] or document
    if isinstance(document, list):
        return [], document
    nodes = document.get("nodes", [])
    if isinstance(nodes, dict):  # by their ids, in the JSON Graph Format
        nodes = [(node if isinstance(node, dict) else {}) | {"id": key} for key, node in nodes.items()]
    lists = [document[key] for key in ("links", "edges") if isinstance(document.get(key), list)]
    rows = document.get("adjacency")  # networkx's other form: a list of neighbours for each node
    if not lists and isinstance(rows, list) and all(isinstance(row, list) for row in (nodes, *rows)):
        lists = [[[node, other] for node, row in zip(nodes, rows, strict=True) for other in row]]
    if not (isinstance(nodes, list) and lists) or sum(map(bool, lists)) > 1:
        raise InputError(
            f'{context.path} is JSON, but not node-link JSON: it needs a list of "nodes", and one of "links" or of '
            f'"edges". Its keys are {quote(list(document))}. networkx writes that form with node_link_data.'
        )
    return nodes, max(lists, key=len)


def _link_ends(link: Any, number: int, context: ReadContext) -> list[Any]:
    if isinstance(link, dict) and (keys := _end_keys(tuple(link))):
        link = [link[key] for key in keys]
    if not isinstance(link, list) or len(link) != 2 or any(map(_is_missing, link)):
        raise context.format_error(_FORMAT_NAME, f'link {number}, {quote(link)}, needs a "source" and a "target"')
    # D3 puts the nodes themselves in place of their ids.
    return [_first_present(end, ("id", "name", "index"), end) if isinstance(end, dict) else end for end in link]


def _first_present(fields: dict[str, Any], keys: tuple[str, ...], otherwise: Any) -> Any:
    return next((fields[key] for key in keys if fields.get(key) not in (None, "")), otherwise)


def _format_name(value: Any) -> str:
    return str(tuple(value) if isinstance(value, list) else value)


def _resolve_ends(ends: list[Any], nodes: list[dict[str, Any]], context: ReadContext) -> list[int]:
    """Find the node at each end. Links name their ends by id, or by position in the list of nodes."""
    positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    keys = [key for key in ("id", "key", "name", "label") if all(key in node for node in nodes)]
    unknown = ends
    for spell in (repr, str):  # 1 and "1" may be two nodes, or one
        for key in keys:
            index = {spell(node[key]): place for place, node in enumerate(nodes)}
            lacking = [end for end in ends if spell(end) not in index]
            unknown = min(unknown, lacking, key=len)
            if lacking or (positions and key in ("name", "label")):
                continue
            if len(index) < len(nodes):
                raise context.format_error(_FORMAT_NAME, f'two nodes have the same "{key}"')
            found = [index[spell(end)] for end in ends]
            if positions and found != ends:
                context.notes.append(f'links name their ends by "{key}": if they mean positions, remove that field')
            return found
        if positions:
            if keys and ends:
                context.notes.append("links name their ends by position in the list of nodes, from 0")
            return ends
    stray = next((end for end in unknown if not (type(end) is int and 0 <= end < len(nodes))), unknown[0])
    raise context.format_error(_FORMAT_NAME, f"a link ends at {quote(stray)}, which is not among the nodes")

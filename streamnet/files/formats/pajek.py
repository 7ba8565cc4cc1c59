"""Read Pajek's networks and project files. igraph's reader stops in silence at much of what Pajek's data sets hold."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links, check_node_count
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import is_whole_number
from streamnet.files.text import decode_entities
from streamnet.files.times import fields
from streamnet.files.times.raw_times import RawTimes

_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")  # a project's other objects
_UNKNOWN = re.compile(r"9{6}(99)?[789](\.0*)?")  # what stands for a missing value
_LABELS = [re.compile(form) for form in (r'"([^"]*)"(?!\S)', r'"(.*)"(?=\s+[-\d.]|$)', r'"([^"]*)"', r"(\S*)")]


@dataclass
class PajekSection:
    name: str
    number: int
    line: str
    rows: list[tuple[int, str]] = field(default_factory=list)


def _split_sections(text: str) -> list[PajekSection]:
    sections: list[PajekSection] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*"):
            sections.append(PajekSection(re.split("[^a-z]", line[1:].lstrip().lower())[0], number, line))
        elif line and line[0] not in "%#" and sections:
            sections[-1].rows.append((number, line))
    return sections


def _network_sections(sections: list[PajekSection], context: ReadContext) -> tuple[PajekSection, list[PajekSection]]:
    """Return the only network's section of vertices, and its sections of links."""
    vertices, links = [], []
    for before, section in zip([None, *sections], sections, strict=False):
        if section.name == "vertices":
            if before is None or before.name not in _OTHER_SECTIONS:
                vertices.append(section)
        elif section.name in _LINK_SECTIONS:
            links.append(section)
        elif section.rows and section.name not in _OTHER_SECTIONS:
            remedy = "it may hold links. Remove it, or head it *Arcs or *Edges"
            raise context.error(section.number, section.line, f"this section is not known, and {remedy}")
    if len(vertices) > 1:
        raise InputError(
            f"{context.path} holds {len(vertices)} networks; the second starts on line {vertices[1].number}. "
            "Save one network in a file."
        )
    if not vertices or (not links and vertices[0].rows and all(len(row.split()) == 1 for _, row in vertices[0].rows)):
        raise InputError(f"{context.path} holds no network, only a Pajek vector or partition. Give the .net file.")
    return vertices[0], links


def read(text: str, context: ReadContext) -> Links:
    everything = _split_sections(text)
    vertices, sections = _network_sections(everything, context)
    sizes = re.match(r"\*\s*vertices\s+(\d{1,30})(?!\S)\s*(\d{1,30})?", vertices.line, re.IGNORECASE)
    if sizes is None:
        raise context.error(vertices.number, vertices.line, "give the number of vertices here")
    nodes = int(sizes[1])
    check_node_count(nodes, context.path)
    # Seeds depend on the way that an undirected link points: as it is written if arcs come last, else upwards.
    as_written = bool(sections) and not sections[-1].name.startswith("edges")
    parts = [np.empty((0, 2), np.int64)]
    for section in sections:
        if section.name == "matrix":
            parts.append(_read_matrix(section, nodes, int(sizes[2] or 0), context))
        else:
            pairs = _read_pairs(section, nodes, context) - 1
            parts.append(pairs if as_written or section.name.startswith("arcs") else np.sort(pairs))
    if (relations := len({found[1] for part in sections if (found := re.search(r":\s*(\d+)", part.line))})) > 1:
        context.notes.append(f"its {relations} relations were taken together")
    links = Links(nodes, np.concatenate(parts), _read_names(vertices, nodes, context))
    links.undirected = all(section.name.startswith("edges") for section in sections if section.rows)
    if context.options.times is not None and context.options.times_apart is None:
        _add_times(links, everything, vertices, sections, context)
    return links


def _add_times(
    links: Links,
    everything: list[PajekSection],
    vertices: PajekSection,
    parts: list[PajekSection],
    context: ReadContext,
) -> None:
    """Take times from the intervals of a temporal network, such as [3-7,9], or else from a vector or partition."""
    if context.options.time_field is True:
        starts = {int(line.split()[0]): start for _, line in vertices.rows if (start := _interval_start(line))}
        if starts:
            values = [starts.get(vertex) for vertex in range(1, links.nodes + 1)]
            links.node_times = RawTimes(values, context.path, "intervals", "vertex")
        link_starts = [
            _interval_start(line) for part in parts if part.name in ("arcs", "edges") for _, line in part.rows
        ]
        if any(link_starts) and len(link_starts) == len(links.pairs):
            links.link_times = RawTimes(link_starts, context.path, "intervals", "link")
    if not (links.node_times or links.link_times):
        links.node_times = found = _find_vector(everything, context, alone=False)
        if found and len(found.values) != links.nodes:
            raise context.format_error(
                "Pajek", f"{quote(found.name)} has {len(found.values):,} of {links.nodes:,} values"
            )


def _interval_start(line: str) -> str | None:
    found = re.search(r"\[\d[-\d,*\s]*\]", line.rpartition('"')[2])
    return min(re.findall(r"\d+", found[0]), key=float) if found else None


def read_vector(text: str, context: ReadContext) -> RawTimes | None:
    """Read the times in a .vec, .clu or project file."""
    return _find_vector(_split_sections(text), context, alone=True)


def _find_vector(sections: list[PajekSection], context: ReadContext, alone: bool) -> RawTimes | None:
    """Find the vector or partition of times. In a file that was given `alone`, as the times, any name will do."""
    vectors: dict[str, PajekSection] = {}
    for before, section in zip([None, *sections], sections, strict=False):
        if section.name == "vertices" and before and before.name in ("vector", "partition"):
            title = re.sub(r'(?i)^\*\s*\w+\s*"?|(\.vec|\.clu)?"?(\s*\(\d+\))?$', "", before.line)
            vectors[f"{title} (line {before.number})" if title in vectors else title] = section
        elif section.name == "vertices" and len(sections) == 1 and alone:
            vectors[context.path.stem] = section
    context.fields += vectors
    asked = context.options.time_field
    found = fields.matching_names(vectors, asked) or (list(vectors) if alone and asked is True else [])
    if (name := fields.single_candidate(found, context)) is None:
        return None
    section = vectors[name]
    if section.line.split()[1:2] != [str(len(section.rows))]:
        raise context.error(section.number, section.line, f"{len(section.rows):,} values follow. Give one a vertex")
    values = ["" if _UNKNOWN.fullmatch(line) else line for _, line in section.rows]
    return RawTimes(values, context.path, name, places=[number for number, _ in section.rows])


def _read_names(vertices: PajekSection, nodes: int, context: ReadContext) -> list[str]:
    names = list(map(str, range(1, nodes + 1)))
    for number, line in vertices.rows:
        vertex, rest = [*line.split(None, 1), ""][:2]
        if not (is_whole_number(vertex) and 0 < int(vertex) <= nodes):
            raise context.error(number, line, f"a vertex needs a number from 1 to {nodes:,}. Mend the line")
        # networkx leaves quotes inside a label as they are.
        forms = _LABELS[1:] if rest.count('"') % 2 else _LABELS
        label = next(found[1] for form in forms if (found := form.match(rest)))
        names[int(vertex) - 1] = decode_entities(label) or names[int(vertex) - 1]
    return names


def _read_pairs(section: PajekSection, nodes: int, context: ReadContext) -> np.ndarray:
    if section.rows and not section.name.endswith("list"):
        with contextlib.suppress(ValueError, OverflowError):  # the slow way will name the line
            pairs = np.loadtxt([line for _, line in section.rows], np.int64, comments="%", usecols=(0, 1), ndmin=2)
            if 0 < pairs.min() <= pairs.max() <= nodes:
                return pairs
    return np.fromiter(_parse_ends(section, nodes, context), np.int64).reshape(-1, 2)


def _parse_ends(section: PajekSection, nodes: int, context: ReadContext) -> Iterator[int]:
    listed = section.name.endswith("list")
    for number, line in section.rows:
        cells = line.partition("%")[0].split()
        if cells[0].endswith(":"):  # the relation that the link belongs to
            del cells[0]
        try:
            source, *targets = [abs(int(cell)) for cell in cells] if listed else (int(cells[0]), int(cells[1]))
        except (ValueError, IndexError):
            source, targets = 0, []
        if not 0 < source <= nodes or (targets and not 0 < min(targets) <= max(targets) <= nodes):
            raise context.error(number, line, f"a link's ends are vertex numbers from 1 to {nodes:,}. Mend the line")
        for target in targets:
            yield source
            yield target


def _read_matrix(section: PajekSection, nodes: int, first_mode: int, context: ReadContext) -> np.ndarray:
    """Read a matrix of links. In a two-mode network the rows are the first vertices, and the columns the rest."""
    filled = []
    for number, line in section.rows:
        try:
            filled.append(np.array(line.split(), np.float64) != 0)
        except ValueError:
            raise context.error(number, line, "only numbers may stand in a matrix. Mend the line") from None
    rows, columns = first_mode or nodes, nodes - first_mode
    if columns < 0 or sum(map(len, filled)) != rows * columns:
        raise context.error(section.number, section.line, f"it needs {rows:,} rows of {columns:,} values. Mend it")
    return np.argwhere(np.concatenate([np.empty(0, bool), *filled]).reshape(rows, columns)) + np.array([0, first_mode])

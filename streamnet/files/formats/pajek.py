"""Pajek's networks and project files. igraph stops in silence at much of what Pajek's own data sets hold."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import Links, check_declared
from streamnet.files.options import Origin
from streamnet.files.tables.cells import is_whole
from streamnet.files.text import unescaped
from streamnet.files.times import fields
from streamnet.files.times.stamps import Stamps

_OF_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_BESIDE = ("partition", "vector", "permutation", "cluster", "hierarchy")  # a project's other objects
_UNKNOWN = re.compile(r"9{6}(99)?[789](\.0*)?")  # what stands for a missing value
_LABELS = [re.compile(form) for form in (r'"([^"]*)"(?!\S)', r'"(.*)"(?=\s+[-\d.]|$)', r'"([^"]*)"', r"(\S*)")]


@dataclass
class Section:
    name: str
    number: int
    line: str
    rows: list[tuple[int, str]] = field(default_factory=list)


def _sections(text: str) -> list[Section]:
    sections: list[Section] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("*"):
            sections.append(Section(re.split("[^a-z]", line[1:].lstrip().lower())[0], number, line))
        elif line and line[0] not in "%#" and sections:
            sections[-1].rows.append((number, line))
    return sections


def _network(sections: list[Section], origin: Origin) -> tuple[Section, list[Section]]:
    """The one network's vertices, and its sections of links."""
    vertices, links = [], []
    for before, section in zip([None, *sections], sections, strict=False):
        if section.name == "vertices":
            if before is None or before.name not in _BESIDE:
                vertices.append(section)
        elif section.name in _OF_LINKS:
            links.append(section)
        elif section.rows and section.name not in _BESIDE:
            remedy = "it may hold links. Remove it, or head it *Arcs or *Edges"
            raise origin.error(section.number, section.line, f"this section is not known, and {remedy}")
    if len(vertices) > 1:
        raise InputError(
            f"{origin.path} holds {len(vertices)} networks; the second starts on line {vertices[1].number}. "
            "Save one network in a file."
        )
    if not vertices or (not links and vertices[0].rows and all(len(row.split()) == 1 for _, row in vertices[0].rows)):
        raise InputError(f"{origin.path} holds no network, only a Pajek vector or partition. Give the .net file.")
    return vertices[0], links


def read(text: str, origin: Origin) -> Links:
    everything = _sections(text)
    vertices, sections = _network(everything, origin)
    sizes = re.match(r"\*\s*vertices\s+(\d{1,30})(?!\S)\s*(\d{1,30})?", vertices.line, re.IGNORECASE)
    if sizes is None:
        raise origin.error(vertices.number, vertices.line, "give the number of vertices here")
    nodes = int(sizes[1])
    check_declared(nodes, origin.path)
    # Seeds depend on the way that an undirected link points: as it is written if arcs come last, else upwards.
    as_written = bool(sections) and not sections[-1].name.startswith("edges")
    parts = [np.empty((0, 2), np.int64)]
    for section in sections:
        if section.name == "matrix":
            parts.append(_matrix(section, nodes, int(sizes[2] or 0), origin))
        else:
            pairs = _pairs(section, nodes, origin) - 1
            parts.append(pairs if as_written or section.name.startswith("arcs") else np.sort(pairs))
    if (relations := len({found[1] for part in sections if (found := re.search(r":\s*(\d+)", part.line))})) > 1:
        origin.notes.append(f"its {relations} relations were taken together")
    links = Links(nodes, np.concatenate(parts), _names(vertices, nodes, origin))
    links.undirected = all(section.name.startswith("edges") for section in sections if section.rows)
    if origin.reading.times is not None and origin.reading.times_apart is None:
        _add_times(links, everything, vertices, sections, origin)
    return links


def _add_times(
    links: Links, everything: list[Section], vertices: Section, parts: list[Section], origin: Origin
) -> None:
    """From the intervals of a temporal network, such as [3-7,9], or else from a project's vector or partition."""
    if origin.reading.time_field is True:
        starts = {int(line.split()[0]): start for _, line in vertices.rows if (start := _start(line))}
        if starts:
            values = [starts.get(vertex) for vertex in range(1, links.nodes + 1)]
            links.node_times = Stamps(values, origin.path, "intervals", "vertex")
        made = [_start(line) for part in parts if part.name in ("arcs", "edges") for _, line in part.rows]
        if any(made) and len(made) == len(links.pairs):
            links.link_times = Stamps(made, origin.path, "intervals", "link")
    if not (links.node_times or links.link_times):
        links.node_times = found = _vector(everything, origin, alone=False)
        if found and len(found.values) != links.nodes:
            raise origin.invalid("Pajek", f"{quote(found.name)} has {len(found.values):,} of {links.nodes:,} values")


def _start(line: str) -> str | None:
    found = re.search(r"\[(\d+)[-\d,*\s]*\]", line.rpartition('"')[2])
    return found[1] if found else None


def read_vector(text: str, origin: Origin) -> Stamps | None:
    """The times in a .vec, .clu or project file."""
    return _vector(_sections(text), origin, alone=True)


def _vector(sections: list[Section], origin: Origin, alone: bool) -> Stamps | None:
    """One that was given `alone`, as the times, needs no telling name."""
    vectors: dict[str, Section] = {}
    for before, section in zip([None, *sections], sections, strict=False):
        if section.name == "vertices" and before and before.name in ("vector", "partition"):
            title = re.sub(r'(?i)^\*\s*\w+\s*"?|(\.vec|\.clu)?"?(\s*\(\d+\))?$', "", before.line)
            vectors[f"{title} (line {before.number})" if title in vectors else title] = section
        elif section.name == "vertices" and len(sections) == 1 and alone:
            vectors[origin.path.stem] = section
    origin.fields += vectors
    asked = origin.reading.time_field
    found = fields.fitting(vectors, asked) or (list(vectors) if alone and asked is True else [])
    if (name := fields.only(found, origin)) is None:
        return None
    section = vectors[name]
    if section.line.split()[1:2] != [str(len(section.rows))]:
        raise origin.error(section.number, section.line, f"{len(section.rows):,} values follow. Give one a vertex")
    values = ["" if _UNKNOWN.fullmatch(line) else line for _, line in section.rows]
    return Stamps(values, origin.path, name, places=[number for number, _ in section.rows])


def _names(vertices: Section, nodes: int, origin: Origin) -> list[str]:
    names = list(map(str, range(1, nodes + 1)))
    for number, line in vertices.rows:
        vertex, rest = [*line.split(None, 1), ""][:2]
        if not (is_whole(vertex) and 0 < int(vertex) <= nodes):
            raise origin.error(number, line, f"a vertex needs a number from 1 to {nodes:,}. Mend the line")
        # networkx leaves quotes inside a label as they are.
        label = next(found[1] for form in _LABELS[rest.count('"') % 2 :] if (found := form.match(rest)))
        names[int(vertex) - 1] = unescaped(label) or names[int(vertex) - 1]
    return names


def _pairs(section: Section, nodes: int, origin: Origin) -> np.ndarray:
    if section.rows and not section.name.endswith("list"):
        with contextlib.suppress(ValueError, OverflowError):  # the slow way will name the line
            pairs = np.loadtxt([line for _, line in section.rows], np.int64, comments="%", usecols=(0, 1), ndmin=2)
            if 0 < pairs.min() <= pairs.max() <= nodes:
                return pairs
    return np.fromiter(_ends(section, nodes, origin), np.int64).reshape(-1, 2)


def _ends(section: Section, nodes: int, origin: Origin) -> Iterator[int]:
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
            raise origin.error(number, line, f"a link's ends are vertex numbers from 1 to {nodes:,}. Mend the line")
        for target in targets:
            yield source
            yield target


def _matrix(section: Section, nodes: int, first_mode: int, origin: Origin) -> np.ndarray:
    """In a two-mode network the rows are the first vertices, and the columns the rest."""
    filled = []
    for number, line in section.rows:
        try:
            filled.append(np.array(line.split(), np.float64) != 0)
        except ValueError:
            raise origin.error(number, line, "only numbers may stand in a matrix. Mend the line") from None
    rows, columns = first_mode or nodes, nodes - first_mode
    if columns < 0 or sum(map(len, filled)) != rows * columns:
        raise origin.error(section.number, section.line, f"it needs {rows:,} rows of {columns:,} values. Mend it")
    return np.argwhere(np.concatenate([np.empty(0, bool), *filled]).reshape(rows, columns)) + np.array([0, first_mode])

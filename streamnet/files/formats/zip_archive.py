"""Find the graph in a zip archive, among the notes and attributes that come with a data set."""

import contextlib
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from streamnet._utils.errors import InputError, quote
from streamnet.files.formats.unsupported import refuse_simplices
from streamnet.files.options import ReadContext

_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX/)")
_NOT_A_GRAPH = re.compile(
    r"(read.?me|licen[cs]e|copying)\b|citation(.(info|note|policy)s?)?(\.(txt|cff|rst))?$"
    r"|(meta|ent)\.|.*\.(md|html?|pdf|png|jpe?g|bib|docx?|clu|vec|nam)$",
    re.IGNORECASE,
)


@contextlib.contextmanager
def open_archive(file: IO[bytes], context: ReadContext) -> Iterator[zipfile.ZipFile]:
    damage = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except InputError:
        raise
    except damage as error:
        raise InputError(
            f"{context.path} is a damaged or locked archive ({quote(str(error))}). Fetch or pack it again; "
            "from a spreadsheet, save it as CSV."
        ) from None


def find_graph_member(archive: zipfile.ZipFile, context: ReadContext) -> zipfile.ZipInfo:
    members = [member for member in archive.infolist() if not (member.is_dir() or _HIDDEN.search(member.filename))]
    paths = [PurePosixPath(member.filename) for member in members]
    if {"mimetype", "content.xml"} <= set(map(str, paths)):
        raise InputError(f"{context.path} is an OpenDocument file, which is not read. Save it as .xlsx or as CSV.")
    refuse_simplices(map(str, paths) if len(paths) > 1 else (), context)
    described = {path.with_suffix(".txt") for path in paths if path.suffix in (".gml", ".net", ".paj", ".mtx")}
    found = [
        member
        for member, path in zip(members, paths, strict=True)
        if len(members) == 1 or not (_NOT_A_GRAPH.match(path.name) or path in described)
    ]
    if len(found) != 1:
        listed = f": {quote([member.filename for member in found])}" if found else ""
        raise InputError(
            f"{context.path} holds {len(found)} files that may be graphs{listed}. Unpack it, and give the graph's file."
        )
    context.notes.append(f"it holds {quote(found[0].filename)}" + (", and other files" if len(members) > 1 else ""))
    return found[0]

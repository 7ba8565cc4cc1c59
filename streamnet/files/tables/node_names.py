"""Merge the spellings of one node, in tables where only the name tells nodes apart."""

import re
import unicodedata

from streamnet._utils.errors import quote
from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links
from streamnet.files.text import from_cell
from streamnet.model.numeric_names import NumericNames

_WHOLE = re.compile(r"(-?\d+)[.,](?!000$)0+")
_SCIENTIFIC = re.compile(r"\d(\.\d+)?[eE]\+[01]?\d", re.ASCII)


def _clean_name(name: str) -> str:
    """Undo what spreadsheets, R and NumPy do to a name: 100000.0 or 1e+05 for 100000, or a leading apostrophe."""
    if _SCIENTIFIC.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else from_cell(name)


def canonical_name(name: str) -> str:
    """Return the spelling by which a name in one file is matched to the same name in another."""
    return name if name.isdecimal() else unicodedata.normalize("NFC", _clean_name(name))


def merge_spellings(links: Links, notes: list[str]) -> Links:
    """Merge names that are the same number or the same text. Those that are only alike stay apart, with a note."""
    if isinstance(links.names, NumericNames):
        return links
    names = list(links.names or ())
    clean = [name if name.isdecimal() or name[:1].isalpha() else _clean_name(name) for name in names]
    if not unicodedata.is_normalized("NFC", "\n".join(clean)):
        first: dict[str, str] = {}
        clean = [
            name if name.isascii() else first.setdefault(unicodedata.normalize("NFC", name), name) for name in clean
        ]
    if clean != names:
        merged = Links.from_ends(clean)
        if merged.nodes < links.nodes:
            notes.append(
                WarningNote(f"names merged, as one number or text written in two ways: {links.nodes - merged.nodes:,}")
            )
        links = Links(merged.nodes, merged.pairs[links.pairs], merged.names)
    _note_similar_names([name for name in links.names or () if not name.isdecimal()], notes)
    return links


def _note_similar_names(names: list[str], notes: list[str]) -> None:
    text = "\0".join(names)  # far quicker than a name at a time
    folded_text = unicodedata.normalize("NFKC", text).casefold().replace("\u2019", "'").replace(" ", "")
    folded_text = "".join(folded_text.split())
    folded = [] if folded_text == text else folded_text.split("\0")
    if len(folded) == len(names) and (alike := len(names) - len(set(folded))):
        seen: dict[str, str] = {}
        pairs = ((seen.setdefault(key, name), name) for key, name in zip(folded, names, strict=True))
        first, second = next(pair for pair in pairs if pair[0] != pair[1])
        notes.append(
            f"names that differ only in case, spaces, apostrophes or width were kept apart: {alike:,}, "
            f"such as {quote(first)} and {quote(second)}"
        )

"""One pass over an XML document, in little memory."""

import re
from collections.abc import Callable
from xml.parsers import expat

from streamnet._utils.errors import InputError
from streamnet.files.options import Origin

PROLOGUE = r"(?:\s++|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>\[]*+(?:\[[^\]]*+\])?\s*>)*+"


def plain_xml(text: str, origin: Origin) -> str:
    """Without the declaration, whose encoding is no longer true."""
    if "<!ENTITY" in text:
        raise InputError(f"{origin.path} declares XML entities, which are not read. Write their text out in full.")
    return re.sub(r"^\s*<\?xml[^>]*>", "", text)


def walk(text: str, origin: Origin, form: str, visit: Callable[[str, dict[str, str], int], None]) -> None:
    """Call `visit` with each element's tag, attributes and line."""
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: visit(tag, attributes, parser.CurrentLineNumber)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise origin.invalid(form, error) from None

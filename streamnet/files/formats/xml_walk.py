"""Visit the elements of an XML document in one pass, with little memory."""

import re
from collections.abc import Callable
from xml.parsers import expat

from streamnet._utils.errors import InputError
from streamnet.files.options import ReadContext

PROLOGUE = r"(?:\s++|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>\[]*+(?:\[[^\]]*+\])?\s*>)*+"


def strip_declaration(text: str, context: ReadContext) -> str:
    """Remove the XML declaration, whose encoding is no longer true. Refuse a document that declares entities."""
    if "<!ENTITY" in text:
        raise InputError(f"{context.path} declares XML entities, which are not read. Write their text out in full.")
    return re.sub(r"^\s*<\?xml[^>]*>", "", text)


def walk(
    text: str,
    context: ReadContext,
    format_name: str,
    visit: Callable[[str, dict[str, str], int], None],
    visit_text: Callable[[str], None] | None = None,
) -> None:
    """Call `visit` with each element's tag, attributes and line, and `visit_text` with the text between tags."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.CharacterDataHandler = visit_text
    parser.StartElementHandler = lambda tag, attributes: visit(tag, attributes, parser.CurrentLineNumber)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise context.format_error(format_name, error) from None

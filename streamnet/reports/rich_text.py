"""Print text through rich exactly as it is written, or record it as plain text or HTML."""

import io
from typing import Any

from rich.console import Console
from rich.text import Text

from streamnet._utils.formatting import escape_controls

LITERAL_TEXT_OPTIONS: Any = dict.fromkeys(("force_jupyter", "markup", "emoji", "highlight"), False)  # for every Console

_HTML_TEMPLATE = (
    "<pre style=\"line-height: 1.25; font-family: Menlo, 'DejaVu Sans Mono', Consolas, monospace\">{code}</pre>"
)


def printable(text: object, console: Console) -> str:
    """Escape control characters, and replace those that the console cannot encode."""
    return escape_controls(text).encode(console.encoding, "replace").decode(console.encoding)


def fit_to_width(text: Text, width: int, console: Console) -> Text:
    """Cut text to one line of this width. What is cut off leaves an ellipsis."""
    text = text.copy()
    if text.cell_len > width:
        mark = "..." if console.options.ascii_only else "\u2026"
        text.truncate(max(0, width - len(mark)), overflow="crop")
        text.append(mark[: max(0, width)])
    text.no_wrap, text.overflow = True, "crop"
    return text


def print_line(console: Console, text: object, style: str = "") -> None:
    console.print(Text(printable(text, console), style), soft_wrap=True)


def recording_console(width: int = 100, height: int = 25) -> Console:
    return Console(
        file=io.StringIO(), record=True, width=width, height=height, force_terminal=False, **LITERAL_TEXT_OPTIONS
    )


class RecordedOutput:
    """What a recording console printed, which a notebook shows as HTML or as plain text."""

    def __init__(self, console: Console) -> None:
        self._console = console

    def __repr__(self) -> str:
        return "\n".join(line.rstrip() for line in self._console.export_text(clear=False).splitlines())

    def _repr_html_(self) -> str:
        return self._console.export_html(clear=False, code_format=_HTML_TEMPLATE, inline_styles=True)

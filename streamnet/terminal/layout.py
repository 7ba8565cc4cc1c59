"""The blocks that a report is made of, and their two forms: for a terminal, and as HTML for a notebook."""

import html
from collections.abc import Sequence
from typing import NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

from streamnet._utils.formatting import escape_controls
from streamnet.terminal.chart import Chart
from streamnet.terminal.console import print_line, printable


class Words(NamedTuple):
    text: str
    style: str = ""


class Facts(NamedTuple):
    """A name and its value on each line. Those with no value are left out."""

    rows: Sequence[tuple[str, str | None]]


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


Report = list[Words | Facts | Grid | Chart]


def title(text: str) -> Words:
    return Words(text, "bold")


def notes(texts: Sequence[str | None]) -> list[Words]:
    return [Words(text, "yellow") for text in texts if text]


def table(console: Console, grid: Grid) -> Table:
    drawn = Table(box=None, header_style="bold", padding=(0, 0, 0, 2))
    for name in grid.header:
        drawn.add_column(Text(printable(name, console)), justify="right" if name else "left", overflow="fold")
    for row in grid.rows:
        drawn.add_row(*(Text(printable(cell, console)) for cell in row))
    return drawn


def print_report(console: Console, report: Report) -> None:
    """Lines of words are never folded, so that they can be searched."""
    for block in report:
        if isinstance(block, Words):
            print_line(console, *block)
        elif isinstance(block, Facts):
            kept = [(name, value) for name, value in block.rows if value is not None]
            width = max(len(name) for name, _ in kept)
            for name, value in kept:
                name, value = (printable(text, console) for text in (f"  {name.ljust(width)}  ", value))
                console.print(Text.assemble((name, "dim"), value), soft_wrap=True)
        elif isinstance(block, Grid):
            console.print(table(console, block))
        else:
            console.print(block, width=min(console.width, 78))


def _tagged(tag: str, text: str, style: str = "") -> str:
    # Dollars are split off, or a notebook would set what lies between two of them as mathematics.
    text = html.escape(escape_controls(text)).replace("$", "<span>$</span>")
    return f'<{tag} style="{style}">{text}</{tag}>' if style else f"<{tag}>{text}</{tag}>"


def as_html(report: Report) -> str:
    parts, left = [], "text-align: left"
    for block in report:
        if isinstance(block, Words):
            parts.append(_tagged("p", block.text, "font-weight: bold" * (block.style == "bold")))
        elif not isinstance(block, Chart):
            if isinstance(block, Facts):
                rows = [_tagged("th", name, left) + _tagged("td", value, left) for name, value in block.rows if value]
            else:
                rows = [
                    "".join(_tagged(tag, cell) for cell in row)
                    for tag, row in (("th", block.header), *(("td", row) for row in block.rows))
                ]
            parts.append("<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>")
    return "\n".join(parts)

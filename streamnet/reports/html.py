"""Lay a report out as HTML, for a notebook."""

import html

from streamnet._utils.formatting import escape_controls
from streamnet.reports.blocks import DegreeChart, FactList, Paragraph, Report


def _element(tag: str, text: str, style: str = "") -> str:
    # Dollars are split off, or a notebook would set what lies between two of them as mathematics.
    text = html.escape(escape_controls(text)).replace("$", "<span>$</span>")
    return f'<{tag} style="{style}">{text}</{tag}>' if style else f"<{tag}>{text}</{tag}>"


def as_html(report: Report) -> str:
    parts, left = [], "text-align: left"
    for block in report:
        if isinstance(block, Paragraph):
            parts.append(_element("p", block.text, "font-weight: bold" if block.style == "bold" else ""))
        elif not isinstance(block, DegreeChart):
            if isinstance(block, FactList):
                rows = [_element("th", name, left) + _element("td", value, left) for name, value in block.rows if value]
            else:
                rows = [
                    "".join(_element(tag, cell) for cell in row)
                    for tag, row in (("th", block.header), *(("td", row) for row in block.rows))
                ]
            parts.append("<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>")
    return "\n".join(parts)

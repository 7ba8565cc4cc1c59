"""Lay a report out as text, for a terminal or a repr."""

import os

from rich.console import Console
from rich.table import Table
from rich.text import Text

from streamnet.reports.blocks import DegreeChart, FactList, Paragraph, Report, ReportTable
from streamnet.reports.chart import Chart
from streamnet.reports.rich_text import RecordedOutput, print_line, printable, recording_console

CHART_HEIGHT, CHART_WIDTH = 15, 78

_logged_warnings: set[tuple[object, str]] = set()  # each with the terminal or file on which it was printed


def _destination(console: Console) -> object:
    """Identify what a console writes to, so that two streams on one terminal compare equal."""
    try:
        found = os.fstat(console.file.fileno())
    except (OSError, ValueError, AttributeError):
        return console.file
    return (found.st_dev, found.st_ino) if found.st_ino else console.file


def print_warning(console: Console, text: str) -> None:
    """Print a warning from the log. A report that is printed in the same place will not repeat it."""
    print_line(console, f"Warning: {text}", "yellow")
    _logged_warnings.add((_destination(console), text))


def _was_logged(console: Console, line: str) -> bool:
    label, _, text = line.partition(": ")
    return label in ("Warning", "Note") and (_destination(console), text) in _logged_warnings


def rich_table(console: Console, block: ReportTable) -> Table:
    table = Table(box=None, header_style="bold", padding=(0, 0, 0, 2))
    for name in block.header:
        table.add_column(Text(printable(name, console)), justify="right" if name else "left", overflow="fold")
    for row in block.rows:
        table.add_row(*(Text(printable(cell, console)) for cell in row))
    return table


def print_report(console: Console, report: Report) -> None:
    """Print a report. Its sentences are never folded, so that they can be searched."""
    for block in report:
        if isinstance(block, Paragraph):
            if not _was_logged(console, block.text):
                print_line(console, *block)
        elif isinstance(block, FactList):
            kept = [(name, value) for name, value in block.rows if value is not None]
            width = max(len(name) for name, _ in kept)
            for name, value in kept:
                name, value = (printable(text, console) for text in (f"  {name.ljust(width)}  ", value))
                console.print(Text.assemble((name, "dim"), value), soft_wrap=True)
        elif isinstance(block, ReportTable):
            console.print(rich_table(console, block))
        else:
            chart = Chart(list(block.series.values()), "k", "P(k)", CHART_HEIGHT, list(block.series))
            console.print(chart, width=min(console.width, CHART_WIDTH))


def as_text(report: Report) -> str:
    """Return the report without its charts."""
    console = recording_console(width=120)
    print_report(console, [block for block in report if not isinstance(block, DegreeChart)])
    return repr(RecordedOutput(console))

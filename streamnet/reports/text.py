"""Lay a report out as text, for a terminal or a repr."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from streamnet.reports.blocks import DegreeChart, FactList, Paragraph, Report, ReportTable
from streamnet.reports.chart import Chart
from streamnet.reports.rich_text import RecordedOutput, print_line, printable, recording_console

CHART_HEIGHT, CHART_WIDTH = 15, 78


def rich_table(console: Console, grid: ReportTable) -> Table:
    drawn = Table(box=None, header_style="bold", padding=(0, 0, 0, 2))
    for name in grid.header:
        drawn.add_column(Text(printable(name, console)), justify="right" if name else "left", overflow="fold")
    for row in grid.rows:
        drawn.add_row(*(Text(printable(cell, console)) for cell in row))
    return drawn


def print_report(console: Console, report: Report) -> None:
    """Print a report. Its sentences are never folded, so that they can be searched."""
    for block in report:
        if isinstance(block, Paragraph):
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

"""Lay out a sweep's progress and running means, as a frame or as one line."""

from rich.console import Console, Group, RenderableType

from streamnet._utils.formatting import format_duration, format_number
from streamnet.reports.text import rich_table
from streamnet.sweeps.folder import Sweep
from streamnet.sweeps.means import mean_text, means_table
from streamnet.terminal.controls import Controls
from streamnet.terminal.dashboard import footer, heading, keys_panel, progress_bar


def _progress_details(sweep: Sweep) -> list[str]:
    details = [f"{sweep.done:,} of {sweep.total:,} runs"]
    if sweep.failed:
        details.append(f"{sweep.failed:,} failed")
    if sweep.status != "running":
        details.append(format_duration(sweep.seconds))
    elif sweep.rate:
        details.append(f"{format_duration((sweep.total - sweep.done - sweep.failed) / sweep.rate)} left")
    return details


def _latest_point(sweep: Sweep) -> int:
    """Return the index of the last point of the grid that has a result."""
    return max((index for index, row in enumerate(sweep.summary) if row.get("runs")), default=0)


def progress_line(sweep: Sweep) -> str:
    text = f"{sweep.status}: {', '.join(_progress_details(sweep))}"
    if sweep.done and sweep.status == "running":
        row = sweep.summary[_latest_point(sweep)]
        point = ", ".join(f"{key} = {format_number(row.get(key))}" for key in sweep.vary)
        text += f"; {point}: exponent {mean_text(row, 'exponent')}, C {mean_text(row, 'clustering')}"
    return text


def frame(console: Console, sweep: Sweep, controls: Controls | None, last: bool) -> RenderableType:
    top = [
        heading(console, f"sweep {sweep.description}", sweep.status, f"seed {sweep.seed}"),
        progress_bar(console, (sweep.done + sweep.failed) / sweep.total, sweep.status, _progress_details(sweep)),
    ]
    bottom = [] if last else footer(console, controls)
    if controls and controls.showing_help and not last:
        return Group(*top, keys_panel(console, controls, len(controls.KEYS) + 2), *bottom)
    room = max(1, console.height - 7)
    first = max(0, min(_latest_point(sweep) + 2, len(sweep.summary)) - room)
    table = rich_table(console, means_table(sweep.vary, sweep.summary[first : first + room], console.width))
    for column in table.columns:  # a line for each row, or the frame would outgrow the screen
        column.no_wrap, column.max_width = True, 24
        column.overflow = "crop" if console.options.ascii_only else "ellipsis"
    return Group(*top, table, *bottom)

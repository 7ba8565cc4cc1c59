"""A sweep's progress and running means."""

from rich.console import Console, Group, RenderableType

from streamnet._utils.formatting import format_duration, format_number
from streamnet.reports.text import rich_table
from streamnet.sweeps.folder import Sweep
from streamnet.sweeps.means import mean_text, means_table
from streamnet.terminal.controls import Controls
from streamnet.terminal.dashboard import footer, heading, keys_panel, progress_bar


def _words(sweep: Sweep) -> list[str]:
    words = [f"{sweep.done:,} of {sweep.total:,} runs"] + [f"{sweep.failed:,} failed"] * bool(sweep.failed)
    if sweep.status != "running":
        return [*words, format_duration(sweep.seconds)]
    return (
        [*words, f"{format_duration((sweep.total - sweep.done - sweep.failed) / sweep.rate)} left"]
        if sweep.rate
        else words
    )


def _busy(sweep: Sweep) -> int:
    """The last point that has a result."""
    return max((index for index, row in enumerate(sweep.summary) if row.get("runs")), default=0)


def line(sweep: Sweep) -> str:
    text = f"{sweep.status}: {', '.join(_words(sweep))}"
    if sweep.done and sweep.status == "running":
        row = sweep.summary[_busy(sweep)]
        point = ", ".join(f"{key} = {format_number(row.get(key))}" for key in sweep.vary)
        text += f"; {point}: exponent {mean_text(row, 'exponent')}, C {mean_text(row, 'clustering')}"
    return text


def frame(console: Console, sweep: Sweep, controls: Controls | None, last: bool) -> RenderableType:
    top = [
        heading(console, f"sweep {sweep.description}", sweep.status, f"seed {sweep.seed}"),
        progress_bar(console, (sweep.done + sweep.failed) / sweep.total, sweep.status, _words(sweep)),
    ]
    foot = [] if last else footer(console, controls)
    if controls and controls.helping and not last:
        return Group(*top, keys_panel(console, controls, len(controls.KEYS) + 2), *foot)
    room = max(1, console.height - 7)
    first = max(0, min(_busy(sweep) + 2, len(sweep.summary)) - room)
    board = rich_table(console, means_table(sweep.vary, sweep.summary[first : first + room], console.width))
    for column in board.columns:  # a line for each row, or the frame would outgrow the screen
        column.no_wrap, column.max_width, column.overflow = (
            True,
            24,
            "crop" if console.options.ascii_only else "ellipsis",
        )
    return Group(*top, board, *foot)

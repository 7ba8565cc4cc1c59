"""A sweep's progress and running means."""

from rich.console import Console, Group, RenderableType

from streamnet._utils.formatting import format_duration, format_number
from streamnet.engine.observer import Row
from streamnet.sweeps.folder import Sweep
from streamnet.terminal.controls import Controls
from streamnet.terminal.dashboard import footer, heading, keys_panel, progress_bar
from streamnet.terminal.layout import Grid, table

_SHOWN = {"mean_degree": "mean degree", "exponent": "exponent", "clustering": "C", "clustering_ratio": "C/C_ER"}
_SHOWN["clustering_random_ratio"] = "C/C_rand"


def _words(sweep: Sweep) -> list[str]:
    words = [f"{sweep.done:,} of {sweep.total:,} runs"] + [f"{sweep.failed:,} failed"] * bool(sweep.failed)
    if sweep.status != "running":
        return [*words, format_duration(sweep.seconds)]
    return (
        [*words, f"{format_duration((sweep.total - sweep.done - sweep.failed) / sweep.rate)} left"]
        if sweep.rate
        else words
    )


def _mean(row: Row, name: str) -> str:
    mean, error = row.get(f"{name}_mean"), row.get(f"{name}_se")
    return format_number(mean, 3) + (f" +-{format_number(error, 2 if error >= 10 else 1)}" if error else "")


def _busy(sweep: Sweep) -> int:
    """The last point that has a result."""
    return max((index for index, row in enumerate(sweep.summary) if row.get("runs")), default=0)


def line(sweep: Sweep) -> str:
    text = f"{sweep.status}: {', '.join(_words(sweep))}"
    if sweep.done and sweep.status == "running":
        row = sweep.summary[_busy(sweep)]
        point = ", ".join(f"{key} = {format_number(row.get(key))}" for key in sweep.vary)
        text += f"; {point}: exponent {_mean(row, 'exponent')}, C {_mean(row, 'clustering')}"
    return text


def means(sweep: Sweep, rows: list[Row], width: int = 200) -> Grid:
    """Means with their standard errors. A narrow terminal gets the last measures."""
    names = [name for name in _SHOWN if sweep.summary and f"{name}_mean" in sweep.summary[0]]
    names = names[-max(1, (width - 6 - sum(max(8, len(key) + 2) for key in sweep.vary)) // 17) :]
    cells = [
        [*(format_number(row.get(key), 6) for key in (*sweep.vary, "runs")), *(_mean(row, name) for name in names)]
        for row in rows
    ]
    return Grid([*sweep.vary, "runs", *(_SHOWN[name] for name in names)], cells)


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
    board = table(console, means(sweep, sweep.summary[first : first + room], console.width))
    for column in board.columns:  # a line for each row, or the frame would outgrow the screen
        column.no_wrap, column.max_width, column.overflow = (
            True,
            24,
            "crop" if console.options.ascii_only else "ellipsis",
        )
    return Group(*top, board, *foot)

"""Lay out one frame of a run's dashboard. It fits 60 x 20, and more room shows more charts."""

import math
from collections.abc import Sequence

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from streamnet._utils.formatting import format_duration, format_short
from streamnet.reports.rich_text import fit_to_width, printable
from streamnet.runs.status import Status
from streamnet.terminal import run_charts
from streamnet.terminal.controls import Controls
from streamnet.terminal.panels import Facts, network_facts, rule_facts
from streamnet.terminal.progress import ProgressMeter
from streamnet.theory.prediction import Prediction

_STATE_COLOURS = {"running": "cyan", "finished": "green", "dead": "red", "failed": "red"}
CHART_WIDTH, CHART_HEIGHT = 52, 16  # what a chart is given before another gets room
MIN_CHART_HEIGHT = 8
MESSAGE_LINES = 3


def heading(console: Console, title: str, state: str, details: str) -> Text:
    right = Text.assemble((f" {state}", f"bold {_STATE_COLOURS.get(state, 'yellow')}"), (f"  {details}", "dim"))
    width = max(10, console.width - len(right) - 1)
    left = fit_to_width(Text.assemble(("streamnet ", "bold"), printable(title, console)), width, console)
    left.pad_right(width - left.cell_len)
    return fit_to_width(Text.assemble(left, " ", right), console.width, console)


def progress_bar(console: Console, fraction: float, state: str, details: list[str]) -> Text:
    """Draw the bar. rich's own has no track without colour, and the line would then jump about."""
    label = f" {int(100 * fraction):3}%  " + "  ".join(details)
    width = max(5, console.width - max(len(label), min(64, console.width - 10)))
    filled, empty = "#-" if console.options.ascii_only else "\u2501\u2500"
    done = int(fraction * width)
    bar = (filled * done, _STATE_COLOURS.get(state, "yellow")), (empty * (width - done), "dim")
    return fit_to_width(Text.assemble(*bar, label), console.width, console)


def speed_details(status: Status, meter: ProgressMeter) -> list[str]:
    """Describe the speed and the time left, or the time taken if the run has stopped."""
    if meter.links_per_second is None or meter.seconds_left is None:
        return [] if status.state == "running" else [f"{format_duration(status.seconds)} growing"]
    return [f"{format_short(meter.links_per_second)} links/s", f"{format_duration(meter.seconds_left)} left"]


def footer(console: Console, controls: Controls | None) -> list[Text]:
    """Return the bottom lines: any answer to a typed change, then the hints or the change that is being typed."""
    if controls is None:
        return [fit_to_width(Text("Ctrl-C to stop", "dim"), console.width, console)]
    message, style = controls.message
    lines = list(Text(printable(message, console), style).wrap(console, console.width)) if message else []
    if len(lines) > MESSAGE_LINES:  # the rest goes on the last line, which is then cut with an ellipsis
        lines[MESSAGE_LINES - 1 :] = [Text(" ").join(lines[MESSAGE_LINES - 1 :])]
    if (typing := controls.typing) is None:
        hints = (Text.assemble((key, "bold"), (f" {word}", "dim")) for key, word, _ in controls.KEYS)
        lines.append(Text("  ").join(hints))
    else:
        typed = printable(typing, console)[-max(1, console.width - 4) :]
        prompt = Text.assemble((": ", "bold"), typed, (" ", "reverse"))
        hint = "  Enter applies, Esc cancels" if typing else "  such as r = 0.8, links = 3, over = 1000"
        if len(prompt) + len(hint) <= console.width:
            prompt.append(hint, "dim")
        lines.append(prompt)
    return [fit_to_width(line, console.width, console) for line in lines]


def _panel(console: Console, title: str, body: RenderableType, height: int) -> Panel:
    label = Text(printable(title, console), "bold")
    return Panel(body, title=label, title_align="left", border_style="bright_black", height=height)


def _fact_lines(console: Console, facts: Facts, width: int) -> Text:
    name_width = min(14, width // 2, max(len(name) for name, _ in facts))
    lines = []
    for name, value in facts:
        left = fit_to_width(Text(printable(name, console), "dim"), name_width, console)
        right = value if isinstance(value, Text) else printable(value, console)
        lines.append(fit_to_width(Text.assemble(left, " " * (name_width + 2 - left.cell_len), right), width, console))
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def keys_panel(console: Console, controls: Controls, height: int) -> Panel:
    keys: Facts = [(key, help_text) for key, _, help_text in controls.KEYS]
    return _panel(console, "Keys", _fact_lines(console, keys, console.width - 4), height)


def _side_by_side(panels: Sequence[Panel], widths: Sequence[int]) -> Table:
    row = Table.grid()
    for width in widths:
        row.add_column(width=width)
    row.add_row(*panels)
    return row


def _split_evenly(total: int, parts: int) -> list[int]:
    return [(total + part) // parts for part in reversed(range(parts))]


def _chart_grid(console: Console, status: Status, prediction: Prediction | None, height: int, page: int) -> list[Table]:
    """Return the rows of charts on one page."""
    charts = run_charts.charts(status, prediction)
    columns = 1 if console.width < 72 else max(2, console.width // CHART_WIDTH)
    rows = max(1, min(height // CHART_HEIGHT, math.ceil(len(charts) / columns)))
    pages = math.ceil(len(charts) / (rows * columns))
    shown = charts[page % pages * rows * columns :][: rows * columns]
    grid = []
    for row, row_height in enumerate(_split_evenly(height, math.ceil(len(shown) / columns))):
        in_row = shown[row * columns :][:columns]
        widths = _split_evenly(console.width, len(in_row))
        panels = [
            _panel(console, title, make(width - 4, row_height - 2), row_height)
            for (title, make), width in zip(in_row, widths, strict=True)
        ]
        grid.append(_side_by_side(panels, widths))
    if pages > 1:
        panels[-1].subtitle, panels[-1].subtitle_align = Text(f"{page % pages + 1} of {pages}", "dim"), "right"
    return grid


def _fact_panels(console: Console, status: Status, prediction: Prediction | None, max_lines: int) -> tuple[Table, int]:
    """Return the panels of the network and the rule, with up to `max_lines` lines, and their height."""
    left = min(max(36, console.width * 2 // 5), console.width * 11 // 20)
    widths = left, console.width - left
    sides = {
        "Network": network_facts(status, prediction)[:max_lines],
        "Rule now": rule_facts(status, widths[1] - 13, console.options.ascii_only)[:max_lines],
    }
    height = max(map(len, sides.values())) + 2
    panels = [
        _panel(console, title, _fact_lines(console, facts, width - 4), height)
        for (title, facts), width in zip(sides.items(), widths, strict=True)
    ]
    return _side_by_side(panels, widths), height


def frame(
    console: Console,
    status: Status,
    meter: ProgressMeter,
    prediction: Prediction | None,
    controls: Controls | None = None,
    last: bool = False,
) -> RenderableType:
    """Return the whole frame. The `last` one stays on the screen, and has no hints."""
    is_wide = console.width >= 70
    details = f"{status.engine}, seed {status.seed}" if status.engine and is_wide else f"seed {status.seed}"
    progress = [f"t = {status.t:,}", *speed_details(status, meter)]
    if status.pace and is_wide and not last:
        progress.append(f"pace {format_short(status.pace)}/s")
    parts: list[RenderableType] = [
        heading(console, status.description, status.state, details),
        progress_bar(console, meter.fraction_done, status.state, progress),
    ]
    bottom = [] if last else footer(console, controls)
    room = console.height - 3 - len(bottom)
    if controls and controls.showing_help and not last:
        return Group(*parts, keys_panel(console, controls, max(3, room)), *bottom)
    if room >= 7 and console.width >= 40:
        panels, height = _fact_panels(console, status, prediction, max(5, room - 2 - MIN_CHART_HEIGHT))
        parts.append(panels)
        if room - height >= MIN_CHART_HEIGHT - 1:
            parts += _chart_grid(
                console, status, prediction, room - height, controls.page if controls and not last else 0
            )
    return Group(*parts, *bottom)

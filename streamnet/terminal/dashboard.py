"""One frame of a run's dashboard. It fits 60 x 20, and more room shows more charts."""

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
from streamnet.terminal.progress import Meter
from streamnet.theory.prediction import Prediction

_COLOURS = {"running": "cyan", "finished": "green", "dead": "red", "failed": "red"}
CHART_WIDTH, CHART_HEIGHT = 52, 16  # what a chart is given before another gets room
LEAST_HEIGHT = 8
MESSAGE_LINES = 3


def heading(console: Console, title: str, state: str, details: str) -> Text:
    right = Text.assemble((f" {state}", f"bold {_COLOURS.get(state, 'yellow')}"), (f"  {details}", "dim"))
    width = max(10, console.width - len(right) - 1)
    left = fit_to_width(Text.assemble(("streamnet ", "bold"), printable(title, console)), width, console)
    left.pad_right(width - left.cell_len)
    return fit_to_width(Text.assemble(left, " ", right), console.width, console)


def progress_bar(console: Console, share: float, state: str, details: list[str]) -> Text:
    """rich's own bar draws no track without colour, and the line would then jump about."""
    words = f" {int(100 * share):3}%  " + "  ".join(details)
    width = max(5, console.width - max(len(words), min(64, console.width - 10)))
    full, rest = "#-" if console.options.ascii_only else "\u2501\u2500"
    done = int(share * width)
    bar = (full * done, _COLOURS.get(state, "yellow")), (rest * (width - done), "dim")
    return fit_to_width(Text.assemble(*bar, words), console.width, console)


def pace_words(status: Status, meter: Meter) -> list[str]:
    if meter.links_a_second is None or meter.seconds_left is None:
        return [] if status.state == "running" else [f"{format_duration(status.seconds)} growing"]
    return [f"{format_short(meter.links_a_second)} links/s", f"{format_duration(meter.seconds_left)} left"]


def footer(console: Console, controls: Controls | None) -> list[Text]:
    """Any answer to a typed change; then the hints, or the change as it is typed."""
    if controls is None:
        return [fit_to_width(Text("Ctrl-C to stop", "dim"), console.width, console)]
    said, style = controls.message
    lines = list(Text(printable(said, console), style).wrap(console, console.width)) if said else []
    lines[MESSAGE_LINES - 1 :] = [Text(" ").join(lines[MESSAGE_LINES - 1 :])] * (len(lines) >= MESSAGE_LINES)
    if (typing := controls.typing) is None:
        lines.append(
            Text("  ").join(Text.assemble((key, "bold"), (f" {word}", "dim")) for key, word, _ in controls.KEYS)
        )
    else:
        hint = "  Enter applies, Esc cancels" if typing else "  such as r = 0.8, links = 3, over = 1000"
        typed = printable(typing, console)[-max(1, console.width - 4) :]
        lines.append(
            Text.assemble(
                (": ", "bold"), typed, (" ", "reverse"), (hint * (len(typed + hint) + 3 <= console.width), "dim")
            )
        )
    return [fit_to_width(line, console.width, console) for line in lines]


def _panel(console: Console, title: str, body: RenderableType, height: int) -> Panel:
    named = Text(printable(title, console), "bold")
    return Panel(body, title=named, title_align="left", border_style="bright_black", height=height)


def _lines(console: Console, facts: Facts, width: int) -> Text:
    names = min(14, width // 2, max(len(name) for name, _ in facts))
    lines = []
    for name, value in facts:
        left = fit_to_width(Text(printable(name, console), "dim"), names, console)
        right = value if isinstance(value, Text) else printable(value, console)
        lines.append(fit_to_width(Text.assemble(left, " " * (names + 2 - left.cell_len), right), width, console))
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def keys_panel(console: Console, controls: Controls, height: int) -> Panel:
    keys: Facts = [(key, words) for key, _, words in controls.KEYS]
    return _panel(console, "Keys", _lines(console, keys, console.width - 4), height)


def _beside(panels: Sequence[Panel], widths: Sequence[int]) -> Table:
    row = Table.grid()
    for width in widths:
        row.add_column(width=width)
    row.add_row(*panels)
    return row


def _shares(total: int, parts: int) -> list[int]:
    return [(total + part) // parts for part in reversed(range(parts))]


def _charts(console: Console, status: Status, prediction: Prediction | None, height: int, page: int) -> list[Table]:
    charts = run_charts.charts(status, prediction)
    columns = 1 if console.width < 72 else max(2, console.width // CHART_WIDTH)
    rows = max(1, min(height // CHART_HEIGHT, -(-len(charts) // columns)))
    count = -(-len(charts) // (rows * columns))
    shown = charts[page % count * rows * columns :][: rows * columns]
    grid = []
    for row, tall in enumerate(_shares(height, -(-len(shown) // columns))):
        these = shown[row * columns :][:columns]
        widths = _shares(console.width, len(these))
        panels = [
            _panel(console, title, make(wide - 4, tall - 2), tall)
            for (title, make), wide in zip(these, widths, strict=True)
        ]
        grid.append(_beside(panels, widths))
    if count > 1:
        panels[-1].subtitle, panels[-1].subtitle_align = Text(f"{page % count + 1} of {count}", "dim"), "right"
    return grid


def _facts(console: Console, status: Status, prediction: Prediction | None, most: int) -> tuple[Table, int]:
    """The two panels of words, with up to `most` lines; and their height."""
    left = min(max(36, console.width * 2 // 5), console.width * 11 // 20)
    widths = left, console.width - left
    sides = {
        "Network": network_facts(status, prediction)[:most],
        "Rule now": rule_facts(status, widths[1] - 13, console.options.ascii_only)[:most],
    }
    height = max(map(len, sides.values())) + 2
    panels = [
        _panel(console, title, _lines(console, facts, width - 4), height)
        for (title, facts), width in zip(sides.items(), widths, strict=True)
    ]
    return _beside(panels, widths), height


def frame(
    console: Console,
    status: Status,
    meter: Meter,
    prediction: Prediction | None,
    controls: Controls | None = None,
    last: bool = False,
) -> RenderableType:
    """The `last` one stays on the screen, and has no hints."""
    details = f"{status.engine + ', ' if status.engine and console.width >= 70 else ''}seed {status.seed}"
    words = [f"t = {status.t:,}", *pace_words(status, meter)]
    words += [f"pace {format_short(status.pace)}/s"] if status.pace and console.width >= 70 and not last else []
    parts: list[RenderableType] = [
        heading(console, status.description, status.state, details),
        progress_bar(console, meter.share, status.state, words),
    ]
    foot = [] if last else footer(console, controls)
    room = console.height - 3 - len(foot)
    if controls and controls.helping and not last:
        return Group(*parts, keys_panel(console, controls, max(3, room)), *foot)
    if room >= 7 and console.width >= 40:
        panels, height = _facts(console, status, prediction, max(5, room - 2 - LEAST_HEIGHT))
        parts.append(panels)
        if room - height >= LEAST_HEIGHT - 1:
            parts += _charts(console, status, prediction, room - height, controls.page if controls and not last else 0)
    return Group(*parts, *foot)

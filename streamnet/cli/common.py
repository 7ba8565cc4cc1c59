"""Options and output helpers that the commands share."""

import json
import math
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from streamnet._utils import messages

if TYPE_CHECKING:
    from streamnet.reports.results import Reportable


def text_option(flag: str, metavar: str, words: str, choices: Callable[[], Iterable[str]] | None = None) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=words, show_default=False, autocompletion=choices and completing(choices)
    )


def completing(choices: Callable[[], Iterable[str]]) -> Callable[[str], list[str]]:
    """Make a completer for the shell. Where nothing fits, the shell goes on to file names."""

    def complete(incomplete: str) -> list[str]:
        return [name for name in choices() if name.startswith(incomplete)]

    return complete


def agents() -> Iterable[str]:
    from streamnet.agents.bundled import BUNDLED

    return BUNDLED


def _switch(flag: str, words: str) -> Any:
    return typer.Option(flag, help=words)


Folder = Annotated[str, typer.Argument(metavar="DIR", help="A folder that --out wrote.")]
History = Annotated[str, typer.Argument(metavar="SOURCE", help="A graph file with times, or a run folder.")]
Nodes = Annotated[str | None, text_option("--nodes", "N", "Final size, start graph included. 1e6 is fine.")]
AgentName = Annotated[
    str | None, text_option("--agent", "NAME|FILE.py:FUNCTION", "A bundled agent, or your own.", agents)
]
EngineName = Annotated[
    str,
    text_option("--engine", "NAME", "auto (the default), compiled or agents.", lambda: ("auto", "compiled", "agents")),
]
Stream = Annotated[str | None, text_option("--stream", "FILE|-", "Write links as they are made: CSV, or .jsonl.")]
Pace = Annotated[float | None, text_option("--pace", "N", "Slow down to N arrivals a second, for watching.")]
_GRAPH_KINDS = "edges, bipartite, lists, groups, matrix, adjacency, sif"
Kind = Annotated[str | None, text_option("--as", "KIND", f"A table's kind: {_GRAPH_KINDS}, histogram, sample.")]
GraphKind = Annotated[str | None, text_option("--as", "KIND", f"A table's kind: {_GRAPH_KINDS}.")]
Columns = Annotated[str | None, text_option("--columns", "A,B", "A link's two ends: names, or numbers from 1.")]
Times = Annotated[
    str | None, text_option("--times", "[COLUMN|FILE]", "Read it as a history. Alone, it finds the times.")
]
SeveralTimes = Annotated[
    list[str] | None, text_option("--times", "[COLUMN|FILE]", "Read the files as histories. Once, or once for each.")
]
LinkTimes = Annotated[bool, _switch("--link-times", "Keep each link at its own time. It implies --times.")]
Earlier = Annotated[str | None, text_option("--nodes", "N", "A run or a history as it was at this size.")]
FigureFile = Annotated[str | None, text_option("--figure", "FILE", "Draw the result: .png, .svg or .pdf.")]
Null = Annotated[int, text_option("--null", "REPEATS", "Degree-preserving rewirings, for C/C_rand.")]
ScenarioFile = Annotated[str | None, text_option("--out", "FILE.toml", "Write the rule here, as a scenario.")]
Workers = Annotated[int | None, text_option("--workers", "W", "Local processes; else all that fit.")]
Scheduler = Annotated[str | None, text_option("--scheduler", "ADDRESS", "Run on a Dask cluster.")]
Force = Annotated[bool, _switch("--force", "Replace the earlier work in the folder.")]
Json = Annotated[bool, _switch("--json", "Print one JSON object and nothing else.")]
Quiet = Annotated[bool, _switch("--quiet", "Hide progress.")]


def times_from(text: str | None) -> str | bool | None:
    return {"auto": True, "true": True, "false": None}.get(text.lower(), text) if text else text


def times_files(text: str | None) -> list[str]:
    """Return the files that --times may name: it can be FILE or FILE:COLUMN."""
    return [text, text.rpartition(":")[0]] if text else []


def several_times_from(texts: list[str] | None) -> Any:
    values = [times_from(text) for text in texts or ()]
    return values[0] if len(values) == 1 else values or None


def with_bare_times(words: list[str]) -> list[str]:
    """Typer has no option whose value may be left out, so a bare --times is given one."""
    return [
        "--times=auto" if word == "--times" and after.startswith("-") else word
        for word, after in zip(words, [*words[1:], "-"], strict=False)
    ]


def showing_log(quiet: bool = False) -> AbstractContextManager[None]:
    from streamnet.terminal.console import showing_notes

    return showing_notes(quiet)


def print_json(data: dict[str, Any]) -> None:
    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return list(map(finite, value))
        return None if isinstance(value, float) and not math.isfinite(value) else value

    print(json.dumps(finite(data)), flush=True)


def select_fields(result: object, names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names.split()}


def print_message(text: str) -> None:
    from streamnet.reports.rich_text import print_line
    from streamnet.terminal.console import output

    print_line(output(), text)


def print_result(result: "Reportable") -> None:
    from streamnet.reports.text import print_report
    from streamnet.terminal.console import output

    print_report(output(), result._report())


def check_outputs(inputs: list[str | None], *outputs: str | None, figure: str | None) -> None:
    """Before long work: no output may replace an input or another output."""
    from streamnet.runs.manifest import check_output

    files = list(filter(None, (*outputs, figure)))
    for index, file in enumerate(files):
        check_output(Path(file), *filter(None, inputs), *files[:index])
    if figure:
        from streamnet.figures.canvas import check_format

        check_format(Path(figure))


def print_scenario_hint(out: str | None, *flags: str) -> None:
    print_message(
        f"Wrote {out}. Grow it with: {messages.command('run', out, *flags)}"
        if out
        else "To keep this rule, add --out FILE.toml."
    )

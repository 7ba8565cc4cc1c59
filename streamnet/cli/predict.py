"""The command `predict`: compute a scenario's degree distribution from theory."""

from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common
from streamnet.cli.scenario_flags import ScenarioFlags, with_scenario_flags

_METHODS = "exact or recursion; for the self-consistent rule, finite-size or limit. The first is the default."


@with_scenario_flags(without=("agent", "seed"))
def command(
    flags: ScenarioFlags,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=_METHODS)] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the table k,probability.")] = None,
    kmax: Annotated[int | None, typer.Option(metavar="K", help="The last degree to list; else chosen.")] = None,
    joint: Annotated[bool, typer.Option("--joint", help="With the recursion: split by number of ancestors.")] = False,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Work out the degree distribution without simulating."""
    from streamnet.files.text import csv_text, write_text
    from streamnet.runs.manifest import check_output

    if joint and not (out and method == "recursion"):
        raise sn.InputError("--joint writes the recursion's joint law. Add --method recursion and --out FILE.csv.")
    if out and Path(out).suffix.lower() in (".png", ".svg", ".pdf", ".gz"):
        raise sn.InputError(f"--out {out}: this writes a table. Name a .csv file; `plot` draws a run with its law.")
    with common.showing_log(quiet):
        loaded = flags.load()
        predicted = sn.predict(loaded, method=method, kmax=kmax)
    if out and not predicted.reason:
        check_output(Path(out), flags.name, loaded.start.file, loaded.start.reading.times_apart)
        rows: list[tuple[object, ...]] = [("k", "probability"), *enumerate(predicted.probability.tolist())]
        if joint:
            laws = predicted.joint().items()
            rows = [("k", "ancestors", "probability")]
            rows += sorted((k, m, p) for m, law in laws for k, p in enumerate(law.tolist()) if k >= m)
        write_text(Path(out), csv_text(rows))
    if as_json:
        table = {"k": predicted.k.tolist(), "probability": predicted.probability.tolist()}
        common.print_json(
            common.select_fields(predicted, "method nodes links exponent reason error beyond notes") | table
        )
        return
    common.print_result(predicted)
    if out:
        common.print_message(f"{out} was not written." if predicted.reason else f"Wrote {out}")

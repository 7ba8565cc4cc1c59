"""The command `streamnet sweep`."""

import os
from pathlib import Path
from typing import Annotated

import typer

import streamnet as sn
from streamnet.cli import common
from streamnet.cli.scenario_flags import ScenarioFlags, with_scenario_flags

MAX_LISTED_POINTS = 200  # in the closing table


@with_scenario_flags()
def command(
    flags: ScenarioFlags,
    out: Annotated[str, typer.Option(metavar="DIR", help="The sweep's folder. Repeat the command to go on.")],
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUES", help="rule.r=0.1,0.2 or rule.r=0.1:0.9:0.2; repeatable.")
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="R", help="Runs at each point.")] = 1,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    null: common.Null = 0,
    force: common.Force = False,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Run a grid of scenarios, with replicates."""
    from streamnet.reports.text import print_report
    from streamnet.runs.manifest import SWEEP
    from streamnet.scenario import typed_values
    from streamnet.sweeps.folder import read_sweep
    from streamnet.sweeps.means import means_table
    from streamnet.terminal import console

    with common.showing_log(quiet):
        loaded = flags.load()
        varied = typed_values.parse_settings(vary or [], "--vary")
        try:
            done = sn.sweep(
                loaded,
                varied,
                out=out,
                replicates=replicates,
                null=null,
                workers=workers,
                scheduler=scheduler,
                force=force,
                progress=not quiet,
            )
        except KeyboardInterrupt:
            if not os.path.exists(Path(out, SWEEP)):
                raise
            done = read_sweep(Path(out))
    if as_json:
        common.print_json(common.select_fields(done, "status total done failed seed seconds summary") | {"folder": out})
    else:
        if quiet or not (console.progress_output().is_terminal and console.output().is_terminal):
            print_report(
                console.output(), [means_table(done.vary, done.summary[:MAX_LISTED_POINTS], console.output().width)]
            )
            if len(done.summary) > MAX_LISTED_POINTS:
                common.print_message(f"These are the first {MAX_LISTED_POINTS} of {len(done.summary):,} points.")
        common.print_message(
            f"{done.status.capitalize()}: {done.done:,} of {done.total:,} runs are in {Path(out, 'results.csv')}"
        )
        if done.status != "finished":
            failed = f"{done.failed:,} failed: see its error column. " if done.failed else ""
            common.print_message(f"{failed}Repeat the command to go on.")
    if done.status != "finished":
        raise typer.Exit(1 if done.status == "failed" else 130)

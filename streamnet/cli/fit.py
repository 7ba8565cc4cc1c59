"""The command `fit`: find the values with which an agent regrows a real network."""

from typing import Annotated, Any

import typer

import streamnet as sn
from streamnet.cli import common

_JSON_FIELDS = "agent nodes links values errors undetermined distance replay verdict notes"
Repeated = list[str] | None


def command(
    source: common.History,
    times: common.Times = None,
    agent: Annotated[
        Repeated,
        common.text_option(
            "--agent", "NAME|FILE.py:FUNCTION", "An agent, or redirection. Repeat it to rank several.", common.agents
        ),
    ] = None,
    free: Annotated[
        Repeated, common.text_option("--free", "KEY=LOW:HIGH", "A range, as in params.q=0:1; repeatable.")
    ] = None,
    fixed: Annotated[Repeated, common.text_option("--fixed", "KEY=VALUE", "A value to hold; repeatable.")] = None,
    varying: Annotated[
        Repeated,
        common.text_option("--varying", "KEYS", "The keys that change with time, or none. By default, recency."),
    ] = None,
    knots: Annotated[int, typer.Option(metavar="K", help="The number of values of each varying key.")] = 3,
    since: Annotated[
        str | None, common.text_option("--since", "TIME", "Start from the real network at this time.")
    ] = None,
    out: common.ScenarioFile = None,
    figure: common.FigureFile = None,
    link_times: Annotated[
        bool | None,
        typer.Option(help="Keep each link's own time. By default, if over a quarter are late.", show_default=False),
    ] = None,
    kind: common.GraphKind = None,
    columns: common.Columns = None,
    seed: Annotated[int, typer.Option(metavar="SEED", help="For the search.")] = 0,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Fit any agent to a real history, so that it regrows the network."""
    from streamnet.cli.agent_option import agent_from
    from streamnet.scenario.typed_values import parse_settings

    code_files = [text.rpartition(":")[0] for text in agent or ()]
    common.check_outputs([source, *common.times_files(times), *code_files], out, figure=figure)
    with common.showing_log(quiet):
        agents = {agent_from(text): text for text in agent or ()}
        found: Any = sn.fit(
            source,
            list(agents) or None,
            free=parse_settings(free or [], "--free"),
            fixed=parse_settings(fixed or [], "--fixed"),
            varying=[key for key in ",".join(varying or ["recency"]).split(",") if key not in ("", "none")],
            knots=knots,
            since=since,
            times=common.times_from(times),
            link_times=link_times,
            kind=kind,
            columns=columns,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
        )
    best, *rivals = found if agent else [found]
    if out:
        best.save(out)
    if figure:
        sn.plot(found, figure)
    if as_json:
        common.print_json(
            common.select_fields(best, _JSON_FIELDS)
            | {"rivals": [common.select_fields(rival, _JSON_FIELDS) for rival in rivals]}
        )
    else:
        common.print_result(best)
        if rivals:
            common.print_result(found)
        own_code = best.scenario.rule.agent and agents.get(best.scenario.rule.agent.function)
        common.print_scenario_hint(out, *(("--agent", own_code) if own_code else ()))
    if best._interrupted:
        raise typer.Exit(130)

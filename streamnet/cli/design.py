"""The command `design`: find a rule that grows a wanted degree distribution."""

import contextlib
from typing import Annotated, Any

import typer

import streamnet as sn
from streamnet.cli import common


def command(
    target: Annotated[str, typer.Argument(metavar="TARGET", help="A histogram, a sample, a graph file or a run.")],
    out: common.ScenarioFile = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="fit, or the paper's iteration: paper.")] = "fit",
    max_links: Annotated[int | None, typer.Option(metavar="M", help="The largest m; else chosen.")] = None,
    tail: Annotated[float | None, typer.Option(metavar="EXPONENT", help="Continue the table as a power law.")] = None,
    clustering: Annotated[str | None, typer.Option(metavar="C|match", help="The clustering to reach.")] = None,
    optimise: Annotated[str | None, typer.Option(metavar="a|all", help="For the paper's method.")] = None,
    nodes: Annotated[str | None, typer.Option(metavar="N", help="The size to design for; else the target's.")] = None,
    agent: Annotated[str | None, typer.Option(metavar="groups", help="Fit this agent, for high clustering.")] = None,
    seed: Annotated[int, typer.Option(metavar="SEED", help="For the trial growths.")] = 0,
    figure: common.FigureFile = None,
    kind: common.Kind = None,
    columns: common.Columns = None,
    as_json: common.Json = False,
    quiet: common.Quiet = False,
) -> None:
    """Find the rule that grows a wanted degree distribution."""
    common.check_outputs([target], out, figure=figure)
    wanted: Any = clustering
    with contextlib.suppress(TypeError, ValueError):
        wanted = float(wanted)
    options: dict[str, Any] = {"max_links": max_links, "tail": tail, "optimise": optimise, "nodes": nodes}
    with common.showing_log(quiet):
        made = sn.design(
            target, method=method, clustering=wanted, agent=agent, seed=seed, kind=kind, columns=columns, **options
        )
    if out:
        made.save(out)
    if figure:
        sn.plot(made, figure)
    if as_json:
        names = "r links closure ks clustering method ks_predicted total_variation clustering_wanted clustering_range"
        common.print_json(
            common.select_fields(made, names + " agent params recency max_degree max_degree_wanted notes")
            | {"nodes": made.scenario.nodes}
        )
        return
    common.print_result(made)
    common.print_scenario_hint(out)

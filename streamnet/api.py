"""The short public calls. Each does what the command of its name does, and prints nothing unless asked to."""

import contextlib
import logging
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from streamnet._utils import messages
from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.files.export.writer import write_graph
from streamnet.files.options import ReadOptions
from streamnet.files.text import as_path
from streamnet.model.network import Network, has_times
from streamnet.model.rule import Strategy, redirect
from streamnet.runs.manifest import check_output
from streamnet.runs.resuming import reopen
from streamnet.runs.sources import at_earlier_size, open_source
from streamnet.scenario.loader import ScenarioSource, bundled_scenarios, load, load_with
from streamnet.scenario.schema import Scenario, check_rule
from streamnet.scenario.values import whole_argument
from streamnet.simulation import Simulation, run_engine
from streamnet.theory.laws import MAX_RANGE, predict_at
from streamnet.theory.prediction import Prediction

if TYPE_CHECKING:
    from streamnet.inference.result import Inference
    from streamnet.sweeps.folder import Sweep

PathLike = str | os.PathLike[str]


def grow(
    nodes: float | None = None,
    *,
    r: Any = None,
    links: Any = None,
    closure: Any = None,
    recency: Any = None,
    exponent: float | None = None,
    agent: Any = None,
    params: Mapping[str, Any] | None = None,
    start: Any = None,
    seed: int | None = None,
    strategy: Strategy | None = None,
    engine: str = "auto",
    out: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
) -> Network:
    """Grow a network to `nodes` (100,000) by redirection.

    Each newcomer makes `links` links (1). For each it is shown a uniform node, and links to it or, with
    probability `r` (0.5), to one of that node's ancestors. The start is two linked nodes. Every argument takes
    the forms of its scenario key, and `r`, `links`, `closure`, `recency` and each of `params` also take functions
    of t. `agent`, a bundled name or a function of an `sn.Newcomer`, takes the place of redirection.

    H. D. Rozenfeld and D. ben-Avraham, "Designer Nets from Local Strategies", arXiv:cond-mat/0401196.

    >>> net = sn.grow(10_000, r="0.3 + t / 2e4", links={1: 0.7, 2: 0.3}, seed=7)
    """
    if isinstance(nodes, Scenario | os.PathLike) or (
        isinstance(nodes, str) and (nodes in bundled_scenarios() or ".toml" in nodes)
    ):
        raise InputError("sn.grow takes a number of nodes. To run a scenario, use sn.Simulation(scenario).run().")
    rule = {"r": r, "links": links, "closure": closure, "recency": recency, "exponent": exponent}
    keys = {"nodes": nodes, "seed": seed, "start": start, "rule": rule | {"agent": agent, "params": params}}
    scenario = load(None, {key: value for key, value in keys.items() if value is not None})
    watched = progress or out is not None
    simulation = Simulation(scenario, engine=engine, strategy=strategy, out=out, force=force, observe=watched)
    return simulation.run(progress=progress)


def resume(
    folder: PathLike,
    *,
    nodes: float | None = None,
    engine: str = "auto",
    agent: Any = None,
    strategy: Strategy | None = None,
    progress: bool = False,
) -> Network:
    """Finish the run in a folder, or extend it to `nodes`. If your own agent or strategy grew it, give that again.

    >>> begun = sn.grow(1000, seed=1, out="run")
    >>> sn.resume("run", nodes=2000).num_nodes
    2000
    """
    resumed = reopen(as_path("folder", folder), nodes, engine, agent, strategy)
    run_engine(resumed, None, progress)
    return resumed.growth.network


def _network(source: Any, reading: ReadOptions, nodes: float | None = None) -> Network:
    content, notes = open_source(source, reading)
    if not isinstance(content, Network):
        raise InputError("The source holds degrees, not links. Give a run folder, a graph file or a graph.")
    if nodes is not None:
        content = at_earlier_size(content, nodes, notes)
    for note in notes:
        logging.getLogger("streamnet").info(note)
    return content


def read(source: Any, *, kind: str | None = None, columns: Any = None, times: Any = None) -> Network:
    """The network in a run folder; or a graph, taken as a start graph is.

    A graph is a file, a graph of igraph or networkx, a DataFrame or an array of pairs. `kind` says what a plain
    table holds: "edges", "matrix", "adjacency" or "sif". `columns` picks a link's two ends, by name or by number
    from 1, as in ("sender", "receiver") or (2, 3).

    With `times` it is read as a history, whose nodes are numbered by birth. That is a column or an attribute; True, to
    have it found; or the nodes' times in a file, a dict, a Series or a DataFrame.

    >>> sn.read([("ann", "bob"), ("cy", "bob")]).names
    ('ann', 'bob', 'cy')
    """
    return _network(source, ReadOptions(kind, columns, needs_graph=True, times=times))


def export(
    source: Any,
    file: PathLike,
    *,
    nodes: float | None = None,
    kind: str | None = None,
    columns: Any = None,
    times: Any = None,
) -> Network:
    """Write a network, or anything that `read` takes, in the format of the file's ending; and return it.

    `nodes` takes a run or a history at an earlier size. `kind`, `columns` and `times` are as for `read`.

    >>> early = sn.export(sn.grow(1000, seed=1), "early.graphml", nodes=100)
    """
    path = as_path("file", file)
    reading = ReadOptions(kind, columns, directed=True, needs_graph=True, times=times)
    check_output(path, source, reading.times_apart)
    network = _network(source, reading, nodes)
    write_graph(network, path)
    return network


def predict(scenario: ScenarioSource, *, method: str | None = None, kmax: int | None = None) -> Prediction:
    """P(k) at the scenario's final size, up to `kmax` if given.

    The method is the "exact" law or, for the self-consistent rule, the approximate "finite-size" law. You may ask
    for the paper's "recursion" in place of the first, and for the "limit" law in place of the second.

    >>> round(float(sn.predict(sn.Scenario(rule={"r": 0.5})).probability[1]), 3)
    0.667
    """
    loaded = load(scenario)
    check_rule(loaded)
    kmax = None if kmax is None else whole_argument("kmax", kmax, 1, MAX_RANGE - 1)
    return predict_at(loaded.schedule(), loaded.start, loaded.arrivals, method, kmax)


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Any] | None = None,
    *,
    out: PathLike,
    replicates: int = 1,
    null: int = 0,
    agent: Any = None,
    strategy: Strategy | None = None,
    probes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: bool = False,
) -> "Sweep":
    """Run every combination of the values in `vary`, such as {"rule.r": [0.1, 0.5]}, into the folder `out`.

    A second call does only what is missing. Runs go to local `workers`, or to a Dask `scheduler`'s address.
    `null` is the number of rewirings behind each run's C_rand. `agent` and `strategy` are as for `grow`.
    `probes` adds columns: by name, a function of the network, or (function, every) for a period of its own.

    >>> done = sn.sweep(sn.Scenario(nodes=500), {"rule.r": [0.2, 0.8]}, replicates=3, out="grid")
    """
    from streamnet.sweeps.driver import run_sweep

    display: Any = contextlib.nullcontext()
    if progress:
        from streamnet.terminal.live import showing_sweep

        display = showing_sweep(keys=messages.on_command_line)
    return run_sweep(
        load_with(scenario, {}, agent, strategy),
        vary or {},
        as_path("out", out),
        replicates=replicates,
        null=null,
        strategy=redirect if strategy is None else strategy,
        probes=probes,
        workers=workers,
        scheduler=scheduler,
        force=force,
        display=display,
    )


def infer(
    source: Any,
    *,
    times: Any = None,
    changes: int | None = None,
    seed: int = 0,
    kind: str | None = None,
    columns: Any = None,
) -> "Inference":
    """The rule that best explains a history: r and recency with errors, closure, p_m, and when they changed.

    `source` is a run, or anything that `read` takes. `times`, `kind` and `columns` are as for `read`; left out, the
    times are looked for. `changes` fixes the number of changes. `seed` is for growing the fitted rule again.

    >>> found = sn.infer(sn.grow(3000, r=0.7, links=2, seed=1))
    >>> round(found.segments[0]["r"], 1)
    0.7
    """
    from streamnet.inference.changes import MAX_CHANGES
    from streamnet.inference.fitting import infer_from

    count = None if changes is None else whole_argument(option("changes"), changes, 0, MAX_CHANGES)
    seed = whole_argument("seed", seed, 0, 2**63 - 1)
    network, notes = open_source(
        source, ReadOptions(kind, columns, needs_graph=True, times=True if times is None else times)
    )
    assert isinstance(network, Network)
    if not has_times(network):
        raise InputError(
            f"{option('times', times)}: a rule is inferred from times. Leave it out, or say where they are."
        )
    return infer_from(network, notes, count, seed)

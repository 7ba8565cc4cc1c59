"""The short public calls. Each does what the command of the same name does, and prints nothing unless asked to."""

from __future__ import annotations  # so that help() shows the short names of types

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from streamnet._utils import messages
from streamnet._utils.errors import InputError
from streamnet._utils.messages import option
from streamnet.files.export.writer import write_graph
from streamnet.files.options import ReadOptions
from streamnet.files.reader import log_notes
from streamnet.files.text import as_path
from streamnet.model.argument_types import (
    AgentSource,
    Columns,
    Count,
    EngineName,
    FilePath,
    NetworkSource,
    Quantity,
    Seed,
    Size,
    StartSource,
    Times,
)
from streamnet.model.history import Time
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
    from streamnet.fitting.result import Fit
    from streamnet.inference.result import Inference
    from streamnet.sweeps.folder import Sweep

Probe = Callable[[Network], object]


def grow(
    nodes: Size | None = None,
    *,
    r: Quantity | None = None,
    links: Count | None = None,
    closure: Quantity | None = None,
    recency: Quantity | None = None,
    later: Count | None = None,
    exponent: float | None = None,
    agent: AgentSource | None = None,
    params: Mapping[str, Quantity] | None = None,
    start: StartSource | None = None,
    seed: Seed | None = None,
    strategy: Strategy | None = None,
    engine: EngineName = "auto",
    out: FilePath | None = None,
    force: bool = False,
    progress: bool = False,
) -> Network:
    """Grow a network by redirection, or by an agent.

    Each newcomer makes m links. For each it is shown a random node, the target, and links to it or, with probability
    r, to one of the target's ancestors. Where a parameter takes a formula, that is text in `t` and `n`, such as
    "0.3 + t / 2e4". A function takes the time t.

    Parameters
    ----------
    nodes : int, default 100,000
        The final size, start graph included.
    r : float, formula or function, default 0.5
        The probability of redirection.
    links : int, dict, str or function, default 1
        The number of links m of each arrival: a whole number, weights such as `{1: 0.7, 2: 0.3}`, a form such as
        `{"poisson": 2}`, or "self-consistent".
    closure : float, formula or function, default 0
        From 0 to 1. It raises clustering by triadic closure, and leaves the degrees alone.
    recency : float, formula or function, default 0
        From 0 up: how strongly recent nodes are favoured as targets.
    later : int, dict or function, default 0
        The number of links made between existing nodes at each arrival, in any form of `links` but "self-consistent".
    exponent : float, optional
        The tail exponent to grow, in place of `r`.
    agent : str or callable, optional
        A bundled agent's name, or your own function of an `sn.Newcomer`. It takes the place of redirection.
    params : dict, optional
        The agent's parameters by name, each a number, a formula or a function.
    start : str, path, graph or dict, optional
        The start graph, as for `sn.Scenario`. By default it is two linked nodes.
    seed : int, optional
        The same seed gives the same graph. If it is left out, one is drawn and kept as `net.seed`.
    strategy : callable, optional
        A function `(view, r, coin, pick)` that chooses each link, in place of `sn.redirect`.
    engine : {"auto", "compiled", "agents"}, default "auto"
        "compiled" grows in numba, and "agents" grows one arrival at a time in Python. Both give the same graph. "auto"
        compiles whenever it can.
    out : str or path, optional
        A folder in which to record the run, so that it can be resumed.
    force : bool, default False
        Whether to replace an earlier run in `out`.
    progress : bool, default False
        Whether to show the run live.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If a value cannot be used, or the network would not fit in memory.

    References
    ----------
    H. D. Rozenfeld and D. ben-Avraham, "Designer Nets from Local Strategies", arXiv:cond-mat/0401196.

    Examples
    --------
    >>> net = sn.grow(10_000, r="0.3 + t / 2e4", links={1: 0.7, 2: 0.3}, seed=7)
    >>> net.num_nodes
    10000
    """
    if isinstance(nodes, Scenario | os.PathLike) or (
        isinstance(nodes, str) and (nodes in bundled_scenarios() or ".toml" in nodes)
    ):
        raise InputError("sn.grow takes a number of nodes. To run a scenario, use sn.Simulation(scenario).run().")
    rule = {"r": r, "links": links, "closure": closure, "recency": recency, "later": later, "exponent": exponent}
    keys = {"nodes": nodes, "seed": seed, "start": start, "rule": rule | {"agent": agent, "params": params}}
    scenario = load(None, {key: value for key, value in keys.items() if value is not None})
    watched = progress or out is not None
    simulation = Simulation(scenario, engine=engine, strategy=strategy, out=out, force=force, observe=watched)
    return simulation.run(progress=progress)


def resume(
    folder: FilePath,
    *,
    nodes: Size | None = None,
    engine: EngineName = "auto",
    agent: AgentSource | None = None,
    strategy: Strategy | None = None,
    progress: bool = False,
) -> Network:
    """Finish the run in a folder, or extend it. The result is the graph that an unbroken run would have grown.

    Parameters
    ----------
    folder : str or path
        The folder that `out` named for the run.
    nodes : int, optional
        A new final size. By default it is the scenario's.
    engine : {"auto", "compiled", "agents"}, default "auto"
        "compiled" grows in numba, and "agents" grows one arrival at a time in Python. Both give the same graph. "auto"
        compiles whenever it can.
    agent : callable, optional
        Your own agent, if one grew the run. A folder cannot hold code.
    strategy : callable, optional
        Your own strategy, likewise.
    progress : bool, default False
        Whether to show the run live.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        If the folder is damaged or in use, or the code is not that which grew it.

    Examples
    --------
    >>> begun = sn.grow(1000, seed=1, out="run")
    >>> sn.resume("run", nodes=2000).digest == sn.grow(2000, seed=1).digest
    True
    """
    resumed = reopen(as_path("folder", folder), nodes, engine, agent, strategy)
    run_engine(resumed, None, progress)
    return resumed.growth.network


def _network(source: NetworkSource, reading: ReadOptions, nodes: Size | None = None) -> Network:
    content, notes = open_source(source, reading)
    if not isinstance(content, Network):
        raise InputError("The source holds degrees, not links. Give a run folder, a graph file or a graph.")
    if nodes is not None:
        content = at_earlier_size(content, nodes, notes)
    log_notes(notes)
    return content


def read(
    source: NetworkSource,
    *,
    kind: str | None = None,
    columns: Columns | None = None,
    times: Times | None = None,
    link_times: bool = False,
) -> Network:
    """Read a network from a run folder, a graph file, another library's graph or a table.

    Parameters
    ----------
    source : path, graph, table or list of pairs
        A graph from elsewhere is made simple, and is numbered and directed as a start graph is.
    kind : str, optional
        What a plain table holds: "edges", "matrix", "adjacency", "sif", "lists", "groups" or "bipartite". By default it
        is worked out from the table, and a note says how.
    columns : str or sequence, optional
        The columns that hold a link's two ends, by name or by number from 1, as in `("sender", "receiver")`. For
        "lists" they are the node and its list, and for "groups" the list alone.
    times : bool, str, path, dict or table, optional
        Reads the source as a history (a temporal network), whose nodes are numbered by birth. Give a column or an
        attribute, the nodes' times in a file, a dict or a table, or True to have the times found.
    link_times : bool, default False
        Keeps each link at its own time, so that those between older nodes become later links. Otherwise each link
        belongs to its younger end. It implies `times=True` if `times` is not given.

    Returns
    -------
    Network
        Its `notes` say how the source was read.

    Raises
    ------
    InputError
        If the source cannot be read, or is ambiguous.

    Examples
    --------
    >>> sn.read([("ann", "bob"), ("cy", "bob")]).names
    ('ann', 'bob', 'cy')
    """
    return _network(source, ReadOptions(kind, columns, needs_graph=True, times=times, link_times=link_times))


def export(
    source: NetworkSource,
    file: FilePath,
    *,
    nodes: Size | None = None,
    kind: str | None = None,
    columns: Columns | None = None,
    times: Times | None = None,
    link_times: bool = False,
) -> Network:
    """Write a network to a file, in the format of the file's ending.

    Parameters
    ----------
    source : Network, path, graph or table
        Anything that `sn.read` takes.
    file : str or path
        It ends in .csv, .txt, .jsonl, .graphml, .gexf, .gml, .net, .npz or .npy. A further .gz packs a text format.
    nodes : int, optional
        Writes a run or a history as it was at this size.
    kind, columns, times, link_times : optional
        How to read the source, as for `sn.read`.

    Returns
    -------
    Network
        The network that was written.

    Examples
    --------
    >>> sn.export(sn.grow(1000, seed=1), "early.graphml", nodes=100).num_nodes
    100
    """
    path = as_path("file", file)
    reading = ReadOptions(kind, columns, directed=True, needs_graph=True, times=times, link_times=link_times)
    check_output(path, source, reading.times_apart)
    network = _network(source, reading, nodes)
    write_graph(network, path)
    return network


def predict(scenario: ScenarioSource, *, method: str | None = None, kmax: int | None = None) -> Prediction:
    """Work out the degree distribution P(k) at a scenario's final size, without simulating.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or a bundled name.
    method : {"exact", "recursion", "finite-size", "limit"}, optional
        By default it is the exact law or, for the self-consistent rule, the approximate finite-size law. "recursion" is
        the paper's, for a constant rule, and "limit" is the self-consistent rule's limit law.
    kmax : int, optional
        The last degree to list. By default it is chosen so that little is left out.

    Returns
    -------
    Prediction
        Where no law applies, it is empty and its `reason` says why.

    Examples
    --------
    >>> round(float(sn.predict(sn.Scenario(rule={"r": 0.5})).probability[1]), 3)
    0.667
    """
    loaded = load(scenario)
    check_rule(loaded)
    kmax = None if kmax is None else whole_argument("kmax", kmax, 1, MAX_RANGE - 1)
    return predict_at(loaded.schedule(), loaded.start, loaded.arrivals, method, kmax)


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    out: FilePath,
    replicates: int = 1,
    null: int = 0,
    agent: AgentSource | None = None,
    strategy: Strategy | None = None,
    probes: Mapping[str, Probe | tuple[Probe, int]] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: bool = False,
) -> Sweep:
    """Run a scenario at every combination of some values, several times each.

    A second call with the same arguments does only the runs that are missing.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or a bundled name.
    vary : dict, optional
        The values to try, by dotted key, as in `{"rule.r": [0.1, 0.5]}`. A range may be text, such as "0.1:0.9:0.2".
    out : str or path
        The folder for the sweep's tables.
    replicates : int, default 1
        The number of runs at each combination.
    null : int, default 0
        The number of degree-preserving rewirings behind each run's C_rand.
    agent : str or callable, optional
        A bundled agent's name, or your own function of an `sn.Newcomer`. It takes the place of redirection.
    strategy : callable, optional
        A function `(view, r, coin, pick)` that chooses each link, in place of `sn.redirect`.
    probes : dict, optional
        Further columns. Each name maps to a function of the network, or to `(function, every)` for a period of its own.
    workers : int, optional
        The number of local processes. By default there are as many as the cores and the memory allow.
    scheduler : str, optional
        The address of a Dask scheduler, in place of local processes.
    force : bool, default False
        Whether to replace a different sweep in `out`.
    progress : bool, default False
        Whether to show the sweep live.

    Returns
    -------
    Sweep

    Examples
    --------
    >>> sn.sweep(sn.Scenario(nodes=500), {"rule.r": [0.2, 0.8]}, replicates=3, out="grid", workers=1).done
    6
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
    source: NetworkSource,
    *,
    times: Times | None = None,
    link_times: bool = False,
    changes: int | None = None,
    seed: int = 0,
    kind: str | None = None,
    columns: Columns | None = None,
) -> Inference:
    """Find the redirection rule that best explains a history, and the times at which it changed.

    Parameters
    ----------
    source : Network, path, graph or table
        A run, or anything that `sn.read` takes.
    times : bool, str, path, dict or table, optional
        Where the times are, as for `sn.read`. By default they are looked for.
    link_times : bool, default False
        As for `sn.read`. A history that then has later links is declined, because the likelihood does not cover them.
    changes : int, optional
        The number of changes. By default it is found from the data.
    seed : int, default 0
        The seed with which the fitted rule is grown again, for comparison with the data.
    kind, columns : optional
        How to read the source, as for `sn.read`.

    Returns
    -------
    Inference
        r and recency with their errors, closure and p_m, for each segment of time.

    Examples
    --------
    >>> found = sn.infer(sn.grow(3000, r=0.7, links=2, seed=1))
    >>> round(found.segments[0]["r"], 1)
    0.7
    """
    from streamnet.inference.changes import MAX_CHANGES
    from streamnet.inference.driver import infer_from

    count = None if changes is None else whole_argument(option("changes"), changes, 0, MAX_CHANGES)
    seed = whole_argument("seed", seed, 0, 2**63 - 1)
    network, notes = open_source(
        source,
        ReadOptions(kind, columns, needs_graph=True, times=True if times is None else times, link_times=link_times),
    )
    assert isinstance(network, Network)
    if not has_times(network):
        raise InputError(
            f"{option('times', times)}: a rule is inferred from times. Leave it out, or say where they are."
        )
    return infer_from(network, notes, count, seed)


def fit(
    source: NetworkSource,
    agent: AgentSource | Sequence[AgentSource] | None = None,
    *,
    free: Mapping[str, tuple[float, float] | str] | None = None,
    fixed: Mapping[str, Quantity] | None = None,
    varying: Sequence[str] = ("recency",),
    knots: int = 3,
    since: Time | None = None,
    times: Times | None = None,
    link_times: bool | None = None,
    kind: str | None = None,
    columns: Columns | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Fit | list[Fit]:
    """Find the values with which an agent best regrows a history, by the method of simulated moments.

    About 200 networks of the data's size are grown for each agent. Ctrl-C ends the search and returns the best fit so
    far, with a warning.

    Parameters
    ----------
    source : Network, path, graph or table
        A run, or anything that `sn.read` takes.
    agent : str or callable, or a list of them, optional
        A bundled agent's name, your own function of an `sn.Newcomer`, or "redirection" for the paper's rule with
        closure. The default is "contacts" where the data have later links, and otherwise "citing".
    free : dict, optional
        Ranges to search, by key, as in `{"params.q": (0, 1)}`. Every key that affects the agent is free unless it is
        fixed. Each parameter of your own agent needs a range, and the other keys have default ones.
    fixed : dict, optional
        Values to hold, by key, as in `{"recency": 0}`. A key in `free` or `fixed` applies to every agent that has it.
    varying : sequence of str, default ("recency",)
        The free keys that change with time.
    knots : int, default 3
        A varying key is linear between this many values, which are evenly spaced in t.
    since : number, str or date, optional
        Start from the real network as it was at this time, and fit only what came after.
    times : bool, str, path, dict or table, optional
        Where the times are, as for `sn.read`. By default they are looked for.
    link_times : bool, optional
        Whether each link keeps its own time, as for `sn.read`. By default it does if over a quarter of them are late.
    kind, columns : optional
        How to read the source, as for `sn.read`.
    seed : int, default 0
        The same seed gives the same fit, with any number of workers.
    workers : int, optional
        The number of local processes. By default there are as many as the cores and the memory allow.
    scheduler : str, optional
        The address of a Dask scheduler, in place of local processes.
    progress : bool, default False
        Whether to print a line after each round of the search.

    Returns
    -------
    Fit or list of Fit
        For a list of agents it is a list of fits, with the best first, which prints as a table.

    Raises
    ------
    InputError
        If the source has no times or too few links, a key cannot be used, or no trial of any agent grows.

    Examples
    --------
    >>> data = sn.grow(500, agent="walk", params={"q": 0.6}, seed=1)
    >>> fits = sn.fit(data, ["redirection", "walk"], fixed={"recency": 0, "closure": 0, "r": 0.2}, workers=1)
    >>> [fit.agent for fit in fits], round(fits[0].values["params.q"][0], 1)
    (['walk', 'redirection'], 0.6)
    """
    from streamnet.fitting.driver import fit_agents
    from streamnet.fitting.history import open_history
    from streamnet.fitting.space import search_spaces
    from streamnet.terminal.console import showing_notes

    seed = whole_argument("seed", seed, 0, 2**63 - 1)
    with showing_notes() if progress else contextlib.nullcontext():
        history = open_history(source, kind, columns, times, link_times, since)
        if agent is None:
            agent = "contacts" if history.network.store.later_links else "citing"
        spaces = search_spaces(agent if isinstance(agent, list | tuple) else [agent], free, fixed, varying, knots)
        fits = fit_agents(history, spaces, seed, workers, scheduler)
    return fits if isinstance(agent, list | tuple) else fits[0]

"""The work that `benchmark.py` times. Each call runs in a scratch folder, in a process of its own."""

import functools
import json
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from benchmark_timing import Result, grow, peak_memory, resident, timed

import streamnet as sn
from streamnet.agents.realistic import citing

N = 10**7
CITATIONS = {"r": 0.9, "recency": 4, "params": {"power": 1.2, "size": 3, "novelty": 1}}
TOOLS = Path(__file__).resolve().parent
RELEASE = "5615281"  # the last commit of release 1.0


def own_redirect(view: sn.LocalView, r: float, coin: float, pick: float) -> int:
    if coin >= r or len(view.ancestors) == 0:
        return view.target
    return view.ancestors[int(pick * len(view.ancestors))]


def oldest_ancestor(view: sn.LocalView, r: float, coin: float, pick: float) -> int:
    if coin < r and len(view.ancestors) > 0:
        return min(view.ancestors)
    return view.target


def own_agent(me: sn.Newcomer, q: float = 0.5) -> None:
    friend = me.look().target
    me.link(friend)
    for node in me.neighbours(friend):
        if me.random() < q / me.degree(node):
            me.link(node)


def released_growth(m: int) -> Result:
    """Unpack release 1.0 into the scratch folder, where Python finds it first, and time its growth."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "streamnet"], cwd=TOOLS.parent)
    subprocess.run(["tar", "-x"], input=archive, check=True)
    script = f"import json, benchmark_timing as timing; print(json.dumps(timing.grow({N}, links={m})))"
    run = functools.partial(subprocess.check_output, [sys.executable, "-c", script])
    env = os.environ | {"PYTHONPATH": str(TOOLS), "PYTHONSAFEPATH": ""}
    run(env=env)  # this one compiles
    return json.loads(run(env=env))


def later_memory() -> Result:
    """Count the later links alone, and take off the 12 bytes of each node and the 4 of each link made on arrival."""
    result = grow(N, links=2, later=2)
    return result | {"links": result["links"] - 2 * N, "memory": result["memory"] - (12 + 4 * 2) * N}


def networkit(m: int, sequential: bool) -> Result:
    from networkit.generators import BarabasiAlbertGenerator

    return timed(BarabasiAlbertGenerator(m, N, 0, sequential).generate, lambda graph: graph.numberOfEdges())


def igraph(m: int) -> Result:
    from igraph import Graph

    return timed(lambda: Graph.Barabasi(N // 10, m), Graph.ecount)


def kagen(m: int) -> Result:
    from kagen import KaGen

    return timed(lambda: KaGen().generate_ba(N, m, directed=True), lambda graph: N * m)  # it lists each link twice


def networkx(generator: str, *arguments: Any) -> Result:
    import networkx as nx

    return timed(lambda: getattr(nx, generator)(*arguments, seed=1), nx.number_of_edges)


def watched(**how: Any) -> Result:
    """10^8 nodes, bare or with the dashboard or with checkpoints."""
    sn.grow(2000)
    scenario = sn.Scenario(nodes=10 * N, seed=1, rule={"links": 3}, observe={"clustering": False})
    shown = how.pop("progress", False)
    work = lambda: sn.Simulation(scenario, observe=shown, **how).run(progress=shown)  # noqa: E731
    return timed(work, lambda net: net.num_links)


def command(*arguments: object, cold: bool = False) -> Result:
    env = os.environ | ({"NUMBA_CACHE_DIR": "cache"} if cold else {})
    line = [str(Path(sys.executable).with_name("streamnet")), *map(str, arguments)]
    return timed(lambda: subprocess.run(line, env=env, stdout=subprocess.DEVNULL, check=True))


def compiling(**code: Any) -> Result:
    sn.grow(2000)
    return timed(lambda: sn.grow(2000, **code))


def streamed() -> Result:
    line = [sys.executable, "-m", "streamnet", "run", "--nodes", str(N), "--links", "3", "--quiet", "--stream", "-"]

    def count() -> int:
        with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
            return sum(piece.count(b"\n") for piece in iter(lambda: process.stdout.read(1 << 20), b"")) - 1

    return timed(count, int)


def predicting(name: str) -> Result:
    scenario = sn.load(name)
    return timed(lambda: sn.predict(scenario))


def asking(nodes: int, question: Callable[[sn.Network], Any]) -> Result:
    question(sn.grow(5000, links=3))
    net = sn.grow(nodes, links=3, seed=1)
    return timed(lambda: question(net))


def measuring_growth(links: int) -> Result:
    """The whole of `measure`, so the tail fits and the triangles are included."""
    return asking(links // 3, functools.partial(sn.measure, growth=True)) | {"links": links}


def inferring(links: int) -> Result:
    """Of a regime shift. The memory includes the network's own."""
    sn.infer(sn.grow(5000, links=3))
    before, nodes = resident(), links // 3
    scenario = sn.Scenario(nodes=nodes, seed=1, rule={"r": 0.3, "links": 3}, change=[{"at": nodes // 2, "r": 0.6}])
    net = sn.Simulation(scenario, observe=False).run()
    return timed(lambda: sn.infer(net), lambda found: net.num_links) | {"memory": peak_memory() - before}


def own_citing(me: sn.Newcomer, power: float = 1.2, size: float = 3.0, novelty: float = 1.0) -> None:
    citing(me, power, size, novelty, 0.0)


def short_runs(agent: Any) -> Result:
    """As a fit or a sweep makes them. Only a user's code is checked against Python."""
    rule = CITATIONS | {"agent": agent, "links": {"poisson": 8}}
    sn.grow(6752, seed=0, **rule)
    sn.grow(6752, seed=1, **rule)
    return timed(lambda: sum(sn.grow(6752, seed=1, **rule).num_links for _ in range(20)), int)


def fitting(nodes: int, mean_links: float) -> Result:
    """Of `citing`, with the default options. Its workers start and compile within the time."""
    net = sn.grow(nodes, agent="citing", links={"poisson": mean_links}, seed=1, **CITATIONS)
    return timed(lambda: sn.fit(net), lambda found: net.num_links)


def networkit_read(path: str) -> Any:
    from networkit.graphio import EdgeListReader

    return EdgeListReader(" ", 0).read(path)


def reading(read: Callable[[str], Any], warm: bool = True) -> Result:
    """Another process writes the files, so that nothing is loaded here unless `warm` asks for it."""
    writing = "np.savetxt(name, sn.grow(nodes, links=3, seed=1).edges, '%d')"
    files = {"small.txt": 300_000, "net.txt": N // 10 + 1}
    script = f"import numpy as np, streamnet as sn\nfor name, nodes in {files}.items(): {writing}"
    subprocess.run([sys.executable, "-c", script], check=True)
    if warm:
        read("small.txt")
    return timed(lambda: read("net.txt"), lambda graph: 3 * N // 10)


def pandas_read(path: str) -> Any:
    import pandas as pd

    table = pd.read_csv(path)
    return pd.factorize(pd.concat([table["source"], table["target"]])), pd.to_datetime(table["date"])


def write_history(path: str, nodes: int) -> None:
    """Write a citation network, whose papers have names and appear over thirty years."""
    edges = sn.grow(nodes, links=3, seed=1).edges
    names = np.char.add("paper-", np.random.default_rng(1).permutation(nodes).astype(str))
    dates = (np.datetime64("1990-01-01") + edges[:, 0].astype(np.int64) * 10_957 // nodes).astype(str)
    rows = zip(*names[edges].T.tolist(), dates.tolist(), strict=True)
    Path(path).write_text("source,target,date\n" + "".join(",".join(row) + "\n" for row in rows))


def reading_history(read: Callable[[str], Any]) -> Result:
    write_history("small.csv", 100_000)
    write_history("history.csv", N // 10 + 1)
    read("small.csv")
    return timed(lambda: read("history.csv"), lambda graph: 3 * N // 10) | {"memory": 0}  # writing made the peak


def curveball(nodes: int, rounds: int) -> Result:
    """Rewire and measure the network that `asking` grows. Its copy into NetworKit is not timed."""
    import networkit as nk

    graph = nk.GraphFromCoo(tuple(sn.grow(nodes, links=3, seed=1).edges.T.astype(np.uint64, order="C")), n=nodes)

    def random_clustering() -> float:
        rewired = nk.randomization.GlobalCurveball(graph, rounds).run().getGraph()
        return np.mean(nk.centrality.LocalClusteringCoefficient(rewired, True).run().scores())

    return timed(random_clustering)


def sweeping(nodes: int, runs: int) -> Result:
    """Its workers start within the time."""
    scenario = sn.Scenario(nodes=nodes, seed=1, rule={"links": 2})
    return timed(functools.partial(sn.sweep, scenario, replicates=runs, out="sweep"))


def networkit_script(nodes: int, runs: int) -> Result:
    from networkit.centrality import DegreeCentrality, LocalClusteringCoefficient
    from networkit.generators import BarabasiAlbertGenerator

    def one() -> tuple[Any, ...]:
        graph = BarabasiAlbertGenerator(2, nodes, 0, False).generate()
        local, degrees = LocalClusteringCoefficient(graph, True).run(), DegreeCentrality(graph).run()
        return np.mean(local.scores()), np.bincount(np.array(degrees.scores(), int))

    return timed(lambda: [one() for _ in range(runs)])


def looping(nodes: int, runs: int) -> Result:
    sn.grow(nodes, links=2)
    return timed(lambda: [sn.grow(nodes, links=2, seed=seed).num_links for seed in range(runs)])

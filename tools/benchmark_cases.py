"""What `benchmark.py` times, and the targets. A case is named, and runs in a scratch folder in a process of its own."""

import functools
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import streamnet as sn
from streamnet.agents.realistic import citing

N = 10**7
MIXED = {1: 0.3, 2: 0.3, 3: 0.2, 4: 0.2}
WAVE = "0.5 + 0.3 * sin(t / 1e5)"
CYCLE = {"graph": "cycle", "nodes": 1000}
CITATIONS = {"r": 0.9, "recency": 4, "params": {"power": 1.2, "size": 3, "novelty": 1}}
PREDICTED = ("regime-shift", "oscillating", "uniform", "self-consistent")

Result = dict[str, float]  # seconds, links and memory
Case = Callable[[], Result]


def resident() -> int:
    return psutil.Process().memory_info().rss


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def timed(work: Callable[[], Any], links: Callable[[Any], int] = lambda made: 0) -> Result:
    before, began = resident(), time.perf_counter()
    made = work()
    return {"seconds": time.perf_counter() - began, "memory": peak_memory() - before, "links": links(made)}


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


def grow(nodes: int, **options: Any) -> Result:
    sn.grow(2000, seed=1, **options)
    return timed(lambda: sn.grow(nodes, seed=1, **options), lambda net: net.num_links)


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


def peers(m: int) -> dict[str, Case]:
    return {
        f"streamnet, m = {m}": lambda: grow(N, links=m),
        f"NetworKit sequential, m = {m}": lambda: networkit(m, True),
        f"NetworKit parallel, m = {m}": lambda: networkit(m, False),
        f"KaGen, m = {m}": lambda: kagen(m),
        f"igraph, m = {m}, 10^6 nodes": lambda: igraph(m),
        f"networkx, m = {m}, 300,000 nodes": lambda: networkx("barabasi_albert_graph", 300_000, m),
    }


GROUPS: dict[str, dict[str, Case]] = {
    "peers": peers(1) | peers(3),
    "rules": {
        "constant, m = 3": lambda: grow(N, links=3),
        "mixed p_m, r a formula": lambda: grow(N, links=MIXED, r=WAVE),
        "closure 0.5, m = 3": lambda: grow(N, links=3, closure=0.5),
        "recency 2, m = 3": lambda: grow(N, links=3, recency=2),
        "a user's redirection, m = 3": lambda: grow(N, links=3, strategy=own_redirect),
        "a user's oldest-ancestor rule, m = 3": lambda: grow(N, links=3, strategy=oldest_ancestor),
        "uniform 1..100, 10^6 nodes": lambda: grow(N // 10, links={"uniform": [1, 100]}),
        "self-consistent, from a 1,000-cycle": lambda: grow(100_000, links="self-consistent", start=CYCLE),
        "self-consistent, from two nodes": lambda: grow(7700, links="self-consistent"),
        "agent path, m = 1, 300,000 nodes": lambda: grow(300_000, engine="agents"),
        "gnr_graph, 300,000 nodes": lambda: networkx("gnr_graph", 300_000, 0.5),
    },
    "agents": {
        "copying, q = 0.5": lambda: grow(N, agent="copying"),
        "copying, q = 1": lambda: grow(N, agent="copying", params={"q": 1}),
        "gnc_graph, 100,000 nodes": lambda: networkx("gnc_graph", 100_000),
        "NetworKit parallel, m = 2": lambda: networkit(2, False),
        "duplication": lambda: grow(N, agent="duplication"),
        "isotropic": lambda: grow(N, agent="isotropic"),
        "compiling an agent": lambda: compiling(agent=own_agent),
        "compiling a strategy": lambda: compiling(strategy=oldest_ancestor),
    },
    "later": {
        "m = 2, later = 2": lambda: grow(N, links=2, later=2),
        "the same, its later links alone": later_memory,
        "barabasi_albert, m = 2": lambda: grow(N, agent="barabasi_albert", links=2),
        "NetworKit sequential, m = 2": lambda: networkit(2, True),
        "NetworKit parallel, m = 2": lambda: networkit(2, False),
    },
    "scale": {
        "10^7 nodes": lambda: grow(N, links=3),
        "10^8 nodes": watched,
        "10^8 nodes, dashboard": lambda: watched(progress=True),
        "10^8 nodes, checkpoints": lambda: watched(out="run"),
        "10^9 links": lambda: grow(10**9 // 3, links=3),
    },
    "jobs": {
        "sweep, 400 runs of 200,000 nodes": lambda: sweeping(200_000, 400),
        "the same as a NetworKit script": lambda: networkit_script(200_000, 400),
        "sweep, 1,000 runs of 1,000 nodes": lambda: sweeping(1000, 1000),
        "a plain loop of sn.grow": lambda: looping(1000, 1000),
        "read, 3 million lines": lambda: reading(sn.read),
        "the same, as a process's first call": lambda: reading(sn.read, warm=False),
        "the same by NetworKit": lambda: reading(networkit_read),
        "measure, 0.9 million links": lambda: asking(300_000, sn.measure),
        "measure, 3 million links": lambda: asking(N // 10, sn.measure),
    },
    "analysis": {
        "growth, m = 3": lambda: grow(N, links=3),
        "degree": lambda: asking(N, lambda net: net.degree(10)),
        "trajectory": lambda: asking(N, lambda net: net.trajectory(10)),
        "leaders": lambda: asking(N, lambda net: net.leaders),
        "measure": lambda: asking(N, sn.measure),
        "growth, 10^7 links": lambda: grow(N // 3, links=3),
        "growth measures, 10^6 links": lambda: measuring_growth(N // 10),
        "growth measures, 10^7 links": lambda: measuring_growth(N),
        "infer, 10^6 links": lambda: inferring(10**6),
        "infer, 10^7 links": lambda: inferring(10**7),
    },
    "fit": {
        "citing, 20 runs of 6,752 nodes": lambda: short_runs("citing"),
        "the same as a user's agent": lambda: short_runs(own_citing),
        "fit, at Zewail's size": lambda: fitting(6752, 8),
        "fit, at hep-th's size": lambda: fitting(27_770, 12.7),
    },
    "commands": {
        "streamnet --help": lambda: command("--help"),
        "run, 10,000 nodes": lambda: command("run", "--nodes", 10_000, "--quiet"),
        "the same, compiling first": lambda: command("run", "--nodes", 10_000, "--quiet", cold=True),
        "run --stream - as CSV, whole command": streamed,
        **{f"predict {name}": functools.partial(predicting, name) for name in PREDICTED},
    },
}

# A target is a figure of one case, perhaps as a multiple of the same figure of another, and its bound.
Target = tuple[str, str, str | None, str, float]

_RULES = list(GROUPS["rules"])
TARGETS: dict[str, list[Target]] = {
    "peers": [
        ("rate", f"streamnet, m = {m}", f"NetworKit {mode}, m = {m}", ">=", bound)
        for m, bound in ((1, 7), (3, 10))
        for mode in ("sequential", "parallel")
    ],
    "rules": [
        *(("rate", name, _RULES[0], ">=", 0.6) for name in _RULES[1:6]),
        *(("rate", name, _RULES[0], ">=", 1) for name in _RULES[6:9]),
        ("rate", _RULES[9], _RULES[10], ">=", 1),
    ],
    "agents": [
        ("rate", "copying, q = 1", "gnc_graph, 100,000 nodes", ">=", 10),
        ("rate", "copying, q = 0.5", "NetworKit parallel, m = 2", ">=", 1),
        ("seconds", "compiling an agent", None, "<=", 2),
        ("seconds", "compiling a strategy", None, "<=", 2),
    ],
    "later": [
        *(("rate", "m = 2, later = 2", f"NetworKit {mode}, m = 2", ">=", 1.5) for mode in ("sequential", "parallel")),
        *(
            ("rate", "barabasi_albert, m = 2", f"NetworKit {mode}, m = 2", ">=", 1)
            for mode in ("sequential", "parallel")
        ),
        ("bytes a link", "the same, its later links alone", None, "<=", 32),
    ],
    "scale": [
        ("seconds", "10^8 nodes", "10^7 nodes", "<=", 14),
        ("seconds", "10^8 nodes, dashboard", "10^8 nodes", "<=", 1.1),
        ("seconds", "10^8 nodes, checkpoints", "10^8 nodes", "<=", 1.35),
        ("rate", "10^9 links", "10^7 nodes", ">=", 0.6),
        *(("bytes a link", name, None, "<=", 11.6) for name in GROUPS["scale"]),  # 5 a link and 20 a node
    ],
    "jobs": [
        ("seconds", "the same as a NetworKit script", "sweep, 400 runs of 200,000 nodes", ">=", 3),
        ("seconds", "sweep, 1,000 runs of 1,000 nodes", "a plain loop of sn.grow", "<=", 5),
        ("rate", "read, 3 million lines", "the same by NetworKit", ">=", 1.5),
        ("rate", "the same, as a process's first call", "the same by NetworKit", ">=", 1.5),
        ("seconds", "measure, 0.9 million links", "measure, 3 million links", "<=", 1),
    ],
    "analysis": [
        *(("seconds", name, "growth, m = 3", "<=", 1) for name in ("degree", "trajectory", "leaders")),
        ("seconds", "growth measures, 10^7 links", "growth, 10^7 links", "<=", 10),
        ("bytes a link", "growth measures, 10^7 links", "growth measures, 10^6 links", "<=", 1.2),
        ("seconds", "infer, 10^6 links", None, "<=", 15),
        ("seconds", "infer, 10^7 links", "infer, 10^6 links", "<=", 14),
        ("bytes a link", "infer, 10^7 links", None, "<=", 60),
    ],
    "fit": [
        ("seconds", "the same as a user's agent", "citing, 20 runs of 6,752 nodes", "<=", 2),
        ("seconds", "fit, at Zewail's size", None, "<=", 20),
        ("seconds", "fit, at hep-th's size", None, "<=", 60),
    ],
    "commands": [
        ("seconds", "streamnet --help", None, "<=", 0.3),
        ("seconds", "run, 10,000 nodes", None, "<=", 2.5),
        ("rate", "run --stream - as CSV, whole command", None, ">=", 3),
        ("seconds", "predict uniform", None, "<=", 5),
        ("seconds", "predict self-consistent", None, "<=", 5),
    ],
}

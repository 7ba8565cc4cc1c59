"""The benchmark's groups of named cases, and the targets that they are held to."""

import functools
from collections.abc import Callable

import benchmark_cases as cases
from benchmark_cases import N
from benchmark_timing import Result, grow

import streamnet as sn

MIXED = {1: 0.3, 2: 0.3, 3: 0.2, 4: 0.2}
WAVE = "0.5 + 0.3 * sin(t / 1e5)"
CYCLE = {"graph": "cycle", "nodes": 1000}
PREDICTED = ("regime-shift", "oscillating", "uniform", "self-consistent")
MODES = ("sequential", "parallel")  # of NetworKit's generator

Case = Callable[[], Result]


def networkit(m: int) -> dict[str, Case]:
    return {f"NetworKit {mode}, m = {m}": functools.partial(cases.networkit, m, mode == "sequential") for mode in MODES}


def peers(m: int) -> dict[str, Case]:
    return {
        f"streamnet, m = {m}": lambda: grow(N, links=m),
        f"streamnet 1.0, m = {m}": lambda: cases.released_growth(m),
        **networkit(m),
        f"KaGen, m = {m}": lambda: cases.kagen(m),
        f"igraph, m = {m}, 10^6 nodes": lambda: cases.igraph(m),
        f"networkx, m = {m}, 300,000 nodes": lambda: cases.networkx("barabasi_albert_graph", 300_000, m),
    }


GROUPS: dict[str, dict[str, Case]] = {
    "peers": peers(1) | peers(3),
    "rules": {
        "constant, m = 3": lambda: grow(N, links=3),
        "mixed p_m, r a formula": lambda: grow(N, links=MIXED, r=WAVE),
        "closure 0.5, m = 3": lambda: grow(N, links=3, closure=0.5),
        "recency 2, m = 3": lambda: grow(N, links=3, recency=2),
        "a user's redirection, m = 3": lambda: grow(N, links=3, strategy=cases.own_redirect),
        "a user's oldest-ancestor rule, m = 3": lambda: grow(N, links=3, strategy=cases.oldest_ancestor),
        "uniform 1..100, 10^6 nodes": lambda: grow(N // 10, links={"uniform": [1, 100]}),
        "self-consistent, from a 1,000-cycle": lambda: grow(100_000, links="self-consistent", start=CYCLE),
        "self-consistent, from two nodes": lambda: grow(7700, links="self-consistent"),
        "agent path, m = 1, 300,000 nodes": lambda: grow(300_000, engine="agents"),
        "gnr_graph, 300,000 nodes": lambda: cases.networkx("gnr_graph", 300_000, 0.5),
    },
    "agents": {
        "copying, q = 0.5": lambda: grow(N, agent="copying"),
        "copying, q = 1": lambda: grow(N, agent="copying", params={"q": 1}),
        "gnc_graph, 100,000 nodes": lambda: cases.networkx("gnc_graph", 100_000),
        "NetworKit parallel, m = 2": lambda: cases.networkit(2, False),
        "duplication": lambda: grow(N, agent="duplication"),
        **networkit(5),
        "isotropic": lambda: grow(N, agent="isotropic"),
        **networkit(1),
        "compiling an agent": lambda: cases.compiling(agent=cases.own_agent),
        "compiling a strategy": lambda: cases.compiling(strategy=cases.oldest_ancestor),
    },
    "later": {
        "m = 2, later = 2": lambda: grow(N, links=2, later=2),
        "the same, its later links alone": cases.later_memory,
        "barabasi_albert, m = 2": lambda: grow(N, agent="barabasi_albert", links=2),
        **networkit(2),
    },
    "scale": {
        "10^7 nodes": lambda: grow(N, links=3),
        "10^8 nodes": cases.watched,
        "10^8 nodes, dashboard": lambda: cases.watched(progress=True),
        "10^8 nodes, checkpoints": lambda: cases.watched(out="run"),
        "10^9 links": lambda: grow(10**9 // 3, links=3),
    },
    "jobs": {
        "sweep, 400 runs of 200,000 nodes": lambda: cases.sweeping(200_000, 400),
        "the same as a NetworKit script": lambda: cases.networkit_script(200_000, 400),
        "sweep, 1,000 runs of 1,000 nodes": lambda: cases.sweeping(1000, 1000),
        "a plain loop of sn.grow": lambda: cases.looping(1000, 1000),
        "read, 3 million lines": lambda: cases.reading(sn.read),
        "the same, as a process's first call": lambda: cases.reading(sn.read, warm=False),
        "the same by NetworKit": lambda: cases.reading(cases.networkit_read),
        "read, a history with names and dates": lambda: cases.reading_history(functools.partial(sn.read, times=True)),
        "the same by pandas": lambda: cases.reading_history(cases.pandas_read),
        "measure, 0.9 million links": lambda: cases.asking(300_000, sn.measure),
        "measure, 3 million links": lambda: cases.asking(N // 10, sn.measure),
        "the same with C_rand": lambda: cases.asking(N // 10, functools.partial(sn.measure, null=1)),
        "C_rand by NetworKit, 5 rounds": lambda: cases.curveball(N // 10, 5),
        "C_rand by NetworKit, 20 rounds": lambda: cases.curveball(N // 10, 20),
    },
    "analysis": {
        "growth, m = 3": lambda: grow(N, links=3),
        "degree": lambda: cases.asking(N, lambda net: net.degree(10)),
        "trajectory": lambda: cases.asking(N, lambda net: net.trajectory(10)),
        "leaders": lambda: cases.asking(N, lambda net: net.leaders),
        "measure": lambda: cases.asking(N, sn.measure),
        "growth, 10^7 links": lambda: grow(N // 3, links=3),
        "growth measures, 10^6 links": lambda: cases.measuring_growth(N // 10),
        "growth measures, 10^7 links": lambda: cases.measuring_growth(N),
        "infer, 10^6 links": lambda: cases.inferring(10**6),
        "infer, 10^7 links": lambda: cases.inferring(10**7),
    },
    "fit": {
        "citing, 20 runs of 6,752 nodes": lambda: cases.short_runs("citing"),
        "the same as a user's agent": lambda: cases.short_runs(cases.own_citing),
        "fit, at Zewail's size": lambda: cases.fitting(6752, 8),
        "fit, at hep-th's size": lambda: cases.fitting(27_770, 12.7),
    },
    "commands": {
        "streamnet --help": lambda: cases.command("--help"),
        "run, 10,000 nodes": lambda: cases.command("run", "--nodes", 10_000, "--quiet"),
        "the same, compiling first": lambda: cases.command("run", "--nodes", 10_000, "--quiet", cold=True),
        "run --stream - as CSV, whole command": cases.streamed,
        **{f"predict {name}": functools.partial(cases.predicting, name) for name in PREDICTED},
    },
}

# A target is a figure of one case, perhaps as a multiple of the same figure of another, and its bound.
Target = tuple[str, str, str | None, str, float]


def against_networkit(name: str, m: int, bound: float) -> list[Target]:
    return [("rate", name, peer, ">=", bound) for peer in networkit(m)]


_RULES = list(GROUPS["rules"])
TARGETS: dict[str, list[Target]] = {
    "peers": [
        *against_networkit("streamnet, m = 1", 1, 12),
        ("rate", "streamnet, m = 1", "streamnet 1.0, m = 1", ">=", 1.7),
        *against_networkit("streamnet, m = 3", 3, 12),
        ("rate", "streamnet, m = 3", "streamnet 1.0, m = 3", ">=", 1.3),
    ],
    "rules": [
        ("rate", _RULES[1], _RULES[0], ">=", 0.7),
        *(("rate", name, _RULES[0], ">=", 0.6) for name in _RULES[2:6]),
        *(("rate", name, _RULES[0], ">=", 1) for name in _RULES[6:9]),
        ("rate", _RULES[9], _RULES[10], ">=", 1),
    ],
    "agents": [
        ("rate", "copying, q = 1", "gnc_graph, 100,000 nodes", ">=", 10),
        ("rate", "copying, q = 0.5", "NetworKit parallel, m = 2", ">=", 1),
        *against_networkit("duplication", 5, 2),
        *against_networkit("isotropic", 1, 2),
        ("seconds", "compiling an agent", None, "<=", 2),
        ("seconds", "compiling a strategy", None, "<=", 2),
    ],
    "later": [
        *against_networkit("m = 2, later = 2", 2, 1.5),
        *against_networkit("barabasi_albert, m = 2", 2, 1),
        ("bytes a link", "the same, its later links alone", None, "<=", 32),
    ],
    "scale": [
        ("seconds", "10^8 nodes", "10^7 nodes", "<=", 14),
        ("seconds", "10^8 nodes, dashboard", "10^8 nodes", "<=", 1.1),
        ("seconds", "10^8 nodes, checkpoints", "10^8 nodes", "<=", 1.25),
        ("rate", "10^9 links", "10^7 nodes", ">=", 0.6),
        *(("bytes a link", name, None, "<=", 11.6) for name in GROUPS["scale"]),  # 5 a link and 20 a node
    ],
    "jobs": [
        ("seconds", "the same as a NetworKit script", "sweep, 400 runs of 200,000 nodes", ">=", 3),
        ("seconds", "sweep, 1,000 runs of 1,000 nodes", "a plain loop of sn.grow", "<=", 5),
        ("rate", "read, 3 million lines", "the same by NetworKit", ">=", 1.5),
        ("rate", "the same, as a process's first call", "the same by NetworKit", ">=", 1.5),
        ("rate", "read, a history with names and dates", "the same by pandas", ">=", 0.5),
        ("seconds", "measure, 0.9 million links", "measure, 3 million links", "<=", 1),
        ("seconds", "C_rand by NetworKit, 5 rounds", "the same with C_rand", ">=", 1),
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

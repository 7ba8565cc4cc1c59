"""Measure streamnet beside other generators, and against its own targets.

    pip install ".[benchmark]"
    python tools/benchmark.py [--repeats 5] [GROUP ...]

Every measurement is a fresh process, and the cases of a group take turns, so that a noisy moment cannot favour
one. Imports and compiling are kept out of the timings, and reported apart. It needs Linux or macOS, an otherwise
idle machine, and 6 GB of memory. The output is Markdown.
"""

import argparse
import contextlib
import json
import os
import platform
import pty
import resource
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import streamnet as sn

N = 10**7
MIXED = {1: 0.3, 2: 0.3, 3: 0.2, 4: 0.2}
WAVE = "0.5 + 0.3 * sin(t / 1e5)"
CYCLE = {"graph": "cycle", "nodes": 1000}

Result = dict[str, float]  # seconds; and links, nodes and memory where they apply
Samples = dict[str, list[Result]]


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def timed(work: Callable[[], Any], links: Callable[[Any], int] = lambda made: 0) -> Result:
    before, began = psutil.Process().memory_info().rss, time.perf_counter()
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


def grow(nodes: int, **options: Any) -> Result:
    sn.grow(2000, seed=1, **options)
    return timed(lambda: sn.grow(nodes, seed=1, **options), lambda net: net.num_links) | {"nodes": nodes}


def networkit(m: int, sequential: bool) -> Result:
    from networkit.generators import BarabasiAlbertGenerator

    return timed(BarabasiAlbertGenerator(m, N, 0, sequential).generate, lambda graph: graph.numberOfEdges())


def igraph(m: int) -> Result:
    from igraph import Graph

    return timed(lambda: Graph.Barabasi(N // 10, m), Graph.ecount)


def networkx(m: int | None) -> Result:
    import networkx as nx

    nodes = 300_000
    return timed(
        lambda: nx.barabasi_albert_graph(nodes, m, 1) if m else nx.gnr_graph(nodes, 0.5, seed=1), nx.number_of_edges
    )


def floor(m: int) -> Result:
    """The least that any generator must do to keep degrees: a random increment and a sequential write a link."""
    import numba

    @numba.njit
    def touch(degrees: np.ndarray, ends: np.ndarray, m: int) -> np.ndarray:
        state = np.uint64(1)
        for node in range(1, len(degrees)):
            for link in range(m):
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                target = ((state >> np.uint64(32)) * np.uint64(node)) >> np.uint64(32)
                degrees[target] += 1
                ends[node * m + link] = target
        return ends

    touch(np.zeros(9, np.int32), np.zeros(9 * m, np.int32), m)
    return timed(lambda: touch(np.zeros(N, np.int32), np.zeros(N * m, np.int32), m), len)


def watched(**how: Any) -> Result:
    """10^8 nodes, bare or with the dashboard or with checkpoints."""
    sn.grow(2000)
    scenario = sn.Scenario(nodes=10 * N, seed=1, rule={"links": 3}, observe={"clustering": False})
    shown = how.pop("progress", False)
    work = lambda: sn.Simulation(scenario, observe=shown, **how).run(progress=shown)  # noqa: E731
    return timed(work, lambda net: net.num_links) | {"nodes": 10 * N}


def command(*arguments: object, cold: bool = False) -> Result:
    env = os.environ | ({"NUMBA_CACHE_DIR": "cache"} if cold else {})
    line = [str(Path(sys.executable).with_name("streamnet")), *map(str, arguments)]
    return timed(lambda: subprocess.run(line, env=env, stdout=subprocess.DEVNULL, check=True))


def compiling() -> Result:
    sn.grow(2000)
    return timed(lambda: sn.grow(2000, strategy=oldest_ancestor))


def streamed() -> Result:
    line = [sys.executable, "-m", "streamnet", "run", "--nodes", str(N), "--links", "3", "--quiet", "--stream", "-"]

    def count() -> int:
        with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
            return sum(piece.count(b"\n") for piece in iter(lambda: process.stdout.read(1 << 20), b"")) - 1

    return timed(count, int)


def predicting(name: str) -> Result:
    scenario = sn.load(name)
    return timed(lambda: sn.predict(scenario))


def measuring(tails_only: bool) -> Result:
    sn.measure(sn.grow(600_000, links=3))
    net = sn.grow(N, links=3, seed=1)
    return timed(lambda: sn.measure(net.histogram if tails_only else net))


def reading() -> Result:
    sn.export(sn.grow(333_334, links=3, seed=1), "net.txt")
    return timed(lambda: sn.read("net.txt"), lambda net: net.num_links)


def sweeping(nodes: int, runs: int, workers: int) -> Result:
    scenario = sn.Scenario(nodes=nodes, seed=1, rule={"links": 2})
    return timed(lambda: sn.sweep(scenario, replicates=runs, workers=workers, out="sweep"))


def looping(nodes: int, runs: int) -> Result:
    """The work of `sweeping`, with no sweep."""

    def one(seed: int) -> None:
        sn.measure(sn.Simulation(sn.Scenario(nodes=nodes, seed=seed, rule={"links": 2})).run())

    one(0)
    return timed(lambda: [one(seed) for seed in range(runs)])


def peers(m: int) -> dict[str, Callable[[], Result]]:
    return {
        f"streamnet, m = {m}": lambda: grow(N, links=m),
        f"NetworKit sequential, m = {m}": lambda: networkit(m, True),
        f"NetworKit parallel, m = {m}": lambda: networkit(m, False),
        f"igraph, m = {m}, 10^6 nodes": lambda: igraph(m),
        f"networkx, m = {m}, 300,000 nodes": lambda: networkx(m),
        f"memory floor, m = {m}": lambda: floor(m),
    }


GROUPS: dict[str, dict[str, Callable[[], Result]]] = {
    "peers": peers(1) | peers(3),
    "rules": {
        "constant, m = 3": lambda: grow(N, links=3),
        "mixed p_m, r a formula": lambda: grow(N, links=MIXED, r=WAVE),
        "closure 0.5, m = 3": lambda: grow(N, links=3, closure=0.5),
        "a user's redirection, m = 3": lambda: grow(N, links=3, strategy=own_redirect),
        "a user's oldest-ancestor rule, m = 3": lambda: grow(N, links=3, strategy=oldest_ancestor),
        "uniform 1..100, 10^6 nodes": lambda: grow(N // 10, links={"uniform": [1, 100]}),
        "self-consistent, from a 1,000-cycle": lambda: grow(100_000, links="self-consistent", start=CYCLE),
        "self-consistent, from two nodes": lambda: grow(7700, links="self-consistent"),
        "agent path, m = 1, 300,000 nodes": lambda: grow(300_000, engine="agents"),
        "gnr_graph, 300,000 nodes": lambda: networkx(None),
    },
    "scale": {
        "10^7 nodes": lambda: grow(N, links=3),
        "10^8 nodes": watched,
        "10^8 nodes, dashboard": lambda: watched(progress=True),
        "10^8 nodes, checkpoints": lambda: watched(out="run"),
    },
    "commands": {
        "streamnet --help": lambda: command("--help"),
        "run, 10,000 nodes": lambda: command("run", "--nodes", 10_000, "--quiet"),
        "the same, compiling first": lambda: command("run", "--nodes", 10_000, "--quiet", cold=True),
        "compiling a strategy": compiling,
        "run --stream - as CSV, whole command": streamed,
        "predict regime-shift": lambda: predicting("regime-shift"),
        "predict oscillating": lambda: predicting("oscillating"),
        "predict uniform": lambda: predicting("uniform"),
        "both tail fits, 10^7 nodes": lambda: measuring(True),
        "all of measure, 10^7 nodes": lambda: measuring(False),
        "reading 10^6 lines": reading,
    },
    "sweeps": {
        "64 runs of 200,000 nodes, 1 worker": lambda: sweeping(200_000, 64, 1),
        "64 runs of 200,000 nodes, 2 workers": lambda: sweeping(200_000, 64, 2),
        "1,000 runs of 100 nodes, 1 worker": lambda: sweeping(100, 1000, 1),
        "1,000 runs of 100 nodes, a plain loop": lambda: looping(100, 1000),
    },
}


def median(results: list[Result], key: str = "seconds") -> float:
    return statistics.median(result[key] for result in results)


def rate(results: list[Result]) -> float:
    return median(results, "links") / median(results)


def targets(group: str, samples: Samples) -> list[tuple[str, float, str, float]]:
    """What is measured, its value, and the bound that it should keep."""
    seconds = [median(results) for results in samples.values()]
    rates = [rate(results) for results in samples.values()]
    names = list(samples)
    if group == "peers":
        return [
            (f"{names[i]}, times NetworKit's faster mode", rates[i] / max(rates[i + 1 : i + 3]), ">=", 4)
            for i in (0, 6)
        ]
    if group == "rules":
        shares = [
            (f"{names[i]}, times the constant rule", rates[i] / rates[0], ">=", 0.6 if i < 5 else 1)
            for i in range(1, 8)
        ]
        return [*shares, ("agent path, times gnr_graph", rates[8] / rates[9], ">=", 1)]
    if group == "scale":
        allowed = {
            name: 5 * median(results, "links") + 20 * median(results, "nodes") for name, results in samples.items()
        }
        used = max(result["memory"] / allowed[name] for name, results in samples.items() for result in results)
        return [
            ("ten times the nodes, times the time", seconds[1] / seconds[0], "<=", 14),
            ("dashboard and observers, % more time", 100 * (seconds[2] / seconds[1] - 1), "<=", 10),
            ("checkpoints, % more time", 100 * (seconds[3] / seconds[1] - 1), "<=", 35),
            ("peak memory, % of 5 bytes a link and 20 a node", 100 * used, "<=", 100),
        ]
    if group == "commands":
        limits = {0: 0.3, 1: 2.5, 7: 5, 8: 1}
        stream = ("streaming, million links a second", rates[4] / 1e6, ">=", 3)
        return [*((f"{names[i]}, seconds", seconds[i], "<=", limit) for i, limit in limits.items()), stream]
    return [
        ("two workers, times one", seconds[0] / seconds[1], ">=", 1.7),
        ("overhead of a small run, ms", seconds[2] - seconds[3], "<=", 20),
    ]


def measure(group: str, name: str) -> Result:
    """Run one case in a process of its own, in a scratch folder, with a terminal for its standard error."""
    reader, terminal = pty.openpty()
    shown = bytearray()

    def drain() -> None:
        with contextlib.suppress(OSError):
            while piece := os.read(reader, 1 << 16):
                shown.extend(piece)

    draining = threading.Thread(target=drain)
    draining.start()
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, str(Path(__file__).resolve()), group, "--case", name]
        env = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
        done = subprocess.run(line, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=terminal, check=False)
    os.close(terminal)
    draining.join()
    os.close(reader)
    if done.returncode:
        sys.exit(f'{name} failed. Peers need: pip install ".[benchmark]"\n{shown.decode(errors="replace")[-2000:]}')
    return json.loads(done.stdout)


def report(group: str, samples: Samples) -> None:
    print(f"\n## {group.capitalize()}\n\n| Case | Seconds | Range | Million links a second |\n|---|--:|--:|--:|")
    for name, results in samples.items():
        low, high = (pick(result["seconds"] for result in results) for pick in (min, max))
        speed = f"{rate(results) / 1e6:.3g}" if rate(results) else ""
        print(f"| {name} | {median(results):.3g} | {low:.3g} to {high:.3g} | {speed} |")
    print("\n| Target | Bound | Measured | |\n|---|--:|--:|---|")
    for what, value, way, bound in targets(group, samples):
        met = value >= bound if way == ">=" else value <= bound
        print(f"| {what} | {way} {bound} | {value:.3g} | {'met' if met else '**missed**'} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--case", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if set(options.groups) - set(GROUPS) or options.repeats < 1:
        parser.error(f"choose groups from {', '.join(GROUPS)}, and at least one repeat")
    if options.case:
        print(json.dumps(GROUPS[options.groups[0]][options.case]()))
        return
    installed = {package.name.lower(): package.version for package in metadata.distributions()}
    versions = [f"{name} {installed.get(name)}" for name in ("numpy", "numba", "networkit", "igraph", "networkx")]
    print(f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, {', '.join(versions)}.")
    print(f"Medians of {options.repeats} repeats.")
    with tempfile.TemporaryDirectory() as folder:  # fills numba's cache
        sn.export(sn.grow(100), Path(folder, "net.csv"))
    for group in options.groups or GROUPS:
        samples: Samples = {name: [] for name in GROUPS[group]}
        for _ in range(options.repeats):
            for name, results in samples.items():
                results.append(measure(group, name))
        report(group, samples)


if __name__ == "__main__":
    main()

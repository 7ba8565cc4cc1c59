"""Measure streamnet beside other generators, and against its own targets.

    pip install ".[benchmark]"
    python tools/benchmark.py [--repeats 5] [GROUP ...]

Every measurement is a fresh process, and the cases of a group take turns, so that a noisy moment cannot favour
one. Imports and compiling are kept out of the timings, and reported apart. It needs Linux or macOS, an otherwise
idle machine, 12 GB of memory, and a clone with the history of release 1.0. The output is Markdown.
"""

import argparse
import contextlib
import json
import os
import platform
import pty
import statistics
import subprocess
import sys
import tempfile
import threading
from importlib import metadata
from pathlib import Path

from benchmark_targets import GROUPS, TARGETS
from benchmark_timing import Result

import streamnet as sn

Samples = dict[str, list[Result]]


def figures(results: list[Result]) -> dict[str, float]:
    """From the medians. The rate is in million links a second, and the memory is what the peak added."""
    seconds, links, memory = (
        statistics.median(each[key] for each in results) for key in ("seconds", "links", "memory")
    )
    return {"seconds": seconds, "rate": links / seconds / 1e6, "bytes a link": memory / links if links else 0}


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
    found = {name: figures(results) for name, results in samples.items()}
    print(f"\n## {group.capitalize()}\n")
    print("| Case | Seconds | Range | Million links a second | Bytes a link |\n|---|--:|--:|--:|--:|")
    for name, results in samples.items():
        low, high = (pick(result["seconds"] for result in results) for pick in (min, max))
        seconds, rate, size = (f"{value:.3g}" if value else "" for value in found[name].values())
        print(f"| {name} | {seconds} | {low:.3g} to {high:.3g} | {rate} | {size} |")
    print("\n| Target | Bound | Measured | |\n|---|--:|--:|---|")
    for figure, name, other, way, bound in TARGETS[group]:
        value = found[name][figure] / (found[other][figure] if other else 1)
        met = value >= bound if way == ">=" else value <= bound
        what = f"{figure}: {name}" + (f" / {other}" if other else "")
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
    packages = ("numpy", "numba", "networkit", "kagen", "igraph", "networkx", "pandas")
    versions = [f"{name} {installed.get(name)}" for name in packages]
    print(f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, {', '.join(versions)}.")
    print(f"Medians of {options.repeats} repeats.")
    with tempfile.TemporaryDirectory() as folder:  # fills numba's cache
        sn.export(sn.grow(100), Path(folder, "net.csv"))
        sn.measure(sn.grow(10**6, agent="copying"))
    for group in options.groups or GROUPS:
        samples: Samples = {name: [] for name in GROUPS[group]}
        for _ in range(options.repeats):
            for name, results in samples.items():
                results.append(measure(group, name))
        report(group, samples)


if __name__ == "__main__":
    main()

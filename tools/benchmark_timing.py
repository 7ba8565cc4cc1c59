"""Time a piece of work, and measure its memory. This also runs under release 1.0, so it uses nothing newer."""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import psutil

import streamnet as sn

Result = dict[str, float]  # seconds, links and memory


def resident() -> int:
    return psutil.Process().memory_info().rss


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def timed(work: Callable[[], Any], links: Callable[[Any], int] = lambda made: 0) -> Result:
    before, began = resident(), time.perf_counter()
    made = work()
    return {"seconds": time.perf_counter() - began, "memory": peak_memory() - before, "links": links(made)}


def grow(nodes: int, **options: Any) -> Result:
    sn.grow(2000, seed=1, **options)
    return timed(lambda: sn.grow(nodes, seed=1, **options), lambda net: net.num_links)

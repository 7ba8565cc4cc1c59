"""Grow and measure one run of a sweep, in a worker."""

from dataclasses import dataclass
from typing import Any

from streamnet._utils.errors import StreamnetError
from streamnet.engine.engine import Engine
from streamnet.engine.observer import COLUMNS, Probe, Row
from streamnet.engine.unattended import run_unattended
from streamnet.measures import named
from streamnet.measures.metrics import metrics_row
from streamnet.model.rule import Strategy
from streamnet.runs.measurement import clustering_values, tail_values
from streamnet.scenario.agent import user_functions
from streamnet.scenario.schema import Scenario

Record = dict[str, Any]  # what a run sends back: its `index`, with its `row`, `degrees` and `metrics` or its `error`

_GROWTH_COLUMNS = ("nodes", "links", "mean_degree", "max_degree", "clipped", "forced")
_TAIL_COLUMNS = ("exponent", "exponent_error", "kmin", "tail_size", "plain_exponent")
_CLUSTERING_COLUMNS = ("triangles", "clustering", "transitivity", "clustering_er", "clustering_ratio")
_NULL_COLUMNS = ("clustering_random", "clustering_random_ratio")


def later_columns(scenario: Scenario) -> tuple[str, ...]:
    agent = scenario.rule.agent
    in_use = scenario.schedule().uses("later") or (agent and "connect" in agent.direct_members)
    return ("later_links", "dropped") if in_use else ()


def measure_columns(null: int) -> list[str]:
    return [*_GROWTH_COLUMNS, *_TAIL_COLUMNS, *_CLUSTERING_COLUMNS, *(_NULL_COLUMNS if null else ())]


@dataclass(frozen=True)
class Task:
    """All that a worker needs for one run. It reads no file."""

    index: int
    scenario: Scenario
    null: int
    strategy: Strategy
    probes: dict[str, Probe]

    def user_code(self) -> list[Any]:
        """Return the user's own functions: the agent or strategy, and the probes."""
        return [
            *user_functions(self.scenario.rule.agent, self.strategy),
            *(probe.function for probe in self.probes.values()),
        ]


def failure(index: int, reason: str) -> Record:
    return {"index": index, "error": reason}


def run_task(task: Task) -> Record:
    try:
        engine = run_unattended(lambda path: _engine(task, path))
        row = _final_row(task, engine)
    except Exception as error:
        message = str(error) if isinstance(error, StreamnetError) else repr(error)
        return failure(task.index, ". ".join([message, *getattr(error, "__notes__", ())]))
    columns, histogram = engine.observer.columns, engine.growth.network.histogram
    record = {
        "index": task.index,
        "row": row,
        "degrees": [histogram.k.tolist(), histogram.count.tolist()],
        "metrics": [[observed[name] for name in columns] for observed in engine.observer.all_rows],
    }
    if len(columns) > len(COLUMNS):
        record["columns"] = columns
    return record


def _engine(task: Task, path: str) -> Engine:
    engine = Engine(task.scenario, path, task.strategy)
    engine.observer.by_igraph = False
    for name, probe in task.probes.items():
        engine.observer.add_probe(name, *probe)
    return engine


def _final_row(task: Task, engine: Engine) -> Row:
    """Return what `measure` would give, without doing again what the last observation did."""
    network, observer = engine.growth.network, engine.observer
    histogram, seed, last = network.histogram, network.seed or 0, observer.all_rows[-1]
    tails = tail_values(histogram, None, [], observer.tail)
    found = metrics_row(network, tails.get("shifted_tail"))
    found |= clustering_values(network, task.null, seed, [], observer.clustering)
    found["mean_degree"] = histogram.mean  # as stored sweeps have it, to the last bit
    if "exponent" in found:
        found["plain_exponent"] = round(tails["tail"].exponent, 4)
    names = task.scenario.observe.measures or ()
    extra = {name: last[name] for name in (*names, *task.probes)}
    extra |= {name: found[name] for name in later_columns(task.scenario)}
    if observer.clustering is None:  # the end had no snapshot
        extra |= named.take(network, names, seed)
    return {name: found.get(name) for name in measure_columns(task.null)} | extra | {"digest": network.digest}

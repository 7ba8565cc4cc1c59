"""Describe where a run stands, in one form whether it is in this process or in a folder."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import psutil

from streamnet._utils.errors import StreamnetError
from streamnet.engine.engine import Engine
from streamnet.files.text import csv_rows, read_bytes
from streamnet.measures.clustering import from_triangles
from streamnet.measures.metrics import Row, metrics_row
from streamnet.model.histogram import Histogram
from streamnet.model.quantities import QUANTITIES
from streamnet.runs.folder import RunFolder
from streamnet.scenario.schedule import Schedule
from streamnet.scenario.schema import Scenario
from streamnet.scenario.start import Start
from streamnet.theory.exponent import SHAPES_THE_TAIL, ExpectedTail, expectation
from streamnet.theory.laws import predict_at
from streamnet.theory.prediction import APPROXIMATE, Prediction, expected_tail

MIN_CLUSTERING_SECONDS = 3.0  # that a summary may always spend on C


@dataclass(frozen=True)
class Status:
    """A run at one moment: all that the dashboard and the summary show."""

    state: str
    description: str
    seed: int | None
    engine: str | None
    code: str | None
    schedule: Schedule | None  # None for a folder whose rule was Python code
    start: Start | None  # likewise
    t: int
    last: int  # the time at which the run will end
    nodes: int
    links: int
    pace: float | None
    clipped: int
    forced: int
    later_links: int
    dropped: int
    histogram: Histogram
    rows: list[Row]
    memory: int | None
    seconds: float
    timestamp: float  # in seconds; only differences between two of them have a meaning
    looked_by_degree: bool = False  # known only in the process that grows it

    @classmethod
    def of_engine(cls, engine: Engine) -> Self:
        growth, network = engine.growth, engine.growth.network
        return cls(
            state=engine.status,
            description=growth.scenario.description,
            seed=network.seed,
            engine=engine.paths.taken,
            code=growth.code,
            schedule=growth.schedule,
            start=growth.scenario.start,
            t=growth.t,
            last=growth.last,
            nodes=network.num_nodes,
            links=network.num_links,
            pace=engine.pace.rate,
            clipped=network.clipped,
            forced=network.forced,
            later_links=growth.store.later_links,
            dropped=network.dropped,
            looked_by_degree=growth.store.looked_by_degree,
            histogram=network.histogram,
            rows=engine.observer.all_rows,
            memory=psutil.Process().memory_info().rss,
            seconds=engine.seconds,
            timestamp=time.monotonic(),
        )

    @classmethod
    def of_folder(cls, folder: RunFolder, scenario: Scenario | None) -> Self:
        manifest = folder.manifest
        table = csv_rows(read_bytes(folder.path / "degrees.csv").decode(errors="replace"))
        degrees = [(row["k"], row["count"]) for row in table if {type(row.get("k")), type(row.get("count"))} == {int}]
        return cls(
            state=manifest.state,
            description=scenario.description if scenario else "",
            seed=manifest.seed,
            engine=manifest.engine,
            code=None,
            schedule=scenario.schedule() if scenario else None,
            start=scenario.start if scenario else None,
            t=manifest.t,
            last=manifest.final_nodes - manifest.start_nodes,
            nodes=manifest.nodes,
            links=manifest.links,
            pace=manifest.pace,
            clipped=manifest.clipped,
            forced=manifest.forced,
            later_links=manifest.later_links,
            dropped=manifest.dropped,
            histogram=Histogram.of(*np.array(degrees or [(0, manifest.nodes)]).T),
            rows=folder.rows(),
            memory=manifest.writer.memory if manifest.writer and manifest.writer_lives() else None,
            seconds=manifest.seconds,
            timestamp=manifest.updated,
        )

    @property
    def at_rest(self) -> bool:
        return self.state in ("finished", "paused")

    @property
    def start_links(self) -> int:
        return self.start.links if self.start else 0

    def expectation(self, prediction: Prediction | None) -> ExpectedTail:
        """Work out what the fitted exponent should be. This is done afresh, as the prediction may predate a change."""
        return run_expectation(self.schedule, self.rows, self.t, prediction, self.code)

    def latest(self, column: str) -> Row | None:
        """Return the last row that has a value in this column."""
        return next((row for row in reversed(self.rows) if row.get(column) is not None), None)

    def predict(self, check_cancelled: Callable[[], None] | None = None) -> Prediction | None:
        """Predict the degree distribution: finely for a run at rest, and well enough for a chart if it is growing.

        `check_cancelled` is called now and then, and may raise to cancel the work.
        """
        tolerance = 1e-5 if self.at_rest else 1e-3
        if self.schedule is None or self.start is None:
            return None
        law = predict_at(
            self.schedule, self.start, self.t, tolerance=tolerance, code=self.code, on_step=check_cancelled
        )
        return law.rescaled(self.links)

    def law_to_draw(self, prediction: Prediction | None) -> Prediction | None:
        """Return the law to draw beside the run now, from a prediction that may be for an earlier size.

        Under the self-consistent rule degrees grow with the network, so a law soon lags. One that is not too old is
        stretched to the present mean degree.
        """
        if prediction is None or prediction.reason:
            return None
        if prediction.nodes == self.nodes or not self.expectation(prediction).limit:
            return prediction
        if prediction.method not in APPROXIMATE or 3 * prediction.nodes < self.nodes:
            return None
        return prediction.rescaled(self.links * prediction.nodes // self.nodes)


def with_final_clustering(engine: Engine) -> Status:
    """Return a run's status with its final C, even past the size of snapshots, if that takes no longer than growth."""
    status, network = Status.of_engine(engine), engine.growth.network
    wanted = status.state == "finished" and engine.growth.scenario.observe.clustering is True
    if not (wanted and status.rows and status.rows[-1]["clustering"] is None):
        return status
    from streamnet.measures.triangles import count_triangles

    try:
        found = from_triangles(network, count_triangles(network, max(MIN_CLUSTERING_SECONDS, 2 * status.seconds)))
    except (TimeoutError, MemoryError):
        return status
    measured = metrics_row(network, clustering=found)
    last = status.rows[-1] | {column: measured[column] for column in ("clustering", "clustering_ratio")}
    return replace(status, rows=[*status.rows[:-1], last])


def run_expectation(
    schedule: Schedule | None, rows: list[Row], t: int, prediction: Prediction | None, code: str | None = None
) -> ExpectedTail:
    """Work out the expected tail. If the rule was Python code, or fails, only the rows tell whether it has changed."""
    if schedule:
        with contextlib.suppress(StreamnetError):
            return expected_tail(prediction, expectation(schedule, t, code))
    columns = [QUANTITIES[name].column for name in SHAPES_THE_TAIL]
    return ExpectedTail(changed=any(len({row.get(column) for row in rows} - {None}) > 1 for column in columns))

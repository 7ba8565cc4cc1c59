"""Writing a run folder as the run goes.

A checkpoint appends to the arrays and to metrics.csv, flushes them to disk, and only then replaces run.json. So
whenever the process dies, run.json describes a whole earlier state. The arrays never change behind their end,
which lets a second thread write them while growth goes on.
"""

import contextlib
import time
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streamnet._utils.background import run_in_background
from streamnet._utils.dependencies import fingerprint
from streamnet._utils.errors import InputError, StreamnetError
from streamnet.engine.engine import Engine
from streamnet.files.text import FileLocked, csv_text, replace, retry_while_locked, write_text
from streamnet.model.network import has_attributes
from streamnet.runs.appending import append
from streamnet.runs.folder import APPENDED, METRICS, METRICS_DRAFT, Committed, RunFolder, RunManifest
from streamnet.runs.manifest import RUN, claim, folder_advice, lock
from streamnet.scenario.agent import user_functions
from streamnet.scenario.hashes import history_hashes
from streamnet.scenario.python_code import python_parts
from streamnet.scenario.schema import Scenario
from streamnet.scenario.writer import to_toml

PERIOD = 2.0  # seconds between checkpoints
HEARTBEAT = 30.0  # and more while the run is paused
EAGER = 64 << 20  # bytes of new arrays that start one sooner
BACKLOG = 256 << 20  # and at which growth waits for the disk, so that the last one is quick


class _Checkpoint(NamedTuple):
    manifest: RunManifest
    new: dict[str, np.ndarray]  # what to append, by file
    scenario: Scenario
    degrees: str
    columns: list[str]
    rows: int


class Recorder:
    """A listener. It holds the folder's lock only while the run is running."""

    def __init__(
        self, engine: Engine, path: Path, force: bool = False, saved: RunManifest | None = None, columns: Any = None
    ) -> None:
        """To go on with a stored run, give its manifest and the columns of its metrics."""
        self._columns_saved: list[str] | None = columns
        self._engine = engine
        self.path = path
        self._saved = saved
        self._rows_saved = len(engine.observer.rows)
        self._scenario_saved: Scenario | None = None
        self._python: list[str] = []  # worked out with each new scenario
        self._code = fingerprint(user_functions(engine.growth.schedule.agent, engine.growth.strategy))[0]
        self._writing: Future[None] | None = None
        self._queued = engine.growth.store.nbytes
        self._due = 0.0
        self._taken = engine.status, engine.growth.revision
        if saved is None:
            with claim(path, RUN, force):
                self._write(self._take_checkpoint())

    def begin(self) -> None:
        self._lock = lock(self.path)
        try:
            if RunFolder(self.path).manifest != self._saved:
                raise InputError(f"{self.path} was written by another process meanwhile. Resume it afresh.")
            self._write_if_free(self._take_checkpoint())
        except BaseException:
            self._lock.close()
            raise

    def progress(self) -> None:
        engine = self._engine
        waiting, paused = engine.growth.store.nbytes - self._queued, engine.status == "paused"
        # A pause is saved at once, and so is whatever happens in it. Else it needs only a sign of life.
        urgent = (paused or self._taken[0] == "paused") and self._taken != (engine.status, engine.growth.revision)
        if self._writing and (self._writing.done() or waiting > BACKLOG):
            self._wait()
        due = self._due + HEARTBEAT if paused else self._due
        if not self._writing and (urgent or waiting > EAGER or time.monotonic() > due):
            self._writing = run_in_background(self._write_if_free, self._take_checkpoint())

    def end(self) -> None:
        try:
            self._wait()
            retry_while_locked(lambda: self._write(self._take_checkpoint()))
        finally:
            self._lock.close()

    def _wait(self) -> None:
        if self._writing:
            self._writing.exception()  # waits. If Ctrl-C cuts that short, the write is still known to be in hand
            writing, self._writing = self._writing, None
            writing.result()

    def _format_needed(self) -> int:
        """Return 2 if the run has anything that format 1 cannot hold. A folder migrates at its next checkpoint."""
        growth = self._engine.growth
        if self._saved and self._saved.format > 1:
            return self._saved.format
        names_later = growth.schedule.uses("later") or any(change.later for change in growth.schedule.changes)
        return 2 if names_later or growth.store.later_links or has_attributes(growth.network) else 1

    def _take_checkpoint(self) -> _Checkpoint:
        """Capture all that `_write` needs, while the run stands between two arrivals."""
        engine, began = self._engine, time.monotonic()
        growth, observer, scenario = engine.growth, engine.observer, engine.growth.scenario
        store, network = growth.store, growth.network
        format_number = self._format_needed()
        # Probes may be added until the first arrival, so the header is not committed before it.
        committed = self._saved.committed if self._saved and self._saved.t else {}
        committed = {
            name: committed.get(name) or Committed(dtype=kind) for name, kind in APPENDED[format_number].items()
        }
        columns, rows = list(observer.columns), observer.rows[self._rows_saved :]
        if columns != self._columns_saved:
            committed[METRICS], rows = Committed(dtype=committed[METRICS].dtype), observer.rows
        header = "" if committed[METRICS].length else csv_text([columns])
        text = header + csv_text(list(map(row.get, columns)) for row in rows)
        new = {
            "offsets.bin": store.offsets[committed["offsets.bin"].length : store.nodes + 1],
            "ancestors.bin": store.ancestors[committed["ancestors.bin"].length : store.own_links],
            "incidents.bin": np.array(store.incidents[committed["incidents.bin"].length :], np.int32),
            METRICS: np.frombuffer(text.encode(errors="backslashreplace"), np.uint8),
        }
        if format_number > 1:
            attributes = store.add_attributes()[: store.nodes] if has_attributes(network) else np.zeros(0)
            new["later.bin"] = store.later.rows[: store.later_links].ravel()[committed["later.bin"].length :]
            new["attributes.bin"] = attributes[committed["attributes.bin"].length :]
        if scenario is not self._scenario_saved:
            self._python = python_parts(scenario, growth.strategy)
        manifest = RunManifest(
            format=format_number,
            status=engine.status,
            seconds=engine.seconds,
            nodes=store.nodes,
            links=store.links,
            t=growth.t,
            seed=network.seed or 0,
            engine=engine.paths.taken,
            pace=engine.pace.rate,
            clipped=store.clipped,
            forced=store.forced,
            later_links=store.later_links,
            dropped=store.dropped,
            start_nodes=growth.start_nodes,
            final_nodes=scenario.nodes,
            history=next(history_hashes(scenario, growth.t)),
            python=self._python,
            code=self._code,
            scripts=engine.scripts(),
            closing_row=csv_text([list(map(observer.closing.get, columns))] if observer.closing else []),
            committed=committed,
        )
        histogram = network.histogram
        degrees = csv_text([("k", "count"), *zip(histogram.k.tolist(), histogram.count.tolist(), strict=True)])
        self._queued, self._taken = store.nbytes, (engine.status, growth.revision)
        self._due = time.monotonic() + max(PERIOD, 20 * (time.monotonic() - began))
        return _Checkpoint(manifest, new, scenario, degrees, columns, len(observer.rows))

    def _write_if_free(self, checkpoint: _Checkpoint) -> None:
        with contextlib.suppress(FileLocked):  # the next checkpoint takes this one's part too
            self._write(checkpoint)

    def _write(self, checkpoint: _Checkpoint) -> None:
        manifest, new, scenario, degrees, columns, rows = checkpoint
        # A new column means a new metrics.csv, which may take the old one's place only once run.json describes it.
        draft = self.path / METRICS_DRAFT
        redrafted = self._saved is not None and self._saved.t > 0 and columns != self._columns_saved
        try:
            for name, values in new.items():
                path, after = self.path / name, b""
                if name == METRICS:
                    path = draft if redrafted or draft.exists() else path
                    after = manifest.closing_row.encode(errors="backslashreplace")
                manifest.committed[name] = append(path, manifest.committed[name], values, after)
            if scenario is not self._scenario_saved:
                path = self.path / "scenario.toml"
                write_text(path, to_toml(scenario, path, self._engine.growth.strategy, keep=True))
                self._scenario_saved = scenario
            write_text(self.path / "degrees.csv", degrees)
            manifest.write(self.path / RUN)
        except StreamnetError as error:
            if self._saved is None:
                raise
            raise (FileLocked if isinstance(error, FileLocked) else StreamnetError)(
                f"{error} The run is safe up to t = {self._saved.t:,}. {folder_advice(self.path)}"
            ) from None
        self._saved, self._rows_saved, self._columns_saved = manifest, rows, columns
        if draft.exists():
            replace(draft, self.path / METRICS)

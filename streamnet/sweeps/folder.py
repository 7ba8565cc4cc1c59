"""Read and write a sweep's folder: an append-only journal of runs, and the tables that are derived from it."""

import json
import os
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from streamnet.engine.observer import COLUMNS, Row
from streamnet.files.text import csv_rows, csv_text, decode, read_bytes, write_failure, write_text
from streamnet.reports.blocks import END_ROWS, Report, title, with_gap
from streamnet.reports.results import Reportable
from streamnet.runs.manifest import SWEEP, Manifest, read_manifest
from streamnet.scenario.typed_values import to_typed_value
from streamnet.sweeps.means import finite_numbers, mean_and_error, means_table
from streamnet.sweeps.plan import SweepPlan
from streamnet.sweeps.task import Record


class SweepManifest(Manifest):
    description: str
    identity: str  # a hash of the settings
    code: str | None = None  # the fingerprint of the user's code. Earlier releases mixed it into `identity`
    seed: int
    vary: dict[str, list[Any]]
    replicates: int
    null: int
    total: int
    done: int = 0
    failed: int = 0
    rate: float | None = None  # runs a second, since this writer began


@dataclass(frozen=True, repr=False)
class Sweep(Reportable):
    """The state and the results of a sweep, as its folder holds them. `sweep` returns one.

    Each table is a list of dicts, one for each row, which `pandas.DataFrame` accepts. Every row starts with the values
    of the varied keys. An empty cell is None.

    Attributes
    ----------
    folder : pathlib.Path
        The sweep's folder.
    status : str
        "finished", "failed" if any run failed, "interrupted", "running", or "dead" if its process was killed.
    description : str
        The scenario's description.
    seed : int
        The sweep's seed, from which each run's own seed is derived.
    vary : dict of str to list
        The values of each varied key, by the key's full name, such as "rule.r".
    total : int
        The number of runs planned: the number of points times the number of replicates.
    done : int
        The number of runs that have a result.
    failed : int
        The number of runs that ended with an error.
    seconds : float
        The time spent so far, summed over all the calls that worked on this folder.
    rate : float or None
        Runs finished per second in the latest call, or None if it finished none.
    summary : list of dict
        A row for each point. `runs` counts its finished runs. For each measure NAME, `NAME_mean` is the mean,
        `NAME_se` is its standard error, and `NAME_runs` counts the runs that have a value.

    Examples
    --------
    >>> done = sn.sweep(sn.Scenario(nodes=500, seed=1), {"rule.r": [0.2, 0.8]}, replicates=2, workers=1, out="grid")
    >>> done.status, done.done
    ('finished', 4)
    >>> [(row["rule.r"], row["runs"], row["links_mean"]) for row in done.summary]
    [(0.2, 2, 499.0), (0.8, 2, 499.0)]
    """

    folder: Path
    status: str
    description: str
    seed: int
    vary: dict[str, list[Any]]
    total: int
    done: int
    failed: int
    seconds: float
    rate: float | None
    summary: list[Row]

    @property
    def results(self) -> list[Row]:
        """The measures of each run's final network, from `results.csv`.

        Returns
        -------
        list of dict
            A row for each run, with `replicate`, `seed`, `digest`, each measure and probe, and `error` if it failed.

        Examples
        --------
        >>> done = sn.sweep(sn.Scenario(nodes=500, seed=1), replicates=2, workers=1, out="twice")
        >>> [(row["replicate"], row["links"]) for row in done.results]
        [(0, 499), (1, 499)]
        """
        return _read_table(self.folder / "results.csv")

    @property
    def degrees(self) -> list[Row]:
        """The mean degree distribution at each point, from `degrees.csv`.

        Returns
        -------
        list of dict
            A row for each point and degree `k`, with the mean `probability` and its standard error `probability_se`.

        Examples
        --------
        >>> done = sn.sweep(sn.Scenario(nodes=500, seed=1), replicates=2, workers=1, out="twice")
        >>> round(sum(row["probability"] for row in done.degrees), 6)
        1.0
        """
        return _read_table(self.folder / "degrees.csv")

    @property
    def metrics(self) -> list[Row]:
        """The mean of each metric against time at each point, from `metrics.csv`.

        Returns
        -------
        list of dict
            A row for each point and observed time `t`, with `runs`, and `NAME_mean` and `NAME_se` for each metric.

        Examples
        --------
        >>> done = sn.sweep(sn.Scenario(nodes=500, seed=1), replicates=2, workers=1, out="twice")
        >>> done.metrics[-1]["t"], done.metrics[-1]["nodes_mean"]
        (498, 500.0)
        """
        return _read_table(self.folder / "metrics.csv")

    def _report(self) -> Report:
        failed = f", and {self.failed:,} failed" if self.failed else ""
        rows = self.summary if len(self.summary) <= 2 * END_ROWS else self.summary[:END_ROWS] + self.summary[-END_ROWS:]
        table = means_table(self.vary, rows)
        heading = f"{self.status.capitalize()}: {self.done:,} of {self.total:,} runs are in {self.folder}{failed}"
        return [title(heading), table._replace(rows=with_gap(table.rows, len(self.summary)))]


def _read_table(path: Path) -> list[Row]:
    return csv_rows(decode(read_bytes(path), path, []))


def read_sweep(folder: Path) -> Sweep:
    manifest = read_manifest(SweepManifest, folder / SWEEP)
    shared = manifest.model_dump(include={"description", "seed", "vary", "total", "done", "failed", "seconds", "rate"})
    return Sweep(folder, manifest.state, summary=_read_table(folder / "summary.csv"), **shared)


class Journal:
    """runs.jsonl: a line for each finished run, with a checksum. A line that is cut or altered is run again."""

    def __init__(self, folder: Path, plan: SweepPlan) -> None:
        self._folder = folder
        self._path = folder / "runs.jsonl"
        self._plan = plan
        self.rows: dict[int, Row] = {}
        self.errors: dict[int, str] = {}
        self._offsets: dict[int, int] = {}  # degrees and metrics stay on disk
        self._end = 0
        if self._path.exists():
            with self._path.open("rb") as file:
                for line in file:
                    if record := _parse_line(line):
                        self._keep(record, file.tell() - len(line))
                        self._end = file.tell()

    def _keep(self, record: Record, offset: int) -> None:
        self.rows[record["index"]], self._offsets[record["index"]] = record["row"], offset

    def add(self, records: list[Record]) -> None:
        self.errors |= {record["index"]: record["error"] for record in records if "error" in record}
        try:
            for record in records:
                if "error" not in record:
                    text = json.dumps(record)
                    line = f'{{"crc32": {zlib.crc32(text.encode())}, "run": {text}}}\n'.encode()
                    with self._path.open("ab") as file:
                        file.truncate(self._end)
                        file.write(line)
                    self._keep(record, self._end)
                    self._end += len(line)
        except OSError as error:
            raise write_failure(self._path, error) from None

    def _points(self) -> Iterator[tuple[list[Any], list[int]]]:
        """Yield each point's cells, and its finished runs."""
        count = self._plan.replicates
        for number, point in enumerate(self._plan.points):
            runs = [index for index in range(number * count, (number + 1) * count) if index in self.rows]
            yield list(map(to_typed_value, point.values())), runs

    def _write(self, name: str, columns: list[str], rows: Iterable[list[Any]]) -> None:
        write_text(self._folder / name, csv_text([[*self._plan.vary, *columns], *rows]))

    def write_results(self) -> None:
        plan = self._plan
        columns = [name for name in ("replicate", "seed", "digest", *plan.measures, "error") if name not in plan.vary]
        results = []
        for index in sorted({*self.rows, *self.errors}):
            point, replicate = divmod(index, plan.replicates)
            row = self.rows.get(index, {}) | {"replicate": replicate, "seed": plan.seed(index)}
            row["error"] = self.errors.get(index)
            results.append([*map(to_typed_value, plan.points[point].values()), *map(row.get, columns)])
        self._write("results.csv", columns, results)
        counts = [f"{name}_runs" for name in plan.measures]
        summary = [[*cells, *self._summarize(runs)] for cells, runs in self._points()]
        self._write("summary.csv", ["runs", *_mean_columns(plan.measures), *counts], summary)
        if self._end:
            with self._path.open("ab") as file:
                os.fsync(file.fileno())

    def _summarize(self, runs: list[int]) -> list[Any]:
        values = [finite_numbers(self.rows[index].get(name) for index in runs) for name in self._plan.measures]
        return [len(runs), *(cell for each in values for cell in mean_and_error(each)), *map(len, values)]

    def write_curves(self) -> None:
        """Write the mean degree distribution, and the mean metrics against time, at each point."""
        degrees, metrics, columns = [], [], dict.fromkeys(COLUMNS[1:])  # a point may have columns of its own
        for cells, runs in self._points():
            shares: dict[int, list[float]] = defaultdict(list)
            observed: dict[int, list[Row]] = defaultdict(list)
            for record in self.records(runs):
                for k, count in zip(*record["degrees"], strict=True):
                    shares[k].append(count / record["row"]["nodes"])
                names = record.get("columns", COLUMNS)[1:]
                columns |= dict.fromkeys(names)
                for t, *values in record["metrics"]:
                    observed[t].append(dict(zip(names, values, strict=True)))
            for k, seen in sorted(shares.items()):
                degrees.append([*cells, k, *mean_and_error(seen + [0.0] * (len(runs) - len(seen)))])
            for t, rows in sorted(observed.items()):
                means = (x for name in columns for x in mean_and_error(row.get(name) for row in rows))
                metrics.append([*cells, t, len(rows), *means])
        self._write("degrees.csv", ["k", "probability", "probability_se"], degrees)
        header = ["t", "runs", *_mean_columns(columns)]
        width = len(self._plan.vary) + len(header)
        self._write("metrics.csv", header, (row + [None] * (width - len(row)) for row in metrics))

    def records(self, runs: list[int]) -> Iterator[Record]:
        for index in runs:
            with self._path.open("rb") as file:
                file.seek(self._offsets[index])
                yield json.loads(file.readline())["run"]


def _mean_columns(names: Iterable[str]) -> list[str]:
    return [f"{name}_{kind}" for name in names for kind in ("mean", "se")]


def _parse_line(line: bytes) -> Record | None:
    try:
        entry = json.loads(line)
        intact = line.endswith(b"\n") and zlib.crc32(json.dumps(entry["run"]).encode()) == entry["crc32"]
    except (ValueError, KeyError, TypeError):
        return None
    return entry["run"] if intact else None

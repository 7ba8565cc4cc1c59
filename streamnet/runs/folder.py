"""Reading a run folder. docs/reference/run-folder.md gives the format, and `recorder.py` writes it."""

import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, NonNegativeInt

from streamnet._utils.errors import InputError
from streamnet.engine.replay import Replay
from streamnet.files.reader import read_file
from streamnet.files.text import csv_rows, decode, read_bytes, replace
from streamnet.measures.metrics import Row
from streamnet.model.draws import seed_key
from streamnet.model.later_links import NO_ROWS
from streamnet.model.network import Network
from streamnet.model.quantities import PARAMS, QUANTITIES
from streamnet.model.rule import Strategy, redirect
from streamnet.model.store import Store
from streamnet.runs.manifest import RUN, Manifest, read_manifest
from streamnet.scenario.agent import Agent
from streamnet.scenario.hashes import history_hashes
from streamnet.scenario.loader import load_with, parameters_in
from streamnet.scenario.python_code import missing_code
from streamnet.scenario.schema import Scenario

METRICS, METRICS_DRAFT = "metrics.csv", ".metrics.csv.new"
# The files that a checkpoint appends to, with the type of their values, in each format.
APPENDED = {1: {"offsets.bin": "<i8", "ancestors.bin": "<i4", "incidents.bin": "<i4", METRICS: "u1"}}
APPENDED[2] = APPENDED[1] | {"later.bin": "<i4", "attributes.bin": "<f8"}


class Committed(BaseModel):
    """How much of an appended file counts: `length` values of `dtype`, with this checksum."""

    dtype: str
    length: NonNegativeInt = 0
    crc32: int = 0


class RunManifest(Manifest):
    nodes: int
    links: int
    t: int
    seed: int
    engine: str | None
    pace: float | None = None
    clipped: int
    forced: int
    later_links: int = 0
    dropped: int = 0
    start_nodes: int
    final_nodes: int
    history: str  # a hash of the scenario up to t
    python: list[str]  # parts of the rule that were Python code
    code: str | None = None  # the fingerprint of the user's agent or strategy
    scripts: list[str]  # processes and hooks that could still have acted
    closing_row: str  # the line of metrics.csv that lies past its committed length
    committed: dict[str, Committed]


def _not_at_hand(me: Any) -> None:
    raise InputError("A folder cannot hold the user's agent. Give it again.")


class RunFolder:
    def __init__(self, path: Path, agent: Any = None, strategy: Strategy | None = None) -> None:
        """`agent` and `strategy` are the user's code that grew it, which a folder cannot hold."""
        self.path = path
        self._code = agent, strategy
        self.manifest = read_manifest(RunManifest, path / RUN)
        if set(self.manifest.committed) != set(APPENDED.get(self.manifest.format, ())):
            raise InputError(f"{path / RUN} is damaged (see committed). Restore it from a copy.")

    def read(self, name: str, room: int = 0) -> np.ndarray:
        """Read and check the committed part of an appended file, into an array of at least `room` values."""
        committed, path, kind = (
            self.manifest.committed[name],
            self.path / name,
            np.dtype(APPENDED[self.manifest.format][name]),
        )
        try:
            with path.open("rb") as file:
                found = os.fstat(file.fileno()).st_size // kind.itemsize
                values = np.zeros(max(room, min(found, committed.length)), kind)
                file.readinto(values[: committed.length].data)
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}). Restore it from a copy.") from None
        if found < committed.length:
            problem = f"is cut short: it has {found:,} of {committed.length:,} values"
        elif zlib.crc32(values[: committed.length].data) != committed.crc32:
            problem = "has been altered: its checksum is wrong"
        else:
            return values.astype(kind.newbyteorder("="), copy=False)
        raise InputError(f"{path} {problem}. Restore it from a copy, or run the folder's scenario.toml again.")

    def metrics(self) -> str:
        """Read the committed part of metrics.csv, and settle any draft that a kill left. Hold the lock first."""
        draft, committed = self.path / METRICS_DRAFT, self.manifest.committed[METRICS]
        if draft.exists() and zlib.crc32(draft.read_bytes()[: committed.length]) == committed.crc32:
            replace(draft, self.path / METRICS)
        draft.unlink(missing_ok=True)
        return self.read(METRICS).tobytes().decode()

    def store(self, nodes: int = 0, links: int = 0) -> Store:
        """Load the network into arrays with room for so many nodes and links in all."""
        manifest = self.manifest
        lengths = {"later.bin": 0, "attributes.bin": 0} | {
            name: part.length for name, part in manifest.committed.items()
        }
        offsets, ancestors = self.read("offsets.bin", nodes + 1), self.read("ancestors.bin", links)
        incidents = self.read("incidents.bin")
        later = self.read("later.bin") if manifest.format > 1 else NO_ROWS
        attributes = self.read("attributes.bin", nodes) if lengths["attributes.bin"] else None
        if not (
            manifest.start_nodes + manifest.t == manifest.nodes == lengths["offsets.bin"] - 1
            and manifest.links - manifest.later_links == lengths["ancestors.bin"] == offsets[manifest.nodes]
            and 3 * manifest.later_links == lengths["later.bin"]
            and lengths["attributes.bin"] in (0, manifest.nodes)
        ):
            raise InputError(f"{self.path / RUN} is damaged: its counts are not the arrays'. Restore it from a copy.")
        return Store(offsets, ancestors, incidents, manifest.nodes, later.reshape(-1, 3), attributes)

    def scenario(self, overrides: dict[str, Any] | None = None) -> Scenario | None:
        """Load the scenario with these overrides, or else as far as it has run. Return None if code is missing."""
        if missing_code(self.manifest.python, *self._code):
            return None
        overrides = {"nodes": self.manifest.nodes} if overrides is None else overrides
        scenario = load_with(self.path / "scenario.toml", overrides, *self._code)
        if self.manifest.history not in history_hashes(scenario, self.manifest.t):
            raise InputError(
                f"{self.path / 'scenario.toml'} was edited where it concerns the {self.manifest.t:,} arrivals "
                f"that are stored. Undo the edit; a [[change]] at {self.manifest.t:,} or later is fine."
            )
        return scenario

    def display_scenario(self) -> Scenario | None:
        """Load the scenario with a stand-in for the user's agent or strategy. Return None if it needs other code."""
        if not missing_code(self.manifest.python, *self._code):
            return self.scenario()
        path, rows = self.path / "scenario.toml", self.rows()
        if missing_code(self.manifest.python, True, True) or not rows:
            return None
        agent = None
        if missing_code(self.manifest.python, None, True):
            first = {column.removeprefix("rule." + PARAMS): value for column, value in rows[0].items()}
            members = {
                each.member for each in QUANTITIES.values() if each.member and rows[0].get(each.column) is not None
            }
            agent = Agent(
                _not_at_hand, {name: first.get(name) or 0.0 for name in parameters_in(path)}, frozenset(members)
            )
        return load_with(path, {"nodes": self.manifest.nodes}, agent, redirect)

    def network(self) -> Network:
        manifest, scenario = self.manifest, self.scenario()
        replay = Replay(scenario.schedule(), seed_key(manifest.seed), redirect) if scenario else None
        start = self.path / "scenario.start.npz"
        given = scenario.start.given if scenario else read_file(start)[0] if start.exists() else None
        names = given.names if isinstance(given, Network) else None
        return Network(self.store(), start_nodes=manifest.start_nodes, names=names, seed=manifest.seed, replay=replay)

    def rows(self) -> list[Row]:
        """Read the rows of metrics.csv as of the manifest, for display. They are not checked."""
        path = self.path / METRICS
        lines = decode(read_bytes(path), path, [])
        rows = csv_rows(lines[: lines.rfind("\n") + 1])
        return [row for row in rows if isinstance(row.get("t"), int) and row["t"] <= self.manifest.t]

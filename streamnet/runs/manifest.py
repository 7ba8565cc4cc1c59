"""Read and write the JSON file that describes a run or sweep folder, lock the folder, and advise on its state."""

import contextlib
import functools
import json
import os
import shlex
import socket
import time
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import psutil
from pydantic import BaseModel, ValidationError

from streamnet._utils import messages
from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import command, option
from streamnet.files.text import decode, read_bytes, write_failure, write_text
from streamnet.scenario.python_code import AGENT, STRATEGY

NEWEST_FORMAT = 2  # a folder is written in the oldest format that can hold it
LOCK = ".lock"
RUN, SWEEP = "run.json", "sweep.json"
_SHARED_FILES = ("scenario.toml", "scenario.start.npz", "scenario.sequence-*.txt", "metrics.csv", "degrees.csv")
OWN_FILES = {
    RUN: (
        *_SHARED_FILES,
        "offsets.bin",
        "ancestors.bin",
        "incidents.bin",
        "later.bin",
        "attributes.bin",
        ".metrics.csv.new",
    ),
    SWEEP: (*_SHARED_FILES, "runs.jsonl", "results.csv", "summary.csv"),
}
START_TIME_TOLERANCE = 10  # seconds
HEARTBEAT_TIMEOUT = 120  # seconds without a write, after which a writer on another machine counts as dead


class Writer(BaseModel):
    """The process that is writing a folder."""

    host: str
    pid: int
    started: float
    memory: int
    since_boot: float | None = None  # on Linux `started` moves when the system's clock is set, and this does not

    @classmethod
    def of_process(cls, process: psutil.Process) -> "Writer":
        started, memory = process.create_time(), process.memory_info().rss
        since_boot = round(started - psutil.boot_time(), 2)
        return cls(host=socket.gethostname(), pid=process.pid, started=started, memory=memory, since_boot=since_boot)

    def is_running_here(self) -> bool:
        try:
            process = psutil.Process(self.pid)
            found, ended = Writer.of_process(process), process.status() == psutil.STATUS_ZOMBIE
        except (psutil.Error, ValueError, OverflowError):
            return False
        # The start time tells a new process with the old number.
        return not ended and (
            found.since_boot == self.since_boot or abs(found.started - self.started) < START_TIME_TOLERANCE
        )


class Manifest(BaseModel):
    """The fields that run.json and sweep.json share."""

    format: int = 1
    status: str
    seconds: float = 0.0
    updated: float = 0.0
    versions: dict[str, str] = {}
    writer: Writer | None = None  # while it is running or paused

    def writer_lives(self) -> bool:
        if self.writer is None:
            return False
        if self.writer.host != socket.gethostname():
            return time.time() - self.updated < HEARTBEAT_TIMEOUT
        return self.writer.is_running_here()

    @property
    def state(self) -> str:
        """The status, or "dead" for one that claims to be running with no writer."""
        return "dead" if self.status == "running" and not self.writer_lives() else self.status

    def write(self, path: Path) -> None:
        self.updated = time.time()
        self.versions = _package_versions()
        self.writer = Writer.of_process(psutil.Process()) if self.status in ("running", "paused") else None
        write_text(path, json.dumps(self.model_dump(), indent=2) + "\n")
        _start_marker(path).unlink(missing_ok=True)


def _start_marker(manifest: Path) -> Path:
    """Return the file that shows, until the first manifest is written, that a folder's files are streamnet's."""
    return manifest.with_name(f".{manifest.name}.new")


@functools.cache
def _package_versions() -> dict[str, str]:
    found = {}
    for name in ("streamnet-sim", "numpy", "numba", "simpy", "igraph", "scipy"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


ManifestType = TypeVar("ManifestType", bound=Manifest)


def read_manifest(kind: type[ManifestType], path: Path) -> ManifestType:
    if not os.path.isfile(path):
        problem = f"has no {path.name}" if os.path.isdir(path.parent) else "is not a folder"
        if os.path.isfile(path.with_name(SWEEP)):
            problem = "holds a sweep"
        advice = folder_advice(path.parent) or f"Give the folder that {option('out')} named for a {path.stem}."
        raise InputError(f"{quote(str(path.parent))} {problem}. {advice}")
    text = decode(read_bytes(path), path, [])
    try:
        data: Any = json.loads(text)
        newer = data["format"] > NEWEST_FORMAT
        manifest = None if newer else kind.model_validate(data)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        detail = f"see {error.errors()[0]['loc'][0]}" if isinstance(error, ValidationError) else error
        raise InputError(f"{path} is damaged ({detail}). Restore it from a copy.") from None
    if manifest is None:
        raise InputError(
            f"{path} has format {data['format']}, which is newer than this release's {NEWEST_FORMAT}. "
            "Upgrade streamnet."
        )
    return manifest


class _ManifestOutline(Manifest):
    """What advice depends on. The defaults are for a sweep."""

    python: list[str] = []
    scripts: list[str] = []


def folder_advice(folder: Path, locked: bool = False) -> str:
    """Say how the work in a folder can go on, or return "" if it holds none. Every command's advice comes from here.

    `locked` tells that another process is known to hold the folder's lock.
    """
    follow = f"Follow it with `{shlex.join(['streamnet', 'watch', str(folder)])}`, or stop its process first."
    if locked:
        return follow
    name = next((name for name in (RUN, SWEEP) if os.path.isfile(folder / name)), None)
    if name is None:
        if any(os.path.exists(path) for path in (_start_marker(folder / RUN), _start_marker(folder / SWEEP))):
            return "Work was started there, but nothing has been saved. If its process has ended, start it again."
        return ""
    try:
        manifest = read_manifest(_ManifestOutline, folder / name)
    except InputError as error:
        return str(error)
    if name == SWEEP:
        advice = (
            "The sweep is finished, and its results are in results.csv."
            if manifest.status == "finished"
            else "Repeat the sweep's command to go on."
        )
    else:
        advice = _resume_advice(folder, manifest)
    writer = manifest.writer
    if writer and manifest.writer_lives() and (writer.host, writer.pid) != (socket.gethostname(), os.getpid()):
        if manifest.status == "running":
            return follow
        return f"Process {writer.pid} has paused it, and may go on with it. If not, end that process first. {advice}"
    return f"First remove the cause of its failure. {advice}" if manifest.status == "failed" else advice


def _resume_advice(folder: Path, manifest: _ManifestOutline) -> str:
    """Give the call that resumes a run, with any code that must be given again, or say that there is none."""
    if lost := [part for part in manifest.python if not part.startswith((AGENT, STRATEGY))] + manifest.scripts:
        return (
            f"It was steered by Python code that a folder cannot hold ({', '.join(lost)}). "
            "Run its script again, with another folder or with force=True."
        )
    lead, arguments = ("Extend it with", {"nodes": "N"}) if manifest.status == "finished" else ("Go on with", {})
    for part in manifest.python:
        name, prefix = ("agent", AGENT) if part.startswith(AGENT) else ("strategy", STRATEGY)
        arguments[name] = part.removeprefix(prefix)
    if not messages.on_command_line or "strategy" in arguments:  # which has no flag
        keywords = "".join(f", {name}={value}" for name, value in arguments.items())
        return f"{lead} `sn.resume({str(folder)!r}{keywords})`."
    if "agent" in arguments:
        arguments["agent"] = f"FILE.py:{arguments['agent']}"
    flags = "".join(f" --{name} {value}" for name, value in arguments.items())
    return f"{lead} `{command('resume', folder)}{flags}`."


def lock(folder: Path) -> contextlib.ExitStack:
    """Become a folder's one writer, until the result is closed. The system frees the lock if its holder dies."""
    import filelock

    held = contextlib.ExitStack()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held.enter_context(filelock.FileLock(folder / LOCK, timeout=0, thread_local=False))
    except filelock.Timeout:
        raise InputError(
            f"{folder} is being written by another process. {folder_advice(folder, locked=True)}"
        ) from None
    except OSError as error:
        raise write_failure(folder, error) from None
    return held


def claim(folder: Path, manifest: str, force: bool) -> contextlib.ExitStack:
    """Lock a folder and make it ready for new work. `force` removes earlier work of this kind, and nothing else."""
    if not os.path.exists(folder / LOCK):
        _files_to_replace(folder, manifest, force)  # so that a folder that is refused gets no lock file
    held = lock(folder)
    try:
        files = _files_to_replace(folder, manifest, force)
        _start_marker(folder / manifest).touch()
        for path in [folder / manifest, *files]:
            path.unlink(missing_ok=True)
    except (InputError, OSError) as error:
        held.close()
        raise (write_failure(folder, error) if isinstance(error, OSError) else error) from None
    return held


def _files_to_replace(folder: Path, manifest: str, force: bool) -> list[Path]:
    if not os.path.isdir(folder):
        return []
    files = [path for pattern in OWN_FILES[manifest] for path in folder.glob(pattern)]
    disposable = {folder / LOCK}
    if (marker := _start_marker(folder / manifest)).exists() and not (folder / manifest).exists():
        drafts = [path for pattern in (manifest, *OWN_FILES[manifest]) for path in folder.glob(f".{pattern}.part")]
        files += drafts
        disposable |= {marker, *files}  # an earlier start was cut short before it saved anything
    if not (force or disposable.issuperset(folder.iterdir())):
        remedy = f"For new work, choose another folder or overwrite with {option('force', True)}."
        raise InputError(" ".join(filter(None, (f"{folder} is not empty.", folder_advice(folder), remedy))))
    if files and not ((folder / manifest).exists() or _start_marker(folder / manifest).exists()):
        raise InputError(
            f"{files[0]} would be overwritten, and the folder has no {manifest} to show that it is an earlier "
            f"{Path(manifest).stem}'s. Move it, or choose another folder."
        )
    return files


def check_output(path: Path, *inputs: object) -> None:
    """Refuse to write over a file that the work reads, or over a folder's own files."""
    if any(isinstance(other, str | Path) and os.path.realpath(other) == os.path.realpath(path) for other in inputs):
        raise InputError(f"{path} is also read or written by this command. Choose another name for the output.")
    for manifest, own in OWN_FILES.items():
        if os.path.exists(path.parent / manifest) and any(map(path.match, (manifest, *own))):
            raise InputError(f"{path} is one of its folder's own files. Choose another name for the output.")

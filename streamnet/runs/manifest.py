"""Read and write the JSON file that describes a run or sweep folder, and keep a folder to one writer."""

import contextlib
import functools
import json
import os
import socket
import time
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

import psutil
from pydantic import BaseModel, ValidationError

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import command, option
from streamnet.files.text import decode, read_bytes, write_failure, write_text

FORMAT = 1
LOCK = ".lock"
RUN, SWEEP = "run.json", "sweep.json"
_SHARED_FILES = ("scenario.toml", "scenario.start.npz", "scenario.sequence-*.txt", "metrics.csv", "degrees.csv")
OWN_FILES = {
    RUN: (*_SHARED_FILES, "offsets.bin", "ancestors.bin", "incidents.bin", ".metrics.csv.new"),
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

    format: int = FORMAT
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
        what = f"has no {path.name}" if os.path.isdir(path.parent) else "is not a folder"
        if os.path.isfile(path.with_name(SWEEP)):
            what = "holds a sweep, which goes on when its command is repeated"
        raise InputError(
            f"{quote(str(path.parent))} {what}. Give the folder that {option('out')} named for a {path.stem}."
        )
    text = decode(read_bytes(path), path, [])
    try:
        data: Any = json.loads(text)
        newer = data["format"] > FORMAT
        manifest = None if newer else kind.model_validate(data)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        detail = f"see {error.errors()[0]['loc'][0]}" if isinstance(error, ValidationError) else error
        raise InputError(f"{path} is damaged ({detail}). Restore it from a copy.") from None
    if manifest is None:
        raise InputError(
            f"{path} has format {data['format']}, which is newer than this release's {FORMAT}. Upgrade streamnet."
        )
    return manifest


def lock(folder: Path) -> contextlib.ExitStack:
    """Become a folder's one writer, until the result is closed. The system frees the lock if its holder dies."""
    import filelock

    held = contextlib.ExitStack()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held.enter_context(filelock.FileLock(folder / LOCK, timeout=0, thread_local=False))
    except filelock.Timeout:
        raise InputError(
            f"{folder} is being written by another process. Follow it with `streamnet watch`, or stop it first."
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
    if not force and any(path.name != LOCK for path in folder.iterdir()):
        resume = f"go on with `{command('resume', folder)}`, " if (folder / RUN).exists() else ""
        raise InputError(
            f"{folder} is not empty. Choose another folder, {resume}or overwrite with {option('force', True)}."
        )
    files = [path for pattern in OWN_FILES[manifest] for path in folder.glob(pattern)]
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

"""How much memory this process can still take."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

GROUPS, MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

# By the controllers that a line of GROUPS names: the folder under MOUNT, the files of the limit and of the use, and
# the prefix of the lines in memory.stat that count the group's children too.
_VERSIONS = {
    "": ("", "memory.max", "memory.current", ""),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def _left_in_groups() -> Iterator[int]:
    """Under each limit of this process's control groups and their parents, whose other children count too."""
    for line in GROUPS.read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        for version in _VERSIONS.keys() & controllers.split(","):
            mount, limit, used, prefix = _VERSIONS[version]
            inner = Path(group.lstrip("/"))
            for folder in (MOUNT / mount / part for part in (inner, *inner.parents)):
                with contextlib.suppress(OSError, ValueError):  # it is not in view, or its limit is "max"
                    left = int((folder / limit).read_text()) - int((folder / used).read_text())
                    yield left + _file_pages(folder, prefix)


def _file_pages(folder: Path, prefix: str) -> int:
    """They count as used, but the system gives them up when memory is wanted."""
    with contextlib.suppress(OSError, ValueError):
        stat = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        return sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return 0


def free_memory() -> int:
    """Return the bytes of memory that are free, within a container's or a job's limits."""
    free = [psutil.virtual_memory().available]
    with contextlib.suppress(AttributeError, psutil.Error):  # not every system has such limits
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    with contextlib.suppress(OSError, ValueError):
        free.extend(_left_in_groups())
    return max(0, min(free))

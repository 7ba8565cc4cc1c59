"""Append an array to a file of a run folder, and flush it to disk."""

import contextlib
import mmap
import os
import zlib
from pathlib import Path

import numpy as np

from streamnet.files.text import write_failure
from streamnet.runs.folder import Committed

# A direct write goes to the disk without a copy in the system's cache, which would cost more time than the disk does.
DIRECT_PIECE = 4 << 20  # bytes in each such write
ALIGNMENT = 1 << 16  # it must start at a multiple of the disk's block size


def append(path: Path, before: Committed, values: np.ndarray, after: bytes) -> Committed:
    """Write `values` at the committed end of a file, and `after` past the new one."""
    data = np.ascontiguousarray(values, before.dtype).view(np.uint8)
    position = before.length * np.dtype(before.dtype).itemsize
    head = min(len(data), -position % ALIGNMENT)
    try:
        with open(os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666), "r+b") as file:
            file.seek(position)
            file.write(data[:head].data)
            file.flush()
            written = head + _write_directly(path, position + head, data[head:])
            file.seek(position + written)
            file.write(data[written:].data)
            file.write(after)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise write_failure(path, error) from None
    return Committed(dtype=before.dtype, length=before.length + len(values), crc32=zlib.crc32(data.data, before.crc32))


def _write_directly(path: Path, position: int, data: np.ndarray) -> int:
    """Write whole pieces from the start of `data`, as far as the system allows. Return the number of bytes written."""
    written = 0
    if len(data) < DIRECT_PIECE or not hasattr(os, "O_DIRECT"):
        return written
    piece = np.frombuffer(mmap.mmap(-1, DIRECT_PIECE), np.uint8)  # the memory must be aligned too
    # Not every file system takes direct writes. If the fault is a real one, the ordinary write meets it again.
    with contextlib.suppress(OSError), open(os.open(path, os.O_WRONLY | os.O_DIRECT), "wb", buffering=0) as file:
        file.seek(position)
        while written + DIRECT_PIECE <= len(data):
            piece[:] = data[written : written + DIRECT_PIECE]
            if file.write(piece.data) != DIRECT_PIECE:
                break
            written += DIRECT_PIECE
    return written

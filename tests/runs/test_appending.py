"""Appending leaves the same bytes and checksum, with or without direct writes."""

import os
import zlib

import numpy as np
import pytest

from streamnet.runs import appending
from streamnet.runs.folder import Committed


@pytest.mark.parametrize("system", ["takes direct writes", "refuses them", "has none"])
def test_appended_arrays_read_back(tmp_path, monkeypatch, system):
    monkeypatch.setattr(appending, "DIRECT_PIECE", appending.ALIGNMENT)
    if system == "refuses them":
        monkeypatch.setattr(os, "O_DIRECT", os.O_DIRECTORY, raising=False)
    elif system == "has none":
        monkeypatch.delattr(os, "O_DIRECT", raising=False)
    path, committed = tmp_path / "values.bin", Committed(dtype="<i4")
    path.write_bytes(b"left by a checkpoint that was cut short" * 20_000)
    values, piece = np.random.default_rng(1).integers(2**31, size=200_000, dtype=np.int32), appending.ALIGNMENT // 4
    for stop in (0, 2 * piece, 2 * piece + 3, 2 * piece + 5, 6 * piece - 1, 8 * piece, len(values)):
        committed = appending.append(path, committed, values[committed.length : stop], b"end")
        expected = values[:stop].astype("<i4").tobytes()
        assert path.read_bytes() == expected + b"end"
        assert (committed.length, committed.crc32) == (stop, zlib.crc32(expected))

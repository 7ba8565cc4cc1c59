"""Keep compiled loops on disk, in a safer form of numba's cache.

numba's own notices a change only in the cached function's own file, and a damaged or unwritable entry ends the run.
"""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching

log = logging.getLogger("streamnet")

SOURCES = ("_jit", "model", "agents", "engine")  # all that a compiled loop may take in besides its own file


@functools.cache
def _source_digest() -> str:
    digest, package = hashlib.sha256(), Path(__file__).parent.parent
    for folder in SOURCES:
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@functools.cache
def _announce_compiling() -> None:
    log.info("Compiling with numba. This takes a few seconds, on first use only.")


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce_compiling()


class _CheckedCacheFile(caching.IndexDataCacheFile):
    """numba writes the index before the data, whose file it reuses. So the data says what it is, and is checked."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        found = super().load(key)
        return found[2] if found and found[:2] == (self._source_stamp, key) else None


class _SafeCache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp(), _source_digest()
        self._cache_file = _CheckedCacheFile(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # unpickling what is damaged can raise anything
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            _announce_compiling()
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            log.info(f"The compiled loop could not be kept in {self.cache_path} ({error}), so it will compile again.")


def cache_for(function: Callable[..., Any]) -> Any:
    try:
        return _SafeCache(function)
    except (
        RuntimeError,
        OSError,
        AttributeError,
        TypeError,
    ):  # there is nowhere to write, or numba's cache has changed
        return _NoCache()

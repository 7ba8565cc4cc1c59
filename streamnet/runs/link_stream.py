"""Writing links to a file or a pipe as they are made."""

import contextlib
import os
import stat
import sys
from pathlib import Path

from streamnet.engine.engine import Engine
from streamnet.files.export.writer import CSV, JSON_LINES, LinkText
from streamnet.files.text import write_failure


class LinkStream:
    """A listener. It writes every link from the start graph's on, and growth waits while the reader is behind."""

    def __init__(self, engine: Engine, destination: str) -> None:
        self._engine = engine
        self._name = destination
        self._form = JSON_LINES if destination.lower().endswith(".jsonl") else CSV
        self._text = LinkText(engine.growth.network, self._form)
        self._written = 0

    def begin(self) -> None:
        try:
            if self._name == "-":
                self._file = open(sys.stdout.fileno(), "wb", buffering=0, closefd=False)  # noqa: SIM115
            else:
                with self._engine.interrupts.allowed():  # a named pipe waits here for its reader
                    self._file = Path(self._name).open("wb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise write_failure(self._name, error) from None
        self._may_block = not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        with contextlib.suppress(ImportError, AttributeError, OSError):  # a pipe on Linux
            import fcntl

            fcntl.fcntl(self._file, fcntl.F_SETPIPE_SZ, 1 << 20)  # or writer and reader take turns every 64 kB
        self._write(memoryview(self._form.opening.encode()))

    def progress(self) -> None:
        first, self._written = self._written, self._engine.growth.store.links
        for piece in self._text.pieces(first, self._written):
            self._write(piece)

    def _write(self, data: memoryview) -> None:
        try:
            with self._engine.interrupts.allowed() if self._may_block else contextlib.nullcontext():
                while data:
                    data = data[self._file.write(data) or 0 :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise write_failure(self._name, error) from None

    def end(self) -> None:
        with self._file:
            if not self._may_block:  # a file gets the links made since the last turn, even after an error
                self.progress()

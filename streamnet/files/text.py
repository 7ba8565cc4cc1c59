"""Read and decode text files, and write files atomically and safely for spreadsheets."""

import bz2
import codecs
import contextlib
import csv
import gzip
import io
import lzma
import os
import re
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from streamnet._utils.errors import InputError, StreamnetError, quote

MAX_BYTES = 500_000_000  # of one file, unpacked
HELD_PAUSES = (0.01, 0.03, 0.1, 0.2, 0.1)  # seconds after each try to replace a file
LAST_TRIES = 20

_COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma}
_COMPRESSORS |= {b"BZh%d1AY" % level: bz2 for level in range(1, 10)}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")


def as_path(name: str, value: Any, wanted: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike) or value == "":
        raise InputError(f"{name} = {quote(value)}: give {wanted}.")
    return Path(value)


def _read_up_to(file: IO[bytes], limit: int) -> bytes:
    """Read in pieces, because a single read would reserve memory for all that it may get."""
    data = io.BytesIO()
    while piece := file.read(min(1 << 20, limit - data.tell())):
        data.write(piece)
    return data.getvalue()


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """Return a file's content, decompressed if it is gzip, bzip2 or xz."""
    try:
        with path.open("rb") as file:
            data = _read_up_to(file, limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quote(str(path))} cannot be read ({reason}). Check the path.") from None
    return decompress(data, path, limit)


def decompress(data: bytes, path: Path, limit: int = MAX_BYTES) -> bytes:
    compressor = next((module for signature, module in _COMPRESSORS.items() if data.startswith(signature)), None)
    if compressor and len(data) <= limit:
        try:
            data = _read_up_to(compressor.open(io.BytesIO(data)), limit + 1)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{path} is a damaged archive ({error}). Fetch or pack it again.") from None
    check_size(len(data), path, limit)
    return data


def check_size(size: int, path: Path, limit: int | None = None) -> None:
    limit = limit or MAX_BYTES
    if size > limit:
        raise InputError(f"{path} holds more than the limit of {limit // 10**6} MB, unpacked. Use a smaller file.")


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)", head)
    return declared[1].decode() if declared else None


def is_utf8(data: bytes) -> bool:
    pieces = () if data.isascii() else (data[start : start + (1 << 16)] for start in range(0, len(data), 1 << 16))
    with contextlib.suppress(UnicodeError):
        return all(codecs.iterdecode(pieces, "utf-8"))
    return False


def decode(data: bytes, path: Path, notes: list[str]) -> str:
    """Return text with plain line ends and no byte-order mark. A guess at the encoding is noted."""
    not_text_error = InputError(f"{path} is not a text file. Save it as UTF-8 text; from a spreadsheet, as CSV.")
    encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding:
            raise not_text_error from None
        text = data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)  # what is valid UTF-8 stays so
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        notes.append(f"line {line} is not UTF-8, so Windows-1252 was assumed: if text looks wrong, save as UTF-8")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise not_text_error
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def decode_entities(name: str) -> str:
    """Replace numbered entities, such as &#233;, by their characters."""

    def character(entity: re.Match[str]) -> str:
        code = int(entity[1])
        return chr(code) if 0 < code < 0x110000 and not 0xD800 <= code < 0xE000 else entity[0]

    return re.sub(r"&#(\d{1,7});", character, name) if "&" in name else name


def as_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def from_cell(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and as_cell(cell[1:]) == cell else cell


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Format rows as CSV. None becomes an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [as_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def csv_rows(text: str) -> list[dict[str, Any]]:
    """Parse what `csv_text` wrote under a header. Numbers become numbers again, and empty cells None."""

    def value(cell: str) -> Any:
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(cell)
        return from_cell(cell) or None

    header, *rows = list(csv.reader(io.StringIO(text))) or [[]]
    return [dict(zip(map(from_cell, header), map(value, row), strict=False)) for row in rows]


def write_failure(path: Path | str, error: OSError) -> StreamnetError:
    """Return an InputError for a wrong path, and a general error for anything else, such as a full disk."""
    wrong = (FileNotFoundError, IsADirectoryError, NotADirectoryError, FileExistsError, PermissionError)
    if isinstance(error, wrong):
        return InputError(f"{path} cannot be written ({error.strerror}). Choose another path.")
    return StreamnetError(f"{path} could not be written ({error.strerror}). Make room on the disk.")


class FileLocked(InputError):
    """Windows will not replace a file while another program has it open."""


def replace(draft: Path, path: Path) -> None:
    for pause in HELD_PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(draft, path)
        time.sleep(pause)
    raise FileLocked(f"{path} cannot be replaced. Close the program that has it open, or check its permissions.")


def retry_while_locked(write: Callable[[], object]) -> None:
    """Try a write for some seconds while another program has the file open. Use it where no later write follows."""
    for _ in range(LAST_TRIES):
        with contextlib.suppress(FileLocked):
            write()
            return
    write()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write a file that appears whole, and flushed to disk, or not at all."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        replace(draft, path)
    except OSError as error:
        raise write_failure(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))

"""Read Parquet files, and Polars and Arrow tables, through the optional pyarrow."""

import io
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import as_cells
from streamnet.files.tables.long_table import TOP_LINES, ChainedRows
from streamnet.files.tables.table import Table
from streamnet.files.text import check_size

MAX_VALUES = 250_000_000  # in a Parquet file, which can pack any number of equal values into a few bytes
MIN_COMPILED_ROWS = 200_000  # below this, Python is done before numba has loaded


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data[:1000]  # PAR1 is also a gene


def _import_pyarrow(context: ReadContext) -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            f"Reading {context.path} needs pyarrow, as Parquet files and Polars tables do. "
            "Run: pip install 'streamnet-sim[parquet]'"
        ) from None
    return pyarrow


def read_parquet(data: bytes, context: ReadContext) -> Table:
    pyarrow = _import_pyarrow(context)
    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        check_size(sum(group.total_byte_size for group in groups), context.path)
        if sum(group.column(index).num_values for group in groups for index in range(group.num_columns)) > MAX_VALUES:
            raise InputError(f"{context.path} holds over {MAX_VALUES:,} values. Save only the columns that are needed.")
        return ArrowTable(file.read(use_threads=False), context)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{context.path} is a damaged Parquet file ({quote(str(error))}). Save it again.") from None


class _ArrowRows(Sequence[list[str]]):
    """Rows as text, converted a batch at a time so that a long table stays in its compact form."""

    def __init__(self, table: Any, context: ReadContext) -> None:
        self._table, self._context = table, context

    def __len__(self) -> int:
        return int(self._table.num_rows)

    def __iter__(self) -> Iterator[list[str]]:
        for start in range(0, len(self), 2000):
            yield from self._convert(start, 2000)

    def __getitem__(self, index: Any) -> Any:
        return self._convert(index, 1)[0]

    def _convert(self, start: int, count: int) -> list[list[str]]:
        try:
            columns = [column.to_pylist() for column in self._table.slice(start, count).columns]
        except (ValueError, OverflowError) as error:
            raise self._context.format_error("Arrow data", error) from None
        return list(map(as_cells, zip(*columns, strict=True)))


class ArrowTable(Table):
    def __init__(self, source: Any, context: ReadContext) -> None:
        super().__init__(context)
        self._pyarrow = pyarrow = _import_pyarrow(context)
        table = source if isinstance(source, pyarrow.Table) else pyarrow.table(source)
        for index, field in enumerate(table.schema):
            if pyarrow.types.is_timestamp(field.type):  # Python's dates have no nanoseconds
                coarser = table.column(index).cast(pyarrow.timestamp("us", field.type.tz), safe=False)
                table = table.set_column(index, field.name, coarser)
        self._table = table
        self.name_columns(list(table.column_names))
        top = list(itertools.islice(_ArrowRows(table, context), TOP_LINES))
        self.lines, self.line_numbers = ChainedRows.numbered(
            top, list(range(1, len(top) + 1)), _ArrowRows(table.slice(len(top)), context), len(top) + 1
        )

    def integer_columns(self, columns: Sequence[int], skip: int = 0) -> np.ndarray | None:
        if len(self) < MIN_COMPILED_ROWS or max(columns) >= len(self.titles):
            return None
        chosen = [self._table.column(column)[skip:] for column in columns]
        if any(column.null_count or not self._pyarrow.types.is_integer(column.type) for column in chosen):
            return None
        values = np.column_stack([column.to_numpy().astype(np.int64, copy=False) for column in chosen])
        return values if values.min() >= 0 else None

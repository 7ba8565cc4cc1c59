"""Provide base classes that let a result show itself, and let pandas take a table of arrays."""

import collections
from collections.abc import Iterator
from typing import Any, ClassVar

from streamnet._utils.formatting import format_count, format_number
from streamnet.reports.blocks import END_ROWS, Report, ReportTable, title, with_gap
from streamnet.reports.html import as_html


class Reportable:
    """A result that shows its command's report, as its repr and in a notebook. A dataclass must say `repr=False`."""

    def _report(self) -> Report:
        raise NotImplementedError

    def __repr__(self) -> str:
        from streamnet.reports.text import as_text  # rich takes a while to load

        return as_text(self._report())

    def _repr_html_(self) -> str:
        return as_html(self._report())


class ColumnTable(Reportable):
    """Arrays of one length. A loop over them gives rows, which is how `pandas.DataFrame` takes them."""

    COLUMNS: ClassVar[tuple[str, ...]]

    def __iter__(self) -> Iterator[Any]:
        row: Any = collections.namedtuple("Row", self.COLUMNS)  # type: ignore[misc]
        return map(row, *(getattr(self, name).tolist() for name in self.COLUMNS))

    def _report(self) -> Report:
        arrays = [getattr(self, name) for name in self.COLUMNS]
        count = len(arrays[0])
        shown = sorted({*range(min(END_ROWS, count)), *range(max(0, count - END_ROWS), count)})
        rows = [[format_number(values[index].item()) for values in arrays] for index in shown]
        heading = title(f"{type(self).__name__}: {format_count(count, 'row')}")
        return [heading, ReportTable(self.COLUMNS, with_gap(rows, count))]

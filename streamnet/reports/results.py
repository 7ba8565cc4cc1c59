"""What results share: how they show themselves, and how a table of them goes into pandas."""

import collections
import importlib
from collections.abc import Iterator
from typing import Any, ClassVar


class Reportable:
    """Shows as its command's report does, as text and in a notebook. A dataclass must say `repr=False` to keep that."""

    def __repr__(self) -> str:
        return _reports().as_text(self)

    def _repr_html_(self) -> str:
        return _reports().as_html(self)


def _reports() -> Any:
    # The one way up through the layers: results lie below the code that words them.
    return importlib.import_module("streamnet.terminal.showing")


class ColumnTable(Reportable):
    """Arrays of one length. A loop over them gives rows, which is how `pandas.DataFrame` takes them."""

    COLUMNS: ClassVar[tuple[str, ...]]

    def __iter__(self) -> Iterator[Any]:
        row: Any = collections.namedtuple("Row", self.COLUMNS)  # type: ignore[misc]
        return map(row, *(getattr(self, name).tolist() for name in self.COLUMNS))

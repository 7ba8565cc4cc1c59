"""Define the options for reading a source, and the context that collects the readers' notes."""

import json
import numbers
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from streamnet._utils import messages
from streamnet._utils.errors import InputError, quote

COLUMN_KINDS = ("edges", "bipartite", "lists", "groups")  # those whose columns can be chosen
GRAPH_KINDS = (*COLUMN_KINDS, "matrix", "adjacency", "sif")
DEGREE_KINDS = ("histogram", "sample")


@dataclass
class ReadOptions:
    """The options for reading one source. They are validated here, wherever they were typed."""

    kind: str | None = None  # what a plain table holds
    columns: Any = None  # a link's two ends, a node and its list, or a group's list: names, or numbers from 1
    directed: bool = False  # keep the source's own directions
    needs_graph: bool = False  # degrees alone will not do
    for_start: bool = False  # the options are keys of [start]
    times: Any = None  # True, a column or an attribute, a file with or without `:column`, or a table of nodes
    link_times: bool | None = False  # keep each link at its own time. It implies `times`

    def __post_init__(self) -> None:
        self.times_apart: Any = None  # the path or the table, if the times are not in the source
        self.time_field: str | int | bool = True  # what to look for in the source; True for the usual names
        self.node_table_field: str | int | bool = True  # and in `times_apart`
        self.times = None if self.times is False else self.times
        if not isinstance(self.link_times, bool | np.bool_ | None):
            raise InputError(
                f"link_times = {quote(self.link_times)}: give True or False. To say where the times are, use `times`."
            )
        if self.link_times and self.times is None:
            self.times = True
        if self.times is not None:
            self.needs_graph = True
            self._classify_times()
        kinds = GRAPH_KINDS + (() if self.needs_graph else DEGREE_KINDS)
        if self.kind is not None and not (isinstance(self.kind, str) and self.kind in kinds):
            raise InputError(f"{self._as_typed('kind')}: choose one of {', '.join(kinds)}.")
        if self.columns is not None:
            self.columns = self._parse_columns()
            if self.kind not in (None, *COLUMN_KINDS):
                raise InputError(
                    f"{self._as_typed('columns')} is for a table of links, not {self.kind}. Leave one out."
                )

    def option(self, name: str, value: Any) -> str:
        """Format an option as the user would type it: in Python, on the command line or under [start]."""
        if isinstance(value, tuple) and len(value) == 1:
            (value,) = value
        typed = ",".join(map(str, value)) if isinstance(value, tuple) else value
        if not self.for_start:
            return messages.option(name, typed if messages.on_command_line else value)
        key = f"{name} = {json.dumps(value, ensure_ascii=False)} under [start]"
        return f"{key} ({messages.option('set', f'start.{name}={typed}')})" if messages.on_command_line else key

    def _as_typed(self, name: str) -> str:
        value = getattr(self, name)
        return f"{name} = {quote(value)}" if self.for_start else self.option(name, value)

    def _classify_times(self) -> None:
        times = self.times
        if isinstance(times, Mapping) or hasattr(times, "iloc") or is_arrow_table(times):
            self.times_apart = times
        elif isinstance(times, os.PathLike) or (isinstance(times, str) and is_times_file(times)):
            path, column = _split_file_and_column(os.fspath(times))
            self.times = os.path.abspath(times)  # a scenario reads it again, perhaps from another folder
            self.times_apart, self.node_table_field = Path(path), _parse_column(column) or True
        elif times is not True:
            self.time_field = _parse_column(times)
            if not self.time_field:
                raise InputError(
                    f"{self._as_typed('times')}: give a column or an attribute, by name or by number from 1, or a file "
                    f"of nodes and their times; or {self.option('times', True)} to have them found."
                )

    def _parse_columns(self) -> tuple[str | int, ...]:
        given = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        ends = tuple(map(_parse_column, given)) if isinstance(given, list | tuple) else ()
        if self.kind == "groups":
            ends = ends or (_parse_column(given),)
            if len(ends) != 1 or not ends[0]:
                raise InputError(f"{self._as_typed('columns')}: give the one column of groups, by name or by number.")
        elif len(ends) != 2 or not all(ends) or ends[0] == ends[1]:
            raise InputError(
                f"{self._as_typed('columns')}: give two different columns, by name or by number from 1, "
                f"as in {self.option('columns', (2, 3))}."
            )
        return ends


def is_arrow_table(value: Any) -> bool:
    """Recognise a table of Arrow, Polars or another library that can hand its columns to Arrow."""
    return hasattr(value, "__arrow_c_stream__") and hasattr(value, "schema")


def _split_file_and_column(text: str) -> tuple[str, str]:
    path, _, column = text.rpartition(":")
    return (path, column) if os.path.isfile(path) and not os.path.exists(text) else (text, "")


def is_times_file(text: str, folder: Path = Path()) -> bool:
    """Tell whether `times` names a file rather than a column. A missing file is recognised by its extension."""
    path = _split_file_and_column(str(folder / text))[0]
    ending = re.search(r"\.(csv|tsv|txt|xlsx|parquet|vec|clu|paj|gz|bz2|xz|zip)(:|$)", text, re.IGNORECASE)
    return bool(ending) or (not text.isdecimal() and os.path.exists(path) and not os.path.isdir(path))


def _parse_column(given: Any) -> str | int:
    """Return a column's name or its number from 1, or 0 for anything else."""
    if isinstance(given, str):
        given = given.strip()
        return int(given) if given.isdecimal() and len(given) < 10 else given
    return max(int(given), 0) if isinstance(given, numbers.Integral) and not isinstance(given, bool) else 0


@dataclass
class ReadContext:
    """The source being read and its options. Whatever a reader assumes or skips goes into `notes`."""

    path: Path  # for an object in memory, a phrase such as "the DataFrame"
    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)  # the columns and attributes among which times were sought
    holds_node_times: bool = False  # it holds the times of another source's nodes

    def error(self, number: int, line: object, problem: str) -> InputError:
        return InputError(f"{self.path}, line {number}: {quote(line)}: {problem}.")

    def format_error(self, format_name: str, reason: object) -> InputError:
        return InputError(f"{self.path} is not valid {format_name}: {str(reason).rstrip('.')}. Mend it there.")

    def suggest_kind(self, kind: str) -> str:
        return f"use {self.options.option('kind', kind)}"

    def suggest_columns(self, *columns: str | int) -> str:
        return f"use {self.options.option('columns', columns)}"

    def suggest_times(self, name: str | int) -> str:
        if self.holds_node_times and not os.path.exists(self.path):
            return "give that column alone, as a Series whose index is the nodes"
        return f"use {self.options.option('times', f'{self.path}:{name}' if self.holds_node_times else name)}"

    def extension(self) -> str:
        """Return the file's extension, ignoring that of gzip, bzip2 or xz."""
        compressed = self.path.suffix.lower() in (".gz", ".bz2", ".xz")
        return Path(self.path.stem if compressed else self.path).suffix.lower()

"""Detect lines above an edge list that count its nodes and links: `n m`, `n n m`, or one number on a line."""

import itertools
from dataclasses import dataclass

import numpy as np

from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links, check_node_count
from streamnet.files.tables.cells import is_whole_number
from streamnet.files.tables.long_table import number_by_appearance
from streamnet.files.tables.table import Table, TextTable
from streamnet.model.numeric_names import NumericNames

_MANY_LINKS = 30  # links from which a first line cannot equal the counts by chance


@dataclass
class DeclaredNodes:
    isolated: list[str]  # nodes that are counted but never listed
    first: str | None = None  # a node that is numbered before all others

    def add_to(self, links: Links) -> Links:
        names = [*(links.names or ()), *self.isolated]
        order = Links.from_ends([self.first, *names] if self.first else names)
        return Links(order.nodes, order.pairs[-len(names) :][links.pairs], order.names)


def starts_with_counts(table: Table) -> bool:
    """Tell whether the first line certainly holds counts."""
    found = _size_line(table)
    return found is not None and _is_no_link(table, *found)


def remove_counts(table: Table) -> DeclaredNodes | None:
    """Remove the counts from the table, if it opens with them."""
    if not isinstance(table, TextTable):
        return None
    if found := _size_line(table):
        nodes, listed = found
        number, first = table.line_numbers[0], table.cells(0)
        if not _is_no_link(table, nodes, listed):
            table.notes.append(f"line {number} was read as a link: if it counts the nodes and links, start it with #")
            return None
        table.notes.append(
            WarningNote(
                f"line {number} counts the nodes and links: if it is a link, {table.context.suggest_kind('edges')}"
            )
        )
        table.drop(0, 1)
        isolated = _isolated_nodes(table, nodes, listed)
        # As a loop, `n n` leaves the graph as it is but numbers node n first, and seeds depend on that order.
        return DeclaredNodes(
            isolated, first[0] if first[0] == first[1] and first[0] in listed and not isolated else None
        )
    return _remove_single_counts(table)


def _listed_nodes(table: Table, skip: int) -> set[str]:
    if (ends := table.integer_columns((0, 1), skip)) is not None:
        return set(NumericNames(number_by_appearance(ends.ravel())[1]))
    return {cell for _, cells in itertools.islice(table.rows(), skip, None) for cell in cells[:2]}


def _can_hold(nodes: int, listed: set[str]) -> bool:
    """Tell whether this many nodes, numbered from 0 or from 1, include those that are listed."""
    if len(listed) == nodes:
        return True
    top = nodes - 1 if "0" in listed else nodes
    return all(is_whole_number(name) and name == str(int(name)) and int(name) <= top for name in listed)


def _isolated_nodes(table: Table, nodes: int, listed: set[str]) -> list[str]:
    if len(listed) == nodes:
        return []
    check_node_count(nodes, table.path)
    first = 0 if "0" in listed else 1
    return [name for name in map(str, range(first, first + nodes)) if name not in listed]


def _size_line(table: Table) -> tuple[int, set[str]] | None:
    """Return the number of nodes in the first line and the nodes listed below it, if its counts are right."""
    first, rows = table.cells(0), len(table) - 1
    if not (
        rows and all(map(is_whole_number, first)) and (len(first) == 2 or (len(first) == 3 and first[0] == first[1]))
    ):
        return None
    nodes, links = int(first[0]), int(first[-1])
    both_ways = rows == 2 * links >= _MANY_LINKS
    if links != rows and not both_ways:
        return None
    listed = _listed_nodes(table, 1)
    return (nodes, listed) if _can_hold(nodes, listed) else None


def _is_no_link(table: Table, nodes: int, listed: set[str]) -> bool:
    first, *rest = table.head()
    if all(len(cells) != len(first) for cells in rest) or not any(map(is_whole_number, listed)):
        return True
    if all(len(cells) > 1 and all(map(is_whole_number, cells[:2])) for cells in rest):
        ends = np.array([list(map(int, cells[:2])) for cells in (first, *rest)])
        if np.all(np.diff(ends, axis=0) <= 0, axis=0).any():  # a list in falling order does open with its largest
            return False
    # A link would have to reach past the last node; and counts that leave most nodes unused convince nobody.
    past = nodes < int(first[-1]) and first[-1] not in listed
    return (past and len(listed) * 2 > nodes) or (len(rest) >= _MANY_LINKS and len(listed) * 10 > nodes)


def _remove_single_counts(table: Table) -> DeclaredNodes | None:
    head = table.head()
    lone = [int(cells[0]) for cells in itertools.takewhile(lambda row: len(row) == 1 and is_whole_number(row[0]), head)]
    if not 0 < len(lone) < min(3, len(head)) or len({len(cells) for cells in head[len(lone) :]}) > 1:
        return None
    listed, rows = _listed_nodes(table, len(lone)), len(table) - len(lone)
    counts_links = lone[-1] == rows
    if len(lone) == 1 and counts_links and not (str(rows) in listed and _can_hold(rows, listed)):
        nodes = len(listed)
    elif _can_hold(lone[0], listed) and (counts_links or (len(lone) == 1 and len(listed) * 2 > lone[0])):
        nodes = lone[0]
    else:
        return None
    table.notes.append(
        WarningNote(
            f"line {table.line_numbers[0]} was read as a count: if it is a node, "
            f"{table.context.suggest_kind('adjacency')}"
        )
    )
    table.drop(0, len(lone))
    return DeclaredNodes(_isolated_nodes(table, nodes, listed))

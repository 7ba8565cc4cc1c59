"""Check a parsed graph for signs that its source was misread."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import WarningNote
from streamnet.files.links import Links
from streamnet.files.options import ReadContext
from streamnet.files.tables.cells import AND, COMMA, is_bracketed, is_missing, is_number, split_list
from streamnet.model.numeric_names import NumericNames, names_as_numbers

SAMPLE_LINKS = 5000  # from which the names are judged
MIN_LIST_SHARE = 0.1  # of the names in a column
MIN_HUB_DEGREE = 3
MIN_SEPARATE_LINKS, MIN_SEPARATE_SHARE = 10, 0.95

_YEAR = re.compile(r"(1[5-9]|20)\d\d")


class Symptom(NamedTuple):
    description: str
    remedy: str  # for a table
    refuse_if: tuple[str, ...]  # the values of `Links.layout` for which it is an error rather than a warning


def check_graph(links: Links, context: ReadContext) -> None:
    """Refuse an implausible graph if the layout of its table was guessed. Otherwise warn of it."""
    if links.layout == "own" or not links.pairs.size:
        return
    for symptom in _find_symptoms(links, context):
        if links.layout in symptom.refuse_if:
            raise InputError(
                f"{context.path} was probably misread: {symptom.description}. {symptom.remedy}. "
                f"If the links are right as they are, {context.suggest_kind('edges')}."
            )
        context.notes.append(WarningNote(f"this may be a misreading: {symptom.description}"))


def might_be_refused(links: Links) -> bool:
    """Tell whether a plain table of these links might be refused, unless it is marked as streamnet's own."""
    return bool(links.pairs.size) and any(symptom.refuse_if for symptom in _find_symptoms(links, ReadContext(Path())))


def _find_symptoms(links: Links, context: ReadContext) -> Iterator[Symptom]:
    pairs = links.pairs.reshape(-1, 2)
    other_columns = f"To choose the columns of a link's ends, {context.suggest_columns(1, 3)} or the like"
    if links.names is not None and not isinstance(links.names, NumericNames):
        sample = pairs[:: 1 + len(pairs) // SAMPLE_LINKS]
        sources, targets = ([links.names[node] for node in np.unique(ends).tolist()] for ends in sample.T)
        for column, other in ((targets, sources), (sources, targets)):
            if example := _find_list(column, other, links.names):
                yield Symptom(
                    f"many names are lists, such as {quote(example)}",
                    f"If each row has a node and those that it links to, {context.suggest_kind('lists')}; "
                    f"if the members of a list are all linked, {context.suggest_kind('groups')}",
                    ("guessed", "headed"),
                )
            elif example := _find_written_out_list(set(column) - set(other), len(column)):
                yield Symptom(f"if names such as {quote(example)} are groups, {context.suggest_kind('groups')}", "", ())
            if all(map(_YEAR.fullmatch, column)) and not any(map(is_number, other)):
                spaced = [name for name in other if " " in name]
                yield Symptom(
                    f"every link joins a year, such as {column[0]}, to a name, such as {quote((spaced or other)[0])}",
                    f"If that name is two nodes, use one separator throughout. {other_columns}",
                    ("guessed",) if 2 * len(spaced) > len(other) else (),
                )
        if (hub := _find_missing_value_hub(links.names, pairs)) is not None:
            yield Symptom(
                f"its largest hub is named {quote(hub)}, which usually stands for a missing value",
                "For a node with no link, leave the target empty",
                ("guessed", "headed"),
            )
    if _are_separate_links(links, pairs):
        ends = [links.labels[node] for node in pairs[0].tolist()]
        yield Symptom(
            f"nearly every link stands alone, as that of {quote(ends[0])} and {quote(ends[1])} may, "
            "so the columns seem to describe one thing rather than to join two",
            other_columns,
            ("guessed",),
        )


def _find_list(column: list[str], other: list[str], names: Sequence[str]) -> str | None:
    """Return a name that is a list of nodes, if many in this column are.

    Identifiers such as sp|P69905|HBA are not taken for lists, since they all have as many parts or stand in both
    columns. Commas and spaces are common in names, so they count only if the parts are nodes themselves.
    """
    only_here = set(column) - set(other)
    enough = max(2, MIN_LIST_SHARE * len(column))
    parts = {name: split_list(name) for name in column if name in only_here}
    lists = [name for name in parts if len(parts[name]) > 1 or is_bracketed(name)]
    if len(lists) >= enough and len({len(split_list(name)) for name in column}) > 1:
        seen = Counter([*other, *(part for name in column for part in set(split_list(name)))])
        recurring = [name for name in lists if any(seen[part] > 1 for part in parts[name])]
        shared = sum(1 for name in other if len(split_list(name)) > 1)
        if 2 * len(recurring) > len(lists) > 2 * shared:
            return max(recurring, key=lambda name: len(parts[name]))
    phrases = {name: split_list(name, "[, ]") for name in parts if " " in name or "," in name}
    nodes = set().union(*phrases.values()).intersection(names) if len(phrases) >= enough else set()
    lists = [name for name, words in phrases.items() if nodes.issuperset(words)]
    return lists[0] if len(lists) >= max(enough, len(phrases) / 2) else None


def _find_written_out_list(names: set[str], column_size: int) -> str | None:
    """Find names such as "A, B and C". Unlike the parts of an address, theirs vary in number and order."""
    lists = {name: parts for name in names if len(parts := split_list(name, f"{COMMA}|{AND}")) > 1}
    firsts, lasts = ({parts[end] for parts in lists.values()} for end in (0, -1))
    are_many = 2 * len(lists) > column_size and len(set(map(len, lists.values()))) > 1
    return min(lists) if are_many and 3 * len(firsts & lasts) > len(firsts | lasts) else None


def _find_missing_value_hub(names: Sequence[str], pairs: np.ndarray) -> str | None:
    degrees = np.bincount(pairs.ravel())
    if degrees.max() < MIN_HUB_DEGREE or np.count_nonzero(degrees == degrees.max()) > 1:
        return None
    hub = names[int(degrees.argmax())]
    is_only_negative = hub == "-1" and sum(name.startswith("-") for name in names) == 1
    return hub if is_missing(hub) or is_only_negative else None


def _are_separate_links(links: Links, pairs: np.ndarray) -> bool:
    if not MIN_SEPARATE_LINKS <= len(pairs) <= links.nodes / (2 * MIN_SEPARATE_SHARE):
        return False
    if np.mean(np.all(np.bincount(pairs.ravel())[pairs] == 1, axis=1)) < MIN_SEPARATE_SHARE:
        return False
    # streamnet's own plain lists have no header. They are known by their order: each newcomer, then an older node.
    sources, targets = names_as_numbers(links.labels)[pairs].T
    return not (targets.min() >= 0 and np.all(sources > targets) and np.all(sources[1:] >= sources[:-1]))

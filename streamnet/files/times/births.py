"""When each node was born, from whatever times the source has."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from streamnet._utils.errors import InputError, quote
from streamnet.files.links import MAX_FILE_NODES, Links
from streamnet.files.options import Origin
from streamnet.files.times.fields import none_found
from streamnet.files.times.node_table import NodeTimes
from streamnet.model.numeric_names import append_names, names_as_numbers

_MOST_UNSEEN = 100  # nodes of a run that its links do not show, for each that they do


@dataclass
class Births:
    """Times as plain numbers, with `never` for those that are not known."""

    links: Links
    of_nodes: np.ndarray
    of_links: np.ndarray | None
    dated: bool  # the numbers are microseconds since 1970
    places: np.ndarray | None = None  # by node: the order among ties, if it is not that of the ids
    guessed: int = 0  # nodes with no time of their own, which were born with a neighbour
    own: bool = False  # whether the source has times for nodes, and not only for links


def never(times: np.ndarray) -> Any:
    return np.inf if times.dtype.kind == "f" else np.iinfo(times.dtype).max


def _earliest(nodes: int, owners: np.ndarray, times: np.ndarray) -> np.ndarray:
    first = np.full(nodes, never(times), times.dtype)
    for start in range(0, len(owners), 1 << 20):  # NumPy widens the indices that it is given
        np.minimum.at(first, owners[start : start + (1 << 20)], times[start : start + (1 << 20)])
    return first


def _plain(times: np.ndarray) -> np.ndarray:
    if times.dtype.kind == "M":
        return np.where(np.isnat(times), np.iinfo(np.int64).max, times.view(np.int64))
    return np.where(np.isnan(times), np.inf, times) if times.dtype.kind == "f" else times


def _known(times: np.ndarray) -> np.ndarray:
    return times if times.dtype.kind == "i" else times[times == times]


def find(links: Links, apart: NodeTimes | None, origin: Origin) -> Births:
    """A node's own time; else that of its first link; else one that its neighbours give it."""
    notes, stamps = origin.notes, apart.stamps if apart else links.node_times or links.end_times
    own = stamps.parsed(notes) if stamps else None
    if own is not None and not len(_known(own)):
        if apart:
            raise InputError(f"No times were found in {apart.stamps.source}: all are missing. Fill them in.")
        own = None
    if stamps and own is not None and not apart:
        notes.append(f"the nodes' times are from {quote(stamps.name)}")
    made = _link_times(links, own, origin)
    if own is None and made is None:
        raise none_found(origin)
    dated = any(times is not None and times.dtype.kind == "M" for times in (own, made))
    kind = np.int64 if dated else np.result_type(*(times for times in (own, made) if times is not None))
    own, made = (None if times is None else _plain(times).astype(kind, copy=False) for times in (own, made))
    if own is None:
        assert made is not None
        births = _of_a_run(links, made, notes) or Births(links, np.full(links.nodes, never(made), kind), made, dated)
    else:
        owners = apart.nodes if apart else np.arange(links.nodes) if links.node_times else links.pairs.ravel()
        places = _earliest(links.nodes, owners, np.arange(len(owners))) if apart else None
        births = Births(links, _earliest(links.nodes, owners, own), made, dated, places, own=True)
    _from_links(births, own is not None, notes)
    _from_neighbours(births, notes)
    return births


def _link_times(links: Links, own: np.ndarray | None, origin: Origin) -> np.ndarray | None:
    """Beside the nodes' own times they are only a help, and must be on the same scale."""
    if links.link_times is None:
        return None
    name = links.link_times.name
    words = f"column {name}" if isinstance(name, int) else quote(name)
    try:
        made = links.link_times.parsed(origin.notes)
    except InputError:
        if own is None:
            raise
        origin.notes.append(f"the links' {words} cannot be read as times, and was not used")
        return None
    missing = int(np.count_nonzero(made != made))
    if missing == len(made):
        if own is None and missing:
            raise InputError(f"No times were found in {origin.path}: under {words} all are missing. Fill them in.")
        return None
    if own is not None and not _on_one_scale(_known(own), _known(made)):
        origin.notes.append(f"the links' {words} is not on the scale of the nodes' times, and was not used")
        return None
    origin.notes.append(f"the links' times are from {words}")
    if missing:
        origin.notes.append(f"links with no time, taken as made when their younger end was born: {missing:,}")
    return made


def _on_one_scale(own: np.ndarray, made: np.ndarray) -> bool:
    if "M" in (own.dtype.kind, made.dtype.kind):
        return own.dtype.kind == made.dtype.kind
    low, high = float(own.min()), float(own.max())
    return float(made.max()) >= low and float(made.min()) <= high + 10 * max(high - low, 1)


def _of_a_run(links: Links, made: np.ndarray, notes: list[str]) -> Births | None:
    """In a run's own links each newcomer's number is t plus a constant, so numbers date the nodes with m = 0 too."""
    if made.dtype.kind != "i" or not links.link_times or links.link_times.name != "t" or made.min() < 0:
        return None
    sources, targets = links.pairs.reshape(-1, 2).T
    numbers, last = names_as_numbers(links.labels), int(made.argmax())
    shift = int(numbers[sources[last]]) - int(made[last])
    size = int(numbers.max()) - shift
    if shift < 0 or not 0 < size <= min(_MOST_UNSEEN * links.nodes, MAX_FILE_NODES):
        return None
    born = np.maximum(numbers - shift, 0).astype(made.dtype)
    if not np.array_equal(born[sources], made) or np.any(born[targets] >= np.maximum(made, 1)):
        return None
    counts = np.bincount(born)
    if counts[1:].max() > 1:
        return None
    unseen = np.flatnonzero(counts[1:] == 0) + 1 + shift
    start, early = numbers[born == 0], made == 0
    by_number = start.min(initial=0) >= 0 and np.all(numbers[sources[early]] > numbers[targets[early]])
    if by_number and not early.any() and shift < _MOST_UNSEEN * len(start):  # a start with no links
        unseen = np.concatenate((np.setdiff1d(np.arange(shift + 1), start), unseen))
    if len(unseen):
        notes.append(f"its nodes are numbered by t, as a run's are, so those with no links were added: {len(unseen):,}")
        links = replace(links, nodes=links.nodes + len(unseen), names=append_names(links.labels, unseen))
        born = np.concatenate((born, np.maximum(unseen - shift, 0).astype(born.dtype)))
    return Births(links, born, made, False, np.concatenate((numbers, unseen)) if by_number else None)


def _from_links(births: Births, beside_own: bool, notes: list[str]) -> None:
    links, lacking = births.links, births.of_nodes == never(births.of_nodes)
    if births.of_links is None or not lacking.any():
        return
    out, into = (_earliest(links.nodes, ends, births.of_links) for ends in links.pairs.reshape(-1, 2).T)
    first = np.minimum(out, into)
    births.of_nodes[lacking] = first[lacking]
    if beside_own:
        if count := np.count_nonzero(lacking & (first != never(first))):
            notes.append(f"nodes with no time, born with their first link: {count:,}")
    elif not links.undirected and (count := np.count_nonzero((into < out) & (into > first.min()))):
        notes.append(f"nodes that are first seen as a link's target, and were taken as born just before it: {count:,}")


def _from_neighbours(births: Births, notes: list[str]) -> None:
    """A node was there when the first link pointed to it, and no sooner than the nodes that it points to."""
    links, times = births.links, births.of_nodes
    lacking = times == never(times)
    if not lacking.any():
        return
    pairs = links.pairs.reshape(-1, 2)
    pairs = pairs[lacking[pairs[:, 0]] != lacking[pairs[:, 1]]]
    sources, targets = (np.concatenate((pairs, pairs[:, ::-1])) if links.undirected else pairs).T
    met = _earliest(links.nodes, targets, times[sources])
    outward = lacking[sources]
    able = _earliest(links.nodes, sources[outward], -times[targets[outward]])
    by_source = lacking & (met != never(met))
    by_target = lacking & ~by_source & (able != never(able))
    times[by_source], times[by_target] = met[by_source], -able[by_target]
    births.guessed = int(np.count_nonzero(by_source | by_target))
    for nodes, fate in (
        (by_source, "born with the first node that links to them"),
        (by_target, "born with the youngest node that they link to"),
        (times == never(times), "left out with their links, since no neighbour has one"),
    ):
        if count := np.count_nonzero(nodes):
            notes.append(f"nodes with no time, {fate}: {count:,}")

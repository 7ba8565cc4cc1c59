"""Which column or attribute holds the times."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import Origin
from streamnet.files.tables.header import TIME_WORDS, words_of
from streamnet.files.times.stamps import Stamps

END_TIMES = ("source_t", "target_t")  # the births of a link's ends, as a history's list of links is written

_USUAL = TIME_WORDS | {"unixts", "epoch", "when", "birth", "born", "created", "creation", "createdat", "start"}
_USUAL |= {"published", "joined", "founded", "since", "onset", "arrival", "added", "py", "yr"}
_TELLING = re.compile(r"^(date|time|year|created|birth)|(date|time|year|timestamp)s?$")
_NO_BIRTH = re.compile(r"^(end|stop|last|until|exp)|end$|updat|modif|death|delet|zone|span|^times.|life|duration")


def fitting(names: Iterable[str], asked: str | int | bool) -> list[str]:
    """Those that answer to the name that was asked for; or, for True, those with the most usual names for a time."""
    names = list(names)
    words = dict(zip(names, words_of(names), strict=True))
    if asked is not True:
        (word,) = words_of([str(asked)])
        return [name for name in names if name == asked] or [name for name in names if word and words[name] == word]
    usual = [name for name in names if words[name] in _USUAL]
    words = {name: word.replace("timestamp", "time") for name, word in words.items()}
    return usual or [name for name in names if _TELLING.search(words[name]) and not _NO_BIRTH.search(words[name])]


def only(found: Sequence[Any], origin: Origin) -> Any:
    """The one that may hold the times, or None."""
    if len(found) > 1 and origin.reading.times_apart is None:
        raise InputError(
            f"{origin.path} has several things that may be the times: {quote(list(found))}. "
            f"To choose one, {origin.timed_by(found[0])} or the like."
        )
    return found[0] if len(found) == 1 else None


def attribute(names: Iterable[Any], values: Callable[[Any], Any], origin: Origin, unit: str) -> Stamps | None:
    """The times among the attributes of the nodes, or of the links."""
    if origin.reading.times is None or (unit == "node" and origin.reading.times_apart is not None):
        return None
    by_text = {str(name): name for name in names}
    origin.fields += by_text
    name = only(fitting(by_text, origin.reading.time_field), origin)
    return None if name is None else Stamps(values(by_text[name]), origin.path, name, unit)


def in_records(records: Iterable[Mapping[Any, Any]], origin: Origin, unit: str) -> Stamps | None:
    """The same, where each node or link has a dict."""
    if origin.reading.times is None:
        return None
    listed = list(records)
    names = dict.fromkeys(name for record in listed for name in record)
    return attribute(names, lambda name: [record.get(name) for record in listed], origin, unit)


def in_igraph(graph: Any, origin: Origin) -> dict[str, Any]:
    """For the fields of `Links`."""
    return {
        "node_times": attribute(graph.vs.attributes(), graph.vs.__getitem__, origin, "node"),
        "link_times": attribute(graph.es.attributes(), graph.es.__getitem__, origin, "link"),
        "undirected": not graph.is_directed(),
    }


def none_found(origin: Origin) -> InputError:
    asked = origin.reading.time_field
    has = f" It has {quote(list(dict.fromkeys(origin.fields)))}." if origin.fields else ""
    what = "" if asked is True else f": it has no column or attribute {quote(asked)}, and there is no such file"
    return InputError(
        f"No times were found in {origin.path}{what}.{has} Name a column or an attribute, as in "
        f"{origin.reading.option('times', 'year')} or {origin.reading.option('times', 3)}; or a file of nodes and "
        f"their times, as in {origin.reading.option('times', 'dates.csv')}."
    )

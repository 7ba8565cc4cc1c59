"""Choose the column or attribute that holds the times, by its name."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet.files.options import ReadContext
from streamnet.files.tables.header import TIME_WORDS, normalize_titles
from streamnet.files.times.raw_times import RawTimes

END_TIMES = ("source_t", "target_t")  # the births of a link's ends, as a history's list of links is written

_USUAL_NAMES = TIME_WORDS | {"unixts", "epoch", "when", "birth", "born", "created", "creation", "createdat", "start"}
_USUAL_NAMES |= {"published", "joined", "founded", "since", "onset", "arrival", "added"}
_ABBREVIATIONS = {"py", "yr"}  # these may be something else, so a longer name beside them is a rival
_TIME_SETS = {"timeset", "timeinterval"}  # Gephi writes these columns even if they are empty
_TIME_LIKE_NAME = re.compile(r"^(date|time|year|created|birth)|(date|time|year|timestamp)s?$")
_NOT_A_BIRTH = re.compile(r"^(end|stop|last|until|exp)|end$|updat|modif|death|delet|zone|span|^times.|life|duration")


def matching_names(names: Iterable[str], asked: str | int | bool) -> list[str]:
    """Return the names that match the one asked for; or, if `asked` is True, the most usual names for a time."""
    names = list(names)
    words = dict(zip(names, normalize_titles(names), strict=True))
    if asked is not True:
        (word,) = normalize_titles([str(asked)])
        return [name for name in names if name == asked] or [name for name in names if word and words[name] == word]
    usual = [name for name in names if words[name] in _USUAL_NAMES]
    words = {name: word.replace("timestamp", "time") for name, word in words.items()}
    short = _ABBREVIATIONS - {"py"} if "px" in words.values() else _ABBREVIATIONS  # px and py are coordinates
    likely = [
        name
        for name, word in words.items()
        if word in short or (_TIME_LIKE_NAME.search(word) and not _NOT_A_BIRTH.search(word))
    ]
    return usual or likely or [name for name in names if words[name] in _TIME_SETS]


def single_candidate(candidates: Sequence[Any], context: ReadContext) -> Any:
    """Return the only candidate for the times, or None. Ask the user to choose among several."""
    if len(candidates) > 1 and context.options.times_apart is None:
        raise InputError(
            f"{context.path} has several things that may be the times: {quote(list(candidates))}. "
            f"To choose one, {context.suggest_times(candidates[0])} or the like."
        )
    return candidates[0] if len(candidates) == 1 else None


def times_in_attributes(
    names: Iterable[Any], values: Callable[[Any], Any], context: ReadContext, unit: str
) -> RawTimes | None:
    """Find the times among the attributes of the nodes, or of the links."""
    if context.options.times is None or (unit == "node" and context.options.times_apart is not None):
        return None
    by_text = {str(name): name for name in names}
    context.fields += by_text
    asked = context.options.time_field
    found = matching_names(by_text, asked)
    if not found and unit == "link" and context.options.link_times and matching_names(context.fields, asked):
        found = matching_names(by_text, True)  # the name was that of the nodes' times
    name = single_candidate(found, context)
    return None if name is None else RawTimes(values(by_text[name]), context.path, name, unit)


def times_in_records(records: Iterable[Mapping[Any, Any]], context: ReadContext, unit: str) -> RawTimes | None:
    """Find the times where each node or link has a dict of attributes."""
    if context.options.times is None:
        return None
    listed = list(records)
    names = dict.fromkeys(name for record in listed for name in record)
    return times_in_attributes(names, lambda name: [record.get(name) for record in listed], context, unit)


def no_link_times_error(context: ReadContext) -> InputError:
    return InputError(
        f"{context.options.option('link_times', True)} needs a time for each link, on the scale of the nodes' times, "
        f"and {context.path} has none. Leave it out, or give the links one column or attribute named time."
    )


def no_times_error(context: ReadContext) -> InputError:
    asked = context.options.time_field
    available = f" It has {quote(list(dict.fromkeys(context.fields)))}." if context.fields else ""
    reason = "" if asked is True else f": it has no column or attribute {quote(asked)}, and there is no such file"
    return InputError(
        f"No times were found in {context.path}{reason}.{available} Name a column or an attribute, as in "
        f"{context.options.option('times', 'year')} or {context.options.option('times', 3)}; or a file of nodes and "
        f"their times, as in {context.options.option('times', 'dates.csv')}."
    )

"""Name options and commands in messages as their reader would type them: in a shell, or in Python."""

import difflib
import shlex
from collections.abc import Iterable

from streamnet._utils.errors import quote

_FLAGS = {"kind": "as", "measures": "with"}  # arguments whose flag is a word that Python reserves
_SYNONYMS = {
    word: name
    for name, words in {
        "links": "m p p_m edges",
        "nodes": "n size steps",
        "r": "redirect redirection",
        "exponent": "gamma",
        "recency": "b aging ageing",
        "params": "parameters",
        "at": "t time",
        "over": "blend",
        "kind": "as format",
        "out": "o output",
        "replicates": "repeats runs",
        "workers": "jobs",
        "pace": "speed",
    }.items()
    for word in words.split()
}
_UNSET = object()

on_command_line = False  # set once, by the command's entry point


class WarningNote(str):
    """A note on a result that its reader must not miss. Reports put these first."""


def option(name: str, value: object = _UNSET) -> str:
    """Write an option as `--max-links 5` or `max_links=5`, from its name in Python. True stands for a switch."""
    if not on_command_line:
        return name if value is _UNSET else f"{name}={quote(value)}"
    flag = "--" + _FLAGS.get(name, name).replace("_", "-")
    if value is _UNSET or value is True:
        return flag
    plain = isinstance(value, str) and value.isprintable() and len(value) < 100
    return f"{flag} {shlex.quote(str(value)) if plain else quote(value)}"


def command(name: str, *arguments: object) -> str:
    """Write a command as `streamnet resume waves` or `sn.resume('waves')`."""
    words = list(map(str, arguments))
    if on_command_line:
        return shlex.join(["streamnet", name, *words])
    return f"sn.{name}({', '.join(map(repr, words))})" if words else f"sn.{name}"


def as_sentence(text: str) -> str:
    """Add a full stop, unless the text has one or is a question."""
    return text if text.endswith((".", "?")) else f"{text}."


def did_you_mean(word: str, choices: Iterable[str]) -> str | None:
    """Suggest the choice that a mistyped value is nearest to, if any is near."""
    near = difflib.get_close_matches(word, list(choices), n=1)
    return f"Did you mean {near[0]}?" if near else None


def closest_match(word: str, choices: Iterable[str]) -> str | None:
    """Return what a mistyped key or flag may have meant. None is better than a far-fetched guess."""
    word, choices = word.lower().replace("-", "_"), list(choices)
    meant = difflib.get_close_matches(word, [*choices, *_SYNONYMS], n=5, cutoff=0.7)
    if len(word) == 2 and word[0] == word[1]:  # a letter typed twice
        meant.append(word[0])
    meant += [name for name in (*choices, *_SYNONYMS) if len(word) > 2 and len(name) > 2 and name.startswith(word)]
    return next((name for guess in meant for name in (guess, _SYNONYMS.get(guess)) if name in choices), None)

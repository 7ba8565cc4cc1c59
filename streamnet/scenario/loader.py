"""Load scenarios from files and bundled names, and parse values typed on a command line."""

import contextlib
import difflib
import json
import logging
import os
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from streamnet._utils import messages
from streamnet._utils.errors import InputError, quote
from streamnet.files.options import is_times_file
from streamnet.files.text import decode, read_bytes
from streamnet.model.quantities import COUNTS, PARAMS
from streamnet.scenario.schema import AGENT, STRATEGY, Scenario, apply_overrides
from streamnet.scenario.sections import Change, Rule, ScenarioKeyError
from streamnet.scenario.setting_checks import superseded_settings

log = logging.getLogger("streamnet")

MAX_SCENARIO_BYTES = 50_000_000

ScenarioSource = Scenario | str | os.PathLike[str]


def bundled_scenarios() -> dict[str, Path]:
    """Return the bundled scenarios by name. A wheel has them inside the package, and a checkout at its top."""
    here = Path(__file__).parent
    folder = here / "bundled" if (here / "bundled").is_dir() else here.parent.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _locate(source: str | os.PathLike[str]) -> Path:
    path, names = Path(source), bundled_scenarios()
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    name = str(source).removesuffix(".toml")
    if name in names:
        return names[name]
    if os.path.isfile(path / "scenario.toml"):
        return path / "scenario.toml"
    near = difflib.get_close_matches(name, names, n=1)
    remedy = f"Did you mean {near[0]}?" if near else f"Check the path, or choose one of {', '.join(names)}."
    raise InputError(f"{quote(str(source))} is neither a scenario file nor a bundled name. {remedy}")


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.rstrip("\n").split("\n")[-1] if found is None else text.split("\n")[int(found[1]) - 1]
        # Word processors and web pages slip in characters that only look like TOML's own.
        plain = text.translate({0xA0: " ", 0x200B: "", 0x201C: '"', 0x201D: '"', 0x2018: "'", 0x2019: "'"})
        if plain != text:
            return _parse(plain, path)
        remedy = "Write key = value, with text and formulas in quotes and numbers like 0.5 or 1_000_000"
        if "\\" in line:
            remedy = "Write a path with / or in 'single quotes'"
        raise InputError(f"{path} is not valid TOML: {error}: {quote(line.strip())}. {remedy}.") from None


def _resolve_paths(data: dict[str, Any], folder: Path) -> None:
    """Make the files that a scenario names relative to its own folder."""
    changes = data.get("change")
    rules = [data.get("rule"), *(changes if isinstance(changes, list) else [changes])]
    places = [(rule.get(key), "sequence") for rule in rules if isinstance(rule, dict) for key in COUNTS]
    start = data.get("start")
    if isinstance(start, dict) and isinstance(start.get("times"), str) and is_times_file(start["times"], folder):
        places.append((start, "times"))
    for table, key in [(start, "file"), *places]:
        if isinstance(table, dict) and isinstance(table.get(key), str):
            name = os.path.expanduser(table[key]) if table[key].isprintable() else table[key]
            table[key] = str(folder / (name if os.path.exists(folder / name) else name.replace("\\", "/")))


def _line_of(key: str, text: str) -> int | None:
    """Find the line that sets a dotted key, or else the heading of its table."""
    table, changes, best = "", 0, None
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\[\[?\s*([\w.]+)", line):
            changes += heading[1] == "change"
            here = table = re.sub(r"^change\b", f"change.{changes - 1}", heading[1])
        elif setting := re.match(r"\s*([\w.-]+)\s*=", line):
            here = f"{table}.{setting[1]}".lstrip(".")
        else:
            continue
        if here == key:
            return number
        best = number if key.startswith(here + ".") else best
    return best


def load(source: ScenarioSource | None, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Load a scenario from a TOML file or a bundled name.

    Parameters
    ----------
    source : str, path, Scenario or None
        A scenario file, a run's folder, or the name of a bundled scenario. None stands for all the defaults.
    overrides : dict, optional
        Other values by dotted key, such as "nodes", "rule.r" or "change.0.at".

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        If the file is not a valid scenario. The message gives the line.

    Examples
    --------
    >>> sn.load("two-link", {"nodes": 500, "rule.r": 0.3}).nodes
    500
    """
    return load_with(source, overrides or {})


def missing_code(python: list[str], agent: object, strategy: object) -> list[str]:
    """Return the parts of a run's recorded Python code that the user has not given again."""
    given = tuple(kind for kind, code in ((AGENT, agent), (STRATEGY, strategy)) if code is not None)
    return [part for part in python if not part.startswith(given)]


def parameters_in(path: Path) -> list[str]:
    """Return the names of the agent's parameters that a recorded scenario sets."""
    data = _parse(decode(read_bytes(path, MAX_SCENARIO_BYTES), path, []), path)
    tables = [table for table in (data.get("rule"), *data.get("change", ())) if isinstance(table, dict)]
    return list(dict.fromkeys(name for table in tables for name in table.get("params", ())))


def how_to_supply(parts: list[str]) -> str:
    if len(parts) == 1 and parts[0].startswith(AGENT):
        return f"Give it with {'--agent FILE.py:FUNCTION' if messages.on_command_line else 'agent='}."
    if len(parts) == 1 and parts[0].startswith(STRATEGY):
        return "Give it in Python, with strategy=."
    return "Run its script again."


def load_with(
    source: ScenarioSource | None, overrides: Mapping[str, Any], agent: object = None, strategy: object = None
) -> Scenario:
    """Load a scenario together with the user's agent or strategy that goes with it."""
    if agent is not None:
        overrides = {**overrides, "rule.agent": agent}
    if isinstance(source, Scenario):
        return source.replace(overrides) if overrides else source
    if source is None:
        return Scenario(**apply_overrides({}, overrides))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"scenario = {quote(source)}: give a Scenario, a file's path or a bundled name.")
    path = _locate(source)
    notes: list[str] = []
    text = decode(read_bytes(path, MAX_SCENARIO_BYTES), path, notes)
    data = _parse(text, path)
    for note in notes if data else ["it sets nothing, so every default applies"]:
        log.warning(f"{path}: {note}.")
    python = data.pop("python", [])
    python = list(map(str, python if isinstance(python, list) else [python]))
    if missing := missing_code(python, overrides.get("rule.agent"), strategy):
        raise InputError(
            f"{path} records a run that used Python code, which a file cannot hold: {quote(missing)}. "
            + how_to_supply(missing)
        )
    _resolve_paths(data, path.parent)
    try:
        scenario = Scenario(**apply_overrides(data, overrides))
    except ScenarioKeyError as error:
        if any(f"{key}.".startswith(f"{error.key}.") or error.key.startswith(f"{key}.") for key in overrides):
            raise
        line = _line_of(error.key, text)
        raise InputError(f"{path}{f', line {line}' if line else ''}: {error}") from None
    for note in superseded_settings(scenario, overrides):
        log.info(note)
    _warn_of_missing_scripts(path, scenario)
    return scenario


def _warn_of_missing_scripts(path: Path, scenario: Scenario) -> None:
    """Warn if a run folder's scenario goes past the time up to which it holds the changes of a process or hook."""
    if path.name != "scenario.toml":
        return
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        run = json.loads(path.with_name("run.json").read_bytes())
        if run["scripts"] and scenario.nodes > run["nodes"]:
            log.warning(
                f"{path} holds the changes made by {', '.join(run['scripts'])} only up to the last checkpoint, "
                f"at t = {run['t']:,}. Later ones will be missing. To get them, run the original script again."
            )


def full_key(key: str) -> str:
    """Expand a short key, such as `r`, to `rule.r`."""
    key = key.strip()
    return f"rule.{key}" if key.partition(".")[0] in (*Rule.model_fields, "exponent") else key


def parse_typed_value(key: str, text: str) -> Any:
    """Parse a value from a command line: as TOML, as the short form of weights, or else as plain text."""
    text = text.strip()
    forms = [text]
    if key.rpartition(".")[2] in COUNTS:
        if ":" in text and not text.startswith("{"):
            pairs = [pair.partition(":") for pair in re.split(r",(?=\s*[^,:()]+:)", text)]
            if len({m.strip() for m, _, _ in pairs}) == len(pairs):
                return {m.strip(): parse_typed_value("", weight) for m, _, weight in pairs}
        forms.append(f"{{{text}}}")
    for form in forms:
        try:
            parsed = tomllib.loads(f"value = {form}")
        except (ValueError, RecursionError):
            continue
        if len(parsed) == 1 and (isinstance(parsed["value"], str) or not key.endswith(("description", "file"))):
            return parsed["value"]
    return text


def parse_settings(pairs: list[str], flag: str) -> dict[str, str]:
    """KEY=VALUE pairs by full key."""
    found = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not (equals and key.strip()) or full_key(key) in found:
            raise InputError(f"{flag} {quote(pair)}: write KEY=VALUE, as in rule.r=0.3, and name each key once.")
        found[full_key(key)] = text
    return found


def to_typed_value(value: Any) -> Any:
    """Write a value for a table's cell or a command line, so that `parse_typed_value` reads it back."""
    return _inline(value) if isinstance(value, dict | list | bool) else value


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(_inline, value)) + "]" if isinstance(value, list) else json.dumps(value)


def parse_typed_change(text: str, parameters: Collection[str]) -> dict[str, Any]:
    """Parse a line such as `r = 0.8, links = 3, over = 1000`. An agent's parameter goes by its bare name."""
    masked = re.sub("\"[^\"]*\"|'[^']*'", lambda quoted: "_" * len(quoted[0]), text)
    names = [
        found
        for found in re.finditer(r"(?<![\w.])([A-Za-z_][\w.]*)\s*=(?!=)", masked)
        if (before := masked[: found.start()].rstrip())[-1:] != "=" and before.count("{") == before.count("}")
    ]
    if not names or text[: names[0].start()].strip():
        raise InputError(f"{quote(text)}: write KEY = VALUE, as in r = 0.8, or links = 3, over = 1000.")
    values: dict[str, Any] = {}
    for found, end in zip(names, [*(found.start() for found in names[1:]), len(text)], strict=True):
        key = found[1].removeprefix("rule.").removeprefix("change.")
        key = PARAMS + key if key in parameters and key not in Change.model_fields else key
        if key in values or key.partition(".")[0] == "at":
            raise InputError(f"{quote(text)}: name each key once, and leave out at: a typed change holds from now on.")
        values[key] = parse_typed_value(key, text[found.end() : end].strip().rstrip(",;"))
    return apply_overrides({}, values)

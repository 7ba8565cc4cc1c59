"""Load scenarios from files and bundled names, and parse values typed on a command line."""

import contextlib
import json
import logging
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import did_you_mean
from streamnet.files.options import is_times_file
from streamnet.files.text import decode, read_bytes
from streamnet.model.quantities import COUNTS
from streamnet.scenario.overrides import apply_overrides
from streamnet.scenario.python_code import how_to_supply, missing_code
from streamnet.scenario.schema import Scenario
from streamnet.scenario.sections import ScenarioKeyError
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
    remedy = did_you_mean(name, names) or f"Check the path, or choose one of {', '.join(names)}."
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


def parameters_in(path: Path) -> list[str]:
    """Return the names of the agent's parameters that a recorded scenario sets."""
    data = _parse(decode(read_bytes(path, MAX_SCENARIO_BYTES), path, []), path)
    tables = [table for table in (data.get("rule"), *data.get("change", ())) if isinstance(table, dict)]
    return list(dict.fromkeys(name for table in tables for name in table.get("params", ())))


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

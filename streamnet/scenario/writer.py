"""Write a scenario as TOML, with its start graph and its long sequences in files beside it."""

import hashlib
import itertools
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from streamnet.files.export.writer import write_start
from streamnet.files.text import write_text
from streamnet.model.quantities import COUNTS
from streamnet.model.rule import Strategy, redirect
from streamnet.scenario.python_code import python_parts, rule_tables, strip_functions

if TYPE_CHECKING:
    from streamnet.scenario.schema import Scenario

INLINE_VALUES = 1000  # a longer sequence is saved in a file of its own


def to_toml(scenario: "Scenario", path: Path, strategy: Strategy = redirect, keep: bool = False) -> str:
    """Return the text for `path`, after writing the files that it refers to. `keep` leaves those that exist."""
    data = scenario.spec()
    python = python_parts(scenario, strategy)
    strip_functions(data)
    if scenario.start.given is not None:
        file = path.with_name(f"{path.stem}.start.npz")
        if not (keep and file.exists()):
            write_start(scenario.start.given, file)
        data["start"] = {"file": file.name, "directed": True}
    for table, key in itertools.product(rule_tables(data).values(), COUNTS):
        links = table.get(key)
        if isinstance(links, dict) and len(links.get("sequence", ())) > INLINE_VALUES:
            text = "\n".join(map(str, links["sequence"])) + "\n"
            file = path.with_name(f"{path.stem}.sequence-{hashlib.sha256(text.encode()).hexdigest()[:8]}.txt")
            if not (keep and file.exists()):
                write_text(file, text)
            table[key] = {"sequence": file.name}
    changes = data.pop("change")
    data = {key: value for key, value in {"python": python, **data}.items() if value not in ("", [])}
    return tomli_w.dumps(data) + "".join(map(_change_toml, changes))


def save_with_comments(scenario: "Scenario", path: Path, lines: list[str]) -> None:
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    comments = [f"# {part}\n" for line in printable for part in textwrap.wrap(line, 98)]
    write_text(path, "".join(comments) + "\n" + to_toml(scenario, path))


def _change_toml(change: dict[str, Any]) -> str:
    # tomli-w would squeeze short changes onto one line, which is harder to read and to edit.
    return "\n[[change]]\n" + tomli_w.dumps({"change": change}).removeprefix("[change]\n")

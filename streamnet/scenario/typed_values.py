"""Parse the keys and values that are typed on a command line or in the dashboard, and write values in that form."""

import json
import re
import tomllib
from collections.abc import Collection
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet.model.quantities import COUNTS, PARAMS
from streamnet.scenario.overrides import apply_overrides
from streamnet.scenario.sections import Change, Rule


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

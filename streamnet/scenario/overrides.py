"""Set values at dotted keys, such as `change.0.at`, in a scenario's plain data."""

from collections.abc import Mapping
from typing import Any

from streamnet._utils.errors import InputError, quote
from streamnet.model.quantities import PARAMS

# Setting one of these keys takes the others out of its table.
_ALTERNATIVES = {
    "r": ["exponent"],
    "exponent": ["r"],
    "file": ["graph", "nodes"],
    "graph": ["file", "kind", "columns", "times"],
}


def apply_overrides(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of `data` with the values set at their dotted keys."""

    def put(table: Any, path: list[str], key: str) -> Any:
        if not path:
            return values[key]
        first, rest = path[0], path[1:]
        if isinstance(table, list):
            if first not in map(str, range(len(table))):
                raise InputError(
                    f"{quote(key)}: there are {len(table)} entries here, counted from 0. "
                    "Name one that exists, as in change.0.at."
                )
            return [put(item, rest, key) if str(index) == first else item for index, item in enumerate(table)]
        table = dict(table) if isinstance(table, Mapping) else {}
        # An agent's parameters may have any names, and so do not displace each other.
        for rival in () if key.removesuffix(first).endswith(PARAMS) else _ALTERNATIVES.get(first, ()):
            if key.removesuffix(first) + rival not in values:
                table.pop(rival, None)
        return table | {first: put(table.get(first, [] if first == "change" else None), rest, key)}

    result = dict(data)
    for key in values:
        result = put(result, key.replace("[", ".").replace("]", "").split(".")[:20], key)
    return result

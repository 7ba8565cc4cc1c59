"""Hash a scenario, so that a folder can recognise its own. The hashes are part of the stored format."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from streamnet.scenario.python_code import strip_functions
from streamnet.scenario.schema import Scenario

# Formulas of bundled scenarios, with the form in which stored sweeps hashed them. Wherever both run, they agree.
_SAME_FORMULAS = {"min(1, 0.3 + 0.4 * t / 1e6)": "0.3 + 0.4 * t / 1e6"}


def _hashed_data(scenario: Scenario) -> dict[str, Any]:
    data = scenario.spec()
    strip_functions(data)
    if scenario.start.given is not None:
        data["start"] = scenario.start.identity
    del data["description"]
    return data


def scenario_hash(scenario: Scenario) -> str:
    """Hash all that decides a sweep's results at one point."""
    text = json.dumps(_hashed_data(scenario), sort_keys=True)
    for present, stored in _SAME_FORMULAS.items():
        text = text.replace(json.dumps(present), json.dumps(stored))
    return hashlib.sha256(text.encode()).hexdigest()


def history_hashes(scenario: Scenario, t: int) -> Iterator[str]:
    """Yield a hash of all that decides the graph up to time t, then the others that a folder may hold for it.

    The first covers a sequence that is in force as far as it has been used, so that it can be lengthened. A folder's
    may cover any part of the rest too.
    """
    data = _hashed_data(scenario)
    del data["nodes"], data["observe"]
    data["change"] = [change for change in data["change"] if change["at"] < t]
    rules = sorted([data["rule"], *data["change"]], key=lambda rule: rule.get("at", 0))
    for rule in [rule for rule in rules if "later" in rule][-1:]:
        if isinstance(rule["later"], dict) and "sequence" in rule["later"]:
            rule["later"] = {"sequence": rule["later"]["sequence"][: t - rule.get("at", 0)]}
    last = [rule for rule in rules if "links" in rule][-1]
    values = last["links"].get("sequence", []) if isinstance(last["links"], dict) else []
    used, mark = t - last.get("at", 0), "\0"  # no other value can hold the mark
    if values:
        last["links"] = {"sequence": [mark]}
    head, _, tail = json.dumps(data, sort_keys=True).partition(f'{{"sequence": [{json.dumps(mark)}')
    digest = hashlib.sha256((head + ('{"sequence": ' + json.dumps(values[:used])[:-1] if values else "")).encode())
    for count in range(used, max(used, len(values)) + 1):
        if count > used:
            separator = ", " if count > 1 else ""
            digest.update(f"{separator}{values[count - 1]}".encode())
        whole = digest.copy()
        whole.update(tail.encode())
        yield whole.hexdigest()

"""Plan a sweep: parse the varied values, build the grid of scenarios, and derive each run's seed."""

import decimal
import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from streamnet._utils.dependencies import fingerprint
from streamnet._utils.errors import InputError, quote
from streamnet.engine.observer import COLUMNS, Probe, check_observations
from streamnet.measures.named import NAMED_MEASURES
from streamnet.measures.null_model import rewiring_memory
from streamnet.model.quantities import PARAMS
from streamnet.model.rule import Strategy, redirect
from streamnet.scenario import forecast
from streamnet.scenario.hashes import scenario_hash
from streamnet.scenario.python_code import missing_code, python_parts
from streamnet.scenario.schema import Scenario, check_rule, unchecked_copy
from streamnet.scenario.typed_values import full_key, parse_typed_value
from streamnet.sweeps.task import Task, later_columns, measure_columns

MAX_RUNS = 100_000
GUESSED_LINKS_PER_NODE = 10  # for an agent, whose links cannot be forecast. From it the number of workers is chosen

_OTHER_COLUMNS = ("replicate", "seed", "digest", "error", "runs")


def _split_values(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r'"[^"]*"|\'[^\']*\'|.', text, re.DOTALL):
        if token in "([{":
            depth += 1
        elif token in ")]}":
            depth -= 1
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _parse_range(key: str, text: str) -> list[Any]:
    """Parse FIRST:LAST:STEP or FIRST..LAST, ends included. In decimal, so that 0.1 + 0.2 is 0.3."""
    try:
        first, last, step = map(decimal.Decimal, [*text.split(".."), "1"] if ".." in text else text.split(":"))
        count = int((last - first) / step // 1) + 1 if (last - first) / step >= 0 else 0
    except (ArithmeticError, ValueError):
        count = 0
    if not 0 < count <= MAX_RUNS:
        raise InputError(
            f"{key} = {quote(text)}: write a range as FIRST:LAST:STEP or FIRST..LAST, with up to {MAX_RUNS:,} "
            "values, and weights as {1=0.7,2=0.3}."
        )
    values = [float(first + index * step) for index in range(count)]
    return list(map(int, values)) if all(value.is_integer() for value in values) else values


def _parse_values(key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        range_pattern = re.compile(r"[-+\d.eE_]+(:|\.\.)[-+\d.eE_:]+")
        parts = [
            _parse_range(key, part) if range_pattern.fullmatch(part) else [parse_typed_value(key, part)]
            for part in _split_values(given)
        ]
        given = itertools.chain(*parts)
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key} = {quote(given)}: give a list of the values to try.")
    try:  # through JSON, which is how the folder keeps them
        text = json.dumps(list(itertools.islice(given, MAX_RUNS + 1)), default=_to_json)
    except TypeError:
        raise InputError(f"{key}: a sweep's values must be ones that a scenario file can hold. Use formulas.") from None
    values = json.loads(text)
    if not values or len(set(map(json.dumps, values))) < len(values):
        raise InputError(f"{key} = {quote(values)}: give at least one value, and each value once.")
    return list(values)


def _to_json(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return value.__fspath__() if hasattr(value, "__fspath__") else json.JSONEncoder().default(value)


def parse_vary(vary: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {full_key(key): _parse_values(full_key(key), given) for key, given in vary.items()}


class SweepPlan:
    """Runs are numbered point by point, with the last varied key moving fastest, then the replicate."""

    def __init__(
        self,
        base: Scenario,
        vary: dict[str, list[Any]],
        replicates: int,
        null: int,
        strategy: Strategy = redirect,
        probes: Any = None,
    ) -> None:
        self.base, self.vary, self.replicates, self.null = base, vary, replicates, null
        self.strategy = strategy
        self.total = replicates * math.prod(map(len, vary.values()))
        if self.total > MAX_RUNS:
            raise InputError(f"This sweep has {self.total:,} runs, and the limit is {MAX_RUNS:,}. Split it up.")
        if "seed" in vary and replicates > 1:
            raise InputError("Replicates of a varied seed would be one graph. Vary the seed, or ask for replicates.")
        if parts := missing_code(python_parts(base), base.rule.agent, None):
            raise InputError(f"{parts[0]} is a Python function, which a sweep's folder cannot hold. Use a formula.")
        self.points = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
        self.scenarios = [base.replace(point) for point in self.points]
        for scenario in self.scenarios:
            check_rule(scenario, strategy)
            check_observations(scenario)
        self.probes = self._checked_probes({} if probes is None else probes)
        asked = [
            name for name in NAMED_MEASURES if any(name in (each.observe.measures or ()) for each in self.scenarios)
        ]
        later = max(map(later_columns, self.scenarios))
        self.measures = [*measure_columns(null), *later, *asked, *self.probes]
        self.code_hash, self.code_hash_is_complete = fingerprint(self.task(0).user_code())

    def _checked_probes(self, probes: Any) -> dict[str, Probe]:
        if not isinstance(probes, Mapping):
            raise InputError(
                f"probes = {quote(probes)}: give a dict from a name to a function, or to (function, every)."
            )
        taken = {*COLUMNS, *measure_columns(null=1), *_OTHER_COLUMNS, *self.vary}
        for scenario in self.scenarios if probes else ():
            taken |= {
                *(scenario.observe.measures or ()),
                *later_columns(scenario),
                *(key.removeprefix(PARAMS) for key in scenario.schedule().extra_keys),
            }
        arrivals = max(scenario.arrivals for scenario in self.scenarios)
        pairs = {
            name: given if isinstance(given, tuple) and len(given) == 2 else (given, None)
            for name, given in probes.items()
        }
        return {
            name: Probe.checked(name, function, every, taken, arrivals) for name, (function, every) in pairs.items()
        }

    def identity(self) -> str:
        """Return a hash of the settings. With the same code, sweeps that share it give the same tables."""
        parts = [list(map(scenario_hash, self.scenarios)), list(self.vary), self.replicates, self.null]
        if self.code_hash:
            parts.append("with the user's code")
        parts += [[name, probe.every] for name, probe in self.probes.items()]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def memory(self, check: bool) -> float:
        """Return the bytes that the largest run needs, with its triangle counts, a snapshot and any rewiring."""
        sizes = [(scenario, forecast.final_links(scenario)) for scenario in self.scenarios]
        for scenario, links in sizes if check else ():
            forecast.check_size(scenario, links)
        return max(self._run_memory(scenario, links) for scenario, links in sizes)

    def _run_memory(self, scenario: Scenario, links: float | None) -> float:
        links = GUESSED_LINKS_PER_NODE * scenario.nodes if links is None else links
        snapshot = 100 * min(links, 1e7)  # a copy in igraph takes 100 bytes for each link
        rewiring = rewiring_memory(scenario.nodes, links) if self.null else 0
        return 2 * forecast.final_memory(scenario, links) + snapshot + rewiring

    def seed(self, index: int) -> int:
        """Return a run's seed. It has 48 bits, so that a spreadsheet keeps every digit."""
        point, replicate = divmod(index, self.replicates)
        if "seed" in self.vary:
            return self.scenarios[point].seed or 0
        digest = hashlib.sha256(f"streamnet sweep {self.base.seed} {point} {replicate}".encode()).digest()
        return int.from_bytes(digest[:6], "little")

    def task(self, index: int) -> Task:
        scenario = self.scenarios[index // self.replicates]
        return Task(index, unchecked_copy(scenario, seed=self.seed(index)), self.null, self.strategy, self.probes)

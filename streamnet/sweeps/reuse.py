"""Decide whether the runs in a folder belong to the sweep that is asked for, so that they can be reused.

No hash can see all that a user's code reads, such as a file. So where there is such code, stored runs are also
repeated and compared.
"""

import logging
import math
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from streamnet._utils.dependencies import is_comparable
from streamnet._utils.errors import InputError, quote
from streamnet._utils.messages import option
from streamnet.engine.observer import COLUMNS
from streamnet.files.text import decode, read_bytes
from streamnet.model.rule import redirect
from streamnet.scenario.hashes import scenario_hash
from streamnet.scenario.loader import load_with
from streamnet.scenario.python_code import python_parts
from streamnet.sweeps.folder import Journal, SweepManifest
from streamnet.sweeps.plan import SweepPlan
from streamnet.sweeps.task import Record

log = logging.getLogger("streamnet")

MAX_REPEATED = 10  # stored runs, each at another point, when the hash of the code cannot be relied on


def check_same_sweep(saved: SweepManifest, plan: SweepPlan, out: Path) -> None:
    """Refuse a folder whose settings are different, or whose code is known to be."""
    if plan.code_hash and saved.code is None:  # an earlier release made one hash of both, which cannot be taken apart
        same = _same_settings(saved, plan, out)
    else:
        same = saved.identity == plan.identity()
    if not same:
        raise _different(saved, out)
    if is_comparable(saved.code) and saved.code != plan.code_hash:
        raise _different(saved, out, " Your code, or a value that it reads, has changed.")


def _same_settings(saved: SweepManifest, plan: SweepPlan, out: Path) -> bool:
    path, agent = out / "scenario.toml", plan.base.rule.agent
    strategy = None if plan.strategy is redirect else plan.strategy
    try:
        stored = load_with(path, {}, agent.function if agent and not agent.bundled else None, strategy)
        hashes = [scenario_hash(stored.replace(point)) for point in plan.points]
    except InputError:
        return False
    had_own_rule = "python" in tomllib.loads(decode(read_bytes(path), path, []))
    return (
        (list(saved.vary.items()), saved.replicates, saved.null, saved.seed)
        == (list(plan.vary.items()), plan.replicates, plan.null, plan.base.seed)
        and hashes == list(map(scenario_hash, plan.scenarios))
        and had_own_rule == bool(python_parts(plan.base, plan.strategy))
    )


def _different(saved: SweepManifest, out: Path, evidence: str = "") -> InputError:
    return InputError(
        f"{out} holds a different sweep: {saved.total:,} runs over {', '.join(saved.vary) or 'one point'}, with "
        f"seed {saved.seed}.{evidence} Repeat it exactly, code included; "
        f"or choose another folder, or overwrite with {option('force', True)}."
    )


def check_stored_runs(
    saved: SweepManifest, plan: SweepPlan, out: Path, journal: Journal, run: Callable[[list[int]], Iterable[Record]]
) -> None:
    """Repeat some of the stored runs with `run`, and refuse the folder if the user's code now gives anything else."""
    if not (plan.code_hash and journal.rows):
        return
    candidates = list({index // plan.replicates: index for index in sorted(journal.rows)}.values())
    trusted = is_comparable(saved.code) and plan.code_hash_is_complete
    count = 1 if trusted else min(MAX_REPEATED, len(candidates))
    chosen = [candidates[step * (len(candidates) - 1) // max(1, count - 1)] for step in range(count)]
    log.info(f"Repeating {count} of the stored runs, to check that your code still gives the same.")

    def repeat(indices: list[int]) -> dict[int, dict[str, list[Any]]]:
        records = sorted(run(indices), key=lambda record: record["index"])
        for record in records:
            if "error" in record:
                raise _different(saved, out, f" Its run {record['index']} now fails: {record['error'].rstrip('.')}.")
        return {record["index"]: _decided_by_code(record, plan) for record in records}

    stored, fresh = {each["index"]: _decided_by_code(each, plan) for each in journal.records(chosen)}, repeat(chosen)
    if doubtful := [index for index in chosen if _differences(stored[index], fresh[index])]:
        again = repeat(doubtful)  # to tell changed code from code that never gives the same twice
        erratic = {part for index in doubtful for part in _differences(fresh[index], again[index])}
        for index in doubtful:
            if changed := [part for part in _differences(stored[index], fresh[index]) if part not in erratic]:
                raise _different(saved, out, f" Its run {index} was repeated, and now differs in {changed[0]}.")
        log.warning(
            f"Your code gives another result each time for {', '.join(sorted(erratic))}, so the stored runs could not "
            "be checked. If you have changed it or its inputs, use a new folder."
        )
    elif not trusted and count < len(candidates):
        log.warning(
            f"It cannot be told for certain that your code is as it was. Stored runs at {count} of {len(candidates):,} "
            "points were repeated, and agree. If you have changed it or its inputs, use a new folder."
        )


def _decided_by_code(record: Record, plan: SweepPlan) -> dict[str, list[Any]]:
    """Return the parts of a run's record, by their names in a message. The other measures follow from the graph."""
    row, columns = record["row"], record.get("columns", COLUMNS)
    metrics = [dict(zip(columns, values, strict=True)) for values in record["metrics"]]
    parts = {"its graph": [row["digest"]], "its columns": [*sorted(row), *columns]}
    for name in plan.probes:
        parts[f"the probe {quote(name)}"] = [row.get(name), *(observed.get(name) for observed in metrics)]
    return parts | {"its times of observation": [observed["t"] for observed in metrics]}


def _differences(first: dict[str, list[Any]], second: dict[str, list[Any]]) -> list[str]:
    return [
        part
        for part, values in first.items()
        if len(values) != len(second[part]) or not all(map(_same_value, values, second[part]))
    ]


def _same_value(first: Any, second: Any) -> bool:
    if isinstance(first, float) and isinstance(second, float):  # another machine may differ in the last bits
        return math.isclose(first, second, rel_tol=1e-12) or (math.isnan(first) and math.isnan(second))
    return bool(first == second)

"""Resume a run from its folder."""

import logging
from pathlib import Path
from typing import Any

from streamnet._utils.dependencies import fingerprint, is_comparable
from streamnet._utils.errors import InputError
from streamnet._utils.messages import command, option
from streamnet.engine.engine import Engine
from streamnet.engine.growth import StoredNetwork
from streamnet.engine.replay import sample
from streamnet.files.text import csv_rows
from streamnet.model.rule import Strategy, redirect
from streamnet.runs.folder import RunFolder
from streamnet.runs.manifest import folder_advice, lock
from streamnet.runs.recorder import Recorder
from streamnet.scenario.agent import user_functions
from streamnet.scenario.python_code import AGENT, STRATEGY, missing_code
from streamnet.scenario.schema import Scenario

log = logging.getLogger("streamnet")

REPLAYED = 500  # arrivals in each of three samples: over all scales of time, over its later half, and at its end


def reopen(path: Path, nodes: Any, engine: str, agent: Any = None, strategy: Strategy | None = None) -> Engine:
    """Return the engine of a stored run as it stood at its last checkpoint, recording to the same folder."""
    RunFolder(path)  # so that a wrong path gets no lock file
    strategy = None if strategy is redirect else strategy
    with lock(path):
        folder = RunFolder(path, agent, strategy)
        manifest, scenario = folder.manifest, _scenario_to_resume(folder, nodes, agent, strategy)
        resumed = Engine(scenario, engine, strategy, stored=StoredNetwork(manifest.nodes, manifest.links, folder.store))
        text = folder.metrics()
    if manifest.python:
        _check_code(resumed, path, manifest.python[0], manifest.code)
    observer, header = resumed.observer, text.partition("\n")[0]
    columns = list(csv_rows(f"{header}\n{header}\n")[0])
    if lost := observer.restore(columns, csv_rows(text)):
        log.warning(f"Probes are Python code, so new rows leave these columns empty: {', '.join(lost)}.")
    if manifest.status == "finished" and scenario.nodes == manifest.nodes:
        observer.closing = next(iter(csv_rows(f"{header}\n{manifest.closing_row}")), None)
    resumed.seconds = manifest.seconds
    resumed.paths.taken = manifest.engine if scenario.nodes == manifest.nodes else None
    resumed.listeners.append(Recorder(resumed, path, saved=manifest, columns=columns))
    return resumed


def _scenario_to_resume(folder: RunFolder, nodes: Any, agent: Any, strategy: Strategy | None) -> Scenario:
    path, manifest = folder.path, folder.manifest
    for kind, name, code in ((AGENT, "agent", agent), (STRATEGY, "strategy", strategy)):
        if code is not None and not any(part.startswith(kind) for part in manifest.python):
            stored = RunFolder(path).scenario()
            if not (stored and stored.rule.agent and code in (stored.rule.agent.name, stored.rule.agent.function)):
                raise InputError(f"{path} was not grown by this {name}. Leave {option(name)} out.")
    lacks_scripts = manifest.scripts and nodes is None and manifest.final_nodes > manifest.nodes
    scenario = None if lacks_scripts else folder.scenario({} if nodes is None else {"nodes": nodes})
    if scenario is None or (manifest.scripts and scenario.nodes > manifest.nodes):
        missing = missing_code(manifest.python, agent, strategy) + manifest.scripts
        raise InputError(f"{path} cannot be resumed without {', '.join(missing)}. {folder_advice(path)}")
    if scenario.nodes < manifest.nodes:
        raise InputError(
            f"nodes = {scenario.nodes:,}: {path} has {manifest.nodes:,} already. "
            f"Give more, or take an earlier network with `{command('export')}` and its {option('nodes')}."
        )
    return scenario


def _check_code(resumed: Engine, path: Path, recorded: str, stored: str | None) -> None:
    """Replay stored arrivals with the code as given now: all of them if it is known to have changed, else a sample."""
    growth, store = resumed.growth, resumed.growth.store
    first, stop = growth.start_nodes, store.nodes
    starts = first, stop // 2, stop - REPLAYED
    sampled = sorted({node for start in starts for node in sample(max(first, start), stop, REPLAYED)})
    t = growth.replay.first_difference(store, sampled)
    now = fingerprint(user_functions(growth.schedule.agent, growth.strategy))[0]
    if t is None and is_comparable(stored) and stored != now:
        if stop - first > 100_000:
            log.warning(f"The code has changed, so its {stop - first:,} stored arrivals are being checked in Python.")
        t = growth.replay.first_difference(store, range(first, stop))
    if t is not None:
        raise InputError(
            f"{path} was grown by {recorded}, and this is not the same: {growth.code}, as given now, would not have "
            f"made the stored links of t = {t}. Give the code and the defaults as they were."
        )

"""Run a sweep into its folder, skipping the runs that the folder already holds."""

import contextlib
import logging
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from streamnet._utils.interrupts import Interrupts
from streamnet.files.text import FileLocked, retry_while_locked, write_text
from streamnet.model.rule import Strategy
from streamnet.runs.manifest import SWEEP, claim, lock, read_manifest
from streamnet.scenario.schema import Scenario, with_seed
from streamnet.scenario.setting_checks import scenario_warnings, superseded_settings
from streamnet.scenario.values import whole_argument
from streamnet.scenario.writer import to_toml
from streamnet.sweeps.folder import Journal, Sweep, SweepManifest, read_sweep
from streamnet.sweeps.plan import MAX_RUNS, SweepPlan, parse_vary
from streamnet.sweeps.reuse import check_same_sweep, check_stored_runs
from streamnet.sweeps.task import Record, failure, run_task
from streamnet.workers.cluster import SchedulerLost
from streamnet.workers.interface import Workers
from streamnet.workers.selection import select_workers

log = logging.getLogger("streamnet")

RecordBatches = Generator[list[Record], None, None]

SAVE_SECONDS = 0.5  # between rewrites of the tables, which are spaced further as they grow
HEARTBEAT_SECONDS = 2.0  # between rewrites while no run ends, to show that the sweep is alive


def run_sweep(
    scenario: Scenario,
    vary: Mapping[str, Any],
    out: Path,
    *,
    replicates: int,
    null: int,
    strategy: Strategy,
    probes: Mapping[str, Any] | None,
    workers: int | None,
    scheduler: str | None,
    force: bool,
    display: AbstractContextManager[Callable[[Sweep], None] | None],
) -> Sweep:
    saved = read_manifest(SweepManifest, out / SWEEP) if (out / SWEEP).exists() and not force else None
    if saved and scenario.seed is None:
        scenario = scenario.replace({"seed": saved.seed})
    counts = whole_argument("replicates", replicates, 1, MAX_RUNS), whole_argument("null", null, 0, 100_000)
    plan = SweepPlan(with_seed(scenario), parse_vary(vary), *counts, strategy, probes)
    if saved:
        check_same_sweep(saved, plan, out)
    interrupts = Interrupts()
    pool = select_workers(workers, scheduler, plan.memory(check=scheduler is None), interrupts)
    first_warnings = next(filter(None, map(scenario_warnings, plan.scenarios)), [])
    for warning in first_warnings + superseded_settings(plan.scenarios[0], plan.vary):
        pool.warn(warning)
    with interrupts.held(), pool, contextlib.ExitStack() as stack:
        stack.enter_context(lock(out) if saved else claim(out, SWEEP, force))
        if saved is None:
            write_text(out / "scenario.toml", to_toml(plan.base, out / "scenario.toml", strategy))
        journal = Journal(out, plan)
        if saved:
            check_stored_runs(saved, plan, out, journal, lambda indices: _wait_for(pool, plan, indices, interrupts))
            saved.identity, saved.code = plan.identity(), plan.code_hash
        missing = [index for index in range(plan.total) if index not in journal.rows]
        if journal.rows:
            log.info(f"{len(journal.rows):,} of {plan.total:,} runs are done already.")
        records = _run_tasks(pool, plan, missing)
        _collect(records, journal, saved or _manifest(plan), out, stack.enter_context(display), interrupts)
    return read_sweep(out)


def _run_tasks(pool: Workers, plan: SweepPlan, indices: list[int]) -> RecordBatches:
    """Yield the records of these runs as they arrive."""
    try:
        with contextlib.closing(pool.run(run_task, map(plan.task, indices))) as batches:
            for outcomes in batches:
                yield [failure(indices[position], error) if error else record for position, record, error in outcomes]
    except SchedulerLost as error:
        raise SchedulerLost(f"{error} The finished runs are saved.") from None


def _wait_for(pool: Workers, plan: SweepPlan, indices: list[int], interrupts: Interrupts) -> list[Record]:
    records = []
    with contextlib.closing(_run_tasks(pool, plan, indices)) as batches:
        for arrived in batches:
            records += arrived
            interrupts.check()
    return records


def _manifest(plan: SweepPlan) -> SweepManifest:
    return SweepManifest(
        status="running",
        description=plan.base.description,
        identity=plan.identity(),
        code=plan.code_hash,
        seed=plan.base.seed or 0,
        vary=plan.vary,
        replicates=plan.replicates,
        null=plan.null,
        total=plan.total,
    )


def _collect(
    records: RecordBatches,
    journal: Journal,
    manifest: SweepManifest,
    out: Path,
    show: Callable[[Sweep], None] | None,
    interrupts: Interrupts,
) -> None:
    """Add each record to the journal as it arrives, and keep the tables and the display up to date."""
    began, earlier, done_before = time.monotonic(), manifest.seconds, len(journal.rows)

    def write(status: str) -> None:
        now = time.monotonic()
        journal.write_results()
        manifest.status, manifest.seconds = status, earlier + now - began
        manifest.done, manifest.failed = len(journal.rows), len(journal.errors)
        manifest.rate = (manifest.done - done_before) / (now - began) if manifest.done > done_before else None
        manifest.write(out / SWEEP)
        if show:
            show(read_sweep(out))

    def save() -> float:
        """Rewrite the tables, and return when to do so next."""
        now = time.monotonic()
        with contextlib.suppress(FileLocked):  # the journal has the runs, and the next save will have them too
            write("running")
        return time.monotonic() + max(SAVE_SECONDS, 30 * (time.monotonic() - now))

    status = "failed"
    due, unsaved = save(), False
    try:
        with contextlib.closing(records):
            for arrived in records:
                journal.add(arrived)
                for record in arrived:
                    if "error" in record and len(journal.errors) <= 10:
                        log.warning(f"Run {record['index']} failed: {record['error']}")
                unsaved = unsaved or bool(arrived)
                if time.monotonic() > due + (0 if unsaved else HEARTBEAT_SECONDS):
                    due, unsaved = save(), False
                interrupts.check()
        status = "failed" if journal.errors else "finished"
    except KeyboardInterrupt:
        status = "interrupted"
        raise
    finally:
        retry_while_locked(journal.write_curves)
        retry_while_locked(lambda: write(status))

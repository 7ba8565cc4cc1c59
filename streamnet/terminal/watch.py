"""Show the progress of a folder that another process is writing. The folder is only read."""

import contextlib
import os
import threading
import time
from pathlib import Path

from streamnet.engine.inbox import Inbox
from streamnet.runs.folder import RunFolder
from streamnet.runs.manifest import RUN, SWEEP
from streamnet.runs.status import Status
from streamnet.sweeps.folder import Sweep, read_sweep
from streamnet.terminal.controls import Controls
from streamnet.terminal.live import RunView, show_sweep
from streamnet.terminal.progress import ProgressMeter
from streamnet.terminal.screen import Screen

POLL_SECONDS = 0.5
STARTUP_SECONDS = 3.0  # how long to wait for work that is just starting


class _WatchedSweepControls(Controls):
    KEYS = Controls.KEYS[1:]


def watch_folder(folder: Path, once: bool, quiet: bool) -> Status | Sweep:
    """Show the folder until its work ends, its writer dies or the viewer leaves. Return its last state."""
    deadline = time.monotonic() + STARTUP_SECONDS
    while not (once or os.path.exists(folder / RUN) or os.path.exists(folder / SWEEP)) and time.monotonic() < deadline:
        time.sleep(POLL_SECONDS / 5)
    is_sweep, inbox, leaving = os.path.exists(folder / SWEEP), Inbox(), threading.Event()
    if once:
        leaving.set()
    controls_class = _WatchedSweepControls if is_sweep else Controls
    controls = None if once else controls_class(inbox, leaving.set)
    with contextlib.nullcontext() if quiet else Screen(controls) as screen:
        if is_sweep:
            return _watch_sweep(folder, screen, inbox, leaving)
        return _watch_run(folder, screen, inbox, leaving)


def _watch_sweep(path: Path, screen: Screen | None, inbox: Inbox, leaving: threading.Event) -> Sweep:
    while True:
        sweep = read_sweep(path)
        last = leaving.is_set() or sweep.status != "running"
        if screen:
            show_sweep(screen, sweep, last)
        if last:
            return sweep
        inbox.empty(wait=2 * POLL_SECONDS)


def _watch_run(path: Path, screen: Screen | None, inbox: Inbox, leaving: threading.Event) -> Status:
    view = RunView(screen, ProgressMeter(), rest_factor=60) if screen else None
    last_update = scenario_version = scenario = None
    with contextlib.closing(view.prediction) if view else contextlib.nullcontext():
        while True:
            folder = RunFolder(path)
            manifest, state = folder.manifest, folder.manifest.state
            last = leaving.is_set() or not (state == "running" or (state == "paused" and manifest.writer_lives()))
            if last or last_update != (manifest.updated, state):
                last_update = (manifest.updated, state)
                if scenario_version != (version := (manifest.history, manifest.final_nodes)) or state == "paused":
                    scenario_version, scenario = version, folder.scenario()
                status = Status.of_folder(folder, scenario)
            if view:
                view.show(status, last)
            if last:
                return status
            inbox.empty(wait=POLL_SECONDS)

"""What several test files need: the command in a real process, and a chi-square test."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import forks
import numpy as np
from scipy import stats

import streamnet as sn

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "streamnet"]

# A right simulator fails a statistical test one time in ten thousand; a wrong one must do far worse.
PASSES = 1e-4
REJECTED = 1e-9


# Variables that a command reads only once it is running, so that it need not start afresh to see them.
READ_LATE = {"COLUMNS", "FORCE_COLOR", "LINES", "NO_COLOR", "PYTHONIOENCODING", "TERM"}


def can_fork(command, env, options):
    changed = {name for name in {*env, *os.environ} if env.get(name) != os.environ.get(name)}
    return (
        forks.AVAILABLE
        and command == COMMAND
        and changed <= READ_LATE
        and set(options) <= {"stdin", "stdout", "stderr"}
        and options.get("stdin") != subprocess.PIPE
    )


@contextlib.contextmanager
def started(*arguments, command=COMMAND, env=None, fresh=False, terminal=False, **options):
    """Start a command in a process of its own, and kill it at the end.

    With `fresh`, that is a new interpreter that imports everything itself, and whose workers are its own children.
    With `terminal`, its standard error becomes its controlling terminal.
    """
    line, env = [*command, *map(str, arguments)], dict(env or os.environ)
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    if not fresh and can_fork(command, env, options):
        process = forks.Fork(line[2:], env, terminal=terminal, **options)
    else:
        options |= {"preexec_fn": forks.take_terminal} if terminal else {}
        process = subprocess.Popen(line, env=env, text=True, errors="replace", **options)
    with process:
        try:
            yield process
        finally:
            process.kill()


def cli(*arguments, status=0, env=None, **options):
    """Run a command to its end. The options are those of `started`."""
    with started(*arguments, env=os.environ | (env or {}), **{"stdin": subprocess.DEVNULL} | options) as process:
        out, err = process.communicate(timeout=200)
    assert "Traceback" not in err, err
    assert process.returncode == status, err
    return subprocess.CompletedProcess(arguments, status, out, err)


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)
    return value


def manifest(folder, name="run.json"):
    path = Path(folder, name)
    return json.loads(path.read_text()) if path.exists() else {}


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def chi_square(observed, expected, least=50):
    """The p-value of counts against expected ones. Bins that expect too few are pooled with what is missing."""
    size = max(len(observed), len(expected))
    observed, expected = (np.pad(np.asarray(x, float), (0, size - len(x))) for x in (observed, expected))
    kept = expected >= least
    seen = np.append(observed[kept], observed[~kept].sum())
    due = np.append(expected[kept], observed.sum() - expected[kept].sum())
    if due[-1] < 1e-6:
        return 0.0 if seen[-1] else stats.chi2.sf(((seen - due)[:-1] ** 2 / due[:-1]).sum(), len(seen) - 2)
    return stats.chi2.sf(((seen - due) ** 2 / due).sum(), len(seen) - 1)


def fit_to_law(network, probability):
    return chi_square(np.bincount(network.degrees), network.num_nodes * probability)


def is_simple(network):
    edges = network.edges
    return np.all(edges[:, 0] != edges[:, 1]) and len(np.unique(np.sort(edges), axis=0)) == len(edges)


def link_counts(network):
    """m of each arrival."""
    return np.bincount(network.edges[:, 0], minlength=network.num_nodes)[network.start_nodes :]


def regrown(made, seeds=5):
    return [
        sn.measure(sn.Simulation(made.scenario.replace({"seed": seed}), observe=False).run())
        for seed in range(1, seeds + 1)
    ]

"""What several test files need: the command in a real process, and a chi-square test."""

import contextlib
import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

import streamnet as sn

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, "-m", "streamnet"]

# A right simulator fails a statistical test one time in ten thousand; a wrong one must do far worse.
PASSES = 1e-4
REJECTED = 1e-9


# Variables that a command reads only once it is running, so that it need not start afresh to see them.
READ_LATE = {"COLUMNS", "LINES", "NO_COLOR", "PYTHONIOENCODING"}


@functools.cache
def command_server():
    line = [sys.executable, str(ROOT / "tests" / "command_server.py")]
    return subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def run_forked(arguments, env):
    with tempfile.NamedTemporaryFile() as out, tempfile.NamedTemporaryFile() as err:
        request = {"arguments": arguments, "env": env, "folder": os.getcwd(), "outputs": [out.name, err.name]}
        print(json.dumps(request), file=command_server().stdin, flush=True)
        status = int(command_server().stdout.readline())
        texts = (Path(file.name).read_text(errors="replace") for file in (out, err))
        return subprocess.CompletedProcess(arguments, status, *texts)


def cli(*arguments, status=0, env=None, fresh=False, **options):
    """Run a command in a process of its own. With `fresh`, that is a new interpreter that imports everything itself."""
    arguments, environment = list(map(str, arguments)), os.environ | (env or {})
    if fresh or options or set(env or ()) - READ_LATE or sys.platform != "linux":
        options = {"capture_output": True, "text": True, "errors": "replace", "timeout": 200} | options
        done = subprocess.run([*COMMAND, *arguments], env=environment, **options)
    else:
        done = run_forked(arguments, environment)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


@contextlib.contextmanager
def started(*arguments, command=COMMAND, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([*command, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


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

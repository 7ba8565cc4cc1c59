"""Grow a run to its end and report however it ends, for the commands `run` and `resume`."""

import contextlib
import importlib
import logging
import os
import shlex
import sys
from pathlib import Path

import typer

from streamnet._utils.errors import InputError, StreamnetError
from streamnet.cli.common import print_json
from streamnet.engine.engine import Engine
from streamnet.engine.growth import OutOfMemory
from streamnet.engine.pace import check_pace
from streamnet.reports.rich_text import print_line
from streamnet.reports.text import print_report
from streamnet.runs.manifest import OWN_FILES, RUN, check_output, folder_advice
from streamnet.runs.status import Status, with_final_clustering
from streamnet.runs.summary import run_summary
from streamnet.scenario.rule_text import rule_text
from streamnet.scenario.typed_values import to_typed_value
from streamnet.simulation import run_engine
from streamnet.terminal import console
from streamnet.theory.prediction import Prediction

log = logging.getLogger("streamnet")

LONG_RUN = 1e7  # nodes and links; and a hundredth of that on the agent path
MAX_DIGEST_BYTES = 1e9  # past this a digest would hold up Ctrl-C


def check_flags(stream: str | None, pace: float | None, as_json: bool, out: str | None, *inputs: object) -> None:
    check_pace(pace)
    if stream == "-" and as_json:
        raise InputError("--json and --stream - both need standard output. Stream to a file, or leave out --json.")
    if stream and stream != "-":
        check_output(Path(stream), *inputs, *(Path(out, name) for name in (RUN, *OWN_FILES[RUN]) if out))
        ending = Path(stream).suffix.lower()
        if ending in (".gz", ".graphml", ".gexf", ".gml", ".net", ".npz", ".npy"):
            raise InputError(f"--stream {stream}: a stream is CSV or .jsonl. For {ending}, use --out and then export.")
        folder = os.path.dirname(os.path.abspath(stream))
        if os.path.isdir(stream) or not (os.path.isdir(folder) or (out and folder == os.path.abspath(out))):
            raise InputError(f"--stream {stream}: no file can be written there. Name one in a folder that exists.")


def warn_if_unsaved(engine: Engine, engine_name: str, pace: float | None) -> None:
    work = engine.growth.last + (engine.growth.expected_links() or 0)
    if work > LONG_RUN / (100 if engine_name == "agents" else 1) or (pace and engine.growth.last > 30 * pace):
        log.info("Nothing will be saved. To keep this run, add --out DIR.")


def _import_igraph() -> None:
    """Import igraph without matplotlib, which it would take half a second to load. A run draws nothing with it."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("igraph")
        finally:
            del sys.modules["matplotlib"]


def grow(engine: Engine, out: str | None, stream: str | None, pace: float | None, as_json: bool, quiet: bool) -> None:
    failure: BaseException | None = None
    prediction, scripted_changes = None, len(engine.growth.scenario.change)
    try:
        _import_igraph()
        prediction = run_engine(engine, None, not quiet, pace, stream, keys=True)
        if not (prediction or quiet or as_json):
            with contextlib.suppress(StreamnetError):
                prediction = Status.of_engine(engine).predict()
    except BrokenPipeError:
        return  # the reader has had enough
    except KeyboardInterrupt:
        failure = typer.Exit(130)
    except StreamnetError as error:
        if not (engine.growth.t and isinstance(error, InputError | OutOfMemory)):  # these leave a run to sum up
            raise
        failure = error
    console.release_closed_terminal()
    if as_json:
        network = engine.growth.network
        skip_digest = engine.status == "interrupted" and network.store.nbytes > MAX_DIGEST_BYTES
        counts = {"nodes": network.num_nodes, "links": network.num_links, "seed": network.seed}
        state = {
            "status": engine.status,
            "engine": engine.paths.taken,
            "clipped": network.clipped,
            "forced": network.forced,
        }
        if network.store.later_links or network.dropped:
            state |= {"later_links": network.store.later_links, "dropped": network.dropped}
        print_json(counts | state | {"seconds": engine.seconds, "digest": None if skip_digest else network.digest})
    else:
        _print_summary(engine, out, to_stderr=stream == "-", prediction=prediction)
    if not out and len(engine.growth.scenario.change) > scripted_changes:
        _print_how_to_repeat(engine, scripted_changes, to_stderr=as_json)
    if failure:
        raise failure


def _print_how_to_repeat(engine: Engine, scripted_changes: int, to_stderr: bool) -> None:
    """Print the flags that repeat the typed changes, for a run that no folder holds."""
    target, scenario = console.progress_output() if to_stderr else console.output(), engine.growth.scenario
    for change in scenario.change[scripted_changes:]:
        print_line(target, f"Typed after t = {change.at:,}: {rule_text(change)}")
    changes = to_typed_value(scenario.spec()["change"])
    flags = ["--seed", str(scenario.seed), "--nodes", str(engine.growth.store.nodes), "--set", f"change={changes}"]
    print_line(target, f"To grow this graph again, add: {shlex.join(flags)}")


def _print_summary(engine: Engine, out: str | None, to_stderr: bool, prediction: Prediction | None) -> None:
    saved = f"in {out}" if out else None
    if out and engine.status == "interrupted":
        saved = f"in {out}. {folder_advice(Path(out))}"
    target = console.progress_output() if to_stderr else console.output()
    print_report(target, run_summary(with_final_clustering(engine), prediction, saved))

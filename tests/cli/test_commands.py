"""The commands as scripts and terminals meet them."""

import contextlib
import fcntl
import os
import pty
import re
import signal
import struct
import subprocess
import termios
from pathlib import Path

import pytest
from support import ROOT, cli, cli_json, manifest, started, wait_for, write

import streamnet as sn

HOSTILE = "[red]x\x1b[31m $_$ <b>"


def test_run_takes_flags_over_a_file_and_prints_one_object():
    write("s.toml", "nodes = 50\n[rule]\nexponent = 4\n")
    done = cli_json(
        "run", "s.toml", "--nodes", "1e3", "--r", 0.3, "--links", "1:0.7,2:0.3", "--set", "start.graph=star"
    )
    net = sn.grow(1000, r=0.3, links={1: 0.7, 2: 0.3}, start="star", seed=done["seed"])
    assert done.pop("seconds") > 0
    assert done == {
        "nodes": 1000,
        "links": net.num_links,
        "seed": net.seed,
        "status": "finished",
        "engine": "compiled",
        "clipped": 0,
        "forced": 0,
        "digest": net.digest,
    }
    assert sorted(os.listdir()) == ["s.toml"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--r", "1.5"], "rule.r = 1.5"),
        (["run", "--nodes", "1e12"], "16 TB"),
        (["check", "--nodes", "1e7", "--links", "self-consistent"], "67 TB"),
        (["run", "regime-shfit"], "Did you mean regime-shift"),
        (["run", "--stream", "-", "--json"], "both need standard output"),
        (["run", "--stream", "no/such/folder.csv", "--out", "run"], "folder that exists"),
        (["run", "--pace", "0", "--out", "run"], "pace = 0"),
        (["run", "--engine", "fast"], "choose one of"),
        (["run", "--set", "r"], "KEY=VALUE"),
        (["run", "--bogus"], "No such option"),
        (["resume", "nowhere"], "not a folder"),
        (["measure", "nothing.txt"], "cannot be read"),
        (["plot", "."], "has no run.json"),
        (["predict", "--method", "guess"], "choose one of"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(arguments, words):
    done = cli(*arguments, status=2)
    assert words in done.stderr and not done.stdout and not os.listdir()


def test_the_json_of_measure_design_and_predict():
    sn.grow(3000, links=2, seed=1, out="run")
    measured = cli_json("measure", "run")
    assert (measured["nodes"], measured["links"], measured["clustering_random"]) == (3000, 5997, None)
    assert measured["clustering_er"] == pytest.approx(2 * 5997 / (3000 * 2999))
    assert {"exponent", "error", "kmin", "size"} < set(measured["tail"]) == set(measured["shifted_tail"])
    assert cli_json("measure", "run/degrees.csv")["tail"] == measured["tail"]
    made = cli_json("design", "run", "--clustering", 0.3, "--out", "made.toml", "--figure", "made.pdf")
    assert made["links"]["2"] > 0.95 and made["clustering"] == pytest.approx(0.3, abs=0.03) and made["ks"] < 0.03
    assert sn.load("made.toml").rule.closure == made["closure"] and Path("made.pdf").read_bytes().startswith(b"%PDF")
    predicted = cli_json("predict", "--out", "law.csv")
    assert Path("law.csv").read_text().splitlines()[::2][:2] == ["k,probability", f"1,{predicted['probability'][1]}"]
    cli("predict", "--method", "recursion", "--joint", "--links", 2, "--out", "law.csv")
    assert Path("law.csv").read_text().startswith("k,ancestors,probability\n2,2,0.5\n")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_every_command_works_on_a_poor_terminal_and_shows_text_as_text(encoding):
    write("s.toml", 'description = "[red]x\\u001b[31m \u65e5\u672c"\nnodes = 2000\n[rule]\nlinks = 2')
    commands = [["--help"], ["run", "--help"], ["scenarios"], ["check", "s.toml"], ["run", "s.toml", "--out", HOSTILE]]
    commands += [[name, HOSTILE] for name in ("resume", "watch", "measure", "design", "plot")]
    commands += [["export", HOSTILE, "net.gml"], ["predict", "s.toml"], ["sweep", "s.toml", "--out", "sweep"]]
    env = {"PYTHONIOENCODING": encoding, "COLUMNS": "60", "NO_COLOR": "1"}
    outputs = [cli(*command, env=env) for command in commands]
    assert all(done.stdout and "\x1b" not in done.stdout + done.stderr for done in outputs)
    assert r"[red]x\x1b[31m ??" in outputs[3].stdout and r"in [red]x\x1b[31m" in outputs[4].stdout


def test_a_pipe_gets_plain_lines_while_the_run_goes_on():
    with started("run", "--pace", 100, env=os.environ | {"FORCE_COLOR": "1"}) as process:
        lines = [process.stderr.readline()]
        while not re.match(r"running 0%: t = [1-9].* left", lines[-1]):
            lines.append(process.stderr.readline())
            assert lines[-1]
        assert process.poll() is None and "\x1b" not in "".join(lines) and "Nothing will be saved" in lines[0]


@pytest.mark.parametrize("name", ["-", "links.csv", "links.jsonl"])
def test_the_stream_is_the_export(name):
    done = cli("run", "--nodes", 100_000, "--links", "0:1,3:1", "--stream", name, "--out", "run")
    exported = Path("export.jsonl" if "json" in name else "export.csv")
    sn.export("run", exported)
    assert (done.stdout if name == "-" else Path(name).read_text()) == exported.read_text()
    assert "Finished" in (done.stderr if name == "-" else done.stdout)


def test_a_closed_pipe_ends_the_run_quietly():
    with started("run", "--nodes", "1e7", "--stream", "-", "--quiet", "--out", "run") as process:
        assert process.stdout.readline() == "source,target,t\n"
        process.stdout.close()
        assert (process.wait(timeout=60), process.stderr.read()) == (0, "")
    assert manifest("run")["status"] == "interrupted"


def test_a_slow_reader_holds_the_run_and_ctrl_c_still_stops_it():
    with started("run", "--nodes", "1e7", "--stream", "-", "--out", "run") as process:
        for _ in range(2000):
            process.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(timeout=2)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    assert manifest("run")["nodes"] < 200_000


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_the_compiled_loop_restores_the_cursor_and_saves(number):
    reader, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    os.set_blocking(reader, False)
    screen = bytearray()

    def shows(text):
        with contextlib.suppress(OSError):
            screen.extend(os.read(reader, 1 << 16))
        return text in screen

    # With r = 1 every second link takes a thousand draws, so this would go on for hours.
    write("s.toml", "nodes = 1e7\n[rule]\nr = 1\n[[change]]\nat = 9\nlinks = 40\n[observe]\nevery = 1e6")
    env = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    with started(
        "run", "s.toml", "--out", "run", "--stream", "-", stderr=terminal, stdout=subprocess.DEVNULL, env=env
    ) as process:
        wait_for(lambda: shows(b"Degree distribution") and manifest("run").get("t"))
        process.send_signal(number)
        wait_for(lambda: shows(b"streamnet resume run"))
        assert process.wait(timeout=60) == 130
    os.close(reader)
    os.close(terminal)
    assert screen.rfind(b"\x1b[?25h") > screen.rfind(b"\x1b[?25l") >= 0
    assert manifest("run")["status"] == "interrupted" and sn.read("run").num_nodes > 2


def test_it_runs_with_no_writable_cache_and_says_that_it_compiles():
    env = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(write("file", "").absolute() / "x"),
    }
    done = cli("run", "--nodes", 100, env=env)
    assert "Compiling with numba" in done.stderr and "compiled path" in done.stdout


def test_two_workers_on_an_empty_cache(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert cli_json("sweep", "--nodes", 100, "--replicates", 8, "--workers", 2, "--out", "sweep", env=env)["done"] == 8
    assert "Compiling" not in cli("run", "--nodes", 100, env=env).stderr


def test_every_flag_is_documented():
    reference = (ROOT / "docs" / "reference" / "commands.md").read_text()
    names = re.findall(r"^  (\w+)  ", cli("--help").stdout, re.MULTILINE)
    assert len(names) == 14
    for name in names:
        for flag in re.findall(r"^  (--[\w-]+)", cli(name, "--help").stdout, re.MULTILINE):
            assert re.search(rf"{flag}\b", reference), f"{name} {flag}"


def test_the_summary_has_the_final_clustering_past_the_size_of_snapshots():
    shown = cli("run", "--nodes", 400_000, "--links", 3, "--closure", 1, "--seed", 1, "--quiet").stdout
    graph = sn.grow(400_000, links=3, closure=1, seed=1).to_igraph(directed=False)
    assert re.search(rf"C = {graph.transitivity_avglocal_undirected(mode='zero'):.4g}, .* at t = 399,998", shown)

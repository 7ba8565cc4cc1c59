"""The real command, driven through a pseudo-terminal."""

import contextlib
import fcntl
import os
import pty
import re
import select
import shlex
import signal
import struct
import subprocess
import termios
import threading
import time

import psutil
import pytest
from support import COMMAND, cli, cli_json, manifest, started, wait_for, write

import streamnet as sn
from streamnet.terminal.controls import RunControls
from streamnet.terminal.keyboard import _KEY
from streamnet.terminal.progress import ProgressMeter

AGENT_PATH = ["--engine", "agents"]  # which starts sooner, as it does not load numba
SLOW = ["--nodes", 10**6, "--seed", 1, "--pace", 500]


class Terminal:
    def __init__(self):
        self.outer, self.inner = pty.openpty()
        self.modes, self._shown, self._read = termios.tcgetattr(self.inner), bytearray(), 0
        self.resize(80, 24)
        self._open, self._reader = True, threading.Thread(target=self._drain, daemon=True)
        self._reader.start()

    def _drain(self):
        while self._open:
            if select.select([self.outer], [], [], 0.05)[0]:
                self._shown.extend(os.read(self.outer, 1 << 16))

    def close(self):
        if self._open:
            self._open = False
            self._reader.join()
            os.close(self.inner)
            os.close(self.outer)

    def resize(self, columns, lines):
        fcntl.ioctl(self.inner, termios.TIOCSWINSZ, struct.pack("4H", lines, columns, 0, 0))

    def start(self, *arguments, **options):
        env = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES")} | {"TERM": "xterm"}
        ends = dict.fromkeys(("stdin", "stdout", "stderr"), self.inner)
        return started(*arguments, env=env, **ends | {"terminal": True} | options)

    def type(self, keys, then=None):
        self._read = len(self._shown)
        os.write(self.outer, keys.encode())
        return then and self.sees(then)

    def sees(self, pattern):
        """Since the last keys."""
        text = lambda: re.sub(r"\x1b\[[\d;?]*\w", "", self._shown[self._read :].decode(errors="replace"))  # noqa: E731
        return wait_for(lambda: re.search(pattern, text()), seconds=60)

    def is_as_it_was(self):
        shown = self._shown.rfind(b"\x1b[?25h") >= self._shown.rfind(b"\x1b[?25l")
        return shown and termios.tcgetattr(self.inner) == self.modes


@pytest.fixture
def terminal():
    made = Terminal()
    yield made
    made.close()


def test_a_steered_run_pauses_replays_and_resumes(terminal, engine):
    with terminal.start("run", *SLOW, "--engine", engine, "--out", "run") as process:
        terminal.sees(r"t = [1-9].*links/s(.|\n)*space pause")
        for pasted in ("the/sequence.txt", "\x1bq", "a b"):
            terminal.type(pasted, then="running(.|\n)*running")
        terminal.type(":r = 7\n", then="r = 7: give a number from 0 to 1")
        terminal.type(":r = t / 1e5\n", then="at t = 100001 it gives")
        terminal.type(":rr\x7f = 0.9, links = 1:1,3:1, recency = 2\n", then=r"After t = [\d,]+: r = 0.9")
        terminal.type("++", then="pace 2k/s")
        terminal.type("-", then="pace 1k/s")
        terminal.type(" ", then="paused")
        t = wait_for(lambda: manifest("run")["status"] == "paused" and manifest("run")["t"])
        assert cli_json("watch", "run", "--once")["status"] == "paused" and manifest("run")["t"] == t
        terminal.type("\t", then="Largest degree")
        terminal.type(":closure = 1\n", then=f"After t = {t:,}")
        terminal.type(" ", then="running.*\n.*links/s")
        terminal.type("q")
        time.sleep(0.1)
        terminal.type("q")  # which must not cut the saving short
        wait_for(lambda: b"streamnet resume run" in terminal._shown)
        assert process.wait(timeout=60) == 130
    assert wait_for(terminal.is_as_it_was) and [change.at for change in sn.load("run/scenario.toml").change][1:] == [t]
    straight = sn.Simulation(sn.load("run/scenario.toml", {"nodes": 50_000}))
    assert sn.resume("run", nodes=50_000).digest == straight.run().digest != sn.grow(50_000, seed=1).digest


def test_without_a_folder_the_summary_says_how_to_grow_it_again(terminal):
    with terminal.start("run", "copying", *AGENT_PATH, "--pace", 500, "--json", stdout=subprocess.PIPE) as process:
        terminal.sees("agent +copying(.|\n)*links/s")
        terminal.type("?", then="faster, slower")
        terminal.type(":q = 0.1 + 0 * t; over = 20\n", then="After t")
        terminal.resize(160, 50)
        terminal.sees("Degree distribution.*Clustering.*Rule(.|\n)*Largest degree(.|\n)*" + "\u250a")
        flags = terminal.type("q", then="again, add: (.*)\r")[1]
        printed = process.stdout.read()
    assert cli_json("run", "copying", *AGENT_PATH, *shlex.split(flags))["digest"] in printed


@pytest.mark.parametrize("ending", ["the end", "an error", "Ctrl-C", "SIGTERM"])
def test_the_terminal_comes_back_and_what_was_typed_is_gone(terminal, ending):
    rule = ["--r", "0.5 + (t == 1013)"] if ending == "an error" else []
    with terminal.start("run", *SLOW, *AGENT_PATH, *rule, "--nodes", 1000 if ending == "the end" else 10**6) as process:
        terminal.sees("space pause")
        assert not terminal.is_as_it_was()
        terminal.type("ls\n\x03" if ending == "Ctrl-C" else "ls\n")
        if ending == "SIGTERM":
            process.terminate()
        assert process.wait(timeout=60) == {"the end": 0, "an error": 2}.get(ending, 130)
    assert wait_for(terminal.is_as_it_was)
    assert struct.unpack("i", fcntl.ioctl(terminal.inner, termios.FIONREAD, b"    ")) == (0,)


def test_ctrl_z_bg_and_fg_in_a_real_shell(terminal):
    line = shlex.join([*COMMAND, "run", *map(str, SLOW), *AGENT_PATH, "--out", "run"])
    with terminal.start(command=["sh", "-i"]) as shell:
        terminal.type(line + "\n", then="space pause")
        (job,) = psutil.Process(shell.pid).children()
        try:
            terminal.type("\x1a")
            wait_for(lambda: job.status() == psutil.STATUS_STOPPED and terminal.is_as_it_was())
            t = manifest("run")["t"]
            terminal.type("bg\necho the shell$((1 + 1))\n", then="the shell2")
            wait_for(lambda: manifest("run")["t"] > t + 1000)
            assert terminal.is_as_it_was()
            terminal.type("fg\n", then="space pause")
            wait_for(lambda: not terminal.is_as_it_was())
            terminal.type(" ", then="paused")
            terminal.type("q", then="Interrupted")
        finally:
            with contextlib.suppress(psutil.Error):
                job.kill()


def test_watch_takes_keys_and_agrees_with_a_paced_run(terminal):
    with started("run", "regime-shift", "--pace", 20_000, "--out", "run", "--quiet") as writer:
        wait_for(lambda: manifest("run").get("t", 0) > 20_000)
        with terminal.start("watch", "run") as process:
            percent, t = terminal.sees(r"(\d+)%  t = ([\d,]+)").groups()
            assert int(percent) == int(t.replace(",", "")) * 100 // 999_998
            terminal.type("\t", then="Largest degree")
            terminal.type("q", then="The run is running")
            assert process.wait(timeout=60) == 0 and writer.poll() is None
    assert wait_for(terminal.is_as_it_was)


def test_no_key_is_read_from_python_unless_asked_or_without_a_terminal(terminal):
    script = (
        "import streamnet as sn; sn.Simulation(sn.Scenario(), engine='agents').run(progress=True, pace=100, keys={})"
    )
    for how, hint in [
        ({"command": [COMMAND[0], "-c", script.format(True)]}, "space pause"),
        ({"command": [COMMAND[0], "-c", script.format(False)]}, "Ctrl-C to stop"),
        ({"command": [*COMMAND, "run", *map(str, SLOW), *AGENT_PATH], "stdin": subprocess.PIPE}, "Ctrl-C to stop"),
    ]:
        terminal.type("")
        with terminal.start(**how) as process:
            terminal.sees(hint)
            assert (termios.tcgetattr(terminal.inner) == terminal.modes) == ("space" not in hint)
            process.send_signal(signal.SIGINT)
            process.wait(timeout=60)
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("pasted", "changes"),
    [("the/sequence.txt", []), ("qq", []), ("a b:r=1\n", []), ("\x1b[200~q\x1b[201~", []), (":r=0.25\n q", [0.25])],
)
def test_pasted_text_can_only_fill_in_a_change(pasted, changes):
    def paste(sim):
        yield sim.env.timeout(5)
        controls.receive(_KEY.findall(pasted))

    sim = sn.Simulation(sn.Scenario(nodes=20), engine="agents")
    controls = RunControls(sim._engine, ProgressMeter())
    controls._leave = sim._engine.toggle_pause = lambda: pytest.fail("pasted text was taken for a command")
    sim.env.process(paste(sim))
    sim.run()
    assert [change.r for change in sim.scenario.change] == changes


def test_a_run_outlives_its_terminal_even_if_it_was_paused(terminal):
    """As after `disown`, the process gets no SIGHUP, because this is not its controlling terminal."""
    flags = ["--nodes", 1500, "--pace", 1000, "--out", "run", *AGENT_PATH]
    with terminal.start("run", *flags, terminal=False, start_new_session=True) as process:
        terminal.sees("space pause")
        terminal.type(" ", then="paused")
        assert manifest("run")["status"] != "finished"
        terminal.close()
        assert process.wait(timeout=60) == 0
    assert manifest("run")["status"] == "finished"


ENDLESS = """
def stuck(me):
    x = me.random()
    while me.t == 500 and x < 2:
        x = x * x
    me.link(me.look().target)
"""


def test_a_second_ctrl_c_ends_a_compiled_endless_loop_and_the_run_resumes(terminal):
    write("rules.py", ENDLESS)
    pace = ["--pace", 140]  # frames come at least every two seconds, so one shows the compiled run before it sticks
    with terminal.start("run", *SLOW, *pace, "--nodes", 1000, "--agent", "rules.py:stuck", "--out", "run") as process:

        def is_spinning():
            """It uses the processor and draws nothing."""
            shown, cpu_times = len(terminal._shown), psutil.Process(process.pid).cpu_times
            until = cpu_times().user + 0.7
            wait_for(lambda: cpu_times().user > until)
            return len(terminal._shown) == shown

        terminal.sees("compiled, seed 1")
        wait_for(is_spinning)
        terminal.type("\x03", then="Press Ctrl-C again")
        terminal.type("\x03", then="safe up to its last checkpoint")
        assert process.wait(timeout=60) == 130
    assert wait_for(terminal.is_as_it_was)

    def mended(me):
        me.random()
        me.link(me.look().target)

    straight = sn.grow(1000, seed=1, agent=mended, engine="agents")
    assert sn.resume("run", agent=mended, engine="agents").digest == straight.digest


REDIRECTING = """
import contextlib, io, streamnet as sn
sim = sn.Simulation(sn.Scenario(nodes=4), engine="agents", observe=False)
sim.on_arrival(lambda arrival: print("arrival", arrival.t))
with contextlib.redirect_stdout(io.StringIO()) as buffer:
    sim.run(progress=True)
print("captured", buffer.getvalue().split())
"""


def test_prints_that_python_redirects_stay_redirected(terminal):
    with terminal.start(command=[COMMAND[0], "-c", REDIRECTING]):
        assert terminal.sees(r"captured (.*)\r")[1] == "['arrival', '1', 'arrival', '2']"


def test_hints_are_likely_ones_and_the_shell_can_complete():
    assert "--links" in cli("run", "--m", 3, status=2).stderr.splitlines()[-1]
    with pytest.raises(sn.InputError, match=r"Did you mean r\?"):
        sn.Scenario(rule={"redirect": 0.5})
    asking = {"_STREAMNET_COMPLETE": "complete_bash", "COMP_WORDS": "streamnet run reg", "COMP_CWORD": "2"}
    assert cli(env=asking).stdout.split() == ["regime-shift"]
    assert cli_json("check", "--exponent", 5)["scenario"]["rule"]["r"] == 0.25

"""Start commands and loky's workers as forks of `command_server.py`, which saves each a second or two of imports."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

AVAILABLE = sys.platform == "linux"
WORKER = "loky.backend.popen_loky_posix"

ENVIRONMENT, FOLDER = dict(os.environ), os.getcwd()  # the server's, whichever test is the first to need it

server = None  # the socket to this process's server, once it has one
fresh_workers = False  # the fixture of that name sets it


def socket_pair():
    return socket.socketpair(type=socket.SOCK_SEQPACKET)


def connect():
    global server
    if server is None:
        server, theirs = socket_pair()
        with theirs:
            line = [sys.executable, Path(__file__).with_name("command_server.py"), str(theirs.fileno())]
            subprocess.Popen(line, pass_fds=[theirs.fileno()], env=ENVIRONMENT, cwd=FOLDER)
    return server


def take_terminal():
    """Begin a session whose controlling terminal is standard error."""
    import fcntl
    import termios

    os.setsid()
    fcntl.ioctl(2, termios.TIOCSCTTY, 0)


class Fork:
    """`python -m ARGUMENTS` in a fork, with as much of `subprocess.Popen` as the tests use. Its pipes carry text."""

    def __init__(self, arguments, env, stdin=None, stdout=None, stderr=None, pass_fds=(), terminal=False):
        self.args, self.returncode, self.stdout, self.stderr = arguments, None, None, None
        descriptors = {number: number for number in (0, 1, 2, *pass_fds)}
        self._report, report = socket_pair()
        with report, contextlib.ExitStack() as opened:
            for number, (name, given) in enumerate({"stdin": stdin, "stdout": stdout, "stderr": stderr}.items()):
                if given == subprocess.DEVNULL:
                    descriptors[number] = opened.enter_context(open(os.devnull, "r+b", 0)).fileno()
                elif given == subprocess.PIPE:
                    ours, descriptors[number] = os.pipe()
                    setattr(self, name, open(ours, errors="replace"))  # noqa: SIM115
                    opened.callback(os.close, descriptors[number])
                elif given is not None:
                    descriptors[number] = given
            request = {
                "arguments": arguments,
                "env": env,
                "folder": os.getcwd(),
                "descriptors": list(descriptors),
                "terminal": terminal,
            }
            sent = [report.fileno(), connect().fileno(), *descriptors.values()]  # so that a fork can ask for forks
            socket.send_fds(connect(), [json.dumps(request).encode()], sent)
        self.pid = int(self._report.recv(32))

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for pipe in filter(None, (self.stdout, self.stderr)):
            pipe.close()
        self.wait()
        self._report.close()

    def poll(self, timeout=0):
        if self.returncode is None and select.select([self._report], [], [], timeout)[0]:
            self.returncode = int(self._report.recv(32, socket.MSG_PEEK))  # left there, as loky asks from two threads
        return self.returncode

    def wait(self, timeout=None):
        if self.poll(timeout) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def communicate(self, timeout=None):
        with ThreadPoolExecutor() as threads:
            texts = [threads.submit(pipe.read) for pipe in (self.stdout, self.stderr)]
            try:
                self.wait(timeout)
            finally:
                self.kill()
        return tuple(text.result() for text in texts)

    def send_signal(self, number):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def fork_workers():
    """Make loky start its workers as forks. Like fresh ones, they have nothing of the test's code or of its patches."""
    from loky.backend import fork_exec, popen_loky_posix

    start_afresh, poll_child, workers = fork_exec.fork_exec, popen_loky_posix.Popen.poll, {}

    def start(line, keep_fds, env=None):
        if fresh_workers or WORKER not in line:
            pid = start_afresh(line, keep_fds, env)
            workers.pop(pid, None)  # an id may come round again
            return pid
        worker = Fork(line[2:], os.environ | (env or {}), pass_fds=keep_fds)
        workers[worker.pid] = worker
        return worker.pid

    def poll(self, flag=os.WNOHANG):
        if self.pid not in workers:
            return poll_child(self, flag)
        self.returncode = workers[self.pid].poll(0 if flag else None)
        return self.returncode

    fork_exec.fork_exec, popen_loky_posix.Popen.poll = start, poll

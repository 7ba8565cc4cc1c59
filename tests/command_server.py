"""Run commands and workers in forks of a process that has already imported streamnet and loaded its loops.

`forks.py` starts this server and sends it requests. With no argument, it only compiles those loops and ends.
"""

import contextlib
import fcntl
import gc
import json
import os
import runpy
import signal
import socket
import sys

import forks


def warm_up():
    gc.disable()
    import igraph  # noqa: F401

    import streamnet as sn
    import streamnet.cli
    import streamnet.cli.run_to_end
    import streamnet.sweeps.task

    sn.plot(sn.measure(sn.grow(2000, links=2, seed=1)))
    gc.collect()
    gc.freeze()
    gc.enable()


def serve(connection):
    """Fork for each request, until no client is left. Only the forks return, each with its request and descriptors."""
    while True:
        message, descriptors, *_ = socket.recv_fds(connection, 1 << 20, 250)
        if not message:
            os._exit(0)
        if not os.fork():
            connection.close()
            return json.loads(message), descriptors
        for descriptor in descriptors:
            os.close(descriptor)
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def fork_and_report(report, descriptors):
    """Return in a new process. This one stays to tell the client its id, and later its exit status."""
    if child := os.fork():
        for descriptor in descriptors:
            os.close(descriptor)
        with contextlib.suppress(OSError):
            os.write(report, b"%d" % child)
            os.write(report, b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        os._exit(0)
    os.close(report)


def take_surroundings(request, descriptors):
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["env"])
    numbers = request["descriptors"]
    server, *out_of_the_way = (fcntl.fcntl(each, fcntl.F_DUPFD_CLOEXEC, max(numbers) + 1) for each in descriptors)
    for descriptor in descriptors:
        os.close(descriptor)
    for descriptor, number in zip(out_of_the_way, numbers, strict=True):
        os.dup2(descriptor, number)
        os.close(descriptor)
    forks.server = socket.socket(fileno=server)
    if request["terminal"]:
        forks.take_terminal()
    for number, name in enumerate(["stdin", "stdout", "stderr"]):
        coding = {"encoding": os.environ.get("PYTHONIOENCODING"), "errors": getattr(sys, name).errors}
        stream = open(number, "w" if number else "r", 1 if name == "stderr" else -1, closefd=False, **coding)  # noqa: SIM115
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)


def run_module(name, *arguments):
    """Do as `python -m` does."""
    sys.argv, sys.path[0] = [name, *arguments], os.getcwd()
    if name == forks.WORKER:
        del sys.modules[name]  # runpy warns of a module that is already imported
    runpy.run_module(name, run_name="__main__", alter_sys=True)


warm_up()
if sys.argv[1:]:
    forks.fork_workers()
    request, (report, *descriptors) = serve(socket.socket(fileno=int(sys.argv[1])))
    fork_and_report(report, descriptors)
    take_surroundings(request, descriptors)
    signal.alarm(200)
    run_module(*request["arguments"])

"""Runs streamnet's commands in forked processes, which saves the two seconds that each would spend on imports.

Each line of its input is a request, and each line of its output is that command's exit status.
"""

import gc
import json
import os
import signal
import sys

import igraph  # noqa: F401

import streamnet as sn
from streamnet.cli import main

sn.plot(sn.measure(sn.grow(2000, links=2, seed=1)))
gc.freeze()
for line in sys.stdin:
    if child := os.fork():
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    request = json.loads(line)
    os.chdir(request["folder"])
    os.environ.clear()
    os.environ.update(request["env"])
    for descriptor, path in enumerate([os.devnull, *request["outputs"]]):
        os.dup2(os.open(path, os.O_RDWR), descriptor)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding=os.environ.get("PYTHONIOENCODING"), errors=stream.errors)
    sys.argv = ["streamnet", *request["arguments"]]
    signal.alarm(200)
    main()
    break

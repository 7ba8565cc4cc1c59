"""A sweep runs the user's code as it stands, and knows when that has changed."""

import dataclasses
import functools
import importlib
import operator
import sys
import threading
import types
from pathlib import Path

import networkx as nx
import pytest
from support import write

import streamnet as sn
from streamnet.sweeps.plan import SweepPlan
from streamnet.workers.serialization import serialize

BASE = sn.Scenario(nodes=50, seed=1, observe={"clustering": False})


def plan(probe):
    return SweepPlan(BASE, {}, 1, 0, probes={"probe": probe})


@pytest.fixture
def lab(monkeypatch):
    """A package of the user's, whose modules import each other."""
    Path("lab").mkdir()
    write("lab/__init__.py", "from lab import probes, settings\n")
    write("lab/settings.py", "import lab\nK = 1\n")
    write("lab/probes.py", "import lab\nK = 1\ndef own(net): return K\ndef nested(net): return lab.settings.K\n")
    monkeypatch.syspath_prepend(Path.cwd())
    yield importlib.import_module("lab")
    for name in ("lab", "lab.probes", "lab.settings"):
        del sys.modules[name]


@dataclasses.dataclass(slots=True)
class Degree:
    node: int

    def __call__(self, net):
        return net.degree(self.node)


def reading(value):
    return lambda net: value


@pytest.mark.parametrize(
    "probe_of",
    [
        Degree,
        lambda k: Degree(k).__call__,
        lambda k: reading(types.SimpleNamespace(k=k)),
        lambda k: reading(type("Settings", (), {"k": k})),
        lambda k: reading(range(k)),
        lambda k: functools.cache(reading(k)),
        lambda k: operator.methodcaller("degree", k),
    ],
)
def test_a_value_inside_an_object_makes_a_different_sweep(probe_of):
    assert plan(probe_of(1)).identity() == plan(probe_of(1)).identity() != plan(probe_of(2)).identity()


def test_a_value_in_a_module_within_a_module_makes_a_different_sweep(lab):
    before = plan(lab.probes.nested).identity()
    lab.settings.K = 2
    assert plan(lab.probes.nested).identity() != before


def test_a_library_that_loads_its_parts_leaves_the_sweep_the_same(monkeypatch):
    def probe(net):
        return sn.measure(net).clustering + nx.s_metric(net.to_networkx())

    monkeypatch.delitem(vars(sn), "measure", raising=False)
    before = plan(probe).identity()
    probe(sn.grow(50, seed=1))
    assert plan(probe).identity() == before


def test_workers_see_values_that_were_set_after_the_import(lab):
    lab.probes.K, lab.settings.K = 2, 3
    probes = {"own": lab.probes.own, "nested": lab.probes.nested}
    (row,) = sn.sweep(BASE, probes=probes, workers=1, out="sweep").results
    assert (row["own"], row["nested"]) == (2, 3)


def test_code_that_cannot_be_sent_is_refused_by_name():
    with pytest.raises(sn.InputError, match=r"<lambda>: this code cannot be sent .*lock"):
        serialize(print, plan(reading(threading.Lock())).task(0))

"""A sweep runs the user's code as it stands, and knows when that has changed."""

import dataclasses
import fractions
import functools
import importlib
import operator
import sys
import threading
import types
import warnings
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest
from support import write

import streamnet as sn
from streamnet.sweeps.plan import SweepPlan
from streamnet.workers.serialization import Serializer, deserialize

BASE = sn.Scenario(nodes=50, seed=1, observe={"clustering": False})


def plan(probe):
    return SweepPlan(BASE, {}, 1, 0, probes={"probe": probe})


@pytest.fixture
def lab(monkeypatch):
    """A package of the user's, whose modules import each other."""
    Path("lab").mkdir()
    write("lab/__init__.py", "from lab import probes, settings\n")
    write("lab/settings.py", "import functools, lab\nK = 1\n@functools.lru_cache\ndef cached(): return K\n")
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


def with_attribute(k):
    def value(net):
        return value.k

    value.k = k
    return value


def importing(net):
    import lab.settings

    return lab.settings.K


def importing_from(net):
    from lab.settings import cached

    return cached()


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
        lambda k: numba.njit(reading(k)),
        lambda k: reading({"k": k}.get),
        lambda k: reading(np.zeros(2, ["i8", "f8"][k - 1])),
        with_attribute,
        lambda k: operator.methodcaller("degree", k),
    ],
)
def test_a_value_inside_an_object_makes_a_different_sweep(probe_of):
    assert plan(probe_of(1)).code_hash == plan(probe_of(1)).code_hash != plan(probe_of(2)).code_hash


def test_a_value_in_a_module_makes_a_different_sweep_only_if_it_is_read(lab):
    probes = lab.probes.nested, importing, importing_from, lambda net: getattr(lab.settings, "K", net)
    before = [plan(probe).code_hash for probe in probes]
    lab.settings.unread = 2
    assert [plan(probe).code_hash for probe in probes] == before
    lab.settings.K = 2
    assert not {plan(probe).code_hash for probe in probes} & set(before)


def test_a_library_that_loads_its_parts_leaves_the_sweep_the_same(monkeypatch):
    def probe(net):
        return sn.measure(net).clustering + nx.s_metric(net.to_networkx())

    monkeypatch.delitem(vars(sn), "measure", raising=False)
    before = plan(probe).code_hash
    probe(sn.grow(50, seed=1))
    assert plan(probe).code_hash == before


def needs_python(me):
    if fractions.Fraction(1, 2):
        me.link(me.look().target)


def test_workers_see_values_that_were_set_after_the_import_and_their_warnings_are_shown_once(lab, caplog):
    @functools.cache
    def factorial(n):
        return n * factorial(n - 1) if n else factorial.of_zero

    factorial.of_zero, lab.probes.K, lab.settings.K = 1, 2, 3
    probes = {"own": lab.probes.own, "nested": lab.probes.nested, "cached": lambda net: lab.settings.cached()}
    probes |= {"body": importing, "from": importing_from, "local": lambda net: factorial(3)}
    probes["warns"] = lambda net: warnings.warn("mind this", stacklevel=1)
    scenario = BASE.replace({"rule.r": 0.1})
    done = sn.sweep(scenario, agent=needs_python, probes=probes, replicates=3, workers=1, out="sweep")
    assert [[row[name] for name in probes] for row in done.results] == [[2, 3, 3, 3, 3, 6, None]] * 3
    for words in ("needs_python needs Python: numba cannot compile it (line", "does not read me.r", "mind this"):
        assert caplog.text.count(words) == 1


def test_a_worker_keeps_a_decorated_function_for_one_sweep_and_no_longer():
    value = 1
    helper = numba.njit(lambda: value)

    def received(serializer):
        return deserialize(*serializer.serialize(print, helper))[1]

    first = Serializer(print)
    assert received(first) is received(first) and received(first)() == 1
    value = 2
    assert received(Serializer(print))() == 2


def test_the_hash_does_not_depend_on_the_order_of_a_set():
    def jitted(flags):
        return numba.njit(fastmath=flags)(reading(flags))

    forwards, backwards = set(range(0, 32, 8)), set(range(24, -1, -8))
    assert list(forwards) != list(backwards) and plan(jitted(forwards)).code_hash == plan(jitted(backwards)).code_hash


def test_a_cached_function_that_reads_a_lock_is_imported_by_the_workers_with_a_warning(lab):
    write(
        "lab/guarded.py",
        "import functools, threading\nLOCK = threading.Lock()\n@functools.cache\ndef f(): return LOCK\n",
    )
    guarded, said = importlib.import_module("lab.guarded").f, []
    try:
        assert deserialize(*Serializer(said.append).serialize(print, lambda: guarded))[1]() is guarded
    finally:
        del sys.modules["lab.guarded"]
    assert "imports your cached functions" in said[0]


def test_a_class_with_a_cached_property_can_be_sent():
    class Settings:
        k = functools.cached_property(lambda self: 7)

    assert deserialize(*Serializer(print).serialize(print, Settings()))[1].k == 7


def test_code_that_cannot_be_sent_is_refused_by_name():
    with pytest.raises(sn.InputError, match=r"<lambda>: this code cannot be sent .*lock"):
        Serializer(print).serialize(print, plan(reading(threading.Lock())).task(0))

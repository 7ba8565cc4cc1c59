"""The functions that an agent or a strategy calls: compiled with it, with their present globals and bounds checks."""

import fractions
import functools
import types

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import streamnet as sn
from streamnet.agents import bundled
from streamnet.engine.compiled import path, user_code
from streamnet.engine.replay import Replay

CHANCE = 0.0
WEIGHTS = np.array([0.1, 0.2, 0.3])


def grown(engine="compiled", nodes=300, **code):
    """Compiled, it has no check by Python, which would put a wrong graph right."""
    sim = sn.Simulation(sn.Scenario(nodes=nodes, seed=1), engine=engine, observe=False, **code)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(path, "sample", lambda *given: [])
        net = sim.run()
    assert sim.engine == engine
    return net


@numba.njit
def chance():
    return CHANCE


def two_looks(me):
    me.link(me.look().target)
    me.link(me.look().target)


def by_chance(me):
    me.link(me.look().target)
    if me.random() < chance():
        me.link(me.look().target)


def test_a_decorated_helper_sees_its_present_globals_and_is_otherwise_left_as_it_was(engine, monkeypatch):
    assert chance() == 0 and grown(engine, agent=by_chance).num_links == 299
    monkeypatch.setitem(globals(), "CHANCE", 1.0)
    assert grown(engine, agent=by_chance).digest == grown("agents", agent=two_looks).digest
    assert chance() == 0


def test_so_it_does_in_mid_run_and_inside_an_object(monkeypatch, caplog):
    def holding(me, helpers):
        me.link(me.look().target)
        if me.random() < helpers["chance"]():
            me.link(me.look().target)

    digests = set()
    for agent, engine in [(by_chance, "auto"), (functools.partial(holding, helpers={"chance": chance}), "agents")]:
        monkeypatch.setitem(globals(), "CHANCE", 0.0)
        sim = sn.Simulation(sn.Scenario(nodes=300, seed=1), agent=agent, engine=engine, observe=False)
        assert sim.run(until=100).num_links == 101
        monkeypatch.setitem(globals(), "CHANCE", 1.0)
        assert sim.run().num_links > 480
        digests.add(sim.network.digest)
    assert len(digests) == 1 and "outside value that has changed" in caplog.text


def test_a_vectorized_helper_whose_global_has_changed_is_refused(monkeypatch):
    scaled = numba.vectorize(lambda x: x * CHANCE)
    sn.Simulation(sn.Scenario(nodes=10), agent=lambda me: scaled(1.0))
    monkeypatch.setitem(globals(), "CHANCE", 1.0)
    with pytest.raises(sn.InputError, match=r"frozen the globals of <lambda> \(CHANCE\)"):
        sn.Simulation(sn.Scenario(nodes=10), agent=lambda me: scaled(1.0))


@numba.njit
def weight(degree):
    return WEIGHTS[degree]


def weighing(me):
    target = me.look().target
    if weight(me.degree(target)) < 1:
        me.link(target)


def test_a_decorated_helper_cannot_read_past_an_array(engine):
    degrees = sn.grow(50, r=0, seed=1)
    t = next(t for t in range(1, 49) if degrees.at(t + 1).degree(degrees.ancestors(t + 1)[0]) >= 3)
    with pytest.raises(sn.InputError, match=rf"t = {t}: IndexError.*line \d+: return WEIGHTS\[degree\]"):
        grown(engine, agent=weighing)


@numba.njit("uint8(int64)")
def low_byte(node):
    return node


@numba.njit
def wrapped(node):
    return (node + 1) * 6364136223846793005 * 7


def hashing(me):
    target = me.look().target
    if low_byte(me.node) < 200 and wrapped(me.node) > 0:
        me.link(target)


def test_a_decorated_helper_keeps_its_signature_and_numbas_arithmetic(engine):
    net = grown(engine, nodes=600, agent=hashing)
    linked = [node % 256 < 200 and (node + 1) * 6364136223846793005 * 7 % 2**64 < 2**63 for node in range(2, 600)]
    assert [len(net.ancestors(node)) == 1 for node in range(2, 600)] == linked


@numba.njit
def first_of(view):
    return view.ancestors[0] if len(view.ancestors) else view.target


@numba.njit
def redirected(me):
    return first_of(me.look())


@numba.njit
def total(nodes):
    found = 0
    for node in nodes:
        found += node
    return found


def with_decorated(me):
    node = redirected(me)
    if total(me.visit(node).ancestors) >= 0:
        me.link(node)


@pytest.mark.parametrize(
    "code",
    [
        {"agent": with_decorated},
        {"strategy": lambda view, r, coin, pick: first_of(view)},
        {"strategy": lambda view, r, coin, pick: sn.redirect(view, 1.0, coin, pick)},
    ],
)
def test_a_helper_may_take_the_newcomer_a_view_or_its_ancestors(code, engine):
    assert grown(engine, **code).digest == sn.grow(300, r=1, seed=1).digest


def test_an_agent_may_call_a_bundled_one_through_a_module_of_its_users():
    lab = types.ModuleType("lab")
    lab.Q, lab.copying = 0.3, bundled.copying

    def copy_with(me, *, q, power=1):
        lab.copying(me, q=q**power)

    def mine(me):
        copy_with(me, q=lab.Q)

    for lab.Q in (0.3, 0.6):
        assert grown(agent=mine).digest == sn.grow(300, agent="copying", params={"q": lab.Q}, seed=1).digest


def descend(me, node):
    ancestors = me.visit(node).ancestors
    return descend(me, ancestors[0]) if ancestors else node


def half():
    return fractions.Fraction(1, 2)


@pytest.mark.parametrize(
    ("agent", "words"),
    [
        (lambda me: me.link(descend(me, me.look().target)), "descend calls itself"),
        (lambda me: me.link(me.look().target) and half(), f"line {half.__code__.co_firstlineno + 1}: .*Fraction"),
    ],
)
def test_a_helper_that_needs_python_is_refused_with_the_reason(agent, words):
    with pytest.raises(sn.InputError, match=words):
        grown(agent=agent)
    assert grown("agents", agent=agent).num_links == 299


def reads_attributes(me):
    while me.links < 1 and me.t > 0 and me.r >= 0:
        me.link(me.look().target)


def test_an_attribute_is_not_taken_for_the_global_of_its_name(monkeypatch, caplog):
    sim = sn.Simulation(sn.Scenario(nodes=300, seed=1), agent=reads_attributes)
    sim.run(until=1)
    monkeypatch.setattr(user_code, "_compile", None)
    for t in (100, 200):
        for name in ("t", "r", "links"):
            monkeypatch.setitem(globals(), name, t)
        sim.run(until=t)
        grown(agent=reads_attributes)
    assert sim.engine == "compiled" and not caplog.text


def test_code_is_checked_thoroughly_once_and_then_lightly(monkeypatch):
    replayed, agrees = [], Replay.agrees
    monkeypatch.setattr(
        Replay, "agrees", lambda self, store, node, plan: replayed.append(node) or agrees(self, store, node, plan)
    )
    monkeypatch.setattr(path, "CHECKING_SECONDS", 1e9)
    path.check_history.cache_clear()

    def checks(nodes=3000, **rule):
        replayed.clear()
        sn.Simulation(sn.Scenario(nodes=nodes, rule=rule), agent=reads_attributes, observe=False).run()
        return np.array(replayed)

    assert set(range(2, 150)) <= set(checks()) and len(checks()) == 3000 // 128
    assert [len(checks(r=r)) > 500 for r in (0.1, 0.2, 0.3)] == [True, True, False]
    larger = checks(nodes=9000)
    assert np.sum(larger < 3000) < 100 < np.sum(larger > 3000)


@st.composite
def programs(draw):
    """The source of an agent that calls a chain of helpers, which read globals, a module's member and closures."""
    lines, calls = [], ["x"]
    for depth in range(draw(st.integers(1, 3))):
        takes_me = draw(st.booleans())
        terms = ["G", "TABLE[int(x * 3) % 3]", "lab.K", "enclosed", "(lambda y: y * G)(x)"]
        terms += ["me.random()", "me.degree(me.look().target) / 7"] if takes_me else []
        inner = [call for call in calls if takes_me or "me" not in call][-1]
        lines += [
            f"def make_{depth}(enclosed):",
            f"    {draw(st.sampled_from(['', '', '@numba.njit']))}",
            f"    def helper({'me, ' if takes_me else ''}x, scale=1.5):",
            f"        return ({inner} * scale + {' + '.join(draw(st.lists(st.sampled_from(terms), min_size=1)))}) % 1",
            "    return helper",
        ]
        name = draw(st.sampled_from([f"h{depth}", f"lab.h{depth}"]))
        lines.append(f"{name} = make_{depth}({draw(st.floats(0, 1))})")
        calls.append(f"{name}({'me, ' if takes_me else ''}x)")
    lines += [
        "def agent(me):",
        "    view, x = me.look(), me.random()",
        f"    if {calls[-1]} < 0.5 and view.ancestors:",
        "        me.link(view.ancestors[0])",
        "    me.link(view.target)",
    ]
    return "\n".join(lines)


@settings(max_examples=6)
@given(programs(), st.sampled_from(["G = 0.7", "TABLE[1] = 0.9", "lab.K = 0.05"]))
def test_generated_agents_grow_the_same_graph_compiled_as_undecorated_in_python(source, edit):
    def load(text):
        names = {"__name__": "generated", "numba": numba, "lab": types.ModuleType("lab")}
        exec("import numpy\nG, TABLE, lab.K = 0.3, numpy.array([0.1, 0.5, 0.2]), 0.4\n" + text, names)
        return names

    decorated, plain = load(source), load(source.replace("@numba.njit", ""))
    for change in ("", edit):
        for names in (decorated, plain):
            exec(change, names)
        wanted = grown("agents", agent=plain["agent"]).digest
        assert grown(agent=decorated["agent"]).digest == grown("agents", agent=decorated["agent"]).digest == wanted

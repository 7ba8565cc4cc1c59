"""Whatever comes in, the answer is a result or an InputError."""

import contextlib
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support import is_simple, write

import streamnet as sn
from streamnet.files.reader import read_file
from streamnet.scenario.loader import bundled, typed_value

TOKENS = [
    *"tnm()+-*/^,.<>%[]'\"\\ 019e_",
    "**",
    "sin",
    "min",
    "log",
    "clip",
    " if ",
    " else ",
    " and ",
    "1e308",
    "lambda",
]
KEYS = """description nodes seed start rule change observe r exponent links closure at over graph file directed
every clustering uniform mean poisson weights max sequence 0 1 2""".split()  # noqa: SIM905
leaves = (
    st.integers(-2, 30) | st.integers() | st.floats() | st.booleans() | st.text(max_size=5) | st.none()
) | st.sampled_from(["t", "1 / t", "m", "self-consistent", "cycle", 0.5])
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=6,
)
PLACES = [*KEYS[:7], "rule.r", "rule.links", "rule.exponent", "start.nodes", "start.graph", "start.file", "change.0.at"]
PLACES += ["change.0.over", "change.0.links", "observe.clustering", *(f"rule.links.{key}" for key in KEYS[-9:])]

SAMPLES = [
    b'source,target,w\n"a b",c,1\nc,d,2\n',
    b"k;count\n1;1.500\n2;30\n",
    b"# c\n1\t2\n2\t3\n",
    b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 1 1\n",
    b'graph [\n node [ id 1 label "a" ]\n node [ id 2 ]\n edge [ source 1 target 2 ]\n]\n',
    b'*Vertices 3\n1 "a"\n*Edges\n1 2\n*Arcslist\n3 1 2\n',
    b'<?xml version="1.0"?><graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
    b'{"source": 1, "target": "a"}\n',
]


@st.composite
def damaged(draw, samples):
    data = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        piece = draw(st.binary(max_size=3) | st.text('019-.,;"\n\t =[]{}e\u00b2\u0663', max_size=4).map(str.encode))
        data[at : at + draw(st.integers(0, 6))] = piece
    return bytes(data)


def runs_or_is_refused(make):
    with contextlib.suppress(sn.InputError):
        scenario = make()
        if scenario.start.nodes < 50:
            net = sn.Simulation(scenario.replace({"nodes": 60, "observe": {"clustering": False}})).run()
            assert net.num_nodes == 60 and is_simple(net)


@settings(max_examples=500)
@given(st.lists(st.sampled_from(TOKENS), max_size=10).map("".join) | st.text(max_size=12))
def test_formulas(text):
    runs_or_is_refused(lambda: sn.Scenario(nodes=60, rule={"r": text}))
    runs_or_is_refused(lambda: sn.Scenario(nodes=60, rule={"links": typed_value("links", text)}))


@settings(max_examples=600)
@given(st.dictionaries(st.sampled_from(PLACES), values, min_size=1, max_size=2))
def test_scenario_values(overrides):
    runs_or_is_refused(lambda: sn.load("regime-shift", overrides))


@settings(max_examples=300)
@given(
    damaged([path.read_bytes().partition(b"description")[2].partition(b"\n")[2] for path in bundled().values()])
    | st.binary()
)
def test_scenario_files(data):
    runs_or_is_refused(lambda: sn.load(write("any.toml", data)))


@settings(max_examples=1500)
@given(damaged(SAMPLES) | st.binary(), st.sampled_from([None, None, "edges", "histogram", "sample"]))
def test_graph_files_and_tables(data, kind):
    with contextlib.suppress(sn.InputError):
        content = read_file(write(Path("any"), data), kind)[0]
        assert is_simple(content) if isinstance(content, sn.Network) else np.all(content.count > 0)


@settings(max_examples=150)
@given(st.dictionaries(st.integers(0, 30) | st.integers(0, 10**6), st.integers(1, 10**7), min_size=1, max_size=12))
def test_tail_fits(counts):
    found = sn.measure(counts)
    assert all(tail.exponent > 1 and tail.size <= found.nodes for tail in (found.tail, found.shifted_tail) if tail)

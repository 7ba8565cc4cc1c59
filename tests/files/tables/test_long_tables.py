"""The compiled reading of long tables gives what the general reader gives."""

import random
import subprocess
import sys
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import write

import streamnet as sn
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file
from streamnet.files.tables import long_table, number_scanner

TOPS = [
    "",
    "# a remark\n\n",
    "% sym\n% 1 2\n",
    "% bip\n",
    "source{s}target{more}\n",
    "Title\nt{s}i{s}j\n",
    "k{s}count\n",
]
TOPS += [
    "{nodes}{s}{rows}\n",
    "{nodes}\n",
    "#1{s}2\n",
    "\ufeff",
    "caf\udce9{s}b\n",
    "*Vertices 999\n*Arcs\n",
    '"open\n',
]
FLAWS = [
    "",
    "# note",
    "7",
    "007{s}7",
    "1.0{s}2",
    "-1{s}2",
    "a{s}b",
    "1 2",
    "1{s}2{s}3{s}4{s}5",
    "Total{s}9",
    "1{s}{s}2",
]
FLAWS += ["9" * 19 + "{s}1", "1{s}2{s}", "1{s}2\r3{s}4", "source{s}target", "1{s}2\x00", "-{s}."]


def outcome(path, long, options):
    with mock.patch.multiple(long_table, MIN_BYTES=0 if long else 10**9, TOP_LINES=210):
        try:
            found, account = read_file(path, ReadOptions(**options))
        except sn.InputError as error:
            return str(error)
    if not isinstance(found, sn.Network):
        return found.k.tolist(), found.count.tolist(), account
    history = found.history and (found.times.dtype, found.times.tolist(), found.history.late, str(found.history.made))
    return found.digest, found.names, found.start_nodes, history, account


def rows_of(shape, draw, scale):
    end = lambda: draw.randrange(60) * scale  # noqa: E731
    return [
        {
            "pairs": (end(), end()),
            "tree": (at + 1, draw.randrange(at + 1)),
            "counts": (at, draw.randrange(9999)),
            "weighted": (end(), end(), draw.choice([1, -2, 0.5]), 10**9 + draw.randrange(99)),
            "timed": (end(), end(), at // 3),
            "run": (at // 2 + 2, draw.randrange(at // 2 + 2), at // 2 + 1),
            "contacts": (1000 + 20 * at, end(), end()),
            "ring": (at, (at + 1) % 260, (at - 1) % 260),
            "sample": (end(),),
        }[shape]
        for at in range(260)
    ]


@settings(max_examples=300)
@given(
    st.sampled_from(["pairs", "tree", "counts", "weighted", "timed", "run", "contacts", "ring", "sample"]),
    st.sampled_from([" ", "\t", ",", ";", " , ", " \t", ":"]),
    st.sampled_from(["\n", "\r\n", " \n"]),
    st.just("") | st.sampled_from(TOPS),
    st.none() | st.tuples(st.sampled_from([5, 209, 210, 240, 260]), st.sampled_from(FLAWS)),
    st.sampled_from(
        [{}, {"directed": True}, {"times": True}, {"times": 3}, {"columns": (2, 1)}, {"kind": "adjacency"}]
    ),
    st.integers(0, 999),
)
def test_both_readers_agree(shape, separator, end, top, flaw, options, seed):
    draw = random.Random(seed)
    rows = rows_of(shape, draw, draw.choice([1, 1, 7, 10**7, 10**15]))
    lines = [separator.join(map(str, row)) for row in rows]
    if flaw:
        lines.insert(flaw[0], flaw[1].format(s=separator))
    top = top.format(s=separator, more=f"{separator}t" * (len(rows[0]) == 3), nodes=60, rows=len(lines))
    text = top + end.join(lines) + draw.choice(["", end, end * 3])
    path = write("table", text.encode(errors="surrogateescape"))
    assert outcome(path, True, options) == outcome(path, False, options)


@pytest.mark.parametrize("top", ["", "# a remark\n", "source,target,t\n", "% asym\n"])
@pytest.mark.parametrize("options", [{}, {"times": 3}])
def test_plain_tables_take_the_compiled_way(top, options):
    path = write("table", top + "".join("{},{},{}\r\n".format(*row) for row in rows_of("run", random.Random(1), 1)))
    with mock.patch.object(number_scanner, "renumber", wraps=number_scanner.renumber) as renumber:
        assert outcome(path, True, options) == outcome(path, False, options)
    assert renumber.call_count == 1


def test_small_files_do_not_load_numba():
    write("table", "".join(f"{node + 1} {node // 2} {node}\n" for node in range(5000)))
    script = (
        "import sys, streamnet as sn; sn.read('table'); sn.read('table', times=3); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

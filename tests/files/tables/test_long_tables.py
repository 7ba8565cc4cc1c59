"""The compiled reading of long tables gives what the general reader gives."""

import random
import subprocess
import sys
from datetime import datetime, timedelta
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import write

import streamnet as sn
from streamnet.files.links import Links
from streamnet.files.options import ReadOptions
from streamnet.files.reader import read_file
from streamnet.files.tables import cell_scanner, long_table
from streamnet.files.times.raw_times import RawTimes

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
    with mock.patch.object(cell_scanner, "renumber", wraps=cell_scanner.renumber) as renumber:
        assert outcome(path, True, options) == outcome(path, False, options)
    assert renumber.call_count == 1


NAMES = ["user{}", "{}", "Zoë Ł {}", "山田{}", "a rather long name, {}", "O'Neil#{}", 'the "{}"', "/m/{}"]
ODD_NAMES = [
    "",
    "USER1",
    "Zoe\u0308 Ł 1",
    "1.0",
    "-1",
    "NA",
    "#a",
    "%a",
    "//a",
    "a # b",
    "a #",
    "a {b}",
    "'a'",
    "'a",
    ";",
]
ODD_NAMES += [" a", "a ", "a\tb", "a\nb", 'a"b', "\xa0a", "a\u3000", "a\ufeffb", "a\x1f", "a\udce9", "(1, 2)", "Total"]
DATES = ["%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M-0%w:30", "%d/%m/%Y", "%Y.5"]
ODD_DATES = ["", "NA", "?", "2001", "2001-02-30", "0000-01-01", "2001-01-01T24:00", "2001-01-01T10:00+25", "soon"]
ODD_DATES += ["1960-01-01 10:00:00.123456789", "2001-01-01 10:00 UTC", "2001-01-01T10:00+0100", 'a"b', "9" * 70]


def history_text(draw, separator, quoting, name, date, header="source target date", flaws=0):
    """Return a table of names and dates. `quoting` is when a cell gets quotes: "needed", "always" or "never"."""

    def cell(text, column):
        is_spaced_date = separator == " " and header.split()[column : column + 1] in (["date"], [])
        needed = '"' in text or (separator in text and not is_spaced_date)
        return '"' + text.replace('"', '""') + '"' if quoting == "always" or (quoting == "needed" and needed) else text

    titles = header.split() or ["source", "target", "date"]
    rows = []
    for at in range(230):
        time = datetime(1965, 1, 1) + timedelta(days=20 * at, seconds=draw.uniform(0, 10**6))
        ends = {title: name.format(draw.randrange(at // 3 + 2)) for title in titles}
        rows.append([time.strftime(date) if title == "date" else ends[title] for title in titles])
    for _ in range(flaws):
        row, column = draw.choice([3, 215, 228, 229]), draw.randrange(len(titles))
        rows[row][column] = draw.choice(ODD_DATES if titles[column] == "date" else ODD_NAMES)
    if flaws and draw.random() < 0.1:
        rows.insert(draw.choice([220, 230]), draw.choice([titles, ["Total", "", "9"], [""] * 3]))
    end = draw.choice(["\n", "\r\n"])
    return "".join(separator.join(map(cell, row, range(9))) + end for row in [titles] * bool(header) + rows)


def random_history(seed):
    draw = random.Random(seed)
    headers = ["", "source target date", "date cited citing", "source target date note"]
    choices = [",,\t ;", ["needed", "needed", "always", "never"], NAMES, DATES, headers, [0, 1, 1, 2]]
    text = draw.choice(["", "", "\ufeff", "# a remark\n", "#a,b,c\n"]) + history_text(draw, *map(draw.choice, choices))
    options = draw.choice([{}, {"times": True}, {"times": True}, {"link_times": True}, {"columns": (2, 1)}])
    return text.encode(errors="surrogateescape"), options


def test_both_readers_agree_on_names_and_dates():
    for seed in range(100):
        data, options = random_history(seed)
        path = write("table", data)
        assert outcome(path, True, options) == outcome(path, False, options), seed


@pytest.mark.parametrize(
    ("separator", "quoting", "name", "date", "header", "encoding"),
    [
        (",", "needed", NAMES[0], DATES[0], "source target date", "utf-8"),
        (",", "always", NAMES[2], DATES[1], "source target date", "utf-8-sig"),
        (",", "needed", NAMES[4], DATES[2], "", "utf-8"),
        (";", "needed", "Zoë {}", DATES[0], "source target date note", "cp1252"),
        ("\t", "needed", NAMES[6], DATES[3], "date cited citing", "utf-16"),
        (" ", "needed", NAMES[3], DATES[1], "", "utf-8"),
    ],
)
def test_usual_histories_take_the_compiled_way(separator, quoting, name, date, header, encoding):
    path = write("table", history_text(random.Random(1), separator, quoting, name, date, header).encode(encoding))
    expected = outcome(path, False, {"times": True})
    with (
        mock.patch.object(Links, "from_ends", side_effect=AssertionError),
        mock.patch.object(RawTimes, "_parse_earliest", side_effect=AssertionError),
    ):
        assert outcome(path, True, {"times": True}) == expected
    assert name.format(1) in expected[1]


def test_small_files_do_not_load_numba():
    write("table", "".join(f"{node + 1} {node // 2} {node}\n" for node in range(5000)))
    script = (
        "import sys, streamnet as sn; sn.read('table'); sn.read('table', times=3); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

import contextlib
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import write

import streamnet as sn
from streamnet.files.times.raw_times import RawTimes


def parsed(*values, name="t"):
    return RawTimes(list(values), "file", name).parse([])


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (["2001", " 1999 ", "-3"], [2001, 1999, -3]),
        (["1700000000123456789", "1700000000123456788"], [1700000000123456789, 1700000000123456788]),
        (["1,5", "2", "NA", ""], [1.5, 2, np.nan, np.nan]),
        (["1,082,008,561", "999"], [1082008561, 999]),
        (["1.234,5", "2.000"], [1234.5, 2000]),
        (["1.08e9", 2.5, None], [1.08e9, 2.5, np.nan]),
    ],
)
def test_numbers(values, wanted):
    np.testing.assert_array_equal(parsed(*values), wanted)


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (["01/02/2003", "13/02/2003"], ["2003-02-01", "2003-02-13"]),
        (["01/02/2003", "2/13/2003 12:05 AM"], ["2003-01-02", "2003-02-13T00:05"]),
        (["31.12.99", "1.2.03"], ["1999-12-31", "2003-02-01"]),
        (["2003-02", "2003", "Sept 2003", "?"], ["2003-02-01", "2003-01-01", "2003-09-01", "NaT"]),
        (["March 3rd, 2003", "05-Jan-20"], ["2003-03-03", "2020-01-05"]),
        (["Wed Oct 10 20:19:24 +0200 2018", "20181010T101010Z"], ["2018-10-10T18:19:24", "2018-10-10T10:10:10"]),
        (["Mon, 20 Jul 1992 16:50 EST"], ["1992-07-20T21:50"]),
        (["20030201", "19991231", ""], ["2003-02-01", "1999-12-31", "NaT"]),
        (["43831", "43831.5", ""], ["2020-01-01", "2020-01-01T12", "NaT"]),
        (["43831", "2020-02-02"], ["2020-01-01", "2020-02-02"]),
    ],
)
def test_dates(values, wanted):
    np.testing.assert_array_equal(parsed(*values, name="Date"), np.array(wanted, "datetime64[us]"))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["01/02/2003", "03/04/2003"], "line 1.*which is the day"),
        (["13/02/2003", "02/13/2003"], "line 2.*another order"),
        (["2003-02-30"], "cannot be read"),
        (["12:30"], "cannot be read"),
        (["Jan-20"], "cannot be read"),
        (["2003-01-01 10:00 IST"], "cannot be read"),
        (["2003-01-01", "7"], "line 2.*is a number"),
        (["1,500", "999"], "thousands or decimals"),
        (["1.500", "999"], "thousands or decimals"),
        (["1e999"], "too large"),
    ],
)
def test_refusals(values, words):
    with pytest.raises(sn.InputError, match=words):
        parsed(*values)


FORMS = ["%Y-%m-%dT%H:%M:%S%z", "%a, %d %b %Y %H:%M:%S %z", "%B %d, %Y %I:%M:%S %p %z", "%Y/%m/%d %H:%M:%S.%f%z"]


@given(st.datetimes(datetime(1000, 1, 2), datetime(9000, 1, 1)), st.integers(-720, 840), st.sampled_from(FORMS))
def test_what_python_writes(moment, minutes, form):
    moment = moment if "%f" in form else moment.replace(microsecond=0)
    zoned = moment.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    assert set(parsed(zoned.strftime(form), zoned).tolist()) == {moment - timedelta(minutes=minutes)}


PIECES = [
    *"0123-/.,:+ TZe%'\u0663\u00b2\u2212",
    "12",
    "31",
    "2001",
    "0000",
    "Jan",
    "pm",
    "UTC",
    "10:30",
    "9" * 19,
    "NA",
]
texts = st.lists(st.sampled_from(PIECES), max_size=7).map("".join)


@settings(max_examples=400)
@given(st.lists(texts | st.text(max_size=8) | st.floats() | st.integers() | st.dates() | st.none(), max_size=3))
def test_arbitrary_values(values):
    with contextlib.suppress(sn.InputError):
        times = parsed(*values, name="date")
        assert len(times) == len(values) and times.dtype.kind in "ifM"


cells = texts | st.sampled_from(["a", "b", "1", "2", "t", "date", "time", "source", "target", "id", "2001-02-03", ""])


@settings(max_examples=300)
@given(
    st.lists(st.lists(cells, min_size=1, max_size=4), min_size=1, max_size=5),
    st.sampled_from(", \t"),
    st.sampled_from([True, 1, 3, "t", None]),
)
def test_arbitrary_tables(rows, separator, times):
    path = write("table.txt", "\n".join(map(separator.join, rows)))
    with contextlib.suppress(sn.InputError):
        network = sn.read(path, times=times) if times else sn.read([("a", "b"), ("1", "a")], times=path)
        assert (network.times[1:] >= network.times[:-1]).all() and len(network.names) == network.num_nodes


@pytest.mark.parametrize("text", ["2001-12-31 10:30+01:99", "10:30-31/12/2001"])
def test_an_offset_that_no_zone_has(text):
    with pytest.raises(sn.InputError, match="cannot be read"):
        parsed(text)


def test_the_largest_value_of_a_narrow_type_is_a_time():
    np.savez("net.npz", edges=[[1, 0], [2, 1]], nodes=3, births=np.array([1, 5, 127], np.int8))
    assert sn.read("net.npz", times=True).times.tolist() == [1, 5, 127]

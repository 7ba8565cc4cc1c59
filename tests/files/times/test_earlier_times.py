import random
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

import streamnet as sn

CITES = [("b", "a"), ("c", "a"), ("d", "c")]
DAYS = {"a": "1999-05-01", "b": "2001-02-01", "c": "2001-02-02", "d": "2004-07-30"}
SECONDS = {node: int(pd.Timestamp(day).timestamp()) for node, day in DAYS.items()}
YEARS = {"a": 1999, "b": 2001, "c": 2002, "d": 2004}


@pytest.mark.parametrize("times", [DAYS, SECONDS, {node: 1000 * time for node, time in SECONDS.items()}])
def test_every_form_of_a_date(times):
    history = sn.read(CITES, times=times)
    for time in (
        "2001-02",
        "2001-02-01",
        "2001-02-01 23:59:59.9",
        "2001-02-02T00:30+01:00",
        date(2001, 2, 1),
        datetime(2001, 1, 31, 23, tzinfo=timezone(timedelta(hours=-1))),
        np.datetime64("2001-02-01"),
        np.datetime64("2001-02-01T12", "ns"),
        pd.Timestamp("2001-02-02 08:00", tz="Asia/Tokyo"),
        history.times[1],
    ):
        assert history.at(time=time).names == ("a", "b"), time
    assert history.at(time="2030-01-01").digest == history.digest


def test_numbers():
    history = sn.read(CITES, times=YEARS)
    sizes = [history.at(time=time).num_nodes for time in (1999, 2000.9, "2001", np.int32(2002), 10**30)]
    assert sizes == [1, 1, 2, 3, 4]
    nanoseconds = sn.read(CITES, times={node: 2**60 + year for node, year in YEARS.items()})
    assert nanoseconds.at(time=2**60 + 2001).num_nodes == 2


def test_a_run_at_t():
    run = sn.grow(50, later=1, seed=1, engine="agents")
    assert run.at(time=0).num_nodes == run.start_nodes
    assert run.at(time=20).digest == sn.grow(22, later=1, seed=1, engine="agents").digest


def test_a_history_at_a_time_is_the_history_of_the_rows_up_to_it():
    rng = random.Random(1)
    for _ in range(10):
        rows = sorted(((*rng.sample("abcdefghijkl", 2), rng.randrange(15)) for _ in range(30)), key=lambda row: row[2])
        kept, merged = (sn.read(rows, times=3, link_times=flag) for flag in (True, False))
        for time in range(rows[0][2], 15, 2):
            early, wanted = (
                kept.at(time=time),
                sn.read([row for row in rows if row[2] <= time], times=3, link_times=True),
            )
            assert (early.digest, early.names, early.history.late) == (wanted.digest, wanted.names, wanted.history.late)
            among = {frozenset(row[:2]) for row in rows if set(row[:2]) <= set(early.names)}
            assert merged.at(time=time).num_links == len(among)


def test_refusals():
    dated, numbered, run = sn.read(CITES, times=DAYS), sn.read(CITES, times=YEARS), sn.grow(10, engine="agents")
    for network, times, words in (
        (dated, ["1999-04-30", "1999"], "before the first birth. Give 1999-05-01 or later"),
        (dated, [2001, "1/2/2001", "2001-13", "", pd.NaT, np.datetime64("NaT"), [2001]], "give a date.*'1999-05-01'"),
        (numbered, [1998.5, -np.inf], "before the first birth"),
        (numbered, ["2001-02-01", date(2001, 2, 1), np.nan, True, np.timedelta64(2001, "D")], "give a number"),
        (run, [-1, 9, 2.5, "2001-02-01"], "whole number from 0 to 8"),
        (sn.read(CITES), [2001], "has no times"),
        (run, [None], "either a size or a time"),
    ):
        for time in times:
            with pytest.raises(sn.InputError, match=words):
                network.at(time=time)
    with pytest.raises(sn.InputError, match="either a size or a time"):
        dated.at(2, time="2001-02-01")

import sys

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from support import write

import streamnet as sn
from streamnet.files.tables import arrow_table

GROWN = sn.grow(1200, links=2, seed=1)


@pytest.mark.parametrize("compiled_from", [0, 10**9])
def test_parquet_polars_and_arrow_give_the_run_back(compiled_from, monkeypatch):
    monkeypatch.setattr(arrow_table, "MIN_COMPILED_ROWS", compiled_from)
    sources, targets = GROWN.edges.T
    frame = pd.DataFrame({"note": "x", "Target": targets.astype("uint16"), "Source": sources, "step": sources})
    frame.to_parquet("links")
    for source in ("links", pl.from_pandas(frame), pa.table(frame), pa.record_batch(frame)):
        assert sn.read(source, times=True).digest == GROWN.digest


def test_lists_dates_and_missing_values():
    dates = pd.to_datetime(["2001-01-01 09:00:00.000000001", "2002-01-01 09:00:00.0"]).tz_localize("Asia/Tokyo")
    pd.DataFrame({"id": ["x", "y"], "references": [None, ["x", "z"]], "date": dates}).to_parquet("papers")
    for source in ("papers", pl.read_parquet("papers")):
        history = sn.read(source, times=True)
        assert history.names == ("x", "z", "y") and str(history.times[0]) == "2001-01-01"
        assert sn.read([("y", "x")], times=source).names == ("x", "y")
    assert sn.read(pl.DataFrame({"source": [5, 7], "target": [6, None]})).names == ("5", "6", "7")
    assert sn.measure(pl.Series([1, 1, 2])).nodes == 3


def test_refusals(monkeypatch):
    pl.DataFrame({"source": [1] * 99, "target": [2] * 99}).write_parquet("links")
    with open("links", "rb") as file, pytest.raises(sn.InputError, match="damaged Parquet"):
        sn.read(write("cut", file.read()[:-20]))
    monkeypatch.setattr(arrow_table, "MAX_VALUES", 100)
    with pytest.raises(sn.InputError, match="over 100 values"):
        sn.read("links")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    for source in ("links", pl.DataFrame({"source": [1], "target": [2]})):
        with pytest.raises(sn.InputError, match=r"pip install .*\[parquet\]"):
            sn.read(source)


def test_a_gene_named_as_parquet_starts():
    assert sn.read(write("genes", "PAR1 F2\nF3 PAR1")).num_links == 2

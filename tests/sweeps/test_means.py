"""A sweep's means say how many runs stand behind them, and show no rounding noise."""

from pathlib import Path

import pytest

import streamnet as sn
from streamnet.files.text import csv_rows
from streamnet.sweeps.folder import Journal
from streamnet.sweeps.means import mean_text, means_table
from streamnet.sweeps.plan import SweepPlan


def summary_of(**columns):
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    journal = Journal(Path(), SweepPlan(sn.Scenario(nodes=50, seed=1), {}, len(rows), 0))
    journal.add([{"index": index, "row": row} for index, row in enumerate(rows)])
    journal.write_results()
    (row,) = csv_rows(Path("summary.csv").read_text())
    return row


def test_a_mean_over_fewer_runs_than_all_says_so():
    row = summary_of(exponent=[2.0, None, 4.0], clustering=[0.1, 0.2, 0.3], clustering_ratio=[float("nan"), 5, None])
    assert (row["runs"], row["exponent_runs"], row["clustering_runs"], row["kmin_runs"]) == (3, 2, 3, 0)
    assert means_table([], [row]).rows[0][2:] == ["3 +-1 (2 runs)", "0.2 +-0.06", "5 (1 run)"]


@pytest.mark.parametrize("value", [3.997, 0.1, 3.998, 1e300 / 7])
def test_equal_values_have_that_mean_and_no_error(value):
    row = summary_of(mean_degree=[value] * 3)
    assert (row["mean_degree_mean"], row["mean_degree_se"]) == (value, 0)


def test_the_rounding_noise_in_an_older_summary_is_not_shown():
    assert mean_text({"runs": 3, "x_mean": 3.997, "x_se": 3e-16}, "x") == "4"

import dataclasses
import io
from pathlib import Path

import numpy as np
import pytest
from rich.cells import cell_len
from rich.console import Console

import streamnet as sn
from streamnet._utils.messages import WarningNote
from streamnet.inference.result import _format_time
from streamnet.reports.blocks import Series, note_lines
from streamnet.reports.chart import Chart
from streamnet.reports.text import print_report, print_warning
from streamnet.runs.status import Status
from streamnet.runs.summary import run_summary
from streamnet.terminal import dashboard, run_charts
from streamnet.terminal.progress import ProgressMeter


def screen(draw, width=80, height=24, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    console = Console(file=file, width=width, height=height, markup=False)
    console.print(draw(console))
    file.seek(0)
    return file.read()


def frame_of(sim, **size):
    status, meter = Status.of_engine(sim._engine), ProgressMeter()
    meter.update(status)
    return screen(lambda console: dashboard.frame(console, status, meter, status.predict()), **size)


@pytest.fixture(scope="module")
def midway():
    sim = sn.Simulation(sn.load("regime-shift", {"seed": 1, "description": "[red]\x1b[2J \u65e5\u672c"}))
    sim.probe("leaves", lambda net: int((net.degrees == 1).sum()))
    sim.run(until=150_000)
    return sim


def test_the_dashboard_says_what_a_researcher_needs(midway):
    text, net = frame_of(midway), midway.network
    wanted = [
        "150,002",
        f"{net.num_links:,}",
        f"max {net.max_degree}",
        "memory",
        "0.450  blending",
        "p_2=40%",
        "leaves",
    ]
    wanted += [
        "change at t = 250,000",
        "closure = 0.5",
        "P(k)",
        "exact law",
        "1e-4",
        "at t = 100k",
        "\u2026",
        r"[red]\x1b[2J",
    ]
    assert [words for words in wanted if words not in text] == []


@pytest.mark.parametrize(("width", "height"), [(80, 24), (60, 20), (200, 55), (45, 12), (20, 5)])
@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_it_fits_any_terminal_and_uses_the_room(midway, width, height, encoding):
    lines = frame_of(midway, width=width, height=height, encoding=encoding).splitlines()
    assert len(lines) < height and max(map(cell_len, lines)) <= width
    assert height < 24 or (len(lines), cell_len(lines[-2])) == (height - 1, width)


@pytest.mark.parametrize("links", [0, "self-consistent", {"uniform": [1, 100]}, {"poisson": 9}, lambda t: 2])
def test_it_draws_any_rule_from_the_first_moment(links):
    sim = sn.Simulation(sn.Scenario(nodes=300, rule={"links": links}))
    assert "0%" in frame_of(sim)
    sim.run()
    assert "100%" in frame_of(sim) and "links  " in frame_of(sim)


def summary_of(sim):
    status = Status.of_engine(sim._engine)
    return screen(lambda console: print_report(console, run_summary(status, status.predict())) or "")


def finished(**keys):
    sim = sn.Simulation(sn.Scenario(nodes=20_000, seed=1, **keys))
    sim.run()
    return sim


def test_after_a_change_the_fit_is_explained_and_no_old_value_is_theory():
    sim = sn.Simulation(sn.Scenario(nodes=20_000, seed=1, rule={"r": 0.4}, change=[{"at": 10_000, "r": 0.7}]))
    sim.run(until=10_000)
    assert "theory    3.50" in frame_of(sim) and "theory      exponent 3.500" in summary_of(sim)
    old = Status.of_engine(sim._engine).predict()
    sim.run()
    text = screen(lambda console: dashboard.frame(console, Status.of_engine(sim._engine), ProgressMeter(), old))
    assert "mixes old rules" in text and "rule now  2.43 in the long run" in text and "theory" not in text
    text = summary_of(sim)
    assert "not any one rule" in text and "2.429 in the long run" in text and "theory" not in text


@pytest.mark.parametrize(("r", "words"), [(0.75, "3.00"), (0.5, "no power law"), (0.3, "no power law")])
def test_the_expected_exponent_takes_recency_into_account(r, words):
    sim = finished(rule={"r": r, "recency": 1})
    predicted = repr(sn.predict(sim.scenario, kmax=50))
    assert f"theory    {words}" in frame_of(sim) and words in summary_of(sim) and words in predicted


def test_the_self_consistent_law_is_shown_and_never_called_exact():
    sim = sn.Simulation(sn.load("self-consistent", {"seed": 1, "nodes": 8000}))
    sim.run(until=4000)
    old = Status.of_engine(sim._engine).predict()
    net = sim.run()
    predicted = repr(old)
    for text in (frame_of(sim), summary_of(sim), predicted):
        assert "finite-size law" in text and "in the limit" in text and "exact" not in text
    assert Status.of_engine(sim._engine).law_to_draw(old).histogram.mean == pytest.approx(net.histogram.mean, rel=0.01)
    dense = sn.Simulation(sn.Scenario(nodes=300, seed=1, rule={"links": "self-consistent"}))
    dense.run()
    assert "no law applies" in frame_of(dense) and "theory" not in frame_of(dense)


def test_a_marker_lands_where_its_axes_say():
    points = Series(np.array([1.0, 100, 1e4]), np.array([1, 1e-2, 1e-4]), "red", "x")
    lines = screen(lambda console: Chart([points], "k", "P", 12), width=48, encoding="ascii").splitlines()
    row = next(line for line in lines if line.startswith("  0.01"))
    assert row.index("x") == lines[-1].index("100 ") + 1


def test_time_left_follows_the_square_law_of_the_self_consistent_rule():
    sim = sn.Simulation(sn.load("self-consistent", {"seed": 1}), observe=False)
    meter = ProgressMeter()
    for until in (12_000, 24_000):  # as if it made a million nodes and links a second
        net = sim.run(until=until)
        stamp = (net.num_nodes + net.num_links) / 1e6
        meter.update(dataclasses.replace(Status.of_engine(sim._engine), state="running", timestamp=stamp))
    assert meter.seconds_left == pytest.approx((sim.run().num_nodes + net.num_links) / 1e6 - stamp, rel=0.03)
    assert meter.fraction_done == pytest.approx(0.25, abs=0.02)


def test_the_self_consistent_peak_gets_many_dots():
    sim = sn.Simulation(sn.load("self-consistent", {"seed": 1}), observe=False)
    histogram = sim.run().histogram
    k = run_charts.charts(Status.of_engine(sim._engine), None)[0][1](36, 10).series[0].x
    assert np.count_nonzero((k > 0.5 * histogram.mean) & (k < 1.5 * histogram.mean)) >= 8


def test_an_inference_shows_long_times_whole():
    for time in (np.int64(1082008561000000001), np.float64(5.123456744012111e-07)):
        assert _format_time(time) == str(time)
    assert _format_time(np.datetime64("2001-12-31T23:59:58")) == "2001-12-31 23:59"


@pytest.mark.parametrize(("log_file", "times_in_report"), [("report.txt", 0), ("log.txt", 1)])
def test_a_logged_warning_is_repeated_in_a_report_only_if_that_goes_elsewhere(log_file, times_in_report):
    report = note_lines(["a note", WarningNote("logged"), WarningNote("not logged")])
    with open(log_file, "a") as log, open("report.txt", "a") as out:
        print_warning(Console(file=log), "logged")
        before = len(Path("report.txt").read_text())
        print_report(Console(file=out), report)
    lines = Path("report.txt").read_text()[before:].splitlines()
    assert lines.count("Warning: logged") == times_in_report
    assert lines[-2:] == ["Warning: not logged", "Note: a note"]

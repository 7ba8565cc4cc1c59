import contextlib
import dataclasses
import itertools
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import pytest
from matplotlib.figure import Figure

import streamnet as sn


def test_figures_of_a_run():
    changes = [{"at": 1000, "over": 500, "r": 0.8, "closure": 0.5}]
    sn.Simulation(
        sn.Scenario(description=r"$\oops$ <b>", nodes=5000, seed=1, rule={"links": 2}, change=changes), out="run"
    ).run()
    for name, part, opening in [
        ("a.png", "degrees", b"\x89PNG"),
        ("a.pdf", "timeline", b"%PDF"),
        ("a.svg", "all", b"<?xml"),
    ]:
        sn.plot("run", name, part=part)
        assert Path(name).read_bytes().startswith(opening)
    words = {"".join(text.itertext()).strip() for text in ElementTree.parse("a.svg").iterfind(".//{*}text")}
    assert {r"$\oops$ <b>", "exact law", "closure", "largest degree"} <= words
    assert {"the fit mixes old rules", "rule now: 2.25 in the long run"} <= words
    with pytest.raises(sn.InputError, match="no kind of figure"):
        sn.plot("run", "a.docx")


def test_the_self_consistent_figure_names_its_law():
    sn.Simulation(sn.load("self-consistent", {"seed": 1, "nodes": 3000}), out="run").run()
    sn.plot("run", "a.svg", part="degrees")
    assert "finite-size law, rescaled" in Path("a.svg").read_text() and "exact" not in Path("a.svg").read_text()


@pytest.fixture(scope="module")
def sim():
    made = sn.Simulation(sn.Scenario(nodes=20_002, seed=1, rule={"links": 2}, change=[{"at": 2000, "r": 0.8}]))
    made.probe("first", lambda net: net.degree(0), every=1000)
    made.run()
    return made


def names(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_runs_sheet_is_lettered_with_one_scale_of_time_and_error_bars(sim):
    before = dict(matplotlib.rcParams)
    panels = sn.plot(sim).axes
    assert dict(matplotlib.rcParams) == before
    assert [axes.get_title(loc="left") for axes in panels] == [f"({letter})" for letter in "abcdefgh"]
    assert {(axes.get_xscale(), axes.get_xlim()) for axes in panels[2:]} == {("linear", (0, 20_600))}
    assert names(panels[1])[:-1] == ["$N$ = 200", "$N$ = 2,002", "$N$ = 20,002"]
    tail = sn.measure(sim.network).shifted_tail
    bar = panels[6].containers[0].lines[2][0].get_segments()[-1][:, 1]
    exponent, error = round(tail.exponent, 4), round(tail.error, 4)  # as every row of metrics has them
    assert bar == pytest.approx([exponent - error, exponent + error])
    assert panels[7].lines[0].get_ydata()[-1] == pytest.approx(sn.measure(sim.network).clustering)


def test_results_are_overlaid_on_the_callers_axes(sim):
    figure = Figure()
    left, middle, right = figure.subplots(1, 3)
    results = {"_run": sim, "$law$": sn.predict(sim.scenario), "table": sn.measure([1, 1, 2])}
    assert sn.plot(results, ax=left) is figure and len(names(left)) == 4 and names(left)[1] == r"\$law\$"
    sn.plot(sim, ax=middle, x="t", y="first")
    assert middle.lines[0].get_xydata().tolist() == [
        [t, sim.network.at(t + 2).degree(0)] for t in range(1000, 20_001, 1000)
    ]
    evenly = sn.Simulation(sim.scenario.replace({"observe.every": 5000, "observe.clustering": False}))
    evenly.run()
    assert 0.1 < sn.plot([evenly, sim], x="t", y="links").axes[0].get_xlim()[0] < 1
    sn.plot([sim.network, sn.grow(500, links=2, seed=1)], ax=right, part="clustering")
    assert names(right) == ["N = 20,002", "N = 500"]
    assert right.lines[0].get_xydata()[0] == pytest.approx([2, sn.measure(sim.network).clustering_by_degree[2]])


def test_trajectories_lie_over_their_bands(sim):
    (axes,) = sn.plot(sim, part="trajectories").axes
    lines = {line.get_label(): line for line in axes.lines}
    assert lines["born at $t$ = 100"].get_ydata()[-1] == sim.network.degree(101)
    assert lines["largest degree"].get_ydata()[-1] == sim.network.max_degree
    life = sn.predict(sim.scenario).trajectory(100)
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == pytest.approx((life.mean + life.spread).max())


def test_a_sweep_against_time_has_bands_and_its_keys_read_as_words():
    scenario = sn.Scenario(nodes=500, seed=1, change=[{"at": 100, "r": 0.5}])
    done = sn.sweep(scenario, {"change.0.r": [0.1, 0.9]}, replicates=3, workers=1, out="sweep")
    assert sn.plot(done, y="max_degree").axes[0].get_xlabel() == "r after t = 100"
    (axes,) = sn.plot("sweep", x="t", y="max_degree").axes
    last = done.metrics[-1]
    assert axes.collections[1].get_paths()[0].vertices[:, 1].max() == last["max_degree_mean"] + last["max_degree_se"]


def test_every_part_of_every_result_is_drawn_or_refused(sim):
    odd = [sn.grow(2), sn.grow(300, links=0), sn.grow(900, agent="copying", recency=1), sn.read([(0, 1), (1, 2)])]
    results = [
        *odd,
        sn.predict(sim.scenario),
        sn.measure([1, 2]),
        sim.network.leaders,
        sim.network.trajectory(0),
        [sim, odd[2]],
    ]
    drawn = [0] * len(results)
    for (index, result), part in itertools.product(
        enumerate(results), ["all", "history", "timeline", "trajectories", "clustering"]
    ):
        with contextlib.suppress(sn.InputError):
            drawn[index] += len(sn.plot(result, part=part).axes) > 0
    assert drawn == [2, 5, 5, 2, 2, 1, 2, 2, 4]
    with pytest.raises(sn.InputError, match=r"y='colour'.*first"):
        sn.plot(sim, y="colour")


def test_the_folder_of_a_users_agent_shows_its_parameters_and_changes():
    def sometimes(me, q=0.3):
        me.link(me.look().target)
        if me.random() < q:
            me.link(me.look().target)

    change = [{"at": 200, "over": 100, "params": {"q": 0.9}}]
    sim = sn.Simulation(sn.Scenario(nodes=500, change=change, rule={"agent": sometimes}), engine="agents", out="run")
    sim.run()
    live, stored = (sn.plot(source, part="timeline").axes[0] for source in (sim, "run"))
    assert stored.get_ylabel() == live.get_ylabel() and len(stored.lines) == len(live.lines) == 2
    assert stored.lines[0].get_ydata()[[0, -1]].tolist() == [0.3, 0.9]


@pytest.mark.parametrize(("nodes", "r", "words"), [(900, 0.7, "too few nodes to fit"), (3000, 0, "no power law")])
def test_an_empty_panel_of_fits_gives_its_true_cause(nodes, r, words):
    figure = sn.plot(sn.grow(nodes, r=r, seed=1), part="timeline")
    assert [text.get_text() for axes in figure.axes for text in axes.texts] == [words]


def test_many_changes_are_ticks_along_the_edge():
    def run(times):
        changes = [{"at": at, "r": index % 2} for index, at in enumerate(times)]
        return sn.Simulation(sn.Scenario(nodes=900, seed=1, change=changes), observe=False).run()

    def marks(axes):
        ticks = [segment for marks in axes.collections for segment in marks.get_segments()]
        assert all(segment[:, 1].min() > 0.95 for segment in ticks)
        return sum(line.get_linestyle() == ":" for line in axes.lines), len(ticks)

    assert marks(sn.plot(run(range(2, 800, 2)), part="timeline").axes[0]) == (0, 399)
    overlaid = {first: run(range(first, 800, 100)) for first in (10, 20, 30)}
    assert marks(sn.plot(overlaid, x="t", y="links").axes[0]) == (8, 16)


@pytest.fixture(scope="module")
def wide_sweep(tmp_path_factory):
    vary = {"r": [0, 0.2, 0.4, 0.6, 0.8], "links": [1, 2, 3, 4, 5], "closure": [0, 1]}
    folder = tmp_path_factory.mktemp("sweeps") / "wide"
    return sn.sweep(sn.Scenario(nodes=30, seed=1), vary, replicates=2, workers=1, out=folder)


def test_a_long_legend_lies_within_the_figure_and_beside_the_panel(wide_sweep):
    tables = {f"a rather long name, which takes two lines: {size}": sn.measure([1, size]) for size in range(30)}
    for figure, entries in ((sn.plot(wide_sweep, x="rule.closure"), 25), (sn.plot(tables), 30)):
        figure.draw_without_rendering()
        (legend,), panel = figure.legends, figure.axes[0].get_window_extent()
        box = legend.get_window_extent()
        assert len(legend.get_texts()) == entries and all(figure.bbox.contains(*corner) for corner in box.corners())
        assert 2.5 * figure.dpi < panel.width and panel.x1 < box.x0


def test_a_sweeps_figure_says_how_many_runs_stand_behind_its_means(wide_sweep):
    def caption(sweep, **options):
        return sn.plot(sweep, ax=Figure().subplots(), **options).axes[0].get_title(loc="right")

    assert caption(wide_sweep) == caption(wide_sweep, x="t", y="links") == "mean and standard error of 2 runs"
    assert caption(wide_sweep, x="t", y="clustering_ratio").endswith("of up to 2 runs")
    first, *others = wide_sweep.summary
    uneven = dataclasses.replace(wide_sweep, summary=[first | {"clustering_runs": 1}, *others])
    assert caption(uneven).endswith("of 1 to 2 runs")


def test_triangles_against_time_are_measured_for_a_run_and_explained_for_a_sweep(sim, wide_sweep):
    t, triangles = sn.plot(sim, x="t", y="triangles").axes[0].lines[0].get_xydata()[3]
    assert triangles == sum(nx.triangles(sim.network.at(t + 2).to_networkx(directed=False)).values()) / 3
    with pytest.raises(sn.InputError, match="only for each run's final network"):
        sn.plot(wide_sweep, x="t", y="triangles")


def test_the_timeline_shows_later_links_beside_m_and_counts_them_in_every_measure():
    scenario = sn.Scenario(nodes=802, seed=1, rule={"links": 2}, change=[{"at": 400, "later": 3}])
    net = sn.Simulation(scenario, observe=False).run()
    rule, counts, mean_degree, largest, _, clustering = sn.plot(net, part="timeline").axes
    assert rule.get_ylabel() == "$r$" and names(counts) == ["$m$", "later"]
    assert set(counts.lines[0].get_ydata()) == {2} and counts.lines[1].get_ydata().tolist() == [0] * 20 + [3] * 20
    graph = net.at(642).to_networkx(directed=False)
    degrees = [degree for _, degree in graph.degree]
    drawn = [dict(axes.lines[0].get_xydata())[640] for axes in (mean_degree, largest, clustering)]
    assert drawn == pytest.approx([sum(degrees) / 642, max(degrees), nx.average_clustering(graph)])

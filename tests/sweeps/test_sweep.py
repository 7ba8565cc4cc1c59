import csv
import os
import signal
import socket
import sys
from pathlib import Path

import igraph
import numpy as np
import psutil
import pytest
from scipy import stats
from support import cli, cli_json, manifest, started, wait_for, write

import streamnet as sn
from streamnet.sweeps.plan import SweepPlan, parse_vary
from streamnet.sweeps.task import run_task
from streamnet.workers.serialization import Serializer, deserialize

BASE = sn.Scenario(nodes=2000, seed=1)
VARY = {"rule.r": [0.2, 0.7], "links": [2, {1: 1, 3: 1}]}
TABLES = ("results.csv", "summary.csv", "degrees.csv", "metrics.csv")
LONG = ["sweep", "--nodes", 400_000, "--links", 2, "--seed", 1, "--vary", "r=0.3,0.6", "--replicates", 12]


def tables(folder):
    return [Path(folder, name).read_text() for name in TABLES]


def saved_runs(folder):
    path = Path(folder, "runs.jsonl")
    return path.read_text().count("\n") if path.exists() else 0


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return sn.sweep(BASE, VARY, replicates=8, null=1, workers=1, out=tmp_path_factory.mktemp("small"))


@pytest.fixture(scope="module")
def long_tables(tmp_path_factory):
    folder = tmp_path_factory.mktemp("long")
    cli(*LONG, "--out", folder, "--workers", 2)
    return tables(folder)


def test_the_tables_do_not_depend_on_the_workers(small):
    sn.sweep(BASE, VARY, replicates=8, null=1, workers=2, out="two")
    assert tables("two") == tables(small.folder)
    assert len({row["digest"] for row in small.results}) == 32
    assert [(row["rule.r"], row["replicate"]) for row in small.results] == [
        (r, i) for r in (0.2, 0.2, 0.7, 0.7) for i in range(8)
    ]


def test_any_row_can_be_run_again_alone(small):
    with open(small.folder / "results.csv") as file:
        row = list(csv.DictReader(file))[-1]
    flags = [part for key in ("rule.r", "rule.links", "seed") for part in ("--set", f"{key}={row[key]}")]
    assert cli_json("run", small.folder / "scenario.toml", *flags, "--out", "run")["digest"] == row["digest"]
    found = sn.measure("run", null=1, seed=int(row["seed"]))
    assert (found.clustering, found.clustering_random) == (float(row["clustering"]), float(row["clustering_random"]))


@pytest.mark.parametrize("observe", [{}, {"clustering": False}, {"clustering": [500], "measures": ["core"]}])
def test_a_runs_record_is_what_igraph_snapshots_and_measure_give(observe, monkeypatch):
    task = SweepPlan(
        sn.Scenario(nodes=5000, seed=1, rule={"links": 3, "closure": 0.4}, observe=observe), {}, 1, 0
    ).task(0)
    with monkeypatch.context() as patch:
        patch.setattr(igraph.Graph, "transitivity_local_undirected", None)
        record = run_task(task)
    single = sn.Simulation(task.scenario)
    found, row = sn.measure(single.run(), measures=observe.get("measures")), record["row"]
    assert record["metrics"] == [list(observed.values()) for observed in single.metrics]
    same = (
        "nodes",
        "links",
        "mean_degree",
        "max_degree",
        "triangles",
        "clustering",
        "transitivity",
        "clustering_ratio",
    )
    assert [row[name] for name in same] == [getattr(found, name) for name in same]
    assert (row["exponent"], row["plain_exponent"]) == (
        round(found.shifted_tail.exponent, 4),
        round(found.tail.exponent, 4),
    )
    assert row.get("core") == found.measures.get("core")


def test_means_and_errors(small):
    rows = small.results[:8]
    values = [row["clustering"] for row in rows]
    assert (small.summary[0]["clustering_mean"], small.summary[0]["clustering_se"]) == pytest.approx(
        (np.mean(values), stats.sem(values))
    )
    nets = [sn.grow(2000, r=0.2, links=2, seed=row["seed"]) for row in rows]
    for line in [line for line in small.degrees if (line["rule.r"], line["rule.links"]) == (0.2, 2)]:
        shares = [np.mean(net.degrees == line["k"]) for net in nets]
        assert (line["probability"], line["probability_se"]) == pytest.approx((np.mean(shares), stats.sem(shares)))
    at_100 = next(line for line in small.metrics if line["t"] == 100)
    assert at_100["max_degree_mean"] == np.mean([net.at(102).max_degree for net in nets])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1,0.2", [0.1, 0.2]),
        ("0.1:0.5:0.1", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("1..3, 1e3", [1, 2, 3, 1000]),
        ("2,{1=1,2=3},{uniform=[1,4]},min(t, 1)", [2, {"1": 1, "2": 3}, {"uniform": [1, 4]}, "min(t, 1)"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert parse_vary({"links": text}) == {"rule.links": values}


@pytest.mark.parametrize(
    ("vary", "options", "words"),
    [
        ({"r": [0.5, 1.5]}, {}, "rule.r = 1.5"),
        ({"rule.rr": [1]}, {}, "Did you mean r"),
        ({"r": "0.9:0.1:0.1"}, {}, "FIRST:LAST:STEP"),
        ({"r": [0.1, 0.1]}, {}, "each value once"),
        ({"r": [lambda t: 0]}, {}, "Use formulas"),
        ({"nodes": [1e12]}, {}, "node ids stop"),
        ({"nodes": "10..1000"}, {"replicates": 1000}, "the limit is 100,000"),
        ({}, {"workers": 0}, "workers = 0"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(vary, options, words):
    with pytest.raises(sn.InputError, match=words):
        sn.sweep(BASE, vary, out="sweep", **options)
    assert not Path("sweep").exists()


def test_a_different_sweep_is_refused_and_a_drawn_seed_is_kept(small):
    for scenario, vary in [(BASE.replace({"seed": 2}), VARY), (BASE, {**VARY, "rule.r": [0.2, 0.8]})]:
        with pytest.raises(sn.InputError, match="holds a different sweep"):
            sn.sweep(scenario, vary, replicates=8, null=1, out=small.folder)
    assert sn.sweep(BASE.replace({"seed": None}), VARY, replicates=8, null=1, out=small.folder).done == 32


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_does_only_what_is_missing(long_tables, number):
    with started(*LONG, "--out", "sweep", "--workers", 1, fresh=True) as process:
        wait_for(lambda: saved_runs("sweep") >= 3)
        children = psutil.Process(process.pid).children()
        process.send_signal(number)
        assert process.wait(timeout=60) == (130 if number == signal.SIGINT else -number)
        wait_for(lambda: not any(child.is_running() and child.status() != "zombie" for child in children))
    state = cli_json("watch", "sweep", status=int(number == signal.SIGKILL))["status"]
    assert state == ("dead" if number == signal.SIGKILL else "interrupted")
    kept, count = Path("sweep/runs.jsonl").read_text(), saved_runs("sweep")
    write("sweep/runs.jsonl", kept + '{"crc32": 1, "run": {"ind')
    assert count < 24 and f"{count} of 24 runs are done already" in cli(*LONG, "--out", "sweep").stderr
    assert tables("sweep") == long_tables and saved_runs("sweep") == 24


def test_a_killed_local_worker_loses_no_run(long_tables):
    with started(*LONG, "--out", "sweep", "--workers", 2, fresh=True) as process:
        wait_for(lambda: saved_runs("sweep") >= 2)
        max(psutil.Process(process.pid).children(), key=lambda child: child.memory_info().rss).kill()
        _, err = process.communicate(timeout=200)
    assert process.returncode == 0 and "A worker died" in err and "Traceback" not in err
    assert tables("sweep") == long_tables


def test_a_failed_run_is_reported_and_loses_no_other():
    vary = "r=0.5,0.5 + (t == 7013),0.2"
    done = cli("sweep", "--nodes", 1e6, "--set", "observe.clustering=false", "--vary", vary, "--out", "sweep", status=1)
    assert "at t = 7013" in done.stderr and manifest("sweep", "sweep.json")["failed"] == 1
    with open("sweep/results.csv") as file:
        assert [(bool(row["digest"]), bool(row["error"])) for row in csv.DictReader(file)] == [(1, 0), (0, 1), (1, 0)]


def two_looks(me):
    me.link(max(me.look().target, me.look().target))


def two_more(net):
    return net.num_nodes + 2


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_dask_cluster_gives_the_same_tables_though_a_worker_is_killed(long_tables):
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address, logs = f"tcp://127.0.0.1:{port}", {"stdout": None, "stderr": None}
    os.mkdir("elsewhere")
    worker = ["worker", address, "--nthreads", 1, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
    with (
        started(
            "scheduler",
            "--host",
            "127.0.0.1",
            "--port",
            port,
            "--dashboard-address",
            "127.0.0.1:0",
            command=dask,
            **logs,
        ),
        started(*worker, command=dask, cwd="elsewhere", **logs) as doomed,
    ):
        wait_for(lambda: any(link.status == "ESTABLISHED" for link in psutil.Process(doomed.pid).net_connections()))
        with started(*LONG, "--out", "sweep", "--scheduler", address) as process:
            wait_for(lambda: saved_runs("sweep") >= 1)
            with started(*worker, command=dask, cwd="elsewhere", **logs):
                wait_for(lambda: saved_runs("sweep") >= 3)
                doomed.kill()
                _, err = process.communicate(timeout=200)
                own = sn.sweep(
                    BASE.replace({"start": sn.grow(50, seed=1)}),
                    agent=two_looks,
                    probes={"two": two_more},
                    out="own",
                    scheduler=address,
                )
    (row,) = own.results  # its worker can import no test
    assert row["digest"] == sn.grow(2000, start=sn.grow(50, seed=1), agent=two_looks, seed=row["seed"]).digest
    assert row["two"] == 2002
    assert process.returncode == 0 and "was lost" in err, err
    assert tables("sweep") == long_tables


def test_an_unreachable_scheduler_is_explained():
    done = cli("sweep", "--out", "sweep", "--scheduler", f"tcp://127.0.0.1:{free_port()}", status=2)
    assert "cannot reach a Dask scheduler" in done.stderr and not Path("sweep").exists()


def test_a_sweeps_figure(small):
    sn.plot(small.folder, "figure.svg", x="r", y="clustering_ratio", log=True)
    text = Path("figure.svg").read_text()
    assert "links = 2" in text and "links = {1 = 1, 3 = 1}" in text and "LineCollection" in text
    with pytest.raises(sn.InputError, match="choose one of nodes, links"):
        sn.plot(small.folder, "figure.svg", y="colour")


def test_a_clusters_tasks_share_one_start_graph_and_one_sequence():
    base = sn.Scenario(
        nodes=21_000, seed=1, start=sn.grow(20_000, links=3), rule={"links": {"sequence": [1, 2] * 9000}}
    )
    plan, shared = SweepPlan(base, {"rule.r": [0.1, 0.9]}, 2, 0), {}
    serializer = Serializer(print, lambda value: shared.setdefault(value, value))
    sent = [serializer.serialize(run_task, plan.task(index)) for index in range(4)]
    assert len(shared) == 2 and max(len(arguments[0]) for arguments in sent) < 2000
    assert run_task(deserialize(*sent[3])[1]) == run_task(plan.task(3))


def fragile(net):
    return 1 / (net.seed % 2)


def test_probes_and_named_measures_reach_every_table_and_a_failure_loses_one_run():
    probes = {"first": (lambda net: net.degree(0), 700), "words": lambda net: "=text", "fragile": fragile}
    scenario = BASE.replace({"observe.measures": ["leaves", "core"], "observe.clustering": [100]})
    done = sn.sweep(scenario, {"seed": [1, 2, 3]}, probes=probes, workers=1, out="sweep")
    good, failed, _ = done.results
    net = sn.grow(2000, seed=1)
    assert (good["first"], good["words"], good["leaves"]) == (net.degree(0), "=text", np.mean(net.degrees == 1))
    assert (
        done.done == 2 and "ZeroDivisionError" in failed["error"] and "'fragile' failed at t = 1, in" in failed["error"]
    )
    rows = {row["t"]: row for row in done.metrics if row["seed"] == 1}
    assert (rows[700]["first_mean"], rows[100]["core_mean"], rows[100]["first_mean"]) == (
        net.at(702).degree(0),
        1,
        None,
    )
    assert done.summary[0]["first_mean"] == net.degree(0)
    with pytest.raises(sn.InputError, match="a name that no column has"):
        sn.sweep(scenario, probes={"leaves": len}, out="other")

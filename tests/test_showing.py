"""How results show themselves: in help, as text, and in a notebook."""

import html
import re

import nbclient
import nbformat
from support import ROOT, cli

import streamnet as sn


def test_every_result_is_a_small_table_in_both_forms():
    scenario = sn.Scenario(description="<b>$x$\x1b", nodes=3000, seed=1, rule={"links": 2})
    net, law = sn.Simulation(scenario, out="run").run(), sn.predict(scenario)
    results = [
        scenario,
        law,
        law.trajectory(9),
        sn.measure(net),
        sn.infer(net),
        net.histogram,
        net.trajectory(0),
        net.leaders,
    ]
    results += [sn.design(net, method="paper"), sn.sweep(scenario, {"r": "0:1:0.05"}, out="sweep")]
    for result in results:
        text, page = repr(result), result._repr_html_()
        assert (
            3 <= len(text.splitlines()) <= 25 and "<table>" in page and "<b>" not in page and "\x1b" not in text + page
        )
        assert text.split() == html.unescape(re.sub("<[^>]*>", " ", re.sub("</?span>", "", page))).split()
    assert all("3,000" in each._repr_html_() for each in (net, sn.Simulation(scenario.replace({"start.nodes": 3000}))))
    assert cli("measure", "run").stdout.startswith(repr(sn.measure("run")))


def test_the_tutorial_runs_in_a_real_kernel():
    notebook = nbformat.read(ROOT / "docs" / "tutorial" / "notebook.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    nbclient.NotebookClient(notebook, timeout=300, extra_arguments=["--HistoryManager.enabled=False"]).execute()
    for cell in cells:
        shown = [output.data for output in cell.outputs if "data" in output]
        if cell.source.splitlines()[-1].startswith("sn.plot"):
            assert ["image/png" in data for data in shown] == [True]
        if "progress=True" in cell.source:
            assert "finished" in shown[0]["text/html"] and sum("streamnet" in data["text/plain"] for data in shown) == 1
            assert not any("running" in output.get("text", "") for output in cell.outputs)

"""Everything that names the rule's quantities follows their one table."""

import inspect

import pytest
import typer.main

import streamnet as sn
from streamnet.cli import app
from streamnet.model.quantities import QUANTITIES
from streamnet.theory import laws


@pytest.mark.parametrize("name", QUANTITIES)
def test_a_quantity_is_a_keyword_a_flag_a_key_and_a_column(name):
    assert name in inspect.signature(sn.grow).parameters
    assert name in inspect.signature(sn.Simulation.change).parameters
    commands = typer.main.get_command(app).commands
    for command in ("run", "check", "predict", "sweep"):
        assert any(f"--{name}" in option.opts for option in commands[command].params)
    sim = sn.Simulation(sn.Scenario(nodes=30, seed=1, rule={name: 0}), engine="agents")
    sim.run(until=10)
    sim.change(**{name: 1})
    sim.run()
    column = QUANTITIES[name].column
    assert (sim.metrics[0][column], sim.metrics[-1][column]) == (0, 1)


def test_theory_declines_a_quantity_that_it_does_not_list(monkeypatch):
    scenario = sn.Scenario(nodes=1000, rule={"recency": 1})
    assert sn.predict(scenario).reason is None
    monkeypatch.setitem(laws.COVERED, "exact", ["r", "links", "closure"])
    assert sn.predict(scenario).reason == "the exact law does not cover recency"

"""The public API documents itself, has real types, and keeps every name that was released."""

import dataclasses
import doctest
import functools
import inspect
import pydoc
import re

import pydantic
import pytest

import streamnet as sn
from streamnet.measures.tail import Tail
from streamnet.model.histogram import Histogram
from streamnet.model.network import Batch
from streamnet.model.trajectories import Leaders, Trajectory
from streamnet.theory.trajectory import PredictedTrajectory

PUBLIC = {name: getattr(sn, name) for name in sn.__all__}
PUBLIC |= {kind.__name__: kind for kind in (Batch, Histogram, Leaders, PredictedTrajectory, Tail, Trajectory)}
MEMBERS = {
    f"{name}.{member}": getattr(kind, member)
    for name, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for member, value in vars(kind).items()
    if not member.startswith(("_", "model_"))
    and (inspect.isfunction(value) or isinstance(value, property | functools.cached_property | classmethod))
}
EVERYTHING = PUBLIC | MEMBERS


@pytest.mark.parametrize("name", EVERYTHING)
def test_the_docstring_has_an_example_that_runs(name):
    test = doctest.DocTestParser().get_doctest(EVERYTHING[name].__doc__, {"sn": sn}, name, None, 0)
    assert test.examples and not doctest.DocTestRunner().run(test).failed


def documented(text):
    """The names that head an entry of a NumPy-style section."""
    return {name for names in re.findall(r"^(\w[\w, ]*) : ", text, re.MULTILINE) for name in names.split(", ")}


@pytest.mark.parametrize(
    "name", [name for name, value in EVERYTHING.items() if inspect.isroutine(value) and callable(value)]
)
def test_a_call_documents_its_parameters_and_its_result_and_has_real_types(name):
    signature, text = inspect.signature(EVERYTHING[name]), inspect.getdoc(EVERYTHING[name])
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "self"]
    assert {parameter.name for parameter in parameters} <= documented(text)
    assert signature.return_annotation in (None, "None") or "Returns\n---" in text
    for annotation in [signature.return_annotation, *(parameter.annotation for parameter in parameters)]:
        assert str(annotation) not in (
            "typing.Any",
            "Any",
            "Any | None",
            "typing.Optional[typing.Any]",
            str(inspect.Parameter.empty),
        )


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if inspect.isclass(value)])
def test_a_class_documents_its_fields(name):
    kind = PUBLIC[name]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    fields += getattr(kind, "_fields", ())
    assert {field for field in fields if not field.startswith("_")} <= documented(inspect.getdoc(kind))


def test_help_shows_a_scenarios_keys_and_none_of_what_it_inherits():
    page = pydoc.render_doc(sn.Scenario, renderer=pydoc.plaintext)
    assert list(inspect.signature(sn.Scenario).parameters) == list(sn.Scenario.model_fields)
    assert "Scenario(*, description='', nodes=100000" in page and "replace(self" in page and "model_" not in page


def test_a_scenario_is_a_pydantic_model_and_answers_as_a_dataclass():
    scenario = sn.Scenario(nodes=1000, seed=1)
    assert isinstance(scenario, pydantic.BaseModel)
    assert scenario.model_fields_set == {"nodes", "seed"}
    assert scenario.model_dump(exclude_unset=True) == {"nodes": 1000, "seed": 1}
    assert sn.Scenario.model_validate({"nodes": 1000, "seed": 1}) == scenario
    assert sn.Scenario.model_validate_json('{"nodes": 1000, "seed": 1}') == scenario
    assert pydantic.TypeAdapter(sn.Scenario).validate_python({"nodes": 1000, "seed": 1}) == scenario
    assert set(sn.Scenario.model_json_schema()["properties"]) == set(dict(scenario))
    assert dataclasses.replace(scenario, seed=2) == sn.Scenario(nodes=1000, seed=2)
    assert str(scenario) == repr(scenario)
    with pytest.raises(sn.InputError, match="frozen"):
        scenario.nodes = 5


def test_a_parameter_named_r_does_not_displace_one_named_exponent():
    def agent(me, r=0.1, exponent=1.0):
        me.link(me.look().target)

    scenario = sn.Scenario(rule={"agent": agent, "params": {"r": 0.9, "exponent": 2.0}})
    assert scenario.replace({"rule.params.exponent": 3.0}).rule.params == {"r": 0.9, "exponent": 3.0}
    assert scenario.replace({"rule.params.r": 0.2}).rule.params == {"r": 0.2, "exponent": 2.0}
    assert sn.Scenario(rule={"r": 0.9}).replace({"rule.exponent": 5}).rule.r == 0.25

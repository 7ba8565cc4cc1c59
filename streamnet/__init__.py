"""streamnet: networks that grow by local, time-varying rules.

The names here are the public surface. They load on first use, so that the command line starts quickly.
"""

import concurrent.futures.thread  # noqa: F401  SciPy needs it, and it cannot load once the main thread has ended
import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streamnet._utils.errors import InputError, StreamnetError
    from streamnet.api import export, fit, grow, infer, predict, read, resume, sweep
    from streamnet.designs.designer import design
    from streamnet.designs.result import Design
    from streamnet.engine.arrival import Arrival
    from streamnet.fitting.result import Fit
    from streamnet.inference.result import Inference
    from streamnet.model.network import Network
    from streamnet.model.newcomer import Newcomer
    from streamnet.model.rule import LocalView, redirect
    from streamnet.plotting import plot
    from streamnet.runs.comparison import Comparison, compare
    from streamnet.runs.measurement import Measurement, measure
    from streamnet.scenario.loader import load
    from streamnet.scenario.schema import Scenario
    from streamnet.simulation import Simulation
    from streamnet.sweeps.folder import Sweep
    from streamnet.theory.prediction import Prediction

    __version__: str

__all__ = [
    "Arrival",
    "Comparison",
    "Design",
    "Fit",
    "Inference",
    "InputError",
    "LocalView",
    "Measurement",
    "Network",
    "Newcomer",
    "Prediction",
    "Scenario",
    "Simulation",
    "StreamnetError",
    "Sweep",
    "compare",
    "design",
    "export",
    "fit",
    "grow",
    "infer",
    "load",
    "measure",
    "plot",
    "predict",
    "read",
    "redirect",
    "resume",
    "sweep",
]

_HOMES = {
    "engine.arrival": "Arrival",
    "fitting.result": "Fit",
    "inference.result": "Inference",
    "plotting": "plot",
    "_utils.errors": "InputError StreamnetError",
    "model.network": "Network",
    "model.newcomer": "Newcomer",
    "model.rule": "LocalView redirect",
    "scenario.loader": "load",
    "scenario.schema": "Scenario",
    "simulation": "Simulation",
    "designs.designer": "design",
    "designs.result": "Design",
    "runs.comparison": "Comparison compare",
    "runs.measurement": "Measurement measure",
    "sweeps.folder": "Sweep",
    "theory.prediction": "Prediction",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("streamnet-sim")
    if name not in __all__:
        raise AttributeError(f"module 'streamnet' has no attribute {name!r}")
    home = next((module for module, names in _HOMES.items() if name in names.split()), "api")
    value = globals()[name] = getattr(importlib.import_module(f"streamnet.{home}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

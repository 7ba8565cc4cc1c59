"""Grow a scenario to its end where nobody is watching, as the workers of sweeps and fits do."""

from collections.abc import Callable

from streamnet._utils.errors import StreamnetError
from streamnet.engine.engine import Engine


def run_unattended(make_engine: Callable[[str], Engine]) -> Engine:
    """Run the engine that is made for a path, "auto" or "agents", and return it.

    If compiled code turns out to differ from Python, the run is made again in Python. How soon a check finds the
    difference depends on what this process ran before, and the result must not.
    """
    engine = make_engine("auto")
    try:
        engine.run()
    except StreamnetError as error:
        if error is not engine.paths.mismatch:
            raise
        engine = make_engine("agents")
        engine.run()
    return engine

import contextlib
import gc
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests already use every core, so a pool needs only one worker unless the test asks for more.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")

import forks
import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(100_000)  # as the command does: imports and compiling make many objects, and little garbage
if forks.AVAILABLE:
    forks.fork_workers()

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever modules happen to be loaded, so its examples would depend on how the
# tests fall to the workers. It has no setting for that.
with contextlib.suppress(ImportError, AttributeError):
    from hypothesis.internal.conjecture import providers

    no_constants = providers._local_constants
    providers._get_local_constants = lambda: no_constants


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fresh_workers(monkeypatch):
    """Make the workers of this process's pools new interpreters, as a user's are, rather than forks."""
    monkeypatch.setattr(forks, "fresh_workers", True)


@pytest.fixture(params=["agents", "compiled"])
def engine(request):
    return request.param

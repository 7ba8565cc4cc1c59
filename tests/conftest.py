import contextlib
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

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


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["agents", "compiled"])
def engine(request):
    return request.param

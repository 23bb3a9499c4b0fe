import json
import os

import pytest
from hypothesis import HealthCheck, settings

# The slow twins multiply many tiny matrices, and a pool of threads would spin while other tests want the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Seeded and quick. No deadline, because a kernel's first call compiles it.
settings.register_profile("project", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("project")


@pytest.fixture
def set_thresholds(monkeypatch):
    """For the rest of a test, here and in any process that it starts. A small input then takes a large one's path."""
    return lambda **values: monkeypatch.setenv("CLADEWEAVE_THRESHOLDS", json.dumps(values))


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and os.environ.get("CLADEWEAVE_TEST_LONG") != "1":
        pytest.skip("set CLADEWEAVE_TEST_LONG=1")

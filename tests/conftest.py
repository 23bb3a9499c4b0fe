import os

from hypothesis import HealthCheck, settings

# The slow twins multiply many tiny matrices, and a pool of threads would spin while other tests want the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Seeded and quick. No deadline, because a kernel's first call compiles it.
settings.register_profile("project", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("project")

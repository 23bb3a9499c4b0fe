"""A job of the workflow as a command: `python -m cladeweave.pipeline JOB`, where JOB is a `Job` as JSON."""

import atexit
import gc
import json
import sys

from cladeweave.pipeline.dispatch import Job, JobFailed

atexit.register(gc.freeze)  # or Python spends 0.2 s collecting Numba's objects on its way out
try:
    Job(**json.loads(sys.argv[1])).run(is_own_process=True)
except JobFailed:
    sys.exit(2)

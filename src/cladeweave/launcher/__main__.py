"""Snakemake as `cladeweave run` starts it. The process is ours, so it may be set up as no workflow should."""

import atexit
import gc
import sys
import threading

from snakemake.cli import main

from cladeweave.launcher.shell import plain_python

sys.executable = plain_python()  # Snakemake puts it in a job's command without quotes
atexit.register(gc.freeze)  # or Python spends 0.2 s collecting Numba's objects on its way out
try:
    main()
finally:
    for thread in threading.enumerate():  # Python would wait a second for the timers of the limit on starting jobs
        if isinstance(thread, threading.Timer):
            thread.cancel()

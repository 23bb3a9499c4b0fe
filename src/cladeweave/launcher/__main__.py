"""Snakemake as `cladeweave run` starts it. The process is ours, so it may be set up as no workflow should."""

import atexit
import gc
import sys
import threading
from importlib import import_module

from cladeweave.launcher.shell import plain_python
from cladeweave.launcher.waiting import wait_to_begin

gc.disable()  # imports leave no garbage, and looking for it takes a sixth of their time
main = import_module("snakemake.cli").main
import_module("cladeweave.launcher.failure")  # and with it the library, which the Snakefile would import
gc.freeze()
gc.enable()
if len(sys.argv) == 1:
    wait_to_begin()
sys.executable = plain_python()  # Snakemake puts it in a job's command without quotes
atexit.register(gc.freeze)  # or Python spends 0.2 s collecting Numba's objects on its way out
try:
    main()
finally:
    for thread in threading.enumerate():  # Python would wait a second for the timers of the limit on starting jobs
        if isinstance(thread, threading.Timer):
            thread.cancel()

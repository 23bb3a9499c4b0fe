"""A process that compiles the kernels whose lines it reads, and answers each with the seconds that it took."""

import gc
import sys
import time

from cladeweave.compiling.listing import Entry

gc.set_threshold(2_000_000, 50)  # the compiler makes so many objects that collecting them takes a seventh of its time
for line in sys.stdin:
    began = time.process_time()
    try:
        Entry.of(line).compile()
        print(time.process_time() - began, flush=True)
    except Exception:  # whoever needs that kernel will compile it, and see the cause
        print("nan", flush=True)
gc.freeze()

"""What every benchmark shares: where the data are, and how a command or a call is measured."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from cladeweave.compare import agreement
from cladeweave.errors import log
from cladeweave.tree import Tree

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("CLADEWEAVE_DATA", ROOT.parent / "shared" / "data"))
RESULTS = ROOT / "results" / "benchmarks"

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Cost:
    """Wall and CPU seconds of a command and its children, and the peak memory of the largest of them."""

    wall: float
    cpu: float
    peak_mb: float


# A process inherits its parent's peak memory, so the command is started by a small go-between.
_GO_BETWEEN = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as file:
    print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, file=file)
sys.exit(status != 0)
"""


def measure(command: Sequence[str | Path], stdout: Path | None = None) -> Cost:
    """Run a command to its end. A failure raises, with the end of what it printed."""
    with open(stdout or os.devnull, "wb") as out, tempfile.NamedTemporaryFile("r") as figures:
        words = [sys.executable, "-S", "-c", _GO_BETWEEN, figures.name, *command]
        done = subprocess.run(words, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.PIPE, check=False)
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stderr.decode(errors='replace')[-2000:]}")
        return Cost(*map(float, figures.read().split()))


def best_time(call: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of several calls, which leaves out compilation and most noise."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def cpu_timed(call: Callable[[], _Result]) -> tuple[_Result, float]:
    """What a call in this process returns, and its CPU seconds."""
    start = time.process_time()
    return call(), time.process_time() - start


def error(truth: Tree, tree: Tree) -> float:
    """The percentage of the true tree's edges that the tree lacks."""
    return 100 * agreement(truth, tree).fn_rate


def run_chosen(doc: str, *benchmarks: Callable[[], None]) -> None:
    """A script's command line: the names of its benchmarks, or none for all."""
    by_name = {each.__name__: each for each in benchmarks}
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("names", nargs="*", help=", ".join(by_name))
    sys.stdout.reconfigure(line_buffering=True)
    log.setLevel("ERROR")
    for name in parser.parse_args().names or by_name:
        by_name[name]()

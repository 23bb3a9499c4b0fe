"""Compiling many kernels at once, on all cores.

Numba compiles a kernel when it is first called, and holds a lock on the whole process meanwhile. So the kernels that a
run will need are handed to other processes beforehand, which leave them on the disk.
"""

import math
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from subprocess import DEVNULL, PIPE

import numba

from cladeweave._kernels import address_cap
from cladeweave.compiling.listing import Entry, entries
from cladeweave.errors import NEWS, log

__all__ = ["WATCHER", "compile_all", "compile_groups", "missing"]

# For whoever waits: it is told how much of the work is done, and how much there is.
WATCHER: ContextVar[Callable[[float, float], None]] = ContextVar("watcher", default=lambda done, total: None)

_START = 2.0  # seconds, for a process and its compiler
_WORTH_A_PROCESS = 3.0  # seconds of compiling
_MOST_PROCESSES = 8  # each holds up to a gigabyte
_ready: set[str] = set()


def compile_groups(groups: Collection[str], cores: int) -> None:
    """Whatever this leaves undone is compiled when it is first called."""
    if (wanted := set(groups) - _ready) and not address_cap():
        _ready.update(wanted)
        work = missing([each for each in entries() if wanted.intersection(each.groups)])
        if sum(each.seconds for each in work) > _WORTH_A_PROCESS:
            compile_all(work, cores)


def missing(wanted: Sequence[Entry]) -> list[Entry]:
    return [] if numba.config.DISABLE_JIT else [each for each in wanted if not each.is_compiled]  # type: ignore[attr-defined]


def compile_all(work: Sequence[Entry], cores: int) -> dict[Entry, float]:
    """The seconds that each took. One that failed is left out."""
    total, watcher = sum(each.seconds for each in work), WATCHER.get()
    count = max(min(cores, _MOST_PROCESSES, math.ceil(total / _WORTH_A_PROCESS)), 1)
    expected = 5 * math.ceil((_START + total / count) / 5)
    log.info(
        "Compiling numerical code, which takes about %s on %s. Each kind of analysis does this only the first time.",
        f"{expected} s" if expected < 100 else f"{expected / 60:.0f} minutes",
        "one core" if count == 1 else f"{count} cores",
        extra=NEWS,
    )
    lanes, taken, lock = _Lanes(work, count), dict[Entry, float](), threading.Lock()

    def follow(lane: int, process: "subprocess.Popen[str]") -> None:
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError), process:
            while entry := lanes.next_for(lane):
                print(entry, file=process.stdin, flush=True)
                seconds = float(process.stdout.readline())  # which is empty if the process has ended
                with lock:
                    taken.update({} if math.isnan(seconds) else {entry: seconds})
                    watcher(sum(each.seconds for each in taken), total)

    watcher(0, total)
    # The compilers must be killed before the pool waits for its threads, which `map_threads` leaves no room for.
    with ThreadPoolExecutor(count) as pool, _compilers(count) as processes:
        list(pool.map(follow, range(count), processes))
    watcher(total, total)
    return taken


@contextmanager
def _compilers(count: int) -> Iterator[list["subprocess.Popen[str]"]]:
    """As many as can be started. They are killed on the way out, since the compiler can swallow a Ctrl-C."""
    command, processes = [sys.executable, "-P", "-m", __name__], []
    try:
        with suppress(OSError):
            for _ in range(count):
                processes.append(subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, text=True))
        yield processes
    finally:
        for process in processes:
            process.kill()


class _Lanes:
    """Runs of neighbours, which share their routines. A process that is done takes from the end of another's."""

    def __init__(self, work: Sequence[Entry], count: int) -> None:
        self._lanes, self._lock = [deque[Entry]() for _ in range(count)], threading.Lock()
        total, before = sum(each.seconds for each in work) or 1, 0.0
        for each in work:
            self._lanes[min(int(count * before / total), count - 1)].append(each)
            before += each.seconds

    def next_for(self, lane: int) -> Entry | None:
        with self._lock:
            longest = max(self._lanes, key=len)
            return self._lanes[lane].popleft() if self._lanes[lane] else longest.pop() if longest else None

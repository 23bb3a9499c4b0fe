"""What surrounds every job of the workflow: its log, its cost, its events, and its one message on failure."""

import atexit
import gc
import json
import logging
import os
import re
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil

from cladeweave.errors import CladeweaveError, Message, is_news, log
from cladeweave.pipeline.folder import FAILURE_MARK, Event, Folder, write_record


@dataclass(frozen=True)
class JobCost:
    """A job that runs in Snakemake's own process has that process's peak memory."""

    wall_seconds: float
    own_cpu_seconds: float
    program_cpu_seconds: float
    peak_mb: int
    messages: list[Message]


class JobFailed(Exception):
    """The job has said why."""


_said: ContextVar[list[Message]] = ContextVar("said")


def said_so_far() -> list[Message]:
    """The notes and warnings of the job that is running."""
    return list(_said.get([]))


def announce(folder: Folder, event: Event) -> None:
    """Tell the launcher, which may be on another machine. Only the display rests on this."""
    with suppress(OSError), open(folder.events, "ab", buffering=0) as file:
        file.write(json.dumps(asdict(event)).encode() + b"\n")


class _Recorder(logging.Handler):
    def __init__(self, folder: Folder, log_file: Path) -> None:
        super().__init__()
        self.folder, self.log_file = folder, log_file
        self.messages: list[Message] = []
        self.write(f"{log_file.stem} began at {time.strftime('%Y-%m-%d %H:%M:%S')}")

    def emit(self, record: logging.LogRecord) -> None:
        if _said.get(self.messages) is not self.messages:  # it is from another job in this process
            return
        message = Message.of(record)
        if not is_news(record):
            self.messages.append(message)
        announce(self.folder, Event(message.kind, text=message.text))
        self.write(f"{message.kind}: {message.text}")

    def write(self, line: str) -> None:
        with suppress(OSError), open(self.log_file, "a", errors="replace") as file:
            print(line, file=file)


@contextmanager
def script(root: str, log_file: str) -> Iterator[Folder]:
    """The job of a Snakemake script, which ends its process with status 2 if it fails."""
    atexit.register(gc.freeze)  # or Python spends 0.2 s collecting Numba's objects on its way out
    try:
        with job(root, log_file, is_own_process=True) as folder:
            yield folder
    except JobFailed:
        sys.exit(2)


@contextmanager
def job(root: str, log_file: str, *, is_own_process: bool, threads: int = 1) -> Iterator[Folder]:
    """Run a job. It takes the name of its log, and leaves its cost and messages under that name for `run.json`."""
    folder, name = Folder(root), Path(log_file).stem
    recorder = _Recorder(folder, Path(log_file))
    log.addHandler(recorder)
    outer = _said.set(recorder.messages)
    log.setLevel(logging.INFO)
    log.propagate = False
    announce(folder, Event("job", name))
    # In a shared process, jobs of one thread may run side by side, and the others run alone.
    clock = time.process_time if is_own_process or threads > 1 else time.thread_time
    began, cpu_before = (psutil.Process().create_time(), 0.0) if is_own_process else (time.time(), clock())
    try:
        yield folder
        programs = resource.getrusage(resource.RUSAGE_CHILDREN)
        peak_kb = _peak_kb(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, programs.ru_maxrss * is_own_process)
        seconds = time.time() - began, clock() - cpu_before, (programs.ru_utime + programs.ru_stime) * is_own_process
        wall, own, others = (round(each, 2) for each in seconds)
        write_record(folder.cost(name), asdict(JobCost(wall, own, others, round(peak_kb / 2**10), recorder.messages)))
    except (CladeweaveError, OSError, MemoryError) as error:
        message = _message(error, name)
        announce(folder, Event("error", name, message))
        recorder.write(f"error: {message}")
        print(FAILURE_MARK + message, file=sys.stderr)
        raise JobFailed(message) from None
    except Exception:
        recorder.write(traceback.format_exc())
        message = f"The step {name} failed unexpectedly. Its log is {os.path.abspath(log_file)}"
        announce(folder, Event("error", name, message))
        raise
    finally:
        log.removeHandler(recorder)
        _said.reset(outer)


def _peak_kb(own: int, programs: int) -> float:
    """Linux starts a process's `ru_maxrss` at its parent's, which here is Snakemake's, so ours is read elsewhere."""
    with suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            own = int(found[1])
    return max(own, programs) / (2**10 if sys.platform == "darwin" else 1)


def _message(error: Exception, name: str) -> str:
    if isinstance(error, MemoryError):
        return f"The step {name} ran out of memory."
    if isinstance(error, OSError):
        return f"{os.path.abspath(error.filename or '.')}: {error.strerror or error}."
    return str(error)

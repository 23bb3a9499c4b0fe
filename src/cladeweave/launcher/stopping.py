"""Stopping a run whole: Snakemake, its jobs and their programs."""

import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

_PATIENCE = 10  # seconds; Snakemake cancels its cluster jobs first, and may then sleep until its next status check


def stop(snakemake: int, has_ended: Callable[[], bool]) -> None:
    """Interrupt Snakemake and all that it started, as a terminal would, and kill whatever outlasts our patience."""
    started: set[psutil.Process] = set()
    with suppress(psutil.Error):
        main = psutil.Process(snakemake)
        started.update(main.children(recursive=True))
        main.send_signal(signal.SIGINT)
        _send(started, signal.SIGINT)
        deadline = time.monotonic() + _PATIENCE
        while not has_ended() and time.monotonic() < deadline:
            time.sleep(0.1)
            started.update(main.children(recursive=True))
        _send(started, signal.SIGKILL)
        main.kill()
    _send(started, signal.SIGKILL)


def _send(processes: set[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            if process.name() != "scancel":
                process.send_signal(number)


def interrupt_once(*numbers: int) -> None:
    """Let the first of these signals raise KeyboardInterrupt. A second would break off the clearing up."""

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)


def end_with(launcher: int) -> None:
    """In Snakemake: stop if the launcher is killed, so that no run goes on unseen with the folder locked."""

    def watch() -> None:
        while os.getppid() == launcher:
            time.sleep(0.2)
        stop(os.getpid(), lambda: False)

    interrupt_once(signal.SIGINT)  # Ctrl-C comes from both the terminal and the launcher
    threading.Thread(target=watch, daemon=True).start()

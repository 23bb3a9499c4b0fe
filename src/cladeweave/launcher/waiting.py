"""Snakemake's process, started before the input is checked. It takes as long to start as the checks do."""

import json
import os
import resource
import socket
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

COMMAND = (sys.executable, "-P", "-m", "cladeweave.launcher")


class Waiting:
    """A process that imports what it needs, and touches no file until it is told to `begin`."""

    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair()
        # Each thread's own heap would reserve 64 MB, which count against a cap on memory.
        is_capped = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
        environment = os.environ | ({"MALLOC_ARENA_MAX": "1"} if is_capped else {})
        with theirs:
            self.process = subprocess.Popen(
                COMMAND, env=environment, stdin=theirs.fileno(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )

    def begin(self, arguments: Sequence[str], folder: Path, variables: Mapping[str, str], lock: IO[bytes]) -> None:
        """It gets the `lock` too, so that the folder stays locked for as long as Snakemake lives."""
        with self._channel, suppress(OSError):  # if the process has died, its status and its output say why
            socket.send_fds(self._channel, [b" "], [lock.fileno()])
            self._channel.sendall(json.dumps([arguments, str(folder), variables]).encode())

    def close(self) -> None:
        """End it, unless it has begun."""
        if self._channel.fileno() >= 0:
            self._channel.close()
            self.process.kill()
            self.process.communicate()


def wait_to_begin() -> None:
    """In that process: take on the arguments, the folder and the variables that `begin` sends."""
    with socket.socket(fileno=os.dup(0)) as channel, channel.makefile("rb") as message:
        if not socket.recv_fds(channel, 1, 1)[0]:
            sys.exit(1)
        sys.argv[1:], folder, variables = json.load(message)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    os.chdir(folder)
    os.environ.update(variables)

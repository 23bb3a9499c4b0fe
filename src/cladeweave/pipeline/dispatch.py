"""Running a job, here or in a process of its own."""

import json
import shlex
import sys
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any, get_type_hints

import msgspec

from cladeweave.pipeline.job import JobFailed, job

__all__ = ["Job", "JobFailed"]


@dataclass(frozen=True)
class Job:
    """A call of `run(folder, threads, **arguments)` in a module. The arguments are plain values, as in JSON."""

    module: str
    root: str
    log_file: str
    threads: int
    arguments: dict[str, Any]

    def run(self, *, is_own_process: bool = False) -> None:
        with job(self.root, self.log_file, is_own_process=is_own_process, threads=self.threads) as folder:
            stage = import_module(self.module).run
            kinds = get_type_hints(stage)
            stage(
                folder,
                self.threads,
                **{key: msgspec.convert(self.arguments[key], kinds[key]) for key in self.arguments},
            )

    def command(self) -> str:
        """For a shell. It names this Python, since a rule's conda environment holds only the rule's program."""
        return shlex.join([sys.executable, "-P", "-m", "cladeweave.pipeline", json.dumps(asdict(self))])

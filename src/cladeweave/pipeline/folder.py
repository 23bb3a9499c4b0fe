"""A run's folder: its layout, who may write to it, and its small JSON records."""

import fcntl
import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

from cladeweave.analyses import SIDE_FILES, ancestral, dating
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.io import write_text
from cladeweave.models.spelling import matrix_file

FAILURE_MARK = "Cladeweave error: "  # before a job's last words on standard error
LAUNCHED = "CLADEWEAVE_LAUNCHED"  # the process ID of a `cladeweave run` that has checked the input and holds the lock
# These results belong to any run. The others are `extras`, which a folder holds only if they were asked for.
_EXTRAS = {*dating.ANALYSIS.files, *ancestral.ANALYSIS.files}
ALWAYS_OURS = ("report.html", "scores.tsv", *(name for name in SIDE_FILES if name not in _EXTRAS))
_OURS = ("tree.nwk", "run.json", "best-so-far.nwk", *ALWAYS_OURS, "supertrees", "itol", "report-tables", "logs", "work")
_LOCK_TRIES = 15  # a tenth of a second apart: a run that was just killed takes a moment to end


@dataclass(frozen=True)
class Event:
    """A job tells the launcher that it has begun, has begun a batch or finished a subset, or has something to say.

    The pieces of any other stage, such as bootstrap replicates, count as subsets do, under that stage's name.
    """

    kind: Literal["job", "batch", "subset", "note", "warning", "error"]
    name: str = ""  # the job's
    text: str = ""
    round: str = ""
    of: int = 0  # the subsets in the round
    number: int = 0  # the subset's


class Folder:
    def __init__(self, root: str | Path) -> None:
        self.root = Path(root)
        self.work = self.root / "work"
        self.data = self.work / "data"
        self.genes = self.work / "genes"
        self.sketch = self.work / "sketch"
        self.best_so_far = self.root / "best-so-far.nwk"
        self.start = self.work / "start"
        self.fitted = self.work / "fitted"
        self.polished = self.work / "polished"
        self.logs = self.root / "logs"
        self.events = self.work / "events.jsonl"
        self.marker = self.work / "cladeweave.lock"
        self.snakemake_log = self.logs / "snakemake.log"

    def round(self, name: str) -> Path:
        return self.work / f"round-{name}"

    def settled(self, replicates: int) -> Path:
        """It says whether so many are enough."""
        return self.work / "replicates" / f"settled-{replicates}.json"

    def basis(self, name: str) -> Path:
        return self.work / "basis" / f"{name}.json"

    def cost(self, job: str) -> Path:
        return self.work / "costs" / f"{job}.json"

    def check_apart(self, files: Iterable[str], extras: Iterable[str] = ()) -> None:
        """Refuse a file of the user's that the run would write over."""
        claimed = self._claimed_extras()
        if taken := [name for name in extras if name not in claimed and os.path.lexists(self.root / name)]:
            raise CladeweaveError(
                f"{self.root}: already holds {listed(taken)}, which this run would write over. Choose another folder, "
                "or move that away."
            )
        ours = [Path(os.path.realpath(self.root), name) for name in (*_OURS, *claimed)]
        for file in files:
            if os.path.exists(self.marker) and any(map(Path(os.path.realpath(file)).is_relative_to, ours)):
                raise CladeweaveError(f"{file}: this run would write over it. Copy it, or choose another folder.")

    def claim_extras(self, extras: Iterable[str]) -> None:
        """Users may keep files with such names in a run's folder, so it lists those that are the run's own."""
        if (names := sorted({*self._claimed_extras(), *extras})) != self._claimed_extras():
            write_record(self.work / "extras.json", names)

    def clear_extras(self, still_wanted: Iterable[str]) -> None:
        """Remove the run's extras. Those that are still wanted are about to be written again, and stay its own."""
        for path in (self.root / name for name in self._claimed_extras()):
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink(missing_ok=True)
        write_record(self.work / "extras.json", sorted(still_wanted))

    def _claimed_extras(self) -> list[str]:
        with suppress(OSError, ValueError):
            return [name for name in read_record(self.work / "extras.json") if name == Path(name).name.strip(".")]
        return []

    def claim(self) -> IO[bytes]:
        """Take the folder for one run. The lock lasts while the file is open, so a killed run leaves none behind."""
        taken = [name for name in _OURS if os.path.lexists(self.root / name)]
        barely_begun = taken == ["work"] and os.path.isdir(self.work) and not any(self.work.glob("*"))
        if taken and not barely_begun and not os.path.exists(self.marker):
            if {"run.json", "tree.nwk"} <= set(taken):
                raise CladeweaveError(
                    f"{self.root}: already holds a run's results, but not the work/ folder that it takes to go on from "
                    "them. Choose another folder, or move this one away."
                )
            raise CladeweaveError(
                f"{self.root}: already holds {listed(taken)}, which a run would write over. Choose another folder."
            )
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            lock = self.marker.open("ab")
            if not _locked(lock):
                lock.close()
                raise CladeweaveError(f"{self.root}: another run is using this folder. Wait for it, or choose another.")
            self.snakemake_log.parent.mkdir(exist_ok=True)
            self.events.write_bytes(b"")
        except OSError as error:
            raise CladeweaveError(f"{self.root}: cannot be used as the output folder: {error.strerror}.") from None
        return lock


def _locked(file: IO[bytes]) -> bool:
    for _ in range(_LOCK_TRIES):
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.1)
            continue
        except OSError:
            log.warning("This file system has no locks, so take care not to start a second run in the same folder.")
        return True
    return False


def read_events(file: IO[bytes]) -> list[Event]:
    """The events from here on. A line that is still being written is left for the next call."""
    events = []
    while (line := file.readline()).endswith(b"\n"):
        with suppress(ValueError, TypeError):  # jobs on different machines can overwrite each other's lines
            events.append(Event(**json.loads(line)))
    file.seek(-len(line), os.SEEK_CUR)
    return events


def read_record(path: Path) -> Any:
    return json.loads(path.read_bytes())


def write_record(path: Path, record: Any, indent: int | None = None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    write_text(path, json.dumps(record, indent=indent) + "\n")


def matrix_checksum(model: str) -> str:
    """Of the file that a model's matrix comes from, if it does."""
    return checksum(path) if (path := matrix_file(model)) else ""


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file; of a folder, that of its files' names and checksums."""
    if os.path.isdir(path):
        files = sorted(file for file in Path(path).iterdir() if file.is_file())
        return hashlib.sha256(json.dumps([(file.name, checksum(file)) for file in files]).encode()).hexdigest()
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

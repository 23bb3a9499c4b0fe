"""Start the packaged workflow in a run's folder, and follow it to its end."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from cladeweave.errors import CladeweaveError
from cladeweave.io import atomic_path
from cladeweave.launcher.failure import failure
from cladeweave.launcher.options import only_looking, uses_conda
from cladeweave.launcher.shell import check_for_cluster
from cladeweave.launcher.stopping import interrupt_once, stop
from cladeweave.pipeline import upgrade
from cladeweave.pipeline.checks import preflight
from cladeweave.pipeline.config import workflow_root
from cladeweave.pipeline.folder import LAUNCHED, Event, Folder, read_events, write_record
from cladeweave.pipeline.settings import settle


def launch(
    config: Mapping[str, Any],
    source: str,
    options: Sequence[str],
    on_event: Callable[[Event], None],
    cores: int | None = None,
) -> Folder | None:
    """Check, run and wait. Returns None if Snakemake's options only ask it to show something."""
    folder = Folder(os.path.abspath(config["output"]))
    interrupt_once(signal.SIGINT, signal.SIGTERM)
    if any(word.endswith("slurm") for word in options):  # the workflow checks for any executor, but later
        check_for_cluster(os.path.realpath(folder.root), [])
    with tempfile.TemporaryDirectory(prefix="cladeweave-") as scratch:
        piped = _copy_of_stream(config["input"], Path(scratch))
        config = upgrade.with_former_estimator({**config, "input": str(piped or config["input"])}, folder)
        settings = settle(config, source)
        folder.check_apart(settings.all_files.values())
        is_done = upgrade.is_finished_by_former_release(settings, folder)
        preflight(settings, programs=not (uses_conda(options) or is_done), cores=cores)
        with folder.claim() as lock:
            values = asdict(settings) | {key: os.path.abspath(path) for key, path in settings.all_files.items()}
            if piped:
                values["input"] = str(folder.work / "standard-input")
                with atomic_path(values["input"]) as copy:
                    shutil.copyfile(piped, copy)
            # Snakemake works inside the folder, so that no rule's path holds anything of the user's.
            write_record(folder.work / "config.json", {**values, "output": "."}, indent=1)
            snakefile = workflow_root() / "workflow" / "Snakefile"
            command = [sys.executable, "-P", "-m", "snakemake", "--configfile", "work/config.json"]
            command += ["--snakefile", str(snakefile), *options]
            if only_looking(options):
                if subprocess.run(command, cwd=folder.root, check=False).returncode:
                    raise CladeweaveError("Snakemake stopped, for the cause above.")
                return None
            _follow(command, folder, lock, on_event)
    return folder


def _copy_of_stream(path: str, scratch: Path) -> Path | None:
    """A pipe can be read only once, and a run reads its input several times."""
    if path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)):
        return None
    with (
        open(0 if path == "-" else path, "rb") as stream,
        atomic_path(scratch / "standard-input") as name,
        open(name, "wb") as copy,
    ):
        shutil.copyfileobj(stream, copy)
    return scratch / "standard-input"


def _follow(command: list[str], folder: Folder, lock: IO[bytes], on_event: Callable[[Event], None]) -> None:
    process = subprocess.Popen(
        command,
        cwd=folder.root,
        env={**os.environ, LAUNCHED: str(os.getpid())},
        pass_fds=[lock.fileno()],  # the folder stays locked for as long as Snakemake lives
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    try:
        lines: list[str] = []
        reader = threading.Thread(target=_copy_output, args=(process.stdout, folder.snakemake_log, lines), daemon=True)
        reader.start()
        with open(folder.events, "rb") as events:
            ended = False
            while not ended:
                reader.join(0.2)
                ended = not reader.is_alive()
                for event in read_events(events):
                    on_event(event)
        status = process.wait()
    except BaseException:
        stop(process.pid, lambda: process.poll() is not None)
        raise
    if status:
        raise CladeweaveError(failure(folder, lines, status))


def _copy_output(stream: IO[bytes], log_file: Path, lines: list[str]) -> None:
    """Snakemake's output is also kept in memory, for when the disk is what failed."""
    for line in stream:
        lines.append(line.decode(errors="replace").rstrip())
        with suppress(OSError), open(log_file, "ab") as file:
            file.write(line)

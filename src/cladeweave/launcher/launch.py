"""Start the packaged workflow in a run's folder, and follow it to its end."""

import os
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import platformdirs

from cladeweave._kernels import require_memory
from cladeweave._numba_internals import NO_HOME
from cladeweave.errors import CladeweaveError, log
from cladeweave.io import atomic_path, partition_models
from cladeweave.launcher.failure import failure
from cladeweave.launcher.options import only_looking, uses_conda
from cladeweave.launcher.shell import check_for_cluster
from cladeweave.launcher.stopping import interrupt_once, stop
from cladeweave.launcher.waiting import COMMAND, Waiting
from cladeweave.models.spelling import matrix_file
from cladeweave.pipeline import upgrade
from cladeweave.pipeline.checks import preflight
from cladeweave.pipeline.config import workflow_root
from cladeweave.pipeline.extras import extra_files
from cladeweave.pipeline.folder import LAUNCHED, Event, Folder, read_events, write_record
from cladeweave.pipeline.settings import FILE_KEYS, Settings, settle

_SNAKEMAKES_BYTES = 2.5e8  # beyond what this process holds


def launch(
    config: Mapping[str, Any],
    source: str,
    options: Sequence[str],
    on_event: Callable[[Event], None],
    snakemake: Waiting,
    cores: int | None = None,
) -> Folder | None:
    """Check, run and wait. Returns None if Snakemake's options only ask it to show something."""
    folder = Folder(os.path.abspath(config["output"]))
    interrupt_once(signal.SIGINT, signal.SIGTERM)
    if any(word.endswith("slurm") for word in options):  # the workflow checks for any executor, but later
        check_for_cluster(os.path.realpath(folder.root), [])
    with tempfile.TemporaryDirectory(prefix="cladeweave-") as scratch:
        piped = {key: copy for key in FILE_KEYS if (copy := _copy_of_stream(config.get(key), Path(scratch), key))}
        config = upgrade.with_former_estimator({**config, **piped}, folder)
        settings = settle(config, source)
        folder.check_apart(settings.files.values(), extra_files(settings))
        _check_matrix_files(settings)
        require_memory(_SNAKEMAKES_BYTES, "A run in a folder", "Raise the limit, or use `cladeweave tree`.")
        is_done = upgrade.is_finished_by_former_release(settings, folder)
        preflight(settings, programs=not (uses_conda(options) or is_done), cores=cores)
        with folder.claim() as lock:
            values = asdict(settings) | {key: os.path.abspath(path) for key, path in settings.files.items()}
            for key, path in piped.items():
                values[key] = str(folder.work / os.path.basename(path))
                with atomic_path(values[key]) as kept:
                    shutil.copyfile(path, kept)
            if is_done:
                log.info("An earlier Cladeweave finished this run, so it is left as it is. A new folder makes it anew.")
            # Snakemake works inside the folder, so that no rule's path holds anything of the user's.
            write_record(folder.work / "config.json", {**values, "output": "."}, indent=1)
            snakefile = workflow_root() / "workflow" / "Snakefile"
            arguments = ["--configfile", "work/config.json", "--snakefile", str(snakefile), *options]
            if only_looking(options):
                environment = os.environ | _cache_variables(folder)
                if subprocess.run([*COMMAND, *arguments], cwd=folder.root, env=environment, check=False).returncode:
                    raise CladeweaveError("Snakemake stopped, for the cause above.")
                return None
            _follow(snakemake, arguments, folder, lock, on_event)
    return folder


def _check_matrix_files(settings: Settings) -> None:
    for model in partition_models(settings.partitions) if settings.partitions else ():
        if (path := matrix_file(model)) and not os.path.isabs(path):
            raise CladeweaveError(
                f"{settings.partitions}: a run's jobs would not find {path}, since they work in the run's folder. Put "
                "it beside the partition file, or give its full path."
            )


def _copy_of_stream(path: object, scratch: Path, key: str) -> str | None:
    """A pipe can be read only once, and a run reads its files several times."""
    if not isinstance(path, str):
        return None
    if path != "-" and (os.path.isfile(path) or os.path.isdir(path) or not os.path.exists(path)):
        return None
    target = scratch / ("standard-input" if key == "input" else f"piped-{key}")
    with open(0 if path == "-" else path, "rb") as stream, atomic_path(target) as name, open(name, "wb") as copy:
        shutil.copyfileobj(stream, copy)
    return str(target)


def _cache_variables(folder: Folder) -> dict[str, str]:
    """Snakemake needs a cache, and in many containers the home folder cannot hold one. The run's folder then does."""
    cache = Path(platformdirs.user_cache_dir("snakemake", "snakemake"))
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
        return {}
    return {"XDG_CACHE_HOME": str(folder.work / "cache"), NO_HOME: "1"}


def _follow(
    snakemake: Waiting, arguments: Sequence[str], folder: Folder, lock: IO[bytes], on_event: Callable[[Event], None]
) -> None:
    process = snakemake.process
    try:
        snakemake.begin(arguments, folder.root, _cache_variables(folder) | {LAUNCHED: str(os.getpid())}, lock)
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

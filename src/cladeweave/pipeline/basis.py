"""What a folder's results were made from. The folder itself keeps that, in work/basis/.

Snakemake's own records lie wherever it was started, so they know nothing of a run that was started elsewhere, and do
not follow a folder that is moved. So each stage has a *basis* as an input: the settings that it depends on, and the
checksums of the user's files. When another is asked for, the results of the old one are removed before the new one is
written. Whatever is in work/ was therefore made from the bases beside it, even if the files have lost their times.
"""

import hashlib
import json
import os
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from cladeweave.io import partition_models, write_text
from cladeweave.pipeline.folder import Folder, matrix_checksum
from cladeweave.pipeline.settings import Settings

FINISHED = "finished"  # in work/: it stands for the user's files, which stay until new ones replace them
_OF_METHOD = ("fitted", "round-*", "replicates", "polished", FINISHED)
_OF_START = ("sketch", "start", *_OF_METHOD)
_OF_DATA = ("data", "prepared", *_OF_START)
_LONG_AGO = 1.0


@dataclass(frozen=True)
class Basis:
    """`values` are anything that JSON can hold. `results` are patterns in work/ for all that is made from them."""

    name: str
    values: Any
    results: tuple[str, ...]

    @property
    def text(self) -> str:
        return json.dumps(msgspec.to_builtins(self.values), indent=1, sort_keys=True) + "\n"

    def request(self, folder: Folder) -> str:
        """A file of Snakemake's own folder that is newer than the stored basis if, and only if, that is another."""
        digest = hashlib.sha256(os.fsencode(f"{folder.root}\n{self.text}")).hexdigest()[:16]
        path, stored, changed_at = Path(".snakemake", "cladeweave", digest), folder.basis(self.name), time.time()
        with suppress(OSError):
            is_same = stored.read_bytes() == self.text.encode()
            changed_at = _LONG_AGO if is_same else max(changed_at, stored.stat().st_mtime + 2)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{changed_at}\n")  # Snakemake passes over a newer file whose content it has seen
        os.utime(path, (changed_at, changed_at))
        return str(path)

    def adopt(self, folder: Folder, request: str) -> None:
        """Remove what was made from the old basis, and then store this one."""
        for path in [path for pattern in self.results for path in folder.work.glob(pattern)]:
            with tempfile.TemporaryDirectory(prefix="old-", dir=folder.work) as bin_, suppress(FileNotFoundError):
                path.rename(Path(bin_, path.name))  # at once, since another basis may be removing it too
        write_text(folder.basis(self.name), self.text)
        os.utime(request, (_LONG_AGO, _LONG_AGO))


def bases_of(given: Settings, settings: Settings, checksums: Mapping[str, str]) -> list[Basis]:
    """For a run on an alignment or gene trees. With `species_tree`, `settings` are those of the last step.

    `checksums` has, by key, what stands for the content of each of the user's files.
    """

    def by_content(values: Any, **others: Any) -> dict[str, Any]:
        plain = msgspec.to_builtins(values)
        return plain | {key: checksums[key] for key in plain.keys() & checksums.keys()} | others

    own_models = partition_models(given.partitions) if os.path.isfile(given.partitions) else []
    matrices = [matrix_checksum(model) for model in (given.model, *own_models)]
    start = {
        "start": settings.starter or checksums["start"],
        "seed": settings.seed,
        "region_size": settings.start_region_size,
        "program_threads": settings.threads_for_start(0),
        "matrix": matrix_checksum(given.start_model),
    }
    paths = {key: os.path.abspath(path) for key, path in given.files.items()}
    bases = [
        Basis("data", by_content(settings.reading, input=checksums.get("input", "the example")), _OF_DATA),
        Basis("start", start, _OF_START),
        Basis("method", by_content(settings.recipe, matrices=matrices), _OF_METHOD),
        Basis("results", by_content(replace(given, output=""), paths=paths), (FINISHED,)),
    ]
    if given.species_tree:
        of_genes = by_content(given.for_genes, matrices=[*matrices, start["matrix"]], batches=given.max_jobs)
        of_genes |= dict.fromkeys(checksums.keys() - {"input"}, "")
        bases.append(Basis("genes", of_genes, ("genes", *_OF_DATA)))
    return bases

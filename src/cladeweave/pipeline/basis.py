"""What a folder's results were made from. The folder itself keeps that, in work/basis/.

Snakemake's own records lie wherever it was started, so they know nothing of a run that was started elsewhere, and do
not follow a folder that is moved. So each step has a *basis* as an input: the settings that it depends on, and the
checksums of the user's files. When another is asked for, the results of the old one are removed before the new one is
written. Whatever is in work/ was therefore made from the bases beside it, even if the files have lost their times.
"""

import hashlib
import json
import os
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import msgspec

from cladeweave.io import partition_models, write_text
from cladeweave.pipeline.folder import Folder, matrix_checksum
from cladeweave.pipeline.resources import aligning_jobs
from cladeweave.pipeline.settings import Settings
from cladeweave.pipeline.steps import resting_on
from cladeweave.thresholds import thresholds

FINISHED = "finished"  # in work/: it stands for the user's files, which stay until new ones replace them
_LONG_AGO = 1.0


@dataclass(frozen=True)
class Basis:
    """`values` are anything that JSON can hold. `results` are patterns in work/ for all that is made from them."""

    name: str
    values: Any
    results: Sequence[str]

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


def bases_of(asked: Settings, settings: Settings, checksums: Mapping[str, str]) -> list[Basis]:
    """One for each record of settings, under the name that steps take it by.

    `checksums` stand for the user's files, by key.
    """

    def by_content(values: Any, **others: Any) -> dict[str, Any]:
        plain = msgspec.to_builtins(values)
        return plain | {key: checksums[key] for key in plain.keys() & checksums.keys()} | others

    own_models = partition_models(asked.partitions) if os.path.isfile(asked.partitions) else []
    matrices = [matrix_checksum(model) for model in (asked.model, *own_models)]
    start_matrix, paths = matrix_checksum(asked.start_model), {k: os.path.abspath(v) for k, v in asked.files.items()}
    values = {
        "reading": by_content(settings.reading, input=checksums.get("input", "the example"), thresholds=thresholds()),
        "starting": by_content(settings.starting, file=checksums.get("start", ""), matrix=start_matrix),
        "recipe": by_content(settings.recipe, matrices=matrices),
        "measuring": settings.measuring,
        "resample": settings.resample,
        "settings": by_content(replace(asked, output=""), paths=paths),
    }
    dating = by_content(settings.dating) if asked.dates else None
    values["rooting"] = by_content(settings.rooting, dating=settings.rooting.dating and dating)
    if asked.dates:
        values["dating"] = dating
    if asked.ancestral:
        values["reconstructing"] = settings.reconstructing
    if asked.align:
        values["unaligned"] = by_content(asked.unaligned, jobs=aligning_jobs(asked.input, asked.max_jobs))
    if asked.has_genes:
        of_genes = by_content(asked.for_genes, matrices=[*matrices, start_matrix], batches=asked.max_jobs)
        values["gene_settings"] = of_genes | dict.fromkeys(checksums.keys() - {"input", "partitions"}, "")
    if asked.both_trees:
        values["species_settings"] = asked.for_second_tree
    return [Basis(name, each, _made_from(name, asked)) for name, each in values.items()]


def _made_from(name: str, asked: Settings) -> list[str]:
    steps = resting_on(name, asked)
    results = [file.partition("/")[0].format(round="*") for step in steps for file in step.files]
    return [*dict.fromkeys(results), *(f"costs/{step.name}[.-]*" for step in steps)]

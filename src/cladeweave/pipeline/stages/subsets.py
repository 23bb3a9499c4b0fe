"""Estimate the trees of one batch of subsets."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from cladeweave._version import __version__
from cladeweave.dactal.rounds import Assignment, Request
from cladeweave.dactal.subsets import SubsetRecord, described, estimate_subset, task_for
from cladeweave.estimators import Task
from cladeweave.io import Alignment
from cladeweave.pipeline.folder import Event, Folder, matrix_checksum
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.records import Batch, BatchResult, StoredSubsetTree, load, save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, name: str, batch: int) -> None:
    """A cluster's job can outlive a killed run. If a new run has replaced its batch, its trees must not count."""
    batch_file = folder.round(name) / "plan" / f"batch-{batch}.json"
    laid_out = batch_file.stat().st_mtime_ns
    result = _estimate_batch(folder, load(batch_file, Batch), batch_file.with_name("stand_ins.npy"))
    with suppress(FileNotFoundError):
        if batch_file.stat().st_mtime_ns == laid_out:
            save(folder.round(name) / f"trees-{batch}.json", result)


def _estimate_batch(folder: Folder, batch: Batch, stand_in_file: Path) -> BatchResult:
    """Each finished subset is stored at once under a digest of all that went into it.

    So a batch that is run again after a failure repeats nothing, and never takes a tree made from other data.
    """
    store, request, name = Store(folder), batch.request, batch.request.round.name
    parts, result = store.parts(request.round) if request.models else [], BatchResult([], [], [], [])
    announce(folder, Event("batch", round=name, of=batch.of))
    for subset in batch.subsets:
        rows = np.load(stand_in_file, mmap_mode="r")[subset.first_row :] if subset.borrowed else []
        taxa, start = np.array(subset.taxa, np.int32), store.parse(subset.start)
        constraint = store.parse(subset.constraint) if subset.constraint else None
        newcomers = None if subset.newcomers is None else np.array(subset.newcomers, np.int32)
        assignment = Assignment(subset.number, taxa, start, dict(zip(subset.borrowed, rows)), constraint, newcomers)
        task = task_for(store.data, request, assignment, parts)
        path = folder.work / "subsets" / f"{_digest(request, subset.start, task)}.json"
        if not path.exists():
            log_file = folder.logs / f"round-{name}" / f"subset-{subset.number}.log"
            found = estimate_subset(store.data, request, subset.number, task, log_file)
            how = found.record
            save(
                path,
                StoredSubsetTree(
                    str(found.tree),
                    how.command,
                    how.version,
                    how.log_likelihood_gain,
                    how.seconds,
                    str(found.consensus or ""),
                    found.confidences,
                ),
            )
        stored = load(path, StoredSubsetTree)
        record = SubsetRecord(subset.number, stored.command, stored.version, stored.log_likelihood_gain, stored.seconds)
        result.trees.append(stored.tree)
        result.consensus.append(stored.consensus)
        result.confidences.append(stored.confidences)
        result.records.append(described(record, request, task))
        announce(folder, Event("subset", round=name, number=subset.number))
    return result


def _digest(request: Request, start: str, task: Task) -> str:
    """For a program, this is as in release 0.1.0, so that the subsets of a run which that began are not done again."""
    asked = {"method": asdict(request.estimator) | {"threads": request.threads}}
    asked |= {key: asdict(request)[key] for key in ("goal", "effort", "support", "fit", "seed")}
    content: list[Any]
    if isinstance(task.data, Alignment):
        content = [task.data.fasta(), task.data.kind, [(p.model, p.columns.tolist()) for p in task.data.partitions]]
    else:
        content = [[gene.newick() for gene in task.data], task.mapping]
    if isinstance(task.data, Alignment):
        later: list[Any] = [str(task.constraint or ""), task.newcomers, task.data.constant_sites]
        later += [any(each.takes_rates for each in task.data.partitions), matrix_checksum(request.estimator.model)]
        content += [later] * any(later)
    version = __version__ if request.estimator.adapter.is_built_in else "0.1.0"
    digest = hashlib.sha256(json.dumps([version, asked, start, content]).encode())
    if task.landscape is not None:
        parts, partials = task.landscape.parts, task.landscape.partials
        digest.update(repr(([part.model for part in parts], list(partials), str(task.landscape.constraint))).encode())
        for array in (*(each for part in parts for each in vars(part.patterns).values()), *partials.values()):
            if isinstance(array, np.ndarray):
                digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()

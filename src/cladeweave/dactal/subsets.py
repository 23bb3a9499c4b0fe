"""Estimate the tree of one subset."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.rounds import Assignment, Request
from cladeweave.errors import CladeweaveError
from cladeweave.estimators import Outcome, Task, estimator_for, model_of, run
from cladeweave.likelihood import Landscape, Patterns
from cladeweave.tree import Tree


@dataclass(frozen=True)
class SubsetRecord:
    """What ran on a subset. `model` and `shared` are in words. The merge fills in how many taxa it has, and owns."""

    number: int
    command: str
    version: str
    log_likelihood_gain: float | None
    seconds: float
    estimator: str = ""
    model: str = ""
    shared: tuple[str, ...] = ()
    taxa: int = 0
    own: int = 0


@dataclass(frozen=True)
class SubsetTree:
    tree: Tree
    record: SubsetRecord


def task_for(data: Data, request: Request, assignment: Assignment, patterns: Patterns | None) -> Task:
    taxa, landscape, rows = assignment.taxa, None, assignment.stand_ins
    if patterns is not None and request.model is not None:
        partials = {int(np.searchsorted(taxa, taxon)): partial for taxon, partial in assignment.stand_ins.items()}
        landscape, rows = Landscape(patterns.with_rows(data.alignment.rows[taxa]), request.model, partials), {}
    return Task(
        data.part(taxa, rows),
        goal=request.goal,
        start=assignment.start.without_supports(),
        effort=request.effort,
        support=request.support,
        fit=request.fit,
        landscape=landscape,
        mapping=data.mapping,
        threads=request.threads,
        seed=request.seed,
    )


def estimate_subset(data: Data, request: Request, number: int, task: Task, log_file: Path | None = None) -> SubsetTree:
    began = time.perf_counter()
    try:
        outcome = run(request.estimator, task, log_file)
    except CladeweaveError as error:
        raise CladeweaveError(f"Subset {number} of round {request.round.name}: {error}") from None
    tree, gain = judge_gain(task, outcome)
    tree = tree if task.support != "none" else tree.without_supports()
    record = SubsetRecord(number, outcome.command, outcome.version, gain, round(time.perf_counter() - began, 2))
    return SubsetTree(tree.with_taxa(data.taxa).unrooted(), described(record, request, task))


def judge_gain(task: Task, outcome: Outcome) -> tuple[Tree, float | None]:
    """The likelier of a subset's old and new trees, and what was gained. Without a known gain, the new one."""
    if outcome.gain is None or task.start is None:
        return outcome.tree, None
    gain = round(outcome.gain, 3)
    return (outcome.tree, gain) if gain >= 0 else (task.start, 0.0)


def described(record: SubsetRecord, request: Request, task: Task) -> SubsetRecord:
    """The record with the estimator that really ran, and its model."""
    estimator = estimator_for(request.estimator, task)
    if isinstance(task.data, list):
        return replace(record, estimator=estimator.name)
    adapter, model = estimator.adapter, model_of(estimator, task.is_dna)
    words, shared = adapter.model_in_words(task, model), adapter.shared_in_words(task, model)
    return replace(record, estimator=estimator.name, model=words, shared=shared)

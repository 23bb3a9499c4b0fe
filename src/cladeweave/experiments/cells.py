"""One job of a grid: the variants of one method on some replicates of one data set."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypedDict

from cladeweave.errors import CladeweaveError, log
from cladeweave.experiments import methods
from cladeweave.experiments.data import Factors, Replicate, ReplicateData, load, simulated
from cladeweave.experiments.measures import measure, measure_rf_plus
from cladeweave.experiments.methods import Variant
from cladeweave.experiments.settings import about
from cladeweave.io import Alignment
from cladeweave.pipeline.folder import write_record

_REHEARSAL_TAXA, _REHEARSAL_SUBSET = 30, 16


class CellJob(TypedDict):
    cells: list[tuple[Replicate, list[Variant]]]
    seed: int
    rf_plus: bool


def run_job(job: CellJob, output: str) -> None:
    """Write a record per cell: where it lies in the grid, its measures, its warnings and its tree."""
    records: list[dict[str, Any]] = []
    rehearsed: set[str] = set()
    for replicate, variants in job["cells"]:
        where = {"dataset": replicate["dataset"], "origin": replicate["origin"]}
        where |= replicate["factors"] | {"replicate": replicate["replicate"]}
        with about(f"At {describe(where)}"):
            data = load(replicate, job["seed"])
        for variant in variants:
            cell = where | {"method": variant["method"]} | variant["factors"]
            _rehearse(variant, data, rehearsed)
            with about(f"At {describe(cell)}"), _warnings() as warnings:
                records.append({"cell": cell, **_run_cell(variant, data, job), "warnings": warnings})
    write_record(Path(output), records)


def _run_cell(variant: Variant, data: ReplicateData, job: CellJob) -> dict[str, Any]:
    tree, own = methods.build(variant, data, job["seed"])
    totals, sources = measure_rf_plus(tree, data.input) if job["rf_plus"] and isinstance(data.input, list) else ({}, [])
    return {"measures": measure(tree, data) | totals | own, "sources": sources, "tree": str(tree.topology())}


def _rehearse(variant: Variant, data: ReplicateData, rehearsed: set[str]) -> None:
    """Run the method on a toy first, so that no cell is charged for imports and for loading or compiling kernels."""
    # Numbers change how long code runs, and words which code runs.
    key = repr([value for value in variant["options"].values() if isinstance(value, str | bool) or value == 1])
    if variant["run"] in ("command", "given") or key in rehearsed:
        return
    rehearsed.add(key)
    kind = "alignment" if isinstance(data.input, Alignment) else "sources"
    toy = simulated({"kind": kind, "taxa": _REHEARSAL_TAXA, "sites": 20}, 1, 0)
    if variant["run"] == "dactal":
        variant = {**variant, "options": variant["options"] | {"max_subset_size": _REHEARSAL_SUBSET}}
    logging.disable(logging.WARNING)
    try:
        with suppress(CladeweaveError):  # an option may suit only the real data, as an outgroup does
            methods.build(variant, toy, 1)
    finally:
        logging.disable(logging.NOTSET)


def describe(cell: Factors) -> str:
    return ", ".join(f"{name} {value}" for name, value in cell.items() if name != "origin" and value != "")


@contextmanager
def _warnings() -> Iterator[list[str]]:
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            messages.append(record.getMessage())
        return True

    log.addFilter(keep)
    try:
        yield messages
    finally:
        log.removeFilter(keep)

"""What a job asks a cluster for, and whether it is worth a process. Memory and time double with each retry.

A cell is one taxon at one DNA site or in one gene tree; a protein site counts as five.
"""

import heapq
import math
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from cladeweave._kernels import address_cap
from cladeweave.dactal.recipe import Measuring, Recipe
from cladeweave.dactal.rounds import Round
from cladeweave.estimators import ENGINE, Estimator
from cladeweave.io.files import COMPRESSORS
from cladeweave.likelihood.exploration import AT_ONCE
from cladeweave.pipeline.folder import Folder, read_record
from cladeweave.pipeline.store import Store
from cladeweave.thresholds import thresholds

_BASE_MB, _BASE_MINUTES = 1000, 10
_BYTES_PER_CELL = 500  # IQ-TREE takes about 320, and our engine 60
_SECONDS_PER_CELL = {"quick": 2e-4, "deep": 5e-4, "full": 1e-2}  # about five times what IQ-TREE and FastTree take
_MOST_SECONDS_PER_CELL_AND_TRY = 2e-5
_ENGINES_SECONDS_PER_CELL = {"quick": 2e-5, "deep": 1e-4, "full": 4e-4}  # and the engine, on hard data
_CELLS_PER_JOB = 20_000  # below this, starting a job takes about as long as its work
_CELLS_PER_THREAD, _MOST_THREADS = 200_000, 8
_CLUSTER_JOBS, _JOBS_PER_CORE = 200, 4
_BYTES_PER_GENE_JOB, _BYTES_PER_ALIGNING_JOB = 500_000, 200_000

_Item = TypeVar("_Item")
Needs = dict[str, Callable[..., int]]


def _needs(estimate: Callable[[Any], tuple[float, float]]) -> Needs:
    def asked(wildcards: Any, attempt: int) -> tuple[int, int]:
        try:
            size, seconds = estimate(wildcards)
        except (FileNotFoundError, IndexError, ValueError):  # its input is yet to be made; Snakemake will ask again
            size, seconds = 0, 0
        factor = 2 ** (attempt - 1)
        return math.ceil(_BASE_MB + size / 1e6) * factor, math.ceil(_BASE_MINUTES + seconds / 60) * factor

    # Snakemake evaluates a resource that takes `input` only when that exists.
    return {
        "mem_mb": lambda wildcards, input, attempt: asked(wildcards, attempt)[0],
        "runtime": lambda wildcards, input, attempt: asked(wildcards, attempt)[1],
    }


def small_needs() -> Needs:
    return _needs(lambda wildcards: (0, 0))


def _cells(folder: Folder) -> int:
    try:
        return math.prod(_shape(folder))
    except FileNotFoundError:
        return 0


def _shape(folder: Folder) -> tuple[int, int]:
    """The taxa and the width. Snakemake asks often, and the names of a million take long to load."""
    taxa, width = read_record(folder.data / "shape.json")
    return taxa, width


def is_light(folder: Folder, input_path: str) -> bool:
    """Whether a step of our own is so short that starting Python for it, which takes half a second, would show.

    Under a cap on each process, a step needs all of that for itself.
    """
    unread = os.path.getsize(input_path) if os.path.isfile(input_path) else 0
    return (_cells(folder) or unread) <= thresholds().light_cells and not address_cap()


def jobs_per_round(folder: Folder, cores: int | None) -> int:
    """The most jobs to batch a round's subsets into. `cores` is None on a cluster."""
    worthwhile = math.ceil(_cells(folder) / _CELLS_PER_JOB)
    return max(cores or 1, min(worthwhile, _JOBS_PER_CORE * cores if cores else _CLUSTER_JOBS))


def gene_jobs(path: str, most: int | None) -> int:
    """The jobs to deal the genes of a folder, or of a file, into."""
    files = [entry for entry in os.scandir(path) if entry.is_file()] if os.path.isdir(path) else []
    size = os.path.getsize(path) if os.path.isfile(path) else sum(entry.stat().st_size for entry in files)
    return max(min(len(files) or _CLUSTER_JOBS, math.ceil(size / _BYTES_PER_GENE_JOB), most or _CLUSTER_JOBS), 1)


def aligning_jobs(path: str, most: int | None) -> int:
    """The jobs to deal the genes of a folder into. One file is one job."""
    files = [entry for entry in os.scandir(path) if entry.is_file()] if os.path.isdir(path) else []
    size = sum(entry.stat().st_size for entry in files)
    return max(min(len(files), math.ceil(size / _BYTES_PER_ALIGNING_JOB), most or _CLUSTER_JOBS), 1)


def aligning_needs(path: str, most: int | None) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        sizes = [entry.stat().st_size for entry in os.scandir(path)] if os.path.isdir(path) else [os.path.getsize(path)]
        unpacked = 5 if path.endswith(tuple(COMPRESSORS)) else 1
        return unpacked * (200 * max(sizes) + 5 * sum(sizes)), unpacked * 5e-4 * sum(sizes) / aligning_jobs(path, most)

    return _needs(estimate)


def ancestral_needs(folder: Folder, *, with_probabilities: bool) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        taxa, cells = _shape(folder)[0], _cells(folder)
        vectors = _MOST_THREADS * max(2**26, 1000 * taxa)
        return vectors + (40 if with_probabilities else 8) * cells, 2e-5 * cells

    return _needs(estimate)


def dating_needs(folder: Folder) -> Needs:
    return _needs(lambda wildcards: (4000 * _shape(folder)[0], 5e-3 * _shape(folder)[0]))


def balanced_batches(items: Iterable[_Item], size: Callable[[_Item], int], count: int) -> list[list[_Item]]:
    """Deal the items, largest first, each to the batch that has the least so far."""
    batches: list[list[_Item]] = [[] for _ in range(count)]
    loads = [(0, number) for number in range(count)]
    for item in sorted(items, key=lambda each: -size(each)):
        load, number = loads[0]
        batches[number].append(item)
        heapq.heapreplace(loads, (load + size(item), number))
    return batches


def useful_threads(folder: Folder) -> int:
    """For a step of our own on the whole tree."""
    return min(max(math.ceil(_cells(folder) / _CELLS_PER_THREAD), 1), _MOST_THREADS)


def whole_tree_needs(folder: Folder) -> Needs:
    """For fitting a model or lengths on the whole tree, and for the search of its skeleton."""

    def estimate(wildcards: Any) -> tuple[float, float]:
        (taxa, width), cells = _shape(folder), _cells(folder)
        sample = min(taxa, thresholds().first_fit_taxa) * width
        return _BYTES_PER_CELL * sample + 8 * cells, _SECONDS_PER_CELL["deep"] * sample + 2e-5 * cells

    return _needs(estimate)


def supports_needs(folder: Folder, measuring: Measuring) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        (taxa, width), cells = _shape(folder), _cells(folder)
        patches = min(taxa, 2 * thresholds().patch_taxa) * width * useful_threads(folder)
        choices = taxa * measuring.ultrafast * ("ultrafast" in measuring.kinds)
        return _BYTES_PER_CELL * patches + 10 * cells + choices, 5e-5 * cells * len(measuring.kinds)

    return _needs(estimate)


def start_needs(folder: Folder, starter: Estimator | None) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        taxa, cells = _shape(folder)[0], _cells(folder)
        if starter is None or starter.name == "parsimony":
            return 20 * min(cells, 10**8) + 4 * cells, 5e-6 * cells
        if starter.name in ("nj", "astrid"):
            return 20 * cells + 24 * min(taxa, thresholds().nj_taxa) ** 2, 5e-6 * cells + 2e-6 * taxa**2
        return _BYTES_PER_CELL * cells, 5 * _SECONDS_PER_CELL["quick"] * cells

    return _needs(estimate)


def replicate_needs(folder: Folder, recipe: Recipe) -> Needs:
    """A replicate is a whole search, with one subset after another."""

    def estimate(wildcards: Any) -> tuple[float, float]:
        cells, seconds = _cells(folder), _ENGINES_SECONDS_PER_CELL if recipe.uses_engine else _SECONDS_PER_CELL
        subset = min(cells, (recipe.max_subset_size or 1200) * _shape(folder)[1])
        return _BYTES_PER_CELL * subset + 20 * cells, seconds[recipe.effort] * recipe.rounds * cells

    return _needs(estimate)


def may_divide_start(path: str, region_size: int) -> bool:
    """Whether a file is so large that its start is worth a sketch. If it is divided without one, that is in one job."""
    return os.path.isfile(path) and os.path.getsize(path) > region_size * (
        20 if path.endswith(tuple(COMPRESSORS)) else 100
    )


def region_needs(folder: Folder, size: int) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        cells, jobs = _cells(folder), read_record(folder.sketch / "jobs.json")
        return 40 * min(cells, 2 * size * _shape(folder)[1]) + 600 * _shape(folder)[0], 1e-5 * cells / jobs

    return _needs(estimate)


def gene_needs(folder: Folder, recipe: Recipe, replicates: int) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        cells = 5 * os.path.getsize(folder.genes / "batches" / f"{wildcards.batch}.json")  # as if all were proteins
        seconds = _ENGINES_SECONDS_PER_CELL if recipe.uses_engine else _SECONDS_PER_CELL
        return _BYTES_PER_CELL * min(cells, 10**7), seconds[recipe.effort] * cells * (1 + replicates)

    return _needs(estimate)


def batch_threads(folder: Folder, round_name: str) -> int:
    request = Store(folder).planned(Round.named(round_name)).request
    return max(useful_threads(folder), AT_ONCE) if request.is_spread else request.threads


def batch_needs(folder: Folder) -> Needs:
    def estimate(wildcards: Any) -> tuple[float, float]:
        planned = Store(folder).planned(Round.named(wildcards.round))
        cells, request = planned.cells[int(wildcards.batch)], planned.request
        seconds = _ENGINES_SECONDS_PER_CELL if request.estimator.name == ENGINE else _SECONDS_PER_CELL
        tries, copies = request.allowance.tries if request.allowance else 0, AT_ONCE if request.is_spread else 1
        memory = copies * _BYTES_PER_CELL * max(cells) + 2 * _cells(folder)
        return memory, (seconds[request.effort] + tries * _MOST_SECONDS_PER_CELL_AND_TRY) * sum(cells)

    return _needs(estimate)

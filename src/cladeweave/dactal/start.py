"""The starting tree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.sketch import REGION_SIZE, divided_start, is_divided
from cladeweave.distance.sequences import measure
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.estimators import Estimator, Task, estimator_for, model_of, run
from cladeweave.supertree.constraints import enforced
from cladeweave.tree import Taxa, Tree

NJ_LIMIT = 20_000  # sequences; the matrix then takes a few gigabytes
_DISTANCE_SAMPLE = 1000
_HARMLESS_SHARE = 0.5 / _DISTANCE_SAMPLE  # of undefined distances; one random sequence in a sample makes more


@dataclass(frozen=True)
class StartRecord:
    """How the starting tree was made. `method` is an estimator's name, `file` or `backbone`. `model` is in words."""

    method: str
    command: str
    version: str = ""
    model: str = ""


def starting_tree(
    data: Data,
    start: Estimator | Tree,
    seed: int,
    threads: int,
    log_file: Path | None = None,
    *,
    is_checked: bool = False,
    region_size: int = REGION_SIZE,
    divided: Callable[[], Tree] | None = None,
) -> tuple[Tree, StartRecord]:
    """A binary unrooted tree on the data's taxa, from an estimator, the user's tree or the backbone.

    `divided` gives the tree of a start that is divided, where jobs have done that work.
    """
    if isinstance(start, Estimator) and start.name == "nj" and len(data.taxa) > NJ_LIMIT:
        log.info("NJ's matrix is too big above %d sequences, so the starting tree comes from parsimony.", NJ_LIMIT)
        start = Estimator("parsimony")
    if (
        data.is_alignment and not is_checked and not (isinstance(start, Estimator) and start.name == "nj")
    ):  # NJ warns for itself
        _warn_of_undefined_distances(data, threads)
    if data.backbone is not None:
        tree, record = _grown(data), StartRecord("backbone", data.backbone.source)
    elif is_divided(data, start, region_size):
        tree = divided() if divided else divided_start(data, region_size, seed, threads)
        record = StartRecord("parsimony", "cladeweave nj --approximate, by regions")
    elif isinstance(start, Tree):
        tree, record = users_tree(start, data.taxa), StartRecord("file", start.source)
    else:
        is_weighted = data.is_weighted_for(start)
        everything = data.part(np.arange(len(data.taxa), dtype=np.int32), weighted=is_weighted)
        task = Task(everything, mapping=data.mapping, is_weighted=is_weighted, threads=threads, seed=seed)
        start = estimator_for(start, task)
        try:
            outcome = run(start, task, log_file)
        except CladeweaveError as error:
            raise CladeweaveError(f"The starting tree: {error}") from None
        model = start.adapter.model_in_words(task, model_of(start, task.is_dna)) if data.is_alignment else ""
        tree, record = outcome.tree, StartRecord(start.name, outcome.command, outcome.version, model)
    tree = replace(tree.with_taxa(data.taxa).unrooted().resolved(), labels={}, source="")
    return enforced(data.binding, tree), record


def _grown(data: Data) -> Tree:
    from cladeweave.parsimony import grown, scalable_nj

    backbone = data.among_distinct(data.backbone)
    return grown(backbone, data.alignment) if len(backbone) > 2 else scalable_nj(data.alignment)


def users_tree(tree: Tree, taxa: Taxa) -> Tree:
    """The tree on just these taxa, all of which it must have."""
    found = taxa.find(tree.names)
    if len(missing := np.setdiff1d(np.arange(len(taxa)), found)):
        raise CladeweaveError(
            f"{tree.source or 'The start'}: a starting tree needs every taxon, and this lacks "
            f"{listed(taxa[t] for t in missing)}."
        )
    return tree.restrict_taxa(tree.leaf_taxa[found >= 0]).with_taxa(taxa)


def _warn_of_undefined_distances(data: Data, threads: int) -> None:
    """No method places well what shares no sites or is saturated. A large input is judged by an even sample."""
    sample = np.arange(0, len(data.taxa), ceil(len(data.taxa) / _DISTANCE_SAMPLE))
    names = tuple(data.taxa[taxon] for taxon in sample.tolist())
    part = replace(data.alignment, names=names, rows=np.array(data.alignment.rows[sample]))
    _, disjoint, saturated = measure(part, "auto", threads)
    pairs = len(part) * (len(part) - 1) // 2
    if disjoint + saturated > _HARMLESS_SHARE * pairs:
        log.warning(
            f"{disjoint + saturated:,} of {pairs:,} distances"
            f"{' in a sample of the sequences' * (len(part) < len(data.taxa))} are undefined: {disjoint:,} pairs have "
            f"no site in common, and {saturated:,} are as different as random sequences."
        )

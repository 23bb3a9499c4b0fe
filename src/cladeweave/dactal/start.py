"""The starting tree."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.sketch import REGION_SIZE, divided_start, is_divided
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.estimators import Estimator, Task, estimator_for, model_of, run
from cladeweave.parsimony import grown, scalable_nj, with_parsimony_lengths
from cladeweave.supertree.constraints import enforced
from cladeweave.tree import Taxa, Tree

NJ_LIMIT = 20_000  # sequences; the matrix then takes a few gigabytes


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
    region_size: int = REGION_SIZE,
    divided: Callable[[], Tree] | None = None,
) -> tuple[Tree, StartRecord]:
    """A binary unrooted tree on the data's taxa, from an estimator, the user's tree or the backbone.

    `divided` gives the tree of a start that is divided, where jobs have done that work.
    """
    if isinstance(start, Estimator) and start.name == "nj" and len(data.taxa) > NJ_LIMIT:
        log.info("NJ's matrix is too big above %d sequences, so the starting tree comes from parsimony.", NJ_LIMIT)
        start = Estimator("parsimony")
    if data.backbone is not None:
        tree, record = _grown(data), StartRecord("backbone", data.backbone.source)
    elif is_divided(data, start, region_size):
        tree = divided() if divided else divided_start(data, region_size, seed, threads)
        record = StartRecord("parsimony", "cladeweave nj --approximate, by regions")
    elif isinstance(start, Tree):
        tree, record = users_tree(start, data.taxa), StartRecord("file", start.source)
        if data.is_alignment:  # its own lengths may be in any unit, and could lead the fit to a lower peak
            tree = with_parsimony_lengths(tree.unrooted().resolved(), data.alignment)
    else:
        is_weighted = data.is_weighted_for(start)
        everything = data.part(np.arange(len(data.taxa), dtype=np.int32), weighted=is_weighted)
        task = Task(everything, mapping=data.mapping, is_weighted=is_weighted, threads=threads, seed=seed)
        start = estimator_for(start, task)
        try:
            outcome = run(start, task, log_file)
        except CladeweaveError as error:
            raise CladeweaveError(f"The starting tree: {error}") from None
        model = start.adapter.model_in_words(task, model_of(start, task.alphabet)) if data.is_alignment else ""
        tree, record = outcome.tree, StartRecord(start.name, outcome.command, outcome.version, model)
    tree = replace(tree.with_taxa(data.taxa).unrooted().resolved(), labels={}, source="")
    return enforced(data.binding, tree), record


def _grown(data: Data) -> Tree:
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

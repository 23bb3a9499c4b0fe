"""One bootstrap replicate: the whole method on resampled sites.

It shares only the model's parameters with the run. Its starting tree is its own, so it cannot lean toward the result.
"""

from dataclasses import replace

import numpy as np

from cladeweave.alphabets import GAP
from cladeweave.dactal.data import Data
from cladeweave.dactal.method import search
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import CurrentTree, SharedModel, scored
from cladeweave.dactal.start import starting_tree
from cladeweave.errors import CladeweaveError, without_notes
from cladeweave.estimators import Estimator
from cladeweave.io import Alignment
from cladeweave.likelihood.parts import partitions_of
from cladeweave.tree import Taxa, Tree


def replicate_tree(data: Data, number: int, starter: Estimator, recipe: Recipe, model: SharedModel) -> Tree:
    """The topology of replicate `number`, which depends on nothing but its arguments."""
    random = np.random.default_rng([recipe.seed, number])
    recipe = replace(recipe, support="none", seed=int(random.integers(1, 2**31)))
    order = random.permutation(len(data.taxa))  # or ties would fall the same way in every replicate
    alignment = resampled(data.alignment, random)
    alignment = replace(alignment, names=tuple(data.taxa[row] for row in order), rows=alignment.rows[order])
    taxa = Taxa(alignment.names)
    constraint = None if data.binding is None else data.binding.with_taxa(taxa)
    sample = Data(alignment, taxa, data.fragments[order], constraint=constraint)
    if not recipe.uses_engine:  # which would only score the program's trees
        model = replace(model, engine=())
    try:
        with without_notes():
            start, _ = starting_tree(sample, starter, recipe.seed, 1)
            current = scored(sample, start, start, model, recipe, 1) if recipe.uses_engine else CurrentTree(start)
            return search(sample, current, recipe, model, 1).tree.topology().with_taxa(data.taxa).sorted()
    except CladeweaveError as error:
        raise CladeweaveError(f"Bootstrap replicate {number}: {error}") from None


def resampled(alignment: Alignment, random: np.random.Generator) -> Alignment:
    """Sites drawn with replacement within each partition. Counts of constant sites are drawn with the others."""
    sites, constants = alignment.rows.shape[1], alignment.constant_sites
    if any(constants):
        counts = np.r_[np.ones(sites), constants]
        drawn = random.multinomial(counts.sum(), counts / counts.sum())
        columns, constants = np.repeat(np.arange(sites), drawn[:sites]), tuple(drawn[sites:].tolist())
    else:
        columns = np.concatenate([random.choice(each.columns, len(each.columns)) for each in partitions_of(alignment)])
    # A sequence that is left with only gaps could not be placed, so it gets one of its sites back.
    empty = np.flatnonzero(~(alignment.rows.take(np.unique(columns), axis=1) != GAP).any(axis=1))
    restored = [random.choice(np.flatnonzero(alignment.rows[row] != GAP)) for row in empty]
    columns = np.sort(np.r_[columns, restored].astype(np.int64))
    return replace(alignment.with_columns(columns), constant_sites=constants)

"""From the last round's tree to the user's: lengths and supports, then identical sequences and the root."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import SharedModel
from cladeweave.errors import CladeweaveError
from cladeweave.likelihood import FINE, Model, fit_tree, with_guessed_lengths, with_supports
from cladeweave.tree import Taxa, Tree


@dataclass(frozen=True)
class FinalFit:
    """The engine's fit of the final topology. `gave_lengths` says whether the tree has its lengths and supports."""

    model: Model | None = None
    log_likelihood: float | None = None
    gave_lengths: bool = False


def polish(data: Data, tree: Tree, recipe: Recipe, model: SharedModel, threads: int) -> tuple[Tree, FinalFit]:
    """Fit the model again on the final topology, and give every edge a length and, if wanted, a support."""
    if not data.is_alignment:
        from cladeweave.species.quartets import annotate_quartets

        return annotate_quartets(tree.topology(), data.genes, mapping=data.mapping, threads=threads), FinalFit()
    supports, fit = recipe.support != "none", FinalFit()
    unmeasured = gaps(tree, supports=supports)
    if model.engine is not None:
        fitted = fit_tree(with_guessed_lengths(tree, data.patterns), data.patterns, model.engine, FINE, threads)
        is_ours = recipe.uses_engine or (not recipe.estimator.adapter.gives_support and bool(unmeasured.any()))
        fit = FinalFit(fitted.model, fitted.log_likelihood, is_ours)
        if is_ours and supports and len(tree) > 3:
            return with_supports(fitted.tree, data.patterns, fitted.model, recipe.support, recipe.seed, threads), fit
        if is_ours:
            return fitted.tree.without_supports(), fit
    # What is still missing, the estimator would not keep as an edge.
    support = np.where(unmeasured & (tree.taxon < 0) & supports, 0, tree.support)
    return replace(tree, length=np.where(unmeasured, np.nan_to_num(tree.length), tree.length), support=support), fit


def final_tree(data: Data, tree: Tree, outgroup: Sequence[str]) -> Tree:
    """With every name of the input, rooted if there is an outgroup, and rounded for writing."""
    tree = with_copies(tree, data.copies)
    if len(tree) != len(data.all_names):
        raise CladeweaveError(f"The final tree has {len(tree)} of the {len(data.all_names)} taxa. Please report this.")
    if outgroup:
        tree = tree.reroot(outgroup)
    return replace(tree, length=tree.length.round(10), support=tree.support.round(3), labels={}, source="")


def with_copies(tree: Tree, copies: Mapping[str, Sequence[str]]) -> Tree:
    """Each leaf that has identical sequences becomes a clade of them all, with lengths of zero."""
    if not copies:
        return tree
    originals = tree.taxa.require(copies)
    taxa = Taxa([*tree.taxa, *(name for group in copies.values() for name in group)])
    holders = tree.leaf_of[originals]
    parent = np.r_[holders, np.repeat(holders, [len(group) for group in copies.values()])]
    taxon = tree.taxon.copy()
    taxon[holders] = -1
    return Tree.from_parents(
        np.r_[tree.parent, parent],
        np.r_[taxon, originals, len(tree.taxa) : len(taxa)],
        taxa,
        length=np.r_[tree.length, np.zeros(len(parent))],
        support=np.r_[tree.support, np.full(len(parent), np.nan)],
    )

"""From the last round's tree to the user's: lengths and supports, then identical sequences and the root."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.placement import confidences
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import CurrentTree, SharedModel, with_every_length
from cladeweave.errors import CladeweaveError
from cladeweave.likelihood import (
    FINE,
    FittedTree,
    Model,
    Parts,
    fit_tree,
    joined,
    log_likelihood,
    with_guessed_lengths,
    with_supports,
)
from cladeweave.likelihood.parts import sites_in
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.species.edges import SpeciesEdge, annotate_quartets
from cladeweave.supertree import constraints
from cladeweave.tree import Taxa, Tree

_NO_SUBSTITUTION = 0.15  # expected changes on an edge, in the whole alignment
_MANY_EMPTY_EDGES = 0.1  # of the inner ones


@dataclass(frozen=True)
class FinalFit:
    """The engine's fit of the final topology. `gave_lengths` says whether the tree has its lengths and supports.

    An edge up to `empty_length` long holds no substitution.
    """

    models: tuple[Model, ...] = ()
    log_likelihood: float | None = None
    gave_lengths: bool = False
    empty_length: float | None = None
    supports_empty_edges: bool = False
    is_by_sample: bool = False  # for a huge tree, the parameters and the lengths' scale come from a sample


@dataclass(frozen=True)
class Polished:
    """The trees are on the distinct sequences. `confidences` are those of the places of added sequences."""

    tree: Tree
    fit: FinalFit
    consensus: Tree | None = None
    confidences: dict[str, float] = field(default_factory=dict)
    edges: list[SpeciesEdge] = field(default_factory=list)


def polish(data: Data, current: CurrentTree, recipe: Recipe, model: SharedModel, threads: int) -> Polished:
    """Fit the model again on the final topology, and give every edge a length and, if wanted, a support."""
    tree = current.tree
    if not data.is_alignment:
        tree, edges = annotate_quartets(tree.topology(), data.genes, mapping=data.mapping, threads=threads)
        return Polished(tree, FinalFit(), edges=edges)
    parts = joined(data.patterns, model.engine)
    guess = with_every_length(tree, parts, threads) if model.is_huge else with_guessed_lengths(tree, parts)
    if data.keeps_backbone and len(tree) > 3:  # its polytomies come back in the end, so their edges get no length
        is_undone = constraints.beyond(data.among_distinct(data.backbone), guess)
        guess = replace(guess, length=np.where(is_undone, 0, guess.length))
    if model.is_huge:
        known = current.log_likelihood if recipe.fits_lengths and not data.keeps_backbone else None
        fitted = FittedTree(guess, model.engine, known or log_likelihood(guess, parts, threads))
    else:
        fitted = fit_tree(guess, parts, FINE, threads)
    parts, unmeasured = fitted.of(parts), gaps(tree, supports=recipe.support != "none")
    is_ours = recipe.fits_lengths or (not recipe.estimator.adapter.gives_support and bool(unmeasured.any()))

    if not is_ours:  # what is still missing, the estimator would not keep as an edge
        support = np.where(unmeasured & (tree.taxon < 0) & (recipe.support != "none"), 0, tree.support)
        tree = replace(tree, length=np.where(unmeasured, np.nan_to_num(tree.length), tree.length), support=support)
    elif recipe.support in ("sh", "abayes") and len(tree) > 3:
        only = unmeasured if model.is_huge and recipe.uses_engine else None
        tree = with_supports(fitted.tree, parts, recipe.support, recipe.seed, threads, only)
    else:
        tree = fitted.tree if recipe.support == "sampled" else fitted.tree.without_supports()

    summary = None
    if recipe.support == "sampled":
        summary = tree if current.consensus is None else _as_long_as(current.consensus, tree)
    # A lone empty edge is one of three resolutions, and sampling rightly gives it a third. Many are a polytomy.
    are_few = (
        np.mean(tree.length[tree.taxon < 0] <= _empty_length(parts)) <= _MANY_EMPTY_EDGES if len(tree) > 3 else False
    )
    fit = FinalFit(
        fitted.models,
        fitted.log_likelihood,
        is_ours,
        _empty_length(parts),
        bool(are_few) and recipe.support == "sampled",
        model.is_huge,
    )
    return Polished(tree, fit, summary, confidences(data, fitted.tree, current.confidences, parts, recipe, threads))


def _as_long_as(tree: Tree, other: Tree) -> Tree:
    return replace(tree, length=tree.length * np.nansum(other.length) / np.nansum(tree.length))


def _empty_length(parts: Parts) -> float:
    """Under +ASC, lengths are those of an alignment of unknown size."""
    sites = sites_in(parts)
    is_ascertained = any(part.model.is_ascertained for part in parts)
    return 1.5 * shortest_edge(sites) if is_ascertained else min(_NO_SUBSTITUTION / sites, 1e-4)


def final_tree(data: Data, tree: Tree, outgroup: Sequence[str], collapses: float | None = None) -> Tree:
    """With every name of the input, checked against the constraint, rooted if there is an outgroup, and rounded.

    It `collapses` the inner edges up to that length, those above groups of identical sequences too.
    """
    tree = with_copies(tree, data.copies)
    if collapses is not None:
        constraint = data.constraint and data.constraint.with_taxa(tree.taxa)
        tree = tree.contract((tree.length <= collapses) & ~constraints.needed(constraint, tree))
    if len(tree) != len(data.all_names):
        raise CladeweaveError(f"The final tree has {len(tree)} of the {len(data.all_names)} taxa. Please report this.")
    if data.constraint is not None:
        constraint = data.constraint.with_taxa(tree.taxa)
        tree = tree.contract(constraints.beyond(constraint, tree)) if data.keeps_backbone else tree
        if not constraints.holds(constraint, tree):
            raise CladeweaveError("The final tree lacks a bipartition of the constraint. Please report this.")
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

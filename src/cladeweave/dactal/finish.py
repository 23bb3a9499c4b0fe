"""From the last round's tree to the user's: lengths and supports, then identical sequences and the root."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.old_supports import with_old_supports
from cladeweave.dactal.placement import confidences
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.scoring import CurrentTree, SharedModel, with_every_length
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import Task, run
from cladeweave.likelihood import (
    FINE,
    FittedTree,
    Parts,
    fit_tree,
    joined,
    log_likelihood,
    with_guessed_lengths,
    with_supports,
)
from cladeweave.likelihood.fitting import ROUGH
from cladeweave.likelihood.guesses import at_likely_scale
from cladeweave.likelihood.limits import report_endless_edges, report_parameters
from cladeweave.likelihood.parts import sites_in
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model
from cladeweave.species.edges import SpeciesEdge, annotate_quartets
from cladeweave.supertree import constraints
from cladeweave.tree import Taxa, Tree, match_nodes

_NO_SUBSTITUTION = 0.15  # expected changes on an edge, in the whole alignment
_MANY_EMPTY_EDGES = 0.1  # of the inner ones
_SUBSETS_IN_A_SCORED_TREE = 5  # a program may lack the memory for a larger one


@dataclass(frozen=True)
class FinalFit:
    """The engine's fit of the final topology. `gave_lengths` says whether the tree has its lengths and supports.

    An edge up to `empty_length` long holds no substitution. Under a `programs_model`, which the engine lacks, there
    are no `models`, and any log-likelihood is the program's. Whatever the engine measured, it did under the `stand_in`.
    """

    models: tuple[Model, ...] = ()
    log_likelihood: float | None = None
    gave_lengths: bool = False
    empty_length: float | None = None
    supports_empty_edges: bool = False
    is_by_sample: bool = False  # for a huge tree, the parameters and the lengths' scale come from a sample
    programs_model: str = ""
    stand_in: str = ""
    is_weighted: bool = False  # of a species tree: whether its supports and lengths are from weighted quartets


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
        is_weighted = data.is_weighted_for(recipe.estimator)
        genes = data.part(np.arange(len(data.taxa), dtype=np.int32), weighted=is_weighted)
        assert isinstance(genes, list)
        tree, edges = annotate_quartets(
            tree.topology(), genes, mapping=data.mapping, threads=threads, is_weighted=is_weighted
        )
        return Polished(tree, FinalFit(is_weighted=is_weighted), edges=edges)
    fitted = _final_fit(data, current, recipe, model, threads)
    parts, unmeasured = joined(data.patterns, fitted.models), gaps(tree, supports=recipe.support != "none")
    is_ours = recipe.fits_lengths or (not recipe.estimator.adapter.gives_support and bool(unmeasured.any()))
    empty_length = _empty_length(parts)

    if not is_ours:  # what is still missing, the estimator would not keep as an edge
        support = np.where(unmeasured & (tree.taxon < 0) & (recipe.support != "none"), 0, tree.support)
        tree = replace(tree, length=np.where(unmeasured, np.nan_to_num(tree.length), tree.length), support=support)
        if recipe.estimator.adapter.takes_model:  # a program's shortest edge can be far longer than ours
            is_empty = fitted.tree.length <= empty_length
            tree = replace(tree, length=np.where(is_empty, np.minimum(tree.length, fitted.tree.length), tree.length))
    elif recipe.support in ("sh", "abayes") and len(tree) > 3:
        only = unmeasured if model.is_huge and recipe.uses_engine else None
        tree = with_supports(fitted.tree, parts, recipe.support, recipe.seed, threads, only)
    else:
        tree = fitted.tree if recipe.support == "sampled" else fitted.tree.without_supports()

    summary = None
    if recipe.support == "sampled":
        summary = tree if current.consensus is None else _as_long_as(current.consensus, tree)
    # A lone empty edge is one of three resolutions, and sampling rightly gives it a third. Many are a polytomy.
    are_few = len(tree) > 3 and np.mean(tree.length[tree.taxon < 0] <= empty_length) <= _MANY_EMPTY_EDGES
    fit = FinalFit(
        fitted.models,
        fitted.log_likelihood,
        gave_lengths=is_ours,
        empty_length=empty_length,
        supports_empty_edges=bool(are_few) and recipe.support == "sampled",
        is_by_sample=model.is_huge,
    )
    report_endless_edges(fitted, parts, threads)
    if model.programs_models:
        tree, fit = _under_programs_model(data, tree, fit, recipe, model)
    else:
        report_parameters(parts)
    return Polished(tree, fit, summary, confidences(data, fitted.tree, current.confidences, parts, recipe, threads))


def _final_fit(data: Data, current: CurrentTree, recipe: Recipe, model: SharedModel, threads: int) -> FittedTree:
    tree, parts = current.tree, joined(data.patterns, model.engine)
    guess = with_every_length(tree, parts, threads) if model.is_huge else with_guessed_lengths(tree, parts)
    if data.keeps_backbone and len(tree) > 3:  # its polytomies come back in the end, so their edges get no length
        is_undone = constraints.beyond(data.among_distinct(data.backbone), guess)
        guess = replace(guess, length=np.where(is_undone, 0, guess.length))
    if model.is_huge:
        known = current.log_likelihood if recipe.fits_lengths and not data.keeps_backbone else None
        return FittedTree(guess, model.engine, known or log_likelihood(guess, parts, threads))
    if not recipe.fits_lengths and len(tree) > 2:  # another estimator's lengths may be in other units
        guess = at_likely_scale(guess, parts, threads)
    fitted = fit_tree(guess, parts, FINE, threads, tries_rivals=True)
    if data.binding is None or len(tree) < 4:
        return fitted
    # A topology that the data reject can have several peaks in its lengths, so a second fit sets out from even ones.
    even, parts = replace(guess, length=np.sign(guess.length)), fitted.of(parts)
    held = [replace(part, model=replace(part.model, free=())) for part in parts]
    other = fit_tree(at_likely_scale(even, parts, threads), held, ROUGH, threads)
    return fit_tree(other.tree, parts, FINE, threads) if other.log_likelihood > fitted.log_likelihood + 0.1 else fitted


def _under_programs_model(
    data: Data, tree: Tree, fit: FinalFit, recipe: Recipe, model: SharedModel
) -> tuple[Tree, FinalFit]:
    """For a model that the engine lacks: the program's own lengths and log-likelihood, where it can give them."""
    adapter, name = recipe.estimator.adapter, " or ".join(model.programs_models)
    stand_in = " or ".join(dict.fromkeys(each.name for each in fit.models))
    measured = ["the edges' lengths"] if fit.gave_lengths else []
    measured += ["their supports"] if fit.gave_lengths and recipe.support != "none" else []
    measured += ["the confidences of the new sequences' places"] if data.backbone is not None else []
    if measured:
        log.warning(
            "The tree was searched for under %s, but %s were computed under %s, since %s does not give them.",
            name,
            " and ".join(measured),
            stand_in,
            adapter.title,
        )
    fit = replace(fit, models=(), log_likelihood=None, programs_model=name, stand_in=stand_in if measured else "")
    is_small = 3 < len(tree) <= _SUBSETS_IN_A_SCORED_TREE * recipe.subset_size(data)
    if not adapter.gives_log_likelihood or not is_small:
        log.info("No log-likelihood is given, since the whole tree was not fitted under %s.", name)
        return tree, fit
    task = Task(data.alignment, "measure", tree, effort="full", threads=recipe.estimator_threads, seed=recipe.seed)
    try:
        outcome = run(recipe.estimator, task)
    except CladeweaveError as error:
        log.warning("No log-likelihood is given, since the whole tree could not be fitted under %s: %s", name, error)
        return tree, fit
    theirs = outcome.tree.with_taxa(tree.taxa)
    fit = replace(fit, log_likelihood=outcome.log_likelihood, programs_model=outcome.selected or name)
    return replace(tree, length=theirs.length[match_nodes(tree, theirs)]), fit


def _as_long_as(tree: Tree, other: Tree) -> Tree:
    return replace(tree, length=tree.length * np.nansum(other.length) / np.nansum(tree.length))


def _empty_length(parts: Parts) -> float:
    """Under +ASC, lengths are those of an alignment of unknown size."""
    sites = sites_in(parts)
    is_ascertained = any(part.model.is_ascertained for part in parts)
    return 1.5 * shortest_edge(sites) if is_ascertained else min(_NO_SUBSTITUTION / sites, 1e-4)


def without_forced_supports(data: Data, tree: Tree) -> Tree:
    """The tree without supports on the edges that its constraint left no choice about, but for any old ones."""
    is_forced = constraints.needed(data.binding, tree) & (tree.taxon < 0)
    return replace(tree, support=np.where(is_forced, with_old_supports(data, tree).support, tree.support))


def final_tree(
    data: Data, tree: Tree, outgroup: Sequence[str], empty_length: float | None = None, *, collapses: bool = False
) -> Tree:
    """With every name of the input, checked against the constraint, rooted if there is an outgroup, and rounded.

    Inner edges up to `empty_length` long hold no substitution, so they give way to the outgroup. If it `collapses`,
    they all go, those above groups of identical sequences too.
    """
    tree = with_copies(tree, data.copies)
    if len(tree) != len(data.all_names):
        raise CladeweaveError(f"The final tree has {len(tree)} of the {len(data.all_names)} taxa. Please report this.")
    constraint = data.constraint and data.constraint.with_taxa(tree.taxa)
    if constraint is not None and data.keeps_backbone:
        tree = tree.contract(constraints.beyond(constraint, tree))
    if empty_length is not None:
        is_empty = (tree.length <= empty_length) & ~constraints.needed(constraint, tree)
        is_in_the_way = _against(tree, outgroup)
        if collapses:
            tree = tree.contract(is_empty)
        elif is_in_the_way.any() and is_empty[is_in_the_way].all():
            log.info("The edges that parted the outgroup held no substitution, so they were removed.")
            tree = tree.contract(is_in_the_way)
    if constraint is not None and not constraints.holds(constraint, tree):
        raise CladeweaveError("The final tree lacks a bipartition of the constraint. Please report this.")
    if outgroup:
        tree = tree.reroot(outgroup)
    return replace(tree, length=tree.length.round(10), support=tree.support.round(3), labels={}, source="")


def _against(tree: Tree, outgroup: Sequence[str]) -> Bools:
    """The edges that have both some of the outgroup and some of the others on each side."""
    inside = tree.sum_below(np.isin(tree.taxon, tree.taxa.require(outgroup)))
    others = tree.leaf_count - inside
    return (inside > 0) & (inside < inside[0]) & (others > 0) & (others < others[0])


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

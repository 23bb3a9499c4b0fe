"""From the last round's tree of an alignment to one with its final model, lengths and supports."""

from dataclasses import dataclass, field, replace

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import CurrentTree
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import Task, model_of, run
from cladeweave.likelihood import (
    FINE,
    FittedTree,
    Parts,
    fit_tree,
    joined,
    model_names,
    with_fitted_lengths,
    with_guessed_lengths,
    with_supports,
)
from cladeweave.likelihood.fitting import ROUGH, held, rough_log_likelihood
from cladeweave.likelihood.guesses import at_likely_scale
from cladeweave.likelihood.limits import report_endless_edges, report_parameters, report_stretch, report_unseen_sites
from cladeweave.likelihood.parts import sites_in
from cladeweave.likelihood.site_rates import for_kernels
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree, match_nodes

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
    is_sparse: bool = False  # whether it is the sparse engine's
    is_weighted: bool = False  # of a species tree: whether its supports and lengths are from weighted quartets


@dataclass(frozen=True)
class Polished:
    """The trees are on the distinct sequences. `confidences` are those of the places of added sequences."""

    tree: Tree
    fit: FinalFit
    consensus: Tree | None = None
    confidences: dict[str, float] = field(default_factory=dict)
    edges: list[SpeciesEdge] = field(default_factory=list)
    in_substitutions: Tree | None = None  # a species tree with the lengths that its gene trees give it


def final_fit(data: Data, current: CurrentTree, recipe: Recipe, model: SharedModel, threads: int) -> FittedTree:
    """The engine's fit of the final topology, with word of whatever ended at a limit."""
    tree, parts = current.tree, joined(data.patterns, model.engine)
    parts = parts if recipe.refits_model else held(parts)
    if data.regime.is_huge:
        guess = data.known.with_polytomies_held(with_every_length(tree, parts, threads))
        known = current.log_likelihood if recipe.fits_lengths and not data.known.keeps_backbone else None
        fitted = FittedTree(guess, model.engine, known or rough_log_likelihood(guess, parts, threads))
    else:
        guess = data.known.with_polytomies_held(with_guessed_lengths(tree, parts))
        if not recipe.fits_lengths and len(tree) > 2:  # another estimator's lengths may be in other units
            guess = at_likely_scale(guess, parts, threads)
        fitted = fit_tree(guess, parts, FINE, threads, tries_rivals=True)
        if data.known.binding is not None:
            fitted = _from_even_lengths_if_better(fitted, parts, threads)
    report_endless_edges(fitted, parts, threads)
    if not model.programs_models:
        report_parameters(fitted.of(parts))
    return fitted


def _from_even_lengths_if_better(fitted: FittedTree, parts: Parts, threads: int) -> FittedTree:
    """A topology that the data reject, as a constraint can force, may have several peaks in its lengths."""
    even, parts = replace(fitted.tree, length=np.sign(fitted.tree.length)), fitted.of(parts)
    other = fit_tree(at_likely_scale(even, parts, threads), held(parts), ROUGH, threads)
    return fit_tree(other.tree, parts, FINE, threads) if other.log_likelihood > fitted.log_likelihood + 0.1 else fitted


def with_every_length(tree: Tree, parts: Parts, threads: int) -> Tree:
    """A huge binary tree, fitted only around the edges that have no length."""
    guess, unknown = with_guessed_lengths(tree, parts), gaps(tree, supports=False)
    if not unknown.any():
        return guess
    return with_fitted_lengths(guess, for_kernels(guess, parts, threads), 1.0, threads, unknown)


def by_engine(data: Data, current: CurrentTree, fitted: FittedTree, recipe: Recipe, threads: int) -> Polished:
    """The fitted tree, with the supports that were sampled, or with the engine's local ones."""
    tree, summary, fit = fitted.tree, None, _summary_of(data, fitted, gave_lengths=True)
    report_stretch(fitted, joined(data.patterns, fitted.models), threads)
    report_unseen_sites(fitted, joined(data.patterns, fitted.models))
    if recipe.support == "sampled":
        summary = current.consensus or tree
        summary = replace(summary, length=summary.length * np.nansum(tree.length) / np.nansum(summary.length))
        # A lone empty edge is one of three resolutions, and sampling rightly gives it a third. Many are a polytomy.
        are_few = len(tree) > 3 and np.mean(tree.length[tree.taxon < 0] <= (fit.empty_length or 0)) <= _MANY_EMPTY_EDGES
        fit = replace(fit, supports_empty_edges=bool(are_few))
    elif recipe.support != "none" and len(tree) > 3:
        only = gaps(current.tree, supports=True) if data.regime.is_huge and recipe.uses_engine else None
        tree = with_supports(
            tree, joined(data.patterns, fitted.models), recipe.support, recipe.seed, threads, only, recipe.alrt
        )
    else:
        tree = tree.without_supports()
    return Polished(tree, fit, summary)


def by_estimator(data: Data, tree: Tree, fitted: FittedTree, recipe: Recipe) -> Polished:
    """The estimator's own lengths and supports. What is still missing it would not keep as an edge, and gets 0."""
    fit, unmeasured = _summary_of(data, fitted, gave_lengths=False), gaps(tree, supports=recipe.support != "none")
    support = np.where(unmeasured & (tree.taxon < 0) & (recipe.support != "none"), 0, tree.support)
    length = np.where(unmeasured, np.nan_to_num(tree.length), tree.length)
    if recipe.estimator.adapter.takes_model:  # a program's shortest edge can be far longer than ours
        is_empty = fitted.tree.length <= (fit.empty_length or 0)
        length = np.where(is_empty, np.minimum(length, fitted.tree.length), length)
    return Polished(replace(tree, length=length, support=support), fit)


def under_programs_model(data: Data, polished: Polished, recipe: Recipe, model: SharedModel) -> Polished:
    """For a model that the engine lacks: the program's own lengths and log-likelihood, where it can give them."""
    tree, fit = polished.tree, polished.fit
    adapter, name, partitions = recipe.estimator.adapter, model.programs_models[0], len(data.alignment.partitions)
    if partitions > 1:
        names = model_names(data.alignment, model_of(recipe.estimator, data.alignment.alphabet))
        name = f"{' or '.join(dict.fromkeys(names))} for each of {partitions:,} partitions"
    stand_in = " or ".join(dict.fromkeys(each.name for each in fit.models))
    measured = ["the branches' lengths"] if fit.gave_lengths else []
    measured += ["their supports"] if fit.gave_lengths and recipe.support != "none" else []
    measured += ["the confidences of the new sequences' places"] if data.known.backbone is not None else []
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
        return replace(polished, fit=fit)
    task = Task(data.alignment, "measure", tree, effort="full", threads=recipe.estimator_threads, seed=recipe.seed)
    try:
        outcome = run(recipe.estimator, task)
    except CladeweaveError as error:
        log.warning("No log-likelihood is given, since the whole tree could not be fitted under %s: %s", name, error)
        return replace(polished, fit=fit)
    theirs = outcome.tree.with_taxa(tree.taxa)
    fit = replace(
        fit, log_likelihood=outcome.log_likelihood, programs_model=name if partitions > 1 else outcome.selected or name
    )
    return replace(polished, tree=replace(tree, length=theirs.length[match_nodes(tree, theirs)]), fit=fit)


def _summary_of(data: Data, fitted: FittedTree, *, gave_lengths: bool) -> FinalFit:
    return FinalFit(
        fitted.models,
        fitted.log_likelihood,
        gave_lengths=gave_lengths,
        empty_length=_empty_length(joined(data.patterns, fitted.models)),
        is_by_sample=data.regime.is_huge,
    )


def _empty_length(parts: Parts) -> float:
    """Under +ASC, lengths are those of an alignment of unknown size."""
    sites = sites_in(parts)
    is_ascertained = any(part.model.is_ascertained for part in parts)
    return 1.5 * shortest_edge(sites) if is_ascertained else min(_NO_SUBSTITUTION / sites, 1e-4)

"""The model that a run's rounds share, and the log-likelihood of a whole tree under it."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.recipe import Recipe
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import (
    Estimator,
    Fit,
    Task,
    asks_for_our_choice,
    check_models,
    engine_has,
    has_model,
    model_of,
    programs_models,
    run,
)
from cladeweave.io import Alignment
from cladeweave.likelihood import (
    FittedTree,
    Parts,
    Selection,
    choose_models,
    fit_by_sample,
    fit_lengths,
    fit_start,
    joined,
    log_likelihood,
    sample_taxa,
    with_fitted_lengths,
    with_guessed_lengths,
)
from cladeweave.likelihood.ascertainment import with_expected_constants
from cladeweave.models import Model
from cladeweave.models.spelling import is_selection, model_of_partition
from cladeweave.tree import Tree

_HUGE_TAXA = 30_000  # or a tenth as many, with as many cells as these have at 1,000 distinct columns


@dataclass(frozen=True)
class CurrentTree:
    """The best tree so far, and its topology's log-likelihood under the shared model. Gene trees have none.

    Once trees have been sampled around it, it comes with their `consensus`. `confidences` has those of the added
    sequences whose places the search has weighed.
    """

    tree: Tree
    log_likelihood: float | None = None
    consensus: Tree | None = None
    confidences: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SharedModel:
    """What is fitted once, on the starting tree: the engine's model of each partition, and a program's own parameters.

    `chosen` is the name of the one model, if that was left to us. If the tree `is_huge`, no job fits it whole: its
    lengths and local supports are those of its subsets. If there are `programs_models`, which the engine does not
    share, its own are only stand-ins, and none of its log-likelihoods is given out.
    """

    engine: tuple[Model, ...] = ()
    program: Fit | None = None
    selections: list[Selection] = field(default_factory=list)
    chosen: str = ""
    is_huge: bool = False
    programs_models: tuple[str, ...] = ()

    def estimator(self, recipe: Recipe) -> Estimator:
        return replace(recipe.estimator, model=self.chosen or recipe.estimator.model)


def check_run_models(recipe: Recipe, alignment: Alignment) -> None:
    """Raise unless every model that is asked for will really run."""
    adapter = recipe.estimator.adapter
    check_models(recipe.estimator, alignment)
    for name in programs_models(recipe.estimator, alignment):
        is_partitions = name != model_of(recipe.estimator, alignment.alphabet)
        if not (adapter.takes_partitions if is_partitions else adapter.takes_model):
            raise CladeweaveError(
                f"Neither the estimator {recipe.estimator.name} nor our own engine can run the model '{name}'. Use "
                "the estimator auto, or another model."
            )
        if recipe.support == "sampled":
            raise CladeweaveError(
                f"Sampled supports come from our own engine, which does not run the model '{name}' of "
                f"{adapter.title}. Choose another support, such as sh or bootstrap."
            )


def fit_shared_model(
    data: Data, start: Tree, recipe: Recipe, threads: int, log_file: Path | None = None
) -> tuple[SharedModel, CurrentTree]:
    if not data.is_alignment:
        return SharedModel(), CurrentTree(start)
    alignment, name = _for_the_engine(data.alignment, recipe.estimator)
    is_allowed = partial(has_model, recipe.estimator, alphabet=alignment.alphabet)
    parts, selections = choose_models(
        start, alignment, data.patterns, name, copies=data.multiplicity, is_allowed=is_allowed, threads=threads
    )
    cells = len(start) * sum(len(each.weights) for each in data.patterns)
    is_huge = len(start) > _HUGE_TAXA or (len(start) > _HUGE_TAXA // 10 and cells > 1000 * _HUGE_TAXA)
    fitted = (fit_by_sample if is_huge else fit_start)(start, parts, threads)
    chosen = (
        parts[0].model.name if selections and (len(parts) == 1 or not recipe.estimator.adapter.takes_partitions) else ""
    )
    if selections and len(parts) == 1:
        log.info("The model is %s, which has the best BIC of the %d scored.", chosen, len(selections[0].candidates))
    model = SharedModel(
        fitted.models, None, selections, chosen, is_huge, tuple(programs_models(recipe.estimator, data.alignment))
    )
    model = replace(
        model, program=_programs_fit(data, start, replace(recipe, estimator=model.estimator(recipe)), log_file)
    )
    if model.programs_models:
        return model, CurrentTree(start)
    return model, CurrentTree(fitted.tree if recipe.fits_lengths else start, fitted.log_likelihood)


def scored(data: Data, tree: Tree, before: Tree, model: SharedModel, recipe: Recipe, threads: int) -> CurrentTree:
    """The tree with its log-likelihood. It takes the fitted lengths too, unless it has another estimator's."""
    if not model.engine or model.programs_models:
        return CurrentTree(tree)
    # On a large tree the likelihood has several peaks along its total length. Two trees compare best on the same one.
    stretch = np.nansum(before.length) / max(np.nansum(tree.length), 1e-9) if recipe.uses_engine else 1
    parts, stretched = joined(data.patterns, model.engine), replace(tree, length=tree.length * stretch)
    if model.is_huge:
        guess = with_every_length(stretched, parts, threads)
        fitted = FittedTree(guess, model.engine, log_likelihood(guess, parts, threads))
    else:
        fitted = fit_lengths(stretched, parts, threads)
    return CurrentTree(fitted.tree if recipe.fits_lengths else tree, fitted.log_likelihood)


def with_every_length(tree: Tree, parts: Parts, threads: int) -> Tree:
    """A huge binary tree, fitted only around the edges that have no length."""
    guess, unknown = with_guessed_lengths(tree, parts), gaps(tree, supports=False)
    if not unknown.any():
        return guess
    return with_fitted_lengths(guess, [with_expected_constants(guess, part) for part in parts], 1.0, threads, unknown)


def _for_the_engine(alignment: Alignment, estimator: Estimator) -> tuple[Alignment, str]:
    """The run's models, with the default in place of each that only a program has."""
    name = model_of(estimator, alignment.alphabet)
    if not engine_has(name) or (is_selection(name) and not asks_for_our_choice(estimator)):
        name = alignment.alphabet.default_model + "+ASC" * ("+ASC" in name.upper())
    partitions = (
        each if engine_has(model_of_partition(each, name)) else replace(each, model="", takes_rates=False)
        for each in alignment.partitions
    )
    return replace(alignment, partitions=tuple(partitions)), name


def _programs_fit(data: Data, start: Tree, recipe: Recipe, log_file: Path | None) -> Fit | None:
    if not (recipe.share_model and recipe.estimator.adapter.takes_fit):
        return None
    if len(data.taxa) <= max(recipe.subset_size(data), 3) or len(data.alignment.partitions) > 1:
        return None
    taxa = sample_taxa(start)
    task = Task(
        data.part(taxa), "measure", start.restrict_taxa(taxa), threads=recipe.estimator_threads, seed=recipe.seed
    )
    try:
        fit = run(recipe.estimator, task, log_file).fit
    except CladeweaveError as error:
        raise CladeweaveError(f"Fitting the model: {error}") from None
    adapter, name = recipe.estimator.adapter, model_of(recipe.estimator, task.alphabet)
    if recipe.estimator.model != "auto" and not adapter.shared_in_words(replace(task, fit=fit), name):
        log.info("Under %s, %s fits the model's parameters on each subset by itself.", name, adapter.title)
    return fit

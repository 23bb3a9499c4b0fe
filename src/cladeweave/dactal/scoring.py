"""The model that a run's rounds share, and the log-likelihood of a whole tree under it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.recipe import Recipe
from cladeweave.errors import CladeweaveError
from cladeweave.estimators import Fit, Task, engine_has, run
from cladeweave.likelihood import Model, fit_lengths, fit_start, model_for, sample_taxa
from cladeweave.tree import Tree


@dataclass(frozen=True)
class CurrentTree:
    """The best tree so far, and its topology's log-likelihood under the shared model. Gene trees have none."""

    tree: Tree
    log_likelihood: float | None = None


@dataclass(frozen=True)
class SharedModel:
    """What is fitted once, on the starting tree: the engine's model, and an external estimator's own parameters."""

    engine: Model | None = None
    program: Fit | None = None


def fit_shared_model(
    data: Data, start: Tree, recipe: Recipe, threads: int, log_file: Path | None = None
) -> tuple[SharedModel, CurrentTree]:
    program, name = _programs_fit(data, start, recipe, log_file), _engines_model(data, recipe)
    if name is None:
        return SharedModel(None, program), CurrentTree(start)
    fitted = fit_start(start, data.patterns, model_for(data.alignment, name, data.multiplicity), threads)
    tree = fitted.tree if recipe.uses_engine else start
    return SharedModel(fitted.model, program), CurrentTree(tree, fitted.log_likelihood)


def scored(data: Data, tree: Tree, before: Tree, model: SharedModel, recipe: Recipe, threads: int) -> CurrentTree:
    """The tree with its log-likelihood. It takes the fitted lengths too, unless it has another estimator's."""
    if model.engine is None:
        return CurrentTree(tree)
    # On a large tree the likelihood has several peaks along its total length. Two trees compare best on the same one.
    stretch = np.nansum(before.length) / max(np.nansum(tree.length), 1e-9) if recipe.uses_engine else 1
    fitted = fit_lengths(replace(tree, length=tree.length * stretch), data.patterns, model.engine, threads)
    return CurrentTree(fitted.tree if recipe.uses_engine else tree, fitted.log_likelihood)


def _engines_model(data: Data, recipe: Recipe) -> str | None:
    """The run's model, if the engine has it. If not, the default, but only where the engine must give supports."""
    if not data.is_alignment:
        return None
    adapter, name = recipe.estimator.adapter, recipe.estimator.model
    if engine_has(name) and not (adapter.takes_partitions and len(data.alignment.partitions) > 1):
        return name
    return None if adapter.gives_support else "auto"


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
        return run(recipe.estimator, task, log_file).fit
    except CladeweaveError as error:
        raise CladeweaveError(f"Fitting the model: {error}") from None

"""The model that a run's rounds share."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from cladeweave.dactal.data import Data
from cladeweave.dactal.recipe import Measuring, Recipe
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
    sample_taxa,
)
from cladeweave.likelihood.merging import Scheme
from cladeweave.likelihood.signal import has_signal
from cladeweave.models import Model
from cladeweave.models.spelling import is_selection, model_of_partition
from cladeweave.parsimony import scalable_nj
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree


@dataclass(frozen=True)
class SharedModel:
    """What is fitted once, on the starting tree: the engine's model of each partition, and a program's own parameters.

    `chosen` is the name of the one model, if that was left to us. If there are `programs_models`, which the engine does
    not share, its own are only stand-ins, and none of its log-likelihoods is given out.
    """

    engine: tuple[Model, ...] = ()
    program: Fit | None = None
    selections: list[Selection] = field(default_factory=list)
    chosen: str = ""
    programs_models: tuple[str, ...] = ()
    scheme: Scheme = ()  # of the partitions that were merged, if any were
    has_signal: bool = True  # or else the default preset searches only quickly

    def estimator(self, recipe: Recipe) -> Estimator:
        return replace(recipe.estimator, model=self.chosen or recipe.estimator.model)


def check_run_models(recipe: Recipe, alignment: Alignment, measuring: Measuring) -> None:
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
        if measuring.afterwards:
            raise CladeweaveError(
                f"The support {measuring.afterwards[0]} would come from our own engine, which does not run the model "
                f"'{name}' of {adapter.title}. Choose one of sh and abayes, with or without the full bootstrap."
            )


def fit_shared_model(
    data: Data, start: Tree, recipe: Recipe, threads: int, log_file: Path | None
) -> tuple[SharedModel, FittedTree]:
    """The model of an alignment, and the starting tree as the engine fitted it."""
    estimator = recipe.estimator
    alignment, name = _for_the_engine(data.alignment, estimator)
    is_allowed = partial(has_model, estimator, alphabet=alignment.alphabet)
    choice = choose_models(
        start, alignment, data.patterns, name, copies=data.multiplicity, is_allowed=is_allowed, threads=threads
    )
    parts, selections, fit = choice.parts, choice.selections, fit_by_sample if data.regime.is_huge else fit_start
    fitted = fit(choice.tree or start, parts, threads, is_suited=choice.tree is not None)
    chosen = parts[0].model.name if selections and (len(parts) == 1 or not estimator.adapter.takes_partitions) else ""
    if selections and len(parts) == 1:
        log.info("The model is %s, which has the best BIC of the %d scored.", chosen, len(selections[0].candidates))
    model = SharedModel(
        fitted.models,
        selections=selections,
        chosen=chosen,
        scheme=choice.scheme,
        programs_models=tuple(programs_models(estimator, data.alignment)),
    )
    if recipe.uses_engine and recipe.effort == "deep" and not data.regime.is_huge and data.known.binding is None:
        model = replace(model, has_signal=_has_signal(data, fitted.tree, fitted.of(parts), threads))
    if data.regime.is_long and recipe.fits_lengths:
        log.info(
            f"Of the {data.regime.columns:,} distinct columns, our engine weighs moves and supports on a calibrated "
            f"sample of {thresholds().sampled_columns:,}. Lengths and log-likelihoods are those of all the sites."
        )
    if not model.has_signal:
        log.warning(
            "These sequences show little more of a tree than chance would give if they had all split at once. A long "
            "search would only fit noise, so it is cut short, and few branches will mean anything. --preset thorough "
            "searches in full."
        )
    program = _programs_fit(data, start, replace(recipe, estimator=model.estimator(recipe)), log_file)
    return replace(model, program=program), fitted


def _has_signal(data: Data, start: Tree, parts: Parts, threads: int) -> bool:
    """A start that shows none may only be a bad one, so parsimony gets a say too."""
    if has_signal(start, parts, threads):
        return True
    other = scalable_nj(data.alignment, threads=threads).with_taxa(data.taxa)
    return has_signal(fit_lengths(other, parts, threads).tree, parts, threads)


def _for_the_engine(alignment: Alignment, estimator: Estimator) -> tuple[Alignment, str]:
    """The run's models, with the default in place of each that only a program has."""
    name = model_of(estimator, alignment.alphabet)
    if not engine_has(name) or (is_selection(name) and not asks_for_our_choice(estimator)):
        name = alignment.alphabet.default_model + ("+ASC" if "+ASC" in name.upper() else "")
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
    sample, tree = data.part(taxa, recipe.estimator), start.restrict_taxa(taxa)
    task = Task(sample, "measure", tree, threads=recipe.estimator_threads, seed=recipe.seed)
    try:
        fit = run(recipe.estimator, task, log_file).fit
    except CladeweaveError as error:
        raise CladeweaveError(f"Fitting the model: {error}") from None
    adapter, name = recipe.estimator.adapter, model_of(recipe.estimator, task.alphabet)
    if recipe.estimator.model != "auto" and not adapter.shared_in_words(replace(task, fit=fit), name):
        log.info("Under %s, %s fits the model's parameters on each subset by itself.", name, adapter.title)
    return fit

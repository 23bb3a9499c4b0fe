"""The substitution models of a run, and how they were chosen."""

from collections.abc import Sequence

from cladeweave.likelihood import Selection
from cladeweave.models import Model
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.page import Page, counted

_LEADERS = 8


def add_models(page: Page, run: RunRecord) -> None:
    models = run.final_fit.models
    if not models:
        return
    page.heading("Model")
    if len(models) > 1:
        page.paragraph(
            "Each partition has a model of its own. All share the tree's edge lengths, which each multiplies by its "
            "rate."
        )
    rows = [
        [
            each.partition,
            each.name,
            each.rate,
            each.alpha if each.has_gamma else None,
            each.invariant or None,
            str(each),
        ]
        for each in models
    ]
    columns = ["Partition", "Model", "Rate", "Gamma shape", "Invariant sites", "As fitted"]
    shown = [i for i in range(len(columns)) if len(models) > 1 or columns[i] not in ("Partition", "Rate")]
    page.table([columns[i] for i in shown], [[row[i] for i in shown] for row in rows], bars=["Rate"])
    if any(model.components for model in models):
        page.paragraph(
            "The log-likelihood and the lengths are those of the full mixture. The search, and any sampled or local "
            "supports, gave each site one matrix, which is the mean of the components by its chance to be in each."
            if run.input.distinct_taxa > run.thresholds.few_taxa or not all(model.is_fused for model in models)
            else "Each of the mixture's matrices goes with one class of rates."
        )
    if run.selections:
        _add_selections(page, run.selections, models, run.input.distinct_taxa)


def _add_selections(page: Page, selections: Sequence[Selection], models: Sequence[Model], taxa: int) -> None:
    sample = f", cut down to {selections[0].taxa:,} sequences" if selections[0].taxa < taxa else ""
    page.paragraph(
        f"The choice went to the lowest Bayesian information criterion (BIC) on the starting tree{sample}. A "
        "difference over 10 is decisive. Models that were clearly behind were fitted only roughly, or not at all."
    )
    for selection in selections:
        candidates = selection.candidates
        if len(models) == 1:
            _add_candidates(page, selection, _LEADERS)
        if len(models) > 1 or len(candidates) > _LEADERS:
            with page.folded(f"{selection.partition or 'All'}: {counted(len(candidates), 'model')} scored"):
                _add_candidates(page, selection, len(candidates))


def _add_candidates(page: Page, selection: Selection, most: int) -> None:
    best = selection.candidates[0].bic
    rows = [
        [
            each.name,
            each.log_likelihood,
            each.parameters,
            each.bic,
            each.bic - best,
            "full" if each.is_fitted else "rough",
        ]
        for each in selection.candidates[:most]
    ]
    page.table(["Model", "Log-likelihood", "Parameters", "BIC", "Over the best", "Fit"], rows, bars=["Over the best"])

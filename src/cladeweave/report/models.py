"""The substitution models of a run, and how they were chosen."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from cladeweave.alphabets import DNA
from cladeweave.likelihood import Selection
from cladeweave.models import Model
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.page import Page, counted

_LEADERS, _STATES_IN_A_TABLE = 8, 10


def add_models(page: Page, run: RunRecord) -> None:
    models = run.final_fit.models
    if not models:
        return
    page.heading("Model")
    if len(models) == 1:
        _add_parameters(page, models[0])
    else:
        _add_partitions(page, models)
    if any(model.components for model in models):
        page.paragraph(
            "The log-likelihood and the branch lengths are those of the full mixture. To save time, the search and any "
            "sampled or local supports gave each site a single matrix. That matrix is the mean of the components, "
            "weighted by the chance that the site belongs to each."
            if run.input.distinct_taxa > run.thresholds.few_taxa or not all(model.is_fused for model in models)
            else "Each of the mixture's matrices goes with one class of rates."
        )
    if run.selections:
        _add_selections(page, run.selections, models, run.input.distinct_taxa)


def _add_partitions(page: Page, models: Sequence[Model]) -> None:
    page.paragraph(
        "Each partition has a model of its own. All partitions share the tree's branch lengths, and each multiplies "
        "them by its own rate."
    )
    rows = [
        [each.partition, each.name, each.rate, each.alpha if each.has_gamma else None, each.invariant or None]
        for each in models
    ]
    page.table(["Partition", "Model", "Rate", "Gamma shape", "Invariant sites"], rows, bars=["Rate"])
    with page.folded("The fitted parameters of each partition"):
        for model in models:
            with page.folded(model.partition):
                _add_parameters(page, model)


def _add_parameters(page: Page, model: Model) -> None:
    with page.side_by_side():
        for columns, rows in _parameter_tables(model):
            page.table(columns, rows)
    page.paragraph("This string spells the model in full, in a form that --model and IQ-TREE both read:")
    page.block("copyable", text=str(model))


def _parameter_tables(model: Model) -> Iterator[tuple[list[str], Sequence[Sequence[object]]]]:
    """The columns and the rows of each. The 190 rates of a protein matrix are not fitted, and are left out."""
    general = [["Model", model.name]]
    general += [["Rate categories", str(model.categories)]] if model.categories > 1 else []
    general += [["Gamma shape", f"{model.alpha:.3g}"]] if model.has_gamma else []
    general += [["Share of invariant sites", f"{model.invariant:.3g}"]] if model.invariant else []
    yield ["Parameter", "Value"], general
    states = model.alphabet.states.decode()
    if model.alphabet is DNA and model.rates:
        yield ["Substitution", "Relative rate"], list(zip(map(" ↔ ".join, combinations(states, 2)), model.rates))
    frequencies = list(zip(states, model.frequencies))
    if len(set(model.frequencies)) > 1:
        for first in range(0, len(frequencies), _STATES_IN_A_TABLE):
            yield ["State", "Frequency"], frequencies[first : first + _STATES_IN_A_TABLE]
    if model.class_rates:
        classes = enumerate(zip(model.class_weights, model.class_rates), 1)
        yield ["Category", "Share of sites", "Rate"], [[str(number), *values] for number, values in classes]
    if model.components and not model.is_fused:
        yield ["Component", "Weight"], [[str(number), each.weight] for number, each in enumerate(model.components, 1)]


def _add_selections(page: Page, selections: Sequence[Selection], models: Sequence[Model], taxa: int) -> None:
    sample = f", cut down to {selections[0].taxa:,} sequences" if selections[0].taxa < taxa else ""
    page.paragraph(
        f"The models were compared on the starting tree{sample}. The one with the lowest Bayesian information "
        "criterion (BIC) was chosen. A difference of more than 10 is decisive. Models that were clearly behind were "
        "fitted only roughly, or not at all."
    )
    for selection in selections:
        scored = len(selection.candidates)
        if len(models) == 1:
            _add_candidates(page, selection, _LEADERS)
            page.rest_of_table(min(scored, _LEADERS), scored, "models.tsv")
        else:
            with page.folded(f"{selection.partition}: {counted(scored, 'model')} compared"):
                _add_candidates(page, selection, scored)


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
    page.table(
        ["Model", "Log-likelihood", "Parameters", "BIC", "BIC above the best", "Fit"], rows, bars=["BIC above the best"]
    )

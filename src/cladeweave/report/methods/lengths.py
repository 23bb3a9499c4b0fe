"""How the branch lengths and the likelihood of the final tree were measured."""

from collections.abc import Sequence

from cladeweave.dactal.rounds import RoundRecord
from cladeweave.estimators import ADAPTERS
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite, model_papers
from cladeweave.report.methods.programs import (
    estimator_of,
)
from cladeweave.report.methods.supports import supports_in_words
from cladeweave.report.page import joined


def measurements(run: RunRecord, kinds: Sequence[str]) -> list[str]:
    has_supports = run.settings.measuring.of_rounds in kinds
    fit, last, sentences = run.final_fit, run.rounds[-1], []
    is_programs_fit = bool(fit.programs_model) and fit.log_likelihood is not None
    if not fit.gave_lengths:
        sentences += ["Branch lengths come from the subset trees."] if run.is_divided and not is_programs_fit else []
        sentences += [_measuring_round(run, last, has_supports)] if last.subsets and not last.searched else []
    if is_programs_fit:
        sentences.append(
            f"Branch lengths and the model were fitted on the final topology with {ADAPTERS[last.estimator].title}, "
            f"giving a log-likelihood of {fit.log_likelihood:,.2f} under {fit.programs_model}."
        )
    elif fit.gave_lengths and fit.stand_in:
        sentences.append(
            f"Branch lengths and supports were computed with Cladeweave's engine under {fit.stand_in}, in place "
            f"of {fit.programs_model}."
        )
    if fit.models:
        under = fit.models[0].name
        if fit.models[0].has_gamma:
            under += f" with {fit.models[0].categories} rate categories"
        if len(fit.models) > 1:
            names = joined(dict.fromkeys(model.name for model in fit.models), "or")
            under = (
                f"a model ({names}) and a rate for each of {len(fit.models):,} partitions, with shared branch lengths"
            )
        under += cite(*model_papers(fit.models))
        if fit.is_by_sample:
            sentences.append(
                "Branch lengths were fitted within the subsets. Their overall scale and the model were fitted on "
                f"{run.thresholds.huge_fit_taxa:,} sequences of the starting tree. The final tree had a log-likelihood "
                f"of {fit.log_likelihood:,.2f} under {under}."
            )
    if fit.models and not fit.is_by_sample:
        what = "To score it, the final topology was fitted"
        if fit.gave_lengths:
            what = "Branch lengths and the model were fitted on the final topology"
        sentences.append(
            f"{what} by maximum likelihood with Cladeweave's "
            f"engine, giving a log-likelihood of {fit.log_likelihood:,.2f} under {under}."
        )
    if run.settings.collapse or (run.regime is not None and run.regime.collapses):
        sentences.append("Internal branches with no substitution on them were collapsed.")
    return [*sentences, *supports_in_words(run, kinds)]


def _measuring_round(run: RunRecord, measuring: RoundRecord, has_supports: bool) -> str:
    name, method = estimator_of(run, [measuring])
    lacking = f"Branches left without {'a length or support' if has_supports else 'a length'}"
    if "measure" in ADAPTERS[name].goals:
        return f"{lacking} were measured on the final topology with {method}."
    return (
        f"{lacking} were looked up in further trees of the taxa near them, estimated afresh with {method}. "
        "Where these lacked the branch, the missing values were set to 0."
    )

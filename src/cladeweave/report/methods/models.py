"""How the model was chosen, and which sites it accounts for."""

from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.page import joined


def model_choice(run: RunRecord) -> list[str]:
    models, sentences = run.final_fit.models, []
    if run.selections:
        among = "Cladeweave's protein matrices" if run.settings.model == "auto" else "Cladeweave's models"
        taxa = run.selections[0].taxa
        sample = f", cut down to {taxa:,} sequences" if taxa < run.input.distinct_taxa else ""
        what = (
            "A model for each partition" if len(models) > 1 else f"The model, {run.selections[0].candidates[0].name},"
        )
        sentences.append(f"{what} was chosen among {among} by BIC{cite('bic')} on the starting tree{sample}.")
    if run.settings.matrices or run.settings.rate_models:
        limits = [f"the matrices {run.settings.matrices}"] if run.settings.matrices else []
        limits += [f"the rate models {run.settings.rate_models}"] if run.settings.rate_models else []
        sentences.append(f"The choice was limited to {joined(limits)}.")
    if "MERGE" in run.settings.model.upper():
        sentences.append(
            f"Partitions were first merged greedily for as long as that lowered the BIC{cite('merging')}, which left "
            f"{len(models):,}."
        )
    if run.settings.own_states:
        sentences.append("Morphological characters were partitioned by their numbers of states.")
    if any(model.is_ascertained for model in models):
        sentences.append(f"The likelihood was conditioned on every site being variable{cite('ascertainment')}.")
    if any(run.settings.constant_sites):
        sentences.append(
            f"The likelihood included {sum(run.settings.constant_sites):,} constant sites that the alignment lacks."
        )
    elif run.input.constant_sites:
        how = (
            "counted in the reference genome"
            if run.settings.reference_genome
            else "guessed from those of the listed sites"
        )
        sentences.append(
            f"The alignment had the sites at which the samples of a VCF file differed. The other "
            f"{run.input.constant_sites:,} sites counted as constant, with their bases {how}."
        )
    return sentences

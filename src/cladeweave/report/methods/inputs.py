"""What the data were, how they were prepared, and where the search started."""

from cladeweave.alphabets import ALPHABETS, DNA, PROTEIN
from cladeweave.estimators import ENGINE
from cladeweave.pipeline.records import RunRecord
from cladeweave.report.citations import cite
from cladeweave.report.methods.programs import cladeweave_in_words, method_in_words
from cladeweave.report.page import counted


def data_description(run: RunRecord) -> str:
    data = run.input
    if data.kind == "trees":
        return f"{counted(data.genes or 0, 'gene tree')} of {data.taxa:,} species"
    if ALPHABETS[data.kind] not in (DNA, PROTEIN):
        return f"{counted(data.sites or 0, f'{ALPHABETS[data.kind].adjective} character')} of {data.taxa:,} taxa"
    kind = ALPHABETS[data.kind].adjective
    return f"an alignment of {data.taxa:,} {kind} sequences and {counted(data.sites or 0, 'site')}"


def opening(run: RunRecord, genes: list[str]) -> list[str]:
    settings, data, start = run.settings, run.input, run.start
    sentences = [
        f"A {'species tree' if data.kind == 'trees' else 'phylogeny'} was estimated from {data_description(run)} "
        f"with {cladeweave_in_words(run)}."
    ]
    sentences += genes
    if copies := data.taxa - data.distinct_taxa:
        sentences.append(
            f"Each sequence that was identical to another ({copies:,} in all) was left out of the search, and then "
            "placed beside that other on a branch of length zero."
        )
    if settings.constraint:
        sentences.append("The search was confined to trees that have every bipartition of a given constraint tree.")
    if settings.mask:
        sentences.append("The sites listed in a BED file were left out.")
    if start.method == "placement":
        return [
            *sentences,
            "The starting tree was grown by placing each genome on the likeliest of the branches that parsimony found "
            f"for it{cite('usher')}.",
        ]
    if start.method == "backbone":
        kept = ", whose topology was kept" if settings.keep_backbone else ""
        searched = (
            "their surroundings" if run.rounds[0].estimator == ENGINE else "the subsets that received new sequences"
        )
        again = f"only {searched} were" if run.is_divided or run.rounds[0].estimator == ENGINE else "the tree was"
        return [
            *sentences,
            f"New sequences were added by parsimony to a given tree{kept}, and {again} searched again.",
        ]
    if start.method == "file":
        return [*sentences, "The starting tree was supplied by the user."]
    method = method_in_words(start.method, start.version, start.model, settings.start_args, settings.start_command)
    return [*sentences, f"The starting tree was computed with {method}."]

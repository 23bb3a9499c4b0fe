"""What the data were, how they were prepared, and where the search started."""

from cladeweave.alphabets import ALPHABETS, DNA, PROTEIN
from cladeweave.estimators import ENGINE
from cladeweave.pipeline.records import GenesRecord, RunRecord
from cladeweave.report.alignment import aligner_name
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
    if run.alignment:
        used = f", of which {data.sites:,} were used" if data.sites != run.alignment.sites else ""
        return f"{data.taxa:,} {kind} sequences, aligned to {counted(run.alignment.sites, 'site')}{used}"
    besides = f", besides {data.constant_sites:,} constant ones" if data.constant_sites else ""
    return f"an alignment of {data.taxa:,} {kind} sequences and {counted(data.sites or 0, 'site')}{besides}"


def aligning(run: RunRecord | GenesRecord) -> list[str]:
    settings, alignment, sentences = run.settings, run.alignment, []
    if alignment:
        how = {
            "kalign": " in its fast mode",
            "mafft": f" and the options “{settings.align_args or '--auto'}”",
            "command": f", “{settings.align_command}”",
        }[alignment.aligner]
        what = "The sequences were" if alignment.genes == 1 else "Each gene was"
        sentences.append(f"{what} aligned with {aligner_name(alignment)}{cite(alignment.aligner)}{how}.")
        if settings.codons:
            code = settings.genetic_code or 1
            sentences.append(f"Codons were aligned by their amino acids, under NCBI's genetic code {code}.")
        if alignment.turned:
            sentences.append(
                f"Sequences on the opposite strand ({len(alignment.turned):,} in all) were reversed first."
            )
        if alignment.added:
            sentences.append("Each new sequence was aligned with its nearest old ones, and put into the old columns.")
        if alignment.agreement is not None:
            sentences.append(
                f"In the heads-or-tails test{cite('heads-or-tails')} on a sample of the sequences, the "
                f"{'' if alignment.genes == 1 else 'lowest '}agreement was {alignment.agreement:.0%}."
            )
    if settings.trim is not None:
        sentences.append(f"Columns in which over {settings.trim:.0%} of the sequences had a gap were removed.")
    return sentences


def opening(run: RunRecord, preparation: list[str]) -> list[str]:
    settings, data, start = run.settings, run.input, run.start
    sentences = [
        f"A {'species tree' if data.kind == 'trees' else 'phylogeny'} was estimated from {data_description(run)}"
        f"{',' if run.alignment and data.kind != 'trees' else ''} with {cladeweave_in_words(run)}."
    ]
    sentences += preparation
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

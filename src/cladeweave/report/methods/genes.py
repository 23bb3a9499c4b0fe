"""How gene trees were estimated, and how a species tree was made of them."""

from cladeweave.models.spelling import is_selection
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.records import RunRecord
from cladeweave.pipeline.settings import Settings
from cladeweave.report.citations import cite
from cladeweave.report.methods.programs import method_in_words
from cladeweave.report.methods.supports import PAPERS
from cladeweave.report.page import joined


def each_gene(asked: Settings) -> str:
    settings = asked.for_genes
    model = "a model chosen by BIC" if is_selection(settings.model) else settings.model
    model = "the default model" if settings.model == "auto" else model
    model += " or that of the partition file" if settings.partitions else ""
    method = method_in_words(
        settings.estimator,
        "",
        f"{model} (genes.tsv gives each gene's model)",
        settings.estimator_args,
        settings.estimator_command,
    )
    papers = cite(*(paper for kind in settings.supports for paper in PAPERS.get(kind, ())))
    return (
        f"Each gene's tree was estimated from its alignment with {method}, with branch supports of the kind "
        f"“{settings.support}”{papers}."
    )


def gene_tree_preparation(run: RunRecord) -> list[str]:
    settings, weighting, sentences = run.settings, run.weighting, []
    if settings.mapping:
        sentences.append("The tips of the gene trees were assigned to species by a table.")
    if settings.multi_copy:
        sentences.append(
            "Those trees came from gene families, each rooted for the fewest duplications and "
            f"losses{cite('astral-pro')} and cut at its duplications{cite('disco')}."
        )
    used = {run.start.method, run.rounds[0].estimator}
    if weighting and "astrid" in used and weighting.highest:
        sentences.append(
            f"For ASTRID, each branch of a gene tree was weighted by its support{cite('weighted-astrid')}."
        )
    if weighting and "quartets" in used:
        by = joined(
            (["branch supports"] if weighting.highest else []) + (["branch lengths"] if weighting.length_factor else [])
        )
        sentences.append(f"Quartets were weighted by the gene trees' {by}{cite('weighted-astral')}.")
    return sentences


def quartet_measurements(run: RunRecord, has_supports: bool) -> list[str]:
    kind = "weighted" if run.final_fit.is_weighted else "unweighted"
    sentence = (
        "Branch supports are local posterior probabilities, and internal branch lengths are in coalescent units. "
        f"Both were computed from the {kind} quartet frequencies of the gene trees{cite('local-posterior')}. "
        f"Gene concordance factors{cite('concordance')} were computed on the same trees."
    )
    return [sentence] if has_supports else []


def second_tree(coalescent: Coalescent | None, has_substitutions: bool) -> list[str]:
    sentences = []
    if coalescent is not None:
        weights = f", with weighted quartets{cite('weighted-astral')}" if coalescent.weighting else ""
        method = method_in_words(coalescent.estimator, "", "", "", "")
        sentences.append(
            f"A species tree was also estimated from the gene trees with {method}{weights}; "
            f"its branch supports are local posterior probabilities{cite('local-posterior')}."
        )
    if has_substitutions:
        sentences.append(
            "The species tree's branch lengths in substitutions were estimated under the coalescent from the mean "
            f"branch lengths of the gene trees' quartets, as in CASTLES{cite('castles')} but with simpler formulas."
        )
    return sentences

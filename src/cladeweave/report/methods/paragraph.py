"""The whole paragraph, put together in the order in which things were done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cladeweave.errors import Message
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.records import GenesRecord, RunRecord
from cladeweave.report.methods.analyses import ancestors, dating, rooting
from cladeweave.report.methods.genes import each_gene, gene_tree_preparation, quartet_measurements, second_tree
from cladeweave.report.methods.inputs import aligning, opening
from cladeweave.report.methods.lengths import measurements
from cladeweave.report.methods.models import model_choice
from cladeweave.report.methods.programs import cladeweave_in_words
from cladeweave.report.methods.search import tree_search
from cladeweave.report.methods.supports import concordance_in_words
from cladeweave.report.page import counted, joined
from cladeweave.report.supports import SupportedTree


@dataclass(frozen=True)
class Extras:
    """What a run has beside its tree: the columns of its concordance factors, and any second tree or lengths."""

    factors: Sequence[str] = ()
    coalescent: Coalescent | None = None
    has_substitutions: bool = False


def run_methods(run: RunRecord, supported: SupportedTree, extras: Extras) -> str:
    asked, kinds = run.settings, list(supported.by_kind)
    genes = [each_gene(asked)] if asked.species_tree or (asked.has_genes and "gCF" in extras.factors) else []
    preparation = [*aligning(run), *(genes if asked.species_tree else ()), *gene_tree_preparation(run)]
    if asked.species_tree:
        run = replace(run, settings=asked.for_species(asked.input))
    return " ".join(
        [
            *opening(run, preparation),
            *model_choice(run),
            *tree_search(run),
            *(quartet_measurements(run, bool(kinds)) if run.input.kind == "trees" else measurements(run, kinds)),
            *(() if asked.species_tree else genes),
            *concordance_in_words(extras.factors),
            *second_tree(extras.coalescent, extras.has_substitutions),
            *(
                []
                if asked.groups is None
                else [f"Sequences were grouped by single linkage at {counted(asked.groups, 'SNP')}."]
            ),
            rooting(run, supported.tree),
            *dating(run),
            *ancestors(run),
            *_warned(run.messages),
        ]
    )


def genes_methods(run: GenesRecord) -> str:
    """Of a run that gives only gene trees."""
    settings = run.settings
    rooted = (
        f"Each tree was rooted on the members of the outgroup ({joined(settings.outgroup)}) that it has."
        if settings.outgroup
        else ""
    )
    return " ".join(
        [
            f"Trees of {counted(run.input.genes or 0, 'gene')} were estimated with {cladeweave_in_words(run)}.",
            *aligning(run),
            each_gene(settings),
            rooted or "The trees are unrooted.",
            *_warned(run.messages),
        ]
    )


def _warned(messages: Sequence[Message]) -> list[str]:
    """So that whoever copies the paragraph meets them."""
    count = sum(message.kind == "warning" for message in messages)
    return [f"The run gave {counted(count, 'warning')}, which its report and run.json list."] if count else []

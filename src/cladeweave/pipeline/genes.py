"""From a folder of gene alignments to their trees, for a species tree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.alphabets import GAP
from cladeweave.analyses import Estimate, GeneTree
from cladeweave.dactal.model import check_run_models
from cladeweave.errors import CladeweaveError, Message, listed, log
from cladeweave.io import Alignment
from cladeweave.io.alignment import read_genes
from cladeweave.io.files import is_folder, source_name
from cladeweave.likelihood import with_variable_sites
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Taxa, Tree

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Gene:
    name: str
    alignment: Alignment

    @property
    def star(self) -> Tree:
        """A tree that has only the gene's names."""
        count = len(self.alignment)
        return Tree.from_parents(np.r_[-1, np.zeros(count)], np.arange(-1, count), Taxa(self.alignment.names))


def genes_in(settings: Settings) -> list[Gene]:
    """The genes in the order of their files. A row of gaps is a taxon that lacks the gene."""
    source = source_name(settings.input)
    if not is_folder(settings.input):
        raise CladeweaveError(
            f"{source}: is not a folder. --species-tree takes a folder with an alignment for each gene."
        )
    genes, everyone = [], dict[str, None]()
    for name, alignment in read_genes(settings.input, settings.full_names, settings.reading.kind):
        everyone |= dict.fromkeys(alignment.names)
        alignment = with_variable_sites(replace(alignment, partitions=()), settings.model)
        present = np.flatnonzero((alignment.rows != GAP).any(axis=1))
        names = tuple(alignment.names[row] for row in present)
        genes.append(Gene(name, replace(alignment, names=names, rows=alignment.rows[present])))
    held = {name for gene in genes for name in gene.alignment.names}
    if empty := listed(name for name in everyone if name not in held):
        if not settings.drop_empty:
            raise CladeweaveError(f"{source}: no gene has a letter of {empty}. Remove them, or use --drop-empty.")
        log.warning("%s: dropped %s, for holding only gaps and unknown letters.", source, empty)
    if small := listed(gene.name for gene in genes if len(gene.alignment) < 4):
        log.warning(
            "%s: under four sequences say nothing about the tree, and that is all there is in %s.", source, small
        )
    for alignment in {gene.alignment.kind: gene.alignment for gene in genes}.values():
        check_run_models(settings.recipe, alignment)
    return [gene for gene in genes if len(gene.alignment)]


def summary_of(gene: Gene, found: Estimate, empty_length: float | None, said: Sequence[Message]) -> GeneTree:
    """Only here is it known how short an empty edge of this gene is, so those get a length of 0."""
    is_empty = (found.tree.length <= (empty_length or 0)) & (found.tree.taxon < 0)
    return GeneTree(
        gene.name,
        taxa=len(gene.alignment),
        sites=gene.alignment.rows.shape[1],
        model=found.programs_model or str(found.model or ""),
        log_likelihood=found.log_likelihood,
        newick=str(replace(found.tree, length=np.where(is_empty, 0, found.tree.length))),
        warnings=tuple(each.text for each in said if each.kind == "warning"),
    )


def warn_of_genes(genes: Sequence[GeneTree]) -> None:
    """Say the genes' warnings, each once, with the genes that it is about."""
    genes_with: dict[str, list[str]] = {}
    for gene in genes:
        for warning in gene.warnings:
            genes_with.setdefault(warning, []).append(gene.name)
    for warning, names in list(genes_with.items())[:_MOST_WARNINGS]:
        log.warning("In the gene%s %s: %s", "s" if len(names) > 1 else "", listed(names), warning)
    if len(genes_with) > _MOST_WARNINGS:
        log.warning(f"The genes have {len(genes_with) - _MOST_WARNINGS:,} more warnings, which genes.tsv lists.")

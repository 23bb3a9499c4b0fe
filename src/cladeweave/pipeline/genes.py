"""From a folder of gene alignments, or the partitions of one alignment, to the genes' trees."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.alphabets import GAP
from cladeweave.analyses import Estimate, GeneTree
from cladeweave.dactal.model import check_run_models
from cladeweave.errors import CladeweaveError, Message, listed, log, without_notes
from cladeweave.io import Alignment
from cladeweave.io.alignment import read_genes
from cladeweave.io.files import is_folder, source_name
from cladeweave.io.genomes import Genomes, as_alignment
from cladeweave.io.trimming import trimmed
from cladeweave.io.unaligned import SequenceSets
from cladeweave.likelihood import with_variable_sites
from cladeweave.pipeline.reading import read_sites
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Taxa, Tree

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Gene:
    """If a partition file gives it a model, its alignment has that one partition."""

    name: str
    alignment: Alignment

    @property
    def star(self) -> Tree:
        """A tree that has only the gene's names."""
        count = len(self.alignment)
        return Tree.from_parents(np.r_[-1, np.zeros(count)], np.arange(-1, count), Taxa(self.alignment.names))


def genes_in(
    settings: Settings, given: Alignment | SequenceSets | None = None, *, are_needed: bool = True
) -> list[Gene]:
    """In the order of their files or partitions. A row of gaps is a taxon that lacks the gene.

    An alignment without partitions has none, which is a mistake if they `are_needed`.
    """
    source, genes, everyone = source_name(settings.input), [], dict[str, None]()
    for name, alignment in _alignments(settings, given, are_needed):
        everyone |= dict.fromkeys(alignment.names)
        alignment = with_variable_sites(alignment, settings.model)
        genes.append(Gene(name, alignment.with_rows(np.flatnonzero((alignment.rows != GAP).any(axis=1)))))
    held = {name for gene in genes for name in gene.alignment.names}
    if empty := listed(name for name in everyone if name not in held):
        if not settings.drop_empty:
            raise CladeweaveError(f"{source}: no gene has a letter of {empty}. Remove them, or use --drop-empty.")
        log.warning("%s: dropped %s, for holding only gaps and unknown letters.", source, empty)
    if small := listed(gene.name for gene in genes if len(gene.alignment) < 4):
        log.warning(
            "%s: under four sequences say nothing about the tree, and that is all there is in %s.", source, small
        )
    alike = {(each.alignment.kind, *(own.model for own in each.alignment.partitions)): each for each in genes}
    for gene in alike.values():
        check_run_models(settings.recipe, gene.alignment, settings.measuring)
    return [gene for gene in genes if len(gene.alignment)]


def _alignments(
    settings: Settings, given: Alignment | SequenceSets | None, are_needed: bool
) -> Iterable[tuple[str, Alignment]]:
    if not isinstance(given, Alignment) and is_folder(settings.input) and not settings.partitions:
        found = given.genes() if given else read_genes(settings.input, settings.full_names, settings.reading.kind)
        return _trimmed([(name, replace(alignment, partitions=())) for name, alignment in found], settings)
    if are_needed:
        whole = read_sites(settings.reading, given)
    else:
        with without_notes():  # the run reads it for its own tree too
            whole = read_sites(settings.reading, given)
    partitions = () if isinstance(whole, Genomes) else whole.partitions
    if len(partitions) < 2 and are_needed:
        raise CladeweaveError(
            f"{source_name(settings.input)}: is one alignment without partitions, so it has no genes. Give a folder "
            "with an alignment for each gene, or a partition file with -p."
        )
    if len(partitions) < 2 or isinstance(whole, Genomes):
        return []
    genes = []
    for partition in partitions:
        own = replace(partition, columns=np.arange(len(partition.columns)), kind="")
        rows, kind = whole.rows.take(partition.columns, axis=1), whole.alphabet_of(partition).name
        genes.append((partition.name, Alignment(whole.names, rows, kind, (own,) if own.model else ())))
    return genes


def _trimmed(genes: list[tuple[str, Alignment]], settings: Settings) -> list[tuple[str, Alignment]]:
    if settings.trim is None:
        return genes
    with without_notes():
        kept = [(name, as_alignment(trimmed(alignment, settings.trim, name))) for name, alignment in genes]
    before, after = (sum(alignment.shape[1] for _, alignment in each) for each in (genes, kept))
    log.info(f"%s: trimmed {before - after:,} of the genes' {before:,} columns.", settings.input)
    return kept


def outgroup_of(gene: Gene, outgroup: Sequence[str]) -> list[str]:
    """Those of the outgroup that the gene has, if it has others too."""
    names = Taxa(gene.alignment.names)
    present = [name for name in outgroup if name in names]
    if outgroup and not 0 < len(set(names.find(present))) < len(names):
        log.warning("The outgroup has %s of this gene's taxa, so its tree is unrooted.", "all" if present else "none")
        return []
    return present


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

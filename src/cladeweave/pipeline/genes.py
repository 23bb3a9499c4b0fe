"""From a folder of gene alignments to their trees, for a species tree."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from cladeweave._version import __version__
from cladeweave.alphabets import GAP
from cladeweave.dactal.bootstrap import replicate_tree
from cladeweave.dactal.data import Data
from cladeweave.dactal.finish import polish
from cladeweave.dactal.method import search
from cladeweave.dactal.scoring import check_run_models, fit_shared_model
from cladeweave.dactal.start import starting_tree
from cladeweave.errors import CladeweaveError, listed, log, without_notes
from cladeweave.io import Alignment
from cladeweave.io.alignment import read_genes
from cladeweave.io.files import is_folder, source_name
from cladeweave.likelihood import with_variable_sites
from cladeweave.pipeline.folder import matrix_checksum
from cladeweave.pipeline.results import GeneTree, conclude
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Taxa, Tree

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Gene:
    name: str
    alignment: Alignment


def genes_in(settings: Settings) -> list[Gene]:
    """A row of gaps is a taxon that lacks the gene."""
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


def as_stars(genes: list[Gene]) -> list[Tree]:
    """Trees that only have the genes' names: enough to check an outgroup or a mapping before any work."""
    return [_star(gene.alignment) for gene in genes]


def gene_tree(gene: Gene, settings: Settings, threads: int = 1) -> GeneTree:
    alignment, recipe = gene.alignment, settings.recipe
    if len(alignment) < 4:
        return GeneTree(gene.name, len(alignment), alignment.rows.shape[1], "", None, str(_star(alignment)))
    try:
        with without_notes():  # among many genes, some sequence is always short, or the same as another
            data, starter = Data.of_alignment(alignment), settings.replicates_starter
        with without_notes() as said:
            start, _ = starting_tree(data, starter, settings.seed, settings.threads_for_start(threads))
            model, current = fit_shared_model(data, start, recipe, threads)
            current = search(data, current, recipe, model, threads, measures=True)
            # Fitting the parameters a second time would be a quarter of the work, and hardly move a support.
            held = replace(model, engine=tuple(replace(each, free=()) for each in model.engine))
            polished = polish(data, current, recipe, held, threads)
            replicates = [replicate_tree(data, number, starter, recipe, model) for number in settings.replicate_numbers]
            found = conclude(data, replace(settings, outgroup=[]), model, polished, replicates, threads)
    except CladeweaveError as error:
        raise CladeweaveError(f"The gene {gene.name}: {error}") from None
    # Only here is it known how short an empty edge of this gene is.
    is_empty = (found.tree.length <= (polished.fit.empty_length or 0)) & (found.tree.taxon < 0)
    return GeneTree(
        gene.name,
        taxa=len(alignment),
        sites=alignment.rows.shape[1],
        model=found.programs_model or str(found.model),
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


def digest_of(gene: Gene, settings: Settings) -> str:
    """Of all that a gene's tree depends on."""
    asked: list[object] = [
        asdict(settings.recipe),
        asdict(settings.replicates_starter),
        settings.support,
        len(settings.replicate_numbers),
    ]
    asked += [settings.collapse, settings.start_threads, matrix_checksum(settings.model)]
    return hashlib.sha256(
        json.dumps([__version__, asked, gene.alignment.kind, gene.alignment.fasta()]).encode()
    ).hexdigest()


def _star(alignment: Alignment) -> Tree:
    return Tree.from_parents(np.r_[-1, np.zeros(len(alignment))], np.arange(-1, len(alignment)), Taxa(alignment.names))

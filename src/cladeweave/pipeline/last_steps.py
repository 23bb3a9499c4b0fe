"""The functions of the steps that follow the search. `steps.py` has their table."""

from functools import partial

from cladeweave.analyses import Estimate, Evidence, GeneTree, analysed
from cladeweave.analyses.ancestral import Reconstructing, ancestors_of
from cladeweave.analyses.dating import Dating, dated_tree
from cladeweave.analyses.rooting import Rooting, rooted_tree
from cladeweave.analyses.settling import say_how_settled
from cladeweave.clock import DatedTree
from cladeweave.dactal.data import Data
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.polish import Polished
from cladeweave.dactal.supports import Supports
from cladeweave.errors import without_notes
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.pipeline.aligning import AlignedPiece, sets_of
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.genes import warn_of_genes
from cladeweave.pipeline.reading import Given, Reading, read_again, read_every_site
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Taxa, Tree


def root(data: Data, polished: Polished, rooting: Rooting, handed: Given) -> Tree:
    return rooted_tree(data, polished, rooting, handed.dates)


def date(data: Data, polished: Polished, rooted: Tree, dating: Dating, handed: Given, threads: int) -> DatedTree | None:
    return dated_tree(data, polished, rooted, dating, handed.dates, threads)


def ancestors(
    data: Data,
    reading: Reading,
    handed: Given,
    aligned: dict[int, AlignedPiece] | None,
    model: SharedModel,
    polished: Polished,
    rooted: Tree,
    reconstructing: Reconstructing,
    threads: int,
) -> Ancestors:
    with without_notes():  # they were said when it was first read
        sequences, is_masked = read_every_site(reading, sets_of(aligned, reading.input) or handed.content)
    if len(sequences) > len(rooted):  # trimming left some empty
        sequences = sequences.with_rows(Taxa(sequences.names).require(rooted.taxa))
    return ancestors_of(sequences, is_masked, data, model, polished, rooted, reconstructing, threads)


def finish(
    data: Data,
    model: SharedModel,
    polished: Polished,
    supports: Supports,
    replicates: dict[int, Tree] | None,
    trees_by_gene: dict[int, GeneTree] | None,
    coalescent: Coalescent | None,
    asked: Settings,
    settings: Settings,
    handed: Given,
    aligned: dict[int, AlignedPiece] | None,
    rooted: Tree,
    dated: DatedTree | None,
    ancestors: Ancestors | None,
    threads: int,
) -> Estimate:
    genes, trees = list((trees_by_gene or {}).values()), list((replicates or {}).values())
    if not asked.species_tree:
        warn_of_genes(genes)
    if trees and settings.replicates == "auto":
        say_how_settled(trees, settings.seed)
    found = Estimate(
        polished.tree,
        polished.fit.log_likelihood,
        polished.fit.models,
        selections=model.selections,
        consensus=polished.consensus,
        edges=polished.edges,
        genes=genes,
        programs_model=polished.fit.programs_model,
        partitions=data.under(model.scheme).alignment.partitions if model.scheme else (),
    )
    found = coalescent.added_to(found) if coalescent else found
    again = partial(read_again, asked.reading, sets_of(aligned, asked.input) or handed.content)
    return analysed(
        found, Evidence(data, polished, supports, trees, settings, threads, again, rooted, dated, ancestors)
    )

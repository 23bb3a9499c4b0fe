"""The functions of the steps that align and read the input. `steps.py` has their table."""

from collections.abc import Callable
from dataclasses import replace

from cladeweave.analyses import GeneTree
from cladeweave.dactal.data import Data
from cladeweave.io.trees import parse_trees
from cladeweave.io.unaligned import SequenceSet, SequenceSets
from cladeweave.pipeline.aligning import AlignedPiece, Unaligned, align_piece, say_how_aligned, sets_of
from cladeweave.pipeline.diagnosis import diagnose
from cladeweave.pipeline.driving import Pieces
from cladeweave.pipeline.genes import Gene, genes_in, warn_of_genes
from cladeweave.pipeline.processes import CALLS_WORTH_A_PROCESS
from cladeweave.pipeline.reading import Given, Reading, read_data
from cladeweave.pipeline.settings import Settings
from cladeweave.thresholds import thresholds

_LETTERS_WORTH_A_PROCESS = 200_000


def each_set(
    unaligned: Unaligned,
    handed: Given,
    check_input: Callable[[SequenceSets], None] | None,
    threads: int,
) -> Pieces:
    found, old = unaligned.stand_in(handed.content, handed.add_to), unaligned.old_names(handed.add_to)
    if check_input:
        check_input(found)
    sizes = {number: sum(map(len, each.letters)) for number, each in enumerate(found.sets)}
    own_threads = max(threads // len(sizes), 1)
    # Kalign holds Python's lock while it works.
    want_processes = unaligned.how.aligner == "kalign" and sum(sizes.values()) > _LETTERS_WORTH_A_PROCESS
    return Pieces(sizes, lambda number: (found.sets[number], old), own_threads, want_processes=want_processes)


def align(unaligned: Unaligned, piece: tuple[SequenceSet, list[str]], threads: int) -> AlignedPiece:
    return align_piece(piece[0], unaligned.how, piece[1], threads)


def read_genes(
    gene_settings: Settings,
    handed: Given,
    aligned: dict[int, AlignedPiece] | None,
    needs_genes: bool,
    check_genes: Callable[[list[Gene]], None] | None,
) -> dict[int, Gene]:
    assert not isinstance(handed.content, list)
    if needs_genes:
        say_how_aligned(aligned)
    genes = genes_in(gene_settings, sets_of(aligned, gene_settings.input) or handed.content, are_needed=needs_genes)
    if check_genes:
        check_genes(genes)
    return dict(enumerate(genes))


def each_gene(genes: dict[int, Gene], gene_settings: Settings) -> Pieces:
    sizes = {number: gene.alignment.rows.size for number, gene in genes.items()}
    recipe, are_small = gene_settings.recipe, max(sizes.values(), default=0) <= thresholds().light_cells
    want_processes = recipe.uses_engine and are_small and len(genes) >= 2 * CALLS_WORTH_A_PROCESS
    return Pieces(sizes, genes.__getitem__, recipe.estimator_threads, want_processes=want_processes)


def list_genes(trees_by_gene: dict[int, GeneTree], settings: Settings) -> list[GeneTree]:
    """It takes all the `settings`, since the run's record has them."""
    warn_of_genes(genes := list(trees_by_gene.values()))
    return genes


def gather_genes(trees_by_gene: dict[int, GeneTree]) -> Given:
    warn_of_genes(list(trees_by_gene.values()))
    return as_input(trees_by_gene)


def as_input(trees_by_gene: dict[int, GeneTree]) -> Given:
    return Given(parse_trees("".join(f"{gene.newick}\n" for gene in trees_by_gene.values()), "the gene trees"))


def prepare(
    reading: Reading,
    given: Given,
    aligned: dict[int, AlignedPiece] | None,
    check_data: Callable[[Data], None] | None,
    threads: int,
) -> Data:
    if reading.align:
        say_how_aligned(aligned)
        given = replace(given, content=sets_of(aligned, reading.input))
    data = read_data(reading, given)
    if check_data:
        check_data(data)
    if data.is_alignment:
        diagnose(data.sequences, reading, threads)
    return data

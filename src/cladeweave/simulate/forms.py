"""Simulated sequences as people bring them: with deletions and unaligned, or as variant calls."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cladeweave.alphabets import DNA, GAP
from cladeweave.errors import CladeweaveError
from cladeweave.io.aligned import Alignment
from cladeweave.simulate._checks import generator
from cladeweave.tree import Tree

_DELETIONS = 0.01  # for each substitution
_MEAN_LENGTH = 3


def with_deletions(alignment: Alignment, tree: Tree, seed: int) -> Alignment:
    """Short stretches are lost along the tree's edges, in whole codons if it is DNA. The rows are the tree's taxa."""
    random, rows, unit = generator(seed), alignment.rows.copy(), 3 if alignment.alphabet is DNA else 1
    counts = random.poisson(_DELETIONS * np.nan_to_num(tree.length) * rows.shape[1])
    for node in np.repeat(np.arange(len(counts)), counts).tolist():
        first = unit * random.integers(rows.shape[1] // unit + 1)
        rows[tree.taxa_below(node), first : first + unit * random.geometric(1 / _MEAN_LENGTH)] = GAP
    return replace(alignment, rows=rows)


def unaligned_fasta(alignment: Alignment) -> Iterator[str]:
    return (f">{name}\n{row[row != GAP].tobytes().decode()}\n" for name, row in zip(alignment.names, alignment.rows))


def vcf(alignment: Alignment) -> Iterator[str]:
    """Haploid calls on one contig, against the first sequence, which has no gaps."""
    if alignment.alphabet is not DNA:
        raise CladeweaveError("Only DNA can be written as VCF.")
    rows = alignment.rows
    yield f"##fileformat=VCFv4.2\n##contig=<ID=genome,length={rows.shape[1]}>\n"
    yield '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    yield "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *alignment.names]) + "\n"
    for site in np.flatnonzero((rows != rows[0]).any(axis=0)).tolist():
        letters = rows[:, site].tobytes().decode()
        alleles = list(dict.fromkeys(letters))
        calls = "\t".join(str(alleles.index(letter)) for letter in letters)
        yield f"genome\t{site + 1}\t.\t{alleles[0]}\t{','.join(alleles[1:])}\t.\tPASS\t.\tGT\t{calls}\n"

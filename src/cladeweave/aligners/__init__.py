"""Aligning, by Kalign's library, MAFFT or the user's command. `programs.py` has their interface and registry."""

import os
from collections.abc import Mapping
from typing import Any

from cladeweave._kernels import available_cores
from cladeweave.aligners.aligning import Aligned, Aligning
from cladeweave.aligners.programs import ALIGNERS
from cladeweave.errors import CladeweaveError
from cladeweave.io import Alignment
from cladeweave.io.files import source_name
from cladeweave.io.unaligned import SequenceSets, read_unaligned, sequences_of

__all__ = ["ALIGNERS", "Aligned", "Aligning", "align"]


def align(
    sequences: Any,
    *,
    aligner: str = "kalign",
    args: str = "",
    command: str = "",
    codons: bool = False,
    genetic_code: int = 1,
    threads: int | None = None,
) -> Alignment:
    """Align DNA or proteins: a FASTA file, a dict from names to sequences, or a folder of genes to concatenate.

    The `aligner` is kalign or mafft, which takes its own `args`. Or give a shell `command` with {sequences} and perhaps
    {output} and {threads}. DNA from the other strand is turned round. With `codons`, DNA is aligned as the protein that
    it codes for, under NCBI's `genetic_code`. An alignment that cannot be trusted gets a warning.

    >>> found = align({"A": "MKVLAAGIVGLWEHCY", "B": "MKVLAAGWEHCY", "C": "MKVLSAGIVGLWEHCY"})
    >>> found.shape, found.fasta().count("-")
    ((3, 16), 4)
    """
    aligning = Aligning("command" if command else aligner, args, command, genetic_code if codons else None)
    aligning.program().check_installed()
    if isinstance(sequences, Mapping):
        given, source = sequences_of(sequences.items(), "the given data", None), "the given data"
    elif isinstance(sequences, str | os.PathLike):
        given, source = read_unaligned(sequences), source_name(sequences)
    else:
        raise CladeweaveError(f"align takes a path or a dict of sequences, not a {type(sequences).__name__}.")
    sets = (aligning.aligned(each, threads or available_cores()).sequences for each in given.sets)
    return SequenceSets(tuple(sets), given.are_genes).alignment(source)

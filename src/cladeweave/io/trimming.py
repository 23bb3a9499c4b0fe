"""Leaving out the columns that are mostly gaps."""

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.alphabets import GAP
from cladeweave.errors import CladeweaveError, log
from cladeweave.io.genomes import Genomes, Sequences


def gappy_columns(sequences: Sequences, most: float) -> Bools:
    """Those in which over this share of the sequences have no letter. In a gene, only those that have it count."""
    if isinstance(sequences, Genomes):
        return len(sequences) - sequences.known_rows() > most * len(sequences) + 1e-9
    is_gappy = np.zeros(sequences.shape[1], np.bool_)
    for columns in [each.columns for each in sequences.partitions] or [np.arange(len(is_gappy))]:
        known, present = np.zeros(len(columns), np.int64), 0
        for row in sequences.rows:
            has_letter = row[columns] != GAP
            known, present = known + has_letter, present + has_letter.any()
        is_gappy[columns] = (present - known > most * present + 1e-9) | (known == 0)
    return is_gappy


def kept_columns(sequences: Sequences, most: float, source: str) -> Bools:
    is_gappy = gappy_columns(sequences, most)
    if is_gappy.all():
        raise CladeweaveError(
            f"{source}: every column has over {most:.0%} gaps, so trimming leaves none. Raise --trim."
        )
    log.info(
        "%s: trimmed %s of the %s columns, which have gaps in over %s of the sequences.",
        source,
        *(f"{count:,}" for count in (np.count_nonzero(is_gappy), len(is_gappy))),
        f"{most:.0%}",
    )
    return ~is_gappy


def trimmed(sequences: Sequences, most: float, source: str) -> Sequences:
    kept = sequences.with_columns(np.flatnonzero(kept_columns(sequences, most, source)))
    return kept.centred() if isinstance(kept, Genomes) else kept

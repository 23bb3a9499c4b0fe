"""Whether an alignment can be trusted, by how far it agrees with that of the sequences read backwards.

That is the heads-or-tails test of Landan and Graur (2007), on a sample. Where the letters decide the alignment, neither
the direction nor the company matters. Where they do not, the aligner's choices are arbitrary, and the two disagree.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from cladeweave.aligners.words import as_bytes
from cladeweave.alphabets import DNA, GAP, Alphabet

UNRELIABLE = 0.5

_SAMPLE = 16
_PLAINLY_ALIKE = {True: 0.75, False: 0.5}  # the share of equal letters in DNA, and in protein


def agreement(aligned: Sequence[str], alphabet: Alphabet, align: Callable[[list[str]], list[str]]) -> float | None:
    """The share of the pairs of letters in one column that stay so. None if the sequences are too alike for doubt."""
    distinct = [each for each in dict.fromkeys(aligned) if each.strip("-")]
    sample = [distinct[each] for each in np.unique(np.linspace(0, len(distinct) - 1, _SAMPLE).astype(int))]
    rows, pairs = [as_bytes(each) for each in sample], list(combinations(range(len(sample)), 2))
    shared = [(rows[one] != GAP) & (rows[other] != GAP) for one, other in pairs]
    equal = sum(np.count_nonzero(both & (rows[one] == rows[other])) for both, (one, other) in zip(shared, pairs))
    total = sum(map(np.count_nonzero, shared))
    if equal >= _PLAINLY_ALIKE[alphabet is DNA] * total:
        return None
    tails = [each[::-1] for each in align([each.replace("-", "")[::-1] for each in sample])]
    elsewhere = np.zeros((len(rows), len(rows[0])), np.int64)  # each letter's column in the other alignment
    for own, row, other in zip(elsewhere, rows, tails):
        own[row != GAP] = np.flatnonzero(as_bytes(other) != GAP)
    kept = sum(
        np.count_nonzero(both & (elsewhere[one] == elsewhere[other])) for both, (one, other) in zip(shared, pairs)
    )
    return round(float(kept / total), 3)

"""New sequences in the columns of an old alignment. Each is aligned with a few old ones that are like it."""

from collections.abc import Callable, Sequence

import numpy as np

from cladeweave._kernels import Longs
from cladeweave.aligners.words import as_bytes, words_of
from cladeweave.alphabets import DNA, GAP, Alphabet

_GUIDES = 4  # for each new sequence
_MOST_CANDIDATES = 5000
_BUCKETS = 2**18 - 5


def columns_for(
    new: Sequence[str], old: Sequence[str], alphabet: Alphabet, align: Callable[[list[str]], list[str]]
) -> list[Longs]:
    """For each letter of each new sequence, its old column, or -1 if it lies between two. The old ones have gaps."""
    from scipy.sparse import csr_array

    def word_matrix(sequences: Sequence[str]) -> csr_array:
        words = (words_of(each, alphabet, 9 if alphabet is DNA else 4) for each in sequences)
        rows = [np.unique(each[each >= 0] % _BUCKETS) for each in words]
        starts = np.cumsum([0, *map(len, rows)])
        return csr_array((np.ones(starts[-1], np.float32), np.concatenate(rows), starts), shape=(len(rows), _BUCKETS))

    distinct = [each for each in dict.fromkeys(old) if each.strip("-")]
    candidates = distinct[:: len(distinct) // _MOST_CANDIDATES + 1]
    bare = [each.replace("-", "") for each in candidates]
    of_old, found = word_matrix(bare).T.tocsr(), dict[str, Longs]()
    for letters in dict.fromkeys(new):
        nearest = np.argsort(-(word_matrix([letters]) @ of_old).toarray()[0], kind="stable")[:_GUIDES].tolist()
        own, *guides = align([letters, *(bare[each] for each in nearest)])
        found[letters] = _projected(own, guides, [candidates[each] for each in nearest])
    return [found[letters] for letters in new]


def _projected(own: str, guides: Sequence[str], old: Sequence[str]) -> Longs:
    """The nearest guide places the letters that it faces, and each further one those that still fit between them."""
    is_letter, sites = as_bytes(own) != GAP, len(old[0])
    columns = np.full(np.count_nonzero(is_letter), -1)
    for guide, row in zip(guides, old):
        offered = np.full(len(own), -1)
        offered[as_bytes(guide) != GAP] = np.flatnonzero(as_bytes(row) != GAP)
        offered, (after, before) = offered[is_letter], _room(columns, sites)
        columns = np.where((columns < 0) & (after < offered) & (offered < before), offered, columns)
    # An insertion that no guide has takes free columns, if there are just enough.
    after, before = _room(columns, sites)
    place = np.arange(len(columns))
    last = np.maximum.accumulate(np.where(columns >= 0, place, -1))
    following = np.minimum.accumulate(np.where(columns >= 0, place, len(place))[::-1])[::-1]
    return np.where((columns < 0) & (before - after == following - last), after + place - last, columns)


def _room(columns: Longs, sites: int) -> tuple[Longs, Longs]:
    """For each letter, the columns of the nearest placed ones on its two sides."""
    return np.maximum.accumulate(columns), np.minimum.accumulate(np.where(columns < 0, sites, columns)[::-1])[::-1]

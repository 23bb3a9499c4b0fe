"""Cutting long and similar sequences into stretches that can be aligned one by one.

An aligner's time grows with the square of the length, so this makes viral genomes tens of times quicker. A cut lies
where every sequence plainly matches one reference, with the same offset on both sides.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cladeweave._kernels import Longs
from cladeweave.aligners.words import as_bytes, words_of
from cladeweave.alphabets import DNA

_SHORTEST = 3000  # a shorter sequence is quick enough whole
_WORD = 20
_STRETCH, _TRIED_EVERY = 300, 50  # sites
_CROWD = 4  # more differences than this within a word are left to the aligner
_FEWEST = 40  # known letters that a cut may leave at the end of a sequence; fewer could fit anywhere
_SIMILAR = 0.3  # the share of a sequence's words that the reference must have
_LOOSE_END = 100  # known letters beyond a sequence's last match, which are taken to go on without an indel


def stretches_of(sequences: Sequence[str]) -> list[list[str]]:
    """For each stretch, letters that align as each sequence's there. There is only one if they are short or unlike.

    Where a sequence plainly has no indel against the reference, they are the reference's.
    """
    reference = max(sequences, key=lambda letters: len(letters) - letters.count("N"))
    if len(reference) < _SHORTEST:
        return [list(sequences)]
    words, places, counts = np.unique(words_of(reference, DNA, _WORD), return_index=True, return_counts=True)
    is_anchor = (counts == 1) & (words >= 0)
    tried = np.arange(_STRETCH, len(reference) - _STRETCH, _TRIED_EVERY)
    cuts = np.array([_cuts_in(letters, words[is_anchor], places[is_anchor], tried) for letters in sequences])
    chosen: list[int] = []
    for place in np.flatnonzero((cuts >= 0).all(axis=0)).tolist():
        if not chosen or (
            tried[place] - tried[chosen[-1]] >= _STRETCH and (cuts[:, place] >= cuts[:, chosen[-1]]).all()
        ):
            chosen.append(place)
    bounds = [[0, *own, len(letters)] for own, letters in zip(cuts[:, chosen].tolist(), sequences)]
    parts = [[letters[first:stop] for first, stop in pairwise(own)] for own, letters in zip(bounds, sequences)]
    number = list(sequences).index(reference)
    return [
        [stretch[number] if _is_in_step(each, stretch[number]) else each for each in stretch] for stretch in zip(*parts)
    ]


def _is_in_step(letters: str, reference: str) -> bool:
    """Between two indels that make up for each other, most letters would differ."""
    if len(letters) != len(reference) or letters == reference:
        return letters == reference
    own, theirs = as_bytes(letters), as_bytes(reference)
    differing = np.flatnonzero((own != theirs) & (own != ord("N")) & (theirs != ord("N")))
    return not (differing[_CROWD:] - differing[:-_CROWD] < _WORD).any()


def _cuts_in(letters: str, anchors: Longs, places: Longs, tried: Longs) -> Longs:
    """Where each of the reference's `tried` sites lies in this sequence, or -1 if that is in doubt."""
    words = words_of(letters, DNA, _WORD)
    found = np.searchsorted(anchors, words).clip(max=max(len(anchors) - 1, 0))
    own = np.flatnonzero(anchors[found] == words) if len(anchors) else found[:0]
    theirs = places[found[own]]
    if len(own) <= _SIMILAR * np.count_nonzero(words >= 0) or (np.diff(theirs) <= 0).mean() > 0.01:
        return np.full(len(tried), -1)
    is_in_order = (theirs >= np.maximum.accumulate(theirs)) & (theirs <= np.minimum.accumulate(theirs[::-1])[::-1])
    own, theirs = own[is_in_order], theirs[is_in_order]
    if len(own) == 0:
        return np.full(len(tried), -1)
    offset = own - theirs
    before, after = np.searchsorted(theirs, tried - _WORD, "right") - 1, np.searchsorted(theirs, tried)
    is_sure = offset[before.clip(0)] == offset[after.clip(max=len(own) - 1)]
    is_known = as_bytes(letters) != ord("N")
    is_sure &= (before >= 0) | (is_known[: own[0]].sum() <= _LOOSE_END)
    is_sure &= (after < len(own)) | (is_known[own[-1] + _WORD :].sum() <= _LOOSE_END)
    cuts, known = (tried + offset[before.clip(0)]).clip(0, len(letters)), np.r_[0, is_known.cumsum()]
    nearer_end = np.minimum(known[cuts], known[-1] - known[cuts])
    return np.where(is_sure & ((nearer_end == 0) | (nearer_end >= _FEWEST)), cuts, -1)

"""Which DNA sequences were read from the other strand."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.aligners.words import words_of
from cladeweave.alphabets import DNA

_COMPLEMENT = str.maketrans("ACGTURYKMBDHV", "TGCAAYRMKVHDB")
_WORD = 12
_SURE = 4  # standard deviations between the words that match forwards and backwards
_MOST_WORDS = 1_000_000  # in the pool; with many more, any word would match by chance
_PASSES = 4


def reverse_complement(letters: str) -> str:
    turned = letters.translate(_COMPLEMENT)[::-1]
    return turned.replace("T", "U") if "U" in letters and "T" not in letters else turned


def are_reversed(sequences: Sequence[str], settled: Sequence[str] = ()) -> Bools:
    """Each is matched against a pool of the words of those before it. One that matches neither way stays as it is.

    The right way is that of any `settled` sequences, and otherwise that of most. All are plain letters.
    """
    pool, size = np.zeros(4**_WORD + 1, np.bool_), 0  # the last entry answers for the words that are not plain

    def add(letters: str) -> None:
        nonlocal size
        if size < _MOST_WORDS:
            words = words_of(letters, DNA, _WORD)
            size += int((~pool[words]).sum())
            pool[words], pool[-1] = True, False

    def matches(letters: str) -> int:
        return int(pool[words_of(letters, DNA, _WORD)].sum())

    side, waiting = np.zeros(len(sequences), np.int8), sorted(range(len(sequences)), key=lambda i: -len(sequences[i]))
    for letters in settled or [sequences[_typical(sequences)]]:
        add(letters)
    for _ in range(_PASSES):
        for number in waiting:
            both = sequences[number], reverse_complement(sequences[number])
            forwards, backwards = map(matches, both)
            if abs(forwards - backwards) > _SURE * np.sqrt(forwards + backwards + 1) and (
                max(forwards, backwards) > 2 * min(forwards, backwards)
            ):
                side[number] = 1 if forwards > backwards else -1
                add(both[backwards > forwards])
        waiting, before = [number for number in waiting if not side[number]], len(waiting)
        if len(waiting) in (0, before):
            break
    usual = 1 if settled else np.sign(side.sum()) or side[np.abs(side).argmax()]
    return (side != 0) & (side != usual)


def _typical(sequences: Sequence[str]) -> int:
    """Of a few from all through them, the one that shares words with the most others, on either strand."""
    tried = range(0, len(sequences), len(sequences) // 20 + 1)
    words = [set(words_of(sequences[number], DNA, _WORD).tolist()) - {-1} for number in tried]
    turned = [set(words_of(reverse_complement(sequences[number]), DNA, _WORD).tolist()) for number in tried]
    shared = [sum(np.log1p(len(own & one) + len(own & other)) for one, other in zip(words, turned)) for own in words]
    return tried[int(np.argmax(shared))]

"""Short words of a sequence, as numbers."""

import numpy as np

from cladeweave._kernels import Bytes, Longs
from cladeweave.alphabets import Alphabet


def as_bytes(letters: str) -> Bytes:
    return np.frombuffer(letters.encode(), np.uint8)


def words_of(letters: str, alphabet: Alphabet, size: int) -> Longs:
    """For each place at which one can start. A word with a letter that is no plain state is -1."""
    number = np.full(256, -1, np.int64)
    number[list(alphabet.states)] = range(len(alphabet.states))
    states = number[as_bytes(letters)]
    count = max(len(states) - size + 1, 0)
    words, is_plain = np.zeros(count, np.int64), np.ones(count, np.bool_)
    for offset in range(size):
        words = words * len(alphabet.states) + states[offset : offset + count]
        is_plain &= states[offset : offset + count] >= 0
    return np.where(is_plain, words, -1)

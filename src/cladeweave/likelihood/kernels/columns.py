"""Passes over an alignment's letters that need no copy of it."""

import numpy as np

from cladeweave._kernels import Bytes, Floats, Ints, Longs, kernel
from cladeweave.alphabets import GAP


@kernel
def survey_columns(rows: Bytes, keys: Longs) -> tuple[Longs, Longs, Bytes]:
    """For each column: two sums of its letters times their rows' keys, its known letters, and its largest letter."""
    sums, known = np.zeros((2, rows.shape[1]), np.int64), np.zeros(rows.shape[1], np.int64)
    largest = np.zeros(rows.shape[1], np.uint8)
    for row in range(len(rows)):
        first, second = keys[row, 0], keys[row, 1]
        for column in range(rows.shape[1]):
            letter = rows[row, column]
            sums[0, column] += first * letter
            sums[1, column] += second * letter
            known[column] += letter != GAP
            largest[column] = max(largest[column], letter)
    return sums, known, largest


@kernel
def states_in_common(rows: Bytes, meanings: Ints) -> Ints:
    common = np.zeros(rows.shape[1], np.int32)
    for column in range(rows.shape[1]):
        common[column] = -1
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            common[column] &= meanings[rows[row, column]]
    return common


@kernel
def count_letters(rows: Bytes, copies: Longs) -> Floats:
    counts = np.zeros(256)
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            counts[rows[row, column]] += copies[row]
    return counts

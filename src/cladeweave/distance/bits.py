"""Sequences as planes of bits, a site to a bit."""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from cladeweave._kernels import Bytes, Longs, Words, kernel


@intrinsic
def _population_count(_context: Any, _word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


_INTERPRETED = numba.config.DISABLE_JIT  # type: ignore[attr-defined]
count_bits: Any = (lambda word: int(word).bit_count()) if _INTERPRETED else _population_count


def pack_sites(rows: Bytes, sites: Longs, code: NDArray[np.uint32], planes: int) -> Words:
    """An array of rows x planes x words, in which plane p has bit p of `code[letter]` for each of the given sites."""
    packed = np.zeros((len(rows), planes, -(-len(sites) // 64)), np.uint64)
    bits = (code >> np.arange(planes, dtype=np.uint32)[:, None] & 1).astype(np.uint64)
    spread = np.zeros((-(-planes // 4), 256), np.uint64)
    for plane in range(planes):
        spread[plane // 4] |= bits[plane] << np.uint64(16 * (plane % 4))
    for start in range(0, len(rows), 1024):
        _pack(rows[start : start + 1024].take(sites, axis=1), spread, packed[start : start + 1024])
    return packed


@kernel
def _pack(letters: Bytes, spread: Words, packed: Words) -> None:
    """`spread` has a letter's bits in four planes, 16 apart, so that one word gathers 16 sites of all four."""
    for row in range(len(letters)):
        for group in range(len(spread)):
            for first in range(0, letters.shape[1], 16):
                gathered = np.uint64(0)
                for site in range(min(first + 16, letters.shape[1]) - 1, first - 1, -1):
                    gathered = gathered << np.uint64(1) | spread[group, letters[row, site]]
                for plane in range(4 * group, min(4 * group + 4, packed.shape[1])):
                    packed[row, plane, first // 64] |= (gathered & np.uint64(0xFFFF)) << np.uint64(first % 64)
                    gathered >>= np.uint64(16)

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
    for start in range(0, len(rows), 1024):
        _pack(code[rows[start : start + 1024].take(sites, axis=1)], packed[start : start + 1024])
    return packed


@kernel
def _pack(codes: NDArray[np.uint32], packed: Words) -> None:
    for row in range(len(codes)):
        for w in range(packed.shape[2]):
            sites = codes[row, 64 * w : 64 * w + 64]
            for plane in range(packed.shape[1]):
                word = np.uint64(0)
                for bit in range(len(sites)):
                    word |= np.uint64((sites[bit] >> plane) & 1) << np.uint64(bit)
                packed[row, plane, w] = word

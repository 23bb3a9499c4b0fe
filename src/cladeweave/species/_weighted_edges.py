"""The weights of the gene trees' quartets around the edges of a species tree.

An edge parts the species in four. For each of the three ways to pair those parts, this sums the weights of the quartets
that have a leaf in each part, and are paired so. The pass and its four kinds of sums are as in `_weighted_quartets`.

Pairing t puts part x with part x ^ (t + 1). Pair t is the one of its two that has part 0, and pair 3 + t the other.
Triple 4 * t + x lacks a leaf of part x for pairing t. Sixteen edges go at once.
"""

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, bare_kernel, inlined
from cladeweave.likelihood.kernels.lanes import LANES, Rows, multiply_add, rows_of

_SINGLE, _OPEN, _CLOSED, _TRIPLE, _SUMS = 0, 4, 10, 16, 28
_REST = 3  # the part of most species


def quartet_weights(steps: Ints, decay: np.ndarray, support: np.ndarray, parts: Bools, height: int) -> Floats:
    """By gene, pairing and edge. `parts` has up to sixteen edges as (part, edge, species), without the fourth part."""
    member = np.zeros((parts.shape[2], 4, LANES))
    member[:, :_REST, : parts.shape[1]] = parts.transpose(2, 0, 1)
    member[:, _REST] = 1 - member.sum(axis=1)
    stack, rest = np.zeros((height, _SUMS, LANES)), np.zeros(height)
    found = np.zeros((np.count_nonzero(steps == -2), 3, LANES))
    _weigh(steps, decay, support, member, np.asarray(parts.any(axis=(0, 1))), stack, rest, found)
    return found[:, :, : parts.shape[1]]


@bare_kernel
def _weigh(
    steps: Ints,
    decay: np.ndarray,
    support: np.ndarray,
    member: Floats,
    is_named: Bools,
    stack: Floats,
    rest: Floats,
    found: Floats,
) -> None:
    """A subtree with only the fourth part in it has one sum, which is kept in `rest`. For any other that is -1."""
    top = gene = 0
    for step in range(len(steps)):
        if steps[step] >= 0:
            rest[top] = decay[step]
            if is_named[steps[step]]:
                sums, parts = _opened(stack, rest, top), rows_of(member[steps[step]])
                for x in range(4):
                    sums[_SINGLE + x] = parts[x] * decay[step]
            top += 1
            continue
        top -= 1
        if rest[top - 1] >= 0 and rest[top] >= 0:
            rest[top - 1] = (rest[top - 1] + rest[top]) * decay[step]
        else:
            a, b = _opened(stack, rest, top - 1), _opened(stack, rest, top)
            _join(a, b, np.float64(decay[step]), np.float64(support[step]), rows_of(found[gene]))
        if steps[step] == -2:
            top, gene = top - 1, gene + 1


@inlined
def _opened(stack: Floats, rest: Floats, place: int) -> Rows:
    """All the sums of a subtree on the stack."""
    sums = rows_of(stack[place])
    if rest[place] >= 0:
        for row in range(_SUMS):
            sums[row] = 0.0
        sums[_SINGLE + _REST], rest[place] = rest[place], -1
    return sums


@inlined
def _join(a: Rows, b: Rows, decay: float, support: float, found: Rows) -> None:
    """Put into `a` the sums at the top of the edge above two subtrees, and add the quartets that they complete."""
    for t in range(3):
        total = found[t]
        for one, other in ((t, 3 + t), (3 + t, t)):
            total = multiply_add(a[_CLOSED + one], b[_CLOSED + other] + b[_OPEN + other], total)
            total = multiply_add(a[_OPEN + one], b[_CLOSED + other], total)
        for x in range(4):
            triple, partner = _TRIPLE + 4 * t + x, _SINGLE + (x ^ (t + 1))
            across = _CLOSED + (3 + t if x == 0 or x == t + 1 else t)
            total = multiply_add(a[_SINGLE + x], b[triple], multiply_add(b[_SINGLE + x], a[triple], total))
            new = multiply_add(a[across], b[partner], b[across] * a[partner])
            a[triple] = (a[triple] + b[triple] + new) * decay
        found[t] = total
        for pair, x in ((t, 0), (3 + t, 2 if t == 0 else 1)):
            y = x ^ (t + 1)
            new = multiply_add(a[_SINGLE + x], b[_SINGLE + y], a[_SINGLE + y] * b[_SINGLE + x])
            opened = a[_OPEN + pair] + b[_OPEN + pair] + new
            a[_CLOSED + pair] = multiply_add(opened, support, a[_CLOSED + pair] + b[_CLOSED + pair])
            a[_OPEN + pair] = opened * (1 - support)
    for x in range(4):
        a[_SINGLE + x] = (a[_SINGLE + x] + b[_SINGLE + x]) * decay

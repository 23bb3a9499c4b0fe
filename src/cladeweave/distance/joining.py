"""Neighbour joining (Saitou and Nei 1987), searching only the rows that can hold the best pair."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cladeweave._kernels import Floats, Ints, kernel, require_memory, routine
from cladeweave.distance.identical import on_distinct
from cladeweave.distance.sequences import distance_matrix
from cladeweave.errors import CladeweaveError
from cladeweave.io.aligned import Alignment
from cladeweave.tree import Taxa, Tree, name_key

_TIE = 1e-13  # of the largest mean distance: criteria closer than this differ only by rounding


def nj(
    alignment: Alignment | ArrayLike,
    *,
    names: Sequence[str] | None = None,
    model: str = "auto",
    threads: int | None = None,
) -> Tree:
    """The unrooted neighbour-joining tree of an alignment, or of a square matrix of distances with its `names`.

    Each step joins a pair that canonical NJ would join. Negative lengths become 0. An alignment's identical sequences
    are joined first; `model` is as in `distance_matrix`. Memory is quadratic, and so, in practice, is time.

    >>> print(nj([[0, 3, 5], [3, 0, 6], [5, 6, 0]], names="ABC"))
    (A:1,B:2,C:4);
    """
    if isinstance(alignment, Alignment):
        if names is not None:
            raise CladeweaveError("`names` goes with a matrix; an alignment has its own.")
        return on_distinct(
            alignment, lambda rows: join_matrix(distance_matrix(rows, model=model, threads=threads), Taxa(rows.names))
        )
    if names is None:
        raise CladeweaveError("nj takes an Alignment (see read_alignment), or a matrix with `names=` for its rows.")
    return join_matrix(_checked_copy(alignment, list(names)), Taxa(names))


def _checked_copy(distances: ArrayLike, names: list[str]) -> Floats:
    n = len(names)
    require_memory(9 * n * n, f"Neighbour joining on {n:,} taxa", "Use scalable_nj on the alignment.")
    try:
        matrix = np.array(distances, np.float64, order="C")
    except (TypeError, ValueError):
        raise CladeweaveError("The distances must be a square matrix of numbers.") from None
    if n == 0 or matrix.shape != (n, n):
        raise CladeweaveError(f"The distances must be a square matrix with a row per name: {matrix.shape}, {n} names.")
    name, uses = Counter(map(name_key, names)).most_common(1)[0]
    if uses > 1:
        raise CladeweaveError(f"The name '{name}' is given to {uses} rows of the matrix; each needs its own.")
    i, j = _first_fault(matrix)
    if i >= 0:
        raise CladeweaveError(
            f"The distance from '{names[i]}' to '{names[j]}' is {matrix[i, j]:g}, and back {matrix[j, i]:g}. Distances "
            "must be finite, not negative, the same both ways, and 0 from a taxon to itself."
        )
    return matrix


@kernel
def _first_fault(matrix: Floats) -> tuple[int, int]:
    """The first entry that is no distance, or (-1, -1). Rounding differences between the halves are evened out."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            there, back = matrix[i, j], matrix[j, i]
            if not (0 <= there < np.inf and abs(there - back) <= 1e-6 * there + 1e-12) or (i == j and there > 1e-12):
                return i, j
            if there != back:
                matrix[j, i] = there
    return -1, -1


def join_matrix(matrix: Floats, taxa: Taxa) -> Tree:
    """The neighbour-joining tree of a sound matrix, which is overwritten."""
    n = len(taxa)
    if n == 1:
        return Tree.from_parents([-1], [0], taxa)
    if n == 2:
        return Tree.from_parents([2, 2, -1], [0, 1, -1], taxa, length=[matrix[0, 1] / 2, matrix[0, 1] / 2, np.nan])
    total = matrix.sum(axis=1)
    parent, length = _join_all(matrix, total, _TIE * total.max() / n)
    return Tree.from_parents(parent, np.r_[np.arange(n), np.full(n - 2, -1)], taxa, length=np.maximum(length, 0))


@kernel
def _join_all(matrix: Floats, total: Floats, tie: float) -> tuple[Ints, Floats]:
    """Join the pair with the least `matrix[i, j] - mean[i] - mean[j]` until three nodes are left.

    Only the lower triangle is used. When row i is searched, its least `matrix[i, j] - mean[j]` is noted. That can since
    have fallen by no more than the sum, over the steps, of the largest rise of any mean. `drift` is that sum from the
    start, so `bound[i] - drift - mean[i]` is a lower bound for the pairs of row i.
    """
    n = len(matrix)
    parent, length = np.full(2 * n - 2, -1, np.int32), np.full(2 * n - 2, np.nan)
    node, mean, bound, drift = np.arange(n), np.empty(n), np.full(n, -np.inf), 0.0
    joined = np.empty(n)
    for i in range(n):
        mean[i] = total[i] / (n - 2)
    for live in range(n, 3, -1):
        a, b = _best_pair(matrix, live, mean, bound, drift, tie)
        between, new, last = matrix[b, a], 2 * n - live, live - 1
        parent[node[a]] = parent[node[b]] = new
        length[node[a]] = (between + mean[a] - mean[b]) / 2
        length[node[b]] = between - length[node[a]]

        for k in range(live):
            joined[k] = (matrix[max(a, k), min(a, k)] + matrix[max(b, k), min(b, k)] - between) / 2
        new_total, rise = 0.0, -np.inf
        for k in range(live):
            if k != a and k != b:
                new_total += joined[k]
                total[k] -= joined[k] + between
                rise = max(rise, total[k] / (live - 3) - mean[k])
                mean[k] = total[k] / (live - 3)
        drift += rise

        # The new node takes row a, and the last row moves to b, so that the live rows stay together.
        node[a], total[a], mean[a] = new, new_total, new_total / (live - 3)
        _set_distances(matrix, a, joined, live, bound, drift - mean[a])
        if b != last:
            node[b], total[b], mean[b] = node[last], total[last], mean[last]
            _set_distances(matrix, b, matrix[last], last, bound, drift - mean[b])
    for i, opposite in enumerate((matrix[2, 1], matrix[2, 0], matrix[1, 0])):
        parent[node[i]], length[node[i]] = 2 * n - 3, (matrix[1, 0] + matrix[2, 0] + matrix[2, 1]) / 2 - opposite
    return parent, length


@routine
def _set_distances(matrix: Floats, row: int, distances: Floats, live: int, bound: Floats, offset: float) -> None:
    for k in range(row):
        matrix[row, k] = distances[k]
    bound[row] = -np.inf
    for k in range(row + 1, live):
        matrix[k, row] = distances[k]
        bound[k] = min(bound[k], distances[k] + offset)


@routine
def _best_pair(matrix: Floats, live: int, mean: Floats, bound: Floats, drift: float, tie: float) -> tuple[int, int]:
    """Search the most promising row, then each whose bound is better than the best pair so far by more than a tie."""
    start, lowest = 1, np.inf
    for i in range(1, live):
        if -np.inf < bound[i] - mean[i] < lowest:
            start, lowest = i, bound[i] - mean[i]
    best, b = np.inf, 1
    for step in range(live):
        i = step if step else start
        if bound[i] - drift - mean[i] < best - tie:
            least = _least_difference(matrix[i], mean, i)
            bound[i] = least + drift
            if least - mean[i] < best:
                best, b = least - mean[i], i
    a = 0
    for j in range(1, b):
        if matrix[b, j] - mean[j] < matrix[b, a] - mean[a]:
            a = j
    return a, b


@routine
def _least_difference(row: Floats, mean: Floats, count: int) -> float:
    """Four running minima, so that no comparison waits for the one before."""
    w = x = y = z = np.inf
    for j in range(0, count - 3, 4):
        k = np.uint32(j)
        w, x = min(w, row[k] - mean[k]), min(x, row[k + 1] - mean[k + 1])
        y, z = min(y, row[k + 2] - mean[k + 2]), min(z, row[k + 3] - mean[k + 3])
    for j in range(count - count % 4, count):
        w = min(w, row[j] - mean[j])
    return min(w, x, y, z)

"""The weighted quartet score of tripartitions (Zhang and Mirarab 2022).

A gene's quartet ab|cd weighs `(1 - the product of (1 - support) along its inner path) * exp(-path ab - path cd)`. For
species in three parts, a tripartition's score sums those in which a and b are in two parts, and c and d in the third.

One pass up each gene tree keeps four kinds of sums over what is below a node, three or six of each:

- single leaves of a part, each times exp(-its path up to here);
- *open* pairs, times exp(-their path) and the product of (1 - support) from where they meet up to here;
- *closed* pairs, times exp(-their path) and 1 less that product;
- triples that lack only a leaf of a part: a closed pair, times a single leaf that joined it from beside.

Pair x is two leaves of part x, and pair 3 + x has one of each other part. Sixteen tripartitions go at once.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, bare_kernel, inlined, map_threads
from cladeweave.likelihood.kernels.lanes import LANES, Rows, copies, multiply_add, rows_at, rows_of
from cladeweave.species._weighted_edges import quartet_weights
from cladeweave.tree import Tree

_SINGLE, _OPEN, _CLOSED, _TRIPLE, _SUMS = 0, 3, 9, 15, 18
_BATCH = 4 * LANES


class WeightedGeneTrees:
    """Gene trees with their weights, as one program for a stack: push a leaf, or join the top two."""

    def __init__(self, genes: Sequence[Tree], species_of: Ints, species: int) -> None:
        # Backwards, preorder has each node after both of its subtrees.
        binary = [gene.as_rooted().resolved() for gene in genes if len(gene) >= 4]

        def joined(values: Callable[[Tree], np.ndarray], number: type) -> np.ndarray:
            return np.concatenate([np.empty(0), *(values(gene)[::-1] for gene in binary)]).astype(number)

        self._species = species
        self._steps = joined(
            lambda gene: np.where(gene.taxon < 0, -1 - (gene.parent < 0), species_of[gene.taxon]), np.int32
        )
        self._decay = joined(lambda gene: np.exp(-np.nan_to_num(gene.length)), np.float32)
        self._support = joined(lambda gene: np.nan_to_num(gene.support), np.float32)
        self._height = max((int(gene.depth.max()) for gene in binary), default=0) + 2

    def scores(self, partitions: int, parts: Callable[[slice], Bools], threads: int | None) -> Floats:
        """`parts` gives a run of the tripartitions, as (part, partition, species), without the third part."""

        def score_batch(first: int) -> Floats:
            given = parts(slice(first, first + _BATCH))
            member = np.zeros((3, _BATCH, self._species), np.float32)
            member[:2, : given.shape[1]] = given
            member[2] = 1 - member[0] - member[1]
            stack, totals = np.zeros((self._height, _SUMS, LANES), np.float32), np.zeros((_BATCH // LANES, LANES))
            for lanes, total in zip(np.split(member, _BATCH // LANES, axis=1), totals):
                by_species = np.ascontiguousarray(lanes.transpose(2, 0, 1))
                _score(self._steps, self._decay, self._support, by_species, stack, total)
            return totals.ravel()[: given.shape[1]]

        return np.concatenate([np.empty(0), *map_threads(score_batch, range(0, partitions, _BATCH), threads)])

    def votes(self, edges: int, parts: Callable[[slice], Bools], threads: int | None) -> Floats:
        """By pairing and edge, the quartets' weights in units of one sure gene. `parts` lacks the fourth part.

        Genes whose quartets are long or few count for less, so the unit is the mean of the genes' weights at full
        support, each counting for its real weight. Equal genes then have their supports as their votes, and a gene
        without any support changes nothing.
        """

        def of_batch(first: int) -> Floats:
            given = parts(slice(first, first + LANES))
            real, sure = (
                quartet_weights(self._steps, self._decay, support, given, self._height)
                for support in (self._support, np.ones_like(self._support))
            )
            of_gene = real.sum(axis=1)
            return real.sum(axis=0) * of_gene.sum(axis=0) / np.maximum((of_gene * sure.sum(axis=1)).sum(axis=0), 1e-300)

        return np.hstack(map_threads(of_batch, range(0, edges, LANES), threads))


@bare_kernel
def _score(
    steps: Ints, decay: np.ndarray, support: np.ndarray, member: np.ndarray, stack: np.ndarray, total: Floats
) -> None:
    """A step is a leaf's species, -1 for an inner node, or -2 for a root."""
    top, size, score = np.int64(stack.ctypes.data), _SUMS * LANES * 4, copies(0.0)
    for step in range(len(steps)):
        if steps[step] >= 0:
            sums, parts = rows_at(top, stack), rows_of(member[steps[step]])
            for x in range(3):
                sums[_SINGLE + x] = parts[x] * decay[step]
            for row in range(_OPEN, _SUMS):
                sums[row] = 0.0
            top += size
        else:
            top -= size
            score += _join(rows_at(top - size, stack), rows_at(top, stack), decay[step], support[step])
            top -= size * (steps[step] == -2)
    rows_of(total)[0] = score


@inlined
def _join(a: Rows, b: Rows, decay: float, support: float) -> float:
    """Put into `a` the sums at the top of the edge above two subtrees. Returns the quartets that they complete."""
    found = a[_SINGLE] * 0.0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        found = multiply_add(a[_SINGLE + x], b[_TRIPLE + x], multiply_add(b[_SINGLE + x], a[_TRIPLE + x], found))
        for one, other in ((x, 3 + x), (3 + x, x)):
            found = multiply_add(a[_CLOSED + one], b[_CLOSED + other] + b[_OPEN + other], found)
            found = multiply_add(a[_OPEN + one], b[_CLOSED + other], found)
        triple = a[_TRIPLE + x] + b[_TRIPLE + x]
        for pair, single in ((3 + x, x), (y, z), (z, y)):
            triple = multiply_add(a[_CLOSED + pair], b[_SINGLE + single], triple)
            triple = multiply_add(b[_CLOSED + pair], a[_SINGLE + single], triple)
        a[_TRIPLE + x] = triple * decay
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        same = a[_SINGLE + x] * b[_SINGLE + x]
        mixed = multiply_add(a[_SINGLE + y], b[_SINGLE + z], a[_SINGLE + z] * b[_SINGLE + y])
        for pair, new in ((x, same), (3 + x, mixed)):
            opened = a[_OPEN + pair] + b[_OPEN + pair] + new
            a[_CLOSED + pair] = multiply_add(opened, support, a[_CLOSED + pair] + b[_CLOSED + pair])
            a[_OPEN + pair] = opened * (1 - support)
    for x in range(3):
        a[_SINGLE + x] = (a[_SINGLE + x] + b[_SINGLE + x]) * decay
    return found

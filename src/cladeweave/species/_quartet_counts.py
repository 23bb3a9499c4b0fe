"""How many quartets of the gene trees take their taxa from given sets of species, and pair them in a given way."""

from collections.abc import Callable, Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs, kernel, map_threads
from cladeweave.tree import Tree

# Partitions of the species are counted this many at a time, one to a lane of the processor's vectors.
_LANES = 64


class GeneTrees:
    """Unrooted gene trees, laid out for counting. Each leaf stands for its species, so a species may be there often.

    Rows below `species` are the leaves; the inner nodes of the gene in hand follow, children first.
    """

    def __init__(self, genes: Sequence[Tree], species_of: Ints, species: int) -> None:
        self.species = species
        children, degrees, sizes = [np.empty(0, np.int64)], [np.zeros(1, np.int64)], [np.empty(0, np.int64)]
        for gene in (gene for gene in genes if len(gene) >= 4):
            inner = np.flatnonzero(gene.taxon < 0)[::-1]
            row = species_of[gene.taxon].astype(np.int64)
            row[inner] = species + np.arange(len(inner))
            children.append(row[1:][np.argsort(-gene.parent[1:], kind="stable")])
            degrees.append(gene.degree[inner].astype(np.int64))
            sizes.append(gene.leaf_count[inner].astype(np.int64))
        self.gene_start = np.cumsum([len(size) for size in sizes])
        self.child_start = np.cumsum(np.concatenate(degrees))
        self.child, self.size = np.concatenate(children), np.concatenate(sizes)
        self.rows = species + max(map(len, sizes)) + 1

    def count(
        self, partitions: int, parts: Callable[[slice], Bools], pairings: list[list[int]], threads: int | None
    ) -> tuple[Floats, Floats]:
        """For each pairing `[a, b, c, d]` and each partition, the ways to pick a leaf from each of those parts so that
        a gene tree has ab|cd; and the same with each gene's count divided by the product of its four parts' sizes.

        `parts` gives a run of the partitions, as (part, partition, species), without the last part, which is the rest.
        It is quickest when that part is large, and neighbouring partitions are alike.
        """
        patterns = np.array(pairings, np.int64)

        def count_batch(first: int) -> Floats:
            member = parts(slice(first, first + _LANES))
            named, lanes = member.shape[:2]
            below = np.zeros((self.rows, named + 1, _LANES), np.float32)
            below[: self.species, :named, :lanes] = member.transpose(2, 0, 1)
            below[: self.species, named] = 1 - below[: self.species].sum(axis=1)
            active = np.zeros(self.rows, np.bool_)
            active[: self.species] = member.any(axis=(0, 1))
            totals = np.zeros((2, len(patterns), _LANES))
            _count(
                self.gene_start, self.child_start, self.child, self.size, self.species, active, below, patterns, totals
            )
            return totals[:, :, :lanes]

        batches = map_threads(count_batch, range(0, partitions, _LANES), threads)
        counts, shares = np.concatenate([np.empty((2, len(patterns), 0)), *batches], axis=2)
        return counts, shares


@kernel
def _count(
    gene_start: Longs,
    child_start: Longs,
    child: Longs,
    size: Longs,
    species: int,
    active: Bools,
    below: np.ndarray,
    patterns: Longs,
    totals: Floats,
) -> None:
    """A quartet ab|cd is counted at the node that has a, b and cd on three different sides. A node is active if it has
    more below it than the last part; other nodes can count nothing."""
    found, scratch = np.zeros((len(patterns), _LANES)), np.zeros(_LANES)
    for gene in range(len(gene_start) - 1):
        first, last = gene_start[gene], gene_start[gene + 1] - 1
        offset = species - first
        for v in range(first, last + 1):
            active[v + offset] = False
            for i in range(child_start[v], child_start[v + 1]):
                active[v + offset] |= active[child[i]]
            if active[v + offset]:
                _add_children(
                    below, active, child[child_start[v] : child_start[v + 1]], size, species, offset, v + offset
                )
        root = last + offset
        if not active[root]:
            continue
        for v in range(first, last + 1):
            if active[v + offset]:
                children = child[child_start[v] : child_start[v + 1]]
                if len(children) + (v != last) == 3:
                    _at_fork(below, children[0], children[1], root, patterns, found)
                else:
                    _at_polytomy(below, children, v + offset, root, patterns, scratch, found)
        for q in range(len(patterns)):
            for lane in range(_LANES):
                possible = 1.0
                for i in range(4):
                    possible *= below[root, patterns[q, i], lane]
                totals[0, q, lane] += found[q, lane]
                totals[1, q, lane] += found[q, lane] / max(possible, 1.0)
                found[q, lane] = 0


@kernel
def _add_children(
    below: np.ndarray, active: Bools, children: Longs, size: Longs, species: int, offset: int, row: int
) -> None:
    parts = below.shape[1]
    for part in range(parts):
        for lane in range(_LANES):
            below[row, part, lane] = 0
    for child in children:
        for part in range(parts):
            if child >= species and not active[child]:
                leaves = size[child - offset] if part == parts - 1 else 0
                for lane in range(_LANES):
                    below[child, part, lane] = leaves
            for lane in range(_LANES):
                below[row, part, lane] += below[child, part, lane]


@kernel
def _at_fork(below: np.ndarray, x: int, y: int, root: int, patterns: Longs, found: Floats) -> None:
    for q in range(len(patterns)):
        a, b, c, d = patterns[q, 0], patterns[q, 1], patterns[q, 2], patterns[q, 3]
        same = 1.0 if c == d else 0.0  # a leaf cannot be picked twice
        for lane in range(_LANES):
            ax, ay = np.float64(below[x, a, lane]), np.float64(below[y, a, lane])
            bx, by = np.float64(below[x, b, lane]), np.float64(below[y, b, lane])
            cx, cy = np.float64(below[x, c, lane]), np.float64(below[y, c, lane])
            dx, dy = np.float64(below[x, d, lane]), np.float64(below[y, d, lane])
            az, bz = below[root, a, lane] - ax - ay, below[root, b, lane] - bx - by
            cz, dz = below[root, c, lane] - cx - cy, below[root, d, lane] - dx - dy
            found[q, lane] += (
                cx * (dx - same) * (ay * bz + az * by)
                + cy * (dy - same) * (ax * bz + az * bx)
                + cz * (dz - same) * (ax * by + ay * bx)
            )


@kernel
def _at_polytomy(
    below: np.ndarray, children: Longs, row: int, root: int, patterns: Longs, together: Floats, found: Floats
) -> None:
    above = len(below) - 1  # a spare row
    for part in range(below.shape[1]):
        for lane in range(_LANES):
            below[above, part, lane] = below[root, part, lane] - below[row, part, lane]
    for q in range(len(patterns)):
        a, b, c, d = patterns[q, 0], patterns[q, 1], patterns[q, 2], patterns[q, 3]
        same = 1.0 if c == d else 0.0
        for lane in range(_LANES):  # picks of a and b from one side
            together[lane] = np.float64(below[above, a, lane]) * below[above, b, lane]
        for x in children:
            for lane in range(_LANES):
                together[lane] += np.float64(below[x, a, lane]) * below[x, b, lane]
        for i in range(len(children) + 1):
            x = children[i] if i < len(children) else above
            for lane in range(_LANES):
                ax, bx = np.float64(below[x, a, lane]), np.float64(below[x, b, lane])
                apart = (below[root, a, lane] - ax) * (below[root, b, lane] - bx) - (together[lane] - ax * bx)
                found[q, lane] += below[x, c, lane] * (below[x, d, lane] - same) * apart

"""A tree from the mean number of edges between taxa in other trees, which is the heart of ASTRID."""

import numpy as np

from cladeweave._kernels import Floats, Ints, Longs, kernel, map_threads, require_memory
from cladeweave.distance._missing import fill_missing
from cladeweave.distance.balanced import BYTES_PER_PAIR, minimum_evolution
from cladeweave.distance.joining import join_matrix
from cladeweave.errors import CladeweaveError
from cladeweave.tree import Taxa, Tree

MOST_SPECIES = 20_000
_REFILLS = 2
_INSTEAD = "Use `cladeweave supertree --method greedy-rfs`, which needs no matrix."


def internode_tree(
    trees: list[Tree], threads: int | None, species_table: tuple[Taxa, Ints] | None = None, *, by_support: bool = False
) -> Tree:
    """The ASTRID topology of trees that share a table of taxa. `species_table` is the species, and each taxon's."""
    species, species_of = species_table or (trees[0].taxa, np.arange(len(trees[0].taxa), dtype=np.int32))
    n = len(species)
    if n > MOST_SPECIES:
        raise CladeweaveError(f"astrid takes at most {MOST_SPECIES:,} taxa, not {n:,}. {_INSTEAD}")
    require_memory((BYTES_PER_PAIR + 18) * n * n, f"astrid on {n:,} taxa", _INSTEAD)
    matrix = (_support_distances if by_support else internode_distances)(trees, species_of, threads)
    missing = np.isnan(matrix)
    fill_missing(matrix, threads)
    tree = minimum_evolution(join_matrix(matrix.copy(), species), matrix)
    for _ in range(_REFILLS if missing.any() else 0):
        fitted = _mean_paths([tree], [2 * tree.sum_above(tree.length)], np.arange(n, dtype=np.int32), threads)
        np.copyto(matrix, fitted, where=missing)
        del fitted
        tree = minimum_evolution(tree, matrix)
    return tree.topology()


def internode_distances(trees: list[Tree], species_of: Ints, threads: int | None) -> Floats:
    """For each pair of species, the edges between them, averaged first over their individuals in a tree and then over
    the trees that have both; NaN if none has. A polytomy counts as the mean over all its binary resolutions."""
    trees = [tree.unrooted() for tree in trees]
    # Two leaves of a random binary tree with k leaves are on average 4^(k-2) / C(2k-4, k-2) edges apart.
    steps = np.arange(1, max(int(tree.degree.max()) for tree in trees) + 1)
    nodes_passed = np.r_[0, 0, 0, np.cumprod(2 * steps / (2 * steps - 1)) - 1]
    levels = []
    for tree in trees:
        passed = nodes_passed[tree.degree + (tree.parent >= 0)]
        level = 2 * tree.sum_above(passed[tree.parent]) + passed
        levels.append(level + (tree.taxon >= 0))  # a path has one edge more than it has inner nodes
    return _mean_paths(trees, levels, species_of, threads)


def _support_distances(trees: list[Tree], species_of: Ints, threads: int | None) -> Floats:
    """The same, with each inner edge counting for its support, from 0 to 1."""
    levels = [2 * tree.sum_above(np.where(tree.taxon < 0, np.nan_to_num(tree.support), 1)) for tree in trees]
    return _mean_paths(trees, levels, species_of, threads)


def _mean_paths(trees: list[Tree], levels: list[Floats], species_of: Ints, threads: int | None) -> Floats:
    """Mean path lengths, where levels rise toward the leaves, and a path from a to b through their lowest common
    ancestor c measures `(level[a] + level[b]) / 2 - level[c]`."""
    n = int(species_of.max()) + 1
    held = [species_of[tree.leaf_taxa] for tree in trees]
    species = np.concatenate(held)
    weight = np.concatenate([1 / np.bincount(own)[own] for own in held])
    half = np.concatenate([level[tree.leaves] / 2 for tree, level in zip(trees, levels)])
    # The level at which each leaf's path parts from that of the leaf before; -1 at a tree's first ends a scan.
    parting = np.concatenate(
        [np.r_[-1.0, level[tree.parent[tree.leaves[:-1] + 1]]] for tree, level in zip(trees, levels)] + [[-1.0]]
    )
    leaves_of = np.split(np.argsort(species, kind="stable"), np.bincount(species).cumsum()[:-1])
    total, count = np.zeros((n, n)), np.zeros((n, n))

    def add_rows(start: int) -> None:
        for row in range(start, min(start + 64, n)):
            _add_paths(leaves_of[row], species, weight, half, parting, total[row], count[row])

    map_threads(add_rows, range(0, n, 64), threads)
    _average_halves(total, count)
    return total


@kernel
def _add_paths(
    leaves: Longs, species: Ints, weight: Floats, half: Floats, parting: Floats, total: Floats, count: Floats
) -> None:
    """Add the paths from each of the leaves to the later leaves of its tree."""
    for leaf in leaves:
        other, meeting, own_weight, own_half = leaf + 1, np.inf, weight[leaf], half[leaf]
        while parting[other] >= 0:
            meeting = min(meeting, parting[other])
            share, column = own_weight * weight[other], np.uint32(species[other])
            total[column] += share * (own_half + half[other] - meeting)
            count[column] += share
            other += 1


@kernel
def _average_halves(total: Floats, count: Floats) -> None:
    for i in range(len(total)):
        total[i, i] = 0.0
        for j in range(i):
            trees = count[i, j] + count[j, i]
            total[i, j] = total[j, i] = (total[i, j] + total[j, i]) / trees if trees > 0 else np.nan

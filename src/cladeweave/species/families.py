"""Gene families, in which a species may be on several leaves, made into trees with one leaf of a species.

Both ways are from the papers: DISCO (Willson et al. 2022) with the rooting and tagging of ASTRAL-Pro (Zhang et al.
2020), and the preprocessing of FastMulRFS (Molloy and Warnow 2020).
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cladeweave._kernels import Bools, Ints, Words, kernel
from cladeweave.errors import CladeweaveError
from cladeweave.species.individuals import species_of_copies
from cladeweave.species.weights import with_leaves
from cladeweave.supertree.fastrfs import fastrfs
from cladeweave.tree import Tree, clade_bits, share_taxa


def fastmulrfs(
    trees: Iterable[Tree], *, mapping: Mapping[str, str] | None = None, seed: int = 1, threads: int | None = None
) -> Tree:
    """The species tree with the least Robinson-Foulds distance to gene families that FastRFS can find.

    A species may be on several leaves of a tree: by a repeated name, by `mapping`, or as the start of the names.

    >>> from cladeweave import parse_newick
    >>> family = parse_newick("(((A,A),B),C,((D,E),(D,E)));", multi_copy=True)
    >>> print(fastmulrfs([family]).sorted())
    (A,B,(C,(D,E)));
    """
    families = on_species(list(trees), mapping)
    return fastrfs([reduced(family) for family in families], seed=seed, threads=threads)


def on_species(trees: Sequence[Tree], mapping: Mapping[str, str] | None, known: Sequence[str] = ()) -> list[Tree]:
    """The trees, unrooted, with the species as their taxa. `known` are the species, if another file lists them."""
    if not trees:
        raise CladeweaveError("There are no gene trees; a species tree needs at least one.")
    trees = share_taxa(trees)
    species, species_of = species_of_copies(trees, mapping, known)
    taxon = np.r_[species_of, -1].astype(np.int32)
    return [replace(tree, taxon=taxon[tree.taxon], taxa=species).unrooted() for tree in trees]


def reduced(family: Tree) -> Tree:
    """FastMulRFS: without the edges that have one species on both sides, and then with one leaf of each species."""
    tree = replace(family, support=np.ones(len(family.parent))).as_rooted().resolved()  # new edges get no support
    below, above = _sides(tree)
    tree = tree.contract((below & above).any(axis=1) | np.isnan(tree.support))
    taxon, first = np.full(len(tree.parent), -1), np.unique(tree.leaf_taxa, return_index=True)[1]
    taxon[tree.leaves[first]] = tree.leaf_taxa[first]
    return Tree.from_parents(tree.parent, taxon, tree.taxa, source=family.source)


def single_copy_trees(families: Sequence[Tree]) -> list[Tree]:
    """DISCO's parts of four leaves or more. A species that is in none of them comes as a lone leaf."""
    species, parts = families[0].taxa, [part for family in families for part in decomposed(family) if len(part) > 3]
    seen = np.unique(np.concatenate([np.empty(0, np.int32), *(part.leaf_taxa for part in parts)]))
    return parts + [Tree.from_parents([-1], [taxon], species) for taxon in np.setdiff1d(np.arange(len(species)), seen)]


def decomposed(family: Tree) -> Iterator[Tree]:
    """Root the family for the fewest duplications and losses, and at each duplication cut off the smaller subtree."""
    if len(np.unique(family.leaf_taxa)) == len(family):
        yield family
        return
    tree = likeliest_rooting(family)
    part = _parts(tree.parent, tree.size, tree.taxon, duplications(tree))
    for top in np.flatnonzero(np.bincount(part[tree.leaves]) > 3):
        yield with_leaves(tree, np.where(part == top, tree.taxon, -1), tree.taxa)


def likeliest_rooting(family: Tree) -> Tree:
    """A binary rooted tree. A duplication costs 1, and 1 more for each side that lacks a species of the other."""
    tree = family.root_above(1).resolved()
    costs = _rooting_costs(tree.parent, tree.size, *_sides(tree))
    return tree.root_above(int(costs[1:].argmin()) + 1)


def duplications(tree: Tree) -> Bools:
    """The nodes of a binary rooted tree that have a species on both sides."""
    below, inner = clade_bits(tree), np.flatnonzero(tree.taxon < 0)
    found = np.zeros(len(tree.parent), np.bool_)
    found[inner] = (below[inner + 1] & below[inner + 1 + tree.size[inner + 1]]).any(axis=1)
    return found


def _sides(tree: Tree) -> tuple[Words, Words]:
    """For each node of a rooted tree, the species below it, and those of all the other leaves."""
    below = clade_bits(tree)
    above = np.zeros_like(below)
    _fill_above(tree.parent, tree.size, below, above)
    return below, above


@kernel
def _fill_above(parent: Ints, size: Ints, below: Words, above: Words) -> None:
    for node in range(1, len(parent)):
        sibling = node + size[node] if node == parent[node] + 1 else parent[node] + 1
        for word in range(below.shape[1]):
            above[node, word] = above[parent[node], word] | below[sibling, word]


@kernel
def _cost(one: Words, other: Words) -> int:
    shared = only_one = only_other = False
    for word in range(len(one)):
        shared |= one[word] & other[word] != 0
        only_one |= one[word] & ~other[word] != 0
        only_other |= other[word] & ~one[word] != 0
    return 1 + only_one + only_other if shared else 0


@kernel
def _rooting_costs(parent: Ints, size: Ints, below: Words, above: Words) -> Ints:
    """With the root on the edge above each node."""
    down, up = np.zeros(len(parent), np.int32), np.zeros(len(parent), np.int32)
    for node in range(len(parent) - 1, -1, -1):
        if size[node] > 1:
            left, right = node + 1, node + 1 + size[node + 1]
            down[node] = down[left] + down[right] + _cost(below[left], below[right])
    total = down.copy()
    for node in range(1, len(parent)):
        top = parent[node]
        sibling = node + size[node] if node == top + 1 else top + 1
        up[node] = up[top] + down[sibling] + _cost(above[top], below[sibling])
        total[node] = down[node] + up[node] + _cost(below[node], above[node])
    return total


@kernel
def _parts(parent: Ints, size: Ints, taxon: Ints, is_duplication: Bools) -> Ints:
    """For each node, the top of its part. Subtrees are compared by the leaves that they still have."""
    left_over, is_top = np.zeros(len(parent), np.int32), np.zeros(len(parent), np.bool_)
    for node in range(len(parent) - 1, -1, -1):
        left_over[node] = 1
        if taxon[node] < 0:
            left, right = node + 1, node + 1 + size[node + 1]
            left_over[node] = left_over[left] + left_over[right]
            if is_duplication[node]:
                smaller = left if left_over[left] < left_over[right] else right
                is_top[smaller], left_over[node] = True, left_over[node] - left_over[smaller]
    part = np.zeros(len(parent), np.int32)
    for node in range(1, len(parent)):
        part[node] = node if is_top[node] else part[parent[node]]
    return part

"""Strict, majority and greedy consensus of trees on the same taxa."""

from collections.abc import Iterable

import numpy as np

from cladeweave._kernels import Ints, Longs, kernel
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.tree import Tree, share_taxa

KINDS = ("strict", "majority", "greedy")
MOST_GREEDY_STEPS = 10**11


def consensus(trees: Iterable[Tree], *, kind: str = "majority", rooted: bool = False) -> Tree:
    """The tree of the bipartitions (clades, if `rooted`) that are in all the trees (strict) or in more than half
    (majority). Greedy adds to the majority each other one that fits, most frequent first, then first seen.

    A branch's support is the share of the trees that have it, and its length the mean over those that give one.
    Strict and majority take N log N time for N nodes in all. Greedy also reads each rarer clade's leaves once.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,B),D,(C,E));", "((A,C),B,(D,E));")]
    >>> print(consensus(genes).sorted().topology())
    (A,B,(C,(D,E)));
    """
    if kind not in KINDS:
        raise CladeweaveError(f"There is no '{kind}' consensus; choose from {listed(KINDS)}.{suggestion(kind, KINDS)}")
    trees = _on_same_leaves(trees)
    taxa = trees[0].taxa
    if len(taxa) == 1:
        return trees[0]
    # Rooted beside one leaf, a tree has a clade for each bipartition.
    trees = [tree.as_rooted() if rooted else tree.root_above(int(tree.leaf_of[0])) for tree in trees]
    clade, example = _number_clades(trees)
    count = np.bincount(clade)
    size = np.concatenate([tree.leaf_count for tree in trees])[example]
    kept = count == len(trees) if kind == "strict" else 2 * count > len(trees)
    parent = _nest(np.concatenate([tree.parent for tree in trees]), clade, np.where(kept, size, 0).astype(np.int32))
    taxon = np.concatenate([tree.taxon for tree in trees])[example]

    if kind == "greedy":
        rest = np.flatnonzero(~kept)
        if size[rest].sum() > MOST_GREEDY_STEPS:
            raise CladeweaveError(
                f"These trees are too deep and too unlike for a greedy consensus: their rarer clades hold over "
                f"{MOST_GREEDY_STEPS:,} leaves in all. Use the majority consensus."
            )
        leaves = np.concatenate([tree.first_leaf + index * len(taxa) for index, tree in enumerate(trees)])[example]
        order = rest[np.lexsort((example[rest], -count[rest]))]
        _add_compatible(parent, order, clade[np.concatenate([t.taxon for t in trees]) >= 0], leaves, size, len(taxa))

    length = np.concatenate([tree.length for tree in trees])
    known = ~np.isnan(length)
    with np.errstate(invalid="ignore"):
        mean = np.bincount(clade, np.where(known, length, 0)) / np.bincount(clade, known)
    root = clade[0]
    parent[(parent < 0) & (np.arange(len(parent)) != root)] = root  # holding no taxon, the clades left out are dropped
    support = count / len(trees)
    support[root] = np.nan
    return Tree.from_parents(parent, taxon, taxa, length=mean, support=support, rooted=rooted).sorted()


def _on_same_leaves(trees: Iterable[Tree]) -> list[Tree]:
    trees = share_taxa([trees] if isinstance(trees, Tree) else list(trees))
    if not trees:
        raise CladeweaveError("There are no trees; a consensus needs at least one.")
    for number, tree in enumerate(trees, 1):
        if len(tree) < len(tree.taxa):
            lacking = np.flatnonzero(tree.leaf_of < 0).tolist()
            raise CladeweaveError(
                f"{tree.source or f'Tree {number}'}: lacks {listed(tree.taxa[t] for t in lacking)}, which other trees "
                "have. A consensus needs the same taxa in every tree; otherwise use `cladeweave supertree`."
            )
    return trees


def _number_clades(trees: list[Tree]) -> tuple[Ints, Longs]:
    """A number for the clade of each node, through all the trees, and the first node with each number.

    A clade is known by the sum of its taxa's random 128-bit keys, so the chance of any mix-up is negligible.
    """
    keys = np.random.default_rng(0).integers(2**64, size=(len(trees[0]) + 1, 2), dtype=np.uint64)
    sums = []
    for tree in trees:
        before = keys[np.r_[-1, tree.leaf_taxa]].cumsum(axis=0)
        sums.append(before[tree.first_leaf + tree.leaf_count] - before[tree.first_leaf])
    hashes = np.concatenate(sums)
    order = np.argsort(hashes[:, 1], kind="stable")  # half of each sum is enough to bring equal ones together
    is_new = np.r_[True, np.diff(hashes[order], axis=0).any(axis=1)]
    clade = np.empty(len(order), np.int32)
    clade[order] = is_new.cumsum() - 1
    return clade, order[is_new]


@kernel
def _nest(parents: Ints, clade: Ints, kept_size: Ints) -> Ints:
    """The parent of each kept clade. Two clades that are each in most trees meet in one, so the parent is the smallest
    that any tree has above it."""
    parent = np.full(len(kept_size), -1, np.int32)
    nearest = clade.copy()  # the nearest kept clade at or above each node
    root = 0
    for node in range(len(parents)):
        if parents[node] < 0:
            root = node
            continue
        own, above = clade[node], nearest[root + parents[node]]
        if kept_size[own] == 0:
            nearest[node] = above
        elif parent[own] < 0 or kept_size[above] < kept_size[parent[own]]:
            parent[own] = above
    return parent


@kernel
def _add_compatible(parent: Ints, candidates: Longs, leaves: Ints, first: Ints, size: Ints, taxa: int) -> None:
    """Add each candidate in turn if its leaves are just those below some children of one node."""
    degree = np.zeros(len(parent), np.int32)
    room = 2 * taxa - 2
    for above in parent:
        if above >= 0:
            degree[above] += 1
            room -= 1
    covered = np.zeros(len(parent), np.int32)  # children that lie wholly in the candidate
    whole = np.empty(2 * taxa, np.int32)
    for candidate in candidates:
        if room == 0:
            return
        count = partly_covered = 0
        for place in range(first[candidate], first[candidate] + size[candidate]):
            node = leaves[place]
            while True:
                whole[count] = node
                count += 1
                node = parent[node]
                covered[node] += 1
                partly_covered += covered[node] == 1
                if covered[node] < degree[node]:
                    break
                partly_covered -= 1
        for place in range(count):
            node = whole[place]
            above = parent[node]
            if partly_covered == 1 and 0 < covered[above] < degree[above]:
                parent[node], parent[candidate] = candidate, above
                degree[candidate] += 1
        if partly_covered == 1:
            covered[parent[candidate]] = 0
            degree[parent[candidate]] -= degree[candidate] - 1
            room -= 1
        for place in range(count):
            covered[parent[whole[place]]] = 0

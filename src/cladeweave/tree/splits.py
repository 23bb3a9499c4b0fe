"""Clades and bipartitions: which ones two trees share, and their bitsets."""

import numpy as np

from cladeweave._kernels import Ints, Longs, Words, kernel
from cladeweave.tree.tree import Tree


def match_nodes(a: Tree, b: Tree, *, rooted: bool = False) -> Ints:
    """For each node of `a`, the node of `b` whose edge has the same bipartition (clade, if rooted), or -1.

    The trees need the same leaves on the same `Taxa`; for bipartitions, pass them `unrooted()`. Leaves match leaves,
    and the root the root. Exact and linear (Day 1985): in `b`'s order of leaves, each of its clades is an interval.
    """
    place = b.first_leaf[b.leaf_of[a.leaf_taxa]]
    match = _match_intervals(a.parent, a.first_leaf, a.leaf_count, place, b.first_leaf, b.leaf_count, rooted)
    match[a.leaves] = b.leaf_of[a.leaf_taxa]
    match[0] = 0
    return match


@kernel
def _match_intervals(
    parent: Ints, first: Ints, count: Ints, place: Ints, b_first: Ints, b_count: Ints, rooted: bool
) -> Ints:
    n = len(place)
    # Unrooted, a bipartition stands for its side without b's first leaf. The sides are still nested intervals, so each
    # is the widest at its left end or at its right end.
    b_low, b_high = b_first.copy(), b_first.copy()
    at_left, at_right = np.zeros(n, np.int32), np.zeros(n, np.int32)
    for v in range(1, len(b_first)):
        b_high[v] = b_first[v] + b_count[v] - 1
        if not rooted and b_first[v] == 0:
            b_low[v], b_high[v] = b_count[v], n - 1
        if at_left[b_low[v]] == 0 or b_high[v] > b_high[at_left[b_low[v]]]:
            at_left[b_low[v]] = v
        if at_right[b_high[v]] == 0 or b_low[v] < b_low[at_right[b_high[v]]]:
            at_right[b_high[v]] = v

    low, high = np.full(len(parent), n, np.int32), np.full(len(parent), -1, np.int32)
    for v in range(len(parent) - 1, 0, -1):
        if count[v] == 1:
            low[v] = high[v] = place[first[v]]
        low[parent[v]] = min(low[parent[v]], low[v])
        high[parent[v]] = max(high[parent[v]], high[v])
    low_before, high_before = np.full(n + 1, n, np.int32), np.full(n + 1, -1, np.int32)
    low_after, high_after = low_before.copy(), high_before.copy()
    for i in range(n):
        low_before[i + 1], high_before[i + 1] = min(low_before[i], place[i]), max(high_before[i], place[i])
        j = n - 1 - i
        low_after[j], high_after[j] = min(low_after[j + 1], place[j]), max(high_after[j + 1], place[j])

    match = np.full(len(parent), -1, np.int32)
    for v in range(1, len(parent)):
        left, right, leaves = low[v], high[v], count[v]
        if not rooted and left == 0:
            end = first[v] + count[v]
            left, right = min(low_before[first[v]], low_after[end]), max(high_before[first[v]], high_after[end])
            leaves = n - leaves
        if right - left + 1 == leaves:
            if at_left[left] > 0 and b_high[at_left[left]] == right:
                match[v] = at_left[left]
            elif at_right[right] > 0 and b_low[at_right[right]] == left:
                match[v] = at_right[right]
    return match


def side_keys(taxa: Ints, *trees: Tree) -> list[Longs]:
    """For each node of each tree, a random number that names its edge's bipartition of the given taxa.

    The trees are on one table and have all these taxa. It is the same for either side, and 0 if one side has none.
    """
    keys = np.zeros(len(trees[0].taxa), np.int64)
    keys[taxa] = np.random.default_rng(0).integers(1, 2**63, len(taxa))
    keys[taxa[0]] ^= np.bitwise_xor.reduce(keys)  # so that all cancel
    before = [np.r_[0, np.bitwise_xor.accumulate(keys[tree.leaf_taxa])] for tree in trees]
    return [each[tree.first_leaf] ^ each[tree.first_leaf + tree.leaf_count] for each, tree in zip(before, trees)]


def clade_bits(tree: Tree) -> Words:
    """A row per node, with bit `t % 64` of word `t // 64` set when taxon t is below it. Quadratic in size."""
    return _clade_bits(tree.parent, tree.taxon, (len(tree.taxa) + 63) // 64)


@kernel
def _clade_bits(parent: Ints, taxon: Ints, words: int) -> Words:
    bits = np.zeros((len(parent), words), np.uint64)
    for v in range(len(parent) - 1, -1, -1):
        if taxon[v] >= 0:
            bits[v, taxon[v] >> 6] = np.uint64(1) << np.uint64(taxon[v] & 63)
        if v > 0:
            for w in range(words):
                bits[parent[v], w] |= bits[v, w]
    return bits

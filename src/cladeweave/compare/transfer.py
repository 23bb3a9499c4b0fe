"""Bootstrap supports: Felsenstein's, and the transfer bootstrap expectation (TBE) of Lemoine et al. (2018).

An edge's transfer distance to a tree is the fewest leaves that must change sides to make it one of that tree's edges.
For a clade of p leaves and a node with s below it, c of them shared, that is p + s - 2c, or n less that. As leaves join
the clade, s - 2c changes along their paths to the root. With heavy paths in both trees and a segment tree, all edges
take n log³ n steps (Truszkowski et al. 2019).
"""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, kernel, map_threads
from cladeweave.tree import Tree, match_nodes

_FAR = 2**30


def edge_frequencies(tree: Tree, others: Sequence[Tree]) -> Floats:
    """For each inner edge, the share of the other trees that have it. All are unrooted, on the same table."""
    found = sum(match_nodes(tree, other) >= 0 for other in others)
    return np.where((tree.taxon < 0) & (tree.parent >= 0), found / len(others), np.nan)


def transfer_supports(tree: Tree, others: Sequence[Tree], threads: int | None = None) -> Floats:
    """For each inner edge, 1 less its mean transfer distance over the most that it could be."""
    total = sum(map_threads(lambda other: transfer_distances(tree, other), others, threads))
    most = np.minimum(tree.leaf_count, len(tree) - tree.leaf_count) - 1
    return np.where(most > 0, 1 - total / (len(others) * np.maximum(most, 1)), np.nan)


def transfer_distances(tree: Tree, other: Tree) -> np.ndarray:
    """For each node's edge."""
    heavy, other_heavy = _heavy_children(tree), _heavy_children(other)
    is_light = (other.parent < 0) | (other_heavy[other.parent] != np.arange(len(other.parent)))
    top = _path_tops(other.parent, is_light)
    place = np.argsort(np.argsort(top, kind="stable")).astype(np.int32)  # each heavy path is a run, from its top down

    width = 1 << len(other.parent).bit_length()
    segments = np.zeros((2 * width, 3), np.int32)  # the least and the most in a segment, and what was added to it all
    segments[width:, 0], segments[width:, 1] = _FAR, -_FAR
    segments[width + place, :2] = other.leaf_count[:, None]
    while width > 1:
        pairs, width = segments[width : 2 * width].reshape(-1, 2, 3), width // 2
        segments[width : 2 * width, 0], segments[width : 2 * width, 1] = pairs[:, :, 0].min(1), pairs[:, :, 1].max(1)

    paths, distances = np.column_stack([top, other.parent[top], place]), np.zeros(len(tree.parent), np.int32)
    leaves, is_wanted = other.leaf_of[tree.leaf_taxa], match_nodes(tree, other) < 0
    _measure(tree.parent, heavy, tree.first_leaf, tree.leaf_count, is_wanted, leaves, paths, segments, distances)
    return distances.astype(np.int64)


def _heavy_children(tree: Tree) -> Ints:
    heavy, by_size = np.full(len(tree.parent), -1, np.int32), np.argsort(tree.leaf_count[1:], kind="stable") + 1
    heavy[tree.parent[by_size]] = by_size
    return heavy


@kernel
def _path_tops(parent: Ints, is_light: Bools) -> Ints:
    top = parent.copy()
    for node in range(len(parent)):
        top[node] = node if is_light[node] else top[parent[node]]
    return top


@kernel
def _add_to_root(paths: Ints, segments: Ints, node: int, amount: int) -> None:
    """A row of `paths` has the top of the node's heavy path, the node above that, and the node's place."""
    width = len(segments) // 2
    while node >= 0:
        first, last = width + paths[paths[node, 0], 2], width + paths[node, 2]
        low, high = first, last + 1
        while low < high:
            for segment, is_inside in ((low, low & 1), (high - 1, high & 1)):
                for field in range(3 * is_inside):
                    segments[segment, field] += amount
            low, high = (low + 1) >> 1, high >> 1
        while first > 1:
            first, last = first >> 1, last >> 1
            for each in (first, last):
                segments[each, 0] = min(segments[2 * each, 0], segments[2 * each + 1, 0]) + segments[each, 2]
                segments[each, 1] = max(segments[2 * each, 1], segments[2 * each + 1, 1]) + segments[each, 2]
        node = paths[node, 1]


@kernel
def _measure(
    parent: Ints,
    heavy: Ints,
    first: Ints,
    count: Ints,
    is_wanted: Bools,
    leaves: Ints,
    paths: Ints,
    segments: Ints,
    distances: Ints,
) -> None:
    """Climb each heavy path of the tree from its leaf, as far as its highest wanted node, and then take all back."""
    for bottom in range(len(parent)):
        if heavy[bottom] >= 0:
            continue
        node, low, high = bottom, first[bottom], first[bottom]
        while node > 0:
            if is_wanted[node]:
                while high < first[node] + count[node]:
                    _add_to_root(paths, segments, leaves[high], -2)
                    high += 1
                while low > first[node]:
                    low -= 1
                    _add_to_root(paths, segments, leaves[low], -2)
                distances[node] = min(count[node] + segments[1, 0], len(leaves) - count[node] - segments[1, 1])
            node = parent[node] if heavy[parent[node]] == node else 0
        for leaf in range(low, high):
            _add_to_root(paths, segments, leaves[leaf], 2)

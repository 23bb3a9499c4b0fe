"""Carry lengths and supports from subset trees to the edges of the whole tree."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cladeweave._kernels import Bools, Ints, Longs
from cladeweave.dactal.plan import Plan
from cladeweave.tree import LcaIndex, Tree, match_nodes


def with_measurements(tree: Tree, plan: Plan, estimates: Mapping[int, Tree], *, supports: bool) -> Tree:
    """The tree with values, for the edges that lack them, from the subset trees that have those very edges."""
    length, support = tree.length.copy(), tree.support.copy()
    wanting = gaps(tree, supports=supports)
    standing = np.zeros(len(tree.parent), np.int32)
    for number, part, node, rank in _edges_seen(tree, plan):
        if number in estimates:
            match = match_nodes(part, estimates[number])
            better = (match >= 0) & (rank > standing[node]) & wanting[node]
            standing[node[better]] = rank[better]
            length[node[better]] = estimates[number].length[match[better]].clip(0)
            support[node[better]] = estimates[number].support[match[better]].clip(0)
    return replace(tree, length=length, support=support)


def gaps(tree: Tree, *, supports: bool) -> Bools:
    """The edges without a length, or without a support that is wanted."""
    return (np.isnan(tree.length) | (supports & (tree.taxon < 0) & np.isnan(tree.support))) & (tree.parent >= 0)


def subsets_with_gaps(tree: Tree, plan: Plan, *, supports: bool) -> list[int]:
    """For each gap, the first of the subsets that see it best."""
    best = best_seen_by(tree, plan)
    return np.unique(best[gaps(tree, supports=supports) & (best >= 0)]).tolist()


def best_seen_by(tree: Tree, plan: Plan) -> Longs:
    """For each edge, the first of the subsets that see it best."""
    standing, best = np.zeros(len(tree.parent), np.int32), np.full(len(tree.parent), -1)
    for number, _, node, rank in _edges_seen(tree, plan):
        better = rank > standing[node]
        standing[node[better]], best[node[better]] = rank[better], number
    return best


def _edges_seen(tree: Tree, plan: Plan) -> Iterator[tuple[int, Tree, Ints, Ints]]:
    """Each subset's number, the tree restricted to it, each edge's node in the whole tree, and how well it is seen.

    0 is not at all: the edge stands for a longer path, or leads to a borrowed leaf. 1 is among borrowed leaves. 2 is
    with own leaves on both sides.
    """
    index, counted = LcaIndex(tree), replace(tree.topology(), length=np.ones(len(tree.parent)))
    for number, (subset, part) in enumerate(zip(plan.subsets, plan.restrictions(counted))):
        node = index.nodes_of(part)
        own = part.sum_below(np.isin(part.taxon, subset.own))
        rank = np.where(part.taxon >= 0, 2 * own, 1 + ((own > 0) & (own < len(subset.own))))
        yield number, part, node, np.where((part.length == 1) & (part.parent >= 0), rank, 0).astype(np.int32)

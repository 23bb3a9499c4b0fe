"""The algorithm, step by step.

Both trees are hung from one shared leaf, which turns bipartitions into clades. A backbone is a tree restricted to the
shared leaves, and each of its edges stands for a path of the tree, with extra subtrees attached along it.
"""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Ints
from cladeweave.errors import log
from cladeweave.supertree.exact_rfs2.independent_set import incompatible_pairs, max_weight_independent_set
from cladeweave.supertree.exact_rfs2.refinement import common_refinement
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import LcaIndex, Tree, match_nodes, on_shared_leaves


def exact_rfs2(a: Tree, b: Tree, *, guide: Tree | None = None) -> Tree:
    """An unrooted binary tree on all leaves of both trees, with the least total RF distance to the two.

    Many trees can be optimal. A guide tree decides among them, and is itself returned if it is one of them. Source
    trees with polytomies are resolved first, by the guide if there is one.

    Linear but for the incompatibility graph, which is at worst quadratic in the number of shared leaves.

    >>> from cladeweave import parse_newick
    >>> merged = exact_rfs2(parse_newick("((A,B),C,(D,E));"), parse_newick("((A,C),D,(E,F));"))
    >>> merged.sorted().newick()
    '(A,B,(C,(D,(E,F))));'
    """
    a, b = (tree.unrooted() for tree in checked_sources([a, b]))
    if guide is not None:
        known = a.taxa.find(guide.names)
        if (known >= 0).sum() < 4:
            log.warning("%s has fewer than four of the taxa, so it decides nothing.", guide.source or "The guide tree")
            guide = None
        else:
            guide = guide.restrict_taxa(guide.leaf_taxa[known >= 0]).with_taxa(a.taxa).unrooted()
    for tree in (a, b):
        if not tree.is_binary:
            log.info(
                "%s has polytomies, which were resolved first. The result is optimal for the resolved tree.",
                tree.source or "A source tree",
            )
    return merge_binary(resolve_like(a, guide), resolve_like(b, guide), guide)


def merge_binary(a: Tree, b: Tree, guide: Tree | None) -> Tree:
    """Exact-RFS-2 for unrooted binary trees that are on one table of taxa with the guide."""
    shared = a.leaf_taxa[b.leaf_of[a.leaf_taxa] >= 0]
    anchor = _anchor(shared if len(shared) else a.leaf_taxa, guide)
    hung_a = _hang(a, anchor)
    hung_guide = None if guide is None else _hang(guide.resolved(), anchor)
    hung_b = _hang(b, anchor) if len(shared) else _hang_like(b, hung_guide)
    if len(shared) >= 4:
        backbone_a, backbone_b = _Backbone.of(hung_a, shared, guide), _Backbone.of(hung_b, shared, guide)
        keep_a, keep_b = max_weight_independent_set(
            incompatible_pairs(backbone_a.tree, backbone_b.tree),
            [(backbone_a.weight, backbone_b.weight), (backbone_a.in_guide, backbone_b.in_guide)],
        )
        hung_a, hung_b = hung_a.contract(backbone_a.paths(~keep_a)), hung_b.contract(backbone_b.paths(~keep_b))
    return common_refinement(hung_a, hung_b, anchor, hung_guide)


def resolve_like(tree: Tree, guide: Tree | None) -> Tree:
    """An unrooted tree with its polytomies resolved as a guide on the same table has them, as far as it can be."""
    if guide is None or tree.is_binary:
        return tree.resolved()
    anchor = _anchor(tree.leaf_taxa, guide)
    return common_refinement(_hang(tree, anchor), tree.restrict_taxa([anchor]), anchor, _hang(guide.resolved(), anchor))


@dataclass(frozen=True)
class _Backbone:
    tree: Tree
    edge_of: Ints  # for each node of the source tree, the backbone edge whose path holds its edge, or -1
    weight: Ints  # for each backbone edge, the number of edges on its path
    in_guide: Ints  # and how many of those the guide has

    @staticmethod
    def of(source: Tree, shared: Ints, guide: Tree | None) -> "_Backbone":
        is_shared = np.zeros(len(source.parent), np.bool_)
        is_shared[source.leaf_of[shared]] = True
        below = source.sum_below(is_shared)
        spanning = np.flatnonzero(below)
        # In preorder, the nodes of a path follow one another among the spanning nodes, with one count of shared leaves.
        starts = np.r_[True, below[spanning[1:]] != below[source.parent[spanning[1:]]]]
        edge_of = np.full(len(source.parent), -1, np.int32)
        edge_of[spanning] = np.cumsum(starts) - 1
        weight = np.bincount(edge_of[spanning]).astype(np.int32)
        agreeing = np.bincount(edge_of[spanning], _edges_in_guide(source, guide)[spanning]).astype(np.int32)
        return _Backbone(source.restrict_taxa(shared), edge_of, weight, agreeing)

    def paths(self, edges: Bools) -> Bools:
        """The edges of the source tree that lie on the marked backbone edges."""
        return (self.edge_of >= 0) & edges[self.edge_of]


def _edges_in_guide(source: Tree, guide: Tree | None) -> Bools:
    found = np.zeros(len(source.parent), np.bool_)
    pair = None if guide is None else on_shared_leaves(source.unrooted(), guide)
    if pair is not None:
        is_shared = (match_nodes(*pair) >= 0) & (pair[0].taxon < 0) & (pair[0].parent >= 0)
        found[LcaIndex(source).nodes_of(pair[0])[is_shared]] = True
    return found


def _anchor(candidates: Ints, guide: Tree | None) -> int:
    """The leaf to hang the trees from: one that the guide has, if possible."""
    known = candidates if guide is None else candidates[guide.leaf_of[candidates] >= 0]
    return int(known.min() if len(known) else candidates.min())


def _hang(tree: Tree, anchor: int) -> Tree:
    """The tree rooted so that the anchor is node 1; on any edge, if it is a guide that lacks the anchor."""
    node = int(tree.leaf_of[anchor])
    return tree.topology().root_above(node if node >= 0 else 1)


def _hang_like(tree: Tree, guide: Tree | None) -> Tree:
    """A tree that shares no leaf with the other, rooted at the edge most like the guide's root."""
    pair = None if guide is None else on_shared_leaves(tree, guide)
    if pair is None or len(pair[1]) < 2:
        return tree.root_above(min(1, len(tree.parent) - 1))
    side = np.isin(tree.taxon, pair[1].taxa_below(1))
    wrong = tree.leaf_count + side.sum() - 2 * tree.sum_below(side)
    return tree.root_above(int(np.minimum(wrong, len(tree) - wrong)[1:].argmin()) + 1)

"""A constraint is a tree, perhaps with polytomies and on some of the taxa, whose bipartitions the result must have.

All trees here are unrooted, and on one table of taxa.
"""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Bools, Ints
from cladeweave.compare import complete
from cladeweave.supertree.exact_rfs2 import resolve_like
from cladeweave.tree import Tree, match_nodes, side_keys


def holds(constraint: Tree, tree: Tree) -> bool:
    return bool((match_nodes(constraint, tree.restrict_taxa(constraint.leaf_taxa)) >= 0).all())


def enforced(constraint: Tree | None, tree: Tree) -> Tree:
    """A binary tree that has the constraint's bipartitions, and otherwise as many of this tree's as can be found."""
    if constraint is None or holds(constraint, tree):
        return tree
    found = resolve_like(constraint.topology(), tree.restrict_taxa(constraint.leaf_taxa))
    if len(found) < len(tree):
        found = complete(found, tree).a.with_taxa(tree.taxa).unrooted()
    same = match_nodes(found, tree)
    length, support = (np.where(same >= 0, values[same], np.nan) for values in (tree.length, tree.support))
    return replace(found, length=length, support=support)


def for_subset(constraint: Tree | None, tree: Tree, taxa: Ints, borrowed: Ints, clades: Ints) -> Tree | None:
    """The part that bears on some taxa, where each `borrowed` one stands for a clade of a tree that obeys it.

    A clade moves as one, so any constrained taxon in it tells where it may go. Its deputy takes that taxon's place.
    """
    if constraint is None:
        return None
    places = np.flatnonzero(constraint.leaf_of[tree.leaf_taxa] >= 0)  # of the constrained taxa, among the leaves
    first, nodes = tree.first_leaf[np.abs(clades)], np.abs(clades)
    low, high = np.searchsorted(places, [first, first + tree.leaf_count[nodes]])
    witness = np.where(clades > 0, low, np.where(low > 0, 0, high))
    has_one = np.where(clades > 0, low < high, high - low < len(places))

    taxon = np.full(len(constraint.parent) + 1, -1, np.int32)  # the last is for the taxa that it lacks
    own = np.setdiff1d(taxa, borrowed)
    taxon[constraint.leaf_of[own]] = own
    taxon[constraint.leaf_of[tree.leaf_taxa[places[witness[has_one]]]]] = borrowed[has_one]
    return if_binding(Tree.from_parents(constraint.parent, taxon[:-1], tree.taxa)) if taxon[:-1].max() >= 0 else None


def if_binding(constraint: Tree) -> Tree | None:
    """The constraint, unless it has no inner edge."""
    return constraint if len(constraint.parent) > len(constraint) + 1 else None


def beyond(backbone: Tree, tree: Tree) -> Bools:
    """The edges of a tree that resolve a polytomy of its backbone."""
    sides, own = side_keys(backbone.leaf_taxa, tree, backbone)
    held = tree.sum_below(np.isin(tree.taxon, backbone.leaf_taxa))
    return (held > 1) & (held < len(backbone) - 1) & ~np.isin(sides, own)


def needed(constraint: Tree | None, tree: Tree) -> Bools:
    """The edges of a tree that have one of the constraint's bipartitions."""
    if constraint is None:
        return np.zeros(len(tree.parent), np.bool_)
    sides, own = side_keys(constraint.leaf_taxa, tree, constraint)
    return np.isin(sides, own[constraint.taxon < 0][1:])

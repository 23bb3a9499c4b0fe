"""Joining the best parts of two trees on the same leaves.

The edges that both have cut them into *regions*, and each region joins the same subtrees in either tree. So a region of
one can be put into the other, and is judged by itself. It is what Goloboff (1999) calls fusing, for parsimony.
"""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.tree import Tree, match_nodes, skip_marked

_LARGE = 8  # nodes below a region's top: three edges that differ


@dataclass(frozen=True, eq=False)
class Region:
    """As the donor has it, in the other tree's numbers. The `nodes` hang from `top`, each after its parent."""

    top: int
    nodes: Longs
    parent: Longs
    length: Floats


def hung_from(tree: Tree, taxon: int) -> Tree:
    """The unrooted tree, with the leaf's neighbour as its first node."""
    return tree.root_above(int(tree.leaf_of[taxon])).unrooted()


def regions(tree: Tree, donor: Tree) -> list[Region]:
    """Those where two binary trees differ, which are hung from the same leaf."""
    number = match_nodes(donor, tree, rooted=True).astype(np.int64)
    is_new, is_old = number < 0, match_nodes(tree, donor, rooted=True) < 0
    if not is_new.any():
        return []
    top = np.r_[-1, number[skip_marked(donor.parent, is_new.astype(np.int32))[1:]]]
    # A region has as many nodes inside it in either tree, and the donor's take the numbers of those that they replace.
    new, old = np.flatnonzero(is_new), np.flatnonzero(is_old)
    old_tops = skip_marked(tree.parent, is_old.astype(np.int32))[old]
    number[new[np.argsort(top[new], kind="stable")]] = old[np.argsort(old_tops, kind="stable")]
    members = np.flatnonzero(np.isin(top, old_tops))
    members = members[np.argsort(top[members], kind="stable")]
    return [
        Region(int(top[each[0]]), number[each], number[donor.parent[each]], donor.length[each])
        for each in np.split(members, np.flatnonzero(np.diff(top[members])) + 1)
    ]


def neighbouring(differences: list[Region]) -> list[tuple[Region, Region]]:
    """The pairs of large regions that one edge parts, the upper first.

    Where a clade is both moved and rooted anew, neither half of that may gain by itself.
    """
    large = {each.top: each for each in differences if len(each.nodes) >= _LARGE}
    return [(upper, large[node]) for upper in large.values() for node in upper.nodes.tolist() if node in large]

"""The supports that a grown tree may take over from its backbone, so that only the rest have to be sampled."""

from dataclasses import replace

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import gaps
from cladeweave.tree import Tree, side_keys

_DISTURBED = 2  # edges from a change; beyond, old supports differ from new ones about as two samplings do


def with_old_supports(data: Data, tree: Tree) -> Tree:
    """The tree with no supports but the backbone's, and those only away from newcomers and from edges without one."""
    tree = tree.without_supports()
    if not data.keeps_supports or len(backbone := data.among_distinct(data.backbone)) < 4:
        return tree
    sides, old_sides = side_keys(backbone.leaf_taxa, tree, backbone)
    order = np.argsort(old_sides)
    old = order[np.searchsorted(old_sides, sides, sorter=order).clip(max=len(order) - 1)]
    is_old = (old_sides[old] == sides) & (tree.taxon < 0) & (tree.parent >= 0)
    tree = replace(tree, support=np.where(is_old, backbone.support[old], np.nan))

    is_open = gaps(tree, supports=True) | ((tree.taxon >= 0) & data.is_new[tree.taxon])
    for _ in range(_DISTURBED):  # each step opens the edges that touch an open one
        is_touched = is_open.copy()
        is_touched[tree.parent[is_open]] = True
        is_open = (is_touched | is_touched[tree.parent]) & (tree.parent >= 0)
    return replace(tree, support=np.where(is_open, np.nan, tree.support))

"""What is known of the tree before the search: a constraint, an old tree that is grown, and that tree's supports."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bools, Ints
from cladeweave.dactal.edges import gaps
from cladeweave.dactal.plan import Plan
from cladeweave.supertree import constraints
from cladeweave.tree import Taxa, Tree, side_keys

_DISTURBED = 2  # edges from a change; beyond, old supports differ from new ones about as two samplings do


@dataclass(frozen=True)
class Demands:
    """What it wants of one subset: bipartitions to keep, and the only taxa to search around, if the rest is settled."""

    constraint: Tree | None = None
    newcomers: Ints | None = None


@dataclass(frozen=True, eq=False)
class Known:
    """The `constraint`, and the `backbone` that sequences are added to, may have any of the input's names.

    If it `keeps_backbone`, that is the constraint too. The backbone has supports only if they are to be kept. `taxa`
    are the distinct sequences, and the trees of the methods below are on them.
    """

    taxa: Taxa
    constraint: Tree | None = None
    backbone: Tree | None = None
    keeps_backbone: bool = False

    @cached_property
    def binding(self) -> Tree | None:
        """The constraint on the distinct sequences, if it rules out any tree."""
        return self.constraint and constraints.if_binding(self._among_distinct(self.constraint))

    @cached_property
    def old_tree(self) -> Tree | None:
        """The backbone on the distinct sequences."""
        return self.backbone and self._among_distinct(self.backbone)

    @cached_property
    def is_new(self) -> Bools:
        """The taxa that are added to the backbone. Without a backbone, none is."""
        return np.zeros(len(self.taxa), np.bool_) if self.old_tree is None else self.old_tree.leaf_of < 0

    @property
    def keeps_supports(self) -> bool:
        return self.backbone is not None and not np.isnan(self.backbone.support).all()

    def subsets_to_search(self, plan: Plan) -> list[int]:
        """All of them, or when a tree is grown, those that received a new sequence."""
        return [i for i, subset in enumerate(plan.subsets) if self.backbone is None or self.is_new[subset.own].any()]

    def demands(self, tree: Tree, taxa: Ints, deputies: Ints, clades: Ints, changed: Ints | None) -> Demands:
        """On some taxa, of which the `deputies` stand for clades. `changed` are those that are or hold a newcomer."""
        constraint = constraints.for_subset(self.binding, tree, taxa, deputies, clades)
        return Demands(constraint, None if self.backbone is None else changed)

    def enforced(self, tree: Tree) -> Tree:
        """The nearest binary tree that obeys the constraint."""
        return constraints.enforced(self.binding, tree)

    def forced_edges(self, tree: Tree) -> Bools:
        return constraints.needed(self.binding, tree)

    def with_polytomies_held(self, tree: Tree) -> Tree:
        """A backbone's polytomies come back in the end, so their edges get a length of 0, which no fit changes."""
        if not self.keeps_backbone or self.old_tree is None or len(tree) < 4:
            return tree
        return replace(tree, length=np.where(constraints.beyond(self.old_tree, tree), 0, tree.length))

    def with_old_supports(self, tree: Tree) -> Tree:
        """The tree with no supports but the backbone's, and those only away from any change."""
        tree, backbone = tree.without_supports(), self.old_tree
        if backbone is None or not self.keeps_supports or len(backbone) < 4:
            return tree
        sides, old_sides = side_keys(backbone.leaf_taxa, tree, backbone)
        order = np.argsort(old_sides)
        old = order[np.searchsorted(old_sides, sides, sorter=order).clip(max=len(order) - 1)]
        is_old = (old_sides[old] == sides) & (tree.taxon < 0) & (tree.parent >= 0)
        tree = replace(tree, support=np.where(is_old, backbone.support[old], np.nan))

        is_open = gaps(tree, supports=True) | ((tree.taxon >= 0) & self.is_new[tree.taxon])
        for _ in range(_DISTURBED):  # each step opens the edges that touch an open one
            is_touched = is_open.copy()
            is_touched[tree.parent[is_open]] = True
            is_open = (is_touched | is_touched[tree.parent]) & (tree.parent >= 0)
        return replace(tree, support=np.where(is_open, np.nan, tree.support))

    def _among_distinct(self, tree: Tree) -> Tree:
        return tree.restrict_taxa(tree.leaf_taxa[self.taxa.find(tree.names) >= 0]).with_taxa(self.taxa)

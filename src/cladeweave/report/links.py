"""Cells of tables that lead to tips and branches in the viewer, and the cells that name a branch in a file."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs
from cladeweave.report.page import counted
from cladeweave.report.viewer import Link
from cladeweave.tree import Tree

BRANCH_COLUMNS = ("first", "last", "taxa", "length")
_NAMES_SHOWN, _NAMES_MARKED = 3, 500


def link_to(names: Sequence[str]) -> Link:
    """To some tips. Of very many, an even sample is marked."""
    return Link(_in_brief(names), {"names": list(names[:: len(names) // _NAMES_MARKED + 1])})


def _in_brief(names: Sequence[str]) -> str:
    rest = f" and {counted(len(names) - _NAMES_SHOWN, 'other')}" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + rest


class Branches:
    """The branches of the tree that the viewer draws as its view number `view`, found by the taxa on either side.

    A set of taxa is known by the sum of their random keys.
    """

    def __init__(self, drawn: Tree, view: int = 0) -> None:
        self.drawn, self._view = drawn, view
        self._keys = np.random.default_rng(0).integers(2**63, size=len(drawn.taxa), dtype=np.uint64)
        self._below = self._sums_below(drawn)
        nodes, above = range(len(self._below)), self._below[0] - self._below
        self._node_of = dict(zip(above.tolist(), nodes)) | dict(zip(self._below.tolist(), nodes))

    def _sums_below(self, tree: Tree) -> np.ndarray:
        before = np.cumsum(np.r_[np.uint64(0), self._keys[tree.leaf_taxa]])
        return before[tree.first_leaf + tree.leaf_count] - before[tree.first_leaf]

    def matching(self, tree: Tree) -> tuple[Longs, Bools]:
        """For each node of another tree, the drawn one with its branch, or else 0, and whether that is turned round."""
        below = self._sums_below(tree.with_taxa(self.drawn.taxa))
        nodes = np.array([self._node_of.get(each, 0) for each in below.tolist()])
        return nodes, self._below[nodes] != below

    def node_of(self, taxa: Ints) -> int | None:
        """The node below the branch that has these taxa on one side, if there is such a branch."""
        return self._node_of.get(int(self._keys[taxa].sum()))

    def link(self, taxa: Ints) -> Link:
        """To the branch that has these taxa on one side, or else to their tips."""
        names, node = [self.drawn.taxa[taxon] for taxon in taxa.tolist()], self.node_of(taxa)
        return Link(_in_brief(names), {"tree": self._view, "branch": node}) if node else link_to(names)

    def link_above(self, tree: Tree, node: int) -> Link:
        """To the branch above a node of the same tree, rooted in any way. It is named by its smaller side."""
        taxa = tree.taxa_below(node)
        return self.link(taxa if 2 * len(taxa) <= len(tree) else np.setdiff1d(tree.leaf_taxa, taxa))


def branch_cells(tree: Tree, node: int, length: float) -> list[object]:
    """Under `BRANCH_COLUMNS`. The branch is the one above the last common ancestor of the tips `first` and `last`."""
    first, count = int(tree.first_leaf[node]), int(tree.leaf_count[node])
    ends = (tree.taxa[tree.leaf_taxa[row]] for row in (first, first + count - 1))
    return [*ends, count, None if np.isnan(length) else f"{length:.6g}"]


def whole_lengths(tree: Tree) -> Floats:
    """By node. A root with two children lies on one branch, and both of them get its whole length."""
    length = tree.length.copy()
    if tree.degree[0] == 2:
        length[tree.children(0)] = length[tree.children(0)].sum()
    return length


def each_branch_once(tree: Tree) -> Bools:
    """The nodes that stand for a branch, which are all but the root and the second of its two children."""
    stands = tree.parent >= 0
    if tree.degree[0] == 2:
        stands[tree.children(0)[1]] = False
    return stands

"""The source trees as one array of nodes, and how they lie on a supertree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs, kernel
from cladeweave.tree import LcaIndex, Tree
from cladeweave.tree.lca import lca


@dataclass(frozen=True)
class Forest:
    """The nodes of all the source trees, each after its parent. `owner` numbers the tree that a node is in."""

    parent: Ints
    taxon: Ints
    owner: Ints
    leaf_count: Ints

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> "Forest":
        sizes = [len(tree.parent) for tree in trees]
        parent = np.concatenate([tree.parent for tree in trees])
        start = np.repeat(np.cumsum(sizes) - sizes, sizes)
        return cls(
            np.where(parent < 0, -1, parent + start).astype(np.int32),
            np.concatenate([tree.taxon for tree in trees]),
            np.repeat(np.arange(len(trees), dtype=np.int32), sizes),
            np.concatenate([tree.leaf_count for tree in trees]),
        )

    def images(self, supertree: Tree) -> Ints:
        """For each source node, the lowest node of the supertree above all its taxa."""
        return _images(self.parent, self.taxon, supertree.leaf_of, LcaIndex(supertree).table)

    def supported_part(self, supertree: Tree, weight: Floats) -> tuple[float, Tree]:
        """The weight of the source clades that the supertree does not display, and the supertree without unsupported
        clades. A source tree supports a clade if it has it, non-trivially, on its own taxa."""
        image = self.images(supertree)
        is_clade = (self.taxon < 0) & (self.parent >= 0)
        # A source clade is displayed if no other leaf of its tree lies below its image.
        stride = np.int64(len(supertree.parent) + 1)
        leaves = np.sort((self.owner * stride + image)[self.taxon >= 0])
        first = self.owner * stride + image
        after = np.searchsorted(leaves, first + supertree.size[image])
        before = np.searchsorted(leaves, first)
        displayed = np.flatnonzero(is_clade & (after - before == self.leaf_count))
        # It then supports the nodes from its image up to, but without, the first that holds another of those leaves.
        lowest_common = LcaIndex(supertree)
        stop = np.zeros(len(displayed), np.int32)
        for neighbour in (before[displayed] - 1, after[displayed]):
            owner, leaf = np.divmod(leaves[neighbour % len(leaves)], stride)
            same_tree = owner == self.owner[displayed]
            stop = np.maximum(stop, np.where(same_tree, lowest_common(image[displayed], leaf), 0))
        nodes = len(supertree.parent)
        paths = np.bincount(image[displayed], minlength=nodes) - np.bincount(stop, minlength=nodes)
        is_clade[displayed] = False
        return float(weight[is_clade].sum()), supertree.contract(supertree.sum_below(paths) == 0)


@dataclass(frozen=True)
class Polytomy:
    """A node of the guide tree as a supertree problem of its own, whose taxa are the node's children.

    Only source nodes that the guide leaves open are here: clades, and leaves that stand for a child. The roots are left
    out, so `parent` is -1 below them. `leaves[start[t] : start[t + 1]]` are the leaves of taxon t.
    """

    node: int
    children: Ints
    parent: Ints
    owner: Ints
    weight: Longs
    start: Ints
    leaves: Ints
    degree: Ints
    leaf_count: Ints


def polytomies(forest: Forest, weight: Longs, guide: Tree) -> Iterator[Polytomy]:
    """The polytomies of the guide that some source clade would resolve further.

    The guide must contradict no source tree. Then the open clades of each polytomy are unions of its children, and
    deleting one has no bearing on any other polytomy.
    """
    image = forest.images(guide)
    home = np.where(forest.parent < 0, -1, image[forest.parent])
    is_open: Bools = image == home
    by_home = np.argsort(home, kind="stable")
    sorted_homes = home[by_home]
    for node in np.unique(home[is_open]).tolist():
        members = by_home[np.searchsorted(sorted_homes, node) : np.searchsorted(sorted_homes, node, "right")]
        above = forest.parent[members]
        parent = np.where(is_open[above] & (home[above] == node), np.searchsorted(members, above), -1).astype(np.int32)
        children = np.array(guide.children(node), np.int32)
        leaves = np.flatnonzero(~is_open[members])
        taxon = np.searchsorted(children, image[members[leaves]], "right") - 1
        yield Polytomy(
            node,
            children,
            parent,
            owner=np.unique(forest.owner[members], return_inverse=True)[1].astype(np.int32),
            weight=weight[members],
            start=np.r_[0, np.cumsum(np.bincount(taxon, minlength=len(children)))].astype(np.int32),
            leaves=leaves[np.argsort(taxon, kind="stable")].astype(np.int32),
            degree=np.bincount(parent[parent >= 0], minlength=len(members)).astype(np.int32),
            leaf_count=_leaf_counts(parent),
        )


@kernel
def _images(parent: Ints, taxon: Ints, leaf_of: Ints, table: Ints) -> Ints:
    image = np.full(len(parent), -1, np.int32)
    for v in range(len(parent) - 1, -1, -1):
        if taxon[v] >= 0:
            image[v] = leaf_of[taxon[v]]
        p = parent[v]
        if p >= 0:
            image[p] = image[v] if image[p] < 0 else lca(table, image[p], image[v])
    return image


@kernel
def _leaf_counts(parent: Ints) -> Ints:
    count = np.zeros(len(parent), np.int32)
    for v in range(len(parent) - 1, -1, -1):
        count[v] = max(count[v], 1)
        if parent[v] >= 0:
            count[parent[v]] += count[v]
    return count

"""Where each part of one rooted binary tree belongs in another, and grafting it there.

A *missing subtree* of the guest is a maximal one whose leaves the host lacks (Bansal's red subtrees), and its parent is
*marked*. A *fork* has shared leaves below both children, so it is a node of the guest restricted to the shared leaves.

On large trees the time goes into fresh memory and visits to it at random places. So such visits are few, none waits for
another, and the large arrays are made by NumPy, which asks for huge pages, not inside the kernels.
"""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Ints, kernel
from cladeweave.tree import LcaIndex, Tree
from cladeweave.tree.lca import lca


@dataclass(frozen=True)
class Overlay:
    """The guest tree, seen from the host. The first three arrays have an entry per node of the guest."""

    guest: Tree
    shared_below: Ints
    matched: Bools  # whether the shared leaves below are a clade of the host restricted to the shared leaves
    image: Ints  # for matched and marked nodes, the host's lowest node above those leaves
    missing: Ints  # the roots of the missing subtrees, in the preorder of their marked nodes

    @property
    def marked(self) -> Ints:
        return self.guest.parent[self.missing]

    @property
    def conflicting(self) -> Bools:
        """Which missing subtrees hang from an edge that the host contradicts."""
        return ~self.matched[self.marked]

    @property
    def forks(self) -> Bools:
        forks = (self.shared_below > 0) & (self.guest.taxon < 0)
        forks[self.marked] = False
        return forks

    @property
    def unmatched(self) -> int:
        """The number of the guest's clades that no completion of the host can have."""
        return int(np.count_nonzero(self.shared_below) - np.count_nonzero(self.matched))


def overlay(guest: Tree, host: Tree) -> Overlay:
    """Map the guest into the host, in linear time. Both are rooted, binary and on one table, and share a leaf."""
    leaves = np.flatnonzero(has_taxon(guest)[host.taxon]).astype(np.int32)  # the shared ones, in order of rank
    rank = np.full(len(host.taxa) + 1, -1, np.int32)
    rank[host.taxon[leaves]] = np.arange(len(leaves), dtype=np.int32)
    high = rank[guest.taxon]
    low, count, red_child = high.copy(), (high >= 0).astype(np.int32), np.zeros(len(high), np.int32)
    _span_shared_leaves(guest.parent, low, high, count, red_child)
    image, matched = np.full(len(high), -1, np.int32), np.zeros(len(high), np.bool_)
    _map_spans(low, high, count, red_child, leaves, LcaIndex(host).table, image, matched)
    return Overlay(guest, count, matched, image, red_child[(red_child > 0) & (count > 0)])


def has_taxon(tree: Tree) -> Bools:
    """Whether the tree has each taxon of its table. One more entry, false, answers for the -1 of inner nodes."""
    present = np.zeros(len(tree.taxa) + 1, np.bool_)
    present[tree.taxon] = True
    present[-1] = False
    return present


def graft(host: Tree, guest: Tree, subtrees: Ints, targets: Ints) -> Tree:
    """The host's topology with each of the guest's subtrees added directly above its target, in the order given."""
    sizes = guest.size[subtrees]
    place, start = np.zeros(len(host.parent), np.int32), np.empty(len(host.parent), np.int32)
    joints = _make_room(sizes, targets, start, place)
    parent, taxon = np.empty(place[-1] + 1, np.int32), np.full(place[-1] + 1, -1, np.int32)
    parent[start], parent[0], taxon[place] = place[host.parent], -1, host.taxon
    _copy_subtrees(guest.parent, guest.taxon, subtrees, sizes, joints, parent, taxon)
    unknown = np.full(len(parent), np.nan)
    return Tree(parent, taxon, unknown, unknown, host.taxa, rooted=True, source=host.source)


@kernel
def _span_shared_leaves(parent: Ints, low: Ints, high: Ints, count: Ints, red_child: Ints) -> None:
    """Carry up the least and greatest rank, and the number, of the shared leaves; note each child without any."""
    for v in range(len(parent) - 1, 0, -1):
        p = parent[v]
        if count[v] == 0:
            red_child[p] = v
        else:
            low[p] = low[v] if count[p] == 0 else min(low[p], low[v])
            high[p] = max(high[p], high[v])
            count[p] += count[v]


@kernel
def _map_spans(
    low: Ints, high: Ints, count: Ints, red_child: Ints, leaves: Ints, table: Ints, image: Ints, matched: Bools
) -> None:
    """Leaves are a clade of the host if their ranks have no gap and neither neighbour is below their ancestor."""
    for v in range(len(low)):
        gapless = high[v] - low[v] + 1 == count[v]
        if count[v] == 1:
            image[v], matched[v] = leaves[low[v]], True
        elif count[v] > 1 and (gapless or red_child[v] > 0):
            top = image[v] = lca(table, leaves[low[v]], leaves[high[v]])
            if gapless and (low[v] == 0 or leaves[low[v] - 1] < top):
                matched[v] = high[v] + 1 == len(leaves) or lca(table, top, leaves[high[v] + 1]) != top


@kernel
def _make_room(sizes: Ints, targets: Ints, start: Ints, place: Ints) -> Ints:
    """Number the result in preorder, and return the joints, the new nodes that the subtrees hang from.

    From `start[v]` come the joints above v, each followed by its subtree, and then v itself at `place[v]`.
    """
    joints = sizes.copy()
    for i in range(len(targets)):
        joints[i] = place[targets[i]]
        place[targets[i]] += sizes[i] + 1
    total = 0
    for v in range(len(place)):
        start[v] = total
        place[v] += total
        total = place[v] + 1
    for i in range(len(targets)):
        joints[i] += start[targets[i]]
    return joints


@kernel
def _copy_subtrees(
    guest_parent: Ints, guest_taxon: Ints, subtrees: Ints, sizes: Ints, joints: Ints, parent: Ints, taxon: Ints
) -> None:
    for i in range(len(subtrees)):
        joint, root = joints[i], subtrees[i]
        shift = joint + 1 - root
        for v in range(root, root + sizes[i]):
            parent[v + shift], taxon[v + shift] = guest_parent[v] + shift, guest_taxon[v]
        parent[joint + 1] = parent[joint + 1 + sizes[i]] = joint

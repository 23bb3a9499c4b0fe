"""The greedy strict consensus merger (Huson et al. 1999; Fleischauer and Böcker 2016)."""

import heapq
from collections.abc import Iterable, Sequence

import numpy as np

from cladeweave._kernels import Ints, kernel
from cladeweave.errors import CladeweaveError, log
from cladeweave.io.supports import with_chosen_supports
from cladeweave.supertree.rooted_sources import collapsed, with_percent_supports, with_roots
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree

# A tree is tried against this many others, those that it overlaps most, so that trial merges grow linearly in number.
_PARTNERS = 64


def gscm(
    trees: Iterable[Tree],
    *,
    rooted: bool = True,
    outgroup: str | Iterable[str] = (),
    collapse_below: float | None = None,
    support_field: int | None = None,
) -> Tree:
    """A supertree that contradicts no source tree, at the price of polytomies wherever they disagree or are silent.

    Two trees are merged by taking the strict consensus on their shared taxa and putting the other subtrees back; where
    both trees put subtrees on one branch, these collide and form a polytomy. The pair that loses the fewest clades of
    its own is merged first. `rooted=False` merges bipartitions. The other options are as for `bcd`.

    >>> from cladeweave import parse_newick
    >>> print(gscm([parse_newick("(((A,X),B),C);"), parse_newick("(((A,Y),B),C);")]))
    (((A,X,Y),B),C);
    """
    if outgroup and not rooted:
        raise CladeweaveError("An outgroup has no use in an unrooted merger; leave out one of the two.")
    sources = with_chosen_supports(checked_sources(trees, rooted=rooted), support_field, matters=bool(collapse_below))
    sources = [with_percent_supports(tree) for tree in sources]
    sources = with_roots(sources, outgroup) if rooted else [tree.unrooted() for tree in sources]
    merged, weak_merges = merge_greedily(collapsed(sources, collapse_below), rooted=rooted)
    if weak_merges:
        log.info("%d of the merges had too few shared taxa to compare the two trees on.", weak_merges)
    return merged.sorted()


def merge_greedily(sources: Sequence[Tree], *, rooted: bool) -> tuple[Tree, int]:
    """The merger of trees on one table, and the number of merges whose trees shared too few taxa to disagree."""
    enough = 3 if rooted else 4
    waiting: dict[int, Tree] = {}
    taxon_bits = np.zeros((2 * len(sources), (len(sources[0].taxa) + 63) // 64), np.uint64)
    is_waiting = np.zeros(2 * len(sources), np.bool_)
    pairs: list[tuple[int, int, int, int, int]] = []

    def add(number: int, tree: Tree) -> None:
        has = np.zeros(64 * taxon_bits.shape[1], np.bool_)
        has[tree.leaf_taxa] = True
        taxon_bits[number] = np.packbits(has).view(np.uint64)
        others = np.flatnonzero(is_waiting)
        overlap = np.bitwise_count(taxon_bits[others] & taxon_bits[number]).sum(axis=1, dtype=np.int64)
        partners = np.argsort(-overlap, kind="stable")[:_PARTNERS]
        for other, shared in zip(others[partners].tolist(), overlap[partners].tolist()):
            lost = _merged_nodes(waiting[other], tree, rooted)[2] if shared >= enough else 0
            heapq.heappush(pairs, (shared < enough, lost, -shared, other, number))
        waiting[number], is_waiting[number] = tree, True

    for number, tree in enumerate(sources):
        add(number, tree)
    weak_merges = 0
    for number in range(len(sources), 2 * len(sources) - 1):
        weak, _, _, a, b = heapq.heappop(pairs)
        while a not in waiting or b not in waiting:
            weak, _, _, a, b = heapq.heappop(pairs)
        weak_merges += weak
        is_waiting[[a, b]] = False
        parent, taxon, _ = _merged_nodes(waiting.pop(a), waiting.pop(b), rooted)
        add(number, Tree.from_parents(parent, taxon, sources[0].taxa, rooted=rooted))
    return waiting.popitem()[1].topology(), weak_merges


def _merged_nodes(a: Tree, b: Tree, rooted: bool) -> tuple[Ints, Ints, int]:
    """The parents and taxa of the nodes of the strict consensus merger, and the number of unique clades lost."""
    shared = a.leaf_taxa[b.leaf_of[a.leaf_taxa] >= 0]
    if len(shared) == 0:  # nothing relates them, so the two top nodes become one
        below_top = np.r_[a.parent, b.parent] > 0
        parent = np.r_[-1, np.where(below_top, np.r_[a.parent, b.parent + len(a.parent)] + 1, 0)]
        return parent.astype(np.int32), np.r_[-1, a.taxon, b.taxon].astype(np.int32), 0
    if not rooted:  # seen from a shared leaf, bipartitions are clades
        a, b = (tree.root_above(int(tree.leaf_of[shared[0]])) for tree in (a, b))
    parent, lost = _merge(a.parent, a.leaf_of[shared], b.parent, b.leaf_of[shared])
    taxon = np.concatenate((a.taxon, b.taxon))
    taxon[len(a.parent) + b.leaf_of[shared]] = -1
    return parent, taxon, lost


@kernel
def _shared_below(parent: Ints, leaves: Ints) -> Ints:
    """Rows: the number of shared leaves below each node; their least and greatest place in `leaves`; and the lowest
    node with the same ones, which is the node's image in the restricted tree."""
    table = np.zeros((4, len(parent)), np.int32)
    count, low, high, lowest = table[0], table[1], table[2], table[3]
    for v in range(len(parent)):
        low[v], lowest[v] = len(leaves), v
    for place in range(len(leaves)):
        count[leaves[place]] = 1
        low[leaves[place]] = high[leaves[place]] = place
    for v in range(len(parent) - 1, 0, -1):
        if count[v] > 0:
            p = parent[v]
            lowest[p] = lowest[v] if count[p] == 0 else p
            count[p] += count[v]
            low[p], high[p] = min(low[p], low[v]), max(high[p], high[v])
    return table


@kernel
def _consensus_partners(a_leaves: Ints, a: Ints, b: Ints) -> Ints:
    """For each node of either restricted tree, the other's node with the same clade, or -1; b's follow a's.

    The places are in a's order, so each of a's clades is an interval, and the widest at one of its ends (Day 1985).
    """
    offset = a.shape[1]
    at_left, at_right = np.zeros(len(a_leaves), np.int32), np.zeros(len(a_leaves), np.int32)
    for v in range(offset - 1, -1, -1):
        if a[0, v] > 0 and a[3, v] == v:
            at_left[a[1, v]] = at_right[a[2, v]] = v
    partner = np.full(offset + b.shape[1], -1, np.int32)
    for w in range(b.shape[1]):
        if b[0, w] > 0 and b[3, w] == w and b[2, w] - b[1, w] + 1 == b[0, w]:
            v = at_left[b[1, w]]
            if b[0, w] == 1:
                v = a_leaves[b[1, w]]
            elif a[0, v] != b[0, w]:
                v = at_right[b[2, w]]
            if a[0, v] == b[0, w]:
                partner[v], partner[offset + w] = offset + w, v
    return partner


@kernel
def _merge(a_parent: Ints, a_leaves: Ints, b_parent: Ints, b_leaves: Ints) -> tuple[Ints, int]:
    """Parents of a's nodes and then b's in the merger, where a node that is merged away is left without children.

    A node with shared leaves is a node of the restricted tree, or lies on the edge above one and carries subtrees that
    the other tree lacks. Those on edges are the unique clades that can be lost.
    """
    a, b = _shared_below(a_parent, a_leaves), _shared_below(b_parent, b_leaves)
    partner = _consensus_partners(a_leaves, a, b)
    offset = len(a_parent)
    parent = np.zeros(len(partner), np.int32)
    becomes = np.zeros(len(partner), np.int32)
    edge_top = np.full(offset, -1, np.int32)  # a's highest node on the edge above a consensus node
    b_on_edge = np.zeros(offset, np.bool_)
    for w in range(len(b_parent)):
        if b[3, w] != w and partner[offset + b[3, w]] >= 0:
            b_on_edge[partner[offset + b[3, w]]] = True
    lost = 0
    for v in range(offset):
        lowest = a[3, v]
        above = becomes[a_parent[v]] if v > 0 else -1
        if a[0, v] > 0 and (partner[lowest] < 0 or (lowest != v and b_on_edge[lowest] and edge_top[lowest] >= 0)):
            becomes[v] = above
            lost += lowest != v
        else:
            becomes[v], parent[v] = v, above
            if lowest != v and edge_top[lowest] < 0:
                edge_top[lowest] = v
    for w in range(len(b_parent)):
        node, lowest = offset + w, b[3, w]
        v = partner[offset + lowest]
        above = becomes[offset + b_parent[w]] if w > 0 else -1
        if b[0, w] > 0 and v < 0:
            becomes[node] = above
            lost += lowest != w
        elif b[0, w] > 0 and lowest == w:
            becomes[node] = v
            if b_on_edge[v] and edge_top[v] < 0:
                parent[v] = above
        elif b[0, w] > 0 and edge_top[v] >= 0:  # a collision
            becomes[node] = edge_top[v]
            lost += 1
        else:
            becomes[node], parent[node] = node, above
    return parent, lost

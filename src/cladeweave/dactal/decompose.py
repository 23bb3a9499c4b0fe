"""The short-quartet decomposition.

Removing an edge and its ends leaves four subtrees. Each side of the edge keeps its own leaves and borrows some from the
two subtrees across it, always including their nearest. Any such choice makes the true tree the only tree that displays
both true halves, which is what Theorem 2 of the Exact-RFS-2 paper needs.
"""

from typing import Literal

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints
from cladeweave.dactal.plan import Plan, Subset
from cladeweave.errors import CladeweaveError
from cladeweave.tree import Tree

SMALLEST_SUBSET = 4
Scheme = Literal["nearest", "spread"]

_CANDIDATE_CUTS = 4
_FRAGMENT_DETOUR = 3  # a whole sequence is borrowed before a fragment that is up to this many edges nearer


def decompose(
    tree: Tree,
    max_subset_size: int = 200,
    overlap: int = 10,
    *,
    scheme: Scheme = "nearest",
    fragments: Bools | None = None,
    avoid: Bools | None = None,
) -> Plan:
    """Cut the tree until no subset, its borrowed leaves included, is larger than `max_subset_size`.

    `nearest` is the paper's scheme: cut the most balanced edge, and borrow the `overlap` leaves of each subtree that
    are the fewest edges away, with ties. `spread` cuts a long edge, which is likely to be a true one, divides each
    subtree into the `overlap` clades nearest to the cut, and borrows the nearest leaf of each, so that no clade is left
    without a representative. Either borrows less when a side would otherwise not shrink.

    `fragments` marks taxa to borrow last. `avoid` marks taxa that `spread` should keep its cuts away from.
    """
    if max_subset_size < SMALLEST_SUBSET or overlap < 1:
        raise CladeweaveError(f"The subset size must be at least {SMALLEST_SUBSET}, and the overlap at least 1.")
    nobody = np.zeros(len(tree.taxa), np.bool_)
    cutter = _Cutter(
        scheme, overlap, max_subset_size, nobody if fragments is None else fragments, nobody if avoid is None else avoid
    )
    subsets: list[Subset] = []
    halves: list[list[int]] = [[0, 0]]  # subset i as i, cut j as -j; the first entry only receives the whole
    waiting = [(tree.unrooted().resolved(), np.sort(tree.leaf_taxa), 0, 0)]
    while waiting:
        part, own, cut, side = waiting.pop()
        if len(part) <= max_subset_size:
            halves[cut][side] = len(subsets)
            subsets.append(Subset(own, np.setdiff1d(part.leaf_taxa, own)))
            continue
        halves[cut][side] = -len(halves)
        halves.append([0, 0])
        for side, (kept, borrowed) in reversed(list(enumerate(cutter.cut(part)))):
            still_own = np.intersect1d(own, kept, assume_unique=True)
            waiting.append((part.restrict_taxa(np.r_[kept, borrowed]), still_own, len(halves) - 1, side))
    whole = len(subsets) + len(halves) - 1
    numbered = [[half if half >= 0 else whole + half for half in pair] for pair in halves[:0:-1]]
    return Plan(subsets, [(left, right) for left, right in numbered])


class _Cutter:
    def __init__(self, scheme: Scheme, overlap: int, max_subset_size: int, fragments: Bools, avoid: Bools) -> None:
        self.scheme, self.overlap, self.max_subset_size = scheme, overlap, max_subset_size
        self.fragments, self.avoid = fragments, avoid

    def cut(self, tree: Tree) -> list[tuple[Ints, Ints]]:
        """For each side of the chosen edge, its taxa and those that it borrows."""
        smaller_side = np.minimum(tree.leaf_count, len(tree) - tree.leaf_count)
        length = np.nan_to_num(tree.length)
        edges = np.flatnonzero(smaller_side >= max(len(tree) / 4, self.max_subset_size / 3, 3))
        if self.scheme == "nearest" or len(edges) == 0:
            return self._cut_at(tree, int(smaller_side.argmax()))
        edges = edges[np.lexsort((-smaller_side[edges], -length[edges]))][: _CANDIDATE_CUTS if self.avoid.any() else 1]
        cuts = [self._cut_at(tree, int(edge)) for edge in edges]
        return min(cuts, key=lambda sides: sum(self.avoid[borrowed].mean() for _, borrowed in sides))

    def _cut_at(self, tree: Tree, edge: int) -> list[tuple[Ints, Ints]]:
        tree = tree.root_above(edge)
        reach = tree.sum_above(np.nan_to_num(tree.length).clip(0) + 1e-6)
        steps = tree.depth + _FRAGMENT_DETOUR * self.fragments[tree.taxon]
        first, second = tree.children(0)
        lent = []
        for side in (first, second):
            # Lending at most half a side, and a third of a subset, makes every cut gain ground whatever the ties.
            most = max(min(tree.leaf_count[side] // 2, self.max_subset_size // 3) // 2, 1)
            pick = self._nearest if self.scheme == "nearest" else self._spread
            leaves = np.concatenate([pick(tree, subtree, steps, reach, most) for subtree in tree.children(side)])
            lent.append(tree.taxon[leaves[:1] if tree.leaf_count[side] == 2 else leaves])
        return [(tree.taxa_below(first), lent[1]), (tree.taxa_below(second), lent[0])]

    def _nearest(self, tree: Tree, subtree: int, steps: Ints, reach: Floats, most: int) -> Ints:
        leaves = _by_nearness(tree, subtree, steps, reach)
        farthest = steps[leaves[: self.overlap][-1]]
        return leaves[steps[leaves] <= farthest][:most]

    def _spread(self, tree: Tree, subtree: int, steps: Ints, reach: Floats, most: int) -> Ints:
        nodes = np.arange(subtree, subtree + tree.size[subtree])
        inner = nodes[tree.taxon[nodes] < 0]
        opened = inner[np.argsort(reach[inner], kind="stable")[: min(self.overlap, most) - 1]]
        clades = np.setdiff1d(np.r_[subtree, opened + 1, opened + 1 + tree.size[opened + 1]], opened)
        return np.array([_by_nearness(tree, clade, steps, reach)[0] for clade in clades])


def _by_nearness(tree: Tree, subtree: int, steps: Ints, reach: Floats) -> Ints:
    leaves = tree.leaves[tree.first_leaf[subtree] :][: tree.leaf_count[subtree]]
    return leaves[np.lexsort((reach[leaves], steps[leaves]))]

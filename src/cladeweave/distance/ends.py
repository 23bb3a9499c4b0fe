"""An unrooted binary tree that can be rearranged in place, held as the ends of its edges.

End t, for t below the number of taxa, is at that taxon's leaf; each inner node has three consecutive ends after those.
`across[end]` is the other end of the same edge, and `turn[end]` the next end at the same node, or -1 at a leaf. An end
also stands for a subtree: the part that keeps it when its edge is cut.
"""

import numpy as np

from cladeweave._kernels import Floats, Longs, kernel
from cladeweave.tree import Taxa, Tree


def ends_of(tree: Tree) -> tuple[Longs, Longs]:
    """`across` and `turn` for a tree of three leaves or more, resolved, with room for the taxa that it lacks."""
    tree, n = tree.unrooted().resolved(), len(tree.taxa)
    own = own_ends(tree)
    at_parent = np.empty(len(own), np.int64)
    by_parent = np.argsort(tree.parent, kind="stable")[1:]
    rank = np.arange(len(by_parent)) - 1  # the root has three children, and every other inner node two
    at_parent[by_parent] = own[tree.parent[by_parent]] + np.where(rank < 0, 0, 1 + rank % 2)
    across = np.full(4 * n - 6, -1, np.int64)
    across[own[1:]], across[at_parent[1:]] = at_parent[1:], own[1:]
    turn = np.r_[np.full(n, -1), (n + np.arange(3 * n - 6)).reshape(-1, 3)[:, [1, 2, 0]].ravel()]
    return across, turn


def own_ends(tree: Tree) -> Longs:
    """For each node of a binary unrooted tree, its end of the edge above it."""
    inner = tree.taxon < 0
    return np.where(inner, len(tree.taxa) + 3 * (inner.cumsum() - 1), tree.taxon)


def tree_of(across: Longs, turn: Longs, taxa: Taxa, length: Floats) -> Tree:
    """The `Tree`, given the length of each edge in the order of `preorder(across, turn, across[0])`."""
    ends, above = preorder(across, turn, int(across[0]))
    return Tree.from_parents(
        np.r_[above, 0], np.r_[np.where(turn[ends] < 0, ends, -1), 0], taxa, length=np.r_[np.nan, length[1:], length[0]]
    )


@kernel
def preorder(across: Longs, turn: Longs, start: int) -> tuple[Longs, Longs]:
    """The subtree `start` and those inside it, in preorder, and the place in that order of each one's parent."""
    ends, above = np.empty(len(across) // 2, np.int64), np.empty(len(across) // 2, np.int64)
    stack = np.empty((len(across) // 2, 2), np.int64)
    stack[0, 0], stack[0, 1] = start, -1
    count, height = 0, 1
    while height:
        height -= 1
        ends[count], above[count] = stack[height, 0], stack[height, 1]
        side = turn[ends[count]]
        if side >= 0:
            stack[height, 0], stack[height + 1, 0] = across[turn[side]], across[side]
            stack[height, 1] = stack[height + 1, 1] = count
            height += 2
        count += 1
    return ends[:count], above[:count]

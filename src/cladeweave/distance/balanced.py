"""Balanced minimum evolution (Desper and Gascuel 2002), searched by NNI and SPR.

The search keeps a table over pairs of edges. `average[e, f]` is the balanced average distance between the subtree
beyond e, seen from f, and the subtree beyond f, seen from e: at every node, each of the two branches counts for half.
"""

import numpy as np

from cladeweave._kernels import Floats, Longs, kernel
from cladeweave.distance.ends import ends_of, preorder, tree_of
from cladeweave.tree import Tree

BYTES_PER_PAIR = 32  # of taxa: the table has a row and a column for each of 2n - 3 edges
SPR_RADIUS = 16
_FELT = 52  # an interchange's effect halves at each edge, so beyond this many it is lost in rounding


def minimum_evolution(tree: Tree, matrix: Floats) -> Tree:
    """The tree after NNI and then SPR moves, until none within `SPR_RADIUS` edges lowers its balanced length.

    The matrix follows `tree.taxa`, which must be just the leaves. Lengths are the balanced estimates, or 0 if negative.
    """
    if len(tree) < 4:
        return tree
    across, turn = ends_of(tree)
    ends, above = preorder(across, turn, int(across[0]))
    edge = np.empty(len(across), np.int64)
    edge[ends] = edge[across[ends]] = np.arange(len(ends))
    average = np.empty((len(ends), len(ends)))
    _fill_averages(matrix, np.where(turn[ends] < 0, ends, -1), above, average)
    least_gain = 1e-10 * matrix.max()  # anything less may be rounding, and could go round in circles
    for radius in (1, SPR_RADIUS):
        while _improve(across, turn, edge, average, radius, least_gain):
            pass
    return tree_of(across, turn, tree.taxa, np.maximum(_lengths(across, turn, edge, average), 0))


def _lengths(across: Longs, turn: Longs, edge: Longs, average: Floats) -> Floats:
    """An edge is as long as its two sides are apart, less half the distance between the branches of each side."""
    within = np.where(turn < 0, 0, average[edge[turn], edge[turn[turn]]])
    ends = preorder(across, turn, int(across[0]))[0]
    return average[edge[ends], edge[ends]] - (within[ends] + within[across[ends]]) / 2


@kernel
def _fill_averages(matrix: Floats, taxon: Longs, above: Longs, average: Floats) -> None:
    """Edges are in preorder from taxon 0's, and `taxon[e]` is the leaf at the foot of e, or -1."""
    edges = len(taxon)
    size = np.ones(edges, np.int64)
    for e in range(edges - 1, 0, -1):
        size[above[e]] += size[e]
    for e in range(edges - 1, -1, -1):
        row = average[e]
        if taxon[e] < 0:
            left, right = average[e + 1], average[e + 1 + size[e + 1]]
            for f in range(edges):
                row[f] = (left[f] + right[f]) / 2
            for f in range(e + 1, e + size[e]):
                row[f] = average[f, e]
            continue
        for f in range(edges - 1, -1, -1):
            row[f] = matrix[taxon[e], taxon[f]] if taxon[f] >= 0 else (row[f + 1] + row[f + 1 + size[f + 1]]) / 2
        # What lies beyond the edges on the way to this leaf is above them, not below.
        f, row[0] = 0, matrix[taxon[e], 0]
        while f != e:
            toward, aside = f + 1, f + 1 + size[f + 1]
            if e >= aside:
                toward, aside = aside, toward
            row[toward] = (row[f] + row[aside]) / 2
            f = toward


@kernel
def _improve(across: Longs, turn: Longs, edge: Longs, average: Floats, radius: int, least_gain: float) -> int:
    """Move each subtree in turn to its best place, by one interchange for each edge passed. Returns how many moved."""
    moved = 0
    for subtree in range(len(across)):
        if turn[across[subtree]] >= 0:
            gain, passed = _best_regraft(across, turn, edge, average, subtree, radius)
            if gain > least_gain:
                moved += 1
                for aside in passed:
                    _interchange(across, turn, edge, average, across[subtree], across[aside])
    return moved


@kernel
def _best_regraft(
    across: Longs, turn: Longs, edge: Longs, average: Floats, subtree: int, radius: int
) -> tuple[float, Longs]:
    """The most that moving a subtree can shorten the tree, and the side branches that it would pass, in order."""
    joint, x = across[subtree], edge[subtree]
    best, best_depth, best_path = 0.0, 0, np.empty(radius, np.int64)
    path = np.empty(radius, np.int64)
    # A frame: the subtree entered, its depth and the one just passed; the gain so far and x's average to those behind.
    frames, sums = np.empty((radius + 2, 3), np.int64), np.empty((radius + 2, 2))
    for ahead, behind in ((turn[joint], turn[turn[joint]]), (turn[turn[joint]], turn[joint])):
        frames[0, 0], frames[0, 1], frames[0, 2] = across[ahead], 0, -1
        sums[0, 0], sums[0, 1] = 0.0, average[x, edge[behind]]
        height = 1
        while height:
            height -= 1
            entered, depth, gain, to_behind = frames[height, 0], frames[height, 1], sums[height, 0], sums[height, 1]
            if depth:
                path[depth - 1] = frames[height, 2]
            if gain > best:
                best, best_depth = gain, depth
                for step in range(depth):
                    best_path[step] = path[step]
            if turn[entered] < 0 or depth == radius:
                continue
            one, other = turn[entered], turn[turn[entered]]
            share = 0.5 / (1 << depth)  # of x in the table's averages for what is behind, which it has now left
            for aside, onward in ((one, other), (other, one)):
                c, d = edge[aside], edge[onward]
                behind_to_aside = average[edge[entered], c] + share * (average[edge[behind], c] - average[x, c])
                frames[height, 0], frames[height, 1], frames[height, 2] = across[onward], depth + 1, across[aside]
                sums[height, 0] = gain + (to_behind + average[c, d] - average[x, d] - behind_to_aside) / 4
                sums[height, 1] = (to_behind + average[x, c]) / 2
                height += 1
    return best, best_path[:best_depth]


@kernel
def _interchange(across: Longs, turn: Longs, edge: Longs, average: Floats, x: int, c: int) -> None:
    """Turn XB|CD into XD|CB, given the ends at the two inner nodes that lead to X and to C."""
    near, b = turn[x], turn[turn[x]]
    if across[near] != turn[c] and across[near] != turn[turn[c]]:
        near, b = b, near
    d = turn[c] if turn[c] != across[near] else turn[turn[c]]
    middle, depth, path = edge[near], np.empty(len(across), np.int64), np.empty(_FELT, np.int64)
    # Each branch, the neighbour that it loses, the one that it gains, and the one that stays on the far side.
    for branch, lost, gained, far in ((x, b, d, c), (b, x, c, d), (c, d, b, x), (d, c, x, b)):
        ends, above = preorder(across, turn, across[branch])
        for place in range(len(ends)):
            g = edge[ends[place]]
            to_lost = average[edge[lost], g]
            average[middle, g] = average[g, middle] = (to_lost + average[edge[far], g]) / 2
            change = (average[edge[gained], g] - to_lost) / 4
            depth[place] = depth[above[place]] + 1 if place else 0
            if depth[place] < len(path):
                path[depth[place]] = g
            for step in range(min(depth[place] + 1, len(path))):
                average[g, path[step]] = average[path[step], g] = average[g, path[step]] + change
                change /= 2
    average[middle, middle] = (average[middle, edge[x]] + average[middle, edge[d]]) / 2
    across[b], across[d] = across[d], across[b]
    across[across[b]], across[across[d]] = b, d
    edge[b], edge[d] = edge[d], edge[b]

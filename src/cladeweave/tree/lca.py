"""Lowest common ancestors in constant time, after linear preparation (Schieber and Vishkin 1988)."""

import numpy as np
from numpy.typing import ArrayLike

from cladeweave._kernels import Ints, kernel, routine
from cladeweave.tree.tree import Tree


class LcaIndex:
    """`LcaIndex(tree)(u, v)` gives the lowest common ancestor of each pair of nodes.

    Kernels take `table` and call `lca(table, u, v)`.
    """

    def __init__(self, tree: Tree) -> None:
        self.table, self._leaf_of = lca_table(tree.parent), tree.leaf_of

    def __call__(self, u: ArrayLike, v: ArrayLike) -> Ints:
        return _each_pair(self.table, np.ascontiguousarray(u, np.int32), np.ascontiguousarray(v, np.int32))

    def nodes_of(self, part: Tree) -> Ints:
        """For each node of a restriction of the tree, the tree's lowest node above the same leaves."""
        leaves = self._leaf_of[part.leaf_taxa]
        return self(leaves[part.first_leaf], leaves[part.first_leaf + part.leaf_count - 1])


@kernel
def lca_table(parent: Ints) -> Ints:
    """Columns: the number (from 1) in v's subtree with the most trailing zeros, which names v's path; the lowest bits
    of those of v's ancestors; and, in the row of a path's name, the node above that path."""
    n = len(parent)
    table = np.empty((n + 1, 3), np.int32)
    for v in range(n):
        table[v, 0] = v + 1
    for v in range(n - 1, -1, -1):
        name, p = table[v, 0], parent[v]
        table[name, 2] = p
        if p >= 0 and name & -name > table[p, 0] & -table[p, 0]:
            table[p, 0] = name
    for v in range(n):
        table[v, 1] = (table[v, 0] & -table[v, 0]) | (table[parent[v], 1] if v > 0 else 0)
    return table


@routine
def _highest_bit(x: int) -> int:
    x |= x >> 1
    x |= x >> 2
    x |= x >> 4
    x |= x >> 8
    x |= x >> 16
    return x - (x >> 1)


@kernel
def lca(table: Ints, u: int, v: int) -> int:
    differ = table[u, 0] ^ table[v, 0]
    if differ:
        common = table[u, 1] & table[v, 1] & -_highest_bit(differ)
        below = (common & -common) - 1
        if table[u, 1] & below:
            bit = _highest_bit(table[u, 1] & below)
            u = table[(table[u, 0] & -bit) | bit, 2]
        if table[v, 1] & below:
            bit = _highest_bit(table[v, 1] & below)
            v = table[(table[v, 0] & -bit) | bit, 2]
    return min(u, v)


@kernel
def _each_pair(table: Ints, u: Ints, v: Ints) -> Ints:
    found = np.empty(len(u), np.int32)
    for i in range(len(u)):
        found[i] = lca(table, u[i], v[i])
    return found

"""Kernels that bring parent arrays into the one layout that `Tree` keeps."""

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel


@kernel
def preorder(parent: Ints) -> Ints:
    """The nodes reachable from the root (the last node with parent -1), children in order of their numbers."""
    n = len(parent)
    first_child = np.full(n, -1, np.int32)
    sibling = np.full(n, -1, np.int32)
    node = -1
    for v in range(n - 1, -1, -1):
        if parent[v] >= 0:
            sibling[v] = first_child[parent[v]]
            first_child[parent[v]] = v
        elif node < 0:
            node = v
    order = np.empty(n, np.int32)
    count = 0
    while node >= 0:
        order[count] = node
        count += 1
        if first_child[node] >= 0:
            node = first_child[node]
        else:
            while node >= 0 and sibling[node] < 0:
                node = parent[node]
            if node >= 0:
                node = sibling[node]
    return order[:count]


@kernel
def tidy(order: Ints, parent: Ints, taxon: Ints, length: Floats, support: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Drop branches without taxa and suppress nodes with one child.

    Returns the old number of each node kept, then the new parents, lengths and supports. An edge that replaces a path
    has the path's total length and its highest support.
    """
    n = len(parent)
    live_children = np.zeros(n, np.int32)
    for i in range(len(order) - 1, 0, -1):
        v = order[i]
        if taxon[v] >= 0 or live_children[v] > 0:
            live_children[parent[v]] += 1
    anchor = np.full(n, -1, np.int32)  # the new number of the nearest kept node at or above v
    path_length = length.copy()
    path_support = support.copy()
    origin = np.empty(n, np.int32)
    new_parent = np.empty(n, np.int32)
    new_length = np.empty(n, np.float64)
    new_support = np.empty(n, np.float64)
    count = 0
    for v in order:
        if taxon[v] < 0 and live_children[v] == 0:
            continue
        p = parent[v]
        above = -1
        if p >= 0:
            above = anchor[p]
            if live_children[p] == 1:
                if np.isnan(path_length[v]):
                    path_length[v] = path_length[p]
                elif not np.isnan(path_length[p]):
                    path_length[v] += path_length[p]
                if np.isnan(path_support[v]) or path_support[p] > path_support[v]:
                    path_support[v] = path_support[p]
        anchor[v] = above
        if live_children[v] != 1:
            anchor[v] = count
            origin[count] = v
            new_parent[count] = above
            cut_off = above < 0 and p >= 0  # a new root has no edge
            new_length[count] = np.nan if cut_off else path_length[v]
            new_support[count] = np.nan if cut_off or taxon[v] >= 0 else path_support[v]
            count += 1
    return origin[:count], new_parent[:count], new_length[:count], new_support[:count]


@kernel
def sum_below(parent: Ints, value: Ints) -> Ints:
    """For each node, the sum of `value` over its subtree."""
    total = value.copy()
    for v in range(len(parent) - 1, 0, -1):
        total[parent[v]] += total[v]
    return total


@kernel
def sum_above(parent: Ints, value: Floats) -> Floats:
    """For each node, the sum of `value` over its path to the root, the root left out."""
    total = np.zeros(len(parent), np.float64)
    for v in range(1, len(parent)):
        total[v] = total[parent[v]] + value[v]
    return total


@kernel
def least_below(parent: Ints, value: np.ndarray) -> np.ndarray:
    """For each node, the least `value` in its subtree."""
    least = value.copy()
    for v in range(len(parent) - 1, 0, -1):
        least[parent[v]] = min(least[parent[v]], least[v])
    return least


@kernel
def skip_marked(parent: Ints, marked: Ints) -> Ints:
    """Each node's nearest ancestor that is not marked."""
    above = parent.copy()
    for v in range(1, len(parent)):
        if marked[parent[v]]:
            above[v] = above[parent[v]]
    return above


@kernel
def split_polytomies(parent: Ints, degree: Ints, root_degree: int) -> Ints:
    """Parents after adding nodes, numbered from `len(parent)`, that resolve each polytomy in a balanced way."""
    n = len(parent)
    result = np.full(2 * n, -1, np.int32)
    start = np.zeros(n + 1, np.int32)
    for v in range(n):
        result[v] = parent[v]
        start[v + 1] = start[v] + 2 * degree[v]
    queue = np.empty(start[n], np.int32)
    end = start.copy()
    for v in range(1, n):
        queue[end[parent[v]]] = v
        end[parent[v]] += 1
    count = n
    for v in range(n):
        head, tail = start[v], end[v]
        while tail - head > (root_degree if v == 0 else 2):
            result[queue[head]] = result[queue[head + 1]] = count
            result[count] = v
            queue[tail] = count
            head, tail, count = head + 2, tail + 1, count + 1
    return result[:count]

"""The incompatibility graph of two backbones, and its maximum-weight independent set."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools, Ints, kernel, require_memory
from cladeweave.tree import Tree, match_nodes

_UNCUTTABLE = 2**29
_BYTES_PER_PAIR = 120  # SciPy's flow keeps several copies of the graph


def incompatible_pairs(a: Tree, b: Tree) -> Ints:
    """A row (u, v) for each clade u of `a` that conflicts with clade v of `b`: rooted binary trees on one leaf set."""
    arrays = (a.size, match_nodes(a, b, rooted=True), b.parent, b.size)
    count = _conflicts(*arrays, np.empty((0, 2), np.int32))
    require_memory(
        count * _BYTES_PER_PAIR,
        f"Exact-RFS-2 with {count:,} conflicting pairs of branches",
        "The trees disagree nearly everywhere; merge trees with fewer shared leaves, or use the method astrid.",
    )
    pairs = np.empty((count, 2), np.int32)
    _conflicts(*arrays, pairs)
    return pairs


@kernel
def _conflicts(a_size: Ints, match: Ints, b_parent: Ints, b_size: Ints, pairs: Ints) -> int:
    """Count the conflicts, and write as many as `pairs` has room for.

    Clade u conflicts with the nodes of `b` that hold part of it and are not covered by it. A clade that both trees have
    conflicts with nothing and is walked as one leaf, so the work stays where the trees differ.
    """
    covered, seen = np.full(len(b_parent), -1, np.int32), np.full(len(b_parent), -1, np.int32)
    pieces = np.empty(len(b_parent), np.int32)
    count = 0
    for u in range(len(match)):
        if match[u] >= 0:
            continue
        n_pieces, first, last = 0, len(b_parent), 0
        below = u + 1
        while below < u + a_size[u]:
            v = match[below]
            if v < 0:
                below += 1
                continue
            below += a_size[below]
            pieces[n_pieces] = v
            n_pieces += 1
            first, last = min(first, v), max(last, v)
            while v > 0:
                covered[v] = u
                v = b_parent[v]
                if covered[v + 1] != u or covered[v + 1 + b_size[v + 1]] != u:
                    break
        for i in range(n_pieces):
            v = b_parent[pieces[i]]
            while seen[v] != u and not (v <= first and last < v + b_size[v]):
                seen[v] = u
                if covered[v] != u:
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = u, v
                    count += 1
                v = b_parent[v]
    return count


def max_weight_independent_set(pairs: Ints, weights: Sequence[tuple[Ints, Ints]]) -> tuple[Bools, Bools]:
    """The vertices to keep on each side of a bipartite graph with edges `pairs`, by minimum cuts.

    `weights` lists (left, right) weights, each deciding only among the optima of those before it. The minimum cuts of
    a network are exactly the cuts that no arc of its residual graph crosses, so each later flow runs with those arcs
    uncuttable.
    """
    n_left, n_right = len(weights[0][0]), len(weights[0][1])
    if len(pairs) == 0:
        return np.ones(n_left, np.bool_), np.ones(n_right, np.bool_)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    source, sink = n_left + n_right, n_left + n_right + 1
    shape = (sink + 1, sink + 1)
    terminal_tails = np.r_[np.full(n_left, source), n_left + np.arange(n_right)].astype(np.int32)
    terminal_heads = np.r_[np.arange(n_left), np.full(n_right, sink)].astype(np.int32)
    residual = csr_array((np.ones(len(pairs), np.int32), (pairs[:, 0], n_left + pairs[:, 1])), shape)
    for left, right in weights:
        network = residual.sign() * _UNCUTTABLE + csr_array(
            (np.r_[left, right], (terminal_tails, terminal_heads)), shape
        )
        residual = network - maximum_flow(network, source, sink).flow
        residual.eliminate_zeros()
    reached = np.zeros(sink + 1, np.bool_)
    reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached[:n_left], ~reached[n_left:source]

"""GreedyRFS: a supertree of many trees by repeated Exact-RFS-2."""

from collections.abc import Iterable

import numpy as np

from cladeweave._kernels import require_memory
from cladeweave.errors import CladeweaveError, log
from cladeweave.supertree.exact_rfs2 import merge_binary
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree, share_taxa

MOST_TREES = 30_000


def greedy_rfs(trees: Iterable[Tree]) -> Tree:
    """Merge the two trees that share the most taxa by Exact-RFS-2, until one unrooted binary tree is left.

    Each merge is optimal for its pair, but the whole is a heuristic: a merged tree counts as one tree, however many
    it came from. Polytomies are resolved arbitrarily first. Of pairs with equal overlap, the earliest is merged.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> print(greedy_rfs(sources).sorted())
    (A,B,(C,(D,(E,F))));
    """
    sources = [tree.unrooted() for tree in checked_sources(trees)]
    count, taxa = len(sources), sources[0].taxa
    if count > MOST_TREES:
        raise CladeweaveError(f"greedy-rfs takes at most {MOST_TREES:,} trees, not {count:,}. Use astrid.")
    require_memory(count * (4 * count + len(taxa)), f"greedy-rfs on {count:,} trees", "Use astrid.")
    if unresolved := sum(not tree.is_binary for tree in sources):
        log.info("greedy-rfs resolves the polytomies of %d of the %d source trees arbitrarily.", unresolved, count)
    left = {index: tree.resolved() for index, tree in enumerate(sources)}

    holds = np.zeros((len(taxa), count), np.bool_)
    for index, tree in left.items():
        holds[tree.leaf_taxa, index] = True
    shared = np.empty((count, count), np.int32)  # -1 on the diagonal, and for trees that are merged away
    for index, tree in left.items():
        shared[index] = holds[tree.leaf_taxa].sum(axis=0)
    np.fill_diagonal(shared, -1)
    most = shared.max(axis=1)
    while len(left) > 1:
        first = int(most.argmax())
        second = int(shared[first].argmax())
        gained = holds[:, second] & ~holds[:, first]
        a, b = share_taxa([left[first], left.pop(second)])
        left[first] = merge_binary(a, b, None).with_taxa(taxa)  # exact_rfs2 would repeat the warning about overlap
        holds[gained, first] = True
        shared[second] = shared[:, second] = -1
        shared[first] = shared[:, first] = np.where(shared[first] < 0, -1, shared[first] + holds[gained].sum(axis=0))
        # A tree shares at least as much with the merged tree as with either part, so no other row's maximum falls.
        most = np.maximum(most, shared[first])
        most[first], most[second] = shared[first].max(), -1
    return left.popitem()[1].topology()

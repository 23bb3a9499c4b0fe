"""The search of the top of a tree, with whole clades as its tips.

Some of the best moves carry a clade a long way, past any one subset, and cutting elsewhere does not find them.
"""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel
from cladeweave.dactal.assignments import with_partials
from cladeweave.dactal.rounds import FIRST, Assignment, CurrentTree, Round
from cladeweave.dactal.strategies import Strategy
from cladeweave.dactal.subsets import estimate_subset, task_for
from cladeweave.likelihood import joined, parts_for_search
from cladeweave.likelihood.site_rates import in_likely_classes
from cladeweave.tree import Tree

_SHARE_OF_TAXA, _LEAST_SHARE = 1 / 3, 1 / 200


def improve_skeleton(strategy: Strategy, current: CurrentTree, round_: Round, threads: int) -> Tree | None:
    """The tree with its top rearranged, or None if it fits in a subset or its top is settled.

    Where sequences are added, the search stays near the clades that received some.
    """
    data, tree, size = strategy.data, current.tree, strategy.recipe.subset_size(strategy.data)
    if data.regime.is_settled or len(tree) <= size:
        return None
    # A later round means that moves were many, and small subsets confine them. So there the engine's own size holds.
    most = size if round_ == FIRST else max(size, data.regime.subset_size)
    clades = skeleton_clades(tree, max(min(most, int(_SHARE_OF_TAXA * len(tree))), int(_LEAST_SHARE * len(tree)), 4))
    deputies = tree.leaf_taxa[tree.first_leaf[clades]]
    received = tree.sum_below((tree.taxon >= 0) & data.known.is_new[tree.taxon])[clades]
    demands = data.known.demands(tree, deputies, deputies, clades, np.sort(deputies[received > 0]))
    bare = Assignment(0, np.sort(deputies), tree.restrict_taxa(deputies), {}, demands)
    request = replace(strategy.request(round_, 1), threads=threads, support="none", is_spread=strategy.recipe.is_alone)
    request = replace(request, allowance=None) if round_ == FIRST else request
    lay_out = in_likely_classes if request.allowance else parts_for_search
    parts = lay_out(tree, joined(data.patterns, strategy.model.engine), threads)
    (assignment,) = with_partials([bare], [deputies], [clades], tree, parts, threads)
    task = task_for(data, request, assignment, parts)
    assert task.landscape is not None
    task = replace(task, landscape=replace(task.landscape, is_skeleton=True, is_rugged=round_ != FIRST))
    return _grafted(estimate_subset(data, request, 0, task).tree, tree, clades, deputies)


def skeleton_clades(tree: Tree, count: int) -> Ints:
    """So many clades that together hold every leaf. The clade with the most length in it is divided first.

    But a third of the divisions go to setting free the subtrees on the longest edges, where misplaced ones hang.
    """
    nodes, running = np.arange(len(tree.parent)), np.cumsum(np.nan_to_num(tree.length))
    within = running[nodes + tree.size - 1] - running
    inner = np.flatnonzero(tree.taxon < 0)
    longest = _longest_below(tree.parent, np.nan_to_num(tree.length))
    within[inner[np.argsort(-longest[inner], kind="stable")[: count // 3]]] = np.inf
    opened = inner[np.argsort(-within[inner], kind="stable")[: count - 2]]  # a parent comes before its children
    return np.setdiff1d(np.flatnonzero(np.isin(tree.parent, opened)), opened).astype(np.int32)


@kernel
def _longest_below(parent: Ints, length: Floats) -> Floats:
    longest = np.zeros(len(parent))
    for node in range(len(parent) - 1, 0, -1):
        longest[parent[node]] = max(longest[parent[node]], longest[node], length[node])
    return longest


def _grafted(top: Tree, tree: Tree, clades: Ints, deputies: Ints) -> Tree:
    """Each clade of the tree in the place of its deputy in the new top. The old top is left without leaves."""
    parent, length = tree.parent + len(top.parent), tree.length.copy()
    parent[0], parent[clades], length[clades] = 0, top.leaf_of[deputies], 0
    top = replace(top, taxon=np.full_like(top.taxon, -1))
    return Tree.from_parents(
        np.r_[top.parent, parent], np.r_[top.taxon, tree.taxon], tree.taxa, length=np.r_[top.length, length]
    )

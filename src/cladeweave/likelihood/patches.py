"""Lengths and supports for a tree of any size, a patch at a time.

A patch is a connected piece of the tree whose tips carry the partial likelihoods of all that lies beyond them. So its
likelihood is the whole tree's, though only the patch's vectors are held.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, map_threads
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.parts import Parts
from cladeweave.likelihood.pruning import clade_partials
from cladeweave.likelihood.site_rates import for_kernels
from cladeweave.tree import Tree, skip_marked

_SMALLEST = 64  # nodes in a patch


def with_fitted_lengths(
    tree: Tree, parts: Parts, tolerance: float, threads: int = 1, only: Bools | None = None
) -> Tree:
    """Each patch's lengths are fitted with the others' held still. An edge of length 0 stays so.

    With `only`, just the patches of those edges are fitted.
    """

    def fit(patch: FocusedTree) -> Floats:
        patch.fit_lengths(tolerance * len(patch.nodes) / len(tree.parent))
        return patch.parents_and_lengths()[1]

    found = _by_patch(fit, tree, parts, threads, only)
    return replace(tree, length=np.where(np.isnan(found), tree.length, found))


def with_supports(
    tree: Tree, parts: Parts, support: str, seed: int, threads: int = 1, only: Bools | None = None
) -> Tree:
    """`support` is sh or abayes. With `only`, the other edges keep theirs."""
    parts = for_kernels(tree, parts, threads)
    found = _by_patch(lambda patch: patch.supports(resample=support == "sh", seed=seed), tree, parts, threads, only)
    return replace(tree, support=found if only is None else np.where(only, found, tree.support), labels={})


@dataclass(frozen=True)
class _Patch:
    """`nodes` are the whole tree's, and the first `owned` after the root are those whose edges this patch decides."""

    nodes: Ints
    owned: int
    parent: Ints  # by place in `nodes`
    clades: dict[int, int]  # for a place that stands for a clade, that clade as `clade_partials` numbers it


def _by_patch(
    per_node: Callable[[FocusedTree], Floats], tree: Tree, parts: Parts, threads: int, only: Bools | None
) -> Floats:
    patches = _patches(tree, only)
    clades = np.unique([clade for patch in patches for clade in patch.clades.values()]).astype(np.int32)
    partials = dict(zip(clades.tolist(), clade_partials(tree, parts, clades, threads)))
    values = np.full(len(tree.parent), np.nan)

    def visit(patch: _Patch) -> None:
        tips = {place: partials[clade] for place, clade in patch.clades.items()}
        focused = FocusedTree(patch.parent, tree.length[patch.nodes], tree.taxon[patch.nodes], parts, tips)
        values[patch.nodes[1 : patch.owned + 1]] = per_node(focused)[1 : patch.owned + 1]

    map_threads(visit, patches, threads)
    return values


def _patches(tree: Tree, only: Bools | None) -> list[_Patch]:
    """Pieces of about the root of the tree's size, which keeps both a piece and the number of seams small.

    For a few edges, the pieces are small, and only theirs are made.
    """
    is_few = only is not None and _SMALLEST * only.sum() < len(only)
    step = _SMALLEST if is_few else max(int(2 * np.sqrt(len(tree.parent))), _SMALLEST)
    is_top = tree.size >= step  # where a subtree's size passes a multiple of the step
    is_top[tree.parent[1:][tree.size[1:] // step == tree.size[tree.parent[1:]] // step]] = False
    is_top[0] = True
    tops = np.flatnonzero(is_top)
    top_of = skip_marked(tree.parent, (~is_top).astype(np.int32))
    top_of[tops] = tops
    pieces = np.split(np.argsort(top_of, kind="stable"), np.cumsum(np.bincount(top_of)[tops])[:-1])
    above, wanted = top_of[tree.parent[tops[1:]]], (piece for piece in pieces if only is None or only[piece].any())
    return [_patch(tree, piece, tops[1:][above == piece[0]]) for piece in wanted]


def _patch(tree: Tree, piece: np.ndarray, below: np.ndarray) -> _Patch:
    """A piece and the tops of those below it. With its top's parent too, its top edge is an inner one."""
    root = max(int(tree.parent[piece[0]]), 0)
    owned = piece[piece != root]
    beside = [child for child in tree.children(root) if child != piece[0]] if piece[0] > 0 else []
    nodes = np.r_[root, owned, below, beside].astype(np.int32)
    by_number = np.argsort(nodes)
    parent = np.r_[-1, by_number[np.searchsorted(nodes, tree.parent[nodes[1:]], sorter=by_number)]]
    clades = {place: int(nodes[place]) for place in range(len(owned) + 1, len(nodes)) if tree.taxon[nodes[place]] < 0}
    if root > 0:  # the rest of the tree is one more tip, at the far end of the root's own edge
        clades[len(nodes)] = -root
        nodes, parent = np.r_[nodes, root], np.r_[parent, 0]
    return _Patch(nodes, len(owned), parent.astype(np.int32), clades)

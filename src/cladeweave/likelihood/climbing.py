"""Moves that each gain, until there are none."""

from contextlib import AbstractContextManager

import numpy as np

from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.kernels.spr import Reach

# In expected changes on an edge. An edge of length 0 forbids any change on it, and hides moves that would need one.
SOFT_FLOOR = 0.2
_MOST_PASSES = 100  # in one climb; every move gains, so this only guards against rounding
_WIDEST_FOLLOW_UP = 4  # the width for the subtrees that a move unsettles
# From this width, the clades on this share of the longest edges go far, past any valley. If broad, twice as many.
_FAR_WIDTH, _FAR_SHARE = 16, 0.12
_MOST_BISECTED = 24  # edges
_RECONNECTING = Reach(400.0, 0.0, 0.0, 0.0, margin=60.0, fits=0, far_length=0.0)


def climb(tree: FocusedTree, reach: Reach | None) -> float:
    """Make NNI moves while there are any, then a pass of SPR, until all is settled. Returns what SPR gained.

    A move unsettles only its surroundings, so each pass after the first is short.
    """
    gain = 0.0
    for _ in range(_MOST_PASSES):
        if tree.wants_nni:
            tree.interchange()
        elif reach is not None and tree.wants_spr:
            gain += tree.regraft(reach)
        else:
            break
    return gain


def sweep(tree: FocusedTree, width: int, is_broad: bool = False, *, is_interchanged: bool = False) -> float:
    """Offer every subtree its places within this width, and settle what that disturbs. Returns what SPR gained."""
    tree.unsettle_all()
    tree.nodes["wants_nni"] &= not is_interchanged
    climb(tree, None)
    reach = reach_of(tree, width, is_broad)
    if width >= _FAR_WIDTH:
        lengths = tree.nodes["length"][tree.inner_nodes()]
        reach = reach._replace(far_length=float(np.nanquantile(lengths, 1 - _FAR_SHARE * (1 + is_broad))))
    gain = tree.regraft(reach)
    gain += climb(tree, reach_of(tree, min(width, _WIDEST_FOLLOW_UP)))
    return gain + reconnect(tree) if width >= _FAR_WIDTH else gain


def reconnect(tree: FocusedTree) -> float:
    """Try TBR on the long edges between large clades, and keep what gains once it has settled. Returns the gain."""
    inner, nodes, gain = tree.inner_nodes()[1:], tree.nodes, 0.0
    smaller_side = np.minimum(nodes["joints"][inner], len(nodes) // 2 - 1 - nodes["joints"][inner])
    ranked = inner[np.argsort(-nodes["length"][inner] * np.sqrt(smaller_side), kind="stable")]
    for far, near in [(node, nodes["towards"][node]) for node in ranked[: min(len(inner) // 30, _MOST_BISECTED)]]:
        if near not in nodes["neighbours"][far]:  # an earlier move has parted them
            continue
        before, saved = tree.score(at=near), tree.save()
        if tree.reconnect(near, far, _RECONNECTING):
            climb(tree, reach_of(tree, _WIDEST_FOLLOW_UP))
            if (change := tree.score() - before) < 0:
                tree.restore(saved)
            gain += max(change, 0)
    return gain


def softened(tree: FocusedTree) -> AbstractContextManager[None]:
    """Within the block, an edge that is fitted stays above the soft floor."""
    return tree.no_shorter_than(SOFT_FLOOR / tree.sites)


def finish(tree: FocusedTree, tolerance: float, *, regrafts: bool) -> None:
    """After a search with the soft floor: let edges go down to nothing, climb once more, and break ties."""
    tree.fit_lengths(tolerance, most_passes=2)
    tree.unsettle_all()
    climb(tree, reach_of(tree, 1) if regrafts else None)
    for _ in range(2):  # one choice can open another beside it
        tree.break_ties()


def reach_of(tree: FocusedTree, width: int, is_broad: bool = False) -> Reach:
    """A subtree on an average edge sees at most 28 nodes at width 1, and about 200 at 16."""
    breadth = width**0.5 if is_broad else 1
    return Reach(
        stops=16.0 * breadth,
        stops_per_length=12 * width / float(np.nanmean(tree.nodes["length"])),
        cutoff=10 * width**0.25 * breadth,
        cutoff_per_length=0.15 * width**0.85 * tree.sites,
        margin=5 * breadth**1.3,
        fits=4 if breadth > 2 else 2,
    )

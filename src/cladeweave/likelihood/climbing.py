"""Moves that each gain, until there are none."""

from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.kernels.spr import Reach

# In expected changes on an edge. An edge of length 0 forbids any change on it, and hides moves that would need one.
SOFT_FLOOR = 0.2
_MOST_PASSES = 100  # in one climb; every move gains, so this only guards against rounding
_WIDEST_FOLLOW_UP = 4  # the width for the subtrees that a move unsettles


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


def sweep(tree: FocusedTree, width: int, is_broad: bool = False) -> float:
    """Offer every subtree its places within this width, and settle what that disturbs. Returns what SPR gained."""
    tree.unsettle_all()
    climb(tree, None)
    gain = tree.regraft(reach_of(tree, width, is_broad))
    return gain + climb(tree, reach_of(tree, min(width, _WIDEST_FOLLOW_UP)))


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
        stops_per_length=12 * width / tree.nodes["length"].mean(),
        cutoff=10 * width**0.25 * breadth,
        cutoff_per_length=0.15 * width**0.85 * tree.sites,
        margin=5 * breadth**1.3,
        fits=4 if breadth > 2 else 2,
    )

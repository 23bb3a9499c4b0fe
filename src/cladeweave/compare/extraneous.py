"""Which missing subtrees to pair into extraneous clades, so that the completed trees are as close as can be.

Making a missing subtree of each tree sisters, in both trees, creates one common clade, and destroys every common clade
on the path between the two. The clades common to the restricted trees (*matched edges*) cut them into *zones*:

- A subtree that hangs inside a zone is in conflict and gives no common clade alone, so pairs in a zone are free.
- A matched edge from which s and t subtrees of the two trees hang gives 1 + s + t common clades. *Breaking* it gives
  those up, joins its two zones, and frees the s + t subtrees for pairing.

So the task is to choose edges to break, where a joined zone with S and T free subtrees earns min(S, T). Going up the
tree, a partial choice matters only by the pair (earned + S, earned + T) of its open zone, whose lesser member is its
worth if the zone ends there. Pairs add up over children, and only those that no other beats in both need be kept.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Ints, require_memory
from cladeweave.compare.overlay import Overlay
from cladeweave.compare.robinson_foulds import pair_name
from cladeweave.errors import CladeweaveError
from cladeweave.tree import skip_marked

MOST_CONFLICTS = 100_000
_INSTEAD = "Without --extraneous (extraneous=False), RF(+) takes linear time and memory."


@dataclass(frozen=True)
class _Sites:
    """Where one tree's missing subtrees hang. Zones and matched edges are named by the node of `a` at their top and
    bottom, so a zone has the name of the edge above it."""

    subtree: Ints
    site: Ints
    on_edge: Bools

    def counts(self, nodes: int) -> tuple[np.ndarray, np.ndarray]:
        """The number of subtrees inside each zone, and on each matched edge."""
        inside, on_edge = (np.bincount(self.site[which], minlength=nodes) for which in (~self.on_edge, self.on_edge))
        return inside, on_edge


@dataclass(frozen=True)
class _Merge:
    """For each choice kept after a child zone joins its parent's: the parent's earlier choice, and the child's."""

    child: int
    before: Ints
    taken: Ints
    breaks: Bools


def best_pairs(a: Overlay, b: Overlay) -> tuple[Ints, Ints]:
    """The roots of the subtrees to pair, in `a` and in `b`. At worst quadratic in the subtrees in conflict."""
    conflicts = int(a.conflicting.sum()), int(b.conflicting.sum())
    if min(conflicts) == 0:  # breaking an edge costs more than the subtrees that it frees can earn
        return a.missing[:0], b.missing[:0]
    if sum(conflicts) > MOST_CONFLICTS:
        raise CladeweaveError(
            f"{pair_name(a.guest, b.guest)} have {sum(conflicts):,} missing subtrees on conflicting branches, and "
            f"pairing them is limited to {MOST_CONFLICTS:,}. {_INSTEAD}"
        )
    above_a, above_b = _zone_above(a), _zone_above(b)
    free_a, free_b = a.conflicting, b.conflicting
    sites_a = _Sites(a.missing, np.where(free_a, above_a[a.marked], b.image[a.image[a.marked]]), ~free_a)
    sites_b = _Sites(b.missing, b.image[np.where(free_b, above_b[b.marked], b.marked)], ~free_b)
    broken = _edges_to_break(np.flatnonzero(a.forks & a.matched), above_a, sites_a, sites_b)

    joined = np.arange(len(broken))
    for zone in np.flatnonzero(broken).tolist():
        joined[zone] = joined[above_a[zone]]
    free = [~sites.on_edge | broken[sites.site] for sites in (sites_a, sites_b)]
    keys = [_numbered(joined[sites.site[mask]]) for sites, mask in zip((sites_a, sites_b), free)]
    _, in_a, in_b = np.intersect1d(keys[0], keys[1], assume_unique=True, return_indices=True)
    return sites_a.subtree[free[0]][in_a], sites_b.subtree[free[1]][in_b]


def _zone_above(tree: Overlay) -> Ints:
    """Each node's nearest ancestor that is a matched fork."""
    return skip_marked(tree.guest.parent, (~(tree.forks & tree.matched)).astype(np.int32))


def _numbered(group: np.ndarray) -> np.ndarray:
    """A key for "the k-th member of this group", so that equal keys of two trees make a pair."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return group.astype(np.int64) << 32 | rank


def _edges_to_break(zones: np.ndarray, above: Ints, a: _Sites, b: _Sites) -> Bools:
    """The dynamic programme. A zone's choices are the rows (earned + S, earned + T) of an array."""
    (inside_a, edge_a), (inside_b, edge_b) = a.counts(len(above)), b.counts(len(above))
    choices = {r: np.array([[inside_a[r], inside_b[r]]]) for r in np.flatnonzero(inside_a + inside_b).tolist()}
    merges: dict[int, list[_Merge]] = defaultdict(list)
    chosen: dict[int, int] = {}
    stored, next_check = 0, 1 << 26
    for zone in zones[::-1].tolist():
        if zone not in choices:
            continue
        own = choices.pop(zone)
        chosen[zone] = best = int(own.min(axis=1).argmax())
        # Relative to keeping the edge, which is then (0, 0).
        if_broken = own - own[best].min() - (1 + edge_b[zone], 1 + edge_a[zone])
        worthwhile = np.flatnonzero(if_broken.max(axis=1) > 0)
        parent = int(above[zone])
        if parent < 0 or len(worthwhile) == 0:
            continue
        offers = np.vstack(([[0, 0]], if_broken[worthwhile]))
        choices[parent], before, offer = _best_sums(choices.get(parent, offers[:1]), offers)
        merges[parent].append(_Merge(zone, before, np.append(best, worthwhile).astype(np.int32)[offer], offer > 0))
        stored += 9 * len(before)
        if stored > next_check:
            next_check = stored + stored // 4
            require_memory(next_check, "Pairing the missing subtrees", _INSTEAD)

    broken = np.zeros(len(above), np.bool_)
    for zone in sorted(merges):
        choice = chosen[zone]
        for merge in reversed(merges[zone]):
            chosen[merge.child], broken[merge.child] = int(merge.taken[choice]), merge.breaks[choice]
            choice = int(merge.before[choice])
    return broken


def _best_sums(left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, Ints, Ints]:
    """The sums of a row of each that no other sum beats in both columns, and the two rows that give each."""
    if len(left) > len(right):
        sums, from_right, from_left = _best_sums(right, left)
        return sums, from_left, from_right
    least = left[:, 0].min() + right[:, 0].min()
    span, nothing = left[:, 0].max() + right[:, 0].max() - least + 1, np.iinfo(np.int32).min
    second = np.full(span + 1, nothing)  # the best second column for each value of the first
    from_left, from_right = np.zeros(span, np.int32), np.zeros(span, np.int32)
    for row, (x, y) in enumerate(left.tolist()):
        slots, values = right[:, 0] + (x - least), right[:, 1] + y  # rows differ in their first column
        better = np.flatnonzero(values > second[slots])
        slots = slots[better]
        second[slots], from_left[slots], from_right[slots] = values[better], row, better
    kept = np.flatnonzero(second[:-1] > np.maximum.accumulate(second[::-1])[-2::-1])
    return np.column_stack((kept + least, second[kept])), from_left[kept], from_right[kept]

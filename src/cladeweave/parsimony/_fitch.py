"""Kernels for Fitch parsimony on a tree held as in `_ends`.

`sets[end, state, word]` has a bit for each site at which the subtree `end` can take the state at no extra cost. The
rows after the tree's own are scratch, of which a search gets a range, its `room`.
A change at any site of word w costs `weight[w]`.
"""

import numpy as np

from cladeweave._kernels import Ints, Longs, Words, kernel, routine
from cladeweave.distance.bits import count_bits

# Sets are brought up to date this far around a change, and everywhere between passes. The effect of a change seldom
# reaches further, but at a column that few sequences have it can cross the whole tree.
_UPDATES = 256
Room = tuple[int, int]
_TRIES = 3  # landmarks from which the search for a new leaf's place sets out


@routine
def _join(sets: Words, a: int, b: int, out: int) -> bool:
    """Fitch's rule: the states in both sets, or in either if there is none. Returns whether `out` changed."""
    changed = np.uint64(0)
    if sets.shape[1] == 4:  # spelled out for DNA, here and below, for speed
        for w in range(sets.shape[2]):
            a0, a1, a2, a3 = sets[a, 0, w], sets[a, 1, w], sets[a, 2, w], sets[a, 3, w]
            b0, b1, b2, b3 = sets[b, 0, w], sets[b, 1, w], sets[b, 2, w], sets[b, 3, w]
            none = ~((a0 & b0) | (a1 & b1) | (a2 & b2) | (a3 & b3))
            c0, c1 = (a0 & b0) | (none & (a0 | b0)), (a1 & b1) | (none & (a1 | b1))
            c2, c3 = (a2 & b2) | (none & (a2 | b2)), (a3 & b3) | (none & (a3 | b3))
            changed |= (c0 ^ sets[out, 0, w]) | (c1 ^ sets[out, 1, w]) | (c2 ^ sets[out, 2, w]) | (c3 ^ sets[out, 3, w])
            sets[out, 0, w], sets[out, 1, w], sets[out, 2, w], sets[out, 3, w] = c0, c1, c2, c3
        return changed != 0
    for w in range(sets.shape[2]):
        common = np.uint64(0)
        for state in range(sets.shape[1]):
            common |= sets[a, state, w] & sets[b, state, w]
        for state in range(sets.shape[1]):
            one, other = sets[a, state, w], sets[b, state, w]
            joined = (one & other) | (~common & (one | other))
            changed |= joined ^ sets[out, state, w]
            sets[out, state, w] = joined
    return changed != 0


@routine
def _graft_cost(sets: Words, weight: Longs, x: int, a: int, b: int) -> int:
    """What it adds to the score to hang the subtree x from an edge between the subtrees a and b."""
    cost = 0
    if sets.shape[1] == 4:
        for w in range(sets.shape[2]):
            a0, a1, a2, a3 = sets[a, 0, w], sets[a, 1, w], sets[a, 2, w], sets[a, 3, w]
            b0, b1, b2, b3 = sets[b, 0, w], sets[b, 1, w], sets[b, 2, w], sets[b, 3, w]
            x0, x1, x2, x3 = sets[x, 0, w], sets[x, 1, w], sets[x, 2, w], sets[x, 3, w]
            common = (a0 & b0) | (a1 & b1) | (a2 & b2) | (a3 & b3)
            in_both = (a0 & b0 & x0) | (a1 & b1 & x1) | (a2 & b2 & x2) | (a3 & b3 & x3)
            in_either = ((a0 | b0) & x0) | ((a1 | b1) & x1) | ((a2 | b2) & x2) | ((a3 | b3) & x3)
            cost += weight[w] * count_bits(~(in_both | (in_either & ~common)))
        return cost
    for w in range(sets.shape[2]):
        common = in_both = in_either = np.uint64(0)
        for state in range(sets.shape[1]):
            one, other = sets[a, state, w], sets[b, state, w]
            common |= one & other
            in_both |= one & other & sets[x, state, w]
            in_either |= (one | other) & sets[x, state, w]
        cost += weight[w] * count_bits(~(in_both | (in_either & ~common)))
    return cost


@kernel
def fill_sets(sets: Words, across: Longs, turn: Longs, ends: Longs) -> None:
    """Compute every inner end's sets from the leaves', given the subtrees in preorder from a leaf."""
    for place in range(len(ends) - 1, -1, -1):
        end = ends[place]
        if turn[end] >= 0:
            _join(sets, across[turn[end]], across[turn[turn[end]]], end)
    for place in range(1, len(ends)):
        end = across[ends[place]]
        _join(sets, across[turn[end]], across[turn[turn[end]]], end)


@kernel
def _update(sets: Words, across: Longs, turn: Longs, rewired: int) -> None:
    """Recompute the subtrees that hold either node of an edge, nearest first, for as long as their sets change."""
    queue, count = np.empty(_UPDATES + 2, np.int64), 0
    for end in (rewired, across[rewired]):
        if turn[end] >= 0:
            queue[count], queue[count + 1] = turn[end], turn[turn[end]]
            count += 2
    done, certain = 0, count  # these have new neighbours, which must hear from them even if they are unchanged
    while done < count:
        end = queue[done]
        changed = _join(sets, across[turn[end]], across[turn[turn[end]]], end)
        if (changed or done < certain) and turn[across[end]] >= 0 and count <= _UPDATES:
            queue[count], queue[count + 1] = turn[across[end]], turn[turn[across[end]]]
            count += 2
        done += 1


@routine
def _best_edge(
    sets: Words, weight: Longs, across: Longs, turn: Longs, x: int, a: int, b: int, frontier: Longs, room: Room
) -> tuple[int, int]:
    """The cheapest edge for the subtree x in the tree that joins a and b, and its cost.

    The search spreads from the cheapest edge not yet followed, until it has tried as many as there is room for.
    A column of `frontier` holds an edge's cost, the subtree ahead of it, and the row with the sets of all behind it.
    """
    best, least = a, _graft_cost(sets, weight, x, a, b)
    count = 0
    for ahead, behind in ((a, b), (b, a)):
        if turn[ahead] >= 0:
            frontier[0, count], frontier[1, count], frontier[2, count] = least, ahead, behind
            count += 1
    row = room[0]
    while count and row + 2 <= room[1]:
        pick, cost = 0, frontier[0, 0]
        for entry in range(1, count):
            if frontier[0, entry] < cost:
                pick, cost = entry, frontier[0, entry]
        entered, behind = frontier[1, pick], frontier[2, pick]
        count -= 1
        for field in range(3):
            frontier[field, pick] = frontier[field, count]
        one, other = across[turn[entered]], across[turn[turn[entered]]]
        for ahead, aside in ((one, other), (other, one)):
            _join(sets, behind, aside, row)
            cost = _graft_cost(sets, weight, x, row, ahead)
            if cost < least:
                best, least = ahead, cost
            if turn[ahead] >= 0:
                frontier[0, count], frontier[1, count], frontier[2, count] = cost, ahead, row
                count += 1
            row += 1
    return best, least


@kernel
def _graft(sets: Words, across: Longs, turn: Longs, joint: int, target: int) -> None:
    """Put the node of `joint`, whose other two ends are free, on the edge of `target`."""
    one, other, beyond = turn[joint], turn[turn[joint]], across[target]
    across[one], across[target], across[other], across[beyond] = target, one, beyond, other
    _join(sets, target, beyond, joint)
    _update(sets, across, turn, joint)


@kernel
def regraft_all(sets: Words, weight: Longs, across: Longs, turn: Longs, ends: Longs, settled: Ints, room: Room) -> int:
    """Move each subtree to the cheapest place that its search finds, and return how many moved.

    Subtrees at a `settled` edge are skipped. An edge is settled by a search, and unsettled by a move beside it.
    """
    frontier, moved = np.empty((3, room[1] - room[0] + 2), np.int64), 0
    for place in range(2 * len(ends) - 1, -1, -1):
        x = ends[place // 2] if place % 2 else across[ends[place // 2]]
        joint = across[x]
        if turn[joint] < 0 or settled[x]:
            continue
        settled[x] = 1
        a, b = across[turn[joint]], across[turn[turn[joint]]]
        target = _best_edge(sets, weight, across, turn, x, a, b, frontier, room)[0]
        if target != a:
            moved += 1
            across[a], across[b] = b, a
            _update(sets, across, turn, a)
            _graft(sets, across, turn, joint, target)
            for changed in (a, b, joint, x):
                _unsettle(across, turn, changed, settled)
    return moved


@kernel
def settle_idle(
    sets: Words, weight: Longs, across: Longs, turn: Longs, subtrees: Longs, settled: Ints, room: Room
) -> None:
    """Settle those of the subtrees that `regraft_all` would not move. The tree is only read."""
    frontier = np.empty((3, room[1] - room[0] + 2), np.int64)
    for x in subtrees:
        a, b = across[turn[across[x]]], across[turn[turn[across[x]]]]
        settled[x] = _best_edge(sets, weight, across, turn, x, a, b, frontier, room)[0] == a


@kernel
def _unsettle(across: Longs, turn: Longs, start: int, settled: Ints) -> None:
    """Mark the edges of a subtree that are nearest to its top for another search."""
    queue, done, count = np.empty(31, np.int64), 0, 1
    queue[0] = start
    while done < count:
        end = queue[done]
        settled[end] = settled[across[end]] = 0
        if turn[end] >= 0 and count + 2 <= len(queue):
            queue[count], queue[count + 1] = across[turn[end]], across[turn[turn[end]]]
            count += 2
        done += 1


@kernel
def locate_leaves(
    sets: Words, weight: Longs, across: Longs, turn: Longs, leaves: Longs, landmarks: Longs, room: Room
) -> Longs:
    """For each leaf, an end of the cheapest edge that searches from its best landmarks find. The tree is only read."""
    frontier, ends = np.empty((3, room[1] - room[0] + 2), np.int64), np.zeros(len(leaves), np.int64)
    costs, never = np.empty(len(landmarks), np.int64), 1 << 62
    for i in range(len(leaves)):
        for mark in range(len(landmarks)):
            costs[mark] = _graft_cost(sets, weight, leaves[i], landmarks[mark], across[landmarks[mark]])
        least = never
        for _ in range(_TRIES):
            pick = 0
            for mark in range(len(landmarks)):
                if costs[mark] < costs[pick]:
                    pick = mark
            costs[pick], a = never, landmarks[pick]
            target, cost = _best_edge(sets, weight, across, turn, leaves[i], a, across[a], frontier, room)
            if cost < least:
                ends[i], least = target, cost
    return ends


@kernel
def add_leaves(sets: Words, weight: Longs, across: Longs, turn: Longs, first: int, near: Longs, room: Room) -> None:
    """Add the leaves from `first`, which is the number in the tree, each by a search from the end that it is `near`."""
    frontier, taxa = np.empty((3, room[1] - room[0] + 2), np.int64), (len(across) + 6) // 4
    for leaf in range(first, first + len(near)):
        a, joint = near[leaf - first], taxa + 3 * (leaf - 2)
        best = _best_edge(sets, weight, across, turn, leaf, a, across[a], frontier, room)[0]
        across[leaf], across[joint] = joint, leaf
        _graft(sets, across, turn, joint, best)


@kernel
def count_changes(sets: Words, across: Longs, ends: Longs, words: int) -> tuple[Longs, Longs]:
    """The changes on each edge of `ends` (in the first `words`) and at each site, in one most parsimonious history.

    The state chosen for a node overwrites the sets of the ends that lead from it away from the root.
    """
    at_edge, at_site = np.zeros(len(ends), np.int64), np.zeros(64 * sets.shape[2], np.int64)
    taxa = (len(across) + 6) // 4
    for place in range(len(ends)):
        end, above = ends[place], across[ends[place]]
        first = end - (end - taxa) % 3
        for w in range(sets.shape[2]):
            kept = np.uint64(0)
            for state in range(sets.shape[1]):
                kept |= sets[end, state, w] & sets[above, state, w]
            if end >= taxa:
                taken = np.uint64(0)
                for state in range(sets.shape[1]):
                    chosen = sets[end, state, w] & (sets[above, state, w] | ~kept) & ~taken
                    sets[first, state, w] = sets[first + 1, state, w] = sets[first + 2, state, w] = chosen
                    taken |= chosen
            changed = ~kept
            at_edge[place] += count_bits(changed) if w < words else 0
            while changed:
                before = changed - np.uint64(1)
                at_site[64 * w + count_bits(before & ~changed)] += 1
                changed &= before
    return at_edge, at_site

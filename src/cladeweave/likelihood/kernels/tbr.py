"""Tree bisection and reconnection: both ends of an edge move at once.

Two distant groups can be joined through one pair of their lineages or through another, and moving either end alone
then loses much. So each end walks as for SPR, and every pair of the nodes that they reach is scored.
"""

import math

from cladeweave._kernels import bare_kernel, routine
from cladeweave.likelihood.kernels.focus import factors, is_tip, look_at, move_focus
from cladeweave.likelihood.kernels.records import CARRIED, FIRST_FREE_ROW, SITE_SCORES, TRIAL, Nodes, Work
from cladeweave.likelihood.kernels.spr import Reach, Stops, fit_in_place, regraft, score_between, walk
from cladeweave.likelihood.kernels.vectors import join, send

_TOGETHER = 10.0  # in log-likelihood: how much better than either of its halves a pair must be


@routine
def _is_candidate(nodes: Nodes, stops: Stops, stop: int) -> bool:
    return stops[stop].previous >= 0 and not is_tip(nodes, stops[stop].node)


@routine
def _move_end(work: Work, nodes: Nodes, stops: Stops, stop: int, joint: int, subtree: int, length: float) -> None:
    """To the edge that leads to a stop, just before its node."""
    move_focus(work, nodes, joint)
    edge, lengths = nodes[stops[stop].node].length, work.trial_lengths[1]
    lengths[0], lengths[1], lengths[2] = (
        length,
        max(0.9 * edge, work.shortest_edge),
        max(0.1 * edge, work.shortest_edge),
    )
    regraft(work, nodes, stops, stop, subtree)


@bare_kernel
def reconnect(work: Work, nodes: Nodes, near: int, far: int, stops: Stops, reach: Reach) -> bool:
    """Move the edge between two inner nodes to its best pair of new ends, if that loses less than the reach's margin.

    It is for the caller to climb from there, and to judge the result.
    """
    look_at(work, nodes, near)
    present, length = fit_in_place(work, nodes), nodes[far].length
    ours, theirs = stops[: len(stops) // 2], stops[len(stops) // 2 :]
    our_count = walk(work, nodes, ours, far, present, reach)
    for i in range(our_count):  # as a pair is scored: at the node itself
        ours[i].score = score_between(work, FIRST_FREE_ROW + i, FIRST_FREE_ROW + i)
    move_focus(work, nodes, far)
    their_count = walk(work, nodes, theirs, near, present, reach)
    for j in range(their_count):
        theirs[j].score = score_between(work, FIRST_FREE_ROW + j, FIRST_FREE_ROW + j)

    best_score, best_ours, best_theirs = -math.inf, -1, -1
    for i in range(our_count):
        if not _is_candidate(nodes, ours, i):
            continue
        first, second = factors(nodes, ours[i].node)
        send(work, TRIAL, first, second, 0.0)
        send(work, CARRIED, TRIAL, ours[i].incoming, length)
        for j in range(their_count):
            if _is_candidate(nodes, theirs, j):
                first, second = factors(nodes, theirs[j].node)
                join(work, SITE_SCORES, CARRIED, theirs[j].incoming, first, second)
                score = score_between(work, SITE_SCORES, SITE_SCORES)
                if score > max(best_score, max(ours[i].score, theirs[j].score) + _TOGETHER):
                    best_score, best_ours, best_theirs = score, i, j
    if best_score < present - reach.margin:
        return False
    _move_end(work, nodes, theirs, best_theirs, far, near, length)
    _move_end(work, nodes, ours, best_ours, near, far, length)
    return True

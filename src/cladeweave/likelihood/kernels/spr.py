"""Lazy subtree pruning and regrafting.

A pruned subtree is offered to the edges around its place, the most promising first. The offer is cheap: each site's
likelihood is taken as the mean of those with the subtree on either end of the edge. For a short edge that is its
likelihood with the subtree on the middle, and it costs one message where that would cost three. Only the best few
offers have their lengths fitted.
"""

import math
from typing import NamedTuple

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs, bare_kernel, routine
from cladeweave.likelihood.kernels.constraint import is_held
from cladeweave.likelihood.kernels.focus import (
    Factors,
    expand_edge,
    factors,
    is_tip,
    look_at,
    move_focus,
    other_neighbours,
    point,
    replace_neighbour,
    unsettle,
)
from cladeweave.likelihood.kernels.lanes import LEAST_LIKELIHOOD, copies, log, maximum, total
from cladeweave.likelihood.kernels.lengths import likeliest_length, score_at
from cladeweave.likelihood.kernels.records import (
    CARRIED,
    FIRST_FREE_ROW,
    SITE_SCORES,
    TRIAL,
    WEIGHT,
    Nodes,
    Work,
    site_row,
)
from cladeweave.likelihood.kernels.vectors import expand, join, send

# A node that the walk has reached, and the offer to the edge that it came by. Its site row has its own number.
STOP = np.dtype(
    [
        ("node", np.int64),
        ("previous", np.int64),  # a stop, or -1 beside the pruning point
        ("sibling", np.int64),  # the other node behind the previous stop's
        ("incoming", np.int64),  # the vector with the message from the pruned tree's other side
        ("score", np.float64),
        ("promise", np.float64),  # how good the offers beyond it may be; minus infinity once the walk has gone on
    ],
    align=True,
)
Stops = np.ndarray

# What an offer may gain for each expected change on the way. It keeps a far walk out of clades of close relatives.
_HOPE = 0.3


class Reach(NamedTuple):
    """How far a subtree is offered. Misplaced subtrees hang on long edges, so both limits grow with that length."""

    stops: float  # the most nodes that the walk visits
    stops_per_length: float
    cutoff: float  # it turns back where offers are this far below the best
    cutoff_per_length: float
    margin: float  # an offer this near to the best has its lengths fitted
    fits: int  # but no more than this many
    # A clade on a longer edge, or a tip on one twice as long, takes all the stops that there are and never turns back.
    far_length: float = math.inf


@routine
def score_between(work: Work, first: int, second: int) -> float:
    """The score of the mean of two site rows of likelihoods."""
    a, b, weight, score = site_row(work, first), site_row(work, second), site_row(work, WEIGHT), copies(0.0)
    for group in range(work.groups):
        score += log(maximum((a[group] + b[group]) * 0.5, LEAST_LIKELIHOOD)) * weight[group]
    return total(score)


@routine
def _arrive(work: Work, nodes: Nodes, stops: Stops, stop: int, node: int, behind: Factors, length: float) -> None:
    """Carry the rest of the pruned tree to a node, and find the site likelihoods with the subtree hung from it."""
    send(work, stops[stop].incoming, behind[0], behind[1], length)
    first, second = factors(nodes, node)
    join(work, FIRST_FREE_ROW + stop, stops[stop].incoming, CARRIED, first, second)
    stops[stop].node = node


@routine
def walk(work: Work, nodes: Nodes, stops: Stops, subtree: int, present: float, reach: Reach) -> int:
    """Make offers as far as the reach allows, and return the number of stops."""
    most = min(reach.stops + reach.stops_per_length * nodes[subtree].length, len(stops))
    cutoff = reach.cutoff + reach.cutoff_per_length * nodes[subtree].length
    hope = 0.0
    if nodes[subtree].length > reach.far_length * (2 if is_tip(nodes, subtree) else 1):
        most, cutoff, hope = len(stops), math.inf, _HOPE * work.sites
    first, second = factors(nodes, subtree)
    send(work, CARRIED, first, second, max(nodes[subtree].length, 0.5 / work.sites))  # or no site could differ
    a, b = other_neighbours(nodes, work.focus, subtree)
    count, best = 0, present
    for near, far in ((a, b), (b, a)):
        if not is_tip(nodes, near):
            _arrive(work, nodes, stops, count, near, factors(nodes, far), nodes[a].length + nodes[b].length)
            stops[count].previous, stops[count].score = -1, present
            stops[count].promise = present + hope * nodes[near].height
            count += 1
    while count + 2 <= most:
        previous, bar = -1, best - cutoff
        for stop in range(count):
            if stops[stop].promise > bar:
                previous, bar = stop, stops[stop].promise
        if previous < 0:
            break
        stops[previous].promise = -math.inf
        a, b = other_neighbours(nodes, stops[previous].node, nodes[stops[previous].node].towards)
        if is_held(work, nodes, a, b, subtree):
            continue
        for node, sibling in ((a, b), (b, a)):
            behind = stops[previous].incoming, nodes[sibling].message
            _arrive(work, nodes, stops, count, node, behind, nodes[node].length)
            stops[count].previous, stops[count].sibling = previous, sibling
            stops[count].score = score_between(work, FIRST_FREE_ROW + previous, FIRST_FREE_ROW + count)
            stops[count].promise = -math.inf if is_tip(nodes, node) else stops[count].score + hope * nodes[node].height
            best, count = max(best, stops[count].score), count + 1
    return count


@routine
def _fit_graft(work: Work, nodes: Nodes, stops: Stops, stop: int, subtree: int, bar: float) -> float:
    """The score with the subtree on a stop's edge, and its three lengths fitted: to the subtree, back, and onward."""
    node, lengths = stops[stop].node, work.trial_lengths[0]
    back = stops[stops[stop].previous].incoming, nodes[stops[stop].sibling].message
    ends = factors(nodes, subtree), back, factors(nodes, node)
    lengths[0], lengths[1], lengths[2] = nodes[subtree].length, nodes[node].length / 2, nodes[node].length / 2
    for i in range(1, 3):
        lengths[i] = max(lengths[i], work.shortest_edge)
        send(work, TRIAL + i, ends[i][0], ends[i][1], lengths[i])
    score = 0.0
    for turn in range(4):
        i = turn % 3
        expand(work, ends[i][0], ends[i][1], TRIAL + (i + 1) % 3, TRIAL + (i + 2) % 3)
        lengths[i] = likeliest_length(work, lengths[i])
        if i == 0:
            score = score_at(work, lengths[i], SITE_SCORES)
            if turn > 0 or score < bar:
                break
        send(work, TRIAL + i, ends[i][0], ends[i][1], lengths[i])
    return score


@routine
def regraft(work: Work, nodes: Nodes, stops: Stops, stop: int, subtree: int) -> None:
    """Move the focus's node, with the subtree, to a stop's edge. The lengths are the second trial's."""
    joint, onward, back = work.focus, stops[stop].node, stops[stops[stop].previous].node
    while stops[stop].previous >= 0:
        stop = stops[stop].previous
    near = stops[stop].node
    a, b = other_neighbours(nodes, joint, subtree)
    far = b if near == a else a
    unsettle(nodes, joint)

    replace_neighbour(nodes, near, joint, far)
    replace_neighbour(nodes, far, joint, near)
    point(work, nodes, far, near, nodes[near].length + nodes[far].length)
    work.focus, nodes[near].towards = near, -1
    move_focus(work, nodes, back)

    replace_neighbour(nodes, back, onward, joint)
    replace_neighbour(nodes, onward, back, joint)
    for i, node in enumerate((subtree, back, onward)):
        nodes[joint].neighbours[i] = node
        point(work, nodes, node, joint, work.trial_lengths[1, i])
    work.focus = joint
    unsettle(nodes, joint)


@routine
def _best_graft(
    work: Work, nodes: Nodes, stops: Stops, count: int, subtree: int, present: float, reach: Reach
) -> tuple[int, float]:
    """Fit the best offers that are within the margin of the best place so far. Returns the winning stop, or -1."""
    best, best_score = -1, present + work.least_gain
    for _ in range(reach.fits):
        offer, bar = -1, best_score - reach.margin
        for stop in range(count):
            previous = stops[stop].previous
            # A move by one edge is an interchange, which has had its chance, unless it is plainly better.
            is_new = previous >= 0 and (stops[previous].previous >= 0 or stops[stop].score > present)
            if is_new and stops[stop].score > bar:
                offer, bar = stop, stops[stop].score
        if offer < 0:
            break
        stops[offer].score = -math.inf
        score = _fit_graft(work, nodes, stops, offer, subtree, best_score - reach.margin / 2)
        if score > best_score:
            best, best_score = offer, score
            for i in range(3):
                work.trial_lengths[1, i] = work.trial_lengths[0, i]
    return best, best_score


@routine
def fit_in_place(work: Work, nodes: Nodes) -> float:
    """Fit the three edges of the focus, and return the score."""
    around = nodes[work.focus].neighbours
    for i in range(3):
        expand_edge(work, nodes, around[i])
        point(work, nodes, around[i], work.focus, likeliest_length(work, nodes[around[i]].length))
    return score_at(work, nodes[around[2]].length, SITE_SCORES)


@bare_kernel
def weigh_places(work: Work, nodes: Nodes, tips: Longs, stops: Stops, reach: Reach, weights: Floats) -> None:
    """For each tip, its place's share of the likelihoods of all the places within reach, with their lengths fitted."""
    for i in range(len(tips)):
        look_at(work, nodes, nodes[tips[i]].neighbours[0])
        present, others = fit_in_place(work, nodes), 0.0
        for stop in range(walk(work, nodes, stops, tips[i], present, reach)):
            if stops[stop].previous >= 0 and stops[stop].score > present - reach.margin:
                others += math.exp(min(_fit_graft(work, nodes, stops, stop, tips[i], -math.inf) - present, 100.0))
        weights[i] = 1 / (1 + others)


@bare_kernel
def regraft_all(work: Work, nodes: Nodes, order: Longs, stops: Stops, reach: Reach, has_move: Bools) -> float:
    """At each unsettled node, fit its edges, and move the first of its subtrees that has a likelier place.

    Returns what the moves gained in log-likelihood. If `has_move` is not empty, it only marks such nodes there.
    """
    gain = 0.0
    for joint in order:
        if nodes[joint].wants_spr and not is_tip(nodes, joint):
            nodes[joint].wants_spr = False
            look_at(work, nodes, joint)
            around, present = nodes[joint].neighbours, fit_in_place(work, nodes)
            for i in range(3):
                count = walk(work, nodes, stops, around[i], present, reach)
                stop, score = _best_graft(work, nodes, stops, count, around[i], present, reach)
                if stop >= 0:
                    if len(has_move):
                        has_move[joint] = True
                    else:
                        regraft(work, nodes, stops, stop, around[i])
                    gain += score - present
                    break
    return gain

"""Nearest-neighbour interchange: the choice among the three ways of joining the four subtrees around an edge."""

import math

from cladeweave._kernels import Bools, Floats, Longs, bare_kernel, routine
from cladeweave.likelihood.kernels.constraint import is_held
from cladeweave.likelihood.kernels.focus import (
    factors,
    is_tip,
    look_at,
    other_neighbours,
    point,
    replace_neighbour,
    unsettle,
)
from cladeweave.likelihood.kernels.lengths import likeliest_length, score_at
from cladeweave.likelihood.kernels.records import ACROSS, SITE_SCORES, TRIAL, Nodes, Work
from cladeweave.likelihood.kernels.vectors import expand, send

Quartet = tuple[int, int, int, int]  # the first two subtrees meet at the focus, and the last two across the edge

_MIDDLE = 4  # where the edge itself stands among the five trial lengths
_WITHIN_REACH = 3.0  # a rival that the outer four lengths cannot lift by this much is not fitted further
_TIE = 0.1  # in log-likelihood
_SHORT = 30.0  # expected changes; a longer edge has no rival that ties with it


@routine
def quartet_at(work: Work, nodes: Nodes, across: int, topology: int) -> Quartet:
    """Topology 0 is the present one. 1 and 2 swap the second subtree with the third and the fourth."""
    (a, b), (c, d) = other_neighbours(nodes, work.focus, across), other_neighbours(nodes, across, work.focus)
    return (a, b, c, d) if topology == 0 else (a, c, b, d) if topology == 1 else (a, d, c, b)


@routine
def fit_middle(work: Work, nodes: Nodes, across: int, topology: int) -> float:
    """A topology's score with only the middle edge fitted. Its lengths and site scores are kept under its number."""
    quartet, lengths = quartet_at(work, nodes, across, topology), work.trial_lengths[topology]
    a, b, c, d = quartet
    for i in range(4):
        lengths[i] = nodes[quartet[i]].length
    expand(work, nodes[a].message, nodes[b].message, nodes[c].message, nodes[d].message)
    lengths[_MIDDLE] = likeliest_length(work, nodes[across].length)
    return score_at(work, lengths[_MIDDLE], SITE_SCORES + topology)


@routine
def fit_all_five(work: Work, nodes: Nodes, across: int, topology: int) -> float:
    """Go on from `fit_middle`: fit each outer edge, and the middle one again."""
    quartet, lengths = quartet_at(work, nodes, across, topology), work.trial_lengths[topology]
    messages = work.trial_messages
    for i in range(4):
        messages[i] = nodes[quartet[i]].message
    for i in range(4):
        if i % 2 == 0:
            send(work, ACROSS, messages[2 - i], messages[3 - i], lengths[_MIDDLE])
        first, second = factors(nodes, quartet[i])
        expand(work, first, second, ACROSS, messages[i ^ 1])
        lengths[i], messages[i] = likeliest_length(work, lengths[i]), TRIAL + i
        send(work, messages[i], first, second, lengths[i])
    expand(work, messages[0], messages[1], messages[2], messages[3])
    lengths[_MIDDLE] = likeliest_length(work, lengths[_MIDDLE])
    return score_at(work, lengths[_MIDDLE], SITE_SCORES + topology)


@routine
def topologies_at(work: Work, nodes: Nodes, across: int) -> int:
    """Three, or only the present one where the constraint holds the edge."""
    a, b, c, _ = quartet_at(work, nodes, across, 0)
    return 1 if is_held(work, nodes, a, b, c) else 3


@routine
def swap(work: Work, nodes: Nodes, across: int, topology: int) -> None:
    """Give the tree a rival topology. The message across the edge is then yet to be sent."""
    focus, quartet = work.focus, quartet_at(work, nodes, across, topology)
    coming, going = quartet[1], quartet[topology + 1]
    for node, old, new in ((focus, going, coming), (across, coming, going)):
        replace_neighbour(nodes, node, old, new)
        replace_neighbour(nodes, new, nodes[new].towards, node)
        nodes[new].towards = node


@routine
def _adopt(work: Work, nodes: Nodes, across: int, topology: int) -> None:
    """Give the tree a topology and its trial lengths."""
    focus, quartet, lengths = work.focus, quartet_at(work, nodes, across, topology), work.trial_lengths[topology]
    if topology > 0:
        swap(work, nodes, across, topology)
        unsettle(nodes, focus)
        unsettle(nodes, across)
    for i in range(4):
        if lengths[i] != nodes[quartet[i]].length:
            point(work, nodes, quartet[i], nodes[quartet[i]].towards, lengths[i])
    point(work, nodes, across, focus, lengths[_MIDDLE])


@routine
def _interchange(work: Work, nodes: Nodes, across: int, has_move: Bools) -> float:
    """Adopt the likeliest topology at an edge of the focus, and return the gain."""
    best, best_score = 0, fit_middle(work, nodes, across, 0)
    before, is_fitted = score_at(work, nodes[across].length, SITE_SCORES), False
    for rival in range(1, topologies_at(work, nodes, across)):
        score = fit_middle(work, nodes, across, rival)
        if score > best_score - _WITHIN_REACH:
            score = fit_all_five(work, nodes, across, rival)
        if score > best_score and not is_fitted:  # the present topology gets the same care before it loses
            best_score, is_fitted = fit_all_five(work, nodes, across, 0), True
        if score > best_score + work.least_gain:
            best, best_score = rival, score
    if len(has_move) and best > 0:
        has_move[work.focus] = True
    if best_score <= before or len(has_move):
        return 0.0
    _adopt(work, nodes, across, best)
    return best_score - before


@bare_kernel
def interchange_all(work: Work, nodes: Nodes, order: Longs, has_move: Bools) -> float:
    """Try each inner edge that has an unsettled end, once. Returns the gain in log-likelihood.

    If `has_move` is not empty, it only marks there an end of each edge that would change.
    """
    gain = 0.0
    for node in order:
        if nodes[node].wants_nni and not is_tip(nodes, node):
            nodes[node].wants_nni = False
            around = nodes[node].neighbours
            for across in (around[0], around[1], around[2]):
                is_adjacent = across == around[0] or across == around[1] or across == around[2]  # still
                if is_adjacent and not is_tip(nodes, across) and not nodes[across].wants_nni:
                    look_at(work, nodes, node)
                    gain += _interchange(work, nodes, across, has_move)
    return gain


@bare_kernel
def shake(work: Work, nodes: Nodes, order: Longs, noise: Floats) -> None:
    """At the edge from each node towards the focus, adopt the topology with the best sum of score and noise.

    With Gumbel noise of scale T, that draws each topology in proportion to its likelihood to the power 1 / T.
    """
    for place in range(len(order)):
        across = order[place]
        if across != work.focus:
            look_at(work, nodes, nodes[across].towards)
            best, best_score = 0, -1e300
            for topology in range(topologies_at(work, nodes, across)):
                score = fit_middle(work, nodes, across, topology) + noise[place, topology]
                if score > best_score:
                    best, best_score = topology, score
            _adopt(work, nodes, across, best)


@routine
def _mean_likelihood(work: Work, reference: float) -> float:
    """The integral over the expanded edge's length, relative to a score, by steps that double."""
    length, integral = 0.1 / work.sites, 0.0
    for _ in range(10):
        integral += length * math.exp(score_at(work, length, SITE_SCORES) - reference)
        length *= 2
    return integral


@bare_kernel
def break_ties(work: Work, nodes: Nodes, order: Longs) -> None:
    """Among topologies that are equally likely at their best lengths, adopt the likeliest over all lengths.

    Three topologies are one where their edge is best at length 0, but the true one tends to fall off most slowly.
    """
    for across in order:
        if across != work.focus and not is_tip(nodes, across) and nodes[across].length * work.sites < _SHORT:
            look_at(work, nodes, nodes[across].towards)
            present = fit_middle(work, nodes, across, 0)
            best, best_mean = 0, -1.0
            for rival in range(1, topologies_at(work, nodes, across)):
                if fit_middle(work, nodes, across, rival) > present - _TIE:
                    mean = _mean_likelihood(work, present)
                    if mean > best_mean:
                        best, best_mean = rival, mean
            if best > 0:
                fit_middle(work, nodes, across, 0)
                if best_mean > 1.01 * _mean_likelihood(work, present):
                    _adopt(work, nodes, across, best)

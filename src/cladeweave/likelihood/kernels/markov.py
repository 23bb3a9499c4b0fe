"""Markov moves whose stationary distribution is the posterior of topologies and lengths.

All topologies are equally likely beforehand, and lengths are exponential. A step is named by a node and a place among
its neighbours. No step changes its own name, so steps may be taken in any fixed order.
"""

import math

import numpy as np

from cladeweave._kernels import Longs, bare_kernel, routine
from cladeweave.likelihood.kernels.focus import expand_edge, is_tip, look_at, point
from cladeweave.likelihood.kernels.lengths import score_at
from cladeweave.likelihood.kernels.nni import quartet_at, swap, topologies_at
from cladeweave.likelihood.kernels.records import LONGEST_EDGE, SITE_SCORES, Nodes, Work
from cladeweave.likelihood.kernels.vectors import expand

_DOUBT = 10.0  # an edge whose rival comes this near, in log-likelihood, is visited in every sweep
_LENGTH_STEPS = 2
_STRIDE = 2.5  # in the root of the expected changes, whose posterior has a deviation of 1/2 or somewhat more


@routine
def _uniform(work: Work) -> float:
    """Between 0 and 1, from a linear congruential generator with Knuth's constants."""
    work.random = work.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return ((work.random >> np.uint64(12)) + 0.5) * 2.0**-52


@routine
def _draw_topology(work: Work, nodes: Nodes, across: int) -> float:
    """A Gibbs step, with all lengths held. Returns the score of the topology drawn, and leaves its edge expanded."""
    best, best_draw, best_score, likeliest, second = 0, -1e300, 0.0, -1e300, -1e300
    for topology in range(2, -1, -1):  # the present one last, since it mostly stays
        a, b, c, d = quartet_at(work, nodes, across, topology)
        expand(work, nodes[a].message, nodes[b].message, nodes[c].message, nodes[d].message)
        score = score_at(work, nodes[across].length, SITE_SCORES)
        likeliest, second = max(likeliest, score), max(second, min(likeliest, score))
        draw = score - math.log(-math.log(_uniform(work)))
        if draw > best_draw:
            best, best_draw, best_score = topology, draw, score
    if second > likeliest - _DOUBT:
        nodes[across].is_in_doubt = nodes[work.focus].is_in_doubt = True
    if best > 0:
        swap(work, nodes, across, best)
        expand_edge(work, nodes, across)
    return best_score


@routine
def _draw_length(work: Work, length: float, score: float, mean: float) -> float:
    """Metropolis steps in the root of the expanded edge's length."""
    for _ in range(_LENGTH_STEPS):
        root = math.sqrt(length * work.sites)
        other_root = abs(root + _STRIDE * (2 * _uniform(work) - 1))
        other = other_root * other_root / work.sites
        if work.shortest_edge <= other <= LONGEST_EDGE:
            other_score = score_at(work, other, SITE_SCORES)
            if math.log(_uniform(work) * root / other_root) < other_score - score - (other - length) / mean:
                length, score = other, other_score
    return length


@bare_kernel
def sweep(work: Work, nodes: Nodes, order: Longs, inner_mean: float, tip_mean: float, everywhere: bool) -> None:
    """A step on each edge of the inner nodes in `order`, or only on those that touch a node in doubt.

    An edge to a settled inner node is left alone.
    """
    for node in order:
        for place in range(3):
            across = nodes[node].neighbours[place]
            is_wanted = everywhere or nodes[node].is_in_doubt or nodes[across].is_in_doubt
            if not is_wanted or (not is_tip(nodes, across) and (across < node or not nodes[across].wants_nni)):
                continue
            look_at(work, nodes, node)
            if not is_tip(nodes, across) and topologies_at(work, nodes, across) > 1:
                score = _draw_topology(work, nodes, across)
            else:
                expand_edge(work, nodes, across)
                score = score_at(work, nodes[across].length, SITE_SCORES)
            mean = tip_mean if is_tip(nodes, across) else inner_mean
            point(work, nodes, across, node, _draw_length(work, nodes[across].length, score, mean))

"""The quadratic programme of least-squares dating, by a primal-dual interior-point method.

A node's `height` is its date times the rate, so that the programme is convex in the heights and the rate together. A
dated leaf has no height of its own. An edge *lasts* `height[v] - height[parent[v]] + rate * date[v]`, where `date` is 0
unless v is a dated leaf. The sum of `weight * (lasts - length - side * shift) ** 2` is least, subject to
`lasts + rate * leeway >= 0`. `side` is 1 and -1 for the two edges of a root, which slides between them by `shift`.

Each Newton step takes linear time, since its matrix is a tree with two more rows, for the rate and the shift.
"""

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, kernel

_MOST_STEPS = 200
_CLOSE_ENOUGH = 1e-9  # the mean product of a constraint's slack and its multiplier
_TO_THE_BOUNDARY = 0.995


@kernel
def solve(
    parent: Ints,
    length: Floats,
    weight: Floats,
    date: Floats,
    leeway: Floats,
    is_dated: Bools,
    side: Floats,
    rate: float,
    is_rate_fixed: bool,
) -> tuple[Floats, float, float, float]:
    """Returns the heights, the rate, the shift and the sum of squares. A `rate` that is not fixed is a first guess."""
    nodes = len(parent)
    height = np.zeros(nodes)
    _start_inside(parent, length, date, is_dated, rate, height)
    slack, force = np.ones(nodes), np.ones(nodes)  # of each constraint; the root's entries are for `rate >= 0`
    slack[0] = rate
    for v in range(1, nodes):
        slack[v] = height[v] - height[parent[v]] + rate * (date[v] + leeway[v])
    residual, move, change = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    work = np.zeros((4, nodes))
    shift, squares, share = 0.0, 0.0, 0.5
    for _ in range(_MOST_STEPS):
        gap, squares = slack[0] * force[0], 0.0
        for v in range(1, nodes):
            residual[v] = slack[v] - rate * leeway[v] - length[v] - side[v] * shift
            squares += weight[v] * residual[v] ** 2
            gap += slack[v] * force[v]
        if gap < _CLOSE_ENOUGH * nodes:
            break
        barrier = share * gap / nodes
        of_rate, of_shift = _newton_step(
            parent, weight, date, leeway, is_dated, side, is_rate_fixed, residual, slack, force, barrier, work, move
        )
        step = 1.0
        for v in range(nodes):
            change[v] = move[v] - move[parent[v]] + of_rate * (date[v] + leeway[v]) if v else of_rate
            work[0, v] = (barrier - force[v] * change[v]) / slack[v] - force[v]
            if change[v] * step < -_TO_THE_BOUNDARY * slack[v]:
                step = -_TO_THE_BOUNDARY * slack[v] / change[v]
            if work[0, v] * step < -_TO_THE_BOUNDARY * force[v]:
                step = -_TO_THE_BOUNDARY * force[v] / work[0, v]
        for v in range(nodes):
            height[v] += step * move[v]
            slack[v] += step * change[v]
            force[v] += step * work[0, v]
        rate, shift = rate + step * of_rate, shift + step * of_shift
        share = min(max((1 - step) ** 2, 0.03), 0.5)  # after a short step, aim nearer to the middle
    return height, rate, shift, squares


@kernel
def _start_inside(parent: Ints, length: Floats, date: Floats, is_dated: Bools, rate: float, height: Floats) -> None:
    """Heights under which every edge lasts a while."""
    latest = np.full(len(parent), np.inf)
    for v in range(len(parent) - 1, -1, -1):
        if is_dated[v]:
            latest[v] = rate * date[v]
        if v:
            latest[parent[v]] = min(latest[parent[v]], latest[v] - 0.5 * abs(length[v]) - 0.1)
    for v in range(len(parent)):
        if not is_dated[v]:
            height[v] = latest[v] if latest[v] < np.inf else height[parent[v]] + abs(length[v]) + 0.1


@kernel
def _newton_step(
    parent: Ints,
    weight: Floats,
    date: Floats,
    leeway: Floats,
    is_dated: Bools,
    side: Floats,
    is_rate_fixed: bool,
    residual: Floats,
    slack: Floats,
    force: Floats,
    barrier: float,
    work: Floats,
    move: Floats,
) -> tuple[float, float]:
    """Fills in each height's `move`, and returns those of the rate and the shift. Children are eliminated first."""
    diagonal, by_rate, by_shift, right = work[0], work[1], work[2], work[3]
    for v in range(len(parent)):
        diagonal[v] = by_rate[v] = by_shift[v] = right[v] = 0.0
    rate_rate, rate_right = force[0] / slack[0], barrier / slack[0]
    rate_shift, shift_shift, shift_right = 0.0, 0.0, 0.0
    for v in range(len(parent) - 1, -1, -1):
        up, stiffness, pull, slide = parent[v], 0.0, 0.0, 0.0
        if v:
            bound, push, reach = force[v] / slack[v], barrier / slack[v], date[v] + leeway[v]
            stiffness, pull, slide = weight[v] + bound, push - weight[v] * residual[v], -weight[v] * side[v]
            rate_rate += weight[v] * date[v] ** 2 + bound * reach**2
            rate_right += push * reach - weight[v] * residual[v] * date[v]
            rate_shift += slide * date[v]
            shift_shift -= slide * side[v]
            shift_right -= slide * residual[v]
            if is_dated[v]:
                diagonal[up] += stiffness
                by_rate[up] -= weight[v] * date[v] + bound * reach
                by_shift[up] -= slide
                right[up] -= pull
                continue
        pivot = diagonal[v] + stiffness
        passed, kept = stiffness / pivot, diagonal[v] / pivot  # never 1 less the other, which would lose all digits
        if v:
            diagonal[up] += passed * diagonal[v]
            by_rate[up] += passed * by_rate[v]
            by_shift[up] += passed * by_shift[v] - kept * slide
            right[up] += passed * right[v] - kept * pull
        own_rate, own_shift, own_right = by_rate[v], by_shift[v] + slide, right[v] + pull
        by_rate[v], by_shift[v], right[v], diagonal[v] = own_rate / pivot, own_shift / pivot, own_right / pivot, passed
        rate_rate -= own_rate * by_rate[v]
        rate_shift -= own_rate * by_shift[v]
        rate_right -= own_rate * right[v]
        shift_shift -= own_shift * by_shift[v]
        shift_right -= own_shift * right[v]

    # A shift that no edge has, or that the dates leave open, stays where it is.
    shift_shift, rate_rate = shift_shift + 1e-9, max(rate_rate, 1e-12)
    of_rate = 0.0
    if not is_rate_fixed:
        left = max(rate_rate - rate_shift**2 / shift_shift, 1e-12)
        of_rate = (rate_right - rate_shift * shift_right / shift_shift) / left
    of_shift = (shift_right - rate_shift * of_rate) / shift_shift
    for v in range(len(parent)):
        from_above = diagonal[v] * move[parent[v]] if v else 0.0
        move[v] = 0.0 if is_dated[v] else right[v] - by_rate[v] * of_rate - by_shift[v] * of_shift + from_above
    return of_rate, of_shift

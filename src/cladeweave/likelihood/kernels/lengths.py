"""The likelihood as a function of the length of the edge that `expand` was last given, and its maximum."""

import math

import numpy as np

from cladeweave._kernels import routine, routine_unless
from cladeweave.likelihood.kernels import profiles
from cladeweave.likelihood.kernels.lanes import (
    LEAST_LIKELIHOOD,
    copies,
    log,
    maximum,
    multiply_add,
    numbers_at,
    rows_of,
    total,
)
from cladeweave.likelihood.kernels.records import (
    COEFFICIENTS,
    INVARIANT,
    LONGEST_EDGE,
    PROFILES,
    WEIGHT,
    Work,
    blocks_of,
    part_at,
    site_row,
    vector,
)
from cladeweave.likelihood.kernels.vectors import set_decay

_CLOSE_ENOUGH = 0.01  # in log-likelihood
_MOST_STEPS = 20


@routine_unless(PROFILES, profiles.score_at)
def score_at(work: Work, length: float, target: int) -> float:
    """The log-likelihood, in the present units. Each site's goes to a site row."""
    states, rate_of_block = len(work.per_state), numbers_at(work.rate_of_block, np.uint8)
    coefficients, scores = vector(work, COEFFICIENTS), site_row(work, target)
    weight, invariant = site_row(work, WEIGHT), site_row(work, INVARIANT)
    score = copies(0.0)  # summed in float64, for a million sites
    for number in range(work.part_count):
        part = part_at(work, number)
        set_decay(part, length)
        for group in range(part.first_group, part.stop_group):
            likelihood = invariant[group]
            for block in blocks_of(work, group):
                at, rate = block * states, rate_of_block[block]
                likelihood += coefficients[at + states - 1]
                for k in range(states - 1):
                    likelihood = multiply_add(coefficients[at + k], part.decay[k, rate], likelihood)
            scores[group] = log(maximum(likelihood, LEAST_LIKELIHOOD))
            score += scores[group] * weight[group]
    return total(score)


@routine_unless(PROFILES, profiles.derivatives_at)
def derivatives_at(work: Work, length: float) -> tuple[float, float]:
    """The first and second derivatives of the log-likelihood."""
    states, rate_of_block = len(work.per_state), numbers_at(work.rate_of_block, np.uint8)
    coefficients, weight, invariant = vector(work, COEFFICIENTS), site_row(work, WEIGHT), site_row(work, INVARIANT)
    slope, curvature = copies(work.zero), copies(work.zero)
    for number in range(work.part_count):
        part = part_at(work, number)
        set_decay(part, length)
        for k in range(states - 1):
            speed = rows_of(part.rates)[0] * part.eigenvalues[k]
            rows_of(part.decay_slope)[k] = (rows_of(part.decay)[k] + 1.0) * speed
            rows_of(part.decay_curvature)[k] = rows_of(part.decay_slope)[k] * speed
        for group in range(part.first_group, part.stop_group):
            likelihood, first, second = invariant[group], copies(work.zero), copies(work.zero)
            for block in blocks_of(work, group):
                at, rate = block * states, rate_of_block[block]
                likelihood += coefficients[at + states - 1]
                for k in range(states - 1):
                    coefficient = coefficients[at + k]
                    likelihood = multiply_add(coefficient, part.decay[k, rate], likelihood)
                    first = multiply_add(coefficient, part.decay_slope[k, rate], first)
                    second = multiply_add(coefficient, part.decay_curvature[k, rate], second)
            inverse = 1.0 / maximum(likelihood, LEAST_LIKELIHOOD)
            first, second = first * inverse, second * inverse
            slope = multiply_add(first, weight[group], slope)
            curvature = multiply_add(second - first * first, weight[group], curvature)
    return total(slope), total(curvature)


@routine
def likeliest_length(work: Work, length: float) -> float:
    """Newton's method from a guess, within a bracket that each step narrows."""
    low, high = work.shortest_edge, LONGEST_EDGE
    length = min(max(length, 0.1 / work.sites), LONGEST_EDGE)  # nearer to 0, the derivatives say too little
    for _ in range(_MOST_STEPS):
        slope, curvature = derivatives_at(work, length)
        if slope > 0:
            low = length
        else:
            high = length
        if slope * slope < -2 * _CLOSE_ENOUGH * curvature:
            return min(max(length - slope / curvature, work.shortest_edge), LONGEST_EDGE)
        if slope <= 0 and -slope * length < _CLOSE_ENOUGH and length * work.sites < 1:
            return work.shortest_edge
        following = length * (4.0 if slope > 0 else 0.25)
        # Counts of changes are Poisson, so `changes * log(t) - exposure * t` fits far better than a parabola.
        changes, exposure = -curvature * length * length, -curvature * length - slope
        if changes > 0 and exposure > 0:
            following = min(max(changes / exposure, 0.01 * length), 10 * length)
        if changes > 0 and slope > 0:
            following = max(following, length - slope / curvature)
        length = following if low < following < high else math.sqrt(low * high)
        if high < 1.01 * low:
            break
    return length

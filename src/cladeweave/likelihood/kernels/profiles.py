"""The arithmetic of `vectors.py` and `lengths.py` for layouts in which each site has a matrix of its own.

No P(t) is built, since no two lanes share one. A vector is turned into the eigenvectors' basis, decayed, and turned
back. Each block names a *table*, which has these rows: the orthonormal eigenvectors, state by state, and then for each
state the root of its frequency, the inverse of that, and an eigenvalue. The last eigenvalue is 0.
"""

import numpy as np

from cladeweave._kernels import inlined
from cladeweave.likelihood.kernels.lanes import (
    LEAST_LIKELIHOOD,
    Lanes,
    Rows,
    copies,
    expm1,
    exponent_of,
    four_sums,
    local_rows,
    log,
    maximum,
    multiply_add,
    numbers_at,
    power_of_two,
    rows_at,
    total,
)
from cladeweave.likelihood.kernels.records import (
    COEFFICIENTS,
    INVARIANT,
    UNIT,
    WEIGHT,
    Part,
    Work,
    blocks_of,
    class_weight,
    part_at,
    site_row,
    vector,
)


@inlined
def _table(work: Work, block: int) -> tuple[Rows, int, int, int]:
    """A block's table, and where its roots, their inverses and its eigenvalues begin."""
    states = len(work.per_state)
    table = rows_at(numbers_at(work.table_of_block, np.intp)[block], work.per_state)
    return table, states * states, states * (states + 1), states * (states + 2)


@inlined
def _rate(work: Work, part: Part, block: int) -> float:
    return part.rates[numbers_at(work.rate_of_block, np.uint8)[block]]


def send(work: Work, target: int, first: int, second: int, length: float) -> None:
    states, a, b, message = len(work.per_state), vector(work, first), vector(work, second), vector(work, target)
    product, weighted, decayed = local_rows(a), local_rows(a), local_rows(a)
    for number in range(work.part_count):
        part = part_at(work, number)
        for block in range(part.first_block, part.stop_block):
            table, roots, inverses, eigenvalues = _table(work, block)
            at, largest, distance = block * (states + 1), copies(work.zero), _rate(work, part, block) * length
            for state in range(states):
                product[state] = a[at + state] * b[at + state]
                weighted[state], largest = product[state] * table[roots + state], maximum(largest, product[state])
            exponent, rescale = exponent_of(largest)
            message[at + states] = a[at + states] + b[at + states] + exponent
            for k in range(0, states, 4):
                sums = four_sums(weighted, states, table, k, states, 1)
                for i in range(4):
                    decayed[k + i] = sums[i] * expm1(table[eigenvalues + k + i] * distance)
            for state in range(0, states, 4):
                sums = four_sums(decayed, states - 1, table, state * states, 1, states)
                for i in range(4):
                    carried = multiply_add(sums[i], table[inverses + state + i], product[state + i])
                    message[at + state + i] = maximum(carried * rescale, work.least_probability)


def expand(work: Work, first: int, second: int, third: int, fourth: int) -> None:
    states, coefficients, unit = len(work.per_state), vector(work, COEFFICIENTS), site_row(work, UNIT)
    a, b, c, d = vector(work, first), vector(work, second), vector(work, third), vector(work, fourth)
    near, far = local_rows(a), local_rows(a)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            for block in blocks_of(work, group):
                at, out, (table, roots, _, _) = block * (states + 1), block * states, _table(work, block)
                in_units = power_of_two(a[at + states] + b[at + states] + c[at + states] + d[at + states] - unit[group])
                in_units, at_zero = in_units * class_weight(work, part, block), copies(work.zero)
                for state in range(states):
                    near[state] = a[at + state] * b[at + state] * in_units * table[roots + state]
                    far[state] = c[at + state] * d[at + state] * table[roots + state]
                    at_zero = multiply_add(near[state], far[state], at_zero)
                for k in range(0, states, 4):
                    near_sums = four_sums(near, states, table, k, states, 1)
                    far_sums = four_sums(far, states, table, k, states, 1)
                    for i in range(4):
                        coefficients[out + k + i] = near_sums[i] * far_sums[i]
                coefficients[out + states - 1] = at_zero


def join(work: Work, target: int, first: int, second: int, third: int, fourth: int) -> None:
    states, likelihoods = len(work.per_state), site_row(work, target)
    unit, invariant = site_row(work, UNIT), site_row(work, INVARIANT)
    a, b, c, d = vector(work, first), vector(work, second), vector(work, third), vector(work, fourth)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            likelihood = invariant[group]
            for block in blocks_of(work, group):
                at, in_block, (table, roots, _, _) = block * (states + 1), copies(work.zero), _table(work, block)
                in_units = power_of_two(a[at + states] + b[at + states] + c[at + states] + d[at + states] - unit[group])
                for state in range(states):
                    product = (a[at + state] * b[at + state]) * (c[at + state] * d[at + state])
                    in_block = multiply_add(product, table[roots + state] * table[roots + state], in_block)
                likelihood = multiply_add(in_block, in_units * class_weight(work, part, block), likelihood)
            likelihoods[group] = likelihood


@inlined
def _along_edge(work: Work, part: Part, group: int, length: float) -> tuple[Lanes, Lanes, Lanes]:
    """A group's likelihoods on the expanded edge, and their first and second derivatives."""
    states, coefficients = len(work.per_state), vector(work, COEFFICIENTS)
    likelihood, first, second = site_row(work, INVARIANT)[group], copies(work.zero), copies(work.zero)
    for block in blocks_of(work, group):
        (table, _, _, eigenvalues), rate = _table(work, block), _rate(work, part, block)
        likelihood += coefficients[block * states + states - 1]
        for k in range(states - 1):
            coefficient, speed = coefficients[block * states + k], table[eigenvalues + k] * rate
            decay = expm1(speed * length)
            slope = multiply_add(coefficient, decay, coefficient) * speed
            likelihood, first = multiply_add(coefficient, decay, likelihood), first + slope
            second = multiply_add(slope, speed, second)
    return maximum(likelihood, LEAST_LIKELIHOOD), first, second


def score_at(work: Work, length: float, target: int) -> float:
    scores, weight, score = site_row(work, target), site_row(work, WEIGHT), copies(0.0)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            scores[group] = log(_along_edge(work, part, group, length)[0])
            score += scores[group] * weight[group]
    return total(score)


def derivatives_at(work: Work, length: float) -> tuple[float, float]:
    weight, slope, curvature = site_row(work, WEIGHT), copies(work.zero), copies(work.zero)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            likelihood, first, second = _along_edge(work, part, group, length)
            first, second = first / likelihood, second / likelihood
            slope = multiply_add(first, weight[group], slope)
            curvature = multiply_add(second - first * first, weight[group], curvature)
    return total(slope), total(curvature)

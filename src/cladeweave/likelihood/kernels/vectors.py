"""The arithmetic on vectors of partial likelihoods, where nearly all of the time goes.

A node's partial likelihoods are never stored. They are the product of two vectors, its *factors*: the messages of its
children, or at a tip its own vector and ONES. Each kernel multiplies them as it reads them.
"""

import numpy as np

from cladeweave._kernels import Bytes, Floats, Ints, Longs, bare_kernel, inlined, routine, routine_unless
from cladeweave.likelihood.kernels import profiles
from cladeweave.likelihood.kernels.lanes import (
    LANES,
    Lanes,
    Rows,
    are_equal,
    copies,
    expm1,
    exponent_of,
    has_bit,
    local_rows,
    maximum,
    multiply_add,
    numbers_at,
    power_of_two,
    rows_of,
)
from cladeweave.likelihood.kernels.records import (
    COEFFICIENTS,
    INVARIANT,
    INVARIANT_EXPONENT,
    INVARIANT_MANTISSA,
    ONES,
    PROFILES,
    TRIAL,
    UNIT,
    Part,
    Work,
    blocks_of,
    class_weight,
    part_at,
    site_row,
    vector,
)


@inlined
def _four_sums(rows: Rows, matrix: np.ndarray, column: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The rows weighted by four columns of a matrix. Four sums at once keep the processor's multipliers busy."""
    row = rows[0]
    a, b = row * matrix[0, column], row * matrix[0, column + 1]
    c, d = row * matrix[0, column + 2], row * matrix[0, column + 3]
    for i in range(1, len(matrix)):
        row = rows[i]
        a, b = multiply_add(row, matrix[i, column], a), multiply_add(row, matrix[i, column + 1], b)
        c, d = multiply_add(row, matrix[i, column + 2], c), multiply_add(row, matrix[i, column + 3], d)
    return a, b, c, d


@inlined
def _is_blank(rows: Rows, states: int) -> bool:
    """Whether all states are alike, as where a whole clade has gaps. For DNA, to ask costs as much as it saves."""
    state = 1
    while states > 4 and state < states and are_equal(rows[state], rows[0]):
        state += 1
    return state == states


@inlined
def set_decay(part: Part, length: float) -> None:
    distances, decay = rows_of(part.rates)[0] * length, rows_of(part.decay)
    for k in range(len(part.eigenvalues) - 1):
        decay[k] = expm1(distances * part.eigenvalues[k])


@inlined
def _set_transitions(work: Work, part: Part, length: float) -> None:
    """P(t) at every rate. Built around I, it is exact for short edges even in float32."""
    set_decay(part, length)
    transition, tiles = rows_of(part.transition), len(part.projections)
    for tile in range(tiles):
        for rate in range(0, part.rate_count, 4):
            entries = _four_sums(rows_of(part.projections[tile]), part.decay, rate)
            for i in range(4):
                transition[(rate + i) * tiles + tile] = maximum(entries[i], work.least_probability)


@routine_unless(PROFILES, profiles.send)
def send(work: Work, target: int, first: int, second: int, length: float) -> None:
    """Felsenstein's step: carry the product of two vectors along an edge. The target may be one of them."""
    states, rate_of_block = len(work.per_state), numbers_at(work.rate_of_block, np.uint8)
    a, b, message = vector(work, first), vector(work, second), vector(work, target)
    product = local_rows(a)
    for number in range(work.part_count):
        part = part_at(work, number)
        _set_transitions(work, part, length)
        for block in range(part.first_block, part.stop_block):
            at, largest = block * (states + 1), copies(work.zero)
            for state in range(states):
                product[state] = a[at + state] * b[at + state]
                largest = maximum(largest, product[state])
            exponent, rescale = exponent_of(largest)
            message[at + states] = a[at + states] + b[at + states] + exponent
            if _is_blank(product, states):
                for state in range(states):
                    message[at + state] = largest * rescale
                continue
            for state in range(0, states, 4):
                sums = _four_sums(product, part.transition[rate_of_block[block]], state)
                for i in range(4):
                    message[at + state + i] = sums[i] * rescale


@routine
def choose_units(work: Work, first: int, second: int, third: int) -> None:
    """Set each site's unit near its likelihood, given the three messages at a node. Scores in one unit compare."""
    states, a, b, c = len(work.per_state), vector(work, first), vector(work, second), vector(work, third)
    unit, invariant = site_row(work, UNIT), site_row(work, INVARIANT)
    mantissa, exponent = site_row(work, INVARIANT_MANTISSA), site_row(work, INVARIANT_EXPONENT)
    at = states
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            largest = exponent[group]
            for _ in blocks_of(work, group):
                largest = maximum(largest, a[at] + b[at] + c[at])
                at += states + 1
            unit[group] = largest
            invariant[group] = mantissa[group] * power_of_two(exponent[group] - largest)


@routine_unless(PROFILES, profiles.expand)
def expand(work: Work, first: int, second: int, third: int, fourth: int) -> None:
    """Write the likelihood as a function of the length of the edge between two nodes, given the factors of each.

    A block of COEFFICIENTS gets the weight of each decay, and last the likelihood at length 0.
    """
    states, coefficients, unit = len(work.per_state), vector(work, COEFFICIENTS), site_row(work, UNIT)
    a, b, c, d = vector(work, first), vector(work, second), vector(work, third), vector(work, fourth)
    near, far = local_rows(a), local_rows(a)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            for block in blocks_of(work, group):
                at, out = block * (states + 1), block * states
                in_units = power_of_two(a[at + states] + b[at + states] + c[at + states] + d[at + states] - unit[group])
                in_units, at_zero = in_units * class_weight(work, part, block), copies(work.zero)
                for state in range(states):
                    near[state] = a[at + state] * b[at + state] * in_units
                    far[state] = c[at + state] * d[at + state]
                    at_zero = multiply_add(near[state] * far[state], part.frequencies[state], at_zero)
                if _is_blank(near, states) or _is_blank(far, states):
                    for k in range(states):
                        coefficients[out + k] = 0.0
                else:
                    for k in range(0, states, 4):
                        ones, others = _four_sums(near, part.eigenvectors, k), _four_sums(far, part.eigenvectors, k)
                        for i in range(4):
                            coefficients[out + k + i] = ones[i] * others[i]
                coefficients[out + states - 1] = at_zero


@routine_unless(PROFILES, profiles.join)
def join(work: Work, target: int, first: int, second: int, third: int, fourth: int) -> None:
    """Write into a site row the likelihoods of four vectors that meet at one node."""
    states, likelihoods = len(work.per_state), site_row(work, target)
    unit, invariant = site_row(work, UNIT), site_row(work, INVARIANT)
    a, b, c, d = vector(work, first), vector(work, second), vector(work, third), vector(work, fourth)
    at = 0
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            likelihood = invariant[group]
            for block in blocks_of(work, group):
                in_units = power_of_two(a[at + states] + b[at + states] + c[at + states] + d[at + states] - unit[group])
                in_block = copies(work.zero)
                for state in range(states):
                    product = (a[at + state] * b[at + state]) * (c[at + state] * d[at + state])
                    in_block = multiply_add(product, part.frequencies[state], in_block)
                likelihood = multiply_add(in_block, in_units * class_weight(work, part, block), likelihood)
                at += states + 1
            likelihoods[group] = likelihood


@routine
def _unpack(work: Work, target: int, address: int, meanings: Ints) -> None:
    """The sequence at an address as a vector. By part and letter, `meanings` has a bit for each possible state."""
    states, partial, bits = len(work.per_state), vector(work, target), work.state_bits
    at, letters = 0, numbers_at(address, np.uint8)
    for number in range(work.part_count):
        part = part_at(work, number)
        for group in range(part.first_group, part.stop_group):
            for lane in range(LANES):
                bits[lane] = meanings[number, letters[group * LANES + lane]]
            for _ in blocks_of(work, group):
                for state in range(states):
                    partial[at + state] = has_bit(bits, state, partial)
                partial[at + states] = 0.0
                at += states + 1


@bare_kernel
def unpack_all(work: Work, targets: Longs, letters: Bytes, meanings: Ints) -> None:
    for row in range(len(targets)):
        _unpack(work, targets[row], letters[row].ctypes.data, meanings)


@bare_kernel
def send_all(work: Work, steps: Longs, lengths: Floats, letters: int, row_bytes: int, meanings: Ints) -> None:
    """Each step is a target and its two factors, or a target, -1 and the row to send of the letters at an address."""
    for step in range(len(steps)):
        target, first, second = steps[step, 0], steps[step, 1], steps[step, 2]
        if first < 0:
            _unpack(work, TRIAL, letters + second * row_bytes, meanings)
            first, second = TRIAL, ONES
        send(work, target, first, second, lengths[step])

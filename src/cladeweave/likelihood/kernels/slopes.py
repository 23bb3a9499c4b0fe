"""The likelihoods of one class of sites on a whole tree, and their slopes along every length and rate at once.

Sixteen sites at a time go up the tree, and their derivatives come back down it. So the messages of a whole tree fit in
the processor's cache, and a clade that has only gaps at those sites is passed over.

The tips are the first nodes, and each inner node comes after its two children. The last is the root.
"""

from typing import Any, NamedTuple

import numpy as np

from cladeweave._kernels import Bools, Bytes, Floats, Ints, Longs, bare_kernel, inlined, kernel, routine
from cladeweave.alphabets import GAP
from cladeweave.likelihood.kernels.lanes import (
    LANES,
    Lanes,
    Rows,
    copies,
    expm1,
    exponent_of,
    four_sums,
    has_bit,
    local_rows,
    maximum,
    multiply_add,
    numbers_of,
    rows_of,
    total,
)

Matrix = Any  # in annotations: a record of `records.matrix_type`


class Sites(NamedTuple):
    """By block and tip, each lane's letter, and whether all sixteen are gaps.

    For each letter, `meanings` has a bit for each state that it allows. Where those fit in a byte, they stand in the
    letter's place.
    """

    letters: Bytes
    is_blank: Bools
    meanings: Ints


class Scratch(NamedTuple):
    """All are by node. A message has a row for each state, and then the factor that it was rescaled by."""

    messages: np.ndarray  # and last, ones
    source: Ints  # the node itself, or the ones if all below it is blank
    bits: Ints  # for the lanes of one tip
    transitions: np.ndarray  # P(t), transposed, with room for three more
    responses: np.ndarray  # how much a change of Q changes P(t), for each pair of eigenvalues; empty if not wanted


class Sums(NamedTuple):
    """What the sites add up to, each by its weight."""

    slope: Floats  # by node, along the length of its edge
    information: Floats  # the same of the squares of the sites' slopes
    by_matrix: np.ndarray  # the slopes along the entries of Q, in the basis of its eigenvectors, lane by lane
    by_root: Floats  # along the logarithm of each frequency at the root


@kernel
def pack_sites(letters: Bytes, rows: Ints, lanes: Longs, sites: Sites) -> None:
    """Fill `sites` with these rows and lanes of the letters."""
    unknown = sites.meanings[GAP]
    for tip in range(len(rows)):
        for block in range(len(lanes) // LANES):
            common = unknown
            for lane in range(LANES):
                letter = letters[rows[tip], lanes[block * LANES + lane]]
                sites.letters[block, tip, lane] = letter if unknown > 255 else sites.meanings[letter]
                common &= sites.meanings[letter]
            sites.is_blank[block, tip] = common == unknown


@inlined
def _unpack(matrix: Matrix, sites: Sites, block: int, tip: int, scratch: Scratch, out: Rows) -> None:
    states = len(matrix.frequencies)
    for lane in range(LANES if states > 8 else 0):
        scratch.bits[lane] = sites.meanings[sites.letters[block, tip, lane]]
    for state in range(states):
        out[state] = has_bit(scratch.bits, state, out) if states > 8 else has_bit(sites.letters[block, tip], state, out)


@routine
def _tabulate(matrix: Matrix, rate: float, length: Floats, scratch: Scratch) -> None:
    """P(t) for four nodes at a time, as `records.part_type` explains."""
    states, tiles, eigenvalues = len(matrix.frequencies), len(matrix.projections), rows_of(matrix.eigenvalues)
    transitions, responses, decay = rows_of(scratch.transitions), rows_of(scratch.responses), local_rows(eigenvalues)
    for first in range(0, len(length), 4):
        for i in range(4):
            for row in range((states + LANES - 1) // LANES):
                decay[2 * i + row] = expm1(eigenvalues[row] * (rate * length[min(first + i, len(length) - 1)]))
            numbers_of(decay)[2 * LANES * i + states - 1] = 1
        for tile in range(tiles):
            entries = four_sums(rows_of(matrix.projections[tile]), states, numbers_of(decay), 0, 1, 2 * LANES)
            for i in range(4):
                transitions[(first + i) * tiles + tile] = maximum(entries[i], matrix.least_probability)
    for node in range(len(length) if len(scratch.responses) else 0):
        for tile in range(tiles):
            larger, apart, distance = rows_of(matrix.larger)[tile], rows_of(matrix.apart)[tile], rate * length[node]
            responses[node * tiles + tile] = (expm1(larger * distance) + 1.0) * expm1(apart * distance) / apart


@inlined
def _multiply(rows: Rows, states: int, table: Any, at: int, down: int, across: int, out: Rows, to: int) -> None:
    """A vector times a square table, or with `down` and `across` swapped, times its transpose."""
    for state in range(0, states, 4):
        sums = four_sums(rows, states, table, at + state * across, down, across)
        for i in range(4):
            out[to + state + i] = sums[i]


@inlined
def _product(matrix: Matrix, children: Ints, inner: int, scratch: Scratch, out: Rows) -> None:
    """Of the messages that an inner node receives."""
    states, messages = len(matrix.frequencies), rows_of(scratch.messages)
    a, b = scratch.source[children[inner, 0]] * (states + 1), scratch.source[children[inner, 1]] * (states + 1)
    for state in range(states):
        out[state] = messages[a + state] * messages[b + state]


@routine
def _go_up(matrix: Matrix, children: Ints, sites: Sites, block: int, scratch: Scratch) -> tuple[Lanes, Lanes]:
    """The sites' likelihoods, as multiples of a power of two, and its exponents."""
    states, tips, source = len(matrix.frequencies), len(children) + 1, scratch.source
    messages, transitions, ones = rows_of(scratch.messages), numbers_of(rows_of(scratch.transitions)), len(source)
    partial, scale, likelihood = local_rows(messages), copies(matrix.zero), copies(matrix.zero)
    for tip in range(tips):
        source[tip] = ones if sites.is_blank[block, tip] else tip
        if source[tip] == tip:
            _unpack(matrix, sites, block, tip, scratch, partial)
            _multiply(partial, states, transitions, tip * states * states, states, 1, messages, tip * (states + 1))
    for node in range(tips, ones):
        is_blank = source[children[node - tips, 0]] + source[children[node - tips, 1]] == 2 * ones
        source[node] = ones if is_blank else node
        if not is_blank:
            _product(matrix, children, node - tips, scratch, partial)
            largest = partial[0]
            for state in range(1, states):
                largest = maximum(largest, partial[state])
            exponent, rescale = exponent_of(largest)
            for state in range(states):
                partial[state] = partial[state] * rescale
            messages[node * (states + 1) + states], scale = rescale, scale + exponent
            _multiply(partial, states, transitions, node * states * states, states, 1, messages, node * (states + 1))
    for state in range(states):
        likelihood = multiply_add(
            messages[source[ones - 1] * (states + 1) + state], matrix.frequencies[state], likelihood
        )
    return likelihood, scale


@inlined
def _add_response(
    matrix: Matrix, node: int, above: Rows, below: Rows, weight: Lanes, scratch: Scratch, sums: Sums
) -> None:
    """An edge's share of `by_matrix`, given the derivatives by its message, and the partial likelihoods below it."""
    states, responses, out = len(matrix.frequencies), numbers_of(rows_of(scratch.responses)), rows_of(sums.by_matrix)
    near, far = local_rows(above), local_rows(above)
    _multiply(above, states, numbers_of(rows_of(matrix.right)), 0, states, 1, near, 0)
    _multiply(below, states, numbers_of(rows_of(matrix.left)), 0, states, 1, far, 0)
    for i in range(states):
        weighted = near[i] * weight
        for j in range(states - 1):  # the last eigenvector is 1 under any Q
            response = responses[(node * states + i) * states + j]
            out[i * states + j] = multiply_add(weighted * response, far[j], out[i * states + j])


@routine
def _come_down(
    matrix: Matrix,
    children: Ints,
    length: Floats,
    sites: Sites,
    block: int,
    weight: Lanes,
    scratch: Scratch,
    sums: Sums,
) -> Lanes:
    """Add a block to the sums, which are at rate 1. Returns each site's slope along the logarithm of all lengths.

    Each inner node's message gives way to the derivatives of the log-likelihood by the product that it received.
    """
    states, tips, source = len(matrix.frequencies), len(children) + 1, scratch.source
    messages, transitions = rows_of(scratch.messages), numbers_of(rows_of(scratch.transitions))
    first, second, other = local_rows(messages), local_rows(messages), local_rows(messages)
    by_scale, ones, generator = copies(matrix.zero), len(source), numbers_of(rows_of(matrix.generator))
    for node in range(ones - 1, tips - 1, -1):
        if source[node] == ones:
            continue
        a, b, at = source[children[node - tips, 0]], source[children[node - tips, 1]], node * (states + 1)
        for state in range(states):
            first[state] = messages[at + state] * messages[b * (states + 1) + state]
            second[state] = messages[at + state] * messages[a * (states + 1) + state]
        for side in range(2):
            child, at = (a, a * (states + 1)) if side == 0 else (b, b * (states + 1))
            if side == 1:
                for state in range(states):
                    first[state] = second[state]
            if child == ones:
                continue
            for state in range(states):
                other[state] = messages[at + state]
            slope = copies(matrix.zero)
            for state in range(0, states, 4):
                changes = four_sums(other, states, generator, state * states, 1, states)
                for i in range(4):
                    slope = multiply_add(changes[i], first[state + i], slope)
            by_scale = multiply_add(slope, length[child], by_scale)
            sums.slope[child] += total(slope * weight)
            sums.information[child] += total(slope * weight * slope)
            if len(scratch.responses):
                if child < tips:
                    _unpack(matrix, sites, block, child, scratch, other)
                else:
                    _product(matrix, children, child - tips, scratch, other)
                rescaled = weight if child < tips else weight * messages[at + states]
                _add_response(matrix, child, first, other, rescaled, scratch, sums)
            if child >= tips:
                for state in range(states):
                    first[state] = first[state] * messages[at + states]
                _multiply(first, states, transitions, child * states * states, 1, states, messages, at)
    return by_scale


@bare_kernel
def follow_blocks(
    matrix: Matrix,
    rate: float,
    children: Ints,
    length: Floats,
    sites: Sites,
    weights: np.ndarray,
    scratch: Scratch,
    sums: Sums,
    by_lane: np.ndarray,
) -> None:
    """Write the likelihoods and their exponents to the first two rows of `by_lane`, or with `weights`, add up the sums.

    The third row then gets each site's slope along the logarithm of its rate. The root's length is 0.
    """
    states, messages, root = len(matrix.frequencies), rows_of(scratch.messages), len(length) - 1
    _tabulate(matrix, rate, length, scratch)
    for state in range(states):
        messages[len(length) * (states + 1) + state] = 1.0
    for block in range(len(sites.letters)):
        likelihood, scale = _go_up(matrix, children, sites, block, scratch)
        rows_of(by_lane[0])[block], rows_of(by_lane[1])[block] = likelihood, scale
        if len(weights) and scratch.source[root] == root:
            weight, at = rows_of(weights)[block], root * (states + 1)
            for state in range(states):
                share = matrix.frequencies[state] / likelihood
                sums.by_root[state] += total(share * messages[at + state] * weight)
                messages[at + state] = share * messages[at + states]
            by_scale = _come_down(matrix, children, length, sites, block, weight, scratch, sums)
            rows_of(by_lane[2])[block] = by_scale * rate
